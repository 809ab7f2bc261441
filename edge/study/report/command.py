"""`flickerdrive report`, from its arguments to its files."""

from collections.abc import Sequence
from pathlib import Path

from edge.errors import InputError
from edge.study.inputs import gather
from edge.study.outputs import MARK, check_output, readable, save
from edge.study.progress import watched
from edge.study.report import groups, sheets
from edge.study.report.entries import Decoding, read_entries
from edge.study.report.page import report_html


def write_report(files: Sequence[Path], decoding: Decoding, title: str, page: Path) -> list[Path]:
    if page.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--output is a web page, such as report.html, and {page} is not")
    marks = {
        page: MARK,
        page.with_suffix(".csv"): ",".join(sheets.FIGURES_HEADER[:3]),
        page.with_name(f"{page.stem}-cues.csv"): ",".join(sheets.CUES_HEADER[:4]),
        page.with_suffix(".json"): MARK,
    }
    for path, mark in marks.items():
        check_output(path, mark)
    paths = gather(files)
    entries = list(watched(read_entries(paths, decoding), len(paths), "Reading"))
    people, totals = groups.people(entries), groups.totals(entries)
    texts = (
        report_html(readable(title), people, totals),
        sheets.figures_csv(people, totals),
        sheets.cues_csv(people),
        sheets.report_json(people, totals),
    )
    for path, text in zip(marks, texts, strict=True):
        save(path, text)
    return list(marks)
