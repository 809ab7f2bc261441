import mne
import numpy as np
import pyedflib
import pytest

from firmware_bridge.errors import FileError
from firmware_bridge.files import open_recording
from firmware_bridge.files.edf_header import read_header
from firmware_bridge.files.export import export
from firmware_bridge.samples import Block, Channel, Note, Stream
from tests.firmware_bridge.files import made
from tests.parts.shared import shared

WIDE = made.stream(250.0, -8_000_000, 8_000_000, 0.01)


def values(recording):
    return recording.stream.microvolts(recording.read_all())


@pytest.mark.parametrize(
    ("name", "suffix", "error_uv"),
    [
        ("recordings/epoc-ingel/s01-1.edf", ".edf", 0.001),
        ("saved/emotivpro.csv", ".edf", 0.015),
        ("saved/openbci-gui-old.txt", ".edf", 0.06),
        ("saved/openbci-gui-old.txt", ".bdf", 0.001),
    ],
)
def test_mne_and_pyedflib_see_the_same_samples_and_notes(tmp_path, name, suffix, error_uv):
    source, path = open_recording(shared(name)), tmp_path / f"a{suffix}"
    assert export(source, path) == [] or error_uv > 0.05
    raw = mne.io.read_raw(path, verbose="error")
    with pyedflib.EdfReader(str(path)) as reader:
        signals = [reader.readSignal(i) for i in range(reader.signals_in_file)]
        onsets_s, _, texts = reader.readAnnotations()
    assert np.abs(raw.get_data().T * 1e6 - values(source)).max() < error_uv
    assert np.abs(np.transpose(signals) - values(source)).max() < error_uv
    assert list(texts) == list(raw.annotations.description) == [note.text for note in source.notes]
    for times_s in (onsets_s, raw.annotations.onset):
        assert list(times_s) == pytest.approx([note.onset_s for note in source.notes], abs=1e-6)


@pytest.mark.parametrize("rate_hz", [500.0, 2048.0, 1999.37])
def test_a_dense_caps_records_keep_to_the_standards_size(tmp_path, rate_hz):
    stream = Stream(rate_hz, tuple(Channel(f"Ch{i}", 0.1, -(2**23), 2**23 - 1) for i in range(64)))
    block = made.noise(stream, 2001, lost_share=0.01)
    export(made.recording(stream, block), path := tmp_path / "a.bdf")
    with path.open("rb") as file:
        assert read_header(file).record_bytes <= 61_440
    again = open_recording(path)
    assert (again.stream, again.warnings) == (stream, ())
    assert np.array_equal(again.read_all().counts, block.counts)
    assert np.array_equal(again.read_all().lost, block.lost)


def test_a_csv_reads_back_as_it_was(tmp_path):
    source = made.recording(made.stream(), made.noise(made.stream(), 1000))
    export(source, path := tmp_path / "a.CSV")
    again = open_recording(path)
    assert path.read_text().startswith("time,O1,O2\n0.0000000,")
    assert again.stream.rate_hz == 256
    assert values(again) == pytest.approx(values(source), abs=0.001)


def test_a_name_is_never_a_formula(tmp_path):
    stream = Stream(256.0, (Channel("=1+1", 1, 0, 9), Channel("a,b", 1, 0, 9)))
    export(made.recording(stream, made.noise(stream, 3)), path := tmp_path / "a.csv")
    assert path.read_text().startswith('time,\'=1+1,"a,b"\n')


def test_narrowing_to_16_bits_warns_and_keeps_clipped_samples_on_the_rails(tmp_path):
    counts = np.array([[8_000_000, -8_000_000], [7_000_000, -7_999_000], [7_500_000, -7_999_500]], np.int32)
    source = made.recording(WIDE, Block.whole(counts))
    warnings = export(source, path := tmp_path / "a.edf")
    assert "16 bits" in warnings[0]
    again = open_recording(path)
    assert (np.abs(again.read_all().counts) >= 32767).tolist() == [[True] * 2, [False] * 2, [False] * 2]
    assert values(again) == pytest.approx(values(source), abs=0.1)


def test_many_notes_need_no_padding(tmp_path):
    notes = tuple(Note(i / 500, 0.0, "x" * (i % 90 + 1)) for i in range(1000))
    export(made.recording(made.stream(), made.noise(made.stream(), 512), notes), path := tmp_path / "a.edf")
    assert open_recording(path).notes == notes
    assert mne.io.read_raw(path, verbose="error").n_times == 512


@pytest.mark.parametrize(("name", "cause"), [("a.xlsx", "End its name"), ("absent/a.csv", "no such file")])
def test_a_bad_output_is_refused_and_leaves_nothing(tmp_path, name, cause):
    with pytest.raises(FileError, match=cause):
        export(made.recording(made.stream(), made.noise(made.stream(), 3)), tmp_path / name)
    assert not list(tmp_path.iterdir())
