import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stimulus import consent
from stimulus.errors import StimulusError
from stimulus.guard import Guard

KEYS = st.sampled_from(["y", "n", "f", "space", "return", ""])


def after(keys, flicker=True, accepted=True, apart_s=1.0):
    guard = Guard(flicker, accepted)
    for number, key in enumerate(keys):
        guard.press(key, number * apart_s)
    return guard.hold("ready", scene_age_s=0)


@given(st.lists(KEYS.filter(lambda key: key != "y")))
def test_nothing_flickers_until_the_warning_is_accepted(keys):
    assert after(keys, accepted=False) in ("warning", "paused")


@given(st.lists(KEYS), st.booleans())
def test_no_key_overrides_the_setting_that_switches_flicker_off(keys, accepted):
    assert after(keys, flicker=False, accepted=accepted) == "off"


@given(KEYS)
def test_any_key_ends_the_flicker_and_f_brings_it_back(key):
    assert after([key]) == "paused"
    assert after([key, "f"]) == ""


def test_hammering_the_keyboard_never_brings_the_flicker_back():
    assert all(after(["f"] * presses, apart_s=0.2) == "paused" for presses in range(1, 20))


def test_going_on_without_flicker_leaves_the_way_back_through_the_warning():
    assert after(["n", "f"], accepted=False) == "warning"
    assert after(["n", "f", "y"], accepted=False) == ""


def test_a_halt_a_silent_parent_and_a_hidden_window_each_hold_the_flicker():
    guard = Guard(flicker=True, accepted=True)
    assert guard.hold("halted", 0) == "halted"
    assert guard.hold("moving", 0.9) == ""
    assert guard.hold("moving", 1.1) == "silent"
    assert guard.hold("info", math.inf) == "starting"
    assert guard.hold("ready", 0, visible=False) == "hidden"


def test_acceptance_is_remembered():
    assert not consent.accepted()
    consent.accept()
    assert consent.accepted()


def test_a_folder_that_cannot_be_written_names_the_setting(own_home):
    (own_home / "state").write_text("a file in the way")
    with pytest.raises(StimulusError, match="warning_accepted"):
        consent.accept()
    assert not consent.accepted()
