"""A headset with no hardware: a synthetic person, sent as real P2 bytes through the real parser."""

import time
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from firmware_bridge.openeeg.packets import ZERO_COUNT, P2Parser, encode_p2, openeeg_stream
from firmware_bridge.pacing import Pacer
from firmware_bridge.samples import Block, Stream
from firmware_bridge.settings import OPENEEG_UV_PER_COUNT
from firmware_bridge.source import HeadsetStatus
from firmware_bridge.synthetic_person import ELECTRODES, RATE_HZ, Signal, SyntheticPerson

FRAME_LAG_S = 0.15  # frames are reported after they are drawn, so the person sees them this late
FRAMES_KEPT = 4096
READS_PER_S = 16  # each ends just as a decision or the muscle watch needs it


class SyntheticHeadset:
    """With an injected clock and sleep it runs as fast as it is read.

    >>> headset = SyntheticHeadset()
    >>> headset.look_at(13.0)
    >>> block = headset.read(timeout_s=0.1)
    """

    status = HeadsetStatus(model="synthetic EEG")

    def __init__(
        self,
        seed: int = 0,
        clock: Callable[[], float] = time.monotonic,
        sleep: Callable[[float], None] = time.sleep,
        reads_per_s: float = READS_PER_S,
    ) -> None:
        named = zip(openeeg_stream().channels, ELECTRODES, strict=True)
        self.stream = Stream(float(RATE_HZ), tuple(replace(channel, name=name) for channel, name in named))
        self._person = SyntheticPerson(seed)
        self._parser = P2Parser()
        self._frequency_hz: float | None = None
        self._frames: deque[tuple[float, float]] = deque(maxlen=FRAMES_KEPT)
        self._pacer = Pacer(RATE_HZ, clock, sleep, reads_per_s)

    def look_at(self, frequency_hz: float | None) -> None:
        """Look at an ideal target, or with None at nothing. Frames given to `see` are forgotten."""
        self._frequency_hz = frequency_hz
        self._frames = deque(maxlen=FRAMES_KEPT)

    def see(self, frames: Iterable[tuple[float, float]]) -> None:
        """Follow frames that were really drawn: (time by the clock, brightness from 0 to 1), in order."""
        self._frequency_hz = None
        self._frames.extend(frames)

    def clench(self, seconds: float = 1.0) -> None:
        """Clench the jaw, which buries the EEG in muscle noise."""
        self._person.clench(seconds)

    def read(self, timeout_s: float) -> Block:
        first = self._pacer.taken
        microvolts = self._person.watch(self._light(first, self._pacer.take(timeout_s)))
        return self._parser.feed(encode_p2(as_counts(microvolts), first))

    def close(self) -> None:
        """There is no device to let go of."""

    def _light(self, first: int, samples: int) -> Signal:
        frames = self._frames
        if not frames or not samples:
            return self._person.flicker(self._frequency_hz, samples)
        seen_s = self._pacer.start_s + np.arange(first, first + samples) / RATE_HZ - FRAME_LAG_S
        while len(frames) > 1 and frames[1][0] <= seen_s[0]:
            frames.popleft()
        drawn_s, brightness = np.array(frames.copy(), np.float64).T
        light: Signal = brightness[np.maximum(np.searchsorted(drawn_s, seen_s, "right") - 1, 0)]
        return light


def as_counts(microvolts: Signal) -> Signal:
    """What an OpenEEG at its usual gain measures."""
    return np.rint(microvolts / OPENEEG_UV_PER_COUNT + ZERO_COUNT)
