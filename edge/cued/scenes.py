"""What the person sees during a cued run."""

from collections.abc import Sequence

from msgspec import structs

from edge.cued.schedule import Turn
from edge.live.rig import Step
from stimulus.scene import Scene, Target


def still(targets: Sequence[Target]) -> tuple[Target, ...]:
    return tuple(structs.replace(target, flickering=False) for target in targets)


def turn_scene(turn: Turn, step: Step, progress_pct: float, *, holding: bool) -> Scene:
    """The words stay the same throughout, since a change would draw the eyes away from the target."""
    feedback = holding and turn.feedback
    targets = tuple(
        structs.replace(
            target,
            flickering=holding and turn.flicker,
            cued=target == turn.wanted,
            evidence_pct=step.evidence_pct.get(target.name, 0) if feedback else 0,
            chosen=feedback and target.name == step.look,
        )
        for target in turn.targets
    )
    if turn.wanted:
        headline, detail = f"Look at {turn.wanted.label}", "Keep your eyes on it while it is marked."
    elif turn.flicker:
        headline, detail = "Rest", "Keep your eyes here, and ignore the flicker."
    else:
        headline, detail = "Rest", "Relax with your eyes open. Blink as you like."
    return Scene(targets, "info", headline, detail, progress_pct=progress_pct)


def spoken(turn: Turn) -> str:
    """For someone to read aloud where there is no screen."""
    if turn.wanted:
        return f"Look at {turn.wanted.label} ({turn.wanted.frequency_hz:g} Hz)."
    return "Rest: eyes open, away from the lights."
