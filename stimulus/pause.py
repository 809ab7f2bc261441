"""Remembers that a key ended the flicker, where a service manager would start the screen again."""

import logging
import os
from pathlib import Path

VARIABLE = "FLICKERDRIVE_PAUSE_FILE"  # set by the service; a start by hand is a wish for flicker


def remembered() -> bool:
    return os.access(os.environ.get(VARIABLE, ""), os.F_OK)


def remember(paused: bool) -> None:
    if not (name := os.environ.get(VARIABLE)):
        return
    try:
        if paused:
            Path(name).touch()
        else:
            Path(name).unlink(missing_ok=True)
    except OSError as error:
        logging.warning("a restart will forget that key: cannot change %s: %s", name, error.strerror)
