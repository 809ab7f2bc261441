"""Records a drive from a thread of its own, so that no disk can delay a decision."""

import itertools
import math
import threading
from collections import deque
from collections.abc import Mapping
from contextlib import closing, suppress
from pathlib import Path
from typing import Self

from firmware_bridge.errors import FileError
from firmware_bridge.files.edf_header import FAMILY
from firmware_bridge.files.edf_writer import EdfWriter, needed_width
from firmware_bridge.samples import Block, Note, Stream

FLUSH_S = 1.0  # leaves the disk a second, of the two that a power cut may cost
CLOSE_S = 5.0
NOTE_BYTES = 400  # in each record: about ten notes a second. pyEDFlib reads up to 512 bytes of one.
MOST_QUEUED_BYTES = 16 << 20
ITEM_BYTES = 500  # what Python spends on a Block or a Note besides its contents
MOST_WAITING_NOTES = 10_000


class Recorder:
    """Neither `add` nor `note` blocks or raises. If the disk fails, recording ends and `problem` says why.

    The file is private, and is made with the first sample. It never replaces another: `path` then gets a
    number. Its suffix becomes `.bdf` if the stream is wider than EDF's 16 bits.

        with Recorder(path, source.stream, {"config": text}) as recorder:
            recorder.add(source.read(0.1))
            recorder.note(Note(0.0, 5.0, "target 13"))
    """

    def __init__(self, path: Path, stream: Stream, details: Mapping[str, str]) -> None:
        self._width = needed_width(stream)
        is_misnamed = self._width == 3 or path.suffix.lower() == ".bdf"
        self.path = path.with_suffix(f".{FAMILY[self._width].lower()}") if is_misnamed else path
        self.problem = ""
        self._queue: deque[Block | Note] = deque()
        self._queued_bytes = self._written_bytes = 0  # each has one thread that changes it
        self._closing = threading.Event()
        self._thread = threading.Thread(
            target=self._record, args=(stream, dict(details)), name="recorder", daemon=True
        )
        self._thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def add(self, block: Block) -> None:
        if len(block):
            self._put(Block(block.counts.copy(), block.lost.copy()))

    def note(self, note: Note) -> None:
        if math.isfinite(note.onset_s + note.duration_s):
            self._put(Note(note.onset_s, note.duration_s, note.text[:NOTE_BYTES]))

    def close(self) -> None:
        """Waits a few seconds at most."""
        if not self._closing.is_set():
            self._closing.set()
            self._thread.join(CLOSE_S)
            if self._thread.is_alive():
                self._stop("the disk does not answer")

    def _put(self, item: Block | Note) -> None:
        if self._queued_bytes - self._written_bytes > MOST_QUEUED_BYTES:
            self._stop("the disk is too slow")
        if not self.problem and not self._closing.is_set():
            self._queued_bytes += _weight(item)
            self._queue.append(item)

    def _stop(self, cause: str) -> None:
        self.problem = self.problem or (
            f"recording to {self.path} has stopped: {cause}. Free some space, or record to another folder."
        )

    def _record(self, stream: Stream, details: Mapping[str, str]) -> None:
        try:
            self._claim_path()
            try:
                writer = EdfWriter(self.path, stream, details, width=self._width, note_bytes=NOTE_BYTES)
                with closing(writer):
                    while not self._closing.wait(FLUSH_S) and not self.problem:
                        if self._drain(writer):
                            writer.flush()
                    self._drain(writer)
                    writer.finish()
            finally:
                with suppress(OSError):
                    if not self.path.stat().st_size:
                        self.path.unlink()
        except OSError as error:
            self._stop((error.strerror or str(error)).lower())
        except (FileError, ValueError) as error:
            self._stop(str(error))
        self._queue.clear()

    def _claim_path(self) -> None:
        wanted = self.path
        if not wanted.parent.exists():
            wanted.parent.mkdir(0o700, parents=True, exist_ok=True)
        for number in itertools.count(2):
            with suppress(FileExistsError):
                self.path.touch(0o600, exist_ok=False)
                return
            self.path = wanted.with_stem(f"{wanted.stem}-{number}")

    def _drain(self, writer: EdfWriter) -> bool:
        """Whether there was anything to write."""
        count = len(self._queue)
        for _ in range(count):
            item = self._queue.popleft()
            if isinstance(item, Block):
                writer.add(item)
            elif writer.waiting_notes < MOST_WAITING_NOTES:
                writer.note(item)
            else:
                self.problem = (
                    f"recording to {self.path} has stopped: notes came faster than it can hold them."
                )
            self._written_bytes += _weight(item)
        return count > 0


def _weight(item: Block | Note) -> int:
    return ITEM_BYTES + (item.counts.nbytes if isinstance(item, Block) else len(item.text))
