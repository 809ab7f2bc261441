import errno
import os
import select
import termios
import threading
import tty
from types import SimpleNamespace

import numpy as np
import pytest
import serial
from serial.tools import list_ports

from firmware_bridge import live, sources
from firmware_bridge.errors import HeadsetError, SourceSpecError
from firmware_bridge.openeeg import search
from firmware_bridge.openeeg.packets import encode_p2
from firmware_bridge.settings import HeadsetSettings
from firmware_bridge.sources import open_source
from tests.firmware_bridge.wire import encode_p3, read_samples, some_counts
from tests.parts.amplifier import Amplifier
from tests.parts.processes import running, wait_for


@pytest.fixture(autouse=True)
def plugged(monkeypatch):
    """The USB serial ports that a search sees. It never sees the machine's own."""
    ports = []
    monkeypatch.setattr(list_ports, "comports", lambda: ports)
    return ports


@pytest.fixture
def hasty(monkeypatch):
    monkeypatch.setattr(sources, "DETECT_S", 0.5)
    monkeypatch.setattr(search, "DETECT_S", 0.5)


@pytest.fixture
def opened(monkeypatch):
    """The ports opened so far."""
    paths, real = [], serial.Serial

    def noted(path, *more, **options):
        port = real(path, *more, **options)
        paths.append(path)
        return port

    monkeypatch.setattr(serial, "Serial", noted)
    return paths


@pytest.fixture
def terminal():
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    yield SimpleNamespace(end=ours, path=os.ttyname(theirs), spec=f"openeeg:{os.ttyname(theirs)}")
    os.close(ours)
    os.close(theirs)


def connect(spec, **settings):
    return open_source(HeadsetSettings(source=spec, **settings))


def once_open(opened, action, delay_s=0.0):
    timer = threading.Timer(delay_s, lambda: (wait_for(lambda: opened, "the port to open"), action()))
    timer.daemon = True
    timer.start()


def usb(path, vendor, maker="FTDI"):
    return SimpleNamespace(device=str(path), vid=vendor, manufacturer=maker, product="USB UART")


@pytest.mark.parametrize(("name", "encode", "channels"), [("P2", encode_p2, 6), ("P3", encode_p3, 2)])
def test_format_is_found_and_no_sample_is_lost_in_finding_it(tmp_path, opened, name, encode, channels):
    counts = some_counts(64, channels)
    with Amplifier(tmp_path, counts, playing=False, encode=encode) as amplifier:
        once_open(opened, amplifier.resume, delay_s=0.3)
        source = connect(amplifier.spec, openeeg_uv_per_count=0.25)
        assert np.array_equal(read_samples(source, 64).counts, counts)
        assert name in source.status.model
        assert source.stream.names == tuple("123456"[:channels])
        assert source.stream.channels[0].uv_per_count == 0.25
        source.close()
        source.close()


def test_ten_minutes_poured_in_at_once_all_arrive_and_nothing_is_sent_back(terminal, opened):
    counts = some_counts(600 * 256)
    once_open(opened, lambda: os.write(terminal.end, encode_p2(counts)))
    source = connect(terminal.spec)
    assert np.array_equal(read_samples(source, len(counts)).counts, counts)
    assert not select.select([terminal.end], [], [], 0)[0]
    source.close()


def test_other_baud_rate_is_tried_when_the_first_gives_noise(tmp_path):
    noise = np.random.default_rng(0)

    def at_115200(counts, first):
        right = termios.tcgetattr(amplifier._ends[0])[4] == termios.B115200
        return encode_p2(counts, first) if right else noise.bytes(34)

    amplifier = Amplifier(tmp_path, encode=at_115200)
    with amplifier:
        source = connect(amplifier.spec)
        assert "115200" in source.status.model
        assert not read_samples(source, 32).lost.any()
        source.close()


def test_unplugged_amplifier_says_so_and_opens_again_once_it_is_back(tmp_path):
    with Amplifier(tmp_path) as amplifier:
        source = connect(amplifier.spec)
        amplifier.unplug()
        with pytest.raises(HeadsetError, match="unplugged"):
            read_samples(source, 10**6)
        with pytest.raises(HeadsetError, match="no device at"):
            connect(amplifier.spec)
        amplifier.replug()
        source = connect(amplifier.spec)
        assert not read_samples(source, 32).lost.any()
        source.close()


@pytest.mark.parametrize("fault", ["garble", "mute"])
def test_samples_missed_in_a_fault_are_marked_lost(tmp_path, fault):
    with Amplifier(tmp_path) as amplifier:
        source = connect(amplifier.spec)
        getattr(amplifier, fault)()
        start = amplifier.sent
        wait_for(lambda: amplifier.sent >= start + 40, "the fault to last")
        amplifier.resume()
        assert wait_for(lambda: source.read(0.1).lost.sum(), "the gap") >= 36
        source.close()


def test_amplifier_that_falls_silent_is_given_up_and_its_port_released(tmp_path, monkeypatch):
    with Amplifier(tmp_path) as amplifier:
        source = connect(amplifier.spec)
        amplifier.pause()
        with monkeypatch.context() as patch:
            patch.setattr(live, "GIVE_UP_AFTER_S", 0.2)
            with pytest.raises(HeadsetError, match=r"no data .* switched on"):
                read_samples(source, 10**6)
        amplifier.resume()
        connect(amplifier.spec).close()


def test_silent_port_asks_whether_the_amplifier_is_on(terminal, hasty):
    with pytest.raises(HeadsetError, match=r"no data from .* switched on"):
        connect(terminal.spec)


def test_port_of_another_device_is_told_from_a_silent_one(terminal, hasty, opened):
    once_open(opened, lambda: os.write(terminal.end, b"$GPGGA,123519,4807.038,N\r\n" * 50))
    with pytest.raises(HeadsetError, match="not OpenEEG packets"):
        connect(terminal.spec)


def test_port_that_is_already_being_read_is_left_to_its_reader(tmp_path):
    with Amplifier(tmp_path) as amplifier:
        first = connect(amplifier.spec)
        with pytest.raises(HeadsetError, match="in use"):
            connect(amplifier.spec)
        assert not read_samples(first, 32).lost.any()
        first.close()


def test_refused_port_names_the_group_to_join(terminal, monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EACCES, "Permission denied")

    with monkeypatch.context() as patch:
        patch.setattr(os, "open", refuse)  # a file's mode would not stop root
        with pytest.raises(HeadsetError, match=r"no permission.*dialout"):
            connect(terminal.spec)


def test_recording_named_as_a_port_points_to_replay(tmp_path):
    (tmp_path / "drive.edf").touch()
    with pytest.raises(SourceSpecError, match="replay:"):
        connect(f"openeeg:{tmp_path}/drive.edf")


def test_search_passes_a_silent_adapter_and_finds_the_amplifier(tmp_path, plugged, terminal):
    with Amplifier(tmp_path) as amplifier:
        plugged += [usb(terminal.path, 0x067B), usb(amplifier.path, 0x0403)]
        source = connect("openeeg")
        assert str(amplifier.path) in source.status.model
        source.close()


@pytest.mark.parametrize(
    ("vendor", "maker"), [(0x2341, "Arduino"), (0x1A86, None), (0x0403, "Arduino LLC"), (None, None)]
)
def test_search_never_opens_an_arduino_or_a_built_in_port(plugged, terminal, opened, vendor, maker):
    plugged.append(usb(terminal.path, vendor, maker))
    with pytest.raises(HeadsetError, match="no OpenEEG amplifier found"):
        connect("openeeg")
    assert not opened


def test_search_never_opens_the_robots_port_under_any_name(tmp_path, plugged, terminal, opened):
    plugged.append(usb(terminal.path, 0x0403))
    (tmp_path / "by-id").symlink_to(terminal.path)
    with pytest.raises(HeadsetError, match=f"not tried.*{terminal.path}"):
        open_source(HeadsetSettings(), avoid_ports=[str(tmp_path / "by-id")])
    assert not opened


def test_search_never_opens_a_port_that_another_program_holds(plugged, terminal, opened):
    plugged.append(usb(terminal.path, 0x0403))
    held = os.open(terminal.path, os.O_RDONLY | os.O_NOCTTY)
    with running("sleep", 60, stdin=held), pytest.raises(HeadsetError, match="not tried"):
        connect("openeeg")
    os.close(held)
    assert not opened
