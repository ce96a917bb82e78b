"""The named sets of assumptions. The fields' own defaults are the `paper` profile."""

from collections.abc import Mapping
from typing import Any

from ..errors import warn
from .groups import GROUPS

_RADIO = {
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
}
_SKY_WORLD = {
    "los": "geometry",
    "airframe": "compact",
    "wobble_deg": 0.1,
    "path_loss": "p528",
    "k_rice": 10**1.5,
    "scatter_doppler_hz": 100.0,
    "surface": "sea",
    "neighbour_timing": "own",
    "oscillator_ppm": 2.0,
    "range_rate_kmh": 1840.0,
    "range_error_m": 30.0,
    "chain_phase_deg": 30.0,
    "csi": "calibrated",
}
_SKY_MODEM = {
    "los_knowledge": "tracked",
    "precoder": "eigen",
    "policy": "adaptive",
    "harq": 4,
    "stream_modes": "own",
    "pilot_spacing": 43,
    # Sixteen OFDM symbols of one stream, beside the tracking tones.
    "codeword_symbols": 8064,
}
PROFILES: dict[str, dict[str, Any]] = {"paper": {}, "radio": _RADIO, "sky": _RADIO | _SKY_WORLD | _SKY_MODEM}
# Those that every profile decides.
SWITCHES = frozenset(_RADIO)
# The settings that decide others in `implied`.
DECIDING = (
    *("modcod", "policy", "los", "channel_model", "airframe", "surface", "neighbour_timing", "sync"),
    *("receiver", "pilot_symbols", "los_knowledge", "estimator", "csi", "streams", "nr", "prefix", "subcarriers"),
)
_DEFAULTS = {name: field.default for group in GROUPS for name, field in group.model_fields.items()}


def implied(given: Mapping[str, Any], told_truth: bool) -> dict[str, Any]:
    """What the profile gives each of its switches. Where another setting rules one out, it stays as in `paper`."""
    values = _switches(given.get("profile"))

    def now(name: str) -> Any:
        return given.get(name, values.get(name, _DEFAULTS[name]))

    def drop(*names: str) -> None:
        values.update({name: _DEFAULTS[name] for name in names if name in values})

    if given.get("airframe"):
        values["los"] = "geometry"
    if now("domain") == "frequency" or told_truth:
        drop("sync")
    if now("channel_model") != "rician":
        drop("los", "k_rice", "scatter_doppler_hz")
    if now("los") != "geometry" or now("channel_model") != "rician":
        drop("airframe", "wobble_deg", "surface")
    if now("sync") == "ideal":
        drop(*["range_rate_kmh"] * (now("surface") == "none"))
        drop(*["oscillator_ppm"] * (now("neighbour_timing") == "shared"))
    sizes = [now("streams") or now("nr"), now("prefix"), now("subcarriers")]
    has_room = not all(isinstance(size, int) for size in sizes) or 2 * sizes[0] * sizes[1] <= sizes[2]
    if told_truth or now("pilot_symbols") or now("receiver") == "scalar" or not has_room:
        drop("pilot_spacing")
    if now("csi") == "feedback" and values["los_knowledge"] == "tracked":
        values["los_knowledge"] = "learned"
    if now("los_knowledge") == "known":
        drop("chain_phase_deg")
    if modcod := given.get("modcod"):
        drop("policy", *["harq"] * str(modcod).endswith("-1"))
    if now("policy") != "adaptive":
        drop("stream_modes")
    return values


def overridden(stored: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Stored settings with changes. A saved file holds every switch, and they must not outlast its profile.

    So those that are just what its profile gives are left to follow the profile, and a new profile replaces the rest.
    """
    values = dict(stored)
    if "profile" in stored:
        follow = implied(stored, stored.get("estimator") == "perfect")
        values = {name: value for name, value in stored.items() if name not in follow or value != follow[name]}
    if profile := changes.get("profile"):
        new = _switches(profile)
        own = {name: values.pop(name) for name in sorted(new.keys() & values.keys() - changes.keys())}
        # A saved file also holds the defaults of what only the new profile sets.
        chosen = {name: value for name, value in own.items() if name in SWITCHES or value != _DEFAULTS[name]}
        if lost := [f"{name} = {value!r}" for name, value in chosen.items() if value != new[name]]:
            warn(f"profile {profile!r} replaces the file's {', '.join(lost)}: give that again to keep it")
    elif "profile" in stored and len(SWITCHES - values.keys()) <= 1:
        warn(f"the file names profile {stored.get('profile')!r} but sets all its switches otherwise: give --profile")
    if changes.get("table") and changes.get("modcod"):
        warn(f"table = {changes['table']!r} has no effect while modcod is given")
    elif changes.get("table"):
        values.pop("modcod", None)
    if changes.get("interferer_distances_km"):
        values.pop("interferers", None)
    return values | dict(changes)


def _switches(profile: object) -> dict[str, Any]:
    return {name: _DEFAULTS[name] for name in SWITCHES} | PROFILES.get(str(profile).strip().lower(), {})


def with_former_defaults(values: Mapping[str, Any]) -> dict[str, Any]:
    """Settings that were stored before `radio` held each antenna to Pt, with the meaning that they had."""
    is_radio = str(values.get("profile")).strip().lower() == "radio"
    return ({"power": "per-antenna"} if is_radio else {}) | dict(values)
