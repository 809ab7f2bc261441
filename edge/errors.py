"""Errors for the user: each message names the cause and the cure."""


class InputError(Exception):
    """Something that the user gave is wrong. The command exits with 2."""


class RunError(Exception):
    """The input was fine, but the work could not be done. The command exits with 1."""
