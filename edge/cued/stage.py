"""Leads a person through turns on the rig. A turn is labelled only once it has ended without a fault."""

import logging
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from edge.cued.scenes import spoken, still, turn_scene
from edge.cued.schedule import Turn, targets_of
from edge.live.display import HOLDS
from edge.live.headset import Headset
from edge.live.rig import Rig, Step
from edge.live.scenes import sentence
from firmware_bridge.samples import Block, Note
from stimulus.scene import Scene

STEADY_S = 3.0  # without a fault, before a start or a fresh start
DOUBTFUL_CONTACT_S = 15.0  # time to reseat a poor electrode, before going on with the others
BRIEFEST_FAULT_S = 1.0  # parts that are still opening report faults that are not worth reading
INTRODUCTION_S = 5.0
PATIENCE_S = 300.0

OnStep = Callable[[Rig, Step, Scene], bool]

log = logging.getLogger(__name__)


class CutShortError(Exception):
    """The run cannot reach its end. The message is the reason, as a sentence."""


@dataclass(frozen=True)
class Held:
    """A turn that went well, and the signal that its label covers."""

    turn: Turn
    headset: Headset
    block: Block


def carry_on(rig: Rig, step: Step, scene: Scene) -> bool:
    return True


class Stage:
    """Every method that waits may raise CutShortError."""

    def __init__(self, rig: Rig, on_step: OnStep = carry_on, patience_s: float = PATIENCE_S) -> None:
        """`patience_s` is how long faults may keep one turn from being done."""
        self.rig = rig
        self._on_step = on_step
        self._patience_s = patience_s
        self._steps = rig.steps()
        self._targets = still(targets_of(rig.frequencies))
        self._said = ""
        self.step = self._next_step()

    def show(self, scene: Scene, gaze: str | None = None) -> Step:
        """Shows the scene until the next step, and returns that step."""
        self.rig.gaze_at(gaze)
        self.rig.show(scene)
        if not self._on_step(self.rig, self.step, scene):
            raise CutShortError("It was cancelled.")
        self.step = self._next_step()
        return self.step

    def linger(self, scene: Scene, seconds: float) -> None:
        until_s = self.step.now_s + seconds
        while self.show(scene).now_s < until_s:
            pass

    def say(self, text: str) -> None:
        """Tells the terminal, unless it was the last thing told."""
        if text != self._said:
            log.info("%s", text)
        self._said = text

    def introduce(self, headline: str, detail: str) -> None:
        self.say(f"{headline}. {detail}".replace("\n", " "))
        self.linger(Scene(self._targets, "info", headline, detail), INTRODUCTION_S)

    def note(self, text: str) -> None:
        """Waits for the headset if need be, since there is no recording without one."""
        if not self.rig.headset:
            self._recover(self.step.now_s + self._patience_s, None)
        self.rig.note(text)

    def check_contact(self) -> None:
        """Waits for good contact everywhere or, after a while, for a signal that is usable as a whole."""
        deadline_s = self.step.now_s + self._patience_s
        usable_s = faulty_s = perfect_s = self.step.now_s  # since when each has held
        while True:
            step, advice = self.step, "Sit still and relax your jaw."
            poor = ", ".join(name for name, quality in self.rig.contact if quality != "good")
            if step.fault:
                usable_s = perfect_s = step.now_s
                advice = sentence(step.fault) if step.now_s - faulty_s >= BRIEFEST_FAULT_S else advice
            else:
                faulty_s = step.now_s
                if poor:
                    perfect_s, advice = step.now_s, f"Wet or reseat {poor}."
            if step.settled and step.now_s - perfect_s >= STEADY_S:
                return
            if step.settled and step.now_s - usable_s >= DOUBTFUL_CONTACT_S:
                self.say(f"Going on, though contact is poor at {poor or 'times'}.")
                return
            self._give_up_after(deadline_s, advice)
            self.say(f"Checking the contact. {advice}")
            self.show(Scene(self._targets, "info", "Checking the contact", advice))

    def perform(self, turns: Sequence[Turn], limit_s: float = math.inf) -> Iterator[Held]:
        """Repeats each turn until it goes well. None begins after `limit_s`, in which pauses do not count."""
        total_s = sum(turn.seconds for turn in turns)
        planned_s = spent_s = 0.0
        for turn in turns:
            if spent_s >= limit_s:
                return
            progress_pct = 100 * max(planned_s / total_s, spent_s / limit_s)
            deadline_s = self.step.now_s + turn.seconds + self._patience_s
            while not (held := self._attempt(turn, progress_pct)):
                self.rig.note(f"fault {self.step.fault}")
                self._recover(deadline_s, progress_pct)
            planned_s += turn.seconds
            spent_s += turn.cue_s + len(held.block) / held.headset.source.stream.rate_hz
            yield held

    def _attempt(self, turn: Turn, progress_pct: float) -> Held | None:
        if self.step.fault or not (headset := self.rig.headset):
            return None
        take, gaze = headset.take, turn.wanted.name if turn.wanted else None
        if not self.rig.display:
            log.info("%3.0f %%  %s", progress_pct, spoken(turn))
        self._said = ""
        start_s = take.signal_s + turn.cue_s
        while take.signal_s < start_s:
            if self.show(turn_scene(turn, self.step, progress_pct, holding=False), gaze).fault:
                return None
        self.rig.note(f"cue {turn.subject}")  # at once, for whoever listens to the markers
        start_s, blocks, chosen = take.signal_s, [], False
        while take.signal_s < start_s + turn.hold_s and not chosen:
            # A step late, so that the person sees the choice and the label surely covers it.
            chosen = turn.until_chosen and self.step.look == gaze
            step = self.show(turn_scene(turn, self.step, progress_pct, holding=True), gaze)
            if step.fault:
                return None
            blocks += [step.block] if step.block else []
        if take.path and take.problem:
            raise CutShortError(sentence(take.problem))
        take.note(Note(start_s, take.signal_s - start_s, turn.label))
        return Held(turn, headset, Block.join([Block.empty(len(headset.source.stream.channels)), *blocks]))

    def _recover(self, deadline_s: float, progress_pct: float | None) -> None:
        """Stills the targets until all has been well for a moment."""
        reason, faulty_s = "", self.step.now_s
        while self.step.now_s - faulty_s < STEADY_S or not self.step.settled:
            scene = Scene(
                self._targets, "info", "Get ready", "We go on in a moment.", progress_pct=progress_pct
            )
            if self.step.fault:
                reason, faulty_s = sentence(self.step.fault), self.step.now_s
                scene = Scene(self._targets, "fault", "Paused", reason, progress_pct=progress_pct)
            self._give_up_after(deadline_s, reason)
            self.say(f"{scene.headline}. {scene.detail}")
            self.show(scene)

    def _give_up_after(self, deadline_s: float, reason: str) -> None:
        if self.step.now_s > deadline_s:
            raise CutShortError(f"It was held up for {self._patience_s / 60:g} minutes. {reason}")

    def _next_step(self) -> Step:
        if not (step := next(self._steps, None)):
            raise CutShortError("It was ended early.")
        # The rig lets a synthetic person go on without the flicker, but a label says that it was shown.
        paused = self.rig.display and self.rig.display.paused
        return replace(step, fault=step.fault or HOLDS["paused"]) if paused else step
