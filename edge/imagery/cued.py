"""Records cued imagery to train on: a rest, then left and right in a shuffled order, with rests between."""

import random
from dataclasses import dataclass
from pathlib import Path

from edge.config import Config
from edge.errors import RunError
from edge.imagery.detector import HANDS
from edge.imagery.sitting import LONGEST_PAUSE_S
from edge.imagery.synthetic import ImaginingHeadset
from edge.live.rig import STEP_S, Rig
from edge.live.scenes import sentence
from edge.live.setup import Setup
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


def record_cues(config: Config, setup: Setup, phases: list[Phase]) -> list[Path]:
    done, due_s, working_s = 0, None, setup.clock.monotonic()
    with Rig(config, setup) as rig:
        for step in rig.steps():
            if step.fault:
                if step.now_s - working_s > LONGEST_PAUSE_S:
                    break
                rig.show(Scene((), "fault", "Paused", sentence(step.fault)))
                continue
            working_s = step.now_s
            if due_s is not None and step.now_s >= due_s - STEP_S / 2:
                done, due_s = done + 1, None
            if done == len(phases):
                break
            phase = phases[done]
            if due_s is None:
                due_s = step.now_s + phase.lasts_s
                if phase.hand:
                    rig.note(f"imagine {phase.hand}", phase.lasts_s)
                if isinstance(rig.person, ImaginingHeadset):
                    rig.person.imagine(phase.hand)
            rig.show(cue_scene(phase.hand, 100 * done / len(phases)))
        problem = rig.warning
    if not rig.recordings:
        raise RunError(problem or "nothing was recorded. Is the headset on? Try: flickerdrive doctor")
    return rig.recordings
