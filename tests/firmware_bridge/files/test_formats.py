import gzip

import numpy as np
import pytest

from firmware_bridge.errors import FileError
from firmware_bridge.files import open_recording
from firmware_bridge.openeeg.packets import encode_p2
from tests.firmware_bridge.files import made
from tests.parts.shared import shared

# The file, then its rate, EEG channels, and samples, and the first µV of one channel.
SAVED = [
    ("emotiv-testbench.edf", 128, 14, 9728, "O1", 4166.67),
    ("emotivpro.csv", 128, 14, 1280, "O1", 4291.41),
    ("openbci-gui-v6-blinks-jaw-alpha.txt", 250, 8, 22490, "Ch1", 61379.36),
    ("openbci-gui-old.txt", 250, 8, 2500, "Ch8", 1740.11),
    ("brainflow-cyton.csv", 250, 8, 2500, "Ch1", 0),
    ("openvibe-epoc-wrong-key.csv", 128, 14, 1280, "O1", 3968.33),
    ("physionet-eyes-closed.edf", 160, 64, 9760, "FC5", -46),
]
EPOC_COUNTS = "32148 32127 32146 32976 32137 32087 32142 29393 32189 32184 32157 34312 32567 38099"
CAPTURES = [
    ("2_channel_test.arc", 84545, 0, "535 480 493 465 454 433"),
    ("emg.arc", 29668, 0, "595 497 491 467 460 440"),
    ("ekg_chn1.arc", 19878, 0, "518 512 505 498 512 512"),
    ("epoc-plus-1.hid", 2134, 4, EPOC_COUNTS),
    ("epoc-plus-2.hid", 1901, 0, ""),
    ("epoc-plus-3.hid", 1376, 0, ""),
]


@pytest.mark.parametrize(("name", "rate_hz", "channels", "samples", "channel", "first_uv"), SAVED)
def test_other_programs_files_are_read_with_no_flag(name, rate_hz, channels, samples, channel, first_uv):
    recording = open_recording(shared(f"saved/{name}"))
    stream, block = recording.stream, recording.read_all()
    assert (stream.rate_hz, block.counts.shape, recording.samples) == (rate_hz, (samples, channels), samples)
    assert stream.microvolts(block)[0, stream.names.index(channel)] == pytest.approx(first_uv, abs=0.005)
    assert not block.lost.any()


@pytest.mark.parametrize(("name", "arrived", "lost", "first"), CAPTURES)
def test_real_headsets_bytes_are_read_with_no_flag(name, arrived, lost, first):
    recording = open_recording(shared(f"captures/{name}"))
    block = recording.read_all()
    assert (recording.stream.rate_hz, recording.samples, block.lost.sum()) == (256, arrived + lost, lost)
    assert " ".join(map(str, block.counts[0])).startswith(first)


def test_a_serial_opens_only_its_own_dongles_bytes():
    path = shared("captures/epoc-plus-2.hid")
    assert open_recording(path, serial="UD20160103001874").samples == 1901
    with pytest.raises(FileError, match="Check the serial"):
        open_recording(path, serial="UD20160103001875")


def test_a_raw_p2_dump_may_begin_inside_a_packet(opened):
    counts = np.arange(600).reshape(100, 6)
    recording = opened(encode_p2(counts)[5:])
    assert recording.format == "OpenEEG P2"
    assert recording.read_all().counts.tolist() == counts[1:].tolist()


def test_a_raw_p3_dump_is_told_from_p2(opened):
    recording = opened(b"".join(bytes([i % 64 << 1, 0x0F, 0x00, 0x7F, 0xC7]) for i in range(100)))
    assert recording.format == "OpenEEG P3"
    assert recording.read_all().counts[-1].tolist() == [512, 1023]


REFUSED = {
    "it is empty": b"",
    "gzip": gzip.compress(b"O1\n1\n"),
    "spreadsheet": b"PK\x03\x04" + bytes(100),
    "format is unknown": bytes(5000),
    "ends inside its header": b"0       X X X X",
    "device 'Monolith'": b"BrainBay Archive File".ljust(120) + b"Monolith\0".ljust(500),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_file_that_is_no_recording_is_refused_with_the_cause(opened, cause):
    with pytest.raises(FileError, match=cause):
        opened(REFUSED[cause])


@pytest.mark.parametrize(
    ("name", "cause"), [("absent.edf", "no such file"), (".", "folder"), ("/dev/null", "doctor")]
)
def test_a_path_that_is_no_file_is_refused(tmp_path, name, cause):
    with pytest.raises(FileError, match=cause):
        open_recording(tmp_path / name)


@pytest.mark.parametrize("rate_hz", [0.0, -1.0, float("nan"), 1e9])
def test_an_absurd_rate_is_refused(opened, rate_hz):
    with pytest.raises(FileError, match="no EEG rate"):
        opened("O1\n1\n2\n", rate_hz)


@pytest.mark.parametrize(
    ("event", "encoding", "warns"),
    [
        ("покой", "cp1251", True),
        ("休息", "gbk", True),
        ("покой", "utf-8", False),
        ("détente", "cp1252", False),
        ("jäääär", "utf-8", False),
    ],
)
def test_events_garbled_by_a_code_page_bring_a_warning(tmp_path, event, encoding, warns):
    text = made.table(headings="time,O1,O2,marker").replace("\n", f",{event}\n").replace(f",{event}", "", 1)
    (path := tmp_path / "table.csv").write_bytes(text.encode(encoding))
    recording = open_recording(path)
    assert ("code page" in " ".join(recording.warnings)) == warns
    assert (recording.notes[0].text == event) != warns
