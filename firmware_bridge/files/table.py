"""Reads text tables: Emotiv's, OpenBCI's, OpenViBE's, BrainFlow's and plain ones.

A first pass finds the scale, the rate, the gaps and the events. Each later pass gives the samples.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from firmware_bridge.digitise import Digitiser
from firmware_bridge.errors import FileError
from firmware_bridge.files.numerals import MISSING, number, numbers
from firmware_bridge.files.recording import Progress, Recording, check_note_count, lost_blocks
from firmware_bridge.files.table_columns import Columns, find_columns
from firmware_bridge.files.table_rows import Batch, Rows
from firmware_bridge.files.table_text import TableText, find_table
from firmware_bridge.files.table_time import Ruler, Stopwatch, choose_rate, find_ruler, missing_rows
from firmware_bridge.samples import Block, Channel, Note, Stream

RAIL_COUNT = 8_000_000  # within 24 bits, and round, so that a BDF header holds it exactly
STEPS_UV = (0.001, 0.01, 0.025, 0.1, 1.0, 10.0, 200.0)
CYTON_RAIL_UV = 187_500  # 4.5 V over a gain of 24
# EEG moves by about 0.5 to 50 µV from one sample to the next.
LARGEST_MOVE_IN_VOLTS, SMALLEST_MOVE_IN_UV = 2e-4, 0.05
SHORTEST_SPAN_S = 0.5  # a marker that is held for less is a pulse, with no duration


@dataclass(frozen=True)
class Mark:
    """A row at which the event column changes."""

    row: int
    missing: int  # rows that are absent before it
    text: str
    delays_s: tuple[float, ...] = ()  # OpenViBE gives each event its own time and duration
    durations_s: tuple[float, ...] = ()


class Survey:
    """What the first pass finds."""

    def __init__(self, table: TableText, columns: Columns, ruler: Ruler | None) -> None:
        self._columns, self._ruler = columns, ruler
        self._last_tick = self._last_time = np.full(1, np.nan)
        self._last_event = ""
        self.stopwatch = Stopwatch(table, columns)
        self.rows = self.missing = self.gaps = self.reversals = self.leaps = 0
        self.peaks = np.zeros(len(columns.eeg))
        self.marks: list[Mark] = []

    @property
    def fills_gaps(self) -> bool:
        """Where rows also come twice or out of order, a step forward proves no loss."""
        return 10 * self.reversals <= self.gaps

    def add(self, batch: Batch) -> None:
        steps = np.ones(len(batch.eeg), np.int64)
        if self._ruler:
            ticks = np.concatenate([self._last_tick, batch.column(self._ruler.column)])
            steps, self._last_tick = self._ruler.steps(ticks), ticks[-1:]
        missing = missing_rows(steps)
        clock = np.concatenate([self._last_time, batch.column(self._columns.time)])
        self._last_time = clock[-1:]
        self.stopwatch.add(clock, missing)
        if self._columns.event is not None:
            self._add_marks(batch, self._columns.event, self.missing + missing.cumsum(), clock[1:])
        self.peaks = np.fmax(self.peaks, np.fmax.reduce(np.abs(batch.eeg)))
        self.rows += len(steps)
        self.missing += int(missing.sum())
        self.gaps += int((missing > 0).sum())
        self.reversals += int((steps < 1).sum())
        self.leaps += int(((steps > 1) & (missing == 0)).sum())

    def notes(self, rate_hz: float) -> tuple[Note, ...]:
        notes = []
        for mark, after in pairwise([*self.marks, Mark(self.rows, self.missing, "")]):
            start_s, end_s = ((m.row + m.missing * self.fills_gaps) / rate_hz for m in (mark, after))
            if mark.delays_s:
                events = zip(mark.delays_s, mark.durations_s, mark.text.split(":"), strict=False)
                notes += [Note(start_s + delay_s, duration_s, text) for delay_s, duration_s, text in events]
            elif mark.text:
                is_held = end_s - start_s >= SHORTEST_SPAN_S
                notes.append(Note(start_s, end_s - start_s if is_held else 0.0, mark.text))
        return tuple(sorted(notes, key=lambda note: note.onset_s))

    def _add_marks(
        self, batch: Batch, column: int, missing: NDArray[np.int64], clock: NDArray[np.float64]
    ) -> None:
        columns = self._columns
        for i, cell in enumerate(batch.cells[column]):
            if cell == self._last_event:
                continue
            self._last_event = cell
            mark = Mark(self.rows + i, int(missing[i]), self._event_text(cell, batch.mark))
            if mark.text and columns.event_time is not None and columns.event_duration is not None:
                dates, durations = (
                    batch.cells[c][i].split(":") for c in (columns.event_time, columns.event_duration)
                )
                delays_s = np.nan_to_num(numbers(dates, batch.mark) - clock[i]).clip(-60, 60)
                durations_s = np.nan_to_num(numbers(durations, batch.mark)).clip(0, 1e6)
                mark = replace(mark, delays_s=(*delays_s.tolist(),), durations_s=(*durations_s.tolist(),))
            self.marks.append(mark)
        check_note_count(len(self.marks))

    def _event_text(self, cell: str, mark: str) -> str:
        value = number(cell, mark)
        if cell.strip().lower() in MISSING or (value == 0 and not self._columns.zero_is_event):
            return ""
        return "".join(filter(str.isprintable, cell)).strip() if value is None else f"{value:.15g}"


@np.errstate(over="ignore", invalid="ignore")  # an absurd time ends as NaN, which is passed over
def open_table(path: Path, encoding: str, rate_hz: float | None, progress: Progress) -> Recording:
    table = find_table(path, encoding)
    columns = find_columns(table)
    ruler = find_ruler(table, columns)
    units_uv, warnings = _units_uv(table, columns)
    survey, rows = Survey(table, columns, ruler), Rows(table, columns)
    size = path.stat().st_size / (2 if "16" in encoding else 1)
    for batch in rows:
        survey.add(batch)
        progress(min(1.0, rows.characters / size))

    rate_hz, doubts = choose_rate(columns, rate_hz, *survey.stopwatch.rate_hz(survey.fills_gaps))
    warnings += doubts
    if columns.is_guess:
        warnings.append("its board is not known, so some channels may not be EEG. Choose with --channels")
    if columns.empty:
        warnings.append(f"left out, because they begin with no numbers: {', '.join(columns.empty)}")
    if rows.cut_line:
        warnings.append(f"the file is truncated: line {rows.cut_line} is incomplete, and is left out")
    if jumps := survey.leaps + survey.reversals + (0 if survey.fills_gaps else survey.gaps):
        warnings.append(f"its counter or clock jumps in {jumps:,} places; the rows are joined as they stand")
    stream = _stream(columns, rate_hz, float((survey.peaks * units_uv).max()))
    return Recording(
        format=columns.program,
        stream=stream,
        samples=survey.rows + survey.missing * survey.fills_gaps,
        blocks=partial(_blocks, table, columns, ruler if survey.fills_gaps else None, stream, units_uv),
        notes=survey.notes(rate_hz),
        warnings=tuple(warnings),
    )


def _units_uv(table: TableText, columns: Columns) -> tuple[NDArray[np.float64], list[str]]:
    unit_uv, warnings = 1.0, []
    unitless = [i for i, unit in zip(columns.eeg, columns.uv_per_unit, strict=True) if unit is None]
    moves = np.abs(np.diff([numbers(table.head[i], table.mark) for i in unitless]))
    if columns.program == "table" and (moves > 0).any():
        usual_move = np.median(moves[moves > 0])
        if usual_move < LARGEST_MOVE_IN_VOLTS:
            unit_uv = 1e6
            warnings.append("its values are so small that they are read as volts")
        elif usual_move < SMALLEST_MOVE_IN_UV:
            warnings.append("its values are small for µV. If they are not µV, head the columns like O1 (mV)")
    return np.array([unit or unit_uv for unit in columns.uv_per_unit]), warnings


def _stream(columns: Columns, rate_hz: float, peak_uv: float) -> Stream:
    """With the finest step that holds the largest value."""
    step_uv = next((step for step in STEPS_UV if peak_uv < step * RAIL_COUNT), None)
    if step_uv is None:
        raise FileError(f"it holds {peak_uv / 1e6:g} V, which is no EEG. Check the units in its headings.")
    is_railed = abs(peak_uv - CYTON_RAIL_UV) < 1
    rail = round(CYTON_RAIL_UV / step_uv) if is_railed else RAIL_COUNT
    return Stream(rate_hz, tuple(Channel(name, step_uv, -rail, rail) for name in columns.eeg.values()))


def _blocks(
    table: TableText, columns: Columns, ruler: Ruler | None, stream: Stream, units_uv: NDArray[np.float64]
) -> Iterator[Block]:
    scale = stream.channels[0]
    digitiser = Digitiser(stream.rate_hz, stream.names, scale.uv_per_count)
    last_tick = np.full(1, np.nan)
    for batch in Rows(table, columns):
        block = digitiser.digitise(batch.eeg * units_uv)
        counts = block.counts.clip(scale.lowest_count, scale.highest_count)
        block = Block(counts, block.lost | (batch.column(columns.interpolated) > 0))
        done = 0
        if ruler:
            ticks = np.concatenate([last_tick, batch.column(ruler.column)])
            missing, last_tick = missing_rows(ruler.steps(ticks)), ticks[-1:]
            for row in np.flatnonzero(missing).tolist():
                if row > done:
                    yield block[done:row]
                yield from lost_blocks(counts[row], int(missing[row]))
                done = row
        yield block[done:]
