"""Reads EDF, EDF+, BDF and BDF+, a few records at a time.

edfio cannot do this job. It maps or loads the whole file, so its memory grows with the recording, and
the daemon, which replays files, has no room for it.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from statistics import mode

import numpy as np
from numpy.typing import NDArray

from firmware_bridge.channels import eeg_names, is_electrode, uv_per_unit
from firmware_bridge.errors import FileError
from firmware_bridge.files import edf_extras as extras
from firmware_bridge.files.edf_header import DAMAGED, FAMILY, Header, Signal, read_header, unpack
from firmware_bridge.files.edf_notes import parse_notes, record_start_s
from firmware_bridge.files.recording import (
    BLOCK_VALUES,
    Progress,
    Recording,
    check_note_count,
    checked_rate,
    lost_blocks,
)
from firmware_bridge.samples import Block, Channel, Note, Stream

TRIGGER_LABELS = ("status", "marker", "markers", "trigger", "event", "stim", "sti 014", "markervalueint")
TRIGGER_BITS = 0xFFFF  # BioSemi keeps the amplifier's state above these
# Pauses are filled in, so a small file must not stand for an endless one.
FREE_PAUSE_S, MOST_PAUSE_RATIO = 600, 10
MOST_CLAIMED_S = 366 * 24 * 3600


@dataclass(frozen=True)
class Layout:
    """Where a file keeps its EEG."""

    path: Path
    header: Header
    records: int
    rate_hz: float
    eeg: tuple[int, ...]  # positions among the signals

    @property
    def record_samples(self) -> int:
        return self.header.signals[self.eeg[0]].samples

    def batches(self) -> Iterator[tuple[int, NDArray[np.uint8]]]:
        """The number of a record, and its bytes and those of some more: [record, byte]."""
        size = self.header.record_bytes
        step = max(1, BLOCK_VALUES * self.header.width // size)
        with self.path.open("rb") as file:
            file.seek(self.header.size)
            for first in range(0, self.records, step):
                wanted = min(step, self.records - first) * size
                if len(data := file.read(wanted)) < wanted:
                    raise FileError("it became shorter while it was being read. Try again.")
                yield first, np.frombuffer(data, np.uint8).reshape(-1, size)

    def annotation_spans(self) -> list[slice]:
        pairs = zip(self.header.signals, self.header.spans(), strict=True)
        return [span for signal, span in pairs if signal.is_annotations]


@dataclass
class Contents:
    """What one pass over the records finds besides samples."""

    records: int = 0
    start_s: float = 0.0
    notes: list[Note] = field(default_factory=list)
    attachment: list[str] = field(default_factory=list)
    pauses: dict[int, int] = field(default_factory=dict)  # samples missing before a record
    paused: int = 0
    astray_s: float | None = None  # the first record whose own time is missing, or not where it lies


def open_edf(path: Path, progress: Progress) -> Recording:
    with path.open("rb") as file:
        header = read_header(file)
    exact_hz = extras.signed_rate_hz(header)
    names, warnings = _eeg_signals(header, ours=exact_hz is not None)
    rate_hz = _rate_hz(header, header.signals[min(names)], exact_hz)
    layout = Layout(
        path, header, (path.stat().st_size - header.size) // header.record_bytes, rate_hz, (*names,)
    )
    contents = _scan(layout, exact_hz is not None, progress)
    layout = replace(layout, records=contents.records)
    warnings += _length_warnings(layout)

    channels = [_channel(header.signals[i], name, header.width) for i, name in names.items()]
    if exact_hz:
        channels = [extras.exact_channel(header.signals[i], c) for i, c in zip(names, channels, strict=True)]
    attachment = extras.parse_attachment("".join(contents.attachment))
    if contents.attachment and not attachment:
        warnings.append("the settings and profile stored in it are incomplete, and are left out")
    if attachment and len(attachment.names) == len(channels):
        channels = [replace(c, name=name) for c, name in zip(channels, attachment.names, strict=True)]
    if contents.astray_s is not None:
        warnings.append(
            f"from {contents.astray_s:g} s on, its records' times do not follow on: it may be damaged there, "
            "and its notes may be misplaced"
        )
    if contents.paused:
        warnings.append(f"recording paused for {contents.paused / rate_hz:g} s in all, which count as lost")

    samples, notes = _without_padding(layout, contents)
    return Recording(
        format=FAMILY[header.width] + ("+" if header.variant else ""),
        stream=Stream(rate_hz, tuple(channels)),
        samples=samples,
        blocks=partial(_blocks, layout, channels, contents, samples),
        notes=tuple(sorted(notes, key=lambda note: note.onset_s)),
        warnings=tuple(warnings),
        details=attachment.details if attachment else {},
    )


def _eeg_signals(header: Header, ours: bool) -> tuple[dict[int, str], list[str]]:
    signals = header.signals
    if ours:
        names = {i: s.label for i, s in enumerate(signals) if not s.is_annotations}
    else:
        labels = [s.label or f"Ch{i + 1}" for i, s in enumerate(signals)]
        names = eeg_names(labels)
        volts = {i: name for i, name in names.items() if uv_per_unit(signals[i].unit) or is_electrode(name)}
        names = volts or names
    if not names:
        raise FileError(f"none of its signals is EEG: {', '.join(s.label for s in signals[:40])}.")
    usual = mode(signals[i].samples for i in names)
    warnings = []
    if others := [names.pop(i) for i in list(names) if signals[i].samples != usual]:
        warnings.append(f"left out, because their rate differs from the rest: {', '.join(others)}")
    if unknown := [name for i, name in names.items() if not uv_per_unit(signals[i].unit)]:
        warnings.append(f"taken to be in µV, because no unit of voltage is given: {', '.join(unknown)}")
    return names, warnings


def _rate_hz(header: Header, signal: Signal, exact_hz: float | None) -> float:
    if header.record_s <= 0:
        raise FileError(f"it claims that a record lasts {header.record_s:g} s. {DAMAGED}")
    rate_hz = checked_rate(round(signal.samples / header.record_s, 9))
    return exact_hz if exact_hz and abs(exact_hz / rate_hz - 1) < 1e-5 else rate_hz


def _channel(signal: Signal, name: str, width: int) -> Channel:
    limit = 1 << (8 * width - 1)
    lowest, highest = signal.digital_min, signal.digital_max
    if not -limit <= lowest < highest <= 2 * limit or abs(signal.physical_max - signal.physical_min) < 1e-12:
        raise FileError(f"the range of {name} is empty or too wide, so its scale is unknown. {DAMAGED}")
    unit_uv = uv_per_unit(signal.unit) or 1.0
    gain = (signal.physical_max - signal.physical_min) * unit_uv / (highest - lowest)
    return Channel(name, gain, lowest, highest, signal.physical_min * unit_uv - lowest * gain)


def _length_warnings(layout: Layout) -> list[str]:
    header = layout.header
    held_s, claimed_s = layout.records * header.record_s, header.records * header.record_s
    if claimed_s > max(held_s, MOST_CLAIMED_S):
        raise FileError(f"it claims {header.records:,} records, and holds {layout.records:,}. {DAMAGED}")
    if header.records > layout.records:
        return [f"the file is truncated: it holds {held_s:g} s of the {claimed_s:g} s that its header claims"]
    if header.records < layout.records:
        return [f"the file was not closed properly, and may be truncated: all its {held_s:g} s are read"]
    spare = (layout.path.stat().st_size - header.size) % header.record_bytes
    if spare and not layout.annotation_spans():  # with those, each record's time shows whether it has moved
        return [
            f"it has {spare:,} bytes too many. If they are not at its end, the samples after them are wrong"
        ]
    return []


def _scan(layout: Layout, ours: bool, progress: Progress) -> Contents:
    header, contents = layout.header, Contents()
    spans = layout.annotation_spans()
    triggers = [
        (signal, span)
        for i, (signal, span) in enumerate(zip(header.signals, header.spans(), strict=True))
        if signal.label.lower() in TRIGGER_LABELS and signal.samples and i not in layout.eeg
    ][:1]
    code = 0
    for first, batch in layout.batches():
        for record in batch if spans else ():
            areas = [record[span].tobytes() for span in spans]
            if ours and record_start_s(areas[0]) is None:
                return contents  # space that a power cut left unwritten
            _scan_record(layout, contents, areas)
        contents.records = first + len(batch)
        for signal, span in triggers:
            codes = _trigger_codes(signal, unpack(batch[:, span], header.width))
            for i in np.flatnonzero((np.diff(codes, prepend=code) != 0) & (codes != 0)).tolist():
                contents.notes.append(
                    Note((first + i / signal.samples) * header.record_s, 0.0, str(codes[i]))
                )
            code = int(codes[-1])
        check_note_count(len(contents.notes))
        progress(contents.records / layout.records)
    return contents


def _trigger_codes(signal: Signal, counts: NDArray[np.int32]) -> NDArray[np.int64]:
    """Most writers scale a trigger like any signal. BioSemi's is bits, and so is one with a token range."""
    is_biosemi = signal.label.lower() == "status" and signal.physical_min < 0
    if (
        is_biosemi
        or (signal.physical_min, signal.physical_max) == (-1, 1)
        or signal.digital_min == signal.digital_max
    ):
        return counts.astype(np.int64) & TRIGGER_BITS
    gain = (signal.physical_max - signal.physical_min) / (signal.digital_max - signal.digital_min)
    codes = signal.physical_min + (counts - float(signal.digital_min)) * gain
    return np.asarray(np.rint(codes.clip(-1e12, 1e12)), np.int64)


def _scan_record(layout: Layout, contents: Contents, areas: list[bytes]) -> None:
    start_s = record_start_s(areas[0])
    if start_s is not None and not contents.records:
        contents.start_s = start_s
    if start_s is not None and layout.header.variant.endswith("D"):
        due = contents.records * layout.record_samples + contents.paused
        if (pause := round((start_s - contents.start_s) * layout.rate_hz) - due) > 0:
            contents.pauses[contents.records] = pause
            contents.paused += pause
        held = layout.records * layout.record_samples
        if contents.paused > FREE_PAUSE_S * layout.rate_hz + MOST_PAUSE_RATIO * held:
            raise FileError("its pauses are far longer than its signal. Export each part on its own.")
    due_s = contents.records * layout.header.record_s + contents.paused / layout.rate_hz
    is_astray = start_s is None or abs(start_s - contents.start_s - due_s) > layout.header.record_s / 2
    if is_astray and contents.astray_s is None:
        contents.astray_s = due_s
    for note in (note for area in areas for note in parse_notes(area)):
        if note.text.startswith(extras.DETAILS):
            contents.attachment.append(note.text.removeprefix(extras.DETAILS))
        elif not extras.is_lost_note(note):
            contents.notes.append(replace(note, onset_s=note.onset_s - contents.start_s))
    contents.records += 1


def _without_padding(layout: Layout, contents: Contents) -> tuple[int, list[Note]]:
    """Records are whole, so a writer fills the last one up, and says so in a note."""
    samples = layout.records * layout.record_samples + contents.paused
    notes = []
    for note in reversed(contents.notes):
        start, end = note.onset_s * layout.rate_hz, (note.onset_s + note.duration_s) * layout.rate_hz
        if note.text == extras.PADDING and 0 <= start < samples < end + 1.5:
            samples = round(start)
        else:
            notes.append(note)
    return samples, notes[::-1]


def _blocks(layout: Layout, channels: list[Channel], contents: Contents, samples: int) -> Iterator[Block]:
    for block in _padded_blocks(layout, channels, contents.pauses):
        if samples > 0:
            yield block[:samples]
        samples -= len(block)


def _padded_blocks(layout: Layout, channels: list[Channel], pauses: dict[int, int]) -> Iterator[Block]:
    header, length = layout.header, layout.record_samples
    spans, annotation_spans = header.spans(), layout.annotation_spans()[:1]
    lowest = [header.signals[i].digital_min for i in layout.eeg]
    shifts = np.array([c.lowest_count for c in channels], np.int32) - np.array(lowest, np.int32)
    for first, batch in layout.batches():
        counts = np.stack([unpack(batch[:, spans[i]], header.width) for i in layout.eeg], axis=1)
        block = Block.whole(counts + shifts)
        for area in (batch[:, span].tobytes() for span in annotation_spans):
            if extras.LOST.encode() in area:
                for note in filter(extras.is_lost_note, parse_notes(area)):
                    extras.mark_lost(block.lost, first * length, layout.rate_hz, note)
        done = 0
        for record in filter(pauses.__contains__, range(first, first + len(batch))):
            if (start := (record - first) * length) > done:
                yield block[done:start]
            yield from lost_blocks(block.counts[start], pauses[record])
            done = start
        yield block[done:]
