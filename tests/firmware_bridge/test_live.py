import numpy as np
import pytest

from firmware_bridge.errors import HeadsetError
from firmware_bridge.live import LiveSource
from firmware_bridge.openeeg.packets import P3Parser, openeeg_stream
from firmware_bridge.source import HeadsetStatus
from tests.firmware_bridge.wire import Clock, encode_p3


class TimedDevice:
    """Sends P3, whose counter laps in 0.25 s, by a simulated clock. It claims 256 samples a second."""

    name, silence_cure, rate_cure = "the device", "Switch it on", "Set its rate"
    stream, counter_period, status = openeeg_stream(2), 64, HeadsetStatus(battery_pct=50)

    def __init__(self, rate_hz=256.0, dropped=lambda index: False, held=(0, 0)):
        self.clock = Clock()
        self.source = LiveSource(self, self.clock, self.clock.sleep)
        self.start_s, self.sent, self.takes = self.clock(), 0, 0
        self._rate_hz, self._dropped, self._held = rate_hz, dropped, held
        self._parser = P3Parser(2)

    def arrival_s(self, index):
        delayed = self._held[1] if self._held[0] <= index < self._held[1] else index
        return self.start_s + (delayed + 1) / self._rate_hz

    def take(self, wait_s):
        self.takes += 1
        self.clock.sleep(min(wait_s, max(self.arrival_s(self.sent) - self.clock(), 0)) + 1e-4)
        data = b""
        while self.arrival_s(self.sent) <= self.clock():
            data += b"" if self._dropped(self.sent) else encode_p3([[1, 2]], self.sent)
            self.sent += 1
        return self._parser.feed(data)

    def close(self):
        pass

    def run(self, seconds):
        """The lost marks, and every warning seen."""
        lost, warnings, end_s = [], set(), self.clock() + seconds
        while self.clock() < end_s:
            lost += self.source.read(0.1).lost.tolist()
            warnings.add(self.source.status.warning)
        return np.array(lost), warnings - {""}


@pytest.mark.parametrize("rate_hz", [255.8, 256, 256.3])
def test_reading_wakes_64_times_a_second_and_delays_no_decision_by_5_ms(rate_hz):
    device, samples = TimedDevice(rate_hz), 0
    while samples < 2560:
        before, samples = samples, samples + len(device.source.read(0.1))
        if samples // 32 > before // 32:
            assert device.clock() - device.arrival_s(samples // 32 * 32 - 1) < 0.005
    assert device.takes <= 645
    assert device.source.status == HeadsetStatus(battery_pct=50)


def test_read_keeps_a_timeout_shorter_than_a_burst():
    device = TimedDevice()
    for _ in range(50):
        start_s = device.clock()
        device.source.read(0.002)
        assert device.clock() - start_s < 0.0025


@pytest.mark.parametrize("missing", [3, 70, 200, 1000])
def test_gap_longer_than_the_counter_can_show_is_measured_by_the_clock(missing):
    device = TimedDevice(dropped=lambda index: 100 <= index < 100 + missing)
    lost, _ = device.run(5)
    assert (lost.sum(), len(lost)) == (missing, device.sent)


def test_samples_that_were_only_held_up_are_neither_lost_nor_slow():
    lost, warnings = TimedDevice(held=(1200, 1400)).run(16)
    assert not lost.any()
    assert not warnings


def test_late_reader_is_not_a_silent_headset():
    device = TimedDevice()
    device.clock.sleep(10)
    assert not device.source.status.warning
    assert len(device.source.read(0.1)) == 2560


def test_silence_warns_and_then_gives_up():
    device = TimedDevice(dropped=lambda index: index > 100)
    assert device.run(3)[1] == {"no data from the device any more. Switch it on"}
    with pytest.raises(HeadsetError, match="Switch it on"):
        device.run(3)


@pytest.mark.parametrize(("rate_hz", "words"), [(250, "too slow: the device sends 250"), (512, "too fast")])
def test_wrong_sample_rate_is_named(rate_hz, words):
    (warning,) = TimedDevice(rate_hz).run(11)[1]
    assert words in warning


def test_steady_loss_is_told_from_a_slow_rate_and_the_warning_ends_with_it():
    device = TimedDevice(dropped=lambda index: index % 10 == 5 and index < 1300)
    (warning,) = device.run(11)[1]
    assert "losing 10%" in warning
    assert not device.source.status.warning
