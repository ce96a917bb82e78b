"""The receiver's stages, from a frame's grid to checked bytes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..kernels.linear import Complex, apply, finite
from ..phy.detection import mmse_weights, scalar_weights
from ..phy.frame import Frame
from ..phy.framing import take_words
from ..phy.header import read_header
from ..phy.measurement import measure_gains, measure_responses
from ..phy.synchronisation import Synchroniser
from ..settings.scenario import Scenario
from .frames import format_of


@dataclass(frozen=True)
class Reception:
    """A received frame: equalised symbols [words, symbols], LLRs, payload [words, bytes] and each word's CRC check."""

    frame: Frame
    symbols: Complex
    llr: NDArray[np.generic]
    payload: NDArray[np.uint8]
    good: NDArray[np.bool_]


def frame_finder(scenario: Scenario) -> Synchroniser:
    """A new synchroniser for the scenario's frames."""
    return Synchroniser(format_of(scenario), scenario.taps, scenario.max_offset_hz)


def identify(scenario: Scenario, told: Frame, grid: Complex) -> Frame | None:
    """The frame as this receiver may know it: as it is told, or from the header alone. None if the header is lost."""
    from_header = scenario.mode_signalling == "header" and scenario.sync == "ideal"
    return read_header(grid, format_of(scenario)) if from_header else told


def equalise(
    scenario: Scenario, frame: Frame, grid: Complex, out: Sequence[np.ndarray | None] = (None, None)
) -> tuple[Complex, NDArray[np.float32]]:
    """A grid [symbols, Nr, N] to the codewords' symbols and their noise variances, both [words, symbols]."""
    form = format_of(scenario)
    pilots = (finite(grid[form.pilots]), form.precoded.covers(frame.streams))
    if scenario.receiver == "mmse":
        weights, noise = mmse_weights(*measure_responses(*pilots, form.carriers, form.reach))
    else:
        weights, noise = scalar_weights(*measure_gains(*pilots, form.carriers), form.carriers)
    return take_words(apply(weights, grid[form.data]), noise[None], form, out)


def decode(scenario: Scenario, frame: Frame, symbols: Complex, noise: NDArray[np.float32]) -> Reception:
    """Demap and decode a frame's codewords."""
    code = format_of(scenario).codec(frame.modcod)
    llr = code.demap(symbols, noise)
    return Reception(frame, symbols, llr, *code.decode(llr))
