"""Sets the rig up for a game or for cued training: its clock, its recording and its electrodes."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from msgspec import structs

from edge.config import Config
from edge.errors import InputError
from edge.imagery.montage import HANDS_SITES
from edge.imagery.synthetic import ImaginingHeadset
from edge.live.clock import REAL_CLOCK, SimulatedClock
from edge.live.setup import Setup
from edge.places import recordings_folder
from firmware_bridge.samples import Stream
from firmware_bridge.source import Source
from firmware_bridge.sources import open_source, parse_spec

LONGEST_NAME = 64
LONGEST_PAUSE_S = 300  # by then the person has left, or the headset is not coming back


@dataclass(frozen=True, kw_only=True)
class Sitting:
    window: bool = True
    participant: str = ""
    seconds: float | None = None
    rate_hz: float | None = None
    ending: Callable[[], bool] = lambda: False

    def setup(self, config: Config, kind: str, record_to: Path | None) -> Setup:
        """With nobody to watch it, the synthetic person runs faster than real time."""
        synthetic = is_synthetic(config)
        participant = self.participant.strip() or ("synthetic" if synthetic else "player")
        if len(participant) > LONGEST_NAME or not participant.isprintable():
            raise InputError(f"--participant takes a name or a code of up to {LONGEST_NAME} characters")
        clock = SimulatedClock() if synthetic and not self.window else REAL_CLOCK
        deadline_s = math.inf if self.seconds is None else clock.monotonic() + self.seconds
        return Setup(
            window=self.window,
            ending=lambda: self.ending() or clock.monotonic() >= deadline_s,
            rate_hz=self.rate_hz,
            record_to=record_to,
            details={"kind": kind, "participant": participant},
            clock=clock,
        )


def is_synthetic(config: Config) -> bool:
    return parse_spec(config.headset.source)[0] == "synthetic"


def folder_of(config: Config) -> Path:
    return Path(config.recording.folder or recordings_folder())


def recording_path(folder: Path, what: str) -> Path:
    """Not an automatic name, so that old scores are never trimmed away."""
    return folder / f"{what}-{datetime.now():%Y-%m-%d-%H%M%S}.edf"


def with_motor_cap(config: Config, setup: Setup, check: Callable[[Stream], object]) -> Setup:
    """`check` raises for a headset that lacks the electrodes. The synthetic person is given some."""

    def opened() -> Source:
        source: Source
        if is_synthetic(config):
            source = ImaginingHeadset(setup.clock)
        else:
            source = open_source(config.headset, rate_hz=setup.rate_hz, avoid_ports=[config.robot.port])
        try:
            check(source.stream)
        except BaseException:
            source.close()
            raise
        return source

    return replace(setup, open_source=opened)


def without_flicker(config: Config, electrodes: Mapping[str, str]) -> Config:
    """For imagery alone. The rig then judges the contact at C3 and C4, and needs none at the back."""
    channels = tuple(electrodes.get(site, site) for site in HANDS_SITES)
    return structs.replace(
        config,
        decoder=structs.replace(config.decoder, channels=channels, profile=""),
        screen=structs.replace(config.screen, flicker=False),
    )
