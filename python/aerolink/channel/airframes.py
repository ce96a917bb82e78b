"""The line of sight and the surface echo, from where the elements sit on two level airframes above a round Earth."""

import math
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .. import csvfile
from ..errors import InputError
from ..phy.linear import Complex
from ..scenario import Scenario
from ..textfile import read_text
from .budget import LIGHT_M_S

# Refraction bends rays as if the Earth were 4/3 its size.
EARTH_KM = 6371.0 * 4 / 3
_AXES = ("x_m", "y_m", "z_m")


def horizon_km(altitude_a_km: NDArray[np.float64], altitude_b_km: NDArray[np.float64]) -> NDArray[np.float64]:
    """The distance beyond which the Earth hides one aircraft from the other."""
    a, b = np.maximum(altitude_a_km, 0), np.maximum(altitude_b_km, 0)
    return np.sqrt(a * (2 * EARTH_KM + a)) + np.sqrt(b * (2 * EARTH_KM + b))


@lru_cache(maxsize=16)
def elements(array: str, count: int, spacing_m: float) -> NDArray[np.float64]:
    """Positions [count, 3] in metres (forward, right, up) about their centre.

    'linear' lies across the wings, 'planar' is a level grid, and anything else names a CSV file.
    """
    if array.lower() in ("linear", "planar"):
        across = count if array.lower() == "linear" else math.ceil(math.sqrt(count))
        positions = spacing_m * np.stack([*np.divmod(np.arange(count), across), np.zeros(count)], axis=1)
    elif Path(array).exists():
        positions = _read_elements(array, count)
    else:
        raise InputError(f"array {array!r}: use linear, planar or a CSV file with the columns {', '.join(_AXES)}")
    return positions - positions.mean(axis=0)


def _read_elements(path: str, count: int) -> NDArray[np.float64]:
    sheet = csvfile.find_sheet(path, read_text(path), set(_AXES).issubset)
    if sheet is None:
        raise InputError(f"{path}: needs the columns {', '.join(_AXES)}: metres forward, right and up")
    rows = list(sheet.rows())
    if len(rows) != count:
        raise InputError(f"{path}: has {len(rows)} elements for {count} antennas")
    mark = csvfile.decimal_mark(path, sheet.separator, (row[axis] for _, row in rows for axis in _AXES))
    positions = []
    for line, row in rows:
        try:
            positions.append([csvfile.number(row[axis], mark) for axis in _AXES])
            if not np.abs(positions[-1]).max() <= 1000:
                raise ValueError
        except ValueError:
            raise InputError(f"{path}, line {line}: positions must be numbers from -1000 to 1000 m") from None
    return np.array(positions)


def _wavefronts(scenario: Scenario, path_km: float, tx: tuple[float, float], rx: tuple[float, float], flip: int) -> Complex:
    """Exact phases [Nr, Nt], less that between the centres, for a ray that leaves each end at (bearing, elevation).

    Each array is put in axes along the ray, to its side and above it. A reflection leaves 'above' as it is at one end
    and turns it over at the other.
    """

    def in_ray_axes(positions: NDArray[np.float64], bearing_deg: float, elevation: float) -> NDArray[np.float64]:
        bearing = math.radians(bearing_deg)
        level, side = np.array([[math.cos(bearing), math.sin(bearing), 0], [-math.sin(bearing), math.cos(bearing), 0]])
        up, cos, sin = np.array([0, 0, 1]), math.cos(elevation), math.sin(elevation)
        return positions @ np.stack([cos * level + sin * up, side, cos * up - sin * level]).T

    near = in_ray_axes(elements(scenario.tx_array, scenario.nt, scenario.tx_spacing_m), *tx)
    far = in_ray_axes(elements(scenario.rx_array, scenario.nr, scenario.rx_spacing_m), *rx) * [-1, -1, flip]
    apart = far[:, None] - near + [path_km * 1e3, 0, 0]
    extra_m = np.linalg.norm(apart, axis=2) - path_km * 1e3
    return np.exp(-2j * np.pi * extra_m * scenario.carrier_hz / LIGHT_M_S).astype(np.complex64)


def _elevation(from_km: float, to_km: float, path_km: float) -> float:
    """Of the straight path between two heights, seen from the first."""
    sine = ((to_km - from_km) * (2 * EARTH_KM + from_km + to_km) - path_km**2) / (2 * (EARTH_KM + from_km) * path_km)
    return math.asin(min(max(sine, -1), 1))


def line_of_sight(scenario: Scenario, distance_km: float, *bearings_deg: float) -> Complex:
    """The direct path [Nr, Nt], with spherical wavefronts. Two bearings, if given, replace the scenario's."""
    tx_deg, rx_deg = bearings_deg or (scenario.tx_bearing_deg, scenario.rx_bearing_deg)
    a, b = scenario.tx_altitude_km, scenario.rx_altitude_km
    return _wavefronts(scenario, distance_km, (tx_deg, _elevation(a, b, distance_km)), (rx_deg, _elevation(b, a, distance_km)), 1)


def surface_echo(scenario: Scenario, distance_km: float) -> tuple[Complex, float] | None:
    """The specular reflection [Nr, Nt] relative to the direct path, and its extra delay in seconds, if there is one."""
    a, b = scenario.tx_altitude_km, scenario.rx_altitude_km
    if min(a, b) <= 0 or distance_km >= horizon_km(np.array(a), np.array(b)):
        return None
    arc = 2 * math.asin(math.sqrt(max(distance_km**2 - (a - b) ** 2, 0) / (4 * (EARTH_KM + a) * (EARTH_KM + b))))

    def leg(height: float, angle: float) -> float:
        return math.sqrt(height**2 + 4 * EARTH_KM * (EARTH_KM + height) * math.sin(angle / 2) ** 2)

    low, high = 0.0, arc
    for _ in range(50):
        split = (low + high) / 2
        first, second = leg(a, split), leg(b, arc - split)
        low, high = (split, high) if _elevation(0, a, first) > _elevation(0, b, second) else (low, split)
    extra_m = max(first + second - distance_km, 0) * 1e3
    ends = (scenario.tx_bearing_deg, _elevation(a, 0, first)), (scenario.rx_bearing_deg, _elevation(b, 0, second))
    gain = -(10 ** (-scenario.echo_loss_db / 20)) * distance_km / (first + second)
    phase = np.exp(-2j * np.pi * extra_m * scenario.carrier_hz / LIGHT_M_S)
    return _wavefronts(scenario, first + second, *ends, -1) * np.complex64(gain * phase), extra_m / LIGHT_M_S
