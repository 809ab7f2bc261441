"""Errors for the user: each message names the cause and the cure."""


class StimulusError(Exception):
    """The targets cannot be shown as they are set."""


class CameraError(Exception):
    """The camera gives no pictures. The screen shows the message and tries again."""
