"""Runs the imagery detector beside a rig's own decoder."""

from edge.imagery.detector import Answer, Detector
from edge.imagery.profile import ImageryProfile
from edge.live.headset import Headset
from edge.live.rig import Step


class Listener:
    def __init__(self, profile: ImageryProfile) -> None:
        self._profile = profile
        self._headset: Headset | None = None
        self._detector: Detector | None = None
        self._answer = Answer()

    def hear(self, headset: Headset | None, step: Step) -> Answer:
        """The newest answer. None outlives a fault, a clench or the headset that it came from."""
        if headset is not self._headset:
            self._headset, self._answer = headset, Answer()
            self._detector = Detector(headset.source.stream, self._profile) if headset else None
        if self._detector and step.block and (answers := self._detector.feed(step.block)):
            self._answer = answers[-1]
        if step.fault or step.clenched:
            self._answer = Answer()
        return self._answer
