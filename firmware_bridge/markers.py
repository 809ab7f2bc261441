"""Offers cues and selections as an LSL marker stream, for programs that record alongside."""

import socket
from typing import Self

from firmware_bridge.errors import HeadsetError
from firmware_bridge.lsl import load_pylsl

NAME = "flickerdrive"


class MarkerOutlet:
    """Anyone on the local network can read it, so it is off unless asked for.

    >>> with MarkerOutlet() as markers:
    ...     markers.push("target 13")
    """

    def __init__(self) -> None:
        pylsl = load_pylsl()
        source_id = f"{NAME}@{socket.gethostname()}"  # lets a recorder carry on after we restart
        info = pylsl.StreamInfo(NAME, "Markers", 1, pylsl.IRREGULAR_RATE, pylsl.cf_string, source_id)
        try:
            self._outlet = pylsl.StreamOutlet(info)
        except RuntimeError as error:
            raise HeadsetError(
                "the LSL marker stream cannot start. Check the network, or switch headset.lsl_markers off"
            ) from error

    def push(self, text: str) -> None:
        """Stamped with the time of the call. Never waits for a reader, and does nothing once closed."""
        if self._outlet is not None:
            self._outlet.push_sample([text.encode(errors="replace").decode()])

    def close(self) -> None:
        self._outlet = None  # pylsl withdraws the stream in its destructor

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
