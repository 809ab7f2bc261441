"""Errors for the user: each message names the cause and the cure."""


class StimulusError(Exception):
    """The targets cannot be shown as they are set."""
