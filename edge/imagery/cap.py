"""Sets the rig up for a cap with motor electrodes."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from msgspec import structs

from edge.config import Config
from edge.imagery.montage import HANDS_SITES
from edge.imagery.synthetic import ImaginingHeadset
from edge.live.clock import has_synthetic_source
from edge.live.setup import Setup
from firmware_bridge.samples import Stream
from firmware_bridge.source import Source
from firmware_bridge.sources import open_source


def with_motor_cap(config: Config, setup: Setup, check: Callable[[Stream], object]) -> Setup:
    """`check` raises for a headset that lacks the electrodes. The synthetic person is given some."""

    def opened() -> Source:
        source: Source
        if has_synthetic_source(config):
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
