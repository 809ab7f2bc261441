"""A model of a monitor with vsync, and a spectrum to judge what it showed."""

import math
import random

import numpy as np

from stimulus.frame_clock import FrameClock

REFRESH_RATES_HZ = (50, 59.94, 60, 75, 120, 144)


class Monitor:
    """It states a whole number, shows each frame at its next refresh, and wakes the caller a little late."""

    def __init__(self, refresh_hz, drop_share=0.0):
        self.refresh_hz = refresh_hz
        self.drop_share = drop_share
        self.now_s = self.shown_s = 86400.123
        self.missed = 0
        self.random = random.Random(1)

    def flip(self):
        """Returns how many refreshes have passed since the last frame."""
        missed = self.random.randint(1, 3) if self.random.random() < self.drop_share else 0
        passed = math.floor((self.now_s - self.shown_s) * self.refresh_hz) + 1 + missed
        self.missed += passed - 1
        self.shown_s += passed / self.refresh_hz
        self.now_s = self.shown_s + self.random.uniform(0, 0.001)
        return passed

    def probe(self):
        flips_s = []
        for _ in range(round(0.6 * self.refresh_hz)):
            self.flip()
            flips_s.append(self.now_s)
        self.missed = 0
        return FrameClock(round(self.refresh_hz), flips_s)

    def run(self, clock, seconds):
        until_s = self.now_s + seconds
        while self.now_s < until_s:
            self.flip()
            clock.flipped(self.now_s)
            if clock.frames % 30 == 0:
                clock.review(round(self.refresh_hz))


def peak_hz(signal, rate_hz):
    signal = np.asarray(signal, float)
    assert np.ptp(signal) > 0, "nothing flickered"
    points = 2**16
    spectrum = np.abs(np.fft.rfft((signal - signal.mean()) * np.hanning(len(signal)), points))
    return spectrum.argmax() * rate_hz / points
