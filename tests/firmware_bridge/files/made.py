"""Small made-up files, for the tests and as the fuzzer's seeds."""

import io

import edfio
import numpy as np

from firmware_bridge.files import Recording
from firmware_bridge.samples import Block, Channel, Stream

RATE_HZ = 128


def microvolts(samples=300, channels=2):
    return np.random.default_rng(0).normal(4200, 20, (samples, channels)).round(2)


def table(samples=300, headings="time,O1,O2"):
    rows = (f"{i / RATE_HZ},{a:.2f},{b:.2f}\n" for i, (a, b) in enumerate(microvolts(samples)))
    return f"{headings}\n" + "".join(rows)


def edfio_bytes(signals, annotations=None):
    """An EDF file from a writer that is not ours."""
    file = io.BytesIO()
    edfio.Edf(signals, annotations=annotations).write(file)
    return file.getvalue()


def signal(label, values, rate_hz=RATE_HZ, unit="uV", **options):
    return edfio.EdfSignal(
        np.asarray(values, float), rate_hz, label=label, physical_dimension=unit, **options
    )


def stream(rate_hz=256.0, lowest=0, highest=1023, uv_per_count=0.5128205128205128):
    return Stream(
        rate_hz, tuple(Channel(name, uv_per_count, lowest, highest, -1 / 3) for name in ("O1", "O2"))
    )


def noise(stream, samples, lost_share=0.0):
    random, first = np.random.default_rng(samples), stream.channels[0]
    shape = samples, len(stream.channels)
    counts = random.integers(first.lowest_count, first.highest_count, shape, np.int32, endpoint=True)
    return Block(counts, random.random(samples) < lost_share)


def recording(stream, block, notes=(), details=None):
    return Recording("made", stream, len(block), lambda: iter([block]), tuple(notes), (), details or {})
