"""Draws a scene to a PNG file, with no window."""

import os
from pathlib import Path

os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")

import pygame
from msgspec.structs import replace

from stimulus.guard import Hold
from stimulus.layout import pixels_per_radian
from stimulus.painter import Painter
from stimulus.picture import Video, fitted
from stimulus.scene import Scene
from stimulus.settings import ScreenSettings

# At this instant the five default targets are all lit, each to its own degree.
LIT_AT_S = 0.034


def save_png(
    scene: Scene,
    path: Path | str,
    size: tuple[int, int] = (1920, 1080),
    settings: ScreenSettings | None = None,
    hold: Hold = "",
    video: Video | None = None,
) -> None:
    """`hold` shows the screen with the flicker held back, as in "warning" or "paused"."""
    settings = replace(settings or ScreenSettings(), allow_risky_frequencies=True)
    hold = hold or ("halted" if scene.tone == "halted" else "" if settings.flicker else "off")
    surface = pygame.Surface(size, depth=32)
    painter = Painter(surface, settings, pixels_per_radian(settings, size[0]))
    painter.prepare(scene, hold, video)
    if video and video.picture:
        painter.prepare(
            scene, hold, Video(fitted(video.picture, painter.picture.size), video.frozen, video.problem)
        )
    painter.finish(LIT_AT_S)
    pygame.image.save(surface, path)
