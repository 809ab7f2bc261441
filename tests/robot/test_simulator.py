import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from robot.simulator import CHAIR, ROOM, TANK, Body, Pose, Room


def test_forward_goes_straight_and_left_turns_anticlockwise_on_the_spot():
    body = Body(TANK, Room(9, 9))
    body.step(1, 1, 2)
    body.step(-1, 1, 1)
    body.step(0.5, 0.5, 4)
    assert (body.pose.x_m, body.pose.y_m, body.pose.heading_rad) == pytest.approx((2, 2, math.pi / 2))
    assert (body.path_m, body.collisions) == (pytest.approx(2), 0)


def test_pushing_on_a_wall_is_one_collision_and_backing_off_frees_it():
    body = Body(TANK, Room(2, 2))
    for _ in range(100):
        body.step(1, 1, 0.05)
    assert (body.collisions, body.pose.x_m) == (1, pytest.approx(1.85, abs=0.021))
    body.step(-1, -1, 1)
    body.step(1, 1, 60)
    assert body.collisions == 2


def test_its_sensors_see_the_nearest_wall_each_way():
    body = Body(TANK, Room(6, 4, walls=((3, 0, 3, 2), (2, 2, 2, 4)), start=Pose(1, 1, 0)))
    assert (body.gap_m(), body.gap_m(behind=True)) == pytest.approx((1.85, 0.85))


@given(st.lists(st.tuples(st.floats(-1, 1), st.floats(-1, 1), st.floats(0, 6)), max_size=8))
def test_no_drive_enters_a_wall(steps):
    body = Body(CHAIR)
    for step in steps:
        body.step(*step)
        assert ROOM.clearance_m(body.pose.x_m, body.pose.y_m) >= CHAIR.radius_m
        assert 0 < body.pose.x_m < ROOM.width_m
        assert 0 < body.pose.y_m < ROOM.height_m
