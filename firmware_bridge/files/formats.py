"""Tells a file's format from its content, and puts the file's name in each error."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from firmware_bridge.encoding import detect_encoding, looks_misread
from firmware_bridge.errors import FileError
from firmware_bridge.files.dumps import BRAINBAY, open_brainbay, open_emotiv, open_openeeg
from firmware_bridge.files.edf import open_edf
from firmware_bridge.files.edf_header import is_edf
from firmware_bridge.files.recording import Progress, Recording, checked_rate, unwatched
from firmware_bridge.files.table import open_table
from firmware_bridge.samples import Block

HEAD_BYTES = 1 << 16
CONTROLS = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
EXPORT = "Export it as EDF or CSV."
OTHER_FORMATS = {
    b"PK\x03\x04": "a ZIP archive or a spreadsheet. Unpack it, or save it as CSV.",
    b"\xd0\xcf\x11\xe0": "an Excel workbook. Save it as CSV.",
    b"\x1f\x8b\x08": "compressed with gzip. Unpack it first.",
    b"MATLAB": f"a MATLAB or EEGLAB file. {EXPORT}",
    b"XDF:": f"an XDF file. {EXPORT}",
    b"GDF ": f"a GDF file. {EXPORT}",
    b"Brain Vision": f"a BrainVision file. {EXPORT}",
    b"\x93NUMPY": f"a NumPy array. {EXPORT}",
    b"version https://git-lfs": "only a Git LFS pointer. Fetch the file with: git lfs pull",
}
UNKNOWN = (
    "its format is unknown. These can be read: EDF, BDF, text tables, BrainBay archives, and raw OpenEEG "
    "or Emotiv bytes. For Emotiv bytes, try `flickerdrive convert` with the dongle's --serial."
)


def open_recording(
    path: Path | str, rate_hz: float | None = None, *, serial: str = "", progress: Progress = unwatched
) -> Recording:
    """Check the whole file, and describe it. Raises FileError, and so may its `blocks`.

    `rate_hz` is for a file that states none. `serial` is the dongle's, if the search for an Emotiv key fails.
    """
    path = Path(path)
    with _named(path):
        recording = _open(path, None if rate_hz is None else checked_rate(rate_hz), serial, progress)
        if not recording.samples:
            raise FileError(
                "it holds no samples. Was the recording stopped as it began, or the copy cut short?"
            )

    def blocks() -> Iterator[Block]:
        with _named(path):
            yield from recording.blocks()

    warnings = recording.warnings
    if rate_hz and rate_hz != recording.stream.rate_hz:
        warnings += (f"--rate {rate_hz:g} is ignored, because the file says {recording.stream.rate_hz:g} Hz",)
    texts = (*recording.stream.names, *(note.text for note in recording.notes))
    if garbled := next(filter(looks_misread, texts), ""):
        warnings += (
            f"{garbled!r:.60} looks garbled by a code page. Export it in UTF-8, or in plain letters",
        )
    return replace(recording, blocks=blocks, warnings=warnings)


@contextmanager
def _named(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = (error.strerror or str(error)).lower()
        raise FileError(f"cannot read {path}: {cause}. Check its name and its permissions.") from error
    except (FileError, UnicodeError) as error:
        raise FileError(f"cannot read {path}: {error}") from error


def _open(path: Path, rate_hz: float | None, serial: str, progress: Progress) -> Recording:
    if path.is_char_device():
        raise FileError("it is a device, not a saved file. To check a headset, use: flickerdrive doctor")
    if path.exists() and not path.is_file():
        raise FileError("it is a folder or a pipe. Give the name of a saved file.")
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
    if not head:
        raise FileError("it is empty. Copy or export it again.")
    if is_edf(head):
        return open_edf(path, progress)
    if head.startswith(BRAINBAY):
        return open_brainbay(path, head, rate_hz, progress)
    for magic, advice in OTHER_FORMATS.items():
        if head.startswith(magic):
            raise FileError(f"it is {advice}")
    if recording := open_openeeg(path, head, rate_hz, progress):
        return recording
    encoding = detect_encoding(head)
    text = head.decode(encoding, errors="replace").rstrip("\0")
    if 100 * len(CONTROLS.findall(text)) < len(text):
        return open_table(path, encoding, rate_hz, progress)
    if recording := open_emotiv(path, head, serial, progress):
        return recording
    raise FileError(UNKNOWN)
