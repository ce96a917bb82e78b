"""Ways to choose each frame's mode."""

import math

import numpy as np
from numpy.typing import NDArray

from ..acm.feedback import round_trip_frames
from ..acm.table import Mode
from ..link.frames import format_of
from ..parts.context import PolicyContext, Report
from ..parts.registry import policy
from ..planning.margins import fastest, margins_db, stream_options
from ..planning.tables import margins_at
from ..settings.modcod import Modcod
from ..settings.scenario import Scenario

Choice = tuple[Modcod, int]
_PREDICTED_LAYOUTS = 16
_REPORTS = 4
# A few reports understate how far the next frame may fall.
_FEEDBACK_MARGIN_DB = 0.3
_PROBE = Modcod("qpsk", 0.2)
# A report is out of date after this many frames, or once the distance has changed by this share.
_FRESH_FRAMES, _FRESH_SHARE = 200, 0.05


@policy("distance", follows_table=True, settle_frames=0)
def distance(context: PolicyContext) -> Mode | None:
    """The paper's rule: the table's mode at this distance."""
    return context.table_mode


@policy("predicted", takes_scenario=True)
class Predicted:
    """The best mode for the known positions of all aircraft, over the unknown lines of sight."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._distance_km = scenario, math.inf
        self._choice: Choice | None = None

    def __call__(self, context: PolicyContext) -> Choice | None:
        # A prediction takes many frames' time, and 1% of the distance is under 0.1 dB.
        if not math.isclose(context.distance_km, self._distance_km, rel_tol=0.01):
            candidates, margins = margins_at(self._scenario, context.distance_km, _PREDICTED_LAYOUTS)
            self._distance_km, self._choice = context.distance_km, fastest(self._scenario, candidates, margins)
        return self._choice


def _probing_frames(scenario: Scenario) -> int:
    return len(stream_options(scenario)) * _REPORTS + round_trip_frames(format_of(scenario), scenario.distance_km)


@policy("feedback", takes_scenario=True, probes=True, settle_frames=_probing_frames)
class Feedback:
    """The best mode for the SINR that the receiver reports. It probes each number of streams with four frames."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._form, self._options = scenario, format_of(scenario), stream_options(scenario)
        self._probed = dict.fromkeys(self._options, -math.inf)
        self._probes: list[int] = []
        self._margins: dict[int, tuple[list[Report], list[Choice], NDArray[np.float64]]] = {}

    def __call__(self, context: PolicyContext) -> Choice | None:
        delay = round_trip_frames(self._form, context.distance_km)
        fresh = [report for report in context.reports if self._is_fresh(report, context)]
        heard = {streams: [each for each in fresh if each.streams == streams][-_REPORTS:] for streams in self._options}
        known = {streams: reports for streams, reports in heard.items() if len(reports) == _REPORTS}
        for streams in self._options:
            # A number of streams whose probes were lost is left alone for a while.
            if streams not in known and context.frame > self._probed[streams] + _FRESH_FRAMES / 4 + delay:
                self._probes += [streams] * _REPORTS
                self._probed[streams] = context.frame + len(self._probes)
        if self._probes:
            return _PROBE, self._probes.pop(0)
        found = [self._margins_of(streams, reports) for streams, reports in known.items()]
        margins = np.concatenate([np.zeros(0), *(margin for _, margin in found)])
        return fastest(self._scenario, [choice for choices, _ in found for choice in choices], margins)

    @staticmethod
    def _is_fresh(report: Report, context: PolicyContext) -> bool:
        near = math.isclose(report.distance_km, context.distance_km, rel_tol=_FRESH_SHARE)
        return near and context.frame - report.frame < _FRESH_FRAMES

    def _margins_of(self, streams: int, reports: list[Report]) -> tuple[list[Choice], NDArray[np.float64]]:
        if streams not in self._margins or self._margins[streams][0][-1] is not reports[-1]:
            cells = np.array([report.subcarrier_sinr_db.ravel() for report in reports], float)
            modcods, margins = margins_db(self._scenario, streams, cells[:, None])
            choices = [(modcod, streams) for modcod in modcods]
            self._margins[streams] = reports, choices, margins[:, 0] - _FEEDBACK_MARGIN_DB
        return self._margins[streams][1:]
