"""The real binary under simavr. Times are the emulated board's, so a loaded machine does not stretch them."""

import random
import time

import pytest
import serial

from robot.drivers.arduino import (
    BAUD,
    REFUSING,
    STOP_OPEN,
    USE_RELAYS,
    WATCH_STOP,
    encode_frame,
    find_reports,
)
from tests.parts.processes import wait_for

OFF = encode_frame(0, 0, 0)
FORWARD = encode_frame(0, 127, 127)


@pytest.fixture
def line(arduino):
    with serial.Serial(arduino.port, BAUD, timeout=10) as port:
        assert find_reports(port.read(10))
        yield port


def hold(line, frames, until):
    def sent_and_seen():
        line.write(frames)
        time.sleep(0.04)
        return until()

    wait_for(sent_and_seen, "the sketch to obey")


def repeat(line, frames, seconds):
    end_s = time.monotonic() + seconds
    hold(line, frames, lambda: time.monotonic() > end_s)


def flags(line):
    line.reset_input_buffer()
    return find_reports(line.read(15))[-1][1]


def start(arduino, line, frame=FORWARD):
    """Returns the change that set the motors going, after which the line is silent."""
    line.write(OFF + frame)
    return wait_for(lambda: next((pins for pins in arduino.changes if pins.moving), None), "the motors")


def test_frames_have_the_documented_bytes():
    assert encode_frame(0, 127, -127).hex(" ") == "a5 00 7f 81 4b 3d"


@pytest.mark.parametrize(
    ("left", "right", "high"),
    [(127, 127, {2, 7, 5, 6}), (-64, -64, {3, 4, 5, 6}), (-32, 96, {2, 4, 5, 6}), (0, -128, {3, 5})],
)
def test_motors_follow_a_frame_on_the_pitanks_pins(arduino, line, left, right, high):
    line.write(OFF + encode_frame(0, left, right))
    pins = wait_for(lambda: next((pins for pins in arduino.changes if pins.high == high), None), "the pins")
    assert (pins.left, pins.right) == pytest.approx((left / 127, right / 127), abs=0.01)
    assert pins.laser_off


@pytest.mark.parametrize("frame", [FORWARD, encode_frame(USE_RELAYS, 1, 0)], ids=["motors", "relays"])
def test_silence_turns_everything_off_in_300_ms_until_a_frame_says_off(arduino, line, frame):
    wait_for(lambda: time.monotonic() > arduino.changes[0].at_s + 0.1, "the relays' first gap")
    on = start(arduino, line, frame)
    off = arduino.wait_until_off()
    assert 0.285 < off.at_s - on.at_s <= 0.301
    repeat(line, frame, 0.2)
    assert flags(line) == REFUSING
    assert not arduino.moved_since(off.at_s)
    hold(line, OFF + frame, lambda: arduino.moved_since(off.at_s))


def test_after_power_on_a_move_is_refused(arduino, line):
    repeat(line, FORWARD, 0.2)
    assert not arduino.moved_since(0)


def test_no_damaged_or_meaningless_frame_moves_it(arduino, line):
    flipped = [(int.from_bytes(FORWARD) ^ 1 << bit).to_bytes(6) for bit in range(48)]
    meaningless = [encode_frame(4, 50, 50), encode_frame(USE_RELAYS, 5, 0), encode_frame(USE_RELAYS, 1, 1)]
    noise = random.Random(1).randbytes(600)
    line.write(b"".join(OFF + frame for frame in [*flipped, *meaningless, FORWARD[:5], b"1234", noise]))
    line.write(OFF + encode_frame(0, -127, -127))
    wait_for(lambda: any(pins.left == pins.right == -1 for pins in arduino.changes), "the good frame")
    first = next(pins for pins in arduino.changes if pins.moving)
    assert first.left < 0 or first.right < 0


def test_garbage_does_not_keep_the_motors_running(arduino, line):
    on = start(arduino, line)
    hold(line, FORWARD[:-1] + b"\0", lambda: not arduino.pins.high)
    assert arduino.pins.at_s - on.at_s <= 0.301


def test_the_hardware_watchdog_ends_a_hang(arduino, line):
    on = start(arduino, line)
    arduino.hang()
    hold(line, FORWARD, lambda: not arduino.pins.high)
    off = next(pins for pins in arduino.changes if pins.at_s > on.at_s and not pins.moving)
    assert not off.laser_off  # a reset did it, not the timer: every pin is an input again
    assert flags(line) == REFUSING
    hold(line, OFF + FORWARD, lambda: arduino.moved_since(off.at_s))


def test_the_stop_switch_cuts_out_whatever_the_frames_say(arduino, line):
    off, forward = encode_frame(WATCH_STOP, 0, 0), encode_frame(WATCH_STOP, 127, 127)
    hold(line, off + forward, lambda: arduino.pins.moving)
    arduino.set_stop_switch(pressed=True)
    hold(line, forward, lambda: flags(line) & STOP_OPEN)
    cut = arduino.wait_until_off()
    repeat(line, off + forward, 0.2)
    time.sleep(0.05)
    arduino.set_stop_switch(pressed=False)
    repeat(line, forward, 0.2)
    assert not arduino.moved_since(cut.at_s)


def test_an_unwired_stop_pin_is_ignored_unless_asked_for(arduino, line):
    arduino.set_stop_switch(pressed=True)
    wait_for(lambda: flags(line) & STOP_OPEN, "the report")
    assert start(arduino, line).moving


def test_relays_close_one_at_a_time_with_a_gap(arduino, line):
    line.write(OFF)
    for number in (1, 2, 3, 4, 1):
        hold(line, encode_frame(USE_RELAYS, number, 0), lambda n=number: arduino.pins.relays == {n})
    changes = [pins for pins in arduino.changes if pins.laser_off]
    assert [pins.high for pins in changes[1:10:2]] == [{8}, {9}, {10}, {11}, {8}]
    for opened, closed in zip(changes[2:10:2], changes[3:10:2], strict=True):
        assert not opened.high
        assert closed.at_s - opened.at_s >= 0.05
