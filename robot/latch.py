"""Remembers a halt across restarts. The disk is only ever touched at start-up, or by a thread of its own."""

import logging
import os
import threading
from pathlib import Path
from typing import Self

RETRY_S = 1.0

log = logging.getLogger(__name__)


def latch_path(name: str) -> Path:
    if folders := os.environ.get("STATE_DIRECTORY"):
        return Path(folders.split(":")[0], f"{name}.halted")
    state = os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state"
    return Path(state, "flickerdrive", f"{name}.halted")


class Latch:
    """NAME.halted exists while the robot is halted, and is renamed NAME.resumed while it is not.

    A rename is atomic and needs no free space, so a full disk still remembers a halt.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._spare = path.with_suffix(".resumed")
        self._changed = threading.Event()
        self._closing = False
        self._writer = threading.Thread(target=self._keep, name="latch", daemon=True)
        try:
            path.lstat()
        except FileNotFoundError:
            self.halted = False
        except OSError as error:
            log.warning("Cannot read %s (%s), so the robot starts halted.", path, error.strerror)
            self.halted = True
        else:
            self.halted = True

    def __enter__(self) -> Self:
        self._changed.set()
        self._writer.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing = True
        self._changed.set()
        self._writer.join(2)

    def set(self, halted: bool) -> None:
        if halted != self.halted:
            self.halted = halted
            self._changed.set()

    def _keep(self) -> None:
        failing = False
        while True:
            self._changed.wait(RETRY_S if failing else None)
            self._changed.clear()
            last = self._closing
            try:
                self._store(self.halted)
                failing = False
            except OSError as error:
                if not failing:
                    log.warning(
                        "Cannot write in %s (%s): a halt will not outlast a restart. Make room there, "
                        "or set XDG_STATE_HOME.",
                        self._path.parent,
                        error.strerror,
                    )
                failing = True
            if last:
                return

    def _store(self, halted: bool) -> None:
        old, new = (self._spare, self._path) if halted else (self._path, self._spare)
        try:
            old.replace(new)
        except FileNotFoundError:
            new.parent.mkdir(parents=True, exist_ok=True)
            new.touch()
        folder = os.open(new.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
