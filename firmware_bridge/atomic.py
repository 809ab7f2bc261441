"""Writes a file so that a crash leaves the old one or the new one, never half of either."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def replacing(path: Path, private: bool = False) -> Iterator[Path]:
    """Yield an empty file that takes the place of `path` if the block ends well. May raise OSError.

    A private file is for its owner alone. Any other keeps the mode of the file that it replaces.

        with replacing(path) as draft:
            draft.write_text(text)
    """
    if path.exists() and not path.is_file() and not path.is_dir():
        yield path  # a device or a pipe, such as /dev/stdout, must stay what it is
        return
    path = Path(os.path.realpath(path))  # a link keeps pointing at the file
    draft = path.with_name(f".draft-{secrets.token_hex(4)}{path.suffix}")
    draft.touch(0o600 if private else 0o666, exist_ok=False)
    try:
        if not private and path.is_file():
            draft.chmod(path.stat().st_mode & 0o777 | 0o200)
        yield draft
        _sync(draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    with suppress(OSError):  # some file systems cannot sync a folder
        _sync(path.parent)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
