"""Tells a file's format from its content, and puts the file's name in each error."""

from pathlib import Path

from firmware_bridge.errors import FileError
from firmware_bridge.files.edf import open_edf
from firmware_bridge.files.recording import Recording, unwatched


def open_recording(path: Path | str, rate_hz: float | None = None) -> Recording:
    try:
        return open_edf(Path(path), unwatched)
    except (OSError, FileError) as error:
        raise FileError(f"cannot read {path}: {error}") from error
