"""Runs one trial. Nothing here talks to a robot."""

import math
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import msgspec
import tomlkit

from edge.config import Config
from edge.cued.preparing import check_flicker, prepare_folder
from edge.cued.schedule import Turn
from edge.cued.stage import CutShortError, OnStep, Stage, carry_on
from edge.errors import InputError
from edge.live.rig import Rig
from edge.live.scenes import sentence
from edge.live.setup import Setup
from edge.study.sitting import recording_path
from edge.study.trial import ratings
from edge.study.trial.participant import Participant, slug
from edge.study.trial.protocol import TrialProtocol
from firmware_bridge.sources import parse_spec
from stimulus.scene import Scene

THANKS_S = 2.0


@dataclass(frozen=True)
class Result:
    recordings: tuple[Path, ...]  # more than one if the headset was lost and found
    looks: int
    cut_short: str  # why, or empty if every turn was done


def run_trial(
    config: Config,
    setup: Setup,
    protocol: TrialProtocol,
    participant: Participant,
    folder: Path,
    *,
    ask: bool = True,
    on_step: OnStep = carry_on,
) -> Result:
    """On the config's targets. `ask` is whether to ask for the ratings that the participant lacks."""
    check_flicker(config, setup)
    if parse_spec(config.headset.source)[0] == "replay":
        raise InputError("a recording cannot follow cues. To score its own labels: flickerdrive report FILE")
    prepare_folder(folder, "the recording")
    protocol = msgspec.structs.replace(protocol, targets=config.targets)
    path = recording_path(folder, f"{slug(participant.code)}-{slug(protocol.name)}")
    details = {
        "kind": "trial",
        "participant": participant.code,
        "protocol": protocol.name,
        "protocol_file": tomlkit.dumps(msgspec.to_builtins(protocol)),
    }
    ask = ask and len(participant.ratings) < 2 * len(ratings.QUESTIONS)
    keys = tuple(ratings.KEYS) if ask else ()
    turns = protocol.turns(config.frequencies)
    looks, cut_short, done = 0, "", False
    setup = replace(setup, record_to=path, details=details, steering_keys=keys)
    with _fresh_consent(), Rig(config, setup) as rig:
        try:
            stage = Stage(rig, on_step, patience_s=math.inf)  # a researcher is there, and a break may be long
            _begin(stage, participant, turns, protocol, ask)
            for held in stage.perform(turns, protocol.limit_s or math.inf):
                looks += held.turn.wanted is not None
            done = True
            _end(stage, participant, ask)
        except CutShortError as reason:
            if not done:
                cut_short = str(reason)
                rig.note(f"note Interrupted after {counted_looks(looks)}")
        headset = rig.headset
    if headset and headset.take.problem:
        cut_short = sentence(headset.take.problem)
    return Result(tuple(rig.recordings), looks, cut_short)


def counted_looks(looks: int) -> str:
    return "1 look" if looks == 1 else f"{looks} looks"


@contextmanager
def _fresh_consent() -> Iterator[None]:
    """Each participant answers the seizure warning. The screen remembers an answer in the state folder."""
    usual = os.environ.get("XDG_STATE_HOME", "")  # empty means the same as unset
    with tempfile.TemporaryDirectory() as folder:
        os.environ["XDG_STATE_HOME"] = folder
        try:
            yield
        finally:
            os.environ["XDG_STATE_HOME"] = usual


def _begin(
    stage: Stage, participant: Participant, turns: list[Turn], protocol: TrialProtocol, ask: bool
) -> None:
    stage.check_contact()
    for note in participant.notes:
        stage.note(f"note {note}")
    ratings.rate(stage, "before", participant.ratings, ask=ask)
    minutes = protocol.minutes(turns)
    rests = ", and rest when asked" if any(turn.wanted is None for turn in turns) else ""
    stage.introduce("The trial begins", f"Look at each marked target{rests}.\nIt takes about {minutes} min.")


def _end(stage: Stage, participant: Participant, ask: bool) -> None:
    ratings.rate(stage, "after", participant.ratings, ask=ask)
    stage.linger(Scene((), "info", "All done", "Thank you."), THANKS_S if stage.rig.display else 0)
