"""Opens a saved file of any format as a Recording."""

from firmware_bridge.files.formats import open_recording
from firmware_bridge.files.recording import Recording

__all__ = ["Recording", "open_recording"]
