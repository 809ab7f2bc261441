"""Reads a table's rows as numbers and events, a batch at a time."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest

import numpy as np
from numpy.typing import NDArray

from firmware_bridge.errors import FileError
from firmware_bridge.files.numerals import is_number, number, numbers, times
from firmware_bridge.files.recording import BLOCK_VALUES
from firmware_bridge.files.table_columns import Columns
from firmware_bridge.files.table_text import TableText, is_comment, read_lines, split

LARGEST_VALUE = 1e9  # a kilovolt, in µV


@dataclass(frozen=True)
class Batch:
    mark: str
    cells: list[Sequence[str]]  # by column
    eeg: NDArray[np.float64]  # [row, channel], NaN where a cell is empty

    def column(self, position: int | None) -> NDArray[np.float64]:
        return np.full(len(self.eeg), np.nan) if position is None else times(self.cells[position], self.mark)


class Rows:
    """One pass over a table."""

    def __init__(self, table: TableText, columns: Columns) -> None:
        self._table, self._columns = table, columns
        self.characters = 0
        self.cut_line = 0  # the last line, if the file ends inside it

    def __iter__(self) -> Iterator[Batch]:
        table, rows = self._table, self._rows()
        width = len(table.head)
        while batch := list(islice(rows, max(1, BLOCK_VALUES // 2 // width))):
            lines = [line for line, _ in batch]
            cells: list[Sequence[str]] = list(zip_longest(*(row for _, row in batch), fillvalue=""))
            cells += [[""] * len(batch)] * (width - len(cells))
            eeg = [self._values(lines, cells[i], name) for i, name in self._columns.eeg.items()]
            for i, name in ((self._columns.time, "the time"), (self._columns.counter, "the counter")):
                if i is not None and is_number(table.head[i][0]):
                    self._values(lines, cells[i], name, math.inf)
            yield Batch(table.mark, cells, np.stack(eeg, axis=1))

    def _rows(self) -> Iterator[tuple[int, list[str]]]:
        table = self._table
        title = set(table.title.splitlines(keepends=True))  # it comes again in files that were joined
        width = len(table.head)
        headed = max((i + 1 for i, heading in enumerate(table.headings) if heading), default=width)
        for line, text in read_lines(table.path, table.encoding):
            self.characters += len(text)
            if line < table.first_line or text in title or is_comment(text):
                continue
            row = split(text, table.delimiter)
            if len(row) > headed and any(map(is_number, row[headed:])):
                raise FileError(
                    f"line {line} has {len(row)} cells, and the table has {headed} columns. Give each column "
                    "a heading, and do not use commas both between numbers and inside them."
                )
            if not text.endswith("\n") and self._is_cut(row):
                self.cut_line = line
            else:
                yield line, row[:width]

    def _is_cut(self, row: list[str]) -> bool:
        """Too few cells, or a last value that is missing or lacks the decimals that all the others have."""
        table = self._table
        if len(row) < table.narrowest or len(row) - 1 not in self._columns.eeg:
            return len(row) < table.narrowest
        decimals = {len(cell.strip().partition(table.mark)[2]) for cell in table.head[len(row) - 1][:-1]}
        is_short = len(decimals) == 1 and len(row[-1].strip().partition(table.mark)[2]) < min(decimals)
        return is_short or not is_number(row[-1])

    def _values(
        self, lines: list[int], cells: Sequence[str], name: str, largest: float = LARGEST_VALUE
    ) -> NDArray[np.float64]:
        values = numbers(cells, self._table.mark)
        for i in np.flatnonzero(~(np.abs(values) < largest)).tolist():
            if number(cells[i], self._table.mark) is None or np.isfinite(values[i]):
                raise FileError(
                    f"line {lines[i]} has {cells[i].strip()[:40]!r} for {name}, which is no usable number. "
                    "Correct or remove that line."
                )
        return values
