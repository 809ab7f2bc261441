"""The sequence of looks that wakes the pilot: one target, a second, then the first again."""

from collections.abc import Collection

# Those furthest apart on the screen come first. A look at stop should never wake anything.
PREFERRED = ("forward", "left", "right", "back", "stop")
# The median look is selected in about 3 s; this leaves room for a slow one, and little for chance.
NEXT_LOOK_WITHIN_S = 7.0


class Arming:
    def __init__(self, actions: Collection[str]) -> None:
        first, second, *_ = (action for action in PREFERRED if action in actions)
        self.sequence = (first, second, first)
        self.done = 0
        self._deadline_s = 0.0

    @property
    def wanted(self) -> str:
        return self.sequence[self.done]

    def restart(self) -> None:
        self.done = 0

    def step(self, now_s: float, look: str | None) -> bool:
        """True when this look completes the sequence."""
        if now_s > self._deadline_s or look not in (None, *self.sequence):
            self.restart()
        if look == self.wanted:
            self.done += 1
            self._deadline_s = now_s + NEXT_LOOK_WITHIN_S
        if self.done < len(self.sequence):
            return False
        self.restart()
        return True
