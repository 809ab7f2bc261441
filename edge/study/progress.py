"""A progress bar on stderr; a line now and then where that is no terminal."""

import sys
from collections.abc import Iterable, Iterator
from typing import TypeVar

from rich.console import Console
from rich.progress import track

Item = TypeVar("Item")


def watched(items: Iterable[Item], total: int, what: str) -> Iterator[Item]:
    if sys.stderr.isatty():
        yield from track(items, what, total, console=Console(stderr=True), transient=True)
        return
    for done, item in enumerate(items, 1):
        if 10 * done // total > 10 * (done - 1) // total:
            print(f"{what}: {done} of {total}", file=sys.stderr)
        yield item
