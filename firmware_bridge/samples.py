"""What every headset and file is turned into: a stream's description, and its blocks of samples."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Channel:
    """One electrode. Its value in µV is `count * uv_per_count + offset_uv`."""

    name: str
    uv_per_count: float
    lowest_count: int  # the converter's rails, within 24 bits; a sample on one is clipped
    highest_count: int
    offset_uv: float = 0.0


@dataclass(frozen=True)
class Stream:
    rate_hz: float
    channels: tuple[Channel, ...]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(channel.name for channel in self.channels)

    def microvolts(self, block: Block) -> NDArray[np.float64]:
        gains = np.array([channel.uv_per_count for channel in self.channels], np.float64)
        offsets = np.array([channel.offset_uv for channel in self.channels], np.float64)
        return block.counts * gains + offsets


@dataclass(frozen=True, eq=False)
class Block:
    """Consecutive samples. Those that never arrived are filled in and marked, so time stays whole."""

    counts: NDArray[np.int32]  # [sample, channel]
    lost: NDArray[np.bool_]  # [sample]

    def __len__(self) -> int:
        return len(self.counts)

    def __getitem__(self, span: slice) -> Block:
        return Block(self.counts[span], self.lost[span])

    @classmethod
    def whole(cls, counts: NDArray[np.int32]) -> Block:
        return cls(counts, np.zeros(len(counts), np.bool_))

    @classmethod
    def empty(cls, channels: int) -> Block:
        return cls.whole(np.zeros((0, channels), np.int32))

    @classmethod
    def join(cls, blocks: Sequence[Block]) -> Block:
        return cls(np.concatenate([b.counts for b in blocks]), np.concatenate([b.lost for b in blocks]))


@dataclass(frozen=True)
class Note:
    """An annotation of a recording, such as `target 13` or `rest`."""

    onset_s: float
    duration_s: float
    text: str
