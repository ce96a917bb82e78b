"""Changes the scenario of all blocks at one frame, although each block is at another frame when it is told.

Every change gets a number, its revision. The block that makes frames tags each with the latest revision, and every
other block holds a change back until a frame with that revision reaches it.
"""

import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any, Protocol

from ..errors import AerolinkWarning, InputError, RunError
from ..link.frames import format_of
from ..settings.live import as_far_as_possible, check_live
from ..settings.profiles import PROFILES
from ..settings.scenario import Scenario
from .base import Block

# What Companion's scenario blocks read once, at the start.
_READ_AT_START = ("path", "plugins")
# Companion saves every value, and these once had the paper's as their defaults in place of the profile's.
_ONCE_FIXED = ("precoder", "k_rice", "scatter_doppler_hz", "los", "csi", "range_rate_kmh", "chain_phase_deg")
_ONCE_FIXED_LATER = ("policy", "range_error_m")
# So many of the first are no choice of a user's.
_TELLING = 4


class Changeable(Protocol):
    """A block that belongs to a scenario."""

    def check_change(self, scenario: Scenario, *, with_all: bool) -> None:
        """Raise if it could not work in that scenario. `with_all` says that the whole flowgraph changes too."""

    def hold_change(self, revision: int, scenario: Scenario) -> None:
        """Keep a change for the first frame of that revision."""


_lock = threading.RLock()
_open: list[dict[Changeable, Scenario]] = []


@contextmanager
def together(*, with_all: bool) -> Iterator[dict[Changeable, Scenario]]:
    """Gives a dictionary for each block's new scenario. At the outermost end all blocks take theirs, or none does."""
    with _lock:
        if _open:
            yield _open[0]
            return
        proposed: dict[Changeable, Scenario] = {}
        _open.append(proposed)
        try:
            yield proposed
        finally:
            _open.clear()
        for block, scenario in proposed.items():
            block.check_change(scenario, with_all=with_all)
        for block, scenario in proposed.items():
            block.hold_change(Block.latest_revision + 1, scenario)
        Block.latest_revision += 1


def change_scenario(
    scenario: Scenario,
    setter: Callable[[Scenario], object],
    changes: Mapping[str, Any],
    variables: Mapping[str, str] | None = None,
) -> Scenario:
    """Changes settings of a running flowgraph, in all its blocks at the same frame.

    Each frame is then wholly of the old scenario or wholly of the new. A value that is invalid, or that cannot change
    during a run, gives an `AerolinkWarning` and stays as it was, while the other changes go ahead. The settings that
    cannot change are those that set the size of a stream: `nt`, `nr`, `subcarriers`, `prefix`, `domain`, `sync`,
    `decoder`, and `csi` to or from "feedback" or "none". If a block refuses the new scenario, there is a warning and no
    block changes.

    Args:
        scenario: The settings that the blocks have now.
        setter: A function that takes the new scenario and calls `set_scenario` with it on every block, as the setter
            that Companion writes for a Scenario block does.
        changes: The new values, by the names of their settings.
        variables: For each setting, the name of the Companion variable that holds it, for a warning to show.

    Returns:
        The scenario that holds from now on. Pass it to the next call.

    Example:
        >>> from gnuradio import aerolink
        >>> scenario = aerolink.Scenario(nt=8, nr=2, modcod="qpsk-0.5")
        >>> mine = [aerolink.AcmController(scenario), aerolink.Training(scenario), aerolink.DataChannel(scenario)]
        >>> def tell_all(new):
        ...     for block in mine:
        ...         block.set_scenario(new)
        >>> scenario = aerolink.change_scenario(scenario, tell_all, {"k_rice": 2})
        >>> scenario.k_rice
        2.0
    """
    settings = {name: value for name, value in changes.items() if name not in _READ_AT_START}
    changed, refused = as_far_as_possible(scenario, settings, partial(_check, scenario))
    refused |= dict.fromkeys(changes.keys() - settings.keys(), "it is read only when the flowgraph starts")
    for name, reason in refused.items():
        source = f" (variable {variables[name]})" if variables and name in variables else ""
        warnings.warn(f"{name} = {changes[name]!r}{source} is ignored: {reason}", AerolinkWarning, stacklevel=2)
    if changed == scenario:
        return scenario
    try:
        with together(with_all=True):
            setter(changed)
    except (InputError, RunError, OSError) as error:
        warnings.warn(f"the change is ignored: {error}", AerolinkWarning, stacklevel=2)
        with together(with_all=True) as proposed:
            setter(scenario)
            proposed.clear()
        return scenario
    return changed


def _check(old: Scenario, new: Scenario) -> None:
    check_live(old, new)
    format_of(new)
    if new.profile != old.profile:
        check_not_held_back(new)


def check_not_held_back(scenario: Scenario) -> None:
    """Refuses a profile that the defaults of an earlier release, saved in a flowgraph, would half undo."""
    held = {
        name: value
        for name in (*_ONCE_FIXED, *_ONCE_FIXED_LATER)
        if name in PROFILES[scenario.profile].keys() & scenario.model_fields_set
        and (value := getattr(scenario, name)) == Scenario.model_fields[name].default
    }
    if len(held.keys() & _ONCE_FIXED) >= _TELLING:
        raise InputError(
            f"profile {scenario.profile!r} would be half undone by values that were saved with the flowgraph: "
            f"{', '.join(f'{name} = {value!r}' for name, value in held.items())}. "
            "Set these to None or '(as the profile)', or use a new Scenario block"
        )
