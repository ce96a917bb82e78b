"""The named sets of assumptions. The fields' own defaults are the `paper` profile."""

import warnings
from collections.abc import Mapping
from typing import Any

from ..errors import AerolinkWarning
from .groups import GROUPS

PROFILES: dict[str, dict[str, Any]] = {
    "paper": {},
    "radio": {
        "los_knowledge": "learned",
        "pilot_sequences": "own",
        "sync": "acquired",
        "mode_signalling": "header",
        "receiver": "mmse",
        "power": "each",
        "regularisation": "best",
        "overheads": "all",
        "data_symbols": 256,
        "codeword_symbols": 8192,
    },
}
SWITCHES = frozenset(name for switches in PROFILES.values() for name in switches)


def overridden(stored: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Stored settings with changes. A saved file holds every switch, and they must not outlast its profile.

    So those that are just what its profile gives are left to follow the profile, and a new profile replaces the rest.
    """
    values = dict(stored)
    if "profile" in stored:
        implied = _switches(stored["profile"])
        if stored.get("domain") == "frequency" or stored.get("estimator") == "perfect":
            implied["sync"] = "ideal"
        values = {name: value for name, value in stored.items() if name not in implied or value != implied[name]}
    if profile := changes.get("profile"):
        own = {name: values.pop(name) for name in sorted(SWITCHES & values.keys() - changes.keys())}
        if lost := [f"{name} = {value!r}" for name, value in own.items() if value != _switches(profile)[name]]:
            _warn(f"profile {profile!r} replaces the file's {', '.join(lost)}: give that again to keep it")
    elif "profile" in stored and len(SWITCHES - values.keys()) <= 1:
        _warn(f"the file names profile {stored.get('profile')!r} but sets all its switches otherwise: give --profile")
    if changes.get("table") and changes.get("modcod"):
        _warn(f"table = {changes['table']!r} has no effect while modcod is given")
    elif changes.get("table"):
        values.pop("modcod", None)
    if changes.get("interferer_distances_km"):
        values.pop("interferers", None)
    return values | dict(changes)


def _warn(text: str) -> None:
    warnings.warn(text, AerolinkWarning, stacklevel=1)


def _switches(profile: object) -> dict[str, Any]:
    fields = {name: field for group in GROUPS for name, field in group.model_fields.items()}
    return {name: fields[name].default for name in SWITCHES} | PROFILES.get(str(profile).strip().lower(), {})


def with_former_defaults(values: Mapping[str, Any]) -> dict[str, Any]:
    """Settings that were stored before `radio` held each antenna to Pt, with the meaning that they had."""
    is_radio = str(values.get("profile")).strip().lower() == "radio"
    return ({"power": "per-antenna"} if is_radio else {}) | dict(values)
