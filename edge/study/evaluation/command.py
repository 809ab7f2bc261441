"""`flickerdrive evaluate`, from its arguments to its files."""

import logging
from collections.abc import Sequence
from pathlib import Path

from edge.errors import InputError
from edge.study.evaluation import tables
from edge.study.evaluation.comparison import compare
from edge.study.evaluation.page import page_text, surroundings
from edge.study.evaluation.plan import Options, plan
from edge.study.evaluation.plot import plot
from edge.study.inputs import gather
from edge.study.omissions import NOTHING_USABLE, Omissions
from edge.study.outputs import check_output, save

log = logging.getLogger(__name__)


def run_evaluation(files: Sequence[Path], options: Options, page_path: Path, as_json: bool = False) -> None:
    """Writes the page, its plot and its CSV, and prints the tables or the JSON."""
    if page_path.suffix.lower() != ".md":
        raise InputError(f"--output is a Markdown page, such as evaluation.md, and {page_path} is not")
    plot_path, csv_path = page_path.with_suffix(".svg"), page_path.with_suffix(".csv")
    surroundings(page_path)
    check_output(plot_path)
    check_output(csv_path, tables.CSV_MARK)

    omissions = Omissions()
    compared = (compare(each, options, omissions) for each in plan(gather(files), options, omissions))
    if not (comparisons := [comparison for comparison in compared if comparison.results]):
        raise InputError(NOTHING_USABLE)
    markdown = tables.markdown(comparisons, omissions.names)
    save(plot_path, plot(comparisons))
    save(csv_path, tables.as_csv(comparisons))
    save(page_path, page_text(page_path, markdown, plot_path))
    print(tables.as_json(comparisons, options, omissions.names) if as_json else markdown, end="")
    log.info("Wrote %s, %s and %s, which has every figure and its interval.", page_path, plot_path, csv_path)
    omissions.fail_if_any()
