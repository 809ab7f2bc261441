"""Turns a missing study library into advice."""

from collections.abc import Iterator
from contextlib import contextmanager

from edge.errors import RunError

LIBRARIES = ("jinja2", "joblib", "matplotlib", "scipy", "sklearn")


@contextmanager
def study_libraries() -> Iterator[None]:
    try:
        yield
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] not in LIBRARIES:
            raise
        raise RunError(
            f'this needs {error.name}, from the study extra. In the checkout, run: pip install ".[study]"'
        ) from None
