"""Gathers the verbs, and turns each failure into a short message and an exit code."""

import importlib
import logging
import os
import pkgutil
import sys

import typer

from edge.cli import verbs
from edge.errors import BAD_INPUT, CANNOT_RUN


def overview() -> None:
    """Drive a robot by looking at flickering targets. New here? Try: flickerdrive demo"""


def build_app() -> typer.Typer:
    app = typer.Typer(
        callback=overview,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for verb in pkgutil.iter_modules(verbs.__path__):
        module = importlib.import_module(f"{verbs.__name__}.{verb.name}")
        app.command(verb.name)(getattr(module, verb.name))
    return app


def main() -> None:
    # Our matrices are tiny: BLAS threads would only cost memory and wake-ups.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    try:
        build_app()(prog_name="flickerdrive")
    except BAD_INPUT as error:
        print(f"flickerdrive: {error}", file=sys.stderr)
        sys.exit(2)
    except CANNOT_RUN as error:
        sys.exit(f"flickerdrive: {error}")
