"""Finds lost samples from a packet counter, and fills them in so that time stays whole."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from firmware_bridge.samples import Block

# A jump is believed when the next counter is at most this far on. Chance does that 2 to 6 % of the time.
CONFIRMING_STEP = 4


class GapFiller:
    """Takes samples with their counters, which wrap at `period`, and gives an unbroken stream.

    No headset here has a checksum, and one garbled counter would read as a whole lap of lost samples.
    So a sample whose counter jumps is held back until the next one agrees with it.
    """

    def __init__(self, channels: int, period: int) -> None:
        self._period = period
        # The last sample given out, then the one held back, if there is one.
        self._counters: list[int] = []
        self._counts = np.zeros((0, channels), np.int32)

    def fill(self, counters: list[int], counts: NDArray[np.int32]) -> Block:
        if not counters:
            return Block.whole(counts)
        given = min(len(self._counters), 1)
        counters = self._counters + counters
        unbroken = all((after - before) % self._period == 1 for before, after in pairwise(counters))
        if unbroken and len(self._counters) == given:  # nearly every call, so it skips the copies below
            self._counters, self._counts = counters[-1:], counts[-1:].copy()
            return Block.whole(counts)
        counts = np.concatenate([self._counts, counts])
        believed, times, held = self._believe(counters)
        carried = [believed[-1], *held]
        self._counters, self._counts = [counters[i] for i in carried], counts[carried]
        if len(believed) < len(counts):
            counts = counts[believed]
        return interpolate(times, counts)[given:]

    def _believe(self, counters: list[int]) -> tuple[list[int], list[int], list[int]]:
        """The indices of the samples to keep, their times, and the index of one still in doubt."""
        believed, times = [0], [0]
        for i in range(1, len(counters)):
            step = (counters[i] - counters[believed[-1]]) % self._period
            if step != 1:
                if i == len(counters) - 1:
                    return believed, times, [i]
                onward = (counters[i + 1] - counters[i]) % self._period
                if not (0 < onward <= CONFIRMING_STEP and 0 < step < self._period - onward):
                    continue
            believed.append(i)
            times.append(times[-1] + step)
        return believed, times, []


def interpolate(times: list[int], counts: NDArray[np.int32]) -> Block:
    """Samples at the rising `times`, from 0, joined by straight lines."""
    if times[-1] + 1 == len(times):
        return Block.whole(counts)
    known = np.array(times)
    every = np.arange(times[-1] + 1)
    after = np.searchsorted(known, every)
    before = np.maximum(after - 1, 0)
    early = (known[after] - every)[:, None]
    span = np.maximum(known[after] - known[before], 1)[:, None]
    filled = counts[after] - (counts[after] - counts[before]) * early // span
    return Block(filled.astype(np.int32), early[:, 0] > 0)


def counts_up(counters: list[int], period: int, at_least: int) -> bool:
    """Whether these look like a real counter: most steps, and `at_least` so many, go up by one."""
    ones = int(np.count_nonzero(np.diff(counters) % period == 1))
    return ones >= at_least and 2 * ones >= len(counters) - 1
