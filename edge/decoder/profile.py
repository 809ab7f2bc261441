"""A person's calibration, and its file."""

from pathlib import Path

import msgspec

from edge.errors import InputError


class Profile(msgspec.Struct, frozen=True, kw_only=True):
    version: int = 1
    channels: tuple[str, ...]
    rate_millihz: int
    targets_millihz: tuple[int, ...]


def profile_text(profile: Profile) -> str:
    return msgspec.json.encode(profile).decode() + "\n"


def parse_profile(text: str) -> Profile:
    try:
        return msgspec.json.decode(text, type=Profile)
    except msgspec.DecodeError as error:
        raise InputError(f"this is not a profile ({error}). Make one with: flickerdrive calibrate") from None


def load_profile(path: Path | str) -> Profile:
    try:
        return parse_profile(Path(path).read_text("utf-8-sig", "replace"))
    except OSError as error:
        raise InputError(f"cannot read the profile {path}: {error.strerror}") from None


def save_profile(profile: Profile, path: Path | str) -> None:
    Path(path).write_text(profile_text(profile), "utf-8")
