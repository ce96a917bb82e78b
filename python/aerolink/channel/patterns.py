"""The gain of one antenna element, in dBi, by the direction in its own frame."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..files.columns import Columns

Floats = NDArray[np.float64]
# Takes the azimuth, clockwise from the element's boresight, and the elevation, both in degrees.
Pattern = Callable[[Floats, Floats], Floats]
# Large enough for a whole sphere in steps of half a degree.
_COLUMNS = Columns(
    "pattern",
    {"gain_dbi": ["gain"]},
    {"azimuth_deg": ["azimuth"], "elevation_deg": ["elevation"]},
    measured=("gain_dbi", "azimuth_deg", "elevation_deg"),
    max_bytes=8 << 20,
)


def isotropic(azimuth_deg: Floats, _elevation_deg: Floats) -> Floats:
    """0 dBi all around."""
    return np.zeros_like(azimuth_deg)


def tr38901(azimuth_deg: Floats, elevation_deg: Floats) -> Floats:
    """The element of 3GPP TR 38.901, table 7.3-1: 8 dBi, 65 degrees wide, and at most 30 dB down."""
    return 8 - np.minimum(12 * (azimuth_deg**2 + elevation_deg**2) / 65**2, 30)


PATTERNS: dict[str, Pattern] = {"isotropic": isotropic, "tr38901": tr38901}


@dataclass(frozen=True, eq=False)
class MeasuredPattern:
    """Gains [elevations, azimuths], joined by straight lines in dB. Past the outer elevations those hold."""

    azimuths_deg: Floats
    elevations_deg: Floats
    gains_dbi: Floats

    def __call__(self, azimuth_deg: Floats, elevation_deg: Floats) -> Floats:
        rows = np.array([np.interp(azimuth_deg, self.azimuths_deg, row, period=360) for row in self.gains_dbi])
        place = np.interp(elevation_deg, self.elevations_deg, np.arange(len(rows)))
        below = place.astype(int)
        low, high = (np.take_along_axis(rows, np.minimum(i, len(rows) - 1)[None], 0)[0] for i in (below, below + 1))
        return low + (high - low) * (place - below)


def read_pattern(path: Path) -> MeasuredPattern:
    """A CSV of `gain_dbi` by `azimuth_deg`, `elevation_deg` or both. With both, every pair needs a row."""
    table = _COLUMNS.read(path)
    if not ("azimuth_deg" in table or "elevation_deg" in table):
        raise InputError(f"{path}: needs rows of gain_dbi with azimuth_deg, elevation_deg or both")
    azimuths, elevations, gains = (
        table.quantities(name, unit) if name in table else np.zeros(len(table))
        for name, unit in (("azimuth_deg", "deg"), ("elevation_deg", "deg"), ("gain_dbi", "dB"))
    )
    for name, wrong, allowed in (
        ("azimuth_deg", np.abs(azimuths) > 360, "from -360 to 360"),
        ("elevation_deg", np.abs(elevations) > 90, "from -90 to 90, above the horizontal"),
        ("gain_dbi", (gains < -200) | (gains > 60), "from -200 to 60"),
    ):
        if wrong.any():
            raise InputError(f"{table.where(int(wrong.argmax()))}: {name} must be {allowed}")
    # Rounded, or -0.1 and 359.9 could be two directions.
    azimuths = np.round(azimuths % 360, 9) % 360
    (columns, column), (rows, row) = (np.unique(each, return_inverse=True) for each in (azimuths, elevations))
    if len(rows) * len(columns) > len(table):
        raise InputError(f"{path}: its {len(table)} rows do not fill {len(columns)} azimuths by {len(rows)} elevations")
    grid = np.full((len(rows), len(columns)), np.nan)
    grid[row, column] = gains
    # Both ends of a full circle may be there, and differ by the measurement's error.
    if (clash := np.abs(grid[row, column] - gains) > 1).any():
        raise InputError(f"{table.where(int(clash.argmax()))}: a later row gives this direction another gain")
    if np.isnan(grid).any():
        i, j = np.argwhere(np.isnan(grid))[0]
        raise InputError(f"{path}: has no gain for azimuth {columns[j]:g} at elevation {rows[i]:g}")
    return MeasuredPattern(columns, rows, grid)
