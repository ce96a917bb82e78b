"""Runs one frame of a saved sweep again."""

from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, warn
from ..files.writing import check_writable, whole_file
from ..settings.choices import digests
from ..settings.profiles import with_former_defaults
from ..settings.scenario import Scenario
from .grid import axis_name, parameter_of, scenario_with
from .resuming import agree
from .store import read_manifest, read_units
from .sweep_units import Point, layout_frames, unit_of

# Version 2 adds `precoder`.
FORMAT_VERSION = 2


def replay(folder: str | Path, out: str | Path, frame: tuple[int, int, int] | None = None) -> dict[str, Any]:
    """Runs one frame of a saved sweep again, and saves the arrays between its stages.

    Args:
        folder: The sweep's folder. Any parts of your own that it used must be loaded.
        out: The .npz file to write. It gets the arrays that `Simulation.step` lists.
        frame: The numbers of the point, of its layout (the unit in units.csv) and of the frame in that. By default it
            is the first frame that failed.

    Returns:
        Those numbers, the point's swept values, and the frame's modcod, counts and rates. `as_counted` is False if this
        release makes other signals than the one that measured.

    Raises:
        InputError: If there is no such frame, or a part has changed since.
    """
    manifest = read_manifest(folder)
    check_writable(out)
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
    point = _stored_point(manifest, index)
    for name, digest in digests(point.scenario).items():
        if manifest["parts"].get(name) != digest:
            raise InputError(f"{folder}: was measured with a {name} that has changed since, so its frames would differ")
    signals: dict[str, Any] = {}
    results = layout_frames(point, number, manifest["frames_per_layout"], {position: signals})
    result, now, stored = results[position], unit_of(point, results), units[index][number]
    if not (is_same := agree(point, now, stored)):
        warn(
            f"{folder}: this point's signals have been corrected since it was measured, so the frame is not the one "
            f"that was counted. Its unit had {stored.counts.codeword_errors} codeword errors and now has "
            f"{now.counts.codeword_errors}. Running the sweep again measures the point afresh"
        )
    with whole_file(out) as file:
        np.savez(file, version=FORMAT_VERSION, **signals)
    modcod = result.frame.modcod and result.frame.modcod.name
    return {
        "point": index,
        "unit": number,
        "frame": position,
        **point.values,
        "modcod": modcod,
        **result.counts.summary(),
        "as_counted": is_same,
    }


def _stored_point(manifest: dict[str, Any], index: int) -> Point:
    """It needs only its own parts to be there."""
    axes, stored = manifest["axes"], manifest["scenario"]
    places = np.unravel_index(index, [len(values) for values in axes.values()])
    values = {name: axes[name][place] for name, place in zip(axes, places, strict=True)}
    # Where the profile is swept, switches that were not given follow it.
    given = {name: stored[name] for name in (stored if manifest["given"] is None else manifest["given"])}
    settings = given | {name: value for name, value in values.items() if name in Scenario.model_fields}
    settings |= dict(zip(("modcod", "streams"), manifest["modes"][index], strict=True))
    if manifest["begun_in_version"] < 3:
        settings = with_former_defaults(settings)
    parameters = {axis_name(name): value for name, value in settings.pop("param", {}).items()}
    return Point(
        values, scenario_with(Scenario(**settings), parameters | {k: v for k, v in values.items() if parameter_of(k)})
    )
