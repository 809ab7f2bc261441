"""What goes wrong with a signal, done to a real recording. Each takes and gives (stream, block)."""

from dataclasses import replace

import numpy as np
from scipy.signal import resample_poly

from firmware_bridge.channels import pick_channels
from firmware_bridge.gaps import interpolate
from firmware_bridge.samples import Block, Stream

FULL_SCALE = 1 << 23


def roomy(stream, rate_hz=None):
    """The same stream from a 24-bit converter, so that what is added does not clip."""
    channels = (replace(c, lowest_count=-FULL_SCALE, highest_count=FULL_SCALE - 1) for c in stream.channels)
    return Stream(rate_hz or stream.rate_hz, tuple(channels))


def added(stream, block, microvolts):
    counts = block.counts + np.rint(microvolts / np.array([c.uv_per_count for c in stream.channels]))
    return roomy(stream), Block(counts.astype(np.int32), block.lost)


def seconds(stream, block):
    return np.arange(len(block))[:, None] / stream.rate_hz


def hum(stream, block, hz=50, microvolts=200):
    """With its own size and phase on each channel, and a frequency that wanders by 0.05 Hz."""
    random, time_s = np.random.default_rng(1), seconds(stream, block)
    sizes, phases = random.uniform((0.5, 0), (1.5, 1), (len(stream.channels), 2)).T
    angles = 2 * np.pi * hz * time_s + 2 * np.sin(time_s / 6.4) + phases
    return added(stream, block, microvolts * sizes * np.sin(angles))


def hum_60(stream, block):
    return hum(stream, block, 60)


def offset(stream, block):
    return added(stream, block, np.linspace(-60_000, 60_000, len(stream.channels)))


def pops(stream, block):
    """Every 17 s O1 jumps by 2 mV, and takes half a second to come back."""
    since_s = (seconds(stream, block) + 7) % 17
    return added(stream, block, 2000 * np.exp(-since_s / 0.5) * (np.array(stream.names) == "O1"))


def _with_last(stream, block, values):
    counts = block.counts.copy()
    counts[:, pick_channels(stream)[-1]] = values
    return roomy(stream), Block(counts, block.lost)


def dead_channel(stream, block):
    return _with_last(stream, block, 0)


def duplicated_channel(stream, block):
    return _with_last(stream, block, block.counts[:, stream.names.index("O2")])


def lost_packets(stream, block, share=0.02):
    arrived = np.random.default_rng(2).random(len(block)) >= share
    arrived[[0, -1]] = True
    return stream, interpolate(np.flatnonzero(arrived).tolist(), block.counts[arrived])


def fast_clock(stream, block):
    return replace(stream, rate_hz=stream.rate_hz * 1.001), block


def slow_clock(stream, block):
    return replace(stream, rate_hz=stream.rate_hz / 1.001), block


def resampled(stream, block, up, down):
    counts = resample_poly(block.counts.astype(float), up, down, padtype="line")
    return roomy(stream, stream.rate_hz * up / down), Block.whole(np.rint(counts).astype(np.int32))


FAULTS = {
    "50 Hz hum, 200 µV": hum,
    "60 Hz hum, 200 µV": hum_60,
    "offsets to 60 mV": offset,
    "a pop every 17 s": pops,
    "a dead channel": dead_channel,
    "a duplicated channel": duplicated_channel,
    "2 % lost packets": lost_packets,
    "clock 0.1 % fast": fast_clock,
    "clock 0.1 % slow": slow_clock,
}
