"""Runs one frame of a saved sweep again."""

from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..settings.scenario import Scenario
from .store import read_manifest, read_units
from .sweep import grid
from .units import Point, layout_frames

FORMAT_VERSION = 1


def replay(folder: str | Path, out: str | Path, frame: tuple[int, int, int] | None = None) -> dict[str, Any]:
    """Save the signals of a frame, given as (point, unit, frame) or else the first that failed; gives its figures."""
    manifest = read_manifest(folder)
    if "ebn0_db" in manifest["axes"]:
        raise InputError(f"{folder}: a sweep in Eb/N0 has no frames to replay")
    units = read_units(folder, len(manifest["modes"]))
    failed = ((p, u, f) for p, own in enumerate(units) for u, unit in enumerate(own) for f in unit.failed_frames)
    if (chosen := frame or next(failed, None)) is None:
        raise InputError(f"{folder}: no frame failed; name one by its point, unit and frame")
    index, number, position = chosen
    if not (
        0 <= index < len(units) and 0 <= number < len(units[index]) and 0 <= position < manifest["frames_per_layout"]
    ):
        raise InputError(f"{folder}: has no frame {position} in unit {number} of point {index}; see units.csv")
    # Where the profile is swept, switches that were not given follow it.
    given = manifest["scenario"] if manifest["given"] is None else manifest["given"]
    point = grid(Scenario(**{name: manifest["scenario"][name] for name in given}), manifest["axes"])[index]
    modcod, streams = manifest["modes"][index]
    signals: dict[str, Any] = {}
    result = layout_frames(
        Point(point.values, point.scenario.replace(modcod=modcod, streams=streams)), number, position + 1, signals
    )[-1]
    with Path(out).open("wb") as file:
        np.savez(file, version=FORMAT_VERSION, **signals)
    return {
        "point": index,
        "unit": number,
        "frame": position,
        **point.values,
        "modcod": modcod,
        **result.counts.summary(),
    }
