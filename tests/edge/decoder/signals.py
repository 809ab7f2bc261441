"""Made-up signal for tests of behaviour. Accuracy is only ever measured on real recordings."""

import hashlib

import numpy as np

from firmware_bridge.files import Recording
from firmware_bridge.samples import Block, Channel, Note, Stream

TARGETS_HZ = (13, 17, 21)
NAMES = ("O1", "O2", "Oz", "POz")
UV_PER_COUNT = 0.02


def stream_of(names=NAMES, rate_hz=256, uv_per_count=UV_PER_COUNT, bits=24):
    top = 1 << (bits - 1)
    return Stream(rate_hz, tuple(Channel(name, uv_per_count, -top, top - 1) for name in names))


def random_bytes(samples, channels, seed=0):
    """The same with every release of NumPy."""
    data = hashlib.shake_128(bytes([seed])).digest(samples * channels)
    return np.frombuffer(data, np.int8).reshape(samples, channels).astype(np.int32)


def watching(looks, stream=None, microvolts=2.0, seed=0):
    """`looks` are (Hz or None, seconds). The noise is 6 µV on each channel, and half as much in common."""
    stream = stream or stream_of()
    hz = np.concatenate([np.full(round(s * stream.rate_hz), hz or 0.0) for hz, s in looks])[:, None]
    angles = 2 * np.pi * hz * np.arange(len(hz))[:, None] / stream.rate_hz
    noise = random_bytes(len(hz), len(stream.channels) + 1, seed) / 12
    signal = microvolts * (np.sin(angles) + 0.6 * np.sin(2 * angles)) + noise[:, 1:] + noise[:, :1] / 2
    return Block.whole(np.rint(signal / stream.channels[0].uv_per_count).astype(np.int32))


def cued(looks, stream=None, **options):
    stream = stream or stream_of()
    block = watching(looks, stream, **options)
    starts_s = np.cumsum([0, *(s for _, s in looks)]).tolist()
    notes = (
        Note(at, s, f"target {hz}" if hz else "rest") for at, (hz, s) in zip(starts_s, looks, strict=False)
    )
    return Recording("test", stream, len(block), lambda: iter([block]), tuple(notes))


def between(decisions, start_s, end_s=np.inf):
    chosen = [decision for decision in decisions if start_s < decision.time_s <= end_s]
    assert chosen
    return chosen


def selected(decisions, start_s=0, end_s=np.inf):
    return {decision.selection for decision in between(decisions, start_s, end_s)}
