"""What the daemon needs of any headset."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

from firmware_bridge.samples import Block, Stream


@dataclass(frozen=True)
class HeadsetStatus:
    """What a headset says about itself. Whatever it does not report stays empty."""

    battery_pct: int | None = None
    contact_pct: Mapping[str, int] = field(default_factory=dict)  # by channel name; 80 and up is good
    gyro: tuple[int, ...] = ()  # the sensor's own counts, one for each axis
    warning: str = ""  # cause and cure, in plain words
    model: str = ""  # what was found, such as "OpenEEG P2 on /dev/ttyUSB0 at 57600 baud"


class Source(Protocol):
    @property
    def stream(self) -> Stream: ...

    @property
    def status(self) -> HeadsetStatus: ...

    def read(self, timeout_s: float) -> Block:
        """Every sample that is waiting, or an empty block if none comes in time.

        Raises HeadsetError when the headset is gone, and EOFError when a replay has ended.
        """

    def close(self) -> None:
        """Let go of the device. Twice is fine."""
