"""The independent pieces that a sweep is made of. Each is a function of its point and its number alone."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..acm.table import AcmTable
from ..link.awgn import AwgnLink
from ..link.counts import Counts
from ..link.simulation import FrameResult
from ..planning.simulation import Simulation, settled_frames
from ..settings.choices import part_of
from ..settings.layouts import in_layout
from ..settings.modcod import Modcod
from ..settings.scenario import Scenario

# Batches of the code alone in one unit: enough to outweigh the trip to a worker.
CODE_BATCHES = 16


@dataclass(frozen=True)
class Point:
    """One combination of the swept `values`.

    Under the table's policy its scenario holds the modcod, or None where there is no link. Any other policy
    chooses as it goes, and is given the `table` unless that has to be designed.
    """

    values: dict[str, Any]
    scenario: Scenario
    table: AcmTable | None = None

    @property
    def adapts(self) -> bool:
        """Whether its frames may differ in their modes."""
        return not part_of(self.scenario, "policy").traits.follows_table

    @property
    def identity(self) -> str:
        """The same for points that differ only in a parameter which their parts do not take."""
        return f"{self.scenario.model_dump_json()} {self.values.get('ebn0_db')}"

    def code_alone(self) -> AwgnLink | None:
        """The link of a point in Eb/N0."""
        scenario = self.scenario
        if "ebn0_db" not in self.values:
            return None
        return AwgnLink(
            Modcod.parse(str(scenario.modcod)), scenario.codeword_symbols, scenario.decodes_exactly, scenario.seed
        )


@dataclass(frozen=True)
class Unit:
    """The frames of one layout, or some batches of the code alone. `failed_frames` are those with codeword errors.

    Where a policy adapts, `modes` has the mode of each frame that was sent, as in `qpsk-0.500x4`.
    """

    counts: Counts
    watts_per_antenna: float = math.nan
    estimation_error: float = math.nan
    failed_frames: tuple[int, ...] = ()
    modes: tuple[str, ...] = ()


def layout_frames(
    point: Point, number: int, frames: int, signals: dict[int, dict[str, Any]] | None = None
) -> list[FrameResult]:
    """The frames of a point's layout that count. `signals` has a dictionary for each whose arrays are wanted."""
    scenario = in_layout(point.scenario, point.scenario.seed, "layout", number, frames)
    return settled_frames(Simulation(scenario, point.table), frames, signals)


def run_unit(index: int, point: Point, number: int, frames: int) -> tuple[int, int, Unit]:
    """Unit `number` of point `index`, with both."""
    if link := point.code_alone():
        esn0_db = link.esn0_db(point.values["ebn0_db"])
        batches = (link.batch(number * CODE_BATCHES + i, esn0_db) for i in range(CODE_BATCHES))
        return index, number, Unit(sum(batches, Counts()))
    return index, number, unit_of(point, layout_frames(point, number, frames))


def unit_of(point: Point, results: list[FrameResult]) -> Unit:
    """What is logged of a layout's frames."""
    sent = [result for result in results if result.frame.modcod]
    return Unit(
        sum((result.counts for result in results), Counts()),
        float(np.mean([result.watts_per_antenna for result in sent] or math.nan)),
        float(np.mean([result.estimation_error for result in sent] or math.nan)),
        tuple(frame for frame, result in enumerate(results) if result.counts.codeword_errors),
        tuple(f"{result.frame.modcod}x{result.frame.streams}" for result in sent if point.adapts),
    )
