"""A round robot with two driven wheels, in a room with walls. No I/O and no clock.

x runs east and y north, from the room's south-west corner. Heading 0 is east, and a left turn adds to it.
"""

import math
from dataclasses import dataclass
from functools import cached_property

Wall = tuple[float, float, float, float]  # from x, y to x, y, in metres

STRIDE_M = 0.02  # far below any body's radius, so that no step jumps a wall


@dataclass(frozen=True)
class Pose:
    x_m: float
    y_m: float
    heading_rad: float


@dataclass(frozen=True)
class Room:
    width_m: float
    height_m: float
    walls: tuple[Wall, ...] = ()  # inside the room; its four sides need no listing
    start: Pose = Pose(1.0, 1.0, 0.0)

    @cached_property
    def all_walls(self) -> tuple[Wall, ...]:
        x, y = self.width_m, self.height_m
        return (0, 0, x, 0), (x, 0, x, y), (x, y, 0, y), (0, y, 0, 0), *self.walls

    def clearance_m(self, x_m: float, y_m: float) -> float:
        """How far the nearest wall is from a point."""
        return min(_distance_m(x_m, y_m, wall) for wall in self.all_walls)

    def range_m(self, pose: Pose) -> float:
        """How far the first wall is, straight ahead."""
        return min(_ray_m(pose, wall) for wall in self.all_walls)


@dataclass(frozen=True)
class Chassis:
    radius_m: float
    speed_m_per_s: float  # at full power
    turn_rad_per_s: float  # at full power, on the spot


ROOM = Room(6.0, 4.5, walls=((3.0, 4.5, 3.0, 3.0), (4.5, 2.25, 6.0, 2.25)))
TANK = Chassis(0.15, 0.5, math.radians(90))  # a hobby tank
CHAIR = Chassis(0.4, 1.0, math.radians(90))  # 0.3 m/s and 27 degrees a second under the wheelchair preset
CHASSIS = {"tank": TANK, "wheelchair": CHAIR}


class Body:
    """
    >>> body = Body(TANK)
    >>> body.step(left=1, right=1, dt_s=2)
    >>> round(body.pose.x_m, 2), round(body.path_m, 2), body.collisions
    (2.0, 1.0, 0)
    """

    def __init__(self, chassis: Chassis = TANK, room: Room = ROOM) -> None:
        self.chassis = chassis
        self.room = room
        self.pose = room.start
        self.path_m = 0.0
        self.collisions = 0
        self.touching = False  # pushing on against a wall is still one collision

    def step(self, left: float, right: float, dt_s: float) -> None:
        travel_m = (left + right) / 2 * self.chassis.speed_m_per_s * dt_s
        turn_rad = (right - left) / 2 * self.chassis.turn_rad_per_s * dt_s
        strides = max(1, math.ceil(abs(travel_m) / STRIDE_M))
        for _ in range(strides):
            self._stride(travel_m / strides, turn_rad / strides)

    def gap_m(self, *, behind: bool = False) -> float:
        """What a distance sensor on the body's edge would read."""
        beam = Pose(self.pose.x_m, self.pose.y_m, self.pose.heading_rad + behind * math.pi)
        return self.room.range_m(beam) - self.chassis.radius_m

    def _stride(self, travel_m: float, turn_rad: float) -> None:
        x_m, y_m, heading_rad = self.pose.x_m, self.pose.y_m, self.pose.heading_rad
        if travel_m:
            to_x_m = x_m + travel_m * math.cos(heading_rad + turn_rad / 2)
            to_y_m = y_m + travel_m * math.sin(heading_rad + turn_rad / 2)
            gap_m = self.room.clearance_m(to_x_m, to_y_m) - self.chassis.radius_m
            if gap_m < 0:
                self.collisions += not self.touching
                self.touching = True
            else:
                x_m, y_m = to_x_m, to_y_m
                self.path_m += abs(travel_m)
                self.touching &= gap_m < STRIDE_M
        self.pose = Pose(x_m, y_m, math.remainder(heading_rad + turn_rad, math.tau))


def _distance_m(x_m: float, y_m: float, wall: Wall) -> float:
    start, end, point = complex(*wall[:2]), complex(*wall[2:]), complex(x_m, y_m)
    along = ((point - start) / (end - start)).real if end != start else 0
    return abs(start + min(max(along, 0), 1) * (end - start) - point)


def _ray_m(pose: Pose, wall: Wall) -> float:
    # Seen from the pose, the ray is the positive real axis.
    turn = complex(math.cos(pose.heading_rad), -math.sin(pose.heading_rad))
    start, end = ((complex(*corner) - complex(pose.x_m, pose.y_m)) * turn for corner in (wall[:2], wall[2:]))
    if start.imag * end.imag > 0 or start.imag == end.imag:
        return math.inf
    crossing_m = start.real + (end.real - start.real) * start.imag / (start.imag - end.imag)
    return crossing_m if crossing_m >= 0 else math.inf
