from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from edge.cli import options


def decode(
    file: Annotated[Path, Argument(metavar="FILE", help="A recording of EEG.")],
    targets: Annotated[
        str | None,
        Option("--targets", metavar="LIST", help="The flicker in Hz: 13,17,21 or forward=13,left=17."),
    ] = None,
    profile: options.Profile = None,
    sensitivity: options.Sensitivity = None,
    channels: options.Channels = None,
    rate: options.Rate = None,
    config: options.ConfigFile = None,
) -> None:
    """Print what the decoder selects in a recording.

    The output is CSV, with a row `time,target` whenever the selection changes. A recording that
    `flickerdrive run` made is decoded with the settings stored in it, unless a flag or --config
    says otherwise.
    """
    import sys
    from collections import Counter

    from firmware_bridge.files import open_recording
    from msgspec.structs import replace

    from edge.config import load_config, parse_config
    from edge.config.targets import parse_frequencies
    from edge.decoder import Decoder
    from edge.decoder.profile import load_profile, parse_profile

    recording = open_recording(file, rate)
    for warning in recording.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    flags = {"decoder.sensitivity": sensitivity, "decoder.channels": channels}
    stored = recording.details if config is None and "config" in recording.details else None
    chosen = load_config(config, flags)
    settings = chosen.decoder
    if stored:
        chosen = parse_config(stored["config"])
        settings = replace(
            settings,
            sensitivity=(settings if sensitivity else chosen.decoder).sensitivity,
            channels=(settings if channels else chosen.decoder).channels,
        )
    if profile:
        person = load_profile(profile)
    elif stored:
        person = parse_profile(stored["profile"]) if stored.get("profile") else None
    else:
        person = load_profile(chosen.decoder.profile) if chosen.decoder.profile else None
    targets_hz = tuple(chosen.targets.values()) if targets is None else parse_frequencies(targets)
    decoder = Decoder(recording.stream, targets_hz, settings, person)

    print("time,target")
    selection = None
    troubles: Counter[str] = Counter()
    for block in recording.blocks():
        for decision in decoder.feed(block):
            troubles[decision.trouble] += 1
            if decision.selection != selection:
                selection = decision.selection
                target = "none" if selection is None else f"{targets_hz[selection]:g}"
                print(f"{decision.time_s:.3f},{target}")
    steps = troubles.total()
    if bad := steps - troubles.pop("", 0):
        print(
            f"warning: the signal was unusable ({', '.join(troubles)}) for {bad / 8:g} of {steps / 8:g} s, "
            "and nothing was selected then. Check the headset with: flickerdrive doctor",
            file=sys.stderr,
        )
