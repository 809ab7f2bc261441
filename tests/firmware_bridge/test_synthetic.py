import numpy as np
import pytest

from firmware_bridge.synthetic import SyntheticHeadset
from tests.firmware_bridge.wire import Clock, read_samples, same


def headset_and_clock(seed=0, reads_per_s=8):
    clock = Clock()
    return SyntheticHeadset(seed, clock, clock.sleep, reads_per_s), clock


def power(block, low_hz, high_hz):
    """O1's mean power in a band, in square counts."""
    signal = block.counts[:, 0] - 512.0
    hz = np.fft.rfftfreq(len(signal), 1 / 256)
    return np.mean(np.abs(np.fft.rfft(signal)[(hz >= low_hz) & (hz <= high_hz)]) ** 2)


def prominence(block, hz):
    return power(block, hz - 0.05, hz + 0.05) / power(block, hz + 0.3, hz + 2)


def test_rest_is_one_over_f_with_alpha_at_a_human_size():
    headset, _ = headset_and_clock()
    block = read_samples(headset, 60 * 256)
    assert 5 < headset.stream.microvolts(block)[:, 0].std() < 20
    assert power(block, 16, 24) / power(block, 64, 96) == pytest.approx(4, rel=0.25)
    assert power(block, 9.5, 11) > 3 * power(block, 6, 7.5)


@pytest.mark.parametrize("hz", [6, 7.5, 10, 13, 21])
def test_look_shows_with_its_harmonic_and_ends_with_the_look(hz):
    headset, _ = headset_and_clock()
    headset.look_at(hz)
    looking = read_samples(headset, 8 * 256)
    headset.look_at(None)
    assert prominence(looking, hz) > 30
    assert prominence(looking, 2 * hz) > 10
    assert prominence(read_samples(headset, 8 * 256), hz) < 8


def test_fastest_target_still_shows():
    headset, _ = headset_and_clock()
    headset.look_at(30)
    assert prominence(read_samples(headset, 8 * 256), 30) > 30


def test_response_follows_the_frames_drawn_and_not_the_frequency_meant():
    headset, clock = headset_and_clock()
    headset.look_at(13)
    headset.see((clock() + frame / 60, frame // 2 % 2) for frame in range(480))  # 15 Hz
    block = read_samples(headset, 8 * 256)
    assert prominence(block, 15) > 30
    assert prominence(block, 13) < 8
    assert prominence(read_samples(headset, 8 * 256), 15) < 8  # the screen froze


def test_clench_is_loud_and_passes():
    headset, _ = headset_and_clock()
    headset.clench()
    assert read_samples(headset, 256).counts.std() > 8 * read_samples(headset, 256).counts.std()


def test_seed_alone_decides_the_signal():
    def signal(seed, reads_per_s):
        headset, _ = headset_and_clock(seed, reads_per_s)
        headset.look_at(13)
        return read_samples(headset, 10 * 256)[: 10 * 256]

    assert same(signal(1, 64), signal(1, 8))
    assert not same(signal(1, 8), signal(2, 8))


def test_samples_come_at_the_clocks_pace_and_a_late_reader_gets_them_all():
    headset, clock = headset_and_clock(reads_per_s=64)
    assert [len(headset.read(timeout_s)) for timeout_s in (0, 1, 1)] == [0, 4, 4]
    clock.sleep(30)
    block = headset.read(0)
    assert (len(block), block.lost.sum()) == (30 * 256, 0)
