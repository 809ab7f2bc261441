"""A real X server of the test's own."""

import contextlib
import subprocess

from tests.parts.processes import running


@contextlib.contextmanager
def xserver(size="800x480"):
    """Yields the value for DISPLAY."""
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", f"{size}x24", "-nolisten", "tcp", "-noreset"]
    with running(*command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        yield f":{process.stdout.readline().strip()}"
