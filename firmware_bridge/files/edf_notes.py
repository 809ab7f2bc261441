"""EDF+ annotations as bytes: the standard's time-stamped annotation lists."""

import re
from collections.abc import Iterator

import numpy as np

from firmware_bridge.encoding import decode_text
from firmware_bridge.samples import Note

TIMES = re.compile(rb"([+-]\d{1,12}(?:\.\d*)?)(?:\x15(\d{1,12}(?:\.\d*)?))?\x14")
CONTROLS = re.compile(r"[\x00-\x1f\x7f]")


def encode_note(note: Note) -> bytes:
    onset = np.format_float_positional(float(note.onset_s), 20, trim="-", sign=True)
    duration = np.format_float_positional(max(0.0, float(note.duration_s)), 20, trim="-")
    return f"{onset}\x15{duration}\x14{CONTROLS.sub(' ', note.text)}\x14\0".encode(errors="replace")


def encode_record_start(start_us: int) -> bytes:
    return b"+%d.%06d\x14\x14\0" % divmod(start_us, 1_000_000)


def record_start_s(data: bytes) -> float | None:
    times = TIMES.match(data)
    return float(times[1]) if times else None


def parse_notes(data: bytes) -> Iterator[Note]:
    for entry in data.rstrip(b"\0").split(b"\0"):
        if times := TIMES.match(entry):
            for text in filter(None, entry[times.end() :].split(b"\x14")[:-1]):
                yield Note(float(times[1]), float(times[2] or 0), CONTROLS.sub(" ", decode_text(text)))
