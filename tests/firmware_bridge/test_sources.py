import subprocess
import sys

import numpy as np
import pytest

from firmware_bridge.errors import FileError, SourceSpecError
from firmware_bridge.openeeg.packets import encode_p2, openeeg_stream
from firmware_bridge.replay import Replay
from firmware_bridge.samples import Block
from firmware_bridge.settings import HeadsetSettings
from firmware_bridge.sources import open_source, parse_spec
from tests.firmware_bridge.wire import Clock, read_samples, some_counts


@pytest.mark.parametrize(
    ("spec", "cure"),
    [
        ("emotive", "Did you mean emotiv"),
        ("/dev/ttyUSB0", "Did you mean openeeg:/dev/ttyUSB0"),
        ("drive.edf", "Did you mean replay:drive.edf"),
        ("muse", "Use openeeg, "),
        ("replay:", "needs a recording"),
        ("brainflow", "needs a board"),
        ("synthetic:13", "takes nothing"),
        ("openeeg:a\0b", "control character"),
    ],
)
def test_wrong_spec_names_the_cure(spec, cure):
    with pytest.raises(SourceSpecError, match=cure):
        parse_spec(spec)


def test_kind_is_read_loosely_and_its_argument_exactly():
    assert parse_spec(" Replay: My Drives/12:30.EDF") == ("replay", "My Drives/12:30.EDF")


def test_file_name_with_a_no_break_space_is_a_name_like_any_other():
    assert parse_spec("replay:3.04\u202fPM.edf") == ("replay", "3.04\u202fPM.edf")


def test_source_loads_no_other_sources_library():
    program = (
        "import sys; from firmware_bridge.sources import *; open_source(HeadsetSettings(source='synthetic'));"
        "print(*{'serial', 'cryptography', 'hidraw', 'pylsl', 'brainflow', 'scipy'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "\n"


def test_replay_keeps_the_recordings_pace_from_the_first_read_and_then_ends():
    clock, counts = Clock(), some_counts(2562)
    blocks = (Block.whole(counts[start : start + 1000]) for start in range(0, len(counts), 1000))
    replay = Replay(openeeg_stream(), blocks, clock, clock.sleep)
    clock.sleep(60)
    start_s = clock()
    assert np.array_equal(read_samples(replay, len(counts)).counts, counts)
    assert clock() - start_s == pytest.approx(10, abs=0.02)
    with pytest.raises(EOFError):
        replay.read(0.1)


def test_replay_plays_a_file(tmp_path):
    counts = some_counts(40)
    (tmp_path / "dump").write_bytes(encode_p2(counts))
    source = open_source(HeadsetSettings(source=f"replay:{tmp_path}/dump"))
    assert np.array_equal(read_samples(source, 40).counts, counts)
    source.close()
    source.close()


def test_replay_of_a_missing_file_is_a_file_error(tmp_path):
    with pytest.raises(FileError, match=r"absent\.edf"):
        open_source(HeadsetSettings(source=f"replay:{tmp_path}/absent.edf"))
