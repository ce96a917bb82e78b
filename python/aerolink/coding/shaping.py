"""Geometrically shaped, or non-uniform, constellations (NUC), whose points are in shaped_points.csv."""

import csv
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray


def shaped_axes(modulation: str) -> list[tuple[NDArray[np.complex128], range]]:
    """The levels of each axis in the order of their labels, and the positions of the bits that choose among them.

    Rows without a `q` are the levels of I, which takes the even bits, and Q has the same for the odd bits. Other rows
    are whole points, which count as one axis.
    """
    lines = files(__package__).joinpath("shaped_points.csv").read_text().splitlines()
    rows = [row for row in csv.DictReader(lines[1:]) if row["modulation"] == modulation]
    levels = np.array([complex(float(row["i"]), float(row["q"] or 0)) for row in rows])
    bits = len(levels).bit_length() - 1
    if rows[0]["q"]:
        return [(levels, range(bits))]
    return [(levels, range(0, 2 * bits, 2)), (levels * 1j, range(1, 2 * bits, 2))]
