"""Runs a node until its work is done, and says how it fares."""

import math
import time
from collections import deque
from collections.abc import Callable, Mapping
from typing import Any

from ..acm.table import AcmTable
from ..errors import RunError
from ..link.counts import ratio
from ..link.frames import node_format
from ..planning.simulation import load_kernels
from ..planning.tables import table_source
from ..radio.bursts import RadioEnded
from ..settings.scenario import Scenario
from .station import Station

# The figures are told this often, and their rates are over so many tellings.
_TELL_S, _TELLINGS = 0.5, 6


def prepare(scenario: Scenario) -> None:
    """What would hold a node up once its radio runs: the kernels, and the design of a table."""
    node_format(scenario)
    if not isinstance(table := table_source(scenario), AcmTable):
        table(scenario.min_distance_km)
        table(scenario.distance_km)
    load_kernels(scenario)


class Run:
    """`tell` gets the node's figures twice a second, and whenever contact is made or lost.

    They have `in_mbps` and `out_mbps` besides, over the air time of the last few seconds.
    """

    def __init__(self, station: Station, tell: Callable[[dict[str, Any]], None]) -> None:
        self._station, self._tell, self._began_s = station, tell, time.monotonic()
        self._told = deque([self.report()], _TELLINGS)

    def __call__(
        self, should_stop: Callable[[], bool], air_seconds: float = math.inf, wait_s: float = math.inf
    ) -> None:
        """Until told to stop, the files or the radio end, or for that air time. It gives up after `wait_s` in vain."""
        station, moved_s = self._station, time.monotonic()
        progress = station.progress
        while not (should_stop() or station.ended or station.air_seconds >= air_seconds):
            try:
                station.step()
            except RadioEnded:
                return
            now_s = time.monotonic()
            if station.progress != progress:
                progress, moved_s = station.progress, now_s
            if now_s - moved_s > wait_s:
                raise RunError(f"gave up after {wait_s:g} s: {station.hindrance}")
            is_due = now_s - self._began_s > self._told[-1]["wall_seconds"] + _TELL_S
            if is_due or station.in_contact != self._told[-1]["in_contact"]:
                self._tell_figures()

    def report(self) -> dict[str, Any]:
        """The node's figures, with the time that they took."""
        return self._station.report() | {"wall_seconds": time.monotonic() - self._began_s}

    def _tell_figures(self) -> None:
        before, now = self._told[0], self.report()
        seconds = now["air_seconds"] - before["air_seconds"]
        names = {"in_mbps": "bytes_received", "out_mbps": "bytes_acknowledged"}
        self._told.append(now)
        self._tell(now | {rate: ratio(8e-6 * (now[name] - before[name]), seconds) for rate, name in names.items()})


def status_line(figures: Mapping[str, Any]) -> str:
    """What `Run` tells, for people."""
    start = f"{figures['role']} at {figures['air_seconds']:.1f} s: "
    if not figures["in_contact"]:
        return start + "no contact"
    parts = [
        f"{figures['range_km']:.2f} km" * math.isfinite(figures["range_km"]),
        f"{figures['modcod']} x {figures['streams']}",
        f"{figures['partner_sinr_db']:.1f} dB at the partner" * math.isfinite(figures["partner_sinr_db"]),
        f"{figures['out_mbps']:.2f} Mbit/s out, {figures['in_mbps']:.2f} in" * math.isfinite(figures["in_mbps"]),
        f"{figures['frames_missed']} frames and {figures['codeword_errors']} codewords lost",
    ]
    return start + ", ".join(filter(None, parts))
