"""The guided calibration: a contact check, cued looks and rests, a fit and a verdict."""

from __future__ import annotations

import math
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from random import Random
from typing import TYPE_CHECKING

from msgspec import structs

from edge.config import Config
from edge.cued.preparing import check_flicker, prepare_folder, recordings_of
from edge.cued.schedule import Turn, shuffled_rounds, targets_of
from edge.cued.stage import CutShortError, OnStep, Stage, carry_on
from edge.cued.survey import Findings, survey
from edge.decoder.profile import check_output, save_profile
from edge.decoder.settings import DecoderSettings
from edge.errors import EXPLAINED, InputError
from edge.live.rig import Rig
from edge.live.scenes import sentence
from edge.live.setup import Setup
from edge.live.take import Take
from edge.methods import OURS
from firmware_bridge.files import open_recording
from firmware_bridge.sources import parse_spec
from stimulus.scene import Scene

if TYPE_CHECKING:
    from edge.calibration import Calibration

LOOKS = 15  # at least, shared evenly between the targets
RESTS = 4
CUE_S, LOOK_S = 1.0, 5.0
REST_S = 9.0  # of which the first three still echo the last look
VERDICT_S = 10.0
FIT_POLL_S = 0.02


@dataclass(frozen=True)
class Outcome:
    verdict: str
    can_drive: bool = False
    saved: bool = False  # whether the output is now the new profile; always so if the person can drive
    table: str = ""  # each target's figures, if there was a fit
    recordings: tuple[Path, ...] = ()
    findings: Findings | None = None  # the long form's choices, which the new profile needs


def calibrate_live(
    config: Config, setup: Setup, output: Path, *, long: bool = False, on_step: OnStep = carry_on
) -> Outcome:
    """Raises if it cannot begin. A run that is cancelled or fails leaves `output` as it was, and says why.

    `on_step` is called about eight times a second, also during the fit, and cancels by returning False.
    """
    _check(config, setup, output, long)
    config = structs.replace(config, decoder=structs.replace(config.decoder, profile=""))
    random = Random(setup.clock.monotonic())  # a new order each time, so that nobody learns it
    findings = None
    if long:
        try:
            findings = _survey(config, setup, on_step, random)
        except CutShortError as reason:
            return _unfinished(reason)
        config = findings.applied_to(config)
    path = recordings_of(config) / f"calibration-{datetime.now():%Y-%m-%d-%H%M%S}.edf"
    setup = replace(
        setup, method=OURS, record_to=path, details={"kind": "calibration", "participant": output.stem}
    )
    with Rig(config, setup) as rig:
        try:
            outcome = _guide(Stage(rig, on_step), config, output, random)
        except CutShortError as reason:
            outcome = _unfinished(reason)
    return replace(outcome, recordings=tuple(rig.recordings), findings=findings)


def calibration_turns(frequencies: dict[str, float], random: Random) -> list[Turn]:
    """The targets flicker during the rests, as they do when a driver wants nothing."""
    targets = targets_of(frequencies)
    order = shuffled_rounds(targets, math.ceil(LOOKS / len(targets)), random)
    turns = [Turn(targets, wanted, CUE_S, LOOK_S) for wanted in order]
    stretch = len(turns) // RESTS
    for start in reversed(range(0, RESTS * stretch, stretch)):
        turns.insert(start + random.randint(1, stretch), Turn(targets, None, CUE_S, REST_S))
    return turns


def _check(config: Config, setup: Setup, output: Path, long: bool) -> None:
    check_flicker(config, setup)
    source = parse_spec(config.headset.source)[0]
    if source == "replay":
        raise InputError("a recording cannot follow cues. To use its own labels: flickerdrive calibrate FILE")
    if long and not setup.window and source != "synthetic":
        raise InputError("--long changes the flicker, which takes a screen. Leave out --long or --headless")
    prepare_folder(output.parent, "the profile")
    prepare_folder(recordings_of(config), "the recording")
    check_output(output)


def _survey(config: Config, setup: Setup, on_step: OnStep, random: Random) -> Findings:
    unrecorded = structs.replace(config, recording=structs.replace(config.recording, enabled=False))
    with Rig(unrecorded, replace(setup, method=OURS, record_to=None)) as rig:
        stage = Stage(rig, on_step)
        stage.check_contact()
        findings = survey(stage, config, random)
        stage.introduce("One part to go", findings.text())
    return findings


def _guide(stage: Stage, config: Config, output: Path, random: Random) -> Outcome:
    stage.check_contact()
    stage.introduce("Calibration", "Look at each marked target, and rest when asked.\nIt takes two minutes.")
    turns = calibration_turns(config.frequencies, random)
    takes = list(dict.fromkeys(held.headset.take for held in stage.perform(turns)))
    try:
        outcome = _keep(_fit_meanwhile(stage, takes, config.decoder), output)
    except EXPLAINED as error:
        outcome = Outcome(f"No profile was made. {sentence(str(error))}")
    scene = Scene((), "ready", "Ready to drive") if outcome.can_drive else Scene((), "fault", "Not ready yet")
    with suppress(CutShortError):  # too late to cancel
        stage.linger(structs.replace(scene, detail=outcome.verdict), VERDICT_S if stage.rig.display else 0)
    return outcome


def _fit_meanwhile(stage: Stage, takes: list[Take], settings: DecoderSettings) -> Calibration:
    """In a thread, so that the screen and the caller's watchdog are served all the while."""
    worker = ThreadPoolExecutor(1)
    fit = worker.submit(_fit, takes, settings)
    worker.shutdown(wait=False)
    stage.say("All done. Working out the profile.")
    while True:
        stage.show(Scene((), "info", "All done", "Working out your profile.", progress_pct=100))
        if wait([fit], FIT_POLL_S).done:
            return fit.result()


def _fit(takes: list[Take], settings: DecoderSettings) -> Calibration:
    """From the files, so that `calibrate FILE` gives the same profile later."""
    from edge.calibration import calibrate  # a daemon that never calibrates never pays for it

    for take in takes:
        take.close()
    return calibrate([open_recording(take.path) for take in takes if take.path], settings)


def _keep(calibration: Calibration, output: Path) -> Outcome:
    if not calibration.can_drive and output.exists():
        return Outcome(f"{calibration.verdict} The earlier profile is kept.", table=calibration.table)
    save_profile(calibration.profile, output)
    return Outcome(calibration.verdict, calibration.can_drive, saved=True, table=calibration.table)


def _unfinished(reason: CutShortError) -> Outcome:
    return Outcome(f"The calibration did not finish, and no profile was changed. {reason}")
