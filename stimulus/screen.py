"""The parent's end of the screen, which is a process of its own. Nothing here imports pygame."""

import os
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Iterable
from itertools import chain
from pathlib import Path
from typing import IO, Self

from msgspec import msgpack

from stimulus import wire
from stimulus.mailbox import Mailbox
from stimulus.reports import Closed, Failed, Opened, Report
from stimulus.scene import Scene
from stimulus.settings import ScreenSettings

MOST_UNREAD_REPORTS = 4096
CLOSE_TIMEOUT_S = 1.0


def display_available() -> bool:
    """Is there a desktop, or a monitor that can be driven without one?"""
    if sys.platform != "linux" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "SDL_VIDEODRIVER"))):
        return True
    try:
        plugged = any(path.read_text() == "connected\n" for path in Path("/sys/class/drm").glob("*/status"))
    except OSError:
        return False
    return plugged and any(os.access(card, os.R_OK | os.W_OK) for card in Path("/dev/dri").glob("card*"))


class Screen:
    """Shows scenes, and passes on what the window reports.

        with Screen(ScreenSettings(), steering_keys=("up", "down", "return")) as screen:
            while screen.alive:
                screen.show(scene)
                for report in screen.poll(): ...

    Call `show` several times a second even if nothing changed: after a second's silence the flicker stops.
    Every key is reported. Steering keys do nothing else; any other key also ends the flicker.
    """

    def __init__(
        self,
        settings: ScreenSettings,
        trace: bool = False,
        steering_keys: Iterable[str] = (),
        paused: bool = False,
    ):
        start = wire.pack(wire.Start(settings, trace, tuple(steering_keys), paused))
        self.opened = False
        """Whether the first frame is up."""
        self._closing = False
        self._scenes: Mailbox[bytes] = Mailbox()
        self._reports: deque[Report] = deque(maxlen=MOST_UNREAD_REPORTS)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "stimulus"], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        outgoing = chain([start], self._scenes)
        threading.Thread(target=wire.write_all, args=(outgoing, self._process.stdin), daemon=True).start()
        self._listener = threading.Thread(target=self._listen, args=(self._process.stdout,), daemon=True)
        self._listener.start()

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def alive(self) -> bool:
        """Once this is false, the Closed or Failed that says why is waiting in `poll`."""
        return self._listener.is_alive()

    def show(self, scene: Scene) -> None:
        """Never blocks. A scene that the window has not yet taken is replaced."""
        self._scenes.put(wire.pack(scene))

    def poll(self) -> list[Report]:
        """Never blocks."""
        return [self._reports.popleft() for _ in range(len(self._reports))]

    def close(self) -> None:
        self._closing = True
        self._scenes.close()
        try:
            self._process.wait(CLOSE_TIMEOUT_S)
        except subprocess.TimeoutExpired:
            self._process.kill()
        self._listener.join()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _listen(self, pipe: IO[bytes]) -> None:
        decoder = msgpack.Decoder(Report)
        explained = False
        for message in wire.read_all(pipe):
            report = decoder.decode(message)
            self.opened |= isinstance(report, Opened)
            explained |= isinstance(report, Closed | Failed)
            self._reports.append(report)
        code = self._process.wait()
        if not explained and not self._closing:
            self._reports.append(
                Failed(f"the screen ended unexpectedly (code {code}). Try: flickerdrive doctor")
            )
