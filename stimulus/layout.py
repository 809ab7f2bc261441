"""Where everything goes, at any size, and how large the targets may be."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from pygame import Rect

from stimulus.scene import BOX_HEIGHT, BOX_WIDTH
from stimulus.settings import Look, Place, ScreenSettings

# Lengths are in units: the pixels of the smallest screen that we draw for.
SMALLEST = (800, 480)
MARGIN, FOOTER, SURROUND = 6, 30, 13
USUAL_FACE, LARGE_FACE = 76, 104
TALLEST_MESSAGE = 260
PICTURE_SHARE = 0.66  # of the card, at most

# WCAG 2.0's bound, after Harding 2005: so much flashing area within any 10 degrees of view.
MOST_AREA_SR, FIELD_DEG = 0.006, 10
# Guesses on the large side, which makes targets smaller: a 27 inch 1080p monitor's pixels, up to 32 inches.
GUESSED_PIXEL_CM, GUESSED_MOST_CM = 0.0311, 71

# Column and row, in the order in which targets with other names take them.
GRID: dict[Place, tuple[int, int]] = {
    "left": (0, 1),
    "right": (2, 1),
    "top": (1, 0),
    "bottom": (1, 2),
    "top-left": (0, 0),
    "top-right": (2, 0),
    "bottom-left": (0, 2),
    "bottom-right": (2, 2),
}
USUAL_PLACES: dict[str, Place] = {"forward": "top", "back": "bottom", "stop": "bottom-right"}
USUAL_PLACES |= {place: place for place in GRID}


@dataclass(frozen=True)
class Layout:
    unit_px: float
    faces: dict[str, Rect]
    """The part of each target that flickers."""
    centre: Rect
    """What the targets leave free."""
    footer: Rect


def pixels_per_radian(settings: ScreenSettings, display_width_px: int) -> float:
    width_cm = settings.width_cm or min(GUESSED_PIXEL_CM * display_width_px, GUESSED_MOST_CM)
    return settings.distance_cm * display_width_px / width_cm


def unit_px(size: tuple[int, int]) -> float:
    return min(size[0] / SMALLEST[0], size[1] / SMALLEST[1])


def lay_out(size: tuple[int, int], looks: Mapping[str, Look], radian_px: float, large: bool) -> Layout:
    unit = unit_px(size)
    footer = Rect(0, size[1] - round(FOOTER * unit), size[0], round(FOOTER * unit))
    stage = Rect(0, 0, size[0], footer.top).inflate(-2 * MARGIN * unit, -2 * MARGIN * unit)
    places = _places(looks)
    side = round((LARGE_FACE if large else USUAL_FACE) * unit)
    while True:
        centres = stage.inflate(-side - 2 * SURROUND * unit, -side - 2 * SURROUND * unit)
        faces = {name: _face(centres, places[name], round(side * look.size)) for name, look in looks.items()}
        if large or side <= 1 or worst_area_sr(list(faces.values()), radian_px) <= MOST_AREA_SR:
            break
        side -= max(1, side // 50)
    centre = _centre(
        stage, set(places.values()), round(side + (2 * SURROUND + MARGIN) * unit), round(8 * unit)
    )
    return Layout(unit, faces, centre, footer)


def divide(centre: Rect, unit: float, pictured: bool) -> tuple[Rect, Rect, Rect]:
    """The card, and on it the picture and the words: side by side, or stacked on an upright display."""
    if not pictured:
        card = centre.inflate(0, min(TALLEST_MESSAGE * unit - centre.height, 0))
        return card, Rect(), card.inflate(-64 * unit, -36 * unit)
    gap = round(16 * unit)
    inside = centre.inflate(-gap, -gap)
    box = Rect(0, 0, 100 * BOX_WIDTH, 100 * BOX_HEIGHT)
    if inside.height > 1.3 * inside.width:
        picture = box.fit(inside).move_to(bottom=inside.centery)
        words = picture.move_to(top=picture.bottom).clip(inside).inflate(-gap, -gap)
        return picture.union(words).inflate(gap, gap), picture, words
    picture = box.fit(inside.scale_by(PICTURE_SHARE, 1)).move_to(midleft=inside.midleft)
    words = Rect(picture.right + gap, picture.top, inside.right - picture.right - 1.5 * gap, picture.height)
    return (
        centre.move_to(height=picture.height + gap).move_to(centery=picture.centery),
        picture,
        words.inflate(0, -gap),
    )


def worst_area_sr(faces: Sequence[Rect], radian_px: float) -> float:
    """The most flicker in any one field of view. A square field, seen head on, errs on the safe side."""
    field = math.ceil(2 * math.tan(math.radians(FIELD_DEG / 2)) * radian_px)
    lefts = {edge for face in faces for edge in (face.left, face.right - field)}
    tops = {edge for face in faces for edge in (face.top, face.bottom - field)}
    views = (Rect(left, top, field, field) for left in lefts for top in tops)
    areas = (sum(math.prod(view.clip(face).size) for face in faces) for view in views)
    return max(areas, default=0) / radian_px**2


def _places(looks: Mapping[str, Look]) -> dict[str, Place]:
    wishes = [(name, look.place) for name, look in looks.items()]
    wishes += [(name, USUAL_PLACES.get(name)) for name in looks]
    wishes += [(name, place) for name in looks for place in GRID]
    places: dict[str, Place] = {}
    for name, place in wishes:
        if place and name not in places and place not in places.values():
            places[name] = place
    return places


def _face(centres: Rect, place: Place, side: int) -> Rect:
    column, row = GRID[place]
    centre = (centres.left + column * centres.width // 2, centres.top + row * centres.height // 2)
    return Rect(0, 0, max(side, 1), max(side, 1)).move_to(center=centre)


def _centre(stage: Rect, taken: set[Place], band: int, gap: int) -> Rect:
    across = band + gap if taken - {"top", "bottom"} else gap
    above, below = (band if place in taken else gap for place in ("top", "bottom"))
    return Rect(
        stage.left + across, stage.top + above, stage.width - 2 * across, stage.height - above - below
    )
