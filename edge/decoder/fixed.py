"""Integer arithmetic that NumPy lacks. A name ending in `_qN` holds its value times 2**N."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Ints = NDArray[np.int64]

_POWERS = 1 << np.arange(63)


def quantise(values: ArrayLike, bits: int) -> Ints:
    """A table designed in floats, as integers with `bits` fractional bits."""
    return np.rint(np.asarray(values, np.float64) * 2.0**bits).astype(np.int64)


def bit_length(values: Ints) -> Ints:
    return _POWERS.searchsorted(values, "right")


_ROOTS_Q8 = quantise(np.sqrt(np.arange(4096) + 0.5), 8)


def root_q8(values: Ints) -> Ints:
    """The square root, to one part in 4,000 from 1,024 up."""
    halvings = np.maximum(bit_length(values) - 11, 0) >> 1
    roots: Ints = _ROOTS_Q8[values >> (2 * halvings)] << halvings
    return roots


def whiten(covariance: Ints, vectors: Ints) -> Ints:
    """L⁻¹ v in Q8, where L Lᵀ is the covariance, for a batch."""
    channels = covariance.shape[-1]
    diagonal = np.arange(channels)
    halvings = ((bit_length(covariance[:, diagonal, diagonal].max(1)) - 29) >> 1)[:, None, None]
    down, up = np.maximum(halvings, 0), np.maximum(-halvings, 0)
    scaled = np.clip(vectors >> down << up, -(1 << 22), 1 << 22)
    rows = np.concatenate([covariance >> 2 * down << 2 * up, scaled], 2)
    for i in range(channels - 1):
        factors_q20 = (rows[:, i + 1 :, i] << 20) // rows[:, i, i, None]
        rows[:, i + 1 :] -= factors_q20[:, :, None] * rows[:, None, i] >> 20
    white: Ints = (rows[:, :, channels:] << 16) // root_q8(rows[:, diagonal, diagonal])[:, :, None]
    return white
