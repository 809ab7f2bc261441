"""The daemon: drives until it is ended, pausing for the carer's changes and calibrations."""

import time
from contextlib import closing
from dataclasses import replace

from edge.errors import EXPLAINED, InputError
from edge.live.carer import Carer
from edge.live.choices import Choices
from edge.live.drive import Drive, heard_lately
from edge.live.messages import Request
from edge.live.profiles import profile_path
from edge.live.rig import Rig, Step
from edge.live.scenes import sentence
from edge.live.setup import Setup
from edge.live.watchdog import Watchdog
from edge.methods import OURS
from edge.pilot.pilot import State
from firmware_bridge.samples import Stream
from robot.errors import RobotError
from robot.remote import PATIENCE_S
from stimulus.scene import Scene


class Daemon:
    def __init__(self, choices: Choices, setup: Setup, *, armed: bool = False) -> None:
        self._choices = choices
        self._setup = setup
        self._armed = armed
        self._has_driven = False
        self._refuse_risks_in_a_wheelchair()
        self._carer = Carer(choices.config)
        self._watchdog = Watchdog()
        self._stream: Stream | None = None
        self._broker_due_s = None if setup.patient else time.monotonic() + PATIENCE_S

    def run(self) -> None:
        with self._carer.remote:
            try:
                while self._drive():
                    self._refuse_risks_in_a_wheelchair()
                    self._carer.use(self._choices.config)
            finally:
                self._carer.sign_off()

    def _drive(self) -> bool:
        """One drive with one set of settings. True if another should follow."""
        config, carer = self._choices.config, self._carer
        # A part that is missing after a change of settings is a fault to wait out, not a wrong start.
        setup = replace(self._setup, patient=True) if self._has_driven else self._setup
        with (
            Rig(config, setup) as rig,
            closing(Drive(config, rig, carer.remote, carer.events, armed=self._armed)) as drive,
        ):
            if self._has_driven:
                drive.pilot.need_new_look()  # the last drive's may still be going on
            for step in rig.steps():
                if self._meets_a_wheelchair():
                    return True
                drive.take(step)
                scene = drive.scene(step)
                rig.show(scene)
                carer.tell(drive.state, sentence(drive.pilot.reason), scene, rig, step)
                self._watchdog.beat()
                self._give_up_on_a_missing_broker()
                if headset := rig.headset:
                    self._stream = headset.source.stream
                moving = drive.pilot.state is State.MOVING
                if request := carer.request(refusal="Stop the robot first." if moving else ""):
                    break
            else:
                return False
        self._has_driven = True
        self._serve(request)
        return True

    def _serve(self, request: Request) -> None:
        try:
            if request.want == "calibrate":
                self._calibrate(request)
            else:
                self._choices.change(request, self._stream)
                self._carer.answer(request, ok=True, text="The settings are saved.")
        except EXPLAINED as error:
            self._carer.answer(request, ok=False, text=sentence(str(error)))

    def _calibrate(self, request: Request) -> None:
        from edge.cued import calibrate_live  # a daemon that never calibrates never loads it

        output = profile_path(request.person or "")
        if self._halted:
            raise InputError("press Resume first, so that STOP can end the calibration")
        self._carer.answer(request, ok=True, text="The calibration has begun.")
        outcome = calibrate_live(self._choices.config, self._setup, output, on_step=self._while_calibrating)
        if outcome.can_drive:
            self._choices.change(Request(want="settings", person=request.person), self._stream)
        self._carer.answer(request, ok=outcome.can_drive, text=outcome.verdict)

    def _while_calibrating(self, rig: Rig, step: Step, scene: Scene) -> bool:
        self._carer.remote.send("stop")
        self._carer.request(refusal="Wait for the calibration to end.")
        self._carer.tell("calibrating", sentence(step.fault), scene, rig, step)
        self._watchdog.beat()
        return not (self._halted or self._carer.cancelled)

    @property
    def _halted(self) -> bool:
        robot = heard_lately(self._carer.remote)
        return robot is not None and robot.state == "halted"

    def _meets_a_wheelchair(self) -> bool:
        """The robot's own word on what it is counts, whatever our settings say."""
        latest = self._carer.remote.latest
        if not latest or latest[0].kind != "wheelchair" or self._choices.config.robot.preset == "wheelchair":
            return False
        self._choices.override({"robot.preset": "wheelchair"})
        return True

    def _refuse_risks_in_a_wheelchair(self) -> None:
        if self._choices.config.robot.preset != "wheelchair":
            return
        if self._armed:
            raise InputError("a wheelchair always starts in standby. Leave out --armed")
        if self._setup.method != OURS:
            raise InputError(
                f"{self._setup.method} moves while the person rests, so it drives no wheelchair. "
                "Leave out --method"
            )

    def _give_up_on_a_missing_broker(self) -> None:
        link = self._carer.remote.link
        if link.connected:
            self._broker_due_s = None
        elif self._broker_due_s is not None and time.monotonic() > self._broker_due_s:
            raise RobotError(link.problem)
