"""Latitude and longitude from one cell."""

import re

import numpy as np

from ...errors import InputError
from ...files.table import Table
from ..track import Floats
from .records import floats

# Well-known text, which has the longitude first.
_POINT = re.compile(r"(?:SRID=4326;)?POINT ?Z?M? ?\( ?(\S+) +([^\s)]+)[^)]*\)", re.IGNORECASE)


def positions_deg(table: Table, name: str) -> tuple[Floats, Floats]:
    """Latitudes and longitudes. A pair has the latitude first, unless the column's name has it last."""
    cells = table.text(name)
    points = [_POINT.fullmatch(cell[:200]) for cell in cells]
    if any(points):
        return floats(point and point[2] for point in points), floats(point and point[1] for point in points)
    pairs = [cell.strip("()[] ").partition(",") for cell in cells]
    first, second = floats(pair[0] for pair in pairs), floats(pair[2] for pair in pairs)
    if re.search("(lon|lng).*lat", name):
        return second, first
    row = next((row for row, cell in enumerate(cells) if cell.startswith("[") and np.isfinite(second[row])), None)
    if row is None or re.search("lat.*(lon|lng)", name):
        return first, second
    # Lists are written in either order, but only a longitude passes 90 degrees.
    first_passes, second_passes = (2 * (abs(each) > 90).sum() > np.isfinite(each).sum() for each in (first, second))
    if first_passes == second_passes:
        raise InputError(
            f"{table.where(row)}: {name} = {cells[row][:40]} is ambiguous, latitude or longitude first: name it "
            "lat_lon or lon_lat"
        )
    return (second, first) if first_passes else (first, second)
