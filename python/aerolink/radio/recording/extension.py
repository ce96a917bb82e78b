"""SigMF's extension `aerolink`: the scenario that a recording was made with."""

from collections.abc import Mapping
from typing import Any

from ...errors import InputError
from ...settings.choices import digests
from ...settings.groups import AIRFRAMES
from ...settings.scenario import Scenario

FORMAT_VERSION = "1.2.0"
# Later versions only add settings to the scenario; 1.1.0 also `aerolink:parts`.
_READ_VERSIONS = ("1.0.0", "1.1.0", FORMAT_VERSION)
# Files that a scenario names would mean nothing on another machine, and a receiver needs none of them.
_LOCAL_FIELDS = {"table", "tx_array", "rx_array"}


def extension_fields(scenario: Scenario) -> dict[str, Any]:
    """For the metadata's `global`."""
    local = _LOCAL_FIELDS if scenario.airframe in AIRFRAMES else _LOCAL_FIELDS | {"airframe"}
    return {
        "core:extensions": [{"name": "aerolink", "version": FORMAT_VERSION, "optional": True}],
        "aerolink:scenario": scenario.model_dump(mode="json", exclude=local, exclude_none=True),
        "aerolink:parts": digests(scenario),
    }


def stored_scenario(about: Mapping[str, Any]) -> dict[str, Any]:
    """The scenario's fields in the metadata's `global`; none if another tool made it."""
    # Before SigMF 1.0 the extensions were an object, and ours is never in one.
    for each in listed if isinstance(listed := about.get("core:extensions"), list) else ():
        if isinstance(each, dict) and each.get("name") == "aerolink" and each.get("version") not in _READ_VERSIONS:
            version = each.get("version")
            raise InputError(f"aerolink extension version {version!r:.60}; this release reads up to {FORMAT_VERSION}")
    if not isinstance(fields := about.get("aerolink:scenario", {}), dict):
        raise InputError("aerolink:scenario must be an object")
    if unknown := sorted(fields.keys() - Scenario.model_fields.keys()):
        raise InputError(f"aerolink:scenario has {unknown[0]!r:.60}, which is no setting of this release")
    return {name: value for name, value in fields.items() if name not in _LOCAL_FIELDS}
