"""Errors for the user: each message names the cause and the cure."""

from firmware_bridge.errors import FileError, HeadsetError, SourceSpecError
from robot.errors import RobotError, RobotSettingError
from stimulus.errors import StimulusError


class InputError(Exception):
    """Something that the user gave is wrong. The command exits with 2."""


class RunError(Exception):
    """The input was fine, but the work could not be done. The command exits with 1."""


BAD_INPUT = (InputError, FileError, SourceSpecError, RobotSettingError, StimulusError)
CANNOT_RUN = (RunError, HeadsetError, RobotError)
EXPLAINED = (*BAD_INPUT, *CANNOT_RUN)
