import os
import random
import subprocess
import sys
import threading

import edfio
import mne
import numpy as np
import pyedflib
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edge.decoder import Decoder
from firmware_bridge import recorder as recorder_module
from firmware_bridge.files import open_recording
from firmware_bridge.recorder import Recorder
from firmware_bridge.samples import Channel, Note, Stream
from tests.firmware_bridge.files import made
from tests.parts.processes import running, wait_for
from tests.parts.shared import shared

NOTES = (Note(0.1 + 0.2, 1.5, "target 13"), Note(1.0, 0.0, "fault: René's headset"), Note(2.0, 0.25, "rest"))
DETAILS = {"config": "[robot]\nname = 'é'\n", "profile": random.Random(0).randbytes(150_000).hex()}
WIDE = made.stream(250.0, -(2**23), 2**23 - 1, 4.5e6 / 24 / (2**23 - 1))


@pytest.fixture(autouse=True)
def patient_close(monkeypatch):
    monkeypatch.setattr(recorder_module, "CLOSE_S", 60)


def record(path, stream, block, notes=(), details=None, chunk=97):
    with Recorder(path, stream, details or {}) as recorder:
        for note in notes:
            recorder.note(note)
        for start in range(0, len(block), chunk):
            recorder.add(block[start : start + chunk])
    assert not recorder.problem
    return recorder.path


def assert_holds(path, stream, block):
    recording = open_recording(path)
    again = recording.read_all()
    assert recording.stream == stream
    assert np.array_equal(again.counts, block.counts)
    assert np.array_equal(again.lost, block.lost)
    return recording


@settings(max_examples=30)
@given(
    rate_hz=st.sampled_from([127.94, 128.0, 250.0]) | st.floats(50, 2000),
    rails=st.sampled_from([(0, 1023), (0, 65535), (-32768, 32767), (-(2**23), 2**23 - 1), (0, 2**24 - 1)]),
    uv_per_count=st.floats(1e-4, 10),
    samples=st.integers(1, 3000),
    lost_share=st.sampled_from([0, 0.01, 0.5, 1]),
)
def test_a_recording_gives_back_exactly_what_it_was_given(
    tmp_path_factory, rate_hz, rails, uv_per_count, samples, lost_share
):
    stream = made.stream(rate_hz, *rails, uv_per_count)
    block = made.noise(stream, samples, lost_share)
    path = record(tmp_path_factory.mktemp("exact") / "a.edf", stream, block, NOTES, {"config": "x"})
    recording = assert_holds(path, stream, block)
    assert (recording.notes, recording.details, recording.warnings) == (NOTES, {"config": "x"}, ())


def test_replay_gives_the_same_decisions(tmp_path):
    source = open_recording(shared("recordings/exoskeleton/s03-1.edf"))
    block = source.read_all()[60 * 256 : 90 * 256 + 100]
    block.lost[5000:5100] = True
    replay = open_recording(record(tmp_path / "a.edf", source.stream, block))
    live = Decoder(source.stream, (13, 17, 21)).feed(block)
    decoder = Decoder(replay.stream, (13, 17, 21))
    assert [decision for block in replay.blocks() for decision in decoder.feed(block)] == live
    assert any(decision.selection is not None for decision in live)


@pytest.mark.parametrize("stream", [made.stream(), made.stream(127.94, 0, 65535, 0.128), WIDE])
def test_other_libraries_read_the_same_samples_and_notes(tmp_path, stream):
    block = made.noise(stream, 700)
    path = record(tmp_path / "a.edf", stream, block, NOTES, DETAILS)
    raw = mne.io.read_raw(path, verbose="error")
    edf = (edfio.read_bdf if stream is WIDE else edfio.read_edf)(path)
    with pyedflib.EdfReader(str(path)) as reader:
        views = [
            (raw.get_data() * 1e6, [(a["onset"], a["duration"], a["description"]) for a in raw.annotations]),
            ([signal.data for signal in edf.signals], edf.annotations),
            ([reader.readSignal(i) for i in range(2)], zip(*reader.readAnnotations(), strict=True)),
        ]
    assert (tuple(raw.ch_names), raw.info["sfreq"]) == (stream.names, pytest.approx(stream.rate_hz))
    for signals, annotations in views:
        assert np.transpose(signals)[:700] == pytest.approx(stream.microvolts(block), abs=0.4)
        notes = [Note(*row) for row in annotations if not row[2].startswith(("flickerdrive ", "BAD_"))]
        assert [(round(n.onset_s, 6), n.duration_s, n.text) for n in notes] == [
            (round(n.onset_s, 6), n.duration_s, n.text) for n in NOTES
        ]


@pytest.mark.parametrize("seconds", [1, 3, 300])
def test_large_details_are_whole_from_the_first_second_and_do_not_swell_the_file(tmp_path, seconds):
    block = made.noise(stream := made.stream(), 256 * seconds)
    path = record(tmp_path / "a.edf", stream, block, details=DETAILS, chunk=1000)
    assert assert_holds(path, stream, block).details == DETAILS
    assert path.stat().st_size < 500_000 + 2000 * seconds


def test_names_that_a_label_cannot_hold_come_back(tmp_path):
    names = ("Hinterkopf, außen links", "Status", "EDF Annotations", "")
    stream = Stream(256.0, tuple(Channel(name, 0.5, 0, 1023) for name in names))
    block = made.noise(stream, 300)
    assert assert_holds(record(tmp_path / "a.edf", stream, block), stream, block).notes == ()


def test_a_burst_of_notes_is_kept_whole(tmp_path):
    notes = tuple(Note(i / 1000, 0.0, f"command {i}") for i in range(500))
    block = made.noise(stream := made.stream(), 300)
    assert assert_holds(record(tmp_path / "a.edf", stream, block, notes), stream, block).notes == notes


def test_a_note_cannot_forge_another(tmp_path):
    notes = [Note(0, 0, "a\x14\0+1\x151\x14rest"), Note(float("nan"), 0, "b")]
    path = record(tmp_path / "a.edf", made.stream(), made.noise(made.stream(), 300), notes)
    assert [note.text for note in open_recording(path).notes] == ["a  +1 1 rest"]


def test_a_recording_is_private_and_replaces_no_file(tmp_path):
    block = made.noise(stream := made.stream(), 600)
    first = record(tmp_path / "new" / "a.edf", stream, block, details=DETAILS)
    second = record(first, stream, block[:10])
    assert_holds(first, stream, block)
    assert second.name == "a-2.edf"
    assert [path.stat().st_mode & 0o777 for path in (first.parent, first, second)] == [0o700, 0o600, 0o600]


def test_no_samples_leave_no_file(tmp_path):
    record(tmp_path / "a.edf", made.stream(), made.noise(made.stream(), 0), NOTES)
    assert not list(tmp_path.iterdir())


CHILD = """
import resource, sys, time
from pathlib import Path
import numpy as np
from firmware_bridge.recorder import Recorder
from firmware_bridge.samples import *
assert not {"edfio", "scipy", "rich", "cryptography"} & set(sys.modules)
resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[2]),) * 2)
recorder = Recorder(Path(sys.argv[1]), Stream(256.0, (Channel("O1", 0.5, 0, 32767),)), {"config": "x"})
recorder.add(Block.whole(np.arange(5000, dtype=np.int32)[:, None]))
recorder.note(Note(19.5, 0.0, "fault"))
while not recorder.problem:
    time.sleep(0.01)
print(recorder.problem)
"""


def test_a_killed_recorder_leaves_every_sample_up_to_its_last_flush(tmp_path):
    path = tmp_path / "a.edf"
    with running(sys.executable, "-c", CHILD, path, 10**9) as child:
        wait_for(lambda: path.exists() and path.read_bytes()[236:244].strip() == b"20", "the flush")
        child.kill()
    recording = open_recording(path)
    assert recording.read_all().counts[:, 0].tolist() == list(range(5000))
    assert (recording.notes, recording.details) == ((Note(19.5, 0.0, "fault"),), {"config": "x"})
    with pyedflib.EdfReader(str(path)) as reader:
        assert reader.readSignal(0, digital=True)[:5000].tolist() == list(range(5000))


def test_a_full_disk_is_reported_and_leaves_a_file_that_all_can_read(tmp_path):
    path = tmp_path / "a.edf"
    said = subprocess.check_output([sys.executable, "-c", CHILD, path, "10000"], text=True)
    assert "file too large" in said
    counts = open_recording(path).read_all().counts[:, 0].tolist()
    assert counts == list(range(7 * 256))
    with pyedflib.EdfReader(str(path)) as reader:
        assert reader.readSignal(0, digital=True).tolist() == counts


def test_a_hung_disk_blocks_no_caller_and_ends_the_recording_without_a_gap(tmp_path, monkeypatch):
    answers = threading.Event()
    monkeypatch.setattr(os, "fsync", lambda _: answers.wait())
    monkeypatch.setattr(recorder_module, "MOST_QUEUED_BYTES", 100_000)
    block = made.noise(stream := made.stream(), 256_000)
    with Recorder(tmp_path / "a.edf", stream, {}) as recorder:
        for start in range(0, len(block), 256):
            recorder.add(block[start : start + 256])
        assert "too slow" in recorder.problem
        answers.set()
    samples = open_recording(recorder.path).samples
    assert 256 < samples < 100_000 / 8 + 512
    assert_holds(recorder.path, stream, block[:samples])


def test_a_folder_that_cannot_be_made_is_a_problem_and_no_exception(tmp_path):
    (tmp_path / "file").touch()
    with Recorder(tmp_path / "file" / "a.edf", made.stream(), {}) as recorder:
        recorder.add(made.noise(made.stream(), 10))
    recorder.close()
    assert "not a directory" in recorder.problem
