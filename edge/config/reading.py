"""Reads a config file, and lays the command line's flags over it."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from edge.config.checking import check, fold
from edge.config.schema import FORMAT_VERSION, WHEELCHAIR_DEFAULTS, Config
from edge.config.targets import parse_targets
from edge.errors import InputError
from firmware_bridge.encoding import decode_text

LARGEST_BYTES = 256 * 1024
DEEPEST_SECTION = 8
PATH_KEYS = ("profile", "folder", "image", "_file")

Table = dict[str, Any]


def load_config(path: Path | None, flags: Mapping[str, object] | None = None) -> Config:
    """`flags` has dotted keys, as in `{"broker.address": "pi:1883"}`; a value of None is no flag."""
    if path is None:
        return _build({}, flags or {})
    try:
        text = read_text(path)
        _build(_parse(text, path.absolute().parent), {})
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return _build(_parse(text, path.absolute().parent), flags or {})


def parse_config(text: str, flags: Mapping[str, object] | None = None) -> Config:
    return _build(_parse(text, Path()), flags or {})


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_BYTES + 1)
    except OSError as error:
        raise InputError(f"{error.strerror}. Check the path, or write one: flickerdrive config") from None
    if len(data) > LARGEST_BYTES:
        raise InputError(f"over {LARGEST_BYTES // 1024} kB, so not a config file. Check the path")
    # Text copied from a web page has no-break spaces, which TOML allows only in quotes and comments.
    return re.sub(r"""(?m)^[^"'#\n]+""", lambda start: start[0].replace("\xa0", " "), decode_text(data))


def _parse(text: str, folder: Path) -> Table:
    try:
        table = _tidy(tomllib.loads(text), folder, DEEPEST_SECTION)
    except RecursionError:
        raise InputError(f"nested more than {DEEPEST_SECTION} deep. Check the brackets") from None
    except ValueError as error:
        cure = 'Write key = value, text in "straight quotes", decimals as 7.5, true or false in small letters'
        if str(error).startswith(("Cannot declare", "Cannot overwrite")):
            cure = "Each [section] and each setting may stand only once: keep one"
        raise InputError(f"not valid TOML: {error}. {cure}") from None
    version = table.get("version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(f"format {version} comes from a newer flickerdrive. Upgrade to read it")
    return table


def _tidy(table: Table, folder: Path, depth: int) -> Table:
    """Folds the keys' case, and makes each path relative to the file and not the working folder."""
    if depth == 0:
        raise RecursionError
    tidy: Table = {}
    for typed, value in table.items():
        key = fold(typed)
        if key in tidy:
            raise InputError(f"{key} is set twice. Remove one")
        if isinstance(value, dict):
            value = _tidy(value, folder, depth - 1)
        elif isinstance(value, str) and value and key.endswith(PATH_KEYS):
            value = str(Path.home() / value[2:] if value.startswith("~/") else folder / value)
        tidy[key] = value
    return tidy


def _build(table: Table, flags: Mapping[str, object]) -> Config:
    for dotted, value in flags.items():
        if value is not None:
            *sections, key = dotted.split(".")
            _section(table, sections)[key] = _flag_value(dotted, value)
    if check(table, Config).robot.preset == "wheelchair":
        for dotted, value in WHEELCHAIR_DEFAULTS.items():
            *sections, key = dotted.split(".")
            _section(table, sections).setdefault(key, value)
    return check(table, Config)


def _section(table: Table, names: list[str]) -> Table:
    for name in names:
        table = table.setdefault(name, {})
    return table


def _flag_value(dotted: str, value: object) -> object:
    if dotted == "targets" and isinstance(value, str):
        return parse_targets(value)
    return str(value) if isinstance(value, Path) else value
