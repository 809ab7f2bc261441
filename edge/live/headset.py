"""An open headset, with the take that its samples go to."""

from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from functools import partial

from edge.config import Config
from edge.live.clock import has_synthetic_source
from edge.live.profiles import chosen_profile
from edge.live.setup import Setup
from edge.live.take import Take
from firmware_bridge.live import LiveSource
from firmware_bridge.source import Source
from firmware_bridge.sources import open_source
from firmware_bridge.synthetic import SyntheticHeadset


class Headset:
    def __init__(self, targets_hz: Sequence[float], config: Config, setup: Setup) -> None:
        profile = chosen_profile(config.decoder)  # once, so that no renewal depends on its file
        self.source = _open(config, setup)
        if isinstance(self.source, SyntheticHeadset):
            setup = replace(setup, details={**setup.details, "synthetic": "yes"})
        self._new_take = partial(Take, self.source.stream, targets_hz, profile, config, setup)
        try:
            self.take = self._new_take()
        except BaseException:
            self.source.close()
            raise
        self._slow_work = ThreadPoolExecutor(1)
        self._next_take: Future[Take] | None = None

    def renew_full_take(self) -> None:
        """Goes on in a new file, once it is ready. The decoder starts afresh, so call it only at rest."""
        if self._next_take is None:
            if self.take.full:
                self._next_take = self._slow_work.submit(self._new_take)
        elif self._next_take.done():
            ready, self._next_take = self._next_take, None
            self._slow_work.submit(self.take.close)
            self.take = ready.result()
            if isinstance(self.source, LiveSource):
                self.source.restart_steps()

    def close(self) -> None:
        with closing(self.take):
            self.source.close()
        self._slow_work.shutdown()
        if self._next_take and not self._next_take.exception():
            self._next_take.result().close()


def _open(config: Config, setup: Setup) -> Source:
    if setup.open_source:
        return setup.open_source()
    if has_synthetic_source(config):
        return SyntheticHeadset(clock=setup.clock.monotonic, sleep=setup.clock.sleep)
    return open_source(config.headset, rate_hz=setup.rate_hz, avoid_ports=[config.robot.port])
