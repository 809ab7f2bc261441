"""The window's end of the pipes. Neither a slow parent nor a dead one can hold up a frame."""

import math
import os
import threading
import time
from typing import IO

from msgspec import DecodeError, msgpack

from stimulus import wire
from stimulus.mailbox import Mailbox
from stimulus.reports import Report
from stimulus.scene import Scene

MOST_UNSENT_REPORTS = 256
LAST_WORDS_S = 0.5


class Parent:
    def __init__(self, incoming: IO[bytes], outgoing: IO[bytes]) -> None:
        self._messages = wire.read_all(incoming)
        first = next(self._messages, None)
        if first is None:
            raise SystemExit(
                "this is flickerdrive's screen, which flickerdrive starts. Try: flickerdrive demo"
            )
        self.start = msgpack.decode(first, type=wire.Start)
        self.latest = (Scene(), -math.inf)
        """The newest scene, and when it came."""
        self.gone = False
        self.problem = ""
        self._reports: Mailbox[bytes] = Mailbox(MOST_UNSENT_REPORTS)
        self._writer = threading.Thread(target=wire.write_all, args=(self._reports, outgoing), daemon=True)
        self._writer.start()
        threading.Thread(target=self._listen, daemon=True).start()

    def tell(self, report: Report) -> None:
        self._reports.put(wire.pack(report))

    def close(self) -> None:
        self._reports.close()
        self._writer.join(LAST_WORDS_S)

    def _listen(self) -> None:
        decoder = msgpack.Decoder(Scene)
        for message in self._messages:
            try:
                self.latest = (decoder.decode(message), time.monotonic())
            except DecodeError as error:
                self.problem = f"the screen was sent a scene that it cannot read: {error}"
        self.gone = True
        # The drawing loop now ends by itself, unless it is stuck in a graphics driver.
        time.sleep(LAST_WORDS_S)
        os._exit(0)
