"""The figures of a whole run of the link, however it was run."""

import math
from typing import Any

import numpy as np

from ..phy.frame import Frame
from ..settings.choices import digests
from ..settings.scenario import Scenario
from .counts import Counts
from .sending import Radiated


class SentFrames:
    """Keeps track of what a transmitter has sent."""

    def __init__(self) -> None:
        self.count, self.watts_sum = 0, 0.0
        self.hottest_watts = self.papr_db = math.nan
        self.last: Frame | None = None
        self.modcods: dict[str, None] = {}

    def add(self, frame: Frame, radiated: Radiated) -> None:
        """One more."""
        self.count, self.watts_sum, self.last = self.count + 1, self.watts_sum + radiated.watts_per_antenna, frame
        self.hottest_watts = float(np.fmax(self.hottest_watts, radiated.hottest_antenna_watts))
        self.papr_db = float(np.fmax(self.papr_db, radiated.papr_db))
        self.modcods |= dict.fromkeys(map(str, frame.modcods))


class LinkReport:
    """Make it before the run, so that it describes the parts as they were when the run began."""

    def __init__(self, scenario: Scenario) -> None:
        self._distance_km, self._parts = scenario.distance_km, digests(scenario)
        self._own_modes = scenario.has_stream_modes

    def __call__(self, sent: SentFrames, counts: Counts, wall_seconds: float, interrupted: bool) -> dict[str, Any]:
        """`modcod` and `streams` are the last frame's."""
        return {
            "distance_km": self._distance_km,
            "modcod": str(sent.last.modcod) if sent.last else None,
            "streams": sent.last.streams if sent.last else 0,
            **({"stream_modcods": list(map(str, sent.last.modcods))} if sent.last and self._own_modes else {}),
            **counts.summary(),
            "watts_per_antenna": sent.watts_sum / sent.count if sent.last else math.nan,
            "hottest_antenna_watts": sent.hottest_watts,
            "papr_db": sent.papr_db,
            "wall_seconds": wall_seconds,
            "interrupted": interrupted,
            "modcods": list(sent.modcods),
            "parts": self._parts,
        }
