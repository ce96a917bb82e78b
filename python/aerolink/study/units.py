"""The independent pieces that a sweep is made of. Each is a function of its point and its number alone."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..kernels import randomness
from ..link.awgn import AwgnLink
from ..link.meter import Counts
from ..link.simulation import FrameResult, Simulation
from ..settings.modcod import Modcod
from ..settings.scenario import Scenario

# Batches of the code alone in one unit: enough to outweigh the trip to a worker.
CODE_BATCHES = 16


@dataclass(frozen=True)
class Point:
    """One combination of the swept `values`. Its scenario holds the modcod, or None where there is no link."""

    values: dict[str, Any]
    scenario: Scenario

    def code_alone(self) -> AwgnLink | None:
        """The link of a point in Eb/N0."""
        scenario = self.scenario
        if "ebn0_db" not in self.values:
            return None
        return AwgnLink(
            Modcod.parse(str(scenario.modcod)), scenario.codeword_symbols, scenario.decoder == "exact", scenario.seed
        )


@dataclass(frozen=True)
class Unit:
    """The frames of one layout, or some batches of the code alone. `failed_frames` are those with codeword errors."""

    counts: Counts
    watts_per_antenna: float = math.nan
    estimation_error: float = math.nan
    failed_frames: tuple[int, ...] = ()


def layout_frames(point: Point, number: int, frames: int, signals: dict[str, Any] | None = None) -> list[FrameResult]:
    """The first frames of a point's layout. `signals` gets the arrays of the last."""
    simulation = Simulation(point.scenario.replace(seed=randomness.key(point.scenario.seed, "layout", number)))
    return [simulation.step(signals=signals if frame == frames - 1 else None) for frame in range(frames)]


def run_unit(index: int, point: Point, number: int, frames: int) -> tuple[int, int, Unit]:
    """Unit `number` of point `index`, with both."""
    if link := point.code_alone():
        esn0_db = link.esn0_db(point.values["ebn0_db"])
        batches = (link.batch(number * CODE_BATCHES + i, esn0_db) for i in range(CODE_BATCHES))
        return index, number, Unit(sum(batches, Counts()))
    results = layout_frames(point, number, frames)
    unit = Unit(
        sum((result.counts for result in results), Counts()),
        float(np.mean([result.watts_per_antenna for result in results])),
        float(np.mean([result.estimation_error for result in results])),
        tuple(frame for frame, result in enumerate(results) if result.counts.codeword_errors),
    )
    return index, number, unit
