"""Paints scenes with no window, and returns the pixels."""

import pygame

from stimulus.painter import Painter
from stimulus.settings import ScreenSettings


class Easel:
    def __init__(self, **changes):
        self.surface = pygame.Surface((800, 480), depth=32)
        self.painter = Painter(self.surface, ScreenSettings(**changes), radian_px=2000)

    def paint(self, scene, hold="", at_s=0.0, video=None):
        self.painter.prepare(scene, hold, video)
        self.dirty = self.painter.finish(at_s)
        return pygame.surfarray.array2d(self.surface) & 0xFFFFFF
