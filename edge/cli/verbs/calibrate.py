from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from edge.cli import options


def calibrate(
    files: Annotated[list[Path], Argument(metavar="FILE...", help="Recordings with labelled looks.")],
    output: Annotated[Path, Option("--output", metavar="PROFILE", help="Where to write the profile.")],
    label: Annotated[
        list[str] | None,
        Option("--label", metavar="EVENT=HZ", help="What another program's event means: 769=13 or 768=rest."),
    ] = None,
    sensitivity: options.Sensitivity = None,
    channels: options.Channels = None,
    rate: options.Rate = None,
    config: options.ConfigFile = None,
) -> None:
    """Learn a person's response, and say how well they can expect to drive.

    Two minutes of cued looks are enough. The figures come from looks that were held back from the fit.
    """
    from edge.calibration.command import calibrate_files
    from edge.config import load_config

    chosen = load_config(config, {"decoder.sensitivity": sensitivity, "decoder.channels": channels})
    calibrate_files(files, output, chosen.decoder, label or (), rate)
