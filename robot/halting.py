"""Halts and resumes a robot, and makes sure from its status that it did."""

import time

from robot.errors import RobotError
from robot.protocol import Action
from robot.remote import PATIENCE_S, Remote

REPEAT_S = 0.1  # QoS 0 may lose a message


def halt(remote: Remote) -> None:
    remote.link.wait(PATIENCE_S)
    if not _insist(remote, "halt"):
        raise RobotError(
            f"{remote.name} did not confirm the halt. If it is moving, use its stop switch. "
            "Is `flickerdrive robot` running, with the same --broker and --name? "
            "A robot's own login may not halt it: there, use `sudo systemctl stop flickerdrive-robot`"
        )


def resume(remote: Remote) -> bool:
    """Returns whether it was halted."""
    if remote.wait().state != "halted":
        return False
    if not _insist(remote, "resume"):
        assert remote.latest
        raise RobotError(f"{remote.name} is still halted. {remote.latest[0].reason}")
    return True


def _insist(remote: Remote, action: Action) -> bool:
    give_up_s = time.monotonic() + PATIENCE_S
    while time.monotonic() < give_up_s:
        remote.send(action)
        remote.next_status(REPEAT_S)
        if remote.latest and (remote.latest[0].state == "halted") == (action == "halt"):
            return True
    return False
