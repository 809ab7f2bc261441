import csv
import json
import shutil

import numpy as np
import pytest
from edfio import EdfAnnotation, read_edf

from edge.config import Config
from edge.errors import InputError
from edge.methods import METHODS
from edge.methods.catalogue import open_method
from edge.methods.rule import Rule
from edge.methods.training import Trace
from edge.scoring import changes_in, judge
from edge.study.evaluation.command import run_evaluation
from edge.study.evaluation.comparison import compare
from edge.study.evaluation.page import BEGIN, END
from edge.study.evaluation.papers import verdict
from edge.study.evaluation.plan import plan
from edge.study.evaluation.results import held_out_thresholds
from edge.study.evaluation.runs import Options, Run, cued_scores
from edge.study.figures import figures
from edge.study.formulas import mean
from edge.study.inputs import gather
from firmware_bridge.files import open_recording
from firmware_bridge.labels import Cue, cues
from tests.edge.methods.signals import TARGETS
from tests.edge.study.recorded import write
from tests.parts.processes import flickerdrive

OPTIONS = Options(Config(), window_s=2, cued_s=4)


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    for seed, name in enumerate(("a-2", "a-10", "b-1")):
        write(folder / f"{name}.edf", seed=seed, synthetic="yes")
    return folder


def planned(*paths, train_on=1):
    return plan(gather(paths), (), train_on, None)


def test_one_command_rebuilds_the_tables_within_a_page_and_its_plot(lab, tmp_path):
    page = tmp_path / "methods.md"
    page.write_text(f"Before.\n{BEGIN}\nstale\n{END}\nAfter.\n")
    sheets = ["--csv", tmp_path / "e.csv", "--json", tmp_path / "e.json"]
    done = flickerdrive("evaluate", lab, "--jobs", 2, "--output", page, *sheets, timeout=220)
    assert done.returncode == 0, done.stderr
    picture = "![Hits against false starts](methods.svg)"
    assert page.read_text() == f"Before.\n{BEGIN}\n\n{picture}\n\n{done.stdout}\n{END}\nAfter.\n"
    assert "come from simulation" in done.stdout
    assert "`wat-lda` (2 of 3 recordings)" in done.stdout
    assert "b-1.edf left out of" in done.stderr
    assert "False starts a minute" in (tmp_path / "methods.svg").read_text()
    rows = list(csv.DictReader((tmp_path / "e.csv").read_text().splitlines()))
    assert [row["method"] for row in rows] == list(METHODS)
    assert all(float(row["cued_pct"]) == 100 for row in rows)
    curve = json.loads((tmp_path / "e.json").read_text())["sets"][0]["results"][METHODS.index("cca")]["curve"]
    assert curve[0]["false_per_min"] > curve[-1]["false_per_min"] == 0


def test_training_is_on_the_same_persons_other_recordings(tmp_path):
    for seed, name in enumerate(("a-1", "a-2", "a-10", "b-1")):
        write(tmp_path / f"{name}.edf", [13, 17], seed)

    def training(train_on):
        (data_set,) = planned(tmp_path, tmp_path / "a-1.edf", train_on=train_on)
        return {item.path.stem: [path.stem for path in item.training] for item in data_set.items}

    assert training(1) == {"a-1": ["a-10"], "a-2": ["a-1"], "a-10": ["a-2"], "b-1": []}
    assert training(9)["a-2"] == ["a-1", "a-10"]


def test_a_classifier_taught_swapped_labels_is_wrong_so_it_never_saw_its_test(tmp_path):
    write(tmp_path / "a-1.edf", [13, 17], seed=1)
    swapped = write(tmp_path / "a-2.edf", [13, 17], seed=2)
    edf = read_edf(swapped, lazy_load_data=False)
    edf.set_annotations([EdfAnnotation(0, 6, "target 17"), EdfAnnotation(6, 6, "target 13")])
    edf.write(swapped)
    results = compare(planned(tmp_path)[0], ["bp-lda"], OPTIONS, 1).results
    assert results["bp-lda"].cued_pct.value == 0


def test_a_copy_of_a_recording_is_refused(lab, tmp_path):
    shutil.copy(lab / "a-2.edf", tmp_path / "a-3.edf")
    with pytest.raises(InputError, match="same signal"):
        planned(lab, tmp_path)


def test_a_persons_threshold_comes_from_the_other_peoples_rest():
    def run(person, level):
        return Run(person, (), Trace(np.arange(1, 81) / 8, np.full((80, 2), level), (Cue(0, 10, None),)))

    assert held_out_thresholds([run("a", 1.0), run("a", 2.0), run("b", 5.0)], Rule(9)) == [5, 5, 2]
    assert held_out_thresholds([run("a", 1.0)], Rule(9)) == [9]


def test_figures_are_those_of_the_method_as_decode_runs_it(lab):
    recording = open_recording(lab / "b-1.edf")
    results = compare(planned(lab / "b-1.edf")[0], ["flickerdrive", "ingel", "fbcca"], OPTIONS, 1).results
    for name, result in results.items():
        decisions = open_method(name, recording.stream, TARGETS, Config()).feed(recording.read_all())
        assert result.self_paced == figures(judge(cues(recording.notes), changes_in(decisions, TARGETS)), 3)


def test_on_a_cued_window_henshaws_baseline_comes_from_just_before_the_cue():
    scores = np.full((80, 2), 0.9)
    scores[32:38] = 0.5, 0.1  # the windows that end from 1 s to 0.2 s before the cue
    scores[71] = 0.6, 0.3
    trace, cue = Trace(np.arange(1, 81) / 8, scores, ()), Cue(5, 10, 17)
    assert cued_scores(trace, cue, 4) == pytest.approx([0.6, 0.3])
    assert cued_scores(trace, cue, 4, "bc-cca") == pytest.approx([0.1, 0.2])
    assert cued_scores(trace, cue, 4, "scaled-cca") == pytest.approx([1.2, 3])


def test_a_finding_holds_only_if_its_interval_is_clear_of_zero():
    gains = ([5, 6, 7], [-5, -6, -7], [9, 1, 8], [9])
    assert [verdict(mean(each)) for each in gains] == ["holds", "reversed", "not shown", "too few people"]


def test_a_page_without_the_marks_is_left_alone(lab, tmp_path):
    (page := tmp_path / "thesis.md").write_text("Mine.")
    with pytest.raises(InputError, match="Mark where the results go"):
        run_evaluation(planned(lab), ["cca"], OPTIONS, 1, page, None, None)
    assert page.read_text() == "Mine."


def test_what_cannot_be_compared_is_refused_with_the_cure(lab, tmp_path):
    with pytest.raises(InputError, match="holds no EDF"):
        planned(tmp_path)
    with pytest.raises(InputError, match="has no labels"):
        planned(write(tmp_path / "bare.edf", [13], labelled=False))
    with pytest.raises(InputError, match="--targets"):
        planned(write(tmp_path / "one.edf", [13]))
    with pytest.raises(InputError, match="no other recording to train on"):
        compare(planned(lab / "b-1.edf")[0], ["wat-lda"], OPTIONS, 1)


def test_trials_of_different_protocols_and_simulations_in_one_folder_are_compared_apart(tmp_path):
    (folder := tmp_path / "study").mkdir()
    write(folder / "a-1.edf", [13], 1, targets="13,17,21")  # cut short, so not every target was cued
    write(folder / "a-2.edf", [13, 17], 2, targets="17,13")
    write(folder / "a-3.edf", [13, 17], 3, targets="13,17", synthetic="yes")
    assert [(each.name, each.targets_hz, each.items[0].training) for each in planned(folder)] == [
        ("study, 13/17/21 Hz", (13, 17, 21), ()),
        ("study, 13/17 Hz", (13, 17), ()),
        ("study, 13/17 Hz, synthetic", (13, 17), ()),
    ]


def test_a_lone_persons_table_says_that_its_thresholds_are_built_in(lab, tmp_path):
    tables = run_evaluation(planned(lab / "b-1.edf"), ["cca"], OPTIONS, 1, tmp_path / "a.md", None, None)
    assert "built-in thresholds" in tables
