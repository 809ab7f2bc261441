"""The page that warns of seizures, with a button for each answer."""

import pygame
from pygame import Rect, Surface, Vector2

from stimulus import theme
from stimulus.colours import blend
from stimulus.consent import WARNING
from stimulus.guard import ACCEPT_KEY, CLOSE_KEY, DECLINE_KEY
from stimulus.layout import unit_px
from stimulus.lettering import lettering

ANSWERS = {
    ACCEPT_KEY: ("Y", "Accept and start"),
    DECLINE_KEY: ("N", "Go on without flicker"),
    CLOSE_KEY: ("Esc", "Close"),
}
BUTTON_WIDTHS = (204, 240, 128)
ADVICE = "To end the flicker at once, tap the screen or press any key that does not steer."


def _page(size: tuple[int, int]) -> Rect:
    unit = unit_px(size)
    return Rect(0, 0, 596 * unit, 340 * unit).move_to(center=(size[0] // 2, size[1] // 2))


def buttons(size: tuple[int, int]) -> dict[str, Rect]:
    """Each answer's key, and where to tap instead."""
    unit, page = unit_px(size), _page(size)
    found, left = {}, float(page.left)
    for key, width in zip(ANSWERS, BUTTON_WIDTHS, strict=True):
        found[key] = Rect(left, page.bottom - 46 * unit, width * unit, 46 * unit)
        left += (width + 12) * unit
    return found


def draw_warning(surface: Surface) -> None:
    unit, page = unit_px(surface.size), _page(surface.size)
    surface.fill(theme.BACKGROUND)
    theme.box(surface, page.inflate(68 * unit, 64 * unit), theme.CARD, 18 * unit)
    sign = Rect(page.topleft, (36 * unit, 36 * unit))
    pygame.draw.aacircle(surface, theme.CAUTION, sign.center, sign.width / 2)
    mark = lettering("!", 25 * unit, theme.CARD, sign.size, bold=True)
    surface.blit(mark, mark.get_rect(center=sign.center))
    title = lettering("This screen will flicker", 27 * unit, theme.TEXT, page.size, bold=True)
    surface.blit(title, title.get_rect(midleft=sign.midright + Vector2(14 * unit, 0)))
    top = sign.bottom + 18 * unit
    for number, paragraph in enumerate([*WARNING.splitlines(), ADVICE]):
        colour = theme.SOFT_TEXT if number else theme.TEXT
        words = lettering(paragraph, 16 * unit, colour, (page.width, round(64 * unit)))
        surface.blit(words, (page.left, top))
        top += words.height + 11 * unit
    for key, button in buttons(surface.size).items():
        _button(surface, button, *ANSWERS[key], unit, main=key == ACCEPT_KEY)


def _button(surface: Surface, button: Rect, key: str, answer: str, unit: float, main: bool) -> None:
    colour, ink = (theme.ACCENT, theme.BACKGROUND) if main else (theme.TRACK, theme.TEXT)
    theme.box(surface, button, colour, 10 * unit)
    letter = lettering(key, 13 * unit, ink, button.size, bold=True)
    cap = Rect(0, 0, letter.width + 16 * unit, 26 * unit)
    cap.midleft = (round(button.left + 11 * unit), button.centery)
    theme.box(surface, cap, blend(colour, ink, 0.16), 6 * unit)
    surface.blit(letter, letter.get_rect(center=cap.center))
    left = round(cap.right + 10 * unit)
    words = lettering(answer, 15 * unit, ink, (round(button.right - left - 6 * unit), cap.height), bold=True)
    surface.blit(words, words.get_rect(midleft=(left, button.centery)))
