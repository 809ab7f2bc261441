"""What the decoder's voters saw in each real recording, kept so that other weights can be tried on it."""

import pickle
from dataclasses import dataclass

import numpy as np

from edge.calibration.fitting import fit, study
from edge.calibration.sitting import gather
from edge.decoder.lines import HARMONICS, Lines
from edge.decoder.panel import Evidence, Panel, Reading
from edge.decoder.selector import LEVELS_Q8, Selector
from edge.decoder.settings import DecoderSettings
from edge.scoring import changes_in, judge
from firmware_bridge.channels import pick_channels
from tests.edge.decoder.corpus import CUED, Run, runs

# How each data set is seen: as it is, with a profile, and through OpenEEG's two channels.
VIEWS = {
    "plain": (*CUED, "imagery", "eyes-closed"),
    "calibrated": CUED,
    "two channels": ("exoskeleton",),
}


@dataclass
class Trace:
    run: Run
    view: str
    cues: tuple
    lines: Lines
    times_s: np.ndarray  # of the steps that have a vote
    clues_q8: np.ndarray  # [step, clue, line]
    echo_q8: np.ndarray  # [step, target]
    faded: np.ndarray

    def by_target(self):
        """The clues as [step, target, harmonic, clue], and which harmonics [target, harmonic] there are."""
        steps, clue_count, _ = self.clues_q8.shape
        present = np.zeros((len(self.run.targets_hz), HARMONICS), np.float32)
        present[self.lines.target, self.lines.harmonic] = 1
        clues = np.zeros((steps, *present.shape, clue_count), np.float32)
        clues[:, self.lines.target, self.lines.harmonic] = self.clues_q8.transpose(0, 2, 1) / np.float32(256)
        return clues, present

    def judge(self, votes):
        """With the level at 0."""
        selector = Selector("balanced", [-LEVELS_Q8["balanced"]] * votes.shape[1])
        steps = zip(
            self.times_s.tolist(), np.rint(256 * votes).astype(int), self.echo_q8, self.faded, strict=True
        )
        decisions = (
            selector.decide(Reading(time_s, "", (), Evidence(None, None, *rest))) for time_s, *rest in steps
        )
        return judge(self.cues, changes_in(decisions, self.run.targets_hz))


def trace(run, view):
    recording, profile = run.open(), None
    if view == "calibrated":
        sittings, targets_hz = gather([run.previous.open()], DecoderSettings())
        profile = fit(study(sittings, targets_hz), sittings[0], targets_hz, [0] * len(targets_hz))
    channels = pick_channels(recording.stream, ("O1", "O2") if view == "two channels" else ())
    panel = Panel(recording.stream, channels, run.targets_hz, profile)
    readings = [reading for reading in panel.feed(recording.read_all()) if reading.evidence]
    return Trace(
        run,
        view,
        run.cues(),
        panel.lines,
        np.array([reading.time_s for reading in readings]),
        np.array([reading.evidence.clues_q8 for reading in readings], np.int16),
        np.array([reading.evidence.echo_q8 for reading in readings]),
        np.array([reading.evidence.faded for reading in readings]),
    )


def all_traces(cache):
    """Takes about four minutes, so it is kept in the file `cache`."""
    if not cache.exists():
        traces = [trace(run, view) for view, names in VIEWS.items() for name in names for run in runs(name)]
        cache.write_bytes(pickle.dumps(traces))
    return pickle.loads(cache.read_bytes())
