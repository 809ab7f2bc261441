"""Plays a recording at the speed at which it was made."""

import time
from collections.abc import Callable, Iterator

from firmware_bridge.pacing import Pacer
from firmware_bridge.samples import Block, Stream
from firmware_bridge.source import HeadsetStatus


class Replay:
    def __init__(
        self,
        stream: Stream,
        blocks: Iterator[Block],
        clock: Callable[[], float] = time.monotonic,
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        self.stream = stream
        self.status = HeadsetStatus(model="a recording")
        self._blocks = blocks
        self._clock, self._sleep = clock, sleep
        self._pacer: Pacer | None = None
        self._ready = Block.empty(len(stream.channels))

    def read(self, timeout_s: float) -> Block:
        # Time starts at the first read, so that a slow start-up does not skip the recording's beginning.
        self._pacer = self._pacer or Pacer(self.stream.rate_hz, self._clock, self._sleep)
        due = self._pacer.take(timeout_s)
        while len(self._ready) <= due and (block := next(self._blocks, None)) is not None:
            self._ready = Block.join([self._ready, block])
        if not len(self._ready):
            raise EOFError("the recording has ended")
        taken, self._ready = self._ready[:due], self._ready[due:]
        return taken

    def close(self) -> None:
        self._blocks = iter(())  # dropping a reader closes its file
        self._ready = self._ready[:0]
