"""Targets as people type them: `13,17,21`, or `forward=13,left=17,right=21`."""

import math
import re

from edge.errors import InputError


def parse_frequencies(text: str) -> tuple[float, ...]:
    return tuple(frequency_hz for _, frequency_hz in _entries(text))


def parse_targets(text: str) -> dict[str, float]:
    targets: dict[str, float] = {}
    for action, frequency_hz in _entries(text):
        if not action:
            raise InputError(f"--targets: say what {frequency_hz:g} Hz means, as in forward=13,left=17")
        if action in targets:
            raise InputError(f"--targets names {action} twice. Give each action one frequency")
        targets[action] = frequency_hz
    return targets


def _entries(text: str) -> list[tuple[str, float]]:
    tight = re.sub(r"\s*=\s*", "=", re.sub(r"(?<=\d)\s*hz", "", text.lower()))
    entries = [_entry(word) for word in re.split(r"[,;\s]+", tight) if word]
    if not entries:
        raise InputError("--targets is empty. Give frequencies in Hz, as in forward=13,left=17")
    return entries


def _entry(word: str) -> tuple[str, float]:
    action, _, number = word.rpartition("=")
    try:
        frequency_hz = float(number)
    except ValueError:
        frequency_hz = math.nan
    if not 0 < frequency_hz < math.inf:
        raise InputError(f"--targets: {word!r} is not a frequency. Write it in Hz, as in 13 or forward=7.5")
    return action, frequency_hz
