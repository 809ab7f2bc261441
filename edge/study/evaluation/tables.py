"""A comparison as Markdown that also reads well in a terminal, as CSV and as JSON."""

import re
from collections.abc import Sequence

from edge.methods.names import THRESHOLDS
from edge.study.evaluation.comparison import Comparison
from edge.study.evaluation.papers import FINDINGS, HEADLINES, verdict
from edge.study.evaluation.plan import Options
from edge.study.inputs import LOOKS_CUT_SHORT
from edge.study.outputs import csv_text, fixed, json_text

CSV_MARK = "set,method,"
KEY = "Each cell: cued %, then self-paced hit % / wrong % / delay in s / false starts a minute.\n"
FINDINGS_KEY = (
    "Do the papers' findings hold here? The mean gain in a person's cued %, with its 95 % interval:\n"
)


def markdown(comparisons: Sequence[Comparison], left_out: Sequence[str]) -> str:
    names = [_text(comparison.data_set.name) for comparison in comparisons]
    parts = [
        "".join(f"- **{name}**: {_about(each)}\n" for name, each in zip(names, comparisons, strict=True))
    ]
    if left_out:
        parts.append(f"Left out, as they could not be used: {_text(', '.join(left_out))}.\n")
    methods = [
        [f"`{method}`", *(_cell(each, method) for each in comparisons), HEADLINES.get(method, "")]
        for method in dict.fromkeys(method for each in comparisons for method in each.results)
    ]
    parts += [KEY, _table(["Method", *names, "The paper's headline, measured on other data"], methods)]
    findings = [
        [finding.claim, f"`{finding.better}` − `{finding.worse}`", *map(verdict, gains)]
        for finding in FINDINGS
        for gains in [[finding.gain_pct(each.results) for each in comparisons]]
        if any(gain.value is not None for gain in gains)
    ]
    if findings:
        parts += [FINDINGS_KEY, _table(["Finding", "Gain", *names], findings)]
    return "\n".join(parts)


def as_csv(comparisons: Sequence[Comparison]) -> str:
    rows = [
        {
            "set": comparison.data_set.name,
            "method": result.method,
            "synthetic": comparison.data_set.synthetic,
            "recordings": result.recordings,
            "cued_pct": result.cued_pct.value,
            "cued_pct_low": result.cued_pct.low,
            "cued_pct_high": result.cued_pct.high,
            **result.self_paced.columns(),
        }
        for comparison in comparisons
        for result in comparison.results.values()
    ]
    return csv_text(list(rows[0]), rows)


def as_json(comparisons: Sequence[Comparison], options: Options, left_out: Sequence[str]) -> str:
    sets = [
        {
            "name": each.data_set.name,
            "targets_hz": each.data_set.targets_hz,
            "synthetic": each.data_set.synthetic,
            "results": list(each.results.values()),
        }
        for each in comparisons
    ]
    return json_text(
        {"window_s": options.window_s, "cued_s": options.cued_s, "left_out": left_out, "sets": sets}
    )


def _about(comparison: Comparison) -> str:
    data_set, results = comparison.data_set, comparison.results.values()
    people = len({item.person for item in data_set.items})
    fullest = max(results, key=lambda result: result.recordings).self_paced
    targets = ", ".join(f"{hz:g}" for hz in data_set.targets_hz)
    sentences = [
        f"people {people}, recordings {len(data_set.items)}, cues {fullest.cues}, "
        f"rest {fullest.rest_min:.1f} min. Targets at {targets} Hz, "
        f"so chance is {100 / len(data_set.targets_hz):.0f} %."
    ]
    if data_set.synthetic:
        sentences.append("**These figures come from simulation, not from a person's EEG.**")
    if data_set.looks_cut_short:
        sentences.append(LOOKS_CUT_SHORT)
    if people == 1 and any(result.method in THRESHOLDS for result in results):
        sentences.append(
            "With no other person's rest to learn from, the published methods use built-in thresholds. "
            "Those were fitted on the exoskeleton recordings, and so flatter the methods there."
        )
    return "\n  ".join(sentences)


def _cell(comparison: Comparison, method: str) -> str:
    if not (result := comparison.results.get(method)):
        return "–"
    figures, recordings = result.self_paced, len(comparison.data_set.items)
    partial = f" ({result.recordings} of {recordings} recordings)" if result.recordings < recordings else ""
    return (
        f"{fixed(result.cued_pct.value, 1):>5}, {fixed(figures.hit_pct.value, 1):>5} / "
        f"{fixed(figures.wrong_pct.value, 1):>4} / {fixed(figures.delay_s.value, 2):>4} / "
        f"{fixed(figures.false_per_min.value, 2):>5}{partial}"
    )


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    widths[-1] = 3  # nothing follows the last column
    lines = (header, ["-" * width for width in widths], *rows)
    return "".join(f"| {' | '.join(map(str.ljust, line, widths))} |\n" for line in lines)


def _text(name: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&#$~!])", r"\\\1", " ".join(name.split()))
