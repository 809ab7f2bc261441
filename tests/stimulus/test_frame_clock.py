import pytest

from stimulus.frame_clock import FrameClock, too_fast
from tests.stimulus.monitor import REFRESH_RATES_HZ, Monitor


@pytest.mark.parametrize("refresh_hz", REFRESH_RATES_HZ)
def test_the_real_rate_is_measured_and_every_drop_is_counted(refresh_hz):
    monitor = Monitor(refresh_hz, drop_share=0.03)
    clock = monitor.probe()
    assert clock.vsync
    monitor.run(clock, 10)
    assert clock.refresh_hz == pytest.approx(refresh_hz, rel=0.0003)
    assert clock.dropped == monitor.missed > 0
    assert not clock.stuttering


@pytest.mark.parametrize(
    ("gap_s", "expected"), [(0.0005, True), (0.016, True), (1 / 60, False), (0.03, False)]
)
def test_flips_faster_than_the_display_are_no_vsync(gap_s, expected):
    assert too_fast([n * gap_s for n in range(40)], 60) is expected


def test_a_vsync_that_a_busy_start_hid_is_found_later():
    monitor = Monitor(59.94, drop_share=0.9)
    clock = monitor.probe()
    assert not clock.vsync
    monitor.drop_share = 0
    monitor.run(clock, 10)
    assert clock.vsync
    assert clock.refresh_hz == pytest.approx(59.94, abs=0.02)


@pytest.mark.parametrize(("before_hz", "after_hz"), [(60, 144), (120, 60), (60, 50)])
def test_a_new_display_mode_is_followed(before_hz, after_hz):
    monitor = Monitor(before_hz)
    clock = monitor.probe()
    monitor.run(clock, 2)
    monitor.refresh_hz = after_hz
    monitor.run(clock, 8)
    assert clock.vsync
    assert clock.refresh_hz == pytest.approx(after_hz, abs=0.05)


def test_a_vsync_that_goes_is_reported_and_the_clock_takes_over():
    monitor = Monitor(60)
    clock = monitor.probe()
    for flip in range(60):
        clock.flipped(monitor.now_s + 0.001 * flip)
    clock.review(60)
    assert (clock.vsync, clock.flips_wait, clock.refresh_hz) == (False, False, pytest.approx(60))


def test_a_vsync_that_comes_back_is_used_again():
    monitor = Monitor(59.94)
    clock = monitor.probe()
    for flip in range(60):
        clock.flipped(monitor.now_s + 0.001 * flip)
    clock.review(60)
    monitor.now_s += 0.1
    monitor.run(clock, 8)
    assert (clock.vsync, clock.flips_wait, clock.refresh_hz) == (True, True, pytest.approx(59.94, abs=0.02))


def test_many_late_frames_are_stuttering_until_they_stop():
    monitor = Monitor(60)
    clock = monitor.probe()
    monitor.drop_share = 0.7
    monitor.run(clock, 2)
    assert clock.stuttering
    monitor.drop_share = 0
    monitor.run(clock, 2)
    assert not clock.stuttering


def test_one_stall_or_a_slow_first_frame_is_not_stuttering():
    monitor = Monitor(60)
    clock = monitor.probe()
    monitor.now_s += 5
    monitor.run(clock, 0.2)
    assert clock.dropped == 0
    monitor.now_s += 0.3
    monitor.run(clock, 0.1)
    assert clock.dropped == 18
    assert not clock.stuttering


def test_without_vsync_oversleeping_does_not_slow_the_ticks():
    clock, now_s = FrameClock(60), 1000.0
    for _ in range(600):
        now_s = clock.next_s(now_s) + 0.003
        clock.flipped(now_s)
    assert now_s == pytest.approx(1010, abs=0.02)
    assert (clock.vsync, clock.dropped, clock.stuttering) == (False, 0, False)
