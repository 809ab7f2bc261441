"""Our real sketch, built with avr-gcc and run by simavr in real time behind a pseudo-terminal.

with Arduino(folder) as arduino:
    ...  # flickerdrive robot --driver arduino --port {arduino.port}
    wait_for(lambda: arduino.pins.moving, "the motors")
    fault_s = time.monotonic()
    ...
    delay_s = arduino.wait_until_off().at_s - fault_s
"""

import os
import pty
import subprocess
import threading
import tty
from dataclasses import dataclass
from pathlib import Path

import robot
from tests.parts.processes import end, wait_for

SKETCH = Path(robot.__file__).with_name("sketch") / "flickerdrive/flickerdrive.ino"
BUILD_SKETCH = "avr-g++ -mmcu=atmega328p -DF_CPU=16000000L -Os -Wall -Wextra -Werror -x c++"


@dataclass(frozen=True)
class Pins:
    """The outputs from `at_s` on, by `time.monotonic`."""

    at_s: float
    high: frozenset[int]  # Arduino pin numbers; a PWM pin counts at any duty
    left: float  # what a PiTank's L298 makes of them, -1 to 1
    right: float
    laser_off: bool  # pin 13, which is not in `high`

    @property
    def relays(self):
        """The closed ones, numbered from 1."""
        return {pin - 7 for pin in self.high if 8 <= pin <= 11}

    @property
    def moving(self):
        return bool(self.left or self.right or self.relays)


def read_pins(line):
    at_s, *numbers = line.split()
    port_d, port_b, duty_5, duty_6 = map(int, numbers)
    levels = port_d | port_b << 8 | bool(duty_5) << 5 | bool(duty_6) << 6
    high = frozenset(pin for pin in range(13) if levels >> pin & 1)
    left, right = (7 in high) - (4 in high), (2 in high) - (3 in high)
    return Pins(float(at_s), high, left * duty_6 / 255, right * duty_5 / 255, bool(levels >> 13))


class Arduino:
    """`changes` lists every change of the outputs; each is listed within about 20 ms. Built in `folder`."""

    def __init__(self, folder):
        self.port = str(folder / "ttyArduino")
        self.changes = []
        self._sketch, self._harness = folder / "sketch.elf", folder / "arduino-harness"
        if not self._harness.exists():
            subprocess.run([*BUILD_SKETCH.split(), SKETCH, "-o", self._sketch], check=True)
            source = Path(__file__).with_suffix(".c")
            subprocess.run(["cc", "-O2", source, "-o", self._harness, "-lsimavr", "-lelf"], check=True)

    def plug_in(self):
        board, self._host = pty.openpty()
        tty.setraw(self._host)
        os.set_blocking(board, False)
        Path(self.port).symlink_to(os.ttyname(self._host))
        self.process = subprocess.Popen(
            [self._harness, self._sketch, str(board)],
            pass_fds=[board],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        os.close(board)
        before = len(self.changes)
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()
        wait_for(lambda: len(self.changes) > before and self.pins.laser_off, "the Arduino to start")

    def unplug(self):
        end(self.process)
        self._reader.join()
        self.process.stdin.close()
        self.process.stdout.close()
        os.close(self._host)
        Path(self.port).unlink()

    def __enter__(self):
        self.plug_in()
        return self

    def __exit__(self, *_):
        if Path(self.port).is_symlink():
            self.unplug()

    @property
    def pins(self):
        return self.changes[-1]

    def wait_until_off(self):
        """Returns the change that left every output low."""
        return wait_for(lambda: not (pins := self.pins).high and pins, "the Arduino's outputs to go low")

    def moved_since(self, at_s):
        return any(pins.moving for pins in self.changes if pins.at_s > at_s)

    def set_stop_switch(self, *, pressed):
        self._order(b"o" if pressed else b"c")

    def hang(self):
        """Traps the processor in a loop, which only its hardware watchdog can end."""
        self._order(b"h")

    def reset(self):
        self._order(b"r")

    def _order(self, letter):
        os.write(self.process.stdin.fileno(), letter)

    def _read(self):
        for line in self.process.stdout:
            self.changes.append(read_pins(line))
