"""Finds an OpenEEG when no port is named, without disturbing whatever else is plugged in."""

import contextlib
import os
from collections.abc import Collection
from pathlib import Path

from serial.tools import list_ports

from firmware_bridge.errors import HeadsetError, SilentHeadsetError
from firmware_bridge.live import DETECT_S
from firmware_bridge.openeeg.port import OpenEegPort
from firmware_bridge.settings import HeadsetSettings

# The EEG-SMT has an FTDI chip; a ModularEEG needs an RS-232 cable, which has one of these. Opening an
# Arduino resets it, so Arduino's own chips and its clones' CH340 are left out.
ADAPTER_VENDORS = {0x0403: "FTDI", 0x067B: "Prolific", 0x10C4: "Silicon Labs"}


def find_amplifier(settings: HeadsetSettings, avoid: Collection[str] = ()) -> OpenEegPort:
    plugged = sorted((port for port in list_ports.comports() if port.vid), key=lambda port: port.device)
    taken = {os.path.realpath(path) for path in avoid} | (_open_files() if plugged else set())
    likely = [
        port.device
        for port in plugged
        if port.vid in ADAPTER_VENDORS
        and "arduino" not in f"{port.manufacturer} {port.product}".lower()
        and os.path.realpath(port.device) not in taken
    ]
    if not likely:
        message = "no OpenEEG amplifier found. Plug it in, or name its port: --source openeeg:PORT"
        if plugged:
            names = ", ".join(port.device for port in plugged)
            message += f" (not tried, being in use or perhaps the robot's Arduino: {names})"
        raise HeadsetError(message)
    failures = []
    for path in likely:
        try:
            return OpenEegPort(path, settings, DETECT_S / len(likely))
        except HeadsetError as error:
            failures.append(error)
    silent = any(isinstance(failure, SilentHeadsetError) for failure in failures)
    raise (SilentHeadsetError if silent else HeadsetError)("\n".join(map(str, failures)))


def _open_files() -> set[str]:
    """What other programs have open, as far as we may see. Not all of them lock their port."""
    paths = set()
    with contextlib.suppress(OSError):
        for process in Path("/proc").iterdir():
            if process.name.isdigit() and int(process.name) != os.getpid():
                paths |= _open_in(process)
    return paths


def _open_in(process: Path) -> set[str]:
    paths = set()
    with contextlib.suppress(OSError):  # it may be another user's, or end while we look
        for descriptor in (process / "fd").iterdir():
            with contextlib.suppress(OSError):
                paths.add(str(descriptor.readlink()))
    return paths
