"""Joins the rig, the pilot and the robot: each step becomes exactly one command."""

import time
from typing import cast

from edge.config import Config
from edge.live.events import Events
from edge.live.messages import DaemonState
from edge.live.rig import Rig, Step
from edge.live.scenes import driving_scene, starting_scene
from edge.pilot.pilot import Pilot, Senses, State
from robot.protocol import Action, Status
from robot.remote import Remote
from stimulus.scene import Scene

ROBOT_SILENCE_S = 0.35  # seven statuses; sooner than the lease, so that we say why it stops
OBEYED_WITHIN_S = 0.6
START_WITHIN_S = 5.0  # until then a part that is still opening is no cause for alarm
CLENCHED = "Stopped by a jaw clench or a movement."


def heard_lately(remote: Remote) -> Status | None:
    latest = remote.latest
    return latest[0] if latest and time.monotonic() - latest[1] <= ROBOT_SILENCE_S else None


class Drive:
    def __init__(self, config: Config, rig: Rig, remote: Remote, events: Events, *, armed: bool = False):
        self.pilot = Pilot(config.pilot, rig.frequencies, armed=armed)
        self.state: DaemonState = "starting"
        self.robot: Status | None = None  # None while the robot is not heard
        straight, turning = config.pilot.speed, config.pilot.turn_speed
        self._speeds = {"forward": straight, "back": straight, "left": turning, "right": turning}
        self._rig = rig
        self._remote = remote
        self._events = events
        self._starting_until_s = time.monotonic() + START_WITHIN_S
        self._has_met_robot = False
        self._obeyed_s = 0.0
        self._noted: dict[str, str] = {}

    def take(self, step: Step) -> None:
        self.robot = heard_lately(self._remote)
        if self.robot and not self._has_met_robot:
            self._meet(self.robot)
        was_moving = self.pilot.state is State.MOVING
        senses = Senses(
            step.now_s,
            step.look,
            step.settled,
            fault=self._halt() or step.fault or self._robot_fault(),
            interruption=CLENCHED if step.clenched else self._refusal(),
            obstacles=self.robot.obstacles if self.robot else (),
        )
        action = self.pilot.step(senses)
        self._remote.send(cast(Action, action), self._speeds.get(action, 0.0))
        self.state = self._state()
        self._account(was_moving)
        if self._at_rest(step) and (headset := self._rig.headset):
            headset.renew_full_take()

    def scene(self, step: Step) -> Scene:
        targets = self._rig.targets(step)
        if self.state == "starting":
            return starting_scene(targets)
        return driving_scene(self.pilot, targets, self.robot)

    def close(self) -> None:
        """Close it before the rig, which can take seconds."""
        self._remote.send("stop")

    def _meet(self, robot: Status) -> None:
        """A move that an earlier daemon did not end itself may come from a look that is still going on."""
        self._has_met_robot = True
        if robot.interrupted or robot.state == "moving":
            self.pilot.need_new_look()

    def _state(self) -> DaemonState:
        if self._halt():
            return "halted"
        opening = self.state == "starting" and time.monotonic() < self._starting_until_s
        if opening and self.pilot.state is State.FAULT:
            return "starting"
        return cast(DaemonState, self.pilot.state.value)

    def _halt(self) -> str:
        return (self.robot.reason or "Halted.") if self.robot and self.robot.state == "halted" else ""

    def _robot_fault(self) -> str:
        if not self._remote.link.connected:
            return self._remote.link.problem
        if not self.robot:
            return f"No word from the robot named {self._remote.name}. Is it switched on, and in range?"
        if self.robot.state == "blocked" and self.robot.reason and not self.robot.obstacles:
            return self.robot.reason
        timing = self._rig.display.timing if self._rig.display else None
        # Someone who sits in the machine sees the way with their own eyes.
        if timing and timing.video_frozen and self.robot.kind != "wheelchair":
            return "The camera's picture has frozen. Check the camera and the network."
        return ""

    def _refusal(self) -> str:
        """Why the robot does not make our move. We must not keep asking until it does."""
        robot, now_s = self.robot, time.monotonic()
        if self.pilot.state is not State.MOVING or not robot or self.pilot.action in robot.obstacles:
            self._obeyed_s = now_s
            return ""
        if robot.state == "moving" and robot.pilot in ("", self._remote.pilot):
            self._obeyed_s = now_s
        if self._remote.interrupted or now_s - self._obeyed_s > OBEYED_WITHIN_S:
            return robot.reason or "The robot did not take the command."
        return ""

    def _at_rest(self, step: Step) -> bool:
        """Whether a decoder that starts afresh would get in nobody's way. With --armed, ready must do."""
        busy = (State.MOVING,) if self.pilot.always_armed else (State.MOVING, State.READY)
        return not (self.pilot.state in busy or step.look or self.pilot.arming.done)

    def _account(self, was_moving: bool) -> None:
        pilot = self.pilot
        state = "starting" if self.state == "starting" else str(pilot.state)
        fault = pilot.reason if state == "fault" else ""
        safety_stop = pilot.reason if was_moving and pilot.state is not State.MOVING else ""
        news = {"state": state, "command": pilot.action, "fault": fault, "stop": safety_stop}
        for kind, text in news.items():
            if text and text != self._noted.get(kind):
                self._rig.note(f"{kind} {text}")
        if state != self._noted.get("state") or fault != self._noted.get("fault"):
            self._events.add(state, {"starting": "", "moving": pilot.action}.get(state, pilot.reason))
        self._noted = news
