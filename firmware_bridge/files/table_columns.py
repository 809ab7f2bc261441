"""Tells what each column of a table holds, from its heading or from the program that wrote it."""

import re
from dataclasses import dataclass
from itertools import product

import numpy as np

from firmware_bridge.channels import eeg_names, is_electrode, split_unit
from firmware_bridge.errors import FileError
from firmware_bridge.files.numerals import is_number, number, numbers, times
from firmware_bridge.files.table_text import TableText

# BrainFlow's board descriptions, by their number of columns: EEG channels, and the rate if it is certain.
BRAINFLOW_BOARDS = {15: (4, 200.0), 24: (8, 250.0), 32: (16, None)}  # Ganglion, Cyton, Cyton with Daisy
EARLIEST_UNIX_S = 1e9  # 2001; no EEG value is as large
STATED_RATE = re.compile(
    r"(?:sampl(?:e|ing)(?:[ _]?(?:rate|freq(?:uency)?))?|\b(?:fs|s?rate|sfreq))(?: ?[(\[]hz[)\]])?"
    r'[\s":=,;]{1,9}(?:eeg_)?(\d{2,6}(?:[.,]\d+)?)|time:(\d{1,6}(?:\.\d+)?)hz',
    re.IGNORECASE,
)
TIME = re.compile(r"(t|seconds?|secs?|(unix|lsl|date|elapsed)? ?time.*)( ?\(?(s|ms|sec)\)?)?")
COUNTER = re.compile(
    r"(eeg )?(counter|(sample|row|packet|package)s? ?(index|number|num|no)?|index|unnamed.*|)"
)
EVENT = re.compile(r"(markers?( channel| ?value ?int)?|triggers?|events?( id)?|stim(ulus)?|annotations?)")
LABEL = re.compile(r"labels?|class|target")  # in these, 0 is an event like any other


@dataclass(frozen=True)
class Columns:
    """Positions in a row."""

    program: str
    eeg: dict[int, str]  # and their names
    empty: tuple[str, ...]  # EEG by their headings, but with no number in the first rows
    uv_per_unit: tuple[float | None, ...]
    rate_hz: float | None
    time: int | None
    time_unit_s: float | None
    counter: int | None
    interpolated: int | None
    event: int | None
    event_time: int | None
    event_duration: int | None
    zero_is_event: bool


def find_columns(table: TableText) -> Columns:
    program, headings, rate_hz = _program(table)
    plain = [" ".join(re.sub(r"[._]", " ", heading).lower().split()) for heading in headings]

    def find(pattern: re.Pattern[str] | str) -> int | None:
        return next((i for i, heading in enumerate(plain) if re.fullmatch(pattern, heading)), None)

    time, label, event = find(TIME), find(LABEL), find(EVENT)
    counter = next((i for i, h in enumerate(plain) if COUNTER.fullmatch(h) and (h or i == 0)), None)
    has_numbers = [any(map(is_number, cells)) for cells in table.head]
    eeg = eeg_names(
        [h if has_numbers[i] and i not in (time, counter) else "" for i, h in enumerate(headings)]
    )
    if not eeg:
        raise FileError(f"none of its columns is EEG: {', '.join(filter(None, headings[:40]))}.")
    if stated := STATED_RATE.search(table.title):
        rate_hz = float((stated[1] or stated[2]).replace(",", "."))
    if (column := find(r"sampl(e|ing) ?(rate|frequency)( \(hz\))?")) is not None:
        rate_hz = number(table.head[column][0], table.mark)
    return Columns(
        program=program,
        eeg=eeg,
        empty=tuple(
            name for i, name in eeg_names(headings).items() if is_electrode(name) and not has_numbers[i]
        ),
        uv_per_unit=tuple(split_unit(headings[i])[1] for i in eeg),
        rate_hz=rate_hz,
        time=time,
        time_unit_s=None if time is None else _time_unit_s(plain[time]),
        counter=counter,
        interpolated=find("(eeg )?interpolated"),
        event=label if event is None else event,
        event_time=find("event date"),
        event_duration=find("event duration"),
        zero_is_event=event is None,
    )


def _time_unit_s(heading: str) -> float | None:
    units = {r"ms|msec|millis(econds)?": 1e-3, r"[uµ]s|microseconds": 1e-6, r"s|sec|seconds|hz": 1.0}
    return next((s for words, s in units.items() if re.search(rf"(?<![a-z])({words})\b", heading)), None)


def _program(table: TableText) -> tuple[str, list[str], float | None]:
    """Its name, a heading for each column, and the rate that the layout implies."""
    title, headings, width = table.title.lower(), list(table.headings), len(table.head)
    if "openbci raw" in title:
        return "OpenBCI text", _openbci_headings(table), None
    if labels := re.search(r"labels:([\w ]+)", table.title):
        return "Emotiv CSV", [*re.findall(r"\w{1,40}", labels[1]), *[""] * width][:width], None
    if any(heading.lower() == "eeg.counter" for heading in headings):
        return "Emotiv CSV", headings, None
    if headings and re.search(r"time:\d+hz|sampling rate", f"{headings[0]} {headings[-1]}".lower()):
        return "OpenViBE CSV", headings, None
    if not all(heading.isdigit() for heading in headings if heading):
        return "table", headings, None
    width = max(i + 1 for i, cells in enumerate(table.head) if any(map(str.strip, cells)))
    for (size, (channels, rate_hz)), skipped in product(BRAINFLOW_BOARDS.items(), (0, 1)):
        if width - skipped in (size - 1, size) and _is_unix_time(table, skipped + size - 2):
            others = ["other"] * (size - channels - 3)
            headings = ["other"] * skipped + ["counter", *_numbered(channels), *others, "time", "marker"]
            return "BrainFlow CSV", headings[:width], rate_hz  # pandas may have put row numbers first
    return "table", _guessed_headings(table, width), None


def _openbci_headings(table: TableText) -> list[str]:
    if table.headings:
        return [
            re.sub(r"(?i)EXG Channel (\d{1,3})", lambda m: f"Ch{int(m[1]) + 1}", h) for h in table.headings
        ]
    width = len(table.head)
    stated = re.search(r"(?i)number of channels\W{1,9}(\d{1,2})", table.title)
    channels = int(stated[1]) if stated else 16 if width > 16 else 8 if width > 10 else 4
    return ["counter", *_numbered(channels)][:width]


def _guessed_headings(table: TableText, width: int) -> list[str]:
    """A leading column that keeps rising is a counter or a clock."""
    headings = []
    for column, cells in enumerate(table.head[:width]):
        steps = np.diff(times(cells, table.mark))
        is_leading = column < 2 and "" not in headings and len(steps) > 1
        if is_leading and np.mean(steps == 1) > 0.9:
            headings.append("counter")
        elif _is_unix_time(table, column) or (is_leading and np.mean(steps > 0) > 0.99):
            headings.append("time")
        else:
            headings.append("")
    names = iter(_numbered(width))
    return [heading or next(names) for heading in headings]


def _is_unix_time(table: TableText, column: int) -> bool:
    return bool(numbers(table.head[column][:1], table.mark)[0] > EARLIEST_UNIX_S)


def _numbered(channels: int) -> list[str]:
    return [f"Ch{i + 1}" for i in range(channels)]
