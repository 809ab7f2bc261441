"""Finds how a dongle's reports are encrypted and laid out, by trying each key until the counter counts.

>>> encoding = find_encoding(reports, "UD20160103001874")  # or search_encoding(reports), with no serial
>>> block = EmotivParser(encoding).feed(reports)
"""

import itertools
from collections.abc import Iterator

import numpy as np
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from firmware_bridge.emotiv.reports import MOTION, REPORT_BYTES, Encoding, Reports, decrypt, eeg_counters
from firmware_bridge.gaps import counts_up

# a, b, c and d stand for the serial's last, second-last, third-last and fourth-last character.
KEY_PATTERNS = (
    b"abbcccbdadbbddba",  # serials from UD2016
    b"a\x00b\x54c\x10d\x42a\x00b\x48c\x00d\x50",  # EPOC, one edition
    b"a\x00b\x48a\x00b\x54c\x10d\x42c\x00d\x50",  # EPOC, the other
    b"a\x00b\x48c\x00d\x54a\x10b\x42c\x00d\x50",  # the same, as emokit's protocol notes give it
    b"a\x00b\x15c\x00d\x0cc\x00b\x44a\x00b\x58",  # EPOC+ in 14-bit mode
)
STEPS_TO_DETECT = 8  # a wrong key counts this far less than once in 10^12 tries
REPORTS_TO_JUDGE = 1024  # over two laps of the counter, with motion reports among them
REPORTS_TO_SIFT = 12


def keys_for(serial: str) -> list[bytes]:
    ending = serial.encode("ascii", "replace")[:-5:-1]
    if len(ending) < 4:
        return []
    characters = bytes.maketrans(b"abcd", ending)
    return [pattern.translate(characters) for pattern in KEY_PATTERNS]


def find_encoding(data: bytes, serial: str) -> Encoding | None:
    """None if no key for this serial fits. Sixteen reports are enough, but see `shows_rate`."""
    return next(filter(None, (_try_key(data, key) for key in keys_for(serial))), None)


def search_encoding(data: bytes) -> Encoding | None:
    """Open a dump whose dongle's serial is not known, by trying every ending that a serial can have.

    Takes seconds if the bytes look encrypted and no key fits; refuses any other bytes at once.
    """
    if not _looks_encrypted(data[: REPORTS_TO_JUDGE * REPORT_BYTES]):
        return None
    # Each half of a report is encrypted by itself, and the counter is in the first.
    halves = b"".join(data[i * REPORT_BYTES :][:16] for i in range(REPORTS_TO_SIFT))
    keys, mode = (key for ending in _endings() for key in keys_for(ending)), modes.ECB()
    while batch := list(itertools.islice(keys, 1024)):
        plain = b"".join([Cipher(algorithms.AES(key), mode).decryptor().update(halves) for key in batch])
        counters = np.frombuffer(plain, np.uint8)[::16].reshape(len(batch), -1)
        # A motion report may stand between two EEG reports.
        rises = (counters[:, 1:-1] - counters[:, :-2] == 1) | (counters[:, 2:] - counters[:, :-2] == 1)
        for likely in np.flatnonzero(rises.sum(axis=1) >= 3):
            if encoding := _try_key(data, batch[likely]):
                return encoding
    return None


def shows_rate(data: bytes, encoding: Encoding) -> bool:
    """An EPOC+ set to 128 samples a second differs only in that its counter wraps after 127."""
    if encoding.bits == 14 or encoding.rate_hz == 128:
        return True
    return max(eeg_counters(decrypt(data, encoding.key), 16), default=0) >= 128


def _try_key(data: bytes, key: bytes) -> Encoding | None:
    reports = decrypt(data[: REPORTS_TO_JUDGE * REPORT_BYTES], key)
    if _is_16_bit(reports):
        counters = np.array(eeg_counters(reports, 16))
        wraps_early = np.any((counters[:-1] < 128) & (np.diff(counters) < -64))
        slow = wraps_early and np.mean(counters >= 128) < 0.05  # a garbled report may show any counter
        encoding = Encoding(key, 16, 128 if slow else 256)
    else:
        encoding = Encoding(key, 14, 128)
    fits = counts_up(eeg_counters(reports, encoding.bits), encoding.counter_period, STEPS_TO_DETECT)
    return encoding if fits else None


def _is_16_bit(reports: Reports) -> bool:
    """In the 14-bit layout byte 1 is the top of F3, which rests near 128."""
    return 2 * len(eeg_counters(reports, 16)) > int(np.count_nonzero(reports[:, 1] != MOTION))


def _looks_encrypted(data: bytes) -> bool:
    """Encrypted bytes are spread evenly. Only first halves count: second ones may repeat."""
    count = len(data) // REPORT_BYTES
    if count < REPORTS_TO_SIFT:
        return False
    halves = np.frombuffer(data, np.uint8, count * REPORT_BYTES).reshape(count, -1)[:, :16]
    expected = halves.size / 256
    chi_square = np.sum((np.bincount(halves.ravel(), minlength=256) - expected) ** 2) / expected
    return bool(chi_square < 8 * 255)  # 255 by chance; more when a flat signal repeats with the counter


def _endings() -> Iterator[str]:
    """Serials end in hexadecimal digits, and the older ones in decimal digits only."""
    every = (f"{number:04X}" for number in range(16**4))
    yield from sorted(every, key=lambda ending: not ending.isdigit())
