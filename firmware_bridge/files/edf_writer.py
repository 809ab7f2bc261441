"""Writes EDF+ or BDF+ as the samples come, so that the file is valid after each flush.

edfio cannot do this job: it writes a finished recording from memory, and cannot append.
"""

import math
import os
from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from firmware_bridge.atomic import replacing
from firmware_bridge.errors import FileError
from firmware_bridge.files import edf_extras as extras
from firmware_bridge.files.edf_header import (
    FAMILY,
    LARGEST_NUMBER,
    RECORDS_OFFSET,
    Header,
    Signal,
    encode_field,
    pack,
    read_header,
)
from firmware_bridge.files.edf_notes import encode_note, encode_record_start
from firmware_bridge.samples import Block, Channel, Note, Stream

RECORD_SAMPLE_BYTES = 54_000  # the standard's 61,440 bytes in a record, less room for notes
SHORTEST_RECORD_S = 0.125  # the 8 characters of a shorter duration would not give the rate
OWN_NOTES_BYTES = 120  # a record's start time, its lost note without the bits, and the padding note
MOST_FLUSHED_TAIL = 4  # records that a flush adds for notes that are still waiting
# Details are spread over more records until each holds this little, or the copy would take too long.
SMALL_SHARE_BYTES = 512
MOST_SPREAD = 256


def needed_width(stream: Stream) -> int:
    """Bytes in a sample: 2 for EDF+, 3 for BDF+."""
    return 2 if all(c.highest_count - c.lowest_count < 1 << 16 for c in stream.channels) else 3


def record_shape(stream: Stream, width: int, samples: int = 0) -> tuple[int, int]:
    """The samples and microseconds of a record of up to 1 s: true to the rate, and dividing `samples`."""
    rate_hz = stream.rate_hz
    fitting = RECORD_SAMPLE_BYTES / (width * len(stream.channels))
    longest = min(rate_hz, max(fitting, SHORTEST_RECORD_S * rate_hz))

    def fault(length: int) -> tuple[float, bool]:
        return abs(length / round(length / rate_hz, 6) - rate_hz), samples % length != 0

    lengths = range(int(longest), int(longest / (8 if samples else 2)), -1)
    length = min(lengths, key=fault)
    return length, round(length / rate_hz * 1e6)


class EdfWriter:
    """Raises OSError when the disk fails. The file then holds what the last flush left in it.

    Every record has the same size, so details that fill the first record would swell all the others.
    The file is therefore copied a few times while it is young, with the details spread ever thinner.
    """

    def __init__(
        self,
        path: Path,
        stream: Stream,
        details: Mapping[str, str],
        *,
        width: int,
        note_bytes: int,
        samples: int = 0,
    ) -> None:
        """`note_bytes` is each record's room for notes. `samples` is the total, if it is known."""
        self._path, self._rate_hz, self._note_bytes = path, stream.rate_hz, note_bytes
        self._length, self._record_us = record_shape(stream, width, samples)
        self._shifts = np.array([extras.count_shift(channel, width) for channel in stream.channels])
        signals = [_eeg_signal(channel, width, self._length) for channel in stream.channels]
        signals.append(_annotation_signal(width, OWN_NOTES_BYTES + self._length // 4 + note_bytes))
        signature = extras.signature(stream.rate_hz)
        self._plain = Header(width, signature, f"{FAMILY[width]}+C", 0, self._record_us / 1e6, (*signals,))
        self._header = self._plain  # and a signal for the details, once they are in the file
        labels_hold = tuple(signal.label for signal in signals[:-1]) == stream.names
        self._attachment = (
            "" if labels_hold and not details else extras.encode_attachment(details, stream.names)
        )
        self._spread = 0  # records that hold a share of the details
        self._file: BinaryIO | None = None
        self._records = 0  # whole ones; a flush writes a padded tail after them, to be overwritten
        self._waiting = Block.empty(len(stream.channels))
        self._last = self._waiting
        self._notes: deque[bytes] = deque()

    @property
    def waiting_notes(self) -> int:
        return len(self._notes)

    def note(self, note: Note) -> None:
        entry = encode_note(note)
        if len(entry) > self._note_bytes:
            entry = entry[: self._note_bytes - 2].decode(errors="ignore").encode() + b"\x14\0"
        self._notes.append(entry)

    def add(self, block: Block) -> None:
        waiting = Block.join([self._waiting, block])
        self._last = waiting[-1:] if len(waiting) else self._last
        while len(waiting) >= self._length:
            self._write(self._records, waiting[: self._length], self._notes)
            self._records += 1
            waiting = waiting[self._length :]
            if self._is_time_to_spread():
                self._respread(self._records)
        self._waiting = waiting

    def flush(self, most_tail: float = MOST_FLUSHED_TAIL) -> None:
        """Put all samples so far on the disk, and only then count them in the header."""
        if not len(self._last):
            return
        records, waiting, notes = self._records, self._waiting, self._notes.copy()
        while (len(waiting) or notes) and records - self._records < most_tail:
            self._write(records, waiting, notes)
            records, waiting = records + 1, waiting[:0]
        file = self._open()
        os.fsync(file.fileno())
        os.pwrite(file.fileno(), encode_field(records, 8), RECORDS_OFFSET)
        file.truncate(self._header.size + records * self._header.record_bytes)

    def finish(self) -> None:
        self.flush(most_tail=math.inf)
        if self._file:
            os.fsync(self._file.fileno())

    def close(self) -> None:
        """After a failed write too, this leaves whole records and a header that counts them."""
        if file := self._file:
            self._file = None
            with file, suppress(OSError):
                file.seek(0)
                header = read_header(file)
                records = (file.seek(0, os.SEEK_END) - header.size) // header.record_bytes
                os.pwrite(file.fileno(), encode_field(records, 8), RECORDS_OFFSET)
                file.truncate(header.size + records * header.record_bytes if records else 0)

    def _write(self, number: int, block: Block, notes: deque[bytes]) -> None:
        """One record, padded if `block` is short, with as many of `notes` as fit."""
        file, width = self._open(), self._plain.width
        area = encode_record_start(number * self._record_us)
        if block.lost.any():
            area += encode_note(extras.lost_note(block.lost, number * self._length, self._rate_hz))
        if padding := self._length - len(block):
            end_s = round(((number + 1) * self._length - padding) / self._rate_hz, 7)
            area += encode_note(Note(end_s, round(padding / self._rate_hz - 5e-8, 7), extras.PADDING))
        room = self._note_bytes
        while notes and (room := room - len(notes[0])) >= 0:
            area += notes.popleft()
        counts = np.concatenate([block.counts, np.repeat(self._last.counts, padding, axis=0)])
        limit = 1 << (8 * width - 1)
        record = pack(np.clip(counts - self._shifts, -limit, limit - 1).T, width) + area
        data = memoryview(self._with_share(record, number))
        file.seek(self._header.size + number * self._header.record_bytes)
        while data:
            data = data[file.write(data) :]

    def _open(self) -> BinaryIO:
        return self._file or self._respread(1)

    def _share(self, number: int) -> bytes:
        size = math.ceil(len(self._attachment) / self._spread)
        text = self._attachment[number * size : (number + 1) * size]
        return encode_note(Note(0.0, 0.0, extras.DETAILS + text)) if text else b""

    def _with_share(self, record: bytes, number: int) -> bytes:
        record = record.ljust(self._plain.record_bytes, b"\0") + self._share(number)
        return record.ljust(self._header.record_bytes, b"\0")

    def _is_time_to_spread(self) -> bool:
        is_large = len(self._attachment) > SMALL_SHARE_BYTES * self._spread
        return is_large and self._records == 2 * self._spread <= MOST_SPREAD

    def _respread(self, spread: int) -> BinaryIO:
        """Make the file anew from its whole records, with the details in the first `spread` of them."""
        old, plain, self._spread = self._header, self._plain, spread
        shares = [_annotation_signal(plain.width, len(self._share(0)) + 1)] if self._attachment else []
        self._header = replace(plain, records=self._records, signals=(*plain.signals, *shares))
        with replacing(self._path) as draft, draft.open("wb") as copy:
            copy.write(self._header.encode())
            for number in range(self._records) if self._file else ():
                assert self._file
                record = os.pread(
                    self._file.fileno(), plain.record_bytes, old.size + number * old.record_bytes
                )
                copy.write(self._with_share(record, number))
        self.close()
        self._file = self._path.open("r+b", buffering=0)
        return self._file


def _eeg_signal(channel: Channel, width: int, samples: int) -> Signal:
    unit, low, high = extras.physical_range(channel)
    if low == high or max(abs(low), abs(high)) >= LARGEST_NUMBER:
        raise FileError(f"EDF cannot state the range of {channel.name}, {low:g} to {high:g} {unit}. Use CSV")
    shift = extras.count_shift(channel, width)
    rails = channel.lowest_count - shift, channel.highest_count - shift
    label = encode_field(channel.name.replace("DF Annotations", "DF_Annotations"), 16).decode().strip()
    return Signal(label, extras.scale_text(channel), unit, low, high, *rails, "", samples)


def _annotation_signal(width: int, size: int) -> Signal:
    limit = 1 << (8 * width - 1)
    return Signal(
        f"{FAMILY[width]} Annotations", "", "", -1, 1, -limit, limit - 1, "", math.ceil(size / width)
    )
