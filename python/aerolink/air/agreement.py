"""The air takes its frame and antennas from the nodes, and tells them where their other settings differ."""

from collections.abc import Collection, Mapping
from typing import Any

from ..errors import InputError
from ..link.frames import SHARED_FIELDS
from ..settings.groups import Antennas, Budget, FrontEnd, Neighbours, Precoding, Propagation, Training
from ..settings.scenario import Scenario

_FAULTS = FrontEnd.model_fields.keys() - {"range_error_m"}
# What acts in the air, where the neighbours also precode and estimate; and what a node has no need to know of it.
_GROUPS = Antennas, Budget, Propagation, Neighbours, Precoding, Training
_OF_THE_AIR = {
    *("distance_km", "seed", "streams", "param"),
    *_FAULTS,
    *(n for g in _GROUPS for n in g.model_fields),
}
_UNKNOWN = {"distance_km", "seed", *_FAULTS}


def adopted(
    own: Scenario, given: Collection[str], theirs: Mapping[str, Any], partners: Mapping[str, Any] | None
) -> Scenario:
    """The air's scenario for a node with these settings, unless those `given` to it or the partner's forbid it."""
    for who, values in (("the air", {name: getattr(own, name) for name in given}), ("its partner", partners or {})):
        if name := next((n for n in SHARED_FIELDS if n in values and values[n] != theirs[n]), None):
            raise InputError(f"it has {name} = {theirs[name]!r}, and {who} has {values[name]!r}")
    return own.replace(**{name: theirs[name] for name in SHARED_FIELDS if theirs[name] != getattr(own, name)})


def differences(
    own: Scenario, given: Collection[str], theirs: Mapping[str, Any], their_given: Collection[str]
) -> list[str]:
    """Warnings for a node: of a setting that was given to the one program and acts in the other, or in both."""
    names = (set(their_given) & _OF_THE_AIR) | (set(given) - _UNKNOWN)
    ours = own.model_dump(mode="json")
    return [
        f"{name} is {theirs.get(name)!r} here and {ours[name]!r} in the air. The air makes the channel and the "
        "neighbours, and the node plans for them: give both the same scenario"
        for name in Scenario.model_fields
        if name in names and ours[name] != theirs.get(name)
    ]
