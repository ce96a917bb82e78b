"""Which changes a running link can take: all but those that alter the size of a stream's items, or the wiring."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from ..errors import InputError
from .choices import PART_FIELDS, with_parts
from .scenario import Scenario

_SIZES = ("nt", "nr", "subcarriers", "prefix")
# Each setting, and the properties by which it picks blocks or the type of a stream.
_WIRING = {"domain": ("in_time",), "sync": ("acquires",), "csi": ("trains", "sounds"), "decoder": ("decodes_exactly",)}


def check_live(old: Scenario, new: Scenario) -> None:
    """Refuses a change that needs other streams."""
    for name, properties in ({name: (name,) for name in _SIZES} | _WIRING).items():
        if any(getattr(old, each) != getattr(new, each) for each in properties):
            raise InputError(
                f"{name} cannot change from {getattr(old, name)!r} to {getattr(new, name)!r} while the flowgraph runs, "
                "since it sets the size of a stream"
            )


def is_same_link(old: Scenario, new: Scenario) -> bool:
    """Whether they differ in nothing but the distance, which each frame brings along anyway."""
    return all(getattr(old, name) == getattr(new, name) for name in Scenario.model_fields if name != "distance_km")


def as_far_as_possible(
    scenario: Scenario, changes: Mapping[str, Any], check: Callable[[Scenario], object]
) -> tuple[Scenario, dict[str, str]]:
    """The scenario with those changes that are valid and pass `check`; and for each of the others, the reason."""

    def attempt(values: Mapping[str, Any]) -> Scenario | str:
        try:
            # A parameter rests while another part is chosen.
            change = partial(with_parts, scenario) if values.keys() & PART_FIELDS.keys() else scenario.replace
            check(changed := change(**values))
        except InputError as error:
            return str(error)
        return changed

    # Some values only go together, so all are tried at once, then all but one, and only then one by one.
    if isinstance(fault := attempt(changes), Scenario):
        return fault, {}
    suspects = [name for name, value in changes.items() if value != getattr(scenario, name, None)]
    for name in sorted(suspects, key=lambda name: not str(fault).startswith(name)):
        if isinstance(result := attempt({key: changes[key] for key in changes if key != name}), Scenario):
            return result, {name: fault}
    refused = dict.fromkeys(changes, "")
    for _ in range(2):
        for name in list(refused):
            if isinstance(result := attempt({name: changes[name]}), Scenario):
                scenario = result
                del refused[name]
            else:
                refused[name] = result
    return scenario, refused
