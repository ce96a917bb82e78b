"""What a sweep warns of: comparisons and intervals that would mislead. Its workers' own warnings are not shown."""

import warnings
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from ..channel.channel_file import read_channel
from ..errors import AerolinkWarning
from ..planning.simulation import try_out
from ..planning.verdict import misses_target, warn_if_missed
from ..settings.choices import PART_FIELDS, part_of, parts_of
from ..settings.rules import idle_settings
from ..settings.scenario import Scenario
from .grid import parameter_of
from .sweep_units import Point

# Powers further apart than this ratio, 0.2 dB, are not alike.
UNEQUAL_POWER = 1.05


def warn_beforehand(points: Sequence[Point], frames: int) -> None:
    """Tries the first and the last point of each choice of parts, for a budget of that many frames."""
    alike = defaultdict(list)
    for point in points:
        if point.scenario.modcod or point.adapts:
            alike[(*parts_of(point.scenario), *idle_settings(point.scenario))].append(point)
        else:
            place = ", ".join(f"{name} {value}" for name, value in point.values.items()) or "this SNR and distance"
            _warn(f"no link at {place}: the table has no mode there")
    for own in alike.values():
        for point in {point.identity: point for point in (own[0], own[-1])}.values():
            try_out(point.scenario, point.table)
        scenario = own[0].scenario
        if path := part_of(scenario, "channel_model").data_path:
            stored = len(read_channel(path, scenario.nr, scenario.nt, scenario.bandwidth_hz).series[""].taps)
            if stored < frames:
                _warn(f"{scenario.channel_model} repeats after {stored} frames, so the intervals hold for those alone")


def warn_of_unequal_power(rows: Sequence[dict[str, Any]], axes: Sequence[str]) -> None:
    """Under the paper's rule the power follows from the precoder, and from the estimate that it is given."""
    compared = [axis for axis in axes if axis in (*PART_FIELDS, "regularisation", "csi") or parameter_of(axis)]
    alike: dict[str, dict[str, float]] = defaultdict(dict)
    for row in rows:
        if row.get("watts_per_antenna", 0) > 0:
            same = str([row[name] for name in (*axes, "streams") if name not in compared])
            alike[same][" ".join(str(row[axis]) for axis in compared)] = row["watts_per_antenna"]
    if watts := next(
        (each for each in alike.values() if max(each.values()) > UNEQUAL_POWER * min(each.values())), None
    ):
        ordered = sorted(watts, key=watts.__getitem__)
        levels = ", ".join(f"{name} {watts[name]:.3g} W" for name in (ordered[0], ordered[-1]))
        _warn(f"the points do not radiate alike ({levels} an antenna): --power total makes them")


def warn_of_missed_targets(scenarios: Sequence[Scenario], rows: Sequence[dict[str, Any]], axes: Sequence[str]) -> None:
    """For the points whose mode a table or a policy chose. With a fixed modcod, errors are what a sweep is for."""
    missed = [(s, row) for s, row in zip(scenarios, rows, strict=True) if not s.modcod and misses_target(s, row)]
    if missed:
        scenario, row = max(missed, key=lambda each: each[1]["codeword_error_rate"])
        worst = ", ".join(f"{axis} {row[axis]}" for axis in axes)
        warn_if_missed(
            scenario,
            row,
            place=f" at {worst}" * bool(axes) + f" (the worst of {len(missed)} points)" * (len(missed) > 1),
        )


def _warn(text: str) -> None:
    warnings.warn(text, AerolinkWarning, stacklevel=4)
