"""`flickerdrive calibrate FILE...`: reads the files, writes the profile and prints the findings."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from edge.calibration.fitting import calibrate
from edge.decoder.profile import FORMAT, save_profile
from edge.decoder.settings import DecoderSettings
from edge.errors import InputError
from firmware_bridge.files import open_recording
from firmware_bridge.labels import parse_label_map, relabel


def calibrate_files(
    files: Sequence[Path],
    output: Path,
    settings: DecoderSettings,
    labels: Sequence[str],
    rate_hz: float | None,
) -> None:
    _check_output(output)
    meanings = parse_label_map(labels)
    recordings = []
    for file in {file.resolve(): file for file in files}.values():  # a repeat would be no held-back data
        recording = open_recording(file, rate_hz)
        for warning in recording.warnings:
            print(f"warning: {file}: {warning}", file=sys.stderr)
        recordings.append(replace(recording, notes=relabel(recording.notes, meanings)))
    calibration = calibrate(recordings, settings)
    save_profile(calibration.profile, output)
    print(calibration.table, calibration.verdict, sep="\n\n")
    print(f"Wrote {output}. Use it with: --profile {output}", file=sys.stderr)


def _check_output(output: Path) -> None:
    """Before the work, and so that a slip such as `--output *.edf` costs no recording."""
    try:
        if output.is_dir() or not output.parent.is_dir():
            raise InputError(f"cannot write the profile {output}. Name a file in a folder that exists")
        if output.is_file():
            with output.open("rb") as file:
                start = file.read(200)
            if start.strip() and FORMAT.encode() not in start.replace(b"\0", b""):
                raise InputError(
                    f"{output} exists and is not a profile, so it is kept. Choose another --output"
                )
    except OSError as error:
        raise InputError(
            f"cannot write the profile {output}: {error.strerror}. Choose another place"
        ) from None
