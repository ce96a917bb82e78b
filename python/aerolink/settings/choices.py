"""The parts that a scenario names. A name is looked up each time, so a part that was defined anew is the one used."""

from typing import TYPE_CHECKING, Any

from ..errors import InputError, suggestion
from ..parts import registry
from ..parts.parameters import Values
from ..parts.part import KINDS, BoundPart, Part

if TYPE_CHECKING:
    from .scenario import Scenario

_FOR_NEIGHBOURS = ("precoder", "estimator", "channel_model")
# Each setting that names a part, and the part's kind.
PART_FIELDS = {kind: kind for kind in KINDS} | {f"neighbour_{kind}": kind for kind in _FOR_NEIGHBOURS}


def part_of(scenario: "Scenario", kind: str, neighbours: bool = False) -> Part:
    """The wanted link's part of a kind, or that of the other links. They use ours, unless told otherwise."""
    ours = registry.find(kind, getattr(scenario, kind))
    if not neighbours:
        return ours
    if name := getattr(scenario, f"neighbour_{kind}"):
        return registry.find(kind, name)
    if ours.traits.overhears and not scenario.neighbours_cooperate:
        return registry.find(kind, type(scenario).model_fields[kind].default)
    return ours


def bind(scenario: "Scenario", kind: str, neighbours: bool = False) -> BoundPart:
    """A new use of that part by one link, with the scenario's parameters."""
    return BoundPart(part_of(scenario, kind, neighbours), scenario.param, scenario)


def is_told_truth(scenario: "Scenario") -> bool:
    """Whether both ends are given the true channel."""
    return part_of(scenario, "estimator").traits.told_truth


def closes_loop(scenario: "Scenario") -> bool:
    """Whether the frames have time for feedback, and that has to fit in it."""
    return scenario.harq > 1 or part_of(scenario, "policy").traits.pays_for_feedback


def is_open_loop(scenario: "Scenario") -> bool:
    """Whether each frame follows from the table alone."""
    return scenario.harq == 1 and part_of(scenario, "policy").traits.follows_table


def parts_of(scenario: "Scenario") -> list[Part]:
    """Every part that is named."""
    return [registry.find(kind, name) for field, kind in PART_FIELDS.items() if (name := getattr(scenario, field))]


def digests(*scenarios: "Scenario") -> dict[str, str]:
    """For results and caches: a digest of each part that is not built in, under its kind and name."""
    from ..parts.digest import digest

    parts = dict.fromkeys(part for scenario in scenarios for part in parts_of(scenario))
    return {f"{part.kind} {part.name}": digest(part) for part in parts if not part.built_in}


def checked_values(scenario: "Scenario") -> Values:
    """Its parameters in their types. One that none of its parts takes is refused."""
    parts, values = parts_of(scenario), {}
    known = {name: parameter for part in parts for name, parameter in part.parameters.items()}
    for name, value in scenario.param.items():
        if name not in known:
            offer = f"they take {', '.join(known)}" if known else "they take none"
            names = ", ".join(dict.fromkeys(part.name for part in parts))
            raise InputError(f"param {name}{suggestion(name, known)}: not a parameter of the parts {names}; {offer}")
        values[name] = known[name].convert(name, value)
    return Values(values)


def with_parts(scenario: "Scenario", **changes: Any) -> "Scenario":
    """As `Scenario.replace`, but parameters that none of the new parts takes are left behind."""
    values = Values.parse(changes.pop("param", scenario.param) or ())
    changed = scenario.replace(**changes, param={})
    taken = {name: value for name, value in values.items() if takes(changed, name)}
    return changed.replace(param=taken) if taken else changed


def takes(scenario: "Scenario", parameter: str) -> bool:
    """Whether one of its parts has this parameter."""
    return any(parameter in part.parameters for part in parts_of(scenario))


def holds_still(scenario: "Scenario") -> bool:
    """Whether a frame's channels follow from its number alone, whenever it starts and however long it is."""
    moves = (
        scenario.scatter_doppler_hz or scenario.airframe or scenario.asynchronous or scenario.neighbour_channel_model
    )
    return part_of(scenario, "channel_model").traits.whole_layout and not moves
