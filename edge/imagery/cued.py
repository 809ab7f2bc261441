"""Records cued imagery to train on: a rest, then left and right in a shuffled order, with rests between."""

import random
from dataclasses import dataclass
from pathlib import Path

from edge.config import Config
from edge.cued.stage import CutShortError, OnStep, Stage, carry_on
from edge.imagery.detector import HANDS
from edge.imagery.synthetic import ImaginingHeadset
from edge.live.rig import Rig
from edge.live.scenes import sentence
from edge.live.setup import Setup
from firmware_bridge.samples import Note
from stimulus.scene import Line, Polygon, Scene, Shape

FIRST_REST_S = 30.0  # for the resting-band predictor
CUE_S = 4.0
REST_S = (4.0, 5.0)  # it varies, so that nobody begins before the cue
ARROW = ((1.5, 0), (0.95, -0.5), (0.95, -0.2), (0.45, -0.2), (0.45, 0.2), (0.95, 0.2), (0.95, 0.5))
CROSS = Line(((1.82, 1.5), (2.18, 1.5)), "white", 0.04), Line(((2, 1.32), (2, 1.68)), "white", 0.04)


@dataclass(frozen=True)
class Phase:
    hand: str | None
    lasts_s: float


def plan(trials: int, chance: random.Random) -> list[Phase]:
    """`trials` for each hand. They are shuffled in fours, so that a sitting cut short is still balanced."""
    hands = [hand for _ in range(trials // 2) for hand in chance.sample(HANDS * 2, 4)]
    hands += chance.sample(HANDS, 2 * (trials % 2))
    cued = ((Phase(hand, CUE_S), Phase(None, chance.uniform(*REST_S))) for hand in hands)
    return [Phase(None, FIRST_REST_S), *(phase for pair in cued for phase in pair)]


def cue_scene(hand: str | None, progress_pct: float) -> Scene:
    arrows: list[Shape] = [
        Polygon(tuple((2 + side * x, 1.5 + y) for x, y in ARROW), "green" if each == hand else "dark")
        for each, side in zip(HANDS, (-1, 1), strict=True)
    ]
    headline, detail = "Rest", "Keep your eyes open and on the cross. Let both hands go slack."
    if hand:
        headline = f"{hand.capitalize()} hand"
        detail = f"Feel your {hand} hand squeeze a ball, again and again. Do not really move."
    return Scene((), "info", headline, detail, progress_pct=progress_pct, shapes=(*arrows, *CROSS))


def record_cues(
    config: Config, setup: Setup, phases: list[Phase], on_step: OnStep = carry_on
) -> tuple[list[Path], str]:
    """The recordings, and why it was cut short if it was. A phase that a fault spoils is repeated."""
    cut_short = ""
    with Rig(config, setup) as rig:
        try:
            stage = Stage(rig, on_step)
            stage.check_contact()
            for done, phase in enumerate(phases):
                while not _attempt(stage, phase, 100 * done / len(phases)):
                    rig.note(f"fault {stage.step.fault}")
                    stage.check_contact()
        except CutShortError as reason:
            cut_short = str(reason)
    return rig.recordings, cut_short


def _attempt(stage: Stage, phase: Phase, progress_pct: float) -> bool:
    """A hand is labelled afterwards, and only for as long as it was on show."""
    rig = stage.rig
    if stage.step.fault or not rig.headset:
        return False
    take, person = rig.headset.take, rig.person
    imagine = person.imagine if isinstance(person, ImaginingHeadset) else lambda _: None
    start_s = take.signal_s
    rig.note(f"cue {phase.hand or 'rest'}")  # at once, for whoever listens to the markers
    imagine(phase.hand)
    try:
        while take.signal_s < start_s + phase.lasts_s:
            if stage.show(cue_scene(phase.hand, progress_pct)).fault:
                return False
    finally:
        imagine(None)
        if phase.hand:
            take.note(Note(start_s, take.signal_s - start_s, f"imagine {phase.hand}"))
    if take.problem:
        raise CutShortError(sentence(take.problem))
    return True
