"""Reads EEG from a Lab Streaming Layer outlet, which most headsets' own programs offer."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firmware_bridge.channels import eeg_names, uv_per_unit
from firmware_bridge.digitise import Digitiser
from firmware_bridge.errors import HeadsetError, SourceSpecError
from firmware_bridge.live import GIVE_UP_AFTER_S
from firmware_bridge.samples import Block
from firmware_bridge.source import HeadsetStatus

RESOLVE_S = 1.0  # two rounds of LSL's discovery
CONNECT_S = 2.0
BACKLOG_S = 2  # older samples are dropped, so that a stalled network cannot deliver a stale look
GAP_S = 0.5  # time stamps jitter by a sender's chunk, so only a jump this long counts as a loss
PULL_SAMPLES = 1024
MOST_CHANNELS = 512
RATES_HZ = (50, 20_000)
UV_PER_COUNT = 1 / 32  # BioSemi's step; 24 bits then span ±262 mV, above any electrode's offset

UV_PER_POWER = {"0": 1e6, "-3": 1e3}  # MNE-LSL gives the volt's power of ten; an unknown unit is µV
EEG_TYPES = ("", "eeg", "exg")


def load_pylsl() -> Any:
    try:
        import pylsl
    except ImportError as error:
        raise SourceSpecError('LSL needs an extra. In the checkout, run: pip install ".[lsl]"') from error
    except (RuntimeError, OSError) as error:
        raise SourceSpecError(
            "pylsl cannot load liblsl. Install it from github.com/sccn/liblsl, and set PYLSL_LIB to its path"
        ) from error
    return pylsl


class LslInlet:
    """The stream called `wanted`, or with no name the only EEG stream that there is."""

    counter_period = 0
    silence_cure = "Is the headset on, and its program still streaming?"
    rate_cure = "Check the rate in the program that sends it"

    def __init__(self, wanted: str) -> None:
        pylsl = load_pylsl()
        found = _choose(pylsl.resolve_streams(RESOLVE_S), wanted)
        self.name = f"the LSL stream {found.name()!r}"
        self.status = HeadsetStatus(model=f"LSL stream {found.name()!r} from {found.hostname()}")
        self._check(found, is_text=found.channel_format() == pylsl.cf_string)
        self._inlet = pylsl.StreamInlet(found, max_buflen=BACKLOG_S, recover=False)
        with self._loss_explained():
            channels = _eeg_channels(self._inlet.info(CONNECT_S))
            self._inlet.open_stream(CONNECT_S)
        if not channels:
            raise HeadsetError(f"{self.name} has no EEG channels. Name another with: --source lsl:NAME")
        columns, names, gains = zip(*channels, strict=True)
        self._columns, self._uv_per_unit = list(columns), np.array(gains)
        self._digitiser = Digitiser(found.nominal_srate(), names, UV_PER_COUNT)
        self.stream = self._digitiser.stream
        self._last_stamp_s = np.inf

    def take(self, wait_s: float) -> Block:
        with self._loss_explained():
            samples, stamps_s = self._inlet.pull_chunk(wait_s, 1)  # asked for more, it would wait for all
            while stamps_s and (more := self._inlet.pull_chunk(0.0, PULL_SAMPLES))[1]:
                samples += more[0]
                stamps_s += more[1]
                if len(more[1]) < PULL_SAMPLES:
                    break
        if not stamps_s:
            return Block.empty(len(self._columns))
        with np.errstate(over="ignore"):
            microvolts = np.array(samples, np.float64)[:, self._columns] * self._uv_per_unit
        return self._digitiser.digitise(self._with_gaps(microvolts, stamps_s))

    def close(self) -> None:
        del self._inlet  # pylsl disconnects in its destructor

    def _check(self, found: Any, is_text: bool) -> None:
        if is_text or not RATES_HZ[0] <= found.nominal_srate() <= RATES_HZ[1]:
            raise HeadsetError(
                f"{self.name} is not EEG, which is numbers at a steady {RATES_HZ[0]} to {RATES_HZ[1]} "
                "samples a second. Name another with: --source lsl:NAME"
            )
        if found.channel_count() > MOST_CHANNELS:
            raise HeadsetError(f"{self.name} has over {MOST_CHANNELS} channels. Have its program send fewer")

    def _with_gaps(self, microvolts: NDArray[np.float64], stamps_s: list[float]) -> NDArray[np.float64]:
        steps_s = np.diff(stamps_s, prepend=self._last_stamp_s)
        self._last_stamp_s = stamps_s[-1]
        gaps = np.flatnonzero(steps_s > GAP_S)
        # Wild time stamps must not fill the memory: all the gaps of one block share a limit.
        lengths_s = np.minimum(steps_s[gaps], GIVE_UP_AFTER_S / max(len(gaps), 1))
        missing = np.maximum(np.rint(lengths_s * self.stream.rate_hz).astype(int) - 1, 1)
        return np.insert(microvolts, gaps.repeat(missing), np.nan, axis=0)

    @contextlib.contextmanager
    def _loss_explained(self) -> Iterator[None]:
        try:
            yield
        except RuntimeError as error:  # pylsl's LostError and TimeoutError
            raise HeadsetError(f"{self.name} has ended or does not answer. Start it again") from error


def _choose(streams: list[Any], wanted: str) -> Any:
    """Never a guess between two: in a laboratory the other may be someone else's head."""
    streams = list({stream.uid(): stream for stream in streams}.values())
    if wanted:
        streams_named = [s for s in streams if s.name().strip().casefold() == wanted.casefold()]
        # Some programs give their motion and marker streams the same name.
        fitting = [s for s in streams_named if s.type().casefold() == "eeg"] or streams_named
    else:
        fitting = [s for s in streams if s.type().casefold() == "eeg"]
    if len(fitting) == 1:
        return fitting[0]
    which = f"named {wanted!r}" if wanted else "of type EEG"
    on_offer = ", ".join(sorted(f"{s.name()!r} ({s.type()})" for s in fitting or streams))
    if fitting:
        cure = "Stop or rename all but one" if wanted else "Choose one with: --source lsl:NAME"
        raise HeadsetError(f"there are several LSL streams {which}: {on_offer}. {cure}")
    cure = f"Choose with --source lsl:NAME from: {on_offer}" if streams else "Start the program that sends it"
    raise HeadsetError(f"no LSL stream {which} found. {cure}")


def _eeg_channels(info: Any) -> list[tuple[int, str, float]]:
    """Column, name and microvolts in a unit. A stream need not describe its channels at all."""
    labels, gains = [], []
    element = info.desc().child("channels").child("channel")
    for column in range(info.channel_count()):
        label, kind, unit = (element.child_value(field).strip() for field in ("label", "type", "unit"))
        element = element.next_sibling("channel")
        labels.append((label or str(column + 1)) if kind.lower() in EEG_TYPES else "")
        gains.append(uv_per_unit(unit) or UV_PER_POWER.get(unit, 1.0))
    return [(column, name, gains[column]) for column, name in eeg_names(labels).items()]
