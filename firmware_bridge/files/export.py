"""Saves a recording as CSV, EDF+ or BDF+."""

import csv
import math
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from firmware_bridge.atomic import replacing
from firmware_bridge.errors import FileError
from firmware_bridge.files.edf_notes import encode_note
from firmware_bridge.files.edf_writer import EdfWriter, needed_width, record_shape
from firmware_bridge.files.recording import Progress, Recording, unwatched
from firmware_bridge.samples import Block, Channel, Stream

LOWEST_16, HIGHEST_16 = -(2**15), 2**15 - 1
FINEST_STEP_UV = 0.025  # far below an amplifier's noise, and leaves a range of ±819 µV
NOTICEABLE_STEP_UV = 0.1
MOST_NOTE_BYTES = 512  # what pyEDFlib reads of one


def export(
    recording: Recording, path: Path, *, private: bool = False, progress: Progress = unwatched
) -> list[str]:
    """Write the format that the suffix names, and return warnings of what it could not hold."""
    write = writer_for(path)
    try:
        with replacing(path, private) as draft:
            return write(recording, draft, progress)
    except OSError as error:
        cause = (error.strerror or str(error)).lower()
        raise FileError(f"cannot write {path}: {cause}. Check the folder, and its free space.") from error


def writer_for(path: Path) -> Callable[[Recording, Path, Progress], list[str]]:
    match path.suffix.lower():
        case ".csv":
            return _write_csv
        case ".edf":
            return partial(_write_edf, width=2)
        case ".bdf":
            return partial(_write_edf, width=3)
    raise FileError(f"cannot tell which format {path} should have. End its name in .csv, .edf or .bdf.")


def _write_csv(recording: Recording, path: Path, progress: Progress) -> list[str]:
    stream, done, lost = recording.stream, 0, 0
    row = "%.7f" + ",%.4f" * len(stream.channels) + "\n"
    # A spreadsheet would run a name that begins like a formula.
    names = [f"'{name}" if name.lstrip().startswith(("=", "+", "-", "@")) else name for name in stream.names]
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerow(["time", *names])
        for block in recording.watched_blocks(progress):
            times_s = np.arange(done, done + len(block)) / stream.rate_hz
            values = np.column_stack([times_s, stream.microvolts(block)])
            file.write(row * len(block) % tuple(values.ravel().tolist()))
            done, lost = done + len(block), lost + int(block.lost.sum())
    warnings = []
    if lost:
        warnings.append(f"{lost:,} lost samples are filled in, and CSV cannot mark them. EDF can")
    if recording.notes:
        warnings.append(f"CSV cannot hold the notes ({len(recording.notes):,}). EDF can")
    return warnings


def _write_edf(recording: Recording, path: Path, progress: Progress, width: int) -> list[str]:
    warnings = []
    if needed_width(recording.stream) > width:
        recording = _narrowed(recording, progress)
        step_uv = max(abs(channel.uv_per_count) for channel in recording.stream.channels)
        if step_uv > NOTICEABLE_STEP_UV:
            warnings.append(
                f"EDF has 16 bits, so values are rounded to steps of up to {step_uv:.2g} µV. BDF has 24"
            )
    sizes = [len(encode_note(note)) for note in recording.notes]
    if max(sizes, default=0) > MOST_NOTE_BYTES:
        warnings.append(f"notes of over {MOST_NOTE_BYTES} bytes are cut short")
    sizes = [min(size, MOST_NOTE_BYTES) for size in sizes]
    records = math.ceil(recording.samples / record_shape(recording.stream, width, recording.samples)[0])
    note_bytes = sum(sizes) // records + max(sizes, default=0)
    writer = EdfWriter(
        path,
        recording.stream,
        recording.details,
        width=width,
        note_bytes=note_bytes,
        samples=recording.samples,
    )
    with closing(writer):
        for note in recording.notes:
            writer.note(note)
        for block in recording.watched_blocks(progress):
            writer.add(block)
        writer.finish()
    return warnings


def _narrowed(recording: Recording, progress: Progress) -> Recording:
    """In 16 bits, each channel around its own values."""
    channels = recording.stream.channels
    low_rails, high_rails = np.array([(c.lowest_count, c.highest_count) for c in channels]).T
    lows, highs = high_rails, low_rails
    for block in recording.watched_blocks(progress):
        lows, highs = np.minimum(lows, block.counts.min(0)), np.maximum(highs, block.counts.max(0))
    finest = [math.ceil(min(FINEST_STEP_UV / abs(c.uv_per_count), 256) - 1e-9) for c in channels]
    steps = np.maximum((highs - lows) // (HIGHEST_16 - LOWEST_16 - 4) + 1, finest)
    # The range is centred on the values, or else ends at the rail that they touch.
    middles = (lows + highs) // 2 // steps * steps
    middles = np.where(lows <= low_rails, low_rails - LOWEST_16 * steps, middles)
    middles = np.where(highs >= high_rails, high_rails - HIGHEST_16 * steps, middles)

    def blocks() -> Iterator[Block]:
        for block in recording.blocks():
            counts = np.rint((block.counts - middles) / steps).clip(LOWEST_16, HIGHEST_16)
            yield Block(counts.astype(np.int32), block.lost)

    narrow = (
        Channel(c.name, c.uv_per_count * step, LOWEST_16, HIGHEST_16, c.offset_uv + middle * c.uv_per_count)
        for c, step, middle in zip(channels, steps.tolist(), middles.tolist(), strict=True)
    )
    return replace(recording, stream=Stream(recording.stream.rate_hz, tuple(narrow)), blocks=blocks)
