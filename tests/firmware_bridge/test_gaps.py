import numpy as np
import pytest

from firmware_bridge.gaps import GapFiller


def fill(counters, values):
    return GapFiller(1, 256).fill(counters, np.array(values, np.int32)[:, None])


def test_gap_is_bridged_by_a_straight_line_and_marked():
    block = fill([254, 2, 3], [100, 60, 7])
    assert block.counts[:, 0].tolist() == [100, 90, 80, 70, 60, 7]
    assert block.lost.tolist() == [False, True, True, True, False, False]
    assert block.counts.dtype == np.int32


@pytest.mark.parametrize("garbled", [0, 9, 10, 11, 13, 14, 15, 16, 17, 140, 255])
def test_one_garbled_counter_never_adds_time(garbled):
    block = fill([10, 11, garbled, 13, 14, 15], [0, 1, 2, 3, 4, 5])
    assert block.counts[:, 0].tolist() == [0, 1, 2, 3, 4, 5]
    assert block.lost.tolist() == [False, False, True, False, False, False]


def test_repeated_packet_is_not_a_lap_of_lost_samples():
    block = fill([1, 2, 2, 3], [1, 2, 2, 3])
    assert block.counts[:, 0].tolist() == [1, 2, 3]
    assert not block.lost.any()


def test_losing_every_other_packet_keeps_time():
    block = fill(list(range(0, 40, 2)), list(range(0, 40, 2)))
    assert block.counts[:, 0].tolist() == list(range(37))  # the last waits for the next to confirm it
    assert block.lost.sum() == 18


def test_full_scale_step_over_the_longest_gap_does_not_overflow():
    values = fill([0, 254, 255], [-(2**23), 2**23 - 1, 0]).counts[:-1, 0]
    assert np.all(np.diff(values) > 0)
