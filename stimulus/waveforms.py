"""A target's brightness as a function of the time alone, so a dropped frame cannot shift its phase."""

import math
from typing import get_args

from stimulus.settings import Look, Reversal

REVERSALS = get_args(Reversal)


def brightness(look: Look, frequency_hz: float, at_s: float) -> float:
    """From 0 to 1, at the frequency that the brain follows."""
    cycles = frequency_hz * at_s + look.phase_cycles
    if look.style in REVERSALS:
        return (1 + math.cos(math.tau * cycles)) / 2
    return _wave(look, cycles, look.duty)


def level(look: Look, frequency_hz: float, at_s: float) -> float:
    """What to draw, from 0 to 1. The brain follows each reversal, so a pattern cycles at half the rate."""
    if look.style in REVERSALS:
        return _wave(look, (frequency_hz * at_s + look.phase_cycles) / 2, duty=0.5)
    return brightness(look, frequency_hz, at_s)


def _wave(look: Look, cycles: float, duty: float) -> float:
    if look.waveform == "sine":
        return (1 + math.sin(math.tau * cycles)) / 2
    # Where the frequency does not divide the refresh rate, this is the irregular square wave of Ingel 2015.
    return float(cycles % 1 < duty)
