"""Spreads the recordings, and then the summing up, over the cores."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

from joblib import Parallel, delayed

from edge.errors import InputError
from edge.study.evaluation.plan import DataSet
from edge.study.evaluation.results import Result, sum_up
from edge.study.evaluation.runs import Options, Run, run_all
from edge.study.progress import watched

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Comparison:
    data_set: DataSet
    results: dict[str, Result]


def compare(data_set: DataSet, names: Sequence[str], options: Options, jobs: int | None) -> Comparison:
    parallel = Parallel(n_jobs=jobs or -1, return_as="generator")
    items, targets_hz = data_set.items, data_set.targets_hz
    outcomes = parallel(delayed(run_all)(item, targets_hz, names, options) for item in items)
    runs: dict[str, list[Run]] = {}
    left_out: dict[str, dict[str, list[str]]] = {}
    for index, outcome in enumerate(watched(outcomes, len(items), "Decoding")):
        for name, run in outcome.items():
            if isinstance(run, Run):
                runs.setdefault(name, []).append(run)
            else:
                left_out.setdefault(run, {}).setdefault(items[index].path.name, []).append(name)
    problems = [_problem(reason, files) for reason, files in left_out.items()]
    if not runs:
        raise InputError(f"no method could run on {data_set.name}. {problems[0]}")
    for problem in problems:
        log.warning("warning: %s", problem)
    ran = [name for name in names if name in runs]
    results = parallel(delayed(sum_up)(name, runs[name], targets_hz, options.config) for name in ran)
    return Comparison(data_set, {result.method: result for result in watched(results, len(ran), "Scoring")})


def _problem(reason: str, files: dict[str, list[str]]) -> str:
    methods = dict.fromkeys(name for names in files.values() for name in names)
    more = f" and {len(files) - 1} more" if len(files) > 1 else ""
    return f"{next(iter(files))}{more} left out of {', '.join(methods)}: {reason}"
