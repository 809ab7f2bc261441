"""Flags that `inspect` and `convert` share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

File = Annotated[Path, Argument(metavar="FILE", help="EDF, BDF, a text table, or a headset's raw bytes.")]
Labels = Annotated[
    list[str] | None,
    Option("--labels", metavar="LIST", help="What another program's events mean: 769=13,770=17,768=rest."),
]
Serial = Annotated[
    str, Option("--serial", metavar="TEXT", help="The Emotiv dongle's serial, if its key is not found.")
]
