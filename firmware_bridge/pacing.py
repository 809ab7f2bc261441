"""Hands out samples at the speed of a clock, for sources that have no device to set the pace."""

from collections.abc import Callable

READS_PER_S = 64  # at any rate of samples, a decision then waits 16 ms at most


class Pacer:
    def __init__(
        self,
        rate_hz: float,
        clock: Callable[[], float],
        sleep: Callable[[float], None],
        reads_per_s: float = READS_PER_S,
    ) -> None:
        self._rate_hz, self._clock, self._sleep = rate_hz, clock, sleep
        self._burst = max(round(rate_hz / reads_per_s), 1)
        self.start_s = clock()
        self.taken = 0

    def take(self, timeout_s: float) -> int:
        """Wait for the end of the next burst, or the timeout, and say how many samples are due."""
        burst_end = (self.taken // self._burst + 1) * self._burst
        wait_s = min(self.start_s + burst_end / self._rate_hz - self._clock(), timeout_s)
        if wait_s > 0:
            self._sleep(wait_s)
        # The small term keeps rounding from leaving a burst one sample short.
        due = int((self._clock() - self.start_s) * self._rate_hz + 1e-3) - self.taken
        self.taken += due
        return due
