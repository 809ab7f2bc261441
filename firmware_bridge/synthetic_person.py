"""A made-up person's EEG, for demos and tests. It says nothing about accuracy on real people."""

import numpy as np
from numpy.typing import NDArray

RATE_HZ = 256
ELECTRODES = ("O1", "O2", "Oz", "POz", "PO3", "PO4")
SEGMENT = 8 * RATE_HZ  # the background is made this many samples at a time

# How strongly each electrode sees each source.
RESPONSE_PATTERN = np.array([1.0, 0.85, 1.1, 0.7, 0.5, 0.45])
ALPHA_PATTERN = np.array([0.8, 1.0, 0.9, 1.0, 0.9, 0.9])
SHARED_PATTERN = np.array([0.6, 0.6, 0.6, 0.8, 0.8, 0.8])

# Sizes typical of the back of the head, as root mean squares.
BACKGROUND_UV = 6.0
ALPHA_UV = 3.5
CLENCH_UV = 120.0
RESPONSE_UV = 11.0  # roughly its peak at 10 Hz: a person who responds very well

Signal = NDArray[np.float64]


class SyntheticPerson:
    """1/f background, alpha that waxes and wanes, and a response to whatever light falls on the eye.

    >>> person = SyntheticPerson(seed=1)
    >>> microvolts = person.watch(person.flicker(13.0, samples=256))
    """

    def __init__(self, seed: int = 0) -> None:
        self._random, self._muscle = np.random.default_rng(seed).spawn(2)
        self._spectra = _resting_spectra()
        self._kernel = _visual_kernel()
        self._fading = self._segment()[SEGMENT:]
        self._ready = np.zeros((0, len(ELECTRODES)))
        self._light = np.full(len(self._kernel) + 2, 0.5)
        self._turns = 0.0
        self._clenching = 0

    def flicker(self, frequency_hz: float | None, samples: int) -> Signal:
        """The next samples of an ideal target's brightness, 0 to 1. None is a steady grey."""
        if frequency_hz is None:
            return np.full(samples, 0.5)
        turns = self._turns + frequency_hz / RATE_HZ * np.arange(samples + 1)
        self._turns = turns[-1] % 1
        return 0.5 + 0.5 * np.sin(2 * np.pi * turns[:-1])

    def clench(self, seconds: float) -> None:
        self._clenching = round(seconds * RATE_HZ)

    def watch(self, light: Signal) -> Signal:
        """Microvolts [sample, electrode], for one brightness a sample."""
        samples = len(light)
        if not samples:
            return self._ready[:0]
        light = np.concatenate([self._light, light])
        self._light = light[samples:]
        # The eye saturates, and answers most to a light coming on: hence the harmonics.
        drive = 1 - (1 - light[3:]) ** 2 + np.maximum(light[3:] - light[:-3], 0)
        response = np.convolve(drive, self._kernel, "valid")
        microvolts: Signal = self._rest(samples) + response[:, None] * RESPONSE_PATTERN
        if tense := min(self._clenching, samples):
            self._clenching -= tense
            microvolts[:tense] += self._muscle.normal(0, CLENCH_UV, (tense, len(ELECTRODES)))
        return microvolts

    def _rest(self, samples: int) -> Signal:
        if len(self._ready) < samples:
            pieces = [self._ready]
            for _ in range(-((len(self._ready) - samples) // SEGMENT)):
                segment = self._segment()
                pieces.append(self._fading + segment[:SEGMENT])
                self._fading = segment[SEGMENT:]
            self._ready = np.concatenate(pieces)
        taken, self._ready = self._ready[:samples], self._ready[samples:]
        return taken

    def _segment(self) -> Signal:
        """Shaped noise under a sine window, so that segments which overlap by half keep a steady power."""
        white = self._random.standard_normal((*self._spectra.shape, 2)).view(np.complex128)[..., 0]
        sources = np.fft.irfft(white * self._spectra)
        sources *= np.sin(np.pi * (np.arange(2 * SEGMENT) + 0.5) / (2 * SEGMENT))
        own, shared, alpha = sources[:-2].T, sources[-2, :, None], sources[-1, :, None]
        mixed: Signal = 0.7 * own + shared * SHARED_PATTERN + alpha * ALPHA_PATTERN
        return mixed


def _resting_spectra() -> Signal:
    """Amplitudes [source, frequency]: 1/f for each electrode, 1/f shared by all, and alpha."""
    hz = np.fft.rfftfreq(2 * SEGMENT, 1 / RATE_HZ)
    pink = np.sqrt(hz / (hz**2 + 1))  # level off below 1 Hz, as the amplifier's filter does
    alpha = np.exp(-(((hz - 10.2) / 1.6) ** 2))
    spectra = np.empty((len(ELECTRODES) + 2, len(hz)))
    spectra[:-1] = SEGMENT * BACKGROUND_UV * pink / np.linalg.norm(pink)
    spectra[-1] = SEGMENT * ALPHA_UV * alpha / np.linalg.norm(alpha)
    return spectra


def _visual_kernel() -> Signal:
    """A band-pass with the 100 ms delay of the visual pathway, falling with frequency like the background."""
    hz = np.fft.rfftfreq(RATE_HZ, 1 / RATE_HZ)
    gain = np.interp(hz, (0, 2, 5, 11, 15, 30, 60, 90), (0, 0, 1.1, 1.0, 0.5, 0.2, 0.1, 0))
    window = np.hanning(53)
    kernel = np.roll(np.fft.irfft(gain), 26)[:53] * window
    blind_to_steady_light: Signal = kernel - window * kernel.sum() / window.sum()
    return 2 * RESPONSE_UV * blind_to_steady_light
