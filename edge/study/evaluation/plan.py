"""Sorts recordings into sets, and says for each what the trained methods may learn from."""

import hashlib
import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from edge.errors import InputError
from edge.study.figures import distinct_targets
from edge.study.inputs import in_order, is_synthetic, person_of
from edge.study.outputs import readable
from firmware_bridge.files import Recording, open_recording
from firmware_bridge.labels import cues

log = logging.getLogger(__name__)

MOST_VALUES = 1 << 26  # each core holds a recording in memory: an hour of 64 channels at 256 Hz fits


@dataclass(frozen=True)
class Item:
    path: Path
    person: str
    training: tuple[Path, ...]  # never the recording itself


@dataclass(frozen=True)
class DataSet:
    """The recordings in one folder."""

    name: str
    targets_hz: tuple[float, ...]
    items: tuple[Item, ...]
    synthetic: bool


def plan(
    paths: Sequence[Path], targets_hz: Sequence[float], train_on: int, rate_hz: float | None
) -> list[DataSet]:
    folders: dict[Path, dict[Path, Recording]] = {}
    signals: dict[bytes, Path] = {}
    for path in paths:
        recording = _labelled(path, rate_hz)
        if (twin := signals.setdefault(_fingerprint(recording), path)) != path:
            raise InputError(
                f"{path} and {twin} hold the same signal, so a method would be tested on what it learnt. "
                "Leave one out"
            )
        folders.setdefault(path.absolute().parent.resolve(), {})[path] = recording
    names = [folder.name for folder in folders]
    return [
        _data_set(folder.name if names.count(folder.name) == 1 else str(folder), own, targets_hz, train_on)
        for folder, own in folders.items()
    ]


def _labelled(path: Path, rate_hz: float | None) -> Recording:
    recording = open_recording(path, rate_hz)
    for warning in recording.warnings:
        log.warning("warning: %s: %s", path.name, warning)
    if not cues(recording.notes):
        raise InputError(
            f"{path} has no labels such as `target 13` or `rest`. Record with `flickerdrive trial`, "
            "or name its events with `flickerdrive convert`"
        )
    if recording.samples * len(recording.stream.channels) > MOST_VALUES:
        raise InputError(f"{path} has over {MOST_VALUES:,} values. Split it, or keep fewer channels")
    return recording


def _fingerprint(recording: Recording) -> bytes:
    digest = hashlib.sha256()
    for block in recording.blocks():
        digest.update(block.counts.tobytes())
    return digest.digest()


def _data_set(
    name: str, recordings: dict[Path, Recording], targets_hz: Sequence[float], train_on: int
) -> DataSet:
    labelled_hz = (cue.target_hz for recording in recordings.values() for cue in cues(recording.notes))
    targets_hz = tuple(targets_hz) or distinct_targets(labelled_hz)
    if len(targets_hz) < 2:
        raise InputError(f"fewer than two targets are labelled in {name}. Name them all: --targets 13,17,21")
    people: dict[str, list[Path]] = {}
    for path in sorted(recordings, key=lambda path: in_order(path, recordings[path])):
        people.setdefault(person_of(path, recordings[path]), []).append(path)
    items = tuple(
        Item(path, person, tuple(own[index - back] for back in range(1, min(train_on + 1, len(own)))))
        for person, own in people.items()
        for index, path in enumerate(own)
    )
    return DataSet(readable(name), targets_hz, items, any(map(is_synthetic, recordings.values())))
