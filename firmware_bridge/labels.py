"""Cues: what the person was asked to look at, from our notes or from another program's events."""

import math
import re
import statistics
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise

from firmware_bridge.errors import FileError
from firmware_bridge.samples import Note

END = "end"
WORDS = ("rest", END, "imagine left", "imagine right")
FREQUENCY = re.compile(r"(?:target )?([0-9]{1,3}(?:[.,][0-9]+)?) ?(?:hz)?")


@dataclass(frozen=True)
class Cue:
    start_s: float
    end_s: float
    target_hz: float | None  # None is rest


def cues(notes: Iterable[Note]) -> tuple[Cue, ...]:
    """The notes such as `target 13` and `rest` that have a duration, in order of time."""
    found = []
    for note in sorted(notes, key=lambda note: note.onset_s):
        text = _plain(note.text)
        target_hz = _frequency(text) if text.startswith("target ") else None
        if note.duration_s > 0 and (target_hz or text == "rest"):
            found.append(Cue(note.onset_s, note.onset_s + note.duration_s, target_hz))
    return tuple(found)


def parse_label_map(pairs: Iterable[str]) -> dict[str, str]:
    """`["769=13", "idle=rest"]` maps 769 to `target 13`. One string may hold several, between commas."""
    mapping: dict[str, str] = {}
    for pair in (pair for text in pairs for pair in re.split(r"[,;](?=[^,;=]*=)", text)):
        label, _, meaning = map(_plain, pair.strip(",; ").rpartition("="))
        if target_hz := _frequency(meaning):
            meaning = f"target {target_hz:.10g}"
        if not label or not (target_hz or meaning in WORDS):
            raise FileError(
                f"cannot read the label {pair!r}. Write the event, then a frequency in Hz, rest or end: "
                "769=13,770=17,768=rest,800=end"
            )
        if mapping.setdefault(label, meaning) != meaning:
            raise FileError(f"the event {label!r} is given two meanings. Keep one.")
    return mapping


def relabel(notes: Iterable[Note], mapping: Mapping[str, str]) -> tuple[Note, ...]:
    """Re-spell the mapped events as cues, and keep the other notes.

    An event without a duration lasts until the next mapped one; the last lasts as long as is usual.
    """
    notes = tuple(notes)
    meanings = {_plain(label): meaning for label, meaning in mapping.items()}
    kept = [note for note in notes if _plain(note.text) not in meanings]
    events = sorted((note for note in notes if _plain(note.text) in meanings), key=lambda n: n.onset_s)
    if meanings and not events:
        present = ", ".join(sorted({note.text for note in notes})[:20]) or "none"
        raise FileError(f"the recording has none of the events {', '.join(meanings)}. It has: {present}.")
    next_s = dict(pairwise(sorted({event.onset_s for event in events})))
    starts = [event for event in events if meanings[_plain(event.text)] != END]
    spans_s = [event.duration_s or next_s.get(event.onset_s, math.inf) - event.onset_s for event in starts]
    usual_s = statistics.median([span_s for span_s in spans_s if span_s < math.inf] or [0.0])
    for event, span_s in zip(starts, spans_s, strict=True):
        kept.append(
            Note(event.onset_s, span_s if span_s < math.inf else usual_s, meanings[_plain(event.text)])
        )
    return tuple(sorted(kept, key=lambda note: note.onset_s))


def _plain(text: str) -> str:
    return " ".join(text.casefold().split())


def _frequency(text: str) -> float | None:
    match = FREQUENCY.fullmatch(text)
    return float(match[1].replace(",", ".")) if match else None
