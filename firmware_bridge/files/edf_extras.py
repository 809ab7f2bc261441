"""What our recordings add to EDF+ so that they replay exactly. docs/protocol.md describes the format."""

import base64
import re
import zlib
from collections.abc import Mapping

import msgspec
import numpy as np
from numpy.typing import NDArray

from firmware_bridge.errors import FileError
from firmware_bridge.files.edf_header import DAMAGED, Header, Signal, fitted
from firmware_bridge.samples import Channel, Note

VERSION = 1
SIGNATURE = re.compile(r"Startdate \S+ \S+ \S+ flickerdrive_(\d+)(?: rate=(\d+\.\d+))?")
# MNE leaves out the spans whose annotations begin with BAD, and marks its own padding in the same way.
LOST = "BAD_lost"
PADDING = "BAD_ACQ_SKIP"
DETAILS = "flickerdrive details "
MOST_DETAILS_BYTES = 4 << 20


class Attachment(msgspec.Struct, frozen=True):
    details: dict[str, str] = {}
    names: tuple[str, ...] = ()  # a label holds only 16 ASCII characters


def signature(rate_hz: float) -> str:
    return f"Startdate X X X flickerdrive_{VERSION} rate={float(rate_hz)!r}"


def signed_rate_hz(header: Header) -> float | None:
    """The exact rate, if the recording is ours."""
    match = SIGNATURE.match(header.recording)
    if match and int(match[1]) > VERSION:
        raise FileError(
            f"it is in recording format {match[1]}, and this flickerdrive reads up to {VERSION}. "
            "Upgrade flickerdrive."
        )
    return float(match[2]) if match and match[2] else None


def count_shift(channel: Channel, width: int) -> int:
    """What is taken from each count so that it fits a signed sample: 32768 for rails 0 and 65535."""
    limit = 1 << (8 * width - 1)
    fits = -limit <= channel.lowest_count and channel.highest_count < limit
    return 0 if fits else channel.lowest_count + limit


def physical_range(channel: Channel) -> tuple[str, float, float]:
    """The unit, and the rails' values as a header's 8 characters hold them."""
    rails = channel.lowest_count, channel.highest_count
    low_uv, high_uv = (count * channel.uv_per_count + channel.offset_uv for count in rails)
    unit, unit_uv = ("uV", 1) if max(abs(low_uv), abs(high_uv)) < 9e6 else ("V", 1e6)
    return unit, float(fitted(low_uv / unit_uv)), float(fitted(high_uv / unit_uv))


def scale_text(channel: Channel) -> str:
    """The standard's own fields have 8 characters, too few for an exact scale."""
    return f"scale {float(channel.uv_per_count)!r} {float(channel.offset_uv)!r} {channel.lowest_count}"


def exact_channel(signal: Signal, rough: Channel) -> Channel:
    """The channel as it was recorded, unless another program has rescaled the signal since."""
    try:
        _, gain, offset, lowest = signal.transducer.split()
        span = rough.highest_count - rough.lowest_count
        exact = Channel(rough.name, float(gain), int(lowest), int(lowest) + span, float(offset))
    except ValueError:
        return rough
    if max(-exact.lowest_count, exact.highest_count) > 1 << 24:
        raise FileError(f"the range of {signal.label} is beyond 24 bits. {DAMAGED}")
    is_sane = 0 < abs(exact.uv_per_count) < 1e30 and abs(exact.offset_uv) < 1e30
    stated = signal.unit, signal.physical_min, signal.physical_max
    return exact if is_sane and physical_range(exact) == stated else rough


def lost_note(lost: NDArray[np.bool_], first_sample: int, rate_hz: float) -> Note:
    """One note for a record's lost samples. If they are scattered, its text has a bit for each."""
    where = np.flatnonzero(lost)
    span = lost[where[0] : where[-1] + 1]
    text = LOST if span.all() else f"{LOST} {np.packbits(span).tobytes().hex()}"
    return Note(round((first_sample + where[0]) / rate_hz, 7), round(len(span) / rate_hz, 7), text)


def is_lost_note(note: Note) -> bool:
    return re.fullmatch(rf"{LOST}( ([0-9a-f]{{2}})+)?", note.text) is not None


def mark_lost(lost: NDArray[np.bool_], first_sample: int, rate_hz: float, note: Note) -> None:
    start = round(note.onset_s * rate_hz) - first_sample
    if start >= 0:
        span = lost[start : start + round(note.duration_s * rate_hz)]
        bits = bytes.fromhex(note.text.removeprefix(LOST))
        span[:] = np.unpackbits(np.frombuffer(bits, np.uint8), count=len(span)) if bits else True


def encode_attachment(details: Mapping[str, str], names: tuple[str, ...]) -> str:
    # A path that is not UTF-8 reaches Python with surrogates in it, which JSON cannot hold.
    texts = {key: text.encode(errors="replace").decode() for key, text in details.items()}
    data = msgspec.json.encode(Attachment(texts, names))
    if len(data) > MOST_DETAILS_BYTES:
        raise FileError(f"the settings and profile take over {MOST_DETAILS_BYTES >> 20} MB")
    return base64.b64encode(zlib.compress(data)).decode()


def parse_attachment(text: str) -> Attachment | None:
    """None if it is cut short or damaged."""
    try:
        data = zlib.decompressobj().decompress(base64.b64decode(text), MOST_DETAILS_BYTES)
        return msgspec.json.decode(data, type=Attachment)
    except (ValueError, RecursionError, zlib.error, msgspec.DecodeError):
        return None
