"""Reads saved sweeps as named curves against one swept field."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .labels import is_choice, setting_text
from .store import read_manifest, read_points

# Folders that differ in more settings than this are told apart by their names alone.
_MOST_DIFFERENCES = 3
# What single precision leaves of the error of an exact estimate.
_ROUNDING = 1e-10


@dataclass
class Curve:
    """`key` is its folder and its other swept values. A point is a row of results, with all of its settings."""

    key: tuple[Any, ...]
    label: str
    points: list[dict[str, Any]] = field(default_factory=list)

    def column(self, name: str) -> NDArray[np.float64]:
        """NaN where a point has no such result."""
        values = np.array([point.get(name, math.nan) for point in self.points], float)
        return np.where(values < _ROUNDING, 0, values) if name.startswith("estimation_error") else values


def read_curves(folders: Sequence[str | Path], x: str | None) -> tuple[str, list[Curve]]:
    """The field along the x axis, and a curve for each folder and each combination of its other swept values."""
    if not folders or isinstance(folders, str | Path):
        raise InputError(f"folders = {folders!r}: must be a list of one or more sweeps' folders")
    manifests = {str(folder): read_manifest(folder) for folder in folders}
    x = x or _usual_x(list(manifests.values()))
    names = [Path(folder).resolve().name for folder in manifests]
    differing = _differences(list(manifests.values()), x)
    curves: dict[tuple[Any, ...], Curve] = {}
    placed = set()
    for (folder, manifest), name in zip(manifests.items(), names, strict=True):
        axes = manifest["axes"]
        # A sweep of one point goes wherever its setting puts it.
        has_place = not axes and (x == "modcod" or isinstance(manifest["scenario"].get(x), str | int | float))
        if x not in axes and not has_place:
            raise InputError(f"{folder}: does not sweep {x}; it sweeps {', '.join(axes) or 'nothing'}")
        source = (name if names.count(name) == 1 else folder) * (len(manifests) > 1)
        for point in _points(folder, manifest):
            others = [axis for axis in axes if axis != x and _bears_on(manifest, axis, point)]
            words = [setting_text(axis, point[axis]) for axis in others]
            words += [setting_text(each, manifest["scenario"][each]) for each in differing]
            label = ": ".join(filter(None, (source, ", ".join(words))))
            key = (folder, *(point[axis] for axis in others))
            curve = curves.setdefault(key, Curve(key, label))
            # A part that does not take a parameter gives the same row for each of its values.
            if (key, place := str(point[x])) not in placed:
                placed.add((key, place))
                curve.points.append(point)
    if not curves:
        raise InputError(f"{', '.join(manifests)}: no point has ended yet")
    if not any(is_choice(x, point[x]) for curve in curves.values() for point in curve.points):
        for curve in curves.values():
            curve.points.sort(key=lambda point: point[x])
    return x, list(curves.values())


def _points(folder: str, manifest: dict[str, Any]) -> list[dict[str, Any]]:
    rows, axes = list(read_points(folder)), manifest["axes"]
    planned = [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
    if "streams" in axes and len(rows) == len(planned):
        # The column has the streams that were used, also where the choice was left to the table.
        rows = [row | {"streams": values["streams"]} for row, values in zip(rows, planned, strict=True)]
    return [manifest["scenario"] | row for row in rows]


def _usual_x(manifests: Sequence[dict[str, Any]]) -> str:
    """Of the fields that every sweep sweeps, the one with most numbers, or else with most values."""
    sweeping = [manifest["axes"] for manifest in manifests if manifest["axes"]] or [{"modcod": []}]
    axes = {name: values for name, values in sweeping[0].items() if all(name in each for each in sweeping)}

    def merit(item: tuple[str, list[Any]]) -> tuple[bool, int]:
        name, values = item
        return len(values) > 1 and not any(is_choice(name, value) for value in values), len(values)

    return max(reversed((axes or sweeping[0]).items()), key=merit)[0]


def _differences(manifests: Sequence[dict[str, Any]], x: str) -> list[str]:
    """The settings that each folder holds fixed, but not all at one value. A profile stands for its switches."""
    first, *others = (manifest["scenario"] for manifest in manifests)
    shared = [name for name in first if name != x and all(name in other for other in others)]
    names = [name for name in shared if any(other[name] != first[name] for other in others)]
    return names if len(names) <= _MOST_DIFFERENCES else ["profile"] * ("profile" in names)


def _bears_on(manifest: dict[str, Any], axis: str, point: dict[str, Any]) -> bool:
    """False for a parameter that none of the point's parts takes."""
    if axis not in manifest["taken_by"]:
        return True
    return any(name in (point[kind], point.get(f"neighbour_{kind}")) for kind, name in manifest["taken_by"][axis])
