"""Opens the window, and finds out by timing its flips whether they really wait for the display."""

import os
import time
import warnings

import pygame
from pygame import Surface

from stimulus.errors import StimulusError
from stimulus.frame_clock import FrameClock, too_fast
from stimulus.theme import BACKGROUND

ASSUMED_HZ = 60
PROBE_S = 0.6
WINDOW_SHARE = 0.75
SMALLEST_WINDOW = (800, 480)
# With vsync every frame is copied whole. Past this, we draw at half size and the graphics chip doubles it.
MOST_PIXELS = 2560 * 1600
PRIMARY = 0  # left to itself, pygame takes the monitor under the pointer, whose size and rate may differ
NO_DISPLAY = "Plug in a monitor, start from the desktop, or add --headless"


def open_display(fullscreen: bool) -> tuple[Surface, FrameClock]:
    try:
        _connect()
        # A display that states no rate, as Xvfb does, has none: SDL would only imitate vsync, at 62.5 Hz.
        if pygame.display.get_desktop_refresh_rates()[PRIMARY] and (synced := _open_synced(fullscreen)):
            return synced
        pygame.display.quit()
        _connect()
        if pygame.display.get_driver() == "x11":
            # Left alone, SDL sends every frame whole through OpenGL, which may be running on the processor.
            os.environ["SDL_FRAMEBUFFER_ACCELERATION"] = "0"
        surface = _set_mode(fullscreen, vsync=False)
        return surface, FrameClock(stated_hz())
    except pygame.error as error:
        raise StimulusError(f"cannot open the screen: {error}. {NO_DISPLAY}") from error


def stated_hz() -> int:
    return pygame.display.get_current_refresh_rate() or ASSUMED_HZ


def display_width_px(surface: Surface) -> int:
    """The width of the whole display, in the pixels of the surface."""
    return round(
        pygame.display.get_desktop_sizes()[PRIMARY][0] * surface.width / pygame.display.get_window_size()[0]
    )


def _connect() -> None:
    if os.environ.get("WAYLAND_DISPLAY"):
        # SDL prefers XWayland, whose vsync is second-hand.
        os.environ.setdefault("SDL_VIDEODRIVER", "wayland,x11")
    os.environ.setdefault("SDL_VIDEO_MINIMIZE_ON_FOCUS_LOSS", "0")
    pygame.display.init()
    driver = pygame.display.get_driver()
    if driver in ("offscreen", "dummy", "evdev") and driver not in os.environ.get("SDL_VIDEODRIVER", ""):
        raise StimulusError(f"cannot open the screen: no display answers. {NO_DISPLAY}")


def _open_synced(fullscreen: bool) -> tuple[Surface, FrameClock] | None:
    try:
        surface = _set_mode(fullscreen, vsync=True)
    except pygame.error:
        return None
    flips_s, worked_s = [time.monotonic()], time.process_time()
    while flips_s[-1] - flips_s[0] < PROBE_S and len(flips_s) < 2 * PROBE_S * stated_hz():
        pygame.event.pump()
        pygame.display.flip()
        flips_s.append(time.monotonic())
    # Flips that are slow from work, not from waiting, have no graphics chip behind them. X11 can do better.
    laboured = pygame.display.get_driver() == "x11" and time.process_time() - worked_s > 0.7 * PROBE_S
    return None if laboured or too_fast(flips_s, stated_hz()) else (surface, FrameClock(stated_hz(), flips_s))


def _set_mode(fullscreen: bool, vsync: bool) -> Surface:
    width, height = pygame.display.get_desktop_sizes()[PRIMARY]
    flags = pygame.FULLSCREEN if fullscreen else 0
    if not fullscreen:
        width = min(width, max(round(width * WINDOW_SHARE), SMALLEST_WINDOW[0]))
        height = min(height, max(round(height * WINDOW_SHARE), SMALLEST_WINDOW[1]))
    elif vsync:
        flags |= pygame.SCALED
        if width * height > MOST_PIXELS:
            width, height = width // 2, height // 2
    pygame.display.set_caption("flickerdrive")
    with warnings.catch_warnings(action="ignore"):
        surface = pygame.display.set_mode((width, height), flags, display=PRIMARY, vsync=vsync)
    pygame.display.set_allow_screensaver(False)
    pygame.key.stop_text_input()  # or a touch screen raises its keyboard
    surface.fill(BACKGROUND)
    return surface
