"""Starts real processes, waits for what they should do, and ends them by their id."""

import contextlib
import socket
import subprocess
import sys
import time
from pathlib import Path

FLICKERDRIVE = str(Path(sys.executable).with_name("flickerdrive"))


def flickerdrive(*words, timeout=120, **options):
    """Run one command to its end."""
    done = subprocess.run(
        [FLICKERDRIVE, *map(str, words)], capture_output=True, text=True, timeout=timeout, **options
    )
    assert "Traceback" not in done.stderr, done.stderr
    return done


def end(process):
    process.terminate()
    try:
        process.wait(5)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


@contextlib.contextmanager
def running(*command, **options):
    process = subprocess.Popen([*map(str, command)], **options)
    try:
        yield process
    finally:
        end(process)


def wait_for(condition, what, timeout_s=30):
    """The timeout only ends a failing test; it is never the thing measured."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.01)
    return value


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
