"""Errors for the user: each message names the cause and the cure."""


class FileError(Exception):
    """A recording cannot be read or written."""


class HeadsetError(Exception):
    """A headset is absent, silent or gone. Opening it again later may work."""


class SourceSpecError(Exception):
    """A source is named wrongly, or needs a package that is not installed. Waiting will not help."""


class SilentHeadsetError(HeadsetError):
    """The device opens, but sends nothing yet. It may only need switching on."""
