"""Short chimes that confirm a change of tone, for a driver whose eyes are busy."""

import logging

import numpy as np
import pygame

from stimulus.scene import Tone

RATE_HZ = 22050
NOTE_S = 0.11
VOLUME = 0.3
CHIMES_HZ = {
    "armed": (523, 659, 784),
    "moving": (784,),
    "stopped": (523,),
    "standby": (659, 523, 392),
    "alarm": (440, 311, 440, 311),
}


def chime_for(before: Tone, after: Tone) -> str | None:
    if after in (before, "info"):
        return None
    if after in ("fault", "halted"):
        return "alarm"
    if after == "ready":
        return "stopped" if before == "moving" else "armed"
    return None if (before, after) == ("info", "standby") else after


class Sounds:
    def __init__(self) -> None:
        self._chimes = {}
        try:
            pygame.mixer.init(RATE_HZ, size=-16, channels=1, allowedchanges=0)
            self._chimes = {name: _chime(notes_hz) for name, notes_hz in CHIMES_HZ.items()}
        except pygame.error as error:
            logging.warning("no sounds: %s. Connect a speaker, or set screen.sounds = false", error)

    def announce(self, before: Tone, after: Tone) -> None:
        if chime := self._chimes.get(chime_for(before, after) or ""):
            pygame.mixer.Channel(0).play(chime)


def _chime(notes_hz: tuple[int, ...]) -> pygame.mixer.Sound:
    time_s = np.arange(round(NOTE_S * RATE_HZ)) / RATE_HZ
    envelope = np.minimum(time_s / 0.005, 1) * (1 - time_s / NOTE_S)  # a note cut square would click
    wave = np.concatenate([envelope * np.sin(2 * np.pi * note_hz * time_s) for note_hz in notes_hz])
    return pygame.mixer.Sound(buffer=(wave * VOLUME * 32767).astype(np.int16).tobytes())
