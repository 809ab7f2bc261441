"""`flickerdrive evaluate`, from its arguments to its files."""

import logging
from collections.abc import Sequence
from pathlib import Path

from edge.errors import InputError
from edge.study.evaluation.comparison import compare
from edge.study.evaluation.page import page_text, surroundings
from edge.study.evaluation.plan import DataSet
from edge.study.evaluation.plot import plot
from edge.study.evaluation.runs import Options
from edge.study.evaluation.tables import CSV_MARK, csv_rows, markdown
from edge.study.outputs import check_output, csv_text, json_text, save

log = logging.getLogger(__name__)


def run_evaluation(
    data_sets: Sequence[DataSet],
    names: Sequence[str],
    options: Options,
    jobs: int | None,
    page_path: Path,
    csv_path: Path | None,
    json_path: Path | None,
) -> str:
    """Write the files, and return the tables."""
    if page_path.suffix.lower() != ".md":
        raise InputError(f"--output is a Markdown page, such as evaluation.md, and {page_path} is not")
    plot_path = page_path.with_suffix(".svg")
    paths = [path for path in (page_path, plot_path, csv_path, json_path) if path]
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("two outputs have the same name. Give each its own")
    surroundings(page_path)
    check_output(plot_path)
    if csv_path:
        check_output(csv_path, CSV_MARK)
    if json_path:
        check_output(json_path)

    comparisons = []
    for data_set in data_sets:
        log.info("Comparing on %s", data_set.name)
        comparisons.append(compare(data_set, names, options, jobs))
    tables = markdown(comparisons)
    save(plot_path, plot(comparisons))
    save(page_path, page_text(page_path, tables, plot_path))
    if csv_path:
        rows = csv_rows(comparisons)
        save(csv_path, csv_text(list(rows[0]), rows))
    if json_path:
        sets = [
            {
                "name": each.data_set.name,
                "targets_hz": each.data_set.targets_hz,
                "synthetic": each.data_set.synthetic,
                "results": list(each.results.values()),
            }
            for each in comparisons
        ]
        save(json_path, json_text({"window_s": options.window_s, "cued_s": options.cued_s, "sets": sets}))
    log.info("Wrote %s", ", ".join(map(str, paths)))
    return tables
