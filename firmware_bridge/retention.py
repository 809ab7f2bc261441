"""Names the automatic recordings, and keeps their folder under a size."""

import re
from contextlib import suppress
from datetime import datetime
from pathlib import Path

# A draft is what a Recorder leaves if it is killed while it copies its file.
AUTOMATIC = re.compile(r"(auto-\d{4}-\d\d-\d\d-\d{6}(-\d+)?|\.draft-[0-9a-f]{8})\.[eb]df")


def automatic_path(folder: Path, when: datetime) -> Path:
    return folder / f"auto-{when:%Y-%m-%d-%H%M%S}.edf"


def trim(folder: Path, cap_bytes: int) -> None:
    """Remove the oldest automatic recordings until the rest fit the cap. Never raises.

    The newest stays, since it may be in use. A file that was renamed is neither counted nor removed.
    """
    found = []
    with suppress(OSError):
        for path in folder.iterdir():
            with suppress(OSError):
                if AUTOMATIC.fullmatch(path.name) and path.is_file() and not path.is_symlink():
                    status = path.stat()
                    found.append((status.st_mtime_ns, path, status.st_size))
    excess = sum(size for _, _, size in found) - cap_bytes
    for _, path, size in sorted(found)[:-1]:
        if excess > 0:
            with suppress(OSError):
                path.unlink()
                excess -= size
