"""A table's time: its rate, and the rows that its counter or clock shows to be missing."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from firmware_bridge.errors import FileError
from firmware_bridge.files.numerals import numbers, times
from firmware_bridge.files.recording import checked_rate
from firmware_bridge.files.table_columns import LOWEST_LIKELY_HZ, Columns
from firmware_bridge.files.table_text import TableText

COUNTER_PERIODS = (256, 201, 129, 128, 64)  # P2 and the Cyton, the Ganglion, the first EPOC, EmotivPRO, P3
MOST_MISSING = 512  # rows; a longer jump is a pause, or the next trial
PAUSE_S = 1.0
USUAL_RATES_HZ = (100, 125, 128, 160, 200, 250, 256, 300, 500, 512, 1000, 1024, 2000, 2048)
STEADY_DOUBT, UNEVEN_DOUBT = 0.015, 0.3  # the first tells 250 Hz from 256; times of arrival are rough
NO_RATE = "it does not say how many samples make a second. Give that with --rate, such as --rate 256."

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Ruler:
    """A column that moves on by `step` with each sample."""

    column: int
    step: float
    period: int = 0  # where it wraps, if it does

    @np.errstate(over="ignore", invalid="ignore")
    def steps(self, values: Floats) -> NDArray[np.int64]:
        """How many samples each value is past the one before."""
        rises = np.diff(values)
        if self.period:
            rises = (rises + self.period // 2) % self.period - self.period // 2
        steps = np.nan_to_num(rises / self.step, nan=1).clip(-1, MOST_MISSING + 2)
        # Times in whole milliseconds may halve a step.
        return np.asarray(np.rint(np.where(steps > 0.4, steps.clip(1), steps)), np.int64)


def missing_rows(steps: NDArray[np.int64]) -> NDArray[np.int64]:
    return np.where((steps > 1) & (steps <= MOST_MISSING + 1), steps - 1, 0)


def find_ruler(table: TableText, columns: Columns) -> Ruler | None:
    """A counter that wraps is the headset's own, and so the best; then a steady clock; then row numbers."""
    rulers = []
    for column in (columns.time, columns.counter):
        values = np.zeros(0) if column is None else times(table.head[column], table.mark)
        rises = np.diff(values[np.isfinite(values)])
        if column is not None and len(rises) > 1 and (step := float(np.median(rises))) > 0:
            steady = np.abs(rises - step) < 0.3 * step
            if steady.mean() > 0.85 and not (column == columns.time and _is_rounding(~steady)):
                laps = (step - rises).tolist() if column == columns.counter else []
                period = max(COUNTER_PERIODS, key=laps.count) if set(laps) & set(COUNTER_PERIODS) else 0
                rulers.append(Ruler(column, float(rises[steady].mean()), period))
    return max(rulers, key=lambda ruler: ruler.period, default=None)


def _is_rounding(odd_steps: NDArray[np.bool_]) -> bool:
    """At 480 Hz, whole milliseconds make every twelfth step long. Lost rows keep no such rhythm."""
    spacings = np.diff(np.flatnonzero(odd_steps))
    return len(spacings) > 3 and np.ptp(spacings) <= 2 < spacings.min()


class Stopwatch:
    """Measures the rate from a time column, leaving out pauses."""

    def __init__(self, table: TableText, columns: Columns) -> None:
        self._unit_s = _time_unit_s(table, columns)
        self._elapsed_s = self._rows = self._missing = 0.0
        self._pauses = 0
        self._shortest_s, self._longest_s = math.inf, 0.0

    def add(self, clock: Floats, missing: NDArray[np.int64]) -> None:
        """`clock` begins with the row before; `missing` counts the rows absent before each new one."""
        rises_s = np.diff(clock) * self._unit_s
        running = (rises_s >= 0) & ((rises_s <= PAUSE_S) | (missing > 0))
        self._elapsed_s += float(rises_s[running].sum())
        self._rows += int(running.sum())
        self._missing += int(missing[running].sum())
        self._pauses += int((~running).sum())
        single_s = rises_s[running & (missing == 0)]
        self._shortest_s = single_s.min(initial=self._shortest_s)
        self._longest_s = single_s.max(initial=self._longest_s)

    def rate_hz(self, filled: bool) -> tuple[float | None, bool]:
        """The roundest rate that the clock's jitter allows, and whether that clock is steady."""
        if not self._elapsed_s > 1e-9:
            return None, False
        rate_hz = (self._rows + self._missing * filled) / self._elapsed_s
        jitter_s = max(0.0, self._longest_s - self._shortest_s)
        is_steady = jitter_s * rate_hz < 0.6
        # Stamps that were taken as samples arrived say little about the headset's own clock.
        doubt = max(jitter_s * self._pauses / self._elapsed_s, 1e-6) if is_steady else 0.02
        usual_hz = min(USUAL_RATES_HZ, key=lambda hz: abs(hz - rate_hz))
        for round_hz in (usual_hz, *(round(rate_hz, digits) for digits in range(5))):
            if abs(round_hz - rate_hz) <= doubt * rate_hz:
                return float(round_hz), is_steady
        return rate_hz, is_steady


def choose_rate(
    columns: Columns, flag_hz: float | None, clock_hz: float | None, is_steady: bool
) -> tuple[float, list[str]]:
    """The file's word, else the user's, else the clock's; and a warning if the clock casts doubt on it."""

    def suits_clock(rate_hz: float) -> bool:
        return not clock_hz or abs(clock_hz / rate_hz - 1) < (STEADY_DOUBT if is_steady else UNEVEN_DOUBT)

    if given_hz := columns.stated_hz or flag_hz:
        if suits_clock(checked_rate(given_hz)):
            return given_hz, []
        return given_hz, [f"it is read at {given_hz:g} Hz, but its times suggest {clock_hz:g} Hz"]
    if columns.usual_hz and suits_clock(columns.usual_hz):
        return columns.usual_hz, []
    if not clock_hz:
        raise FileError(NO_RATE)
    uneven = f"its times are uneven, and suggest {clock_hz:g} Hz. If that is wrong, give --rate"
    return checked_rate(clock_hz), [] if is_steady else [uneven]


def _time_unit_s(table: TableText, columns: Columns) -> float:
    """NaN if it cannot be told."""
    if columns.time is None:
        return math.nan
    values = numbers(table.head[columns.time], table.mark)
    values = values[np.isfinite(values)]
    if len(values) < 2:
        return 1.0  # times of day, whatever units their heading names
    if columns.time_unit_s:
        return columns.time_unit_s
    for least, unit_s in ((1e17, 1e-9), (1e14, 1e-6), (1e11, 1e-3), (1e9, 1.0)):  # since 1970
        if values[0] > least:
            return unit_s
    rises = np.diff(values)
    if np.median(rises) == 1:
        return math.nan  # milliseconds at 1000 Hz, or row numbers
    step = np.mean(rises[rises <= np.quantile(rises, 0.98)])
    return next((unit_s for unit_s in (1.0, 1e-3) if step * unit_s < 1 / LOWEST_LIKELY_HZ), math.nan)
