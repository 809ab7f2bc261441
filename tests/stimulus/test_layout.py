from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pygame import Rect

from stimulus.layout import divide, lay_out, pixels_per_radian
from stimulus.settings import ScreenSettings, TargetSettings, look_of
from tests.stimulus.scenes import EIGHT, FIVE

SIZES = [(800, 480), (1024, 768), (1280, 720), (720, 1280), (1920, 1080), (3440, 1440), (3840, 2160)]


def layout_of(size, targets, /, **changes):
    settings = ScreenSettings(**changes)
    looks = {target.name: look_of(target.name, settings) for target in targets}
    return lay_out(size, looks, pixels_per_radian(settings, size[0]), settings.allow_large_area)


def most_flicker_sr(layout, width_px, width_cm, distance_cm):
    """By brute force: points on the faces within 5 degrees of each of many lines of sight."""
    steps = (np.arange(12) + 0.5) / 12
    faces = layout.faces.values()
    points = np.array([(f.x + f.w * x, f.y + f.h * y) for f in faces for x in steps for y in steps])
    radian_px = distance_cm * width_px / width_cm
    areas_sr = np.repeat([f.w * f.h / 144 for f in faces], 144) / radian_px**2
    gazes = [(np.array(a.center) + b.center) / 2 for a in faces for b in faces] + [layout.centre.center]
    return max(areas_sr[np.hypot(*(points - gaze).T) < np.radians(5) * radian_px].sum() for gaze in gazes)


@given(st.sampled_from(SIZES), st.integers(10, 150), st.integers(30, 300), st.integers(1, 8))
def test_no_ten_degrees_of_view_hold_more_flicker_than_the_bound(size, width_cm, distance_cm, count):
    layout = layout_of(size, EIGHT[:count], width_cm=width_cm, distance_cm=distance_cm)
    assert most_flicker_sr(layout, size[0], width_cm, distance_cm) <= 0.006 + 1e-9
    assert sum(face.w * face.h for face in layout.faces.values()) < size[0] * size[1] / 4


@pytest.mark.parametrize(
    ("size", "width_cm"),
    [((800, 480), 15.5), ((1366, 768), 34.5), ((1920, 1080), 59.7), ((3840, 2160), 70.8)],
)
def test_the_bound_holds_on_real_monitors_whose_width_is_not_set(size, width_cm):
    assert most_flicker_sr(layout_of(size, EIGHT), size[0], width_cm, 60) <= 0.006


def test_going_past_the_bound_takes_a_setting():
    assert most_flicker_sr(layout_of((1920, 1080), FIVE, allow_large_area=True), 1920, 59.7, 60) > 0.006


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("targets", [FIVE[1:3], FIVE, EIGHT])
@pytest.mark.parametrize("large", [False, True])
def test_nothing_overlaps_or_leaves_the_screen(size, targets, large):
    layout = layout_of(size, targets, allow_large_area=large)
    card, picture, words = divide(layout.centre, layout.unit_px, pictured=True)
    surround = 2 * int(13 * layout.unit_px)
    parts = [card, layout.footer, *(face.inflate(surround, surround) for face in layout.faces.values())]
    assert all(Rect((0, 0), size).contains(part) for part in parts)
    assert not any(one.colliderect(other) for one, other in combinations(parts, 2))
    assert card.contains(picture.union(words))
    assert not picture.colliderect(words)
    assert picture.width / picture.height == pytest.approx(4 / 3, abs=0.02)


def test_each_action_lies_in_its_own_direction():
    layout = layout_of((800, 480), FIVE)
    faces, centre = layout.faces, layout.centre
    assert faces["forward"].bottom < centre.top < centre.bottom < faces["back"].top
    assert faces["left"].right < centre.left < centre.right < faces["right"].left


def test_a_place_and_a_size_in_the_settings_win():
    usual = layout_of((800, 480), FIVE).faces
    moved = layout_of((800, 480), FIVE, targets={"stop": TargetSettings(place="top", size_pct=50)}).faces
    assert usual["forward"].contains(moved["stop"])
    assert not usual["forward"].colliderect(moved["forward"])
    assert moved["stop"].width == pytest.approx(moved["left"].width / 2, abs=1)
