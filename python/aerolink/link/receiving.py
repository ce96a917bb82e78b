"""The receiver's stages, from a frame's grid to checked bytes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..kernels.linear import Complex, finite
from ..phy.detection import mmse_weights, scalar_weights
from ..phy.frame import Frame, layout_of
from ..phy.framing import take_words
from ..phy.header import read_header
from ..settings.scenario import Scenario


@dataclass(frozen=True)
class Reception:
    """A received frame: equalised symbols [words, symbols], LLRs, payload [words, bytes] and each word's CRC check."""

    frame: Frame
    symbols: Complex
    llr: NDArray[np.generic]
    payload: NDArray[np.uint8]
    good: NDArray[np.bool_]


def identify(scenario: Scenario, told: Frame, grid: Complex) -> Frame | None:
    """The frame as this receiver may know it: as it is told, or from the header alone. None if the header is lost."""
    from_header = scenario.mode_signalling == "header" and scenario.sync == "ideal"
    return read_header(grid, layout_of(scenario)) if from_header else told


def equalise(
    scenario: Scenario, frame: Frame, grid: Complex, out: Sequence[np.ndarray | None] = (None, None)
) -> tuple[Complex, NDArray[np.float32]]:
    """A grid [symbols, Nr, N] to the codewords' symbols and their noise variances, both [words, symbols]."""
    layout = layout_of(scenario)
    pilots = (finite(grid[layout.pilots]), layout.precoded.covers(frame.streams))
    if scenario.receiver == "mmse":
        weights = mmse_weights(*pilots, layout.carriers, layout.reach)
    else:
        weights = scalar_weights(*pilots, layout.carriers)
    return take_words(grid, weights, layout, out)


def decode(scenario: Scenario, frame: Frame, symbols: Complex, noise: NDArray[np.float32]) -> Reception:
    """Demap and decode a frame's codewords."""
    code = layout_of(scenario).codec(frame.modcod)
    llr = code.demap(symbols, noise)
    return Reception(frame, symbols, llr, *code.decode(llr))
