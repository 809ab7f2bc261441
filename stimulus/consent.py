"""The seizure warning, and the memory that it was accepted."""

import os
from pathlib import Path

from stimulus.errors import StimulusError

WARNING = (
    "Flickering light can cause a seizure, even in someone who has never had one.\n"
    "Do not use the flicker if you or a close relative have epilepsy, or have ever been made unwell by "
    "flashing light, unless a doctor agrees. This goes for everyone who can see the screen.\n"
    "Keep the room lit and have someone with you. If you feel dizzy, sick or strange, look away "
    "and cover one eye with your hand."
)


def _marker() -> Path:
    # The version is in the name: a warning that says something new must be accepted anew.
    state = os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state"
    return Path(state) / "flickerdrive" / "warning-1-accepted"


def accepted() -> bool:
    try:
        return _marker().is_file()
    except OSError:
        return False


def accept() -> None:
    marker = _marker()
    try:
        marker.parent.mkdir(parents=True, exist_ok=True)
        marker.write_text(WARNING + "\n", encoding="utf-8")
    except OSError as error:
        raise StimulusError(
            f"cannot remember in {marker.parent} that the warning was accepted: {error.strerror}. "
            "Make that folder writable, or set screen.warning_accepted = true"
        ) from error
