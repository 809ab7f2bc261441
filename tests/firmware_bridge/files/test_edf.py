import edfio
import numpy as np
import pyedflib
import pytest

from firmware_bridge.errors import FileError
from firmware_bridge.files import open_recording
from firmware_bridge.files.export import export
from firmware_bridge.samples import Note
from tests.firmware_bridge.files import made

UV = made.microvolts(4 * 128)
NOTED = made.edfio_bytes([made.signal("EEG O1-Ref", UV[:, 0])], [edfio.EdfAnnotation(1.5, 2, "rest")])


def values(recording):
    return recording.stream.microvolts(recording.read_all())


def patched(data, offset, text):
    return data[:offset] + text.encode() + data[offset + len(text) :]


@pytest.fixture
def ours(tmp_path):
    stream, path = made.stream(), tmp_path / "ours.edf"
    export(made.recording(stream, made.noise(stream, 1024), details={"profile": str(UV.tolist())}), path)
    return path.read_bytes()


def test_another_writers_file_gives_its_values_and_notes(opened):
    recording = opened(NOTED)
    assert (recording.format, recording.stream.names, recording.warnings) == ("EDF+", ("O1",), ())
    assert values(recording) == pytest.approx(UV[:, :1], abs=0.01)
    assert recording.notes == (Note(1.5, 2, "rest"),)


def test_units_are_honoured_and_other_signals_left_out(opened):
    signals = [
        made.signal("O1", UV[:, 0] / 1000, unit="mV"),
        made.signal("O2", UV[:, 1] / 1e6, unit="V"),
        made.signal("Oz", UV[::2, 0], 64),
        made.signal("ECG", UV[:, 0]),
        made.signal("Pulse", UV[:, 0], unit="bpm"),
    ]
    recording = opened(made.edfio_bytes(signals))
    assert values(recording) == pytest.approx(UV, abs=0.01)
    assert "Oz" in recording.warnings[0]


def test_a_bdf_gives_24_bits_and_its_triggers(tmp_path):
    counts, status = np.arange(-256, 256, dtype=np.int32) * 30_000, np.full(512, 1 << 20, np.int32)
    status[128:140] += 7
    headers = pyedflib.highlevel.make_signal_headers(
        ["O1", "Status"], digital_min=-(2**23), digital_max=2**23 - 1, sample_frequency=256
    )
    path = tmp_path / "a.bdf"
    pyedflib.highlevel.write_edf(str(path), [counts, status], headers, digital=True)
    recording = open_recording(path)
    assert recording.read_all().counts.T.tolist() == [counts.tolist()]
    assert recording.notes == (Note(0.5, 0, "7"),)


@pytest.mark.parametrize("label", ["STI 014", "Status", "Event"])
@pytest.mark.parametrize("physical_range", [None, (0, 255)])
def test_a_trigger_that_its_writer_scaled_gives_its_codes(opened, label, physical_range):
    codes = np.zeros(len(UV))
    codes[128:140], codes[256:260] = 3, 5
    signals = [made.signal("O1", UV[:, 0]), made.signal(label, codes, unit="", physical_range=physical_range)]
    assert opened(made.edfio_bytes(signals)).notes == (Note(1, 0, "3"), Note(2, 0, "5"))


def test_an_electrode_without_a_unit_is_kept_with_a_warning(opened):
    recording = opened(made.edfio_bytes([made.signal("O1", UV[:, 0]), made.signal("O2", UV[:, 1], unit="")]))
    assert values(recording) == pytest.approx(UV, abs=0.01)
    assert "O2" in recording.warnings[0]


@pytest.mark.parametrize(
    ("data", "warning"),
    [
        (NOTED[:-400] + b"\r" + NOTED[-400:], "from 2 s on"),
        (NOTED.replace(b"+3\x14\x14", b"+5\x14\x14"), "from 3 s on"),
        (made.edfio_bytes([made.signal("O1", UV[:, 0])]) + b"\r\r", "2 bytes too many"),
    ],
    ids=["a byte added", "a pause in a continuous file", "plain EDF"],
)
def test_records_that_are_not_where_they_should_be_get_a_warning(opened, data, warning):
    assert warning in opened(data).warnings[0]


def test_a_pause_in_a_discontinuous_file_is_lost_time(opened):
    recording = opened(NOTED.replace(b"EDF+C", b"EDF+D").replace(b"+3\x14\x14", b"+5\x14\x14"))
    block = recording.read_all()
    assert np.flatnonzero(block.lost).tolist() == list(range(3 * 128, 5 * 128))
    assert values(recording)[~block.lost] == pytest.approx(UV[:, :1], abs=0.01)


def test_a_small_file_cannot_stand_for_hours_of_pause(opened):
    with pytest.raises(FileError, match="pauses"):
        opened(NOTED.replace(b"EDF+C", b"EDF+D").replace(b"+3\x14\x14\0\0\0\0", b"+30000\x14\x14"))


def test_a_truncated_file_gives_what_it_has_with_a_warning(opened):
    recording = opened(NOTED[:-100])
    assert values(recording) == pytest.approx(UV[: 3 * 128, :1], abs=0.01)
    assert "truncated" in recording.warnings[0]


def test_a_file_that_was_never_closed_is_read_to_its_end(opened):
    assert opened(patched(NOTED, 236, "-1      ")).samples == len(UV)


def test_zeros_that_a_power_cut_left_are_no_samples(opened, ours):
    assert opened(ours + bytes(20_000)).samples == 1024


def test_details_that_are_cut_short_are_left_out_with_a_warning(opened, ours):
    recording = opened(ours[: len(ours) // 2])
    assert not recording.details
    assert "incomplete" in recording.warnings[1]


def test_a_newer_recording_format_is_refused_with_the_cure(opened, ours):
    with pytest.raises(FileError, match="Upgrade"):
        opened(ours.replace(b"flickerdrive_1", b"flickerdrive_2"))


def test_a_range_that_another_program_changed_wins_over_our_scale(opened, ours):
    physical_max = 256 + 4 * (16 + 80 + 8 + 8)
    channel = opened(patched(ours, physical_max, "1023    ")).stream.channels[0]
    assert channel.uv_per_count == pytest.approx(1, abs=0.001)


@pytest.mark.parametrize(
    ("offset", "text", "cause"),
    [
        (252, "9999", "9999 signals"),
        (252, "-1  ", "-1 signals"),
        (236, "99999999", "99,999,999 records"),
        (244, "0       ", "lasts 0 s"),
        (244, "1e-9    ", "no EEG rate"),
        (244, "nan     ", "no usable number"),
        (256 + 2 * 216, "99999999", "claims records of"),
        (256 + 2 * 216, "-5      ", "claims records of"),
        (256 + 2 * 128, "-32768  ", "range of O1"),
    ],
)
def test_an_absurd_header_is_refused(opened, offset, text, cause):
    with pytest.raises(FileError, match=cause):
        opened(patched(NOTED, offset, text))


def test_a_file_that_shrinks_while_it_is_read_is_an_error_with_its_name(opened, tmp_path):
    recording = opened(NOTED)
    (tmp_path / "file").write_bytes(NOTED[:900])
    with pytest.raises(FileError, match="file: it became shorter"):
        recording.read_all()
