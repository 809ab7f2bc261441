"""Memory and time on a 1-hour and a 10-hour file: `python -m tests.benchmarks.long_file [VERB...]`.

The verbs are decode (the default), inspect and convert. The files are noise on 2 channels at 256 Hz, with a
cue each 10 s. Exits with 1 if the long one takes 10 % more memory, or over 12 times the CPU time.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from firmware_bridge.files import Recording
from firmware_bridge.files.export import export
from firmware_bridge.samples import Block, Note
from tests.firmware_bridge.files import made
from tests.parts.processes import FLICKERDRIVE

# A child's peak memory starts from its parent's, so a bare interpreter stands between.
LAUNCHER = """
import os, subprocess, sys
usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
print(usage[1], usage[2].ru_utime + usage[2].ru_stime, usage[2].ru_maxrss / 1024)
"""


def write(path, hours):
    stream, random = made.stream(), np.random.default_rng(0)

    def blocks():
        for _ in range(60 * hours):
            yield Block.whole(random.normal(512, 20, (60 * 256, 2)).astype(np.int32))

    notes = tuple(Note(onset_s, 5.0, "target 13") for onset_s in range(0, 3600 * hours, 10))
    export(Recording("noise", stream, 3600 * 256 * hours, blocks, notes), path)


def measure(verb, path):
    words = {"decode": ["--targets", "13,17,21"], "inspect": [], "convert": [path.with_suffix(".csv")]}[verb]
    command = [sys.executable, "-S", "-c", LAUNCHER, FLICKERDRIVE, verb, path, *words]
    status, cpu_s, peak_mb = map(float, subprocess.check_output(command).split())
    if status:
        sys.exit(f"{verb} failed")
    return cpu_s, peak_mb


def main():
    missed = False
    with tempfile.TemporaryDirectory() as folder:
        paths = {hours: Path(folder, f"{hours}.edf") for hours in (1, 10)}
        for hours, path in paths.items():
            write(path, hours)
        for verb in sys.argv[1:] or ["decode"]:
            (short_s, short_mb), (long_s, long_mb) = (measure(verb, path) for path in paths.values())
            print(
                f"{verb}: 1 h in {short_s:.1f} s and {short_mb:.1f} MB, 10 h in {long_s:.1f} s and "
                f"{long_mb:.1f} MB: {long_s / short_s:.1f} times the CPU time",
                flush=True,
            )
            missed |= long_mb > 1.1 * short_mb or long_s > 12 * short_s
    sys.exit(missed)


if __name__ == "__main__":
    main()
