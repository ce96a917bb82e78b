"""The Recommendations' tables of coefficients, which lie beside this file."""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray


@cache
def table(name: str) -> NDArray[np.float64]:
    return np.loadtxt(Path(__file__).with_name(f"{name}.csv").read_text().splitlines(), delimiter=",")
