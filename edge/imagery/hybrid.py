"""A look chooses, and imagery confirms. It can only hold back the start of a move."""

from dataclasses import replace

from edge.imagery.detector import Answer
from edge.pilot.pilot import MOVES, Senses, State


def awaits_imagery(senses: Senses, state: State, answer: Answer) -> bool:
    """Either hand confirms, as a hand is told from rest more surely than from the other hand."""
    return state is State.READY and senses.look in MOVES and answer.hand is None


def confirmed(senses: Senses, state: State, answer: Answer) -> Senses:
    """What the pilot may know. Stops, faults and the end of a look reach it untouched."""
    # Not settled, for the pilot must not take a look that is held back for a look away.
    return replace(senses, look=None, settled=False) if awaits_imagery(senses, state, answer) else senses
