"""Ways to choose a mode at one moment of a flight. Each then sends one frame in it."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ..acm.table import AcmTable
from ..channel.budget import LIGHT_M_S
from ..link.frames import format_of
from ..link.simulation import FrameResult, Simulation
from ..settings.modcod import Modcod
from ..settings.scenario import Scenario
from .tables import margins_db, mode_margins, stream_options

_PREDICTED_LAYOUTS = 16
_REPORTS = 4
# A few reports understate how far the next frame may fall.
_FEEDBACK_MARGIN_DB = 0.3
_NO_LINK = AcmTable(())


def _by_distance(scenario: Scenario, table: AcmTable) -> FrameResult:
    """Rule (72): the table knows nothing of the traffic."""
    return Simulation(scenario, table).step()


def _by_prediction(scenario: Scenario, _table: AcmTable) -> FrameResult:
    """The best mode for the known positions of all aircraft, over layouts of the unknown lines of sight."""
    candidates, margins = mode_margins(scenario, [scenario.distance_km], _PREDICTED_LAYOUTS)
    return Simulation(scenario, _fastest(scenario, candidates, margins[:, 0])).step()


def _by_feedback(scenario: Scenario, _table: AcmTable) -> FrameResult:
    """The best mode for the SINRs that the receiver measured on earlier frames' pilots, at each number of streams.

    A report is as old as the way there and back, and the frame in which it was measured.
    """
    # Only those frames' pilots matter, so they are kept short, unless the scatter ages with their length.
    short = {"data_symbols": -(-1024 // scenario.subcarriers), "codeword_symbols": 256}
    probe = Simulation(scenario if scenario.scatter_doppler_hz else scenario.replace(**short), _NO_LINK)
    options, candidates, margins = stream_options(scenario), [], []
    for streams in options:
        probe.set_table(AcmTable.fixed(Modcod("qpsk", 0.2), streams))
        reports = [probe.step().reported_sinr_db for _ in range(_REPORTS)]
        if all(report is not None for report in reports):
            modcods, margin = margins_db(scenario, streams, np.array(reports, float)[:, None])
            candidates += [(modcod, streams) for modcod in modcods]
            margins += list(margin[:, 0] - _FEEDBACK_MARGIN_DB)
    link = Simulation(scenario, _NO_LINK)
    link.run(len(options) * _REPORTS + feedback_delay_frames(scenario))
    link.set_table(_fastest(scenario, candidates, np.array(margins)))
    return link.step()


def feedback_delay_frames(scenario: Scenario) -> int:
    """Frames that leave between the end of a measured one and the arrival of its report."""
    return math.ceil(2e3 * scenario.distance_km / LIGHT_M_S / format_of(scenario).air_seconds)


def _fastest(scenario: Scenario, candidates: list[tuple[Modcod, int]], margins_db: NDArray[np.float64]) -> AcmTable:
    working = [candidate for candidate, margin in zip(candidates, margins_db, strict=True) if margin >= 0]
    return (
        AcmTable.fixed(*max(working, key=lambda each: format_of(scenario).goodput_bps(*each))) if working else _NO_LINK
    )


POLICIES: dict[str, Callable[[Scenario, AcmTable], FrameResult]] = {
    "distance": _by_distance,
    "predicted": _by_prediction,
    "feedback": _by_feedback,
}
