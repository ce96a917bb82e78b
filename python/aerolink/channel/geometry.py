"""The line of sight and the surface echo, from the positions of the antennas on two level airframes.

The Earth is a smooth sphere of 4/3 its true radius, over which refracted rays are straight.
"""

import math
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, suggestion
from ..files.delimited import read_table
from ..files.quantities import unit_named
from ..files.table import Table, cell_parts
from ..phy.ofdm import phasors
from ..settings.groups import LIGHT_M_S, Antennas

RADIO_EARTH_KM = 4 / 3 * 6371.0
_MAX_OFFSET_M = 1000.0
_SHAPES = ("linear", "planar")


def line_of_sight(
    antennas: Antennas,
    carrier_hz: float,
    distance_km: float,
    tx_bearing_deg: float | None = None,
    rx_bearing_deg: float | None = None,
) -> NDArray[np.complex64]:
    """H[r, t] = exp(-j 2 pi (d_rt - d) / lambda), [nr, nt], so that trace(H H^H) = Nt Nr.

    d_rt is the exact distance between two elements, and d that between the arrays' centres. A bearing is the other
    aircraft's direction, clockwise from the nose; None takes the antennas' own. At a distance below the difference in
    altitude, one aircraft is straight above the other.
    """
    elevations = direct_elevations(antennas.altitudes_km, distance_km)
    tx_bearing_deg = antennas.tx_bearing_deg if tx_bearing_deg is None else tx_bearing_deg
    rx_bearing_deg = antennas.rx_bearing_deg if rx_bearing_deg is None else rx_bearing_deg
    tx, rx = array_positions(antennas)
    tx, rx = _towards(tx, tx_bearing_deg, elevations[0]), _towards(rx, rx_bearing_deg, elevations[1])
    return wavefronts(carrier_hz, tx, rx, distance_km)


def surface_echo(
    antennas: Antennas, carrier_hz: float, distance_km: float, echo_loss_db: float
) -> tuple[NDArray[np.complex64], float] | None:
    """The specular reflection relative to the direct path, [nr, nt], and its excess delay in seconds.

    Over a path of length L against the direct d, it is -(d / L) 10^(-echo_loss_db / 20) exp(-j 2 pi (L_rt - d) /
    lambda); the sign is that of a reflection at a grazing angle. None past the horizon or on the ground.
    """
    if not (ray := reflected_ray(antennas.altitudes_km, distance_km)):
        return None
    tx, rx = array_positions(antennas)
    tx = _towards(tx, antennas.tx_bearing_deg, ray.elevations[0])
    mirrored = _towards(rx, antennas.rx_bearing_deg, ray.elevations[1]) * [[1], [1], [-1]]
    gain = -ray.spreading * 10 ** (-echo_loss_db / 20) * np.exp(-2j * np.pi * carrier_hz * ray.delay_s)
    return (gain * wavefronts(carrier_hz, tx, mirrored, ray.length_km)).astype(np.complex64), ray.delay_s


class ReflectedRay(NamedTuple):
    """Angles are in radians: the `elevations` at both aircraft, and the `grazing` angle at the surface.

    `delay_s` is that behind the direct ray, and `spreading` the direct ray's length over this one's.
    """

    legs_km: tuple[float, float]
    elevations: tuple[float, float]
    grazing: float
    delay_s: float
    spreading: float

    @property
    def length_km(self) -> float:
        """Both legs."""
        return sum(self.legs_km)


@lru_cache(maxsize=64)
def reflected_ray(heights_km: tuple[float, float], distance_km: float) -> ReflectedRay | None:
    """The ray by way of the surface; None past the horizon or on the ground."""
    climb_km = abs(heights_km[0] - heights_km[1])
    direct_km = max(distance_km, climb_km)
    if min(heights_km) <= 0 or direct_km >= horizon_km(*heights_km):
        return None
    radii_km2 = (RADIO_EARTH_KM + heights_km[0]) * (RADIO_EARTH_KM + heights_km[1])
    apart = 2 * math.asin(math.sqrt((direct_km**2 - climb_km**2) / (4 * radii_km2)))
    # Steeper rays land nearer, so bisection finds the one grazing angle whose two legs span the aircraft.
    low, high = 0.0, math.pi / 2
    for _ in range(56):
        grazing = (low + high) / 2
        legs = [_leg(height_km, grazing) for height_km in heights_km]
        low, high = (grazing, high) if legs[0][1] + legs[1][1] > apart else (low, grazing)
    (tx_km, tx_arc), (rx_km, rx_arc) = legs
    delay_s = max(tx_km + rx_km - direct_km, 0) * 1e3 / LIGHT_M_S
    elevations = -grazing - tx_arc, -grazing - rx_arc
    return ReflectedRay((tx_km, rx_km), elevations, grazing, delay_s, direct_km / (tx_km + rx_km))


def direct_elevations(heights_km: tuple[float, float], distance_km: float) -> tuple[float, float]:
    """The angle above the horizontal at which each aircraft sees the other, in radians."""
    tx_km, rx_km = (RADIO_EARTH_KM + height_km for height_km in heights_km)
    return _elevation(tx_km, rx_km, distance_km), _elevation(rx_km, tx_km, distance_km)


def horizon_km(*altitudes_km: float | NDArray[np.float64]) -> NDArray[np.float64]:
    """The longest clear path between two altitudes: the sum of sqrt(2 R h + h^2)."""
    heights_km = np.maximum(np.array(altitudes_km), 0)
    return np.sqrt(heights_km * (2 * RADIO_EARTH_KM + heights_km)).sum(axis=0)


def _leg(height_km: float, grazing: float) -> tuple[float, float]:
    """The length, km, and the angle at the Earth's centre of a ray from the surface up to a height."""
    rise_km = RADIO_EARTH_KM * math.sin(grazing)
    tangent_km2 = height_km * (2 * RADIO_EARTH_KM + height_km)
    length_km = tangent_km2 / (math.sqrt(rise_km**2 + tangent_km2) + rise_km)
    return length_km, math.atan2(length_km * math.cos(grazing), RADIO_EARTH_KM + length_km * math.sin(grazing))


def _elevation(own_km: float, other_km: float, distance_km: float) -> float:
    """The other's angle above the horizontal, from both distances to the Earth's centre."""
    sine = (other_km**2 - own_km**2 - distance_km**2) / (2 * own_km * distance_km) if distance_km else 0.0
    return math.asin(min(max(sine, -1), 1))


def _towards(positions_m: NDArray[np.float64], bearing_deg: float, elevation: float) -> NDArray[np.float64]:
    """Positions [3, n] as (along, right of, above) a ray that leaves the airframe."""
    forward, right, up = positions_m
    cos, sin = math.cos(math.radians(bearing_deg)), math.sin(math.radians(bearing_deg))
    ahead, aside = forward * cos + right * sin, right * cos - forward * sin
    cos, sin = math.cos(elevation), math.sin(elevation)
    return np.array([ahead * cos + up * sin, aside, up * cos - ahead * sin])


def wavefronts(
    carrier_hz: float, tx: NDArray[np.float64], rx: NDArray[np.float64], length_km: float
) -> NDArray[np.complex64]:
    """The phases [..., nr, nt] between elements at (along, beside, above) a ray [..., 3, n] from each end."""
    # The ends face each other, so their first two axes are opposed.
    length_m, tx, rx = length_km * 1e3, np.moveaxis(tx, -2, 0)[..., None, :], np.moveaxis(rx, -2, 0)[..., None]
    paths_m = np.sqrt((length_m - rx[0] - tx[0]) ** 2 + (rx[1] + tx[1]) ** 2 + (rx[2] - tx[2]) ** 2)
    return phasors(carrier_hz / LIGHT_M_S * (length_m - paths_m))


def array_positions(antennas: Antennas) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Both aircraft's elements, [3, n] each, as `tx_array` and `rx_array` place them."""
    return (
        _positions("tx_array", antennas.tx_array, antennas.nt, antennas.tx_spacing_m),
        _positions("rx_array", antennas.rx_array, antennas.nr, antennas.rx_spacing_m),
    )


def _positions(field: str, array: str, count: int, spacing_m: float) -> NDArray[np.float64]:
    """(forward, right, up) of each element about the array's centre, [3, count], in metres."""
    shape = array.strip().lower()
    if shape in _SHAPES:
        row, column = np.divmod(np.arange(count), count if shape == "linear" else math.ceil(math.sqrt(count)))
        positions_m = spacing_m * np.array([row, column, 0 * row])
    else:
        try:
            status = Path(array).stat()
        except (OSError, ValueError):
            hint = suggestion(array, _SHAPES)
            raise InputError(f"{field} = {array!r}: must be linear, planar or an existing file{hint}") from None
        positions_m = _read_positions(array, (status.st_ino, status.st_mtime_ns, status.st_size))
        if positions_m.shape[1] != count:
            raise InputError(f"{array}: holds {positions_m.shape[1]} elements, but n{field[0]} = {count}")
    return positions_m - positions_m.mean(axis=1, keepdims=True)


@lru_cache(maxsize=16)
def _read_positions(path: str, _revision: tuple[int, ...]) -> NDArray[np.float64]:
    return positions_in(read_table(path, ("x", "y", "z"), bare=True))


def positions_in(table: Table) -> NDArray[np.float64]:
    """The places [3, rows], m, in a file's columns x, y and z. No unit means metres, unless others leave a doubt."""
    units = {axis: table.unit(axis, "m") for axis in "xyz"}
    in_cells = {cell_parts(cell)[1] for axis in "xyz" if not units[axis] for cell in table.cells[axis]}
    stated = {unit.name for each in (*units.values(), *in_cells) if (unit := unit_named(each))}
    bare, cure = "m" if stated <= {"m"} else "", "x, y and z are not all in metres, so give each its unit"
    positions_m = np.array([table.quantities(axis, "m", unit=units[axis] or bare, cure=cure) for axis in "xyz"])
    far = np.flatnonzero((abs(positions_m) > _MAX_OFFSET_M).any(axis=0))
    if far.size:
        raise InputError(f"{table.where(far[0])}: x, y and z must be metres, within {_MAX_OFFSET_M:g} of the airframe")
    return positions_m
