"""What the channels do near each line when nobody looks: the yardstick of all evidence."""

import numpy as np
from numpy.typing import NDArray

from edge.decoder.fixed import Ints, clip, quantise, recolour_q12, whiten_q8, whitener_q32
from edge.decoder.lines import Lines

REFRESH_STEPS = 4
SPAN_STEPS = 24
NEIGHBOURS = (-2, -1, 1, 2)  # bins of the span, so ±1/3 and ±2/3 Hz: close enough to follow an alpha peak
NARROW_MEMORY = 36  # refreshes: 18 s
WIDE_MEMORY = 7  # 3.5 s
BAND_HZ = 6.0  # a burst of noise is judged over the lines about this near


class RunningCovariance:
    """A mean that forgets slowly, but drops at once a past that was 16 times as loud."""

    def __init__(self, batch: int, channels: int, memory: int) -> None:
        self.value = np.zeros((batch, channels, channels), np.int64)
        self.count = np.zeros((batch, 1, 1), np.int64)
        self._memory = memory

    def add(self, recent: Ints) -> None:
        hushed = 16 * recent.trace(axis1=1, axis2=2) < self.value.trace(axis1=1, axis2=2)
        self.count = np.where(hushed[:, None, None], 2, np.minimum(self.count + 1, self._memory))
        self.value += (recent - self.value) // self.count


class Noise:
    """Two covariances for each line, mixed.

    The narrow one comes from the bins beside the line, which a steady look does not reach. The wide
    one comes from single steps (±4 Hz): it has many more samples, and follows a change quickly.
    """

    def __init__(self, lines: Lines, channels: int) -> None:
        batch = len(lines)
        nearness = np.exp(-0.5 * ((lines.hz[:, None] - lines.hz) / BAND_HZ) ** 2)
        self._nearness_q12 = quantise(nearness / nearness.sum(1, keepdims=True), 12)
        turns = np.exp(2j * np.pi * np.outer(NEIGHBOURS, np.arange(SPAN_STEPS)) / SPAN_STEPS)
        product = np.kron(turns.real, np.eye(2)) + np.kron(turns.imag, [[0, -1], [1, 0]])
        self._neighbours_q14 = quantise(product / SPAN_STEPS**0.5, 14)
        self._recent = np.zeros((batch, SPAN_STEPS, 2, channels), np.int64)  # a ring
        self._narrow = RunningCovariance(batch, channels, NARROW_MEMORY)
        self._wide = RunningCovariance(batch, channels, WIDE_MEMORY)
        self._steps = 0
        self.known = False
        self.covariance = np.zeros((batch, channels, channels), np.int64)
        self.whitener_q32 = np.zeros_like(self.covariance)
        # The whitened noise: the identity, less the directions that dead or duplicated channels lack.
        self.white_q12 = np.zeros_like(self.covariance)
        self.rank_q8 = np.full(batch, 256)
        self.beside_q8 = np.full(batch, 256)  # the power beside each line just now; 1 is usual

    def restart(self) -> None:
        """After a gap: keep what is learnt, but join nothing across the gap."""
        self._recent[:] = 0
        self._steps = 0

    def power_q8(self, white_q8: Ints) -> Ints:
        """[line, ..., part, channel] to [..., line]: 1 for noise."""
        power: Ints = np.einsum("l...pc,l...pc->...l", white_q8, white_q8) // self.rank_q8
        return power

    def loudness_q8(self, phasors: Ints) -> Ints:
        """How loud one step is around each line: 1 is usual."""
        if not self.known:
            return np.full(len(phasors), 256)
        return self._nearness_q12 @ self.power_q8(whiten_q8(phasors, self.whitener_q32)) >> 12

    def add(self, phasors: Ints) -> bool:
        """True when a refresh is due."""
        self._recent[:, self._steps % SPAN_STEPS] = phasors
        self._steps += 1
        return self._steps % REFRESH_STEPS == 0

    def learn(self, good: NDArray[np.bool_]) -> None:
        batch, _, _, channels = self._recent.shape
        start = (self._steps - REFRESH_STEPS) % SPAN_STEPS
        steady = self._recent.sum(1, keepdims=True) // SPAN_STEPS  # a look, if anything: not noise
        latest = (self._recent[:, start : start + REFRESH_STEPS] - steady).reshape(batch, -1, channels)
        self._wide.add(stand_in(latest.mT @ latest // REFRESH_STEPS, good))
        if self._steps >= SPAN_STEPS:
            # The ring's rotation only turns each bin's phase, which a covariance ignores.
            beside = self._neighbours_q14 @ self._recent.reshape(batch, -1, channels) >> 14
            self._narrow.add(stand_in(beside.mT @ beside // len(NEIGHBOURS), good))
            self.beside_q8 = self.power_q8(whiten_q8(beside, self.whitener_q32)) // len(NEIGHBOURS)

    def rewhiten(self, good: NDArray[np.bool_]) -> None:
        narrow_share_q8 = 180 * self._narrow.count // (self._narrow.count + 6)  # rises to 60 %
        mixed = self._wide.value + ((self._narrow.value - self._wide.value) * narrow_share_q8 >> 8)
        self.covariance = mixed * np.outer(good, good)
        self.known = True
        self.whitener_q32 = ridged_whitener_q32(self.covariance, self._wide.count) * good
        self.white_q12 = clip(recolour_q12(self.covariance, self.whitener_q32), 1 << 12)
        self.rank_q8 = np.maximum(self.white_q12.trace(axis1=1, axis2=2) >> 4, 128)


def stand_in(covariance: Ints, good: NDArray[np.bool_]) -> Ints:
    """Give a dropped channel the others' mean variance, so that its return is no thunderclap."""
    if good.all():
        return covariance
    usual = covariance.trace(axis1=1, axis2=2) // np.count_nonzero(good)
    filled: Ints = covariance * np.outer(good, good) + usual[:, None, None] * np.diag(~good)
    return filled


def ridged_whitener_q32(covariance: Ints, count: Ints) -> Ints:
    """A young covariance has too few samples to trust, so its ridge starts at 1/2 and halves to 1/128."""
    identity = np.eye(covariance.shape[-1], dtype=np.int64)
    ridge = (covariance >> np.clip(count, 1, 7)) + 256
    return whitener_q32(np.asarray(covariance + ridge * identity, np.int64))
