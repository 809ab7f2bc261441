"""Where on the scalp each line shows: a guess from the electrodes' names, refined by every sure look.

A pattern is the Hermitian matrix z zᴴ averaged over looks. It is stored as its real part plus its
imaginary part: one is symmetric and the other antisymmetric, so nothing is lost, and whitening and
inner products become real products.
"""

import re
from collections.abc import Sequence

import numpy as np

from edge.decoder.fixed import Ints, clip, quantise, recolour_q12
from edge.decoder.lines import Lines
from edge.decoder.noise import Noise

MEMORY = 100  # lessons, two a second: the last 50 s of looking at each target
GUESS_WORTH = 5  # in lessons that held only noise
KIN_WORTH = 30
KIN_SPREAD = 0.35  # lines whose frequencies have about this log ratio still look alike
# The response in each row of electrodes, against the occipital one. Unknown sites count as occipital.
ROW_GAINS = {"PO": 0.7, "PPO": 0.4, "P": 0.2}
ROW_GAINS |= dict.fromkeys(("CP", "TP", "C", "T", "FC", "FT", "F", "AF", "Fp"), 0.05)
_TURN: Ints = np.array([[1, 1], [-1, 1]])


def turned(phasors: Ints) -> Ints:
    """[..., part, channel] times 1 + i. Its product with the phasors gives z zᴴ in the stored form."""
    return _TURN @ phasors


def pattern_of(phasors: Ints) -> Ints:
    return turned(phasors).mT @ phasors


class Patterns:
    def __init__(self, lines: Lines, names: Sequence[str], width: int) -> None:
        gains = np.array([*map(site_gain, names), 0])[:width]  # the reference is taken to be silent
        self._guess = quantise(np.outer(gains, gains) + np.diag(0.2 * gains**2 + 0.01), 16)
        self._target = lines.target
        self._kin_q4 = quantise(
            np.exp(-0.5 * (np.log(lines.hz[:, None] / lines.hz) / KIN_SPREAD) ** 2) + 0.1, 4
        )
        self.learnt = np.zeros((len(lines), width, width), np.int64)
        self.lessons = np.zeros(len(lines), np.int64)
        self.filter_q12 = np.zeros_like(self.learnt)  # whitened, and scaled so that noise gives 1

    def learn(self, target: int, phasors: Ints) -> None:
        own = self._target == target
        self.lessons[own] = np.minimum(self.lessons[own] + 1, MEMORY)
        self.learnt[own] += (pattern_of(phasors[own]) - self.learnt[own]) // self.lessons[own, None, None]

    def refresh(self, noise: Noise) -> None:
        """Mix the guess, the line's own lessons, and those of all lines, the nearer the more."""
        batch, channels, _ = self.learnt.shape
        whitener_q32 = noise.white_q12 @ noise.whitener_q32 >> 12  # blind where there is no noise
        mixed = GUESS_WORTH * _unit_q12(_shape(self._guess, whitener_q32))
        if self.lessons.any():
            own_q12 = (recolour_q12(self.learnt, whitener_q32) << 8) // noise.rank_q8[:, None, None]
            total_q8 = self.lessons * np.maximum(own_q12.trace(axis1=1, axis2=2) >> 4, 0)
            excess = np.maximum(total_q8 - (self.lessons << 8), 0) >> 6
            kin = (self._kin_q4 * excess >> 4) @ _unit_q12(self.learnt >> 4).reshape(batch, -1) >> 4
            support = self._kin_q4 @ excess >> 4
            sureness_q8 = (support << 8) // (support + 40)
            kin_q12 = _unit_q12(_shape(kin.reshape(batch, channels, channels), whitener_q32))
            # Lessons count as far as they held more than noise, so a silent line keeps to the guess.
            worth_q8 = (self.lessons * excess << 14) // (total_q8 + 1)
            mixed += own_q12 * worth_q8[:, None, None] + KIN_WORTH * sureness_q8[:, None, None] * kin_q12 >> 8
        self.filter_q12 = _unit_q12(_squared(_unit_q12(mixed)))


def site_gain(name: str) -> float:
    site = re.fullmatch(r"([A-Za-z]+?)(z|\d+)h?", name)
    if not site or site[1] not in ROW_GAINS:
        return 1.0
    midline = 1.4 if site[2] == "z" else 1.0
    return midline * ROW_GAINS[site[1]]


def _shape(matrices: Ints, whitener_q32: Ints) -> Ints:
    """W M Wᵀ, up to a scale."""
    whitener = (whitener_q32 << 14) // (np.abs(whitener_q32).max((1, 2), keepdims=True) + 1)
    shape: Ints = (whitener @ matrices >> 14) @ whitener.mT >> 14
    return shape


def _squared(patterns: Ints) -> Ints:
    """The Hermitian square, doubled. It favours a pattern's main direction over the noise learnt with it."""
    return patterns @ (patterns + patterns.mT) + patterns.mT @ (patterns - patterns.mT)


def _unit_q12(matrices: Ints) -> Ints:
    """Scaled to a trace of 1. No entry of a pattern exceeds its trace, but for rounding."""
    traces = np.maximum(matrices.trace(axis1=1, axis2=2), 1)[:, None, None]
    return clip((matrices << 12) // traces, 1 << 12)
