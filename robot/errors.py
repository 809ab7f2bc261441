"""Errors for the user: each message names the cause and the cure."""


class RobotError(Exception):
    """The broker or the robot's hardware cannot be reached. Trying again later may work."""


class RobotSettingError(Exception):
    """A setting of the robot or the broker is wrong. Waiting will not help."""
