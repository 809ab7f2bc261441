"""Against the real library, with its synthetic board."""

import gc
import sys

import brainflow
import numpy as np
import pytest

from firmware_bridge.errors import HeadsetError, SourceSpecError
from firmware_bridge.settings import HeadsetSettings
from firmware_bridge.sources import open_source
from tests.firmware_bridge.wire import read_samples


def connect(board):
    return open_source(HeadsetSettings(source=f"brainflow:{board}"))


@pytest.fixture
def tables(monkeypatch):
    """Every table that the library hands over."""
    tables, real = [], brainflow.BoardShim.get_board_data
    monkeypatch.setattr(
        brainflow.BoardShim, "get_board_data", lambda board: tables.append(real(board)) or tables[-1]
    )
    return tables


@pytest.mark.parametrize("board", ["synthetic", "SYNTHETIC_BOARD", "-1"])
def test_board_gives_the_librarys_microvolts_and_can_be_opened_again(board, tables):
    source = connect(board)
    block = read_samples(source, 50)
    source.close()
    source.close()
    assert (source.stream.rate_hz, source.stream.names[6]) == (250, "Oz")
    assert source.stream.microvolts(block) == pytest.approx(np.hstack(tables)[1:17].T, abs=0.012)
    assert 0 < source.status.battery_pct <= 100
    assert len(source.status.gyro) == 3


def test_packages_that_went_missing_are_marked_lost(monkeypatch):
    real = brainflow.BoardShim.get_board_data

    def lossy(board):
        table = real(board)
        return table[:, ~np.isin(table[0], (20, 21, 22))]

    monkeypatch.setattr(brainflow.BoardShim, "get_board_data", lossy)
    source = connect("synthetic")
    block = read_samples(source, 50)
    source.close()
    assert np.flatnonzero(block.lost).tolist()[:3] == [20, 21, 22]


def test_collecting_a_closed_board_does_not_end_its_successors_session():
    old = connect("synthetic")
    old.close()
    new = connect("synthetic")
    del old
    gc.collect()
    assert len(read_samples(new, 10)) >= 10
    new.close()


def test_session_that_ends_under_us_is_a_lost_headset():
    source = connect("synthetic")
    brainflow.BoardShim.release_all_sessions()
    with pytest.raises(HeadsetError, match="has stopped"):
        source.read(0.1)


@pytest.mark.parametrize(
    ("board", "cure"),
    [("cytn", "Choose from: cyton"), ("emotibit", "no EEG board"), ("Cyton Daisy", "daisy needs an address")],
)
def test_wrong_board_names_the_cure(board, cure):
    with pytest.raises(SourceSpecError, match=cure):
        connect(board)


def test_absent_port_may_yet_be_plugged_in(tmp_path):
    with pytest.raises(HeadsetError, match="no device at"):
        connect(f"cyton:{tmp_path}/ttyUSB0")


def test_missing_library_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "brainflow", None)
    with pytest.raises(SourceSpecError, match=r"install .*\[brainflow\]"):
        connect("synthetic")
