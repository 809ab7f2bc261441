"""Turns looks, imagery or both into a game's choice, through the pilot that drives the real robot."""

from collections.abc import Collection
from dataclasses import replace
from enum import StrEnum, auto

from edge.imagery.detector import Answer
from edge.imagery.hybrid import awaits_imagery, confirmed
from edge.live.drive import CLENCHED
from edge.live.rig import Step
from edge.pilot.pilot import Pilot, Senses, State
from edge.pilot.settings import PilotSettings


class Steering(StrEnum):
    LOOKS = auto()
    IMAGERY = auto()
    HYBRID = auto()
    KEYS = auto()


class Controls:
    def __init__(
        self, steering: Steering, settings: PilotSettings, actions: Collection[str], *, armed: bool
    ) -> None:
        self.pilot = Pilot(settings, actions, armed=armed)
        self.choice: str | None = None
        self.awaits_imagery = False  # a look has chosen, and is not yet confirmed
        self.ready = False  # the decoder has settled once, so the game's clock may run
        self._steering = steering
        self._actions = actions

    @property
    def playing(self) -> bool:
        return self.ready and self.pilot.state in (State.READY, State.MOVING)

    def take(self, step: Step, answer: Answer, key: str | None) -> None:
        senses = self._senses(step, answer, key)
        hybrid = self._steering is Steering.HYBRID
        self.ready |= senses.settled and (answer.settled or not hybrid)
        self.awaits_imagery = hybrid and awaits_imagery(senses, self.pilot.state, answer)
        action = self.pilot.step(confirmed(senses, self.pilot.state, answer) if hybrid else senses)
        if action != "stop":
            self.choice = action
        elif senses.look == "stop" and self.pilot.state is State.READY and not step.clenched:
            # The pilot has stopped already. A pick-up or an undo on this target is a command like any other.
            self.awaits_imagery = hybrid and self.choice != "stop" and answer.hand is None
            self.choice = None if self.awaits_imagery else "stop"
        else:
            self.choice = None

    def _senses(self, step: Step, answer: Answer, key: str | None) -> Senses:
        senses = Senses(step.now_s, step.look, step.settled, step.fault, CLENCHED if step.clenched else "")
        if self._steering is Steering.KEYS:
            senses = replace(senses, look=key, settled=True, interruption="")
        elif self._steering is Steering.IMAGERY:
            senses = replace(senses, look=answer.hand, settled=answer.settled)
        senses = replace(senses, fault=senses.fault or answer.trouble)
        return senses if senses.look in self._actions else replace(senses, look=None)
