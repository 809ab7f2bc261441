"""What the screen tells its parent. Times are `time.monotonic()`, which processes share."""

from msgspec import Struct

from stimulus.guard import Hold


class Opened(Struct, frozen=True, tag=True):
    """The first frame is up. It comes once, before any Timing, and may take seconds on a Pi."""

    width_px: int
    height_px: int
    driver: str


class Timing(Struct, frozen=True, tag=True):
    """Sent by the drawing loop at least 16 times a second, so silence means a frozen screen."""

    at_s: float
    refresh_hz: float
    vsync: bool
    frames: int
    """Shown since the screen opened."""
    dropped: int
    """Missed since the screen opened."""
    stuttering: bool
    """So many frames are late that the flicker cannot be trusted."""
    flickering: bool
    """False while the screen holds the flicker back, whatever the scene's targets ask for."""
    video_frozen: bool
    hold: Hold = ""
    """Why it holds the flicker back."""


class Key(Struct, frozen=True, tag=True):
    name: str
    """In lower case: "up", "down", "left", "right", "return", "space", "a"."""
    down: bool


class Frame(Struct, frozen=True):
    at_s: float
    brightness: dict[str, float]
    """By target name, 0 to 1; constant for a still target. A reversing pattern peaks at each reversal."""


class Frames(Struct, frozen=True, tag=True):
    """Every flip since the last such report. Sent only when tracing."""

    frames: tuple[Frame, ...]


class Closed(Struct, frozen=True, tag=True):
    """The user quit, or declined the warning. The screen has ended."""

    reason: str


class Failed(Struct, frozen=True, tag=True):
    """The screen could not go on, and has ended. The message names the cause and the cure."""

    message: str


Report = Opened | Timing | Key | Frames | Closed | Failed
