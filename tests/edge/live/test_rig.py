import itertools
import logging
import os
import subprocess
import time

import numpy as np
import psutil
import pytest

from edge.config import load_config
from edge.decoder.profile import Profile, TargetProfile, save_profile
from edge.live.clock import SimulatedClock
from edge.live.events import Events
from edge.live.rig import Rig
from edge.live.setup import Setup
from firmware_bridge.files import open_recording
from firmware_bridge.samples import Block
from firmware_bridge.source import HeadsetStatus
from firmware_bridge.synthetic import SyntheticHeadset
from stimulus.scene import Scene
from tests.parts.processes import wait_for

HARMS = {
    "give no signal": lambda block: Block.whole(np.full_like(block.counts, 512)),
    "off the scale": lambda block: Block.whole(np.full_like(block.counts, 1023)),
    "being lost": lambda block: Block(block.counts, np.ones(len(block), bool)),
    "No signal": lambda block: block[:0],
}


class Harmed(SyntheticHeadset):
    harm = None

    def read(self, timeout_s):
        block = super().read(timeout_s)
        return self.harm(block) if self.harm else block


def simulated(flags=None):
    clock = SimulatedClock()
    setup = Setup(
        window=False, clock=clock, open_source=lambda: Harmed(clock=clock.monotonic, sleep=clock.sleep)
    )
    return Rig(load_config(None, {"recording.enabled": False, **(flags or {})}), setup)


def until(steps, condition):
    return next(step for step in itertools.islice(steps, 100_000) if condition(step))


@pytest.mark.parametrize("words", HARMS)
def test_a_bad_signal_is_a_fault_in_words_that_clears_by_itself(words):
    with simulated() as rig:
        steps = rig.steps()
        until(steps, lambda step: step.settled and not step.fault)
        rig.person.look_at(12)
        looking = until(steps, lambda step: step.look == "forward")
        rig.person.harm = HARMS[words]
        broken = until(steps, lambda step: step.fault)
        assert words in broken.fault
        assert broken.now_s - looking.now_s <= 0.4  # simulated time
        assert all(step.fault and not step.look for step in itertools.islice(steps, 20))
        rig.person.harm = None
        assert until(steps, lambda step: not step.fault).now_s < broken.now_s + 5


@pytest.mark.parametrize("muscle_stop", [True, False])
def test_a_clench_makes_a_step_unless_that_is_turned_off(muscle_stop):
    with simulated({"pilot.muscle_stop": muscle_stop}) as rig:
        steps = rig.steps()
        until(steps, lambda step: step.settled and not step.fault)
        rig.person.clench()
        assert any(step.clenched for step in itertools.islice(steps, 2)) == muscle_stop


def test_poor_contact_that_the_headset_reports_is_a_warning_for_the_electrodes_in_use(caplog):
    with simulated() as rig:
        steps = rig.steps()
        until(steps, lambda step: step.settled and not step.fault)
        for name in ("O1", "O2", "O1"):
            rig.person.status = HeadsetStatus(contact_pct={name: 10, "AF3": 0})
            assert not next(steps).fault
            assert f"poor contact at {name}." in rig.warning
    assert caplog.text.count("poor contact") == 1


def test_a_long_run_goes_on_in_new_files_and_stays_under_the_cap(tmp_path):
    kept = tmp_path / "kept by hand.edf"
    kept.write_bytes(b"x")
    with simulated({"recording.enabled": True, "recording.folder": tmp_path, "recording.cap_mb": 1}) as rig:
        takes = []
        for _ in rig.steps():
            if not (headset := rig.headset):
                continue
            if headset.take not in takes:
                takes.append(headset.take)
            if len(takes) == 16:
                break
            headset.renew_full_take()
            time.sleep(0.01 * headset.take.full)  # the next file is made in real time
    automatic = list(tmp_path.glob("auto-*"))
    assert 2 <= len(automatic) < 16
    assert sum(path.stat().st_size for path in automatic) <= 1_000_000
    assert kept.exists()
    assert all(open_recording(path).details["kind"] == "drive" for path in automatic)


def test_a_new_file_does_not_need_the_profile_to_be_still_there(tmp_path):
    profile = tmp_path / "p01.profile"
    targets = tuple(
        TargetProfile(frequency_millihz=hz * 1000, raise_q8=0, lessons=0, patterns={}) for hz in (9, 11)
    )
    save_profile(Profile(channels=("O1", "O2"), rate_millihz=256_000, targets=targets), profile)
    flags = {"decoder.profile": profile, "decoder.channels": "O1,O2", "targets": "left=9,right=11"}
    with simulated({**flags, "recording.enabled": True, "recording.cap_mb": 1}) as rig:
        until(rig.steps(), lambda _: rig.headset and rig.headset.take.full)
        full = rig.headset.take
        profile.unlink()
        wait_for(lambda: rig.headset.renew_full_take() or rig.headset.take is not full, "the next file")


def test_a_fault_that_flutters_is_logged_once_and_then_counted(caplog, monkeypatch):
    caplog.set_level(logging.INFO)
    events = Events()
    for _ in range(100):
        events.add("fault", "loose wire")
        events.add("ready")
    monkeypatch.setattr("edge.live.events.REPEAT_AFTER_S", 0)
    events.add("ready")
    assert caplog.messages == ["fault: loose wire", "ready", "ready (and 99 times since it was last logged)"]


def test_a_terminal_does_not_say_moving_once_the_move_is_over(caplog, monkeypatch):
    caplog.set_level(logging.INFO)
    ours, theirs = os.openpty()
    with os.fdopen(ours), os.fdopen(theirs, "w") as terminal, monkeypatch.context() as patch:
        patch.setattr("sys.stderr", terminal)
        events = Events()
    for state in ("ready", "moving", "ready"):
        events.add(state)
    assert caplog.messages == ["ready", "moving", "ready"]


@pytest.mark.live
def test_flicker_that_a_key_ended_stays_ended_when_the_screen_is_started_again(display):
    flags = {"recording.enabled": False, "screen.warning_accepted": True, "headset.source": "openeeg"}
    with Rig(load_config(None, flags), Setup(open_source=SyntheticHeadset)) as rig:

        def wait(condition):
            until(rig.steps(), lambda step: rig.show(Scene(rig.targets(step))) or condition(step))

        wait(lambda step: not step.fault)
        subprocess.run(["xdotool", "mousemove", "400", "240", "key", "x"], check=True)
        wait(lambda step: "Press F" in step.fault)
        next(child for child in psutil.Process().children() if "stimulus" in child.cmdline()).kill()
        wait(lambda step: "ended unexpectedly" in step.fault)
        wait(lambda step: "Press F" in step.fault)
