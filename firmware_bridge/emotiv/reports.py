"""Emotiv's encrypted 32-byte reports, in both layouts: bytes in, samples out."""

from dataclasses import dataclass

import numpy as np
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from numpy.typing import NDArray

from firmware_bridge.gaps import GapFiller
from firmware_bridge.samples import Block, Channel, Stream
from firmware_bridge.source import HeadsetStatus

REPORT_BYTES = 32
ELECTRODES = ("F3", "FC5", "AF3", "F7", "T7", "P7", "O1", "O2", "P8", "T8", "F8", "AF4", "FC6", "F4")
UV_PER_COUNT = {14: 0.51, 16: 0.128}

# The 14-bit layout, from emokit's protocol notes. Bits are numbered from the top bit of byte 0.
BATTERY_COUNTER = 128  # the 129th report has the battery's level in place of a counter
FIELD_STARTS = np.array([*range(8, 106, 14), *range(134, 232, 14), 107])  # the electrodes, then contact
GOOD_CONTACT = 540
BATTERY_LEVELS = (225, 232, 234, 238, 242, 247)  # corners of emokit's discharge curve
BATTERY_PCT = (0, 5, 20, 62, 82, 100)

# The 16-bit layout: byte 1 says what a report holds.
EEG, MOTION = 16, 32
EEG_WORDS = [*range(1, 8), *range(9, 16)]

Reports = NDArray[np.uint8]  # [report, byte], decrypted


@dataclass(frozen=True)
class Encoding:
    """How one dongle writes its reports."""

    key: bytes
    bits: int  # 14 or 16
    rate_hz: int

    @property
    def counter_period(self) -> int:
        return BATTERY_COUNTER + 1 if self.bits == 14 else self.rate_hz

    @property
    def model(self) -> str:
        return "EPOC+" if self.bits == 16 else "EPOC, or EPOC+ in 14-bit mode"

    @property
    def stream(self) -> Stream:
        gain, highest = UV_PER_COUNT[self.bits], 2**self.bits - 1
        return Stream(float(self.rate_hz), tuple(Channel(name, gain, 0, highest) for name in ELECTRODES))


def decrypt(data: bytes, key: bytes) -> Reports:
    """The whole reports in `data`."""
    plain = Cipher(algorithms.AES(key), modes.ECB()).decryptor().update(data)
    return np.frombuffer(plain, np.uint8, len(data) - len(data) % REPORT_BYTES).reshape(-1, REPORT_BYTES)


def eeg_counters(reports: Reports, bits: int) -> list[int]:
    counters = np.minimum(reports[:, 0], BATTERY_COUNTER) if bits == 14 else reports[reports[:, 1] == EEG, 0]
    return list(counters.tolist())


class EmotivParser:
    def __init__(self, encoding: Encoding) -> None:
        self.stream = encoding.stream
        self._encoding = encoding
        self._unread = b""
        self._gaps = GapFiller(len(ELECTRODES), encoding.counter_period)
        self._battery_pct: int | None = None
        self._contact_pct: dict[str, int] = {}
        self._gyro: tuple[int, ...] = ()

    @property
    def status(self) -> HeadsetStatus:
        return HeadsetStatus(self._battery_pct, dict(self._contact_pct), self._gyro)

    def feed(self, data: bytes) -> Block:
        data = self._unread + data
        reports = decrypt(data, self._encoding.key)
        self._unread = data[reports.size :]
        counts = self._unpack_14(reports) if self._encoding.bits == 14 else self._unpack_16(reports)
        return self._gaps.fill(eeg_counters(reports, self._encoding.bits), counts)

    def _unpack_14(self, reports: Reports) -> NDArray[np.int32]:
        octets, first = reports.astype(np.int32), FIELD_STARTS // 8
        triples = octets[:, first] << 16 | octets[:, first + 1] << 8 | octets[:, first + 2]
        fields: NDArray[np.int32] = (triples >> (10 - FIELD_STARTS % 8) & 0x3FFF).astype(np.int32)
        for counter, contact in zip(reports[:, 0].tolist(), fields[:, -1].tolist(), strict=True):
            if counter >= BATTERY_COUNTER:
                self._battery_pct = round(float(np.interp(counter, BATTERY_LEVELS, BATTERY_PCT)))
            elif counter % 64 < len(ELECTRODES):
                self._contact_pct[ELECTRODES[counter % 64]] = min(100 * contact // GOOD_CONTACT, 100)
        if len(reports):
            self._gyro = tuple(reports[-1, 29:31].tolist())
        return fields[:, :-1]

    def _unpack_16(self, reports: Reports) -> NDArray[np.int32]:
        motion = reports[reports[:, 1] == MOTION]
        if len(motion):
            self._gyro = tuple(motion[-1, 2:8].view("<i2").tolist())
        counts: NDArray[np.int32] = reports[reports[:, 1] == EEG].view("<u2")[:, EEG_WORDS].astype(np.int32)
        return counts
