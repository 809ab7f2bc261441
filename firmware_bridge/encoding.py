"""Decodes text as editors and spreadsheets save it."""

import codecs
import re
from collections.abc import Iterator

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
STRAY_BYTES = "flickerdrive-stray-bytes"  # the `errors` to decode with
# What Windows-1252 makes of the bytes over 127, less the spaces, quotes and dashes that may stand in a row.
HIGH = re.sub("[\xa0«»„“”‘’–—…]", "", bytes(range(128, 256)).decode("cp1252", "replace"))  # noqa: RUF001
# Western words have few of those together. Cyrillic, Greek, Chinese or Korean ones have little else.
MISREAD = re.compile(f"[{HIGH}]{{4}}|(?<![A-Za-z])[{HIGH}]{{3}}(?![A-Za-z])|\ufffd")
REPEATS = re.compile(r"(.)\1{2,}")  # one letter over and over is no sign of it, as in Estonian "jäääär"


def _stray_bytes(error: UnicodeError) -> tuple[str, int]:
    """Where two editors have saved one file, what is not UTF-8 is Windows-1252."""
    assert isinstance(error, UnicodeDecodeError)
    stray = error.object[error.start : error.end]
    return stray.decode("cp1252", "replace") if error.encoding == "utf-8" else "\ufffd", error.end


codecs.register_error(STRAY_BYTES, _stray_bytes)


def detect_encoding(head: bytes) -> str:
    """The codec for a file that begins with `head`, which may end inside a character."""
    for mark, encoding in MARKS:
        if head.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero in every other byte of Latin text.
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) <= len(head) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    # Windows-1252 seldom spells a UTF-8 character by chance, so a few stray bytes prove nothing.
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    strays, not_ascii = text.count("\ufffd"), len(text) - len(text.encode("ascii", "ignore"))
    return "cp1252" if 2 * strays > not_ascii else "utf-8"


def decode_text(data: bytes) -> str:
    """UTF-8, UTF-16, UTF-32 or else Windows-1252, without its mark, and with `\\n` ending each line."""
    text = data.decode(detect_encoding(data + b"\n\n"), errors=STRAY_BYTES)
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def looks_misread(text: str) -> bool:
    """Whether this is another code page, read as Windows-1252. The bytes cannot say which one."""
    return MISREAD.search(REPEATS.sub(r"\1", text)) is not None


def guessed_lines(data: bytes) -> Iterator[tuple[int, str]]:
    """The lines that `decode_text` cannot be sure of, numbered from 1.

    Each is read wholly as Windows-1252, since parts of a Chinese one may spell UTF-8 by chance.
    """
    if detect_encoding(data + b"\n\n").startswith(("utf-16", "utf-32")):
        return
    saved_lines = data.removeprefix(codecs.BOM_UTF8).splitlines()
    for number, (saved, text) in enumerate(zip(saved_lines, decode_text(data).split("\n"), strict=False), 1):
        if saved != text.encode():
            yield number, saved.decode("cp1252", "replace")
