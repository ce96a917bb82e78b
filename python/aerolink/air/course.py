"""Where the two aircraft are at each moment of the air's time."""

import math
from functools import lru_cache

import numpy as np

from ..acm.controller import check_distance
from ..errors import InputError
from ..flight.route import Route
from ..settings.scenario import Scenario

# The channel is worked out anew when the range has changed by this share, or after so many seconds of the flight.
_STEP, _STEP_S = 0.005, 5.0


class Course:
    """Two aircraft that stay as the scenario has them, unless they are moved."""

    seconds = math.inf

    def __init__(self) -> None:
        self._distance_km: float | None = None
        self._moved = lru_cache(4)(lambda scenario, distance_km: scenario.replace(distance_km=distance_km))

    def move_to(self, distance_km: float) -> None:
        """From any thread."""
        self._distance_km = check_distance(distance_km)

    def distance_km(self, scenario: Scenario, time_s: float) -> float:
        """The range."""
        return self._distance_km or scenario.distance_km

    def scenario_at(self, scenario: Scenario, time_s: float) -> Scenario:
        """The very same one for as long as the channel need not be worked out anew."""
        return self._moved(scenario, self._distance_km) if self._distance_km else scenario


class Flown(Course):
    """A route's times in range, one after the other, with `speed_up` seconds flown in each second of air time."""

    def __init__(self, route: Route, speed_up: float) -> None:
        if not 0 < speed_up <= 1e6:
            raise InputError(f"speed_up = {speed_up}: must be a number above 0, up to 1e6")
        pair, seconds = route.cells
        flown_s, self._ranges_km = np.cumsum(seconds), np.maximum(pair.range_km, 0.001)
        self._ends_s, self._middles_s = flown_s / speed_up, (flown_s - seconds / 2) / speed_up
        self.seconds = float(self._ends_s[-1])
        steps = np.stack([np.log(self._ranges_km) // _STEP, flown_s // _STEP_S])
        is_new = np.diff(steps, prepend=np.inf).any(axis=0)
        self._cells = np.maximum.accumulate(np.arange(len(is_new)) * is_new)
        self._at = lru_cache(4)(route.scenario_at)

    def move_to(self, distance_km: float) -> None:
        raise InputError("the flight gives the distance")

    def distance_km(self, scenario: Scenario, time_s: float) -> float:
        return float(np.interp(time_s, self._middles_s, self._ranges_km))

    def scenario_at(self, scenario: Scenario, time_s: float) -> Scenario:
        cell = min(int(np.searchsorted(self._ends_s, time_s)), len(self._cells) - 1)
        return self._at(scenario, int(self._cells[cell]))
