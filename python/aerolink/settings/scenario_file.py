"""Scenarios in TOML files."""

import json
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..files.text import read_toml
from ..files.writing import write_whole
from .profiles import with_former_defaults

FORMAT_VERSION = 4
# Each version adds keys. From 3 on, `radio` has another default power rule.
_READ_VERSIONS = ("1", "2", "3", "4")
# The settings that may name a file.
FILE_FIELDS = ("table", "tx_array", "rx_array", "airframe", "channel_model", "neighbour_channel_model")


def write_scenario(values: dict[str, Any], path: str | Path) -> None:
    """Write settings with the format's version."""
    values = {"version": FORMAT_VERSION} | values
    write_whole(path, "".join(f"{key} = {_toml(value)}\n" for key, value in values.items()))


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_toml(key)} = {_toml(each)}" for key, each in value.items()) + "}"
    return json.dumps(value, ensure_ascii=False)


def read_scenario(path: str | Path) -> dict[str, Any]:
    """The fields that a scenario file gives, not yet checked."""
    values: dict[str, Any] = {}
    for key, value in read_toml(path).items():
        name = key.strip().lower().replace("-", "_")
        name = "distance_km" if name == "distance" else name
        if name in values:
            raise InputError(f"{path}: {name} is given twice")
        if value == "":
            raise InputError(f"{path}: {name} is empty; give it a value or leave it out")
        values[name] = value
    if not values:
        raise InputError(f"{path}: holds no settings")
    version = values.pop("version", FORMAT_VERSION)
    if str(version) not in _READ_VERSIONS:
        raise InputError(f"{path}: scenario format version {version!r}; this release reads up to {FORMAT_VERSION}")
    for name in FILE_FIELDS:
        if isinstance(values.get(name), str) and (beside := Path(path).parent / values[name]).is_file():
            values[name] = str(beside)
    return values if int(version) >= 3 else with_former_defaults(values)
