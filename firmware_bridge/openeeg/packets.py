"""OpenEEG's two packet formats, P2 and P3: bytes in, samples out.

>>> parser = parser_for(first_bytes)  # None if they are neither
>>> block = parser.feed(first_bytes)
"""

import re

import numpy as np
from numpy.typing import ArrayLike, NDArray

from firmware_bridge.gaps import GapFiller, counts_up
from firmware_bridge.samples import Block, Channel, Stream
from firmware_bridge.settings import OPENEEG_RATE_HZ, OPENEEG_UV_PER_COUNT

ZERO_COUNT = 512
HIGHEST_COUNT = 1023
STEPS_TO_DETECT = 8  # 35 ms of signal; noise counts this far less than once in 10^10 tries

P2_HEADER = b"\xa5\x5a\x02"
P2_BYTES = 17
# The header, a counter, six 10-bit words and the switches. A packet that was cut short would end in
# the next one's header, so those bytes cannot be the switches.
P2_PACKET = re.compile(b"(" + P2_HEADER + rb".(?:[\x00-\x03].){6}[^\xa5\x5a])", re.DOTALL)

Packets = tuple[list[int], NDArray[np.int32]]  # counters, and counts[packet, channel]


def openeeg_stream(
    channels: int = 6, uv_per_count: float = OPENEEG_UV_PER_COUNT, rate_hz: float = OPENEEG_RATE_HZ
) -> Stream:
    offset_uv = -ZERO_COUNT * uv_per_count
    names = map(str, range(1, channels + 1))
    return Stream(rate_hz, tuple(Channel(name, uv_per_count, 0, HIGHEST_COUNT, offset_uv) for name in names))


class P2Parser:
    name = "P2"
    channels = 6
    counter_period = 256

    def __init__(self) -> None:
        self._unread = b""
        self._gaps = GapFiller(self.channels, self.counter_period)

    def feed(self, data: bytes) -> Block:
        return self._gaps.fill(*self.unpack(data))

    def unpack(self, data: bytes) -> Packets:
        pieces = P2_PACKET.split(self._unread + data)
        self._unread = pieces[-1][1 - P2_BYTES :]
        packets = np.frombuffer(b"".join(pieces[1::2]), np.uint8).reshape(-1, P2_BYTES)
        return packets[:, 3].tolist(), packets[:, 4:16].view(">u2").astype(np.int32)


class P3Parser:
    """The number of channels is fixed, because a packet that lost three bytes looks like a shorter kind."""

    name = "P3"
    counter_period = 64

    def __init__(self, channels: int = 6) -> None:
        self.channels = channels
        self._size = 2 + 3 * channels // 2
        self._unread = b""
        self._gaps = GapFiller(channels, self.counter_period)

    def feed(self, data: bytes) -> Block:
        return self._gaps.fill(*self.unpack(data))

    def unpack(self, data: bytes) -> Packets:
        data = self._unread + data
        octets = np.frombuffer(data, np.uint8)
        ends = np.flatnonzero(octets >> 7) + 1  # only a packet's last byte has its top bit set
        self._unread = data[ends[-1] if len(ends) else 0 :][-self._size :]
        ends = ends[np.diff(ends, prepend=0) == self._size]
        packets = octets[ends[:, None] + np.arange(-self._size, 0)].astype(np.int32)
        high = packets[:, 4::3]
        counts = np.empty((len(packets), self.channels), np.int32)
        counts[:, 0::2] = packets[:, 2::3] | (high >> 4 & 7) << 7
        counts[:, 1::2] = packets[:, 3::3] | (high & 7) << 7
        return (packets[:, 0] >> 1).tolist(), counts


def parser_for(data: bytes) -> P2Parser | P3Parser | None:
    """A fresh parser for the format in which these bytes' counter counts. Nine packets are enough."""
    for trial in (P2Parser(), P3Parser(6), P3Parser(4), P3Parser(2)):
        counters, _ = trial.unpack(data)
        if counts_up(counters, trial.counter_period, STEPS_TO_DETECT):
            return P2Parser() if isinstance(trial, P2Parser) else P3Parser(trial.channels)
    return None


def encode_p2(counts: ArrayLike, first_counter: int = 0) -> bytes:
    """What an amplifier sends for counts[sample, channel]: clipped to 10 bits, absent channels at zero."""
    counts = np.asarray(counts)
    packets = np.zeros((len(counts), P2_BYTES), np.uint8)
    packets[:, :3] = tuple(P2_HEADER)
    packets[:, 3] = np.arange(first_counter, first_counter + len(counts)) % P2Parser.counter_period
    words = packets[:, 4:16].view(">u2")
    words[:] = ZERO_COUNT
    words[:, : counts.shape[1]] = np.minimum(np.maximum(counts, 0), HIGHEST_COUNT)
    return packets.tobytes()
