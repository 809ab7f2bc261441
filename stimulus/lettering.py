"""Sets text so that it always fits: it wraps, then shrinks, and at worst ends in an ellipsis."""

import warnings
from functools import cache, lru_cache

import pygame
from pygame import Surface
from pygame.font import Font

from stimulus.colours import Rgb

# The first that is installed is used; failing all, the font that comes with pygame.
FAMILIES = ("inter", "notosans", "roboto", "helveticaneue", "liberationsans", "dejavusans")
LEADING = 1.3
SMALLEST = 0.7  # of the size asked for
MOST_CHARACTERS = 1000
LONGEST_WORD = 20  # letters; a longer one is a path or an address, and is broken rather than shrunk


@cache
def _font_file(bold: bool) -> str | None:
    with warnings.catch_warnings(action="ignore"):
        return pygame.font.match_font(FAMILIES, bold=bold)


@lru_cache(maxsize=64)
def _font(size_px: int, bold: bool) -> Font:
    pygame.font.init()
    file = _font_file(bold)
    # pygame shrinks its own font to 11/16 of the size asked for.
    return Font(file, size_px if file else round(size_px * 16 / 11))


@lru_cache(maxsize=256)
def lettering(
    text: str, size_px: float, colour: Rgb, room: tuple[int, int], bold: bool = False, centred: bool = False
) -> Surface:
    """The text on a clear surface that is no larger than `room`, and only as large as it needs."""
    text = "".join(c if c.isprintable() or c == "\n" else " " for c in text[:MOST_CHARACTERS]).strip()
    width, height = max(room[0], 1), max(room[1], 1)
    words = [word for word in text.split() if len(word) <= LONGEST_WORD]
    for share in (1, 0.9, 0.8, SMALLEST):
        size = max(round(size_px * share), 4)
        font, pitch = _font(size, bold), round(size * LEADING)
        lines, most = wrap(text, font, width), max(height // pitch, 1)
        if len(lines) <= most and all(font.size(word)[0] <= width for word in words):
            break
    if len(lines) > most:
        last = lines[most - 1]
        lines[most - 1 :] = [last[: _fitting(last, font, width - font.size("…")[0])] + "…"]
    rows = [font.render(line or " ", True, colour) for line in lines]
    widest = min(max((row.width for row in rows), default=0), width)
    block = Surface((widest, min(pitch * len(rows), height)), pygame.SRCALPHA)
    for number, row in enumerate(rows):
        left = (widest - row.width) // 2 if centred else 0
        block.blit(row, (left, number * pitch + (min(pitch, height) - row.height) // 2))
    return block


def wrap(text: str, font: Font, width_px: int) -> list[str]:
    lines = []
    for paragraph in text.splitlines():
        rest = " ".join(paragraph.split())
        while (count := max(_fitting(rest, font, width_px), 1)) < len(rest):
            space = rest.rfind(" ", 0, count + 1)
            cut = space if space > 0 else count
            lines.append(rest[:cut])
            rest = rest[cut:].lstrip()
        lines.append(rest)
    return lines


def _fitting(text: str, font: Font, width_px: int) -> int:
    """How many of the first characters fit."""
    low, high = 0, min(len(text), 200)
    if font.size(text[:high])[0] <= width_px:
        return high
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if font.size(text[:middle])[0] <= width_px else (low, middle - 1)
    return low
