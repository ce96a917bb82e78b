"""The 95% intervals of one run of the link. They hold for its one layout, and come from the spread of its frames."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..link.batches import Batches
from ..link.counts import Counts, ratio, sinr_db
from ..link.frames import format_of
from ..settings.choices import is_open_loop
from ..settings.modcod import Modcod
from ..settings.scenario import Scenario
from .intervals import RATES, clustered_interval, ratio_interval


def frames_alike(scenario: Scenario) -> int:
    """The frames that count as one draw, since scatter that moves stays alike for about a period of its Doppler."""
    cycles = scenario.scatter_doppler_hz * format_of(scenario).seconds
    return math.ceil(min(1 / cycles, 1e12)) if cycles else 1


def link_intervals(scenario: Scenario, batches: Batches, report: Mapping[str, Any]) -> dict[str, float]:
    """The keys `_low` and `_high` for the report's rates, SINR and goodput; NaN where the run is too short for one."""
    alike = frames_alike(scenario)
    stretches = _joined(batches.counts, math.ceil(alike / batches.length))
    # However long a stretch is, what may have failed unseen is one draw of the channel.
    unseen = min(alike / max([1, *(each.frames for each in stretches)]), 1)
    ends = {name: clustered_interval(name, stretches, unseen) for name in RATES}
    for name, (_, trials) in RATES.items():
        if sum(getattr(each, trials) > 0 for each in stretches) < 2:
            ends[name] = math.nan, math.nan
    heard = [each.frames - each.frames_missed for each in stretches]
    low, high = ratio_interval([each.rate_sum for each in stretches], heard)
    ends["sinr_db"] = sinr_db(low), sinr_db(high)
    ends["goodput_mbps"] = _goodput(scenario, stretches, report, *ends["codeword_error_rate"])
    return {
        name + end: float(value)
        for name, pair in ends.items()
        for end, value in zip(("_low", "_high"), pair, strict=True)
    }


def _joined(counts: list[Counts], size: int) -> list[Counts]:
    """In runs of at least `size`."""
    runs = np.array_split(np.arange(len(counts)), max(len(counts) // size, 1))
    return [sum((counts[index] for index in run), Counts()) for run in runs]


def _goodput(
    scenario: Scenario, stretches: list[Counts], report: Mapping[str, Any], fewest: float, most: float
) -> tuple[float, float]:
    """`fewest` and `most` are the ends of the codeword error rate."""
    if not report["modcod"] or math.isnan(most):
        return math.nan, math.nan
    goodput = report["goodput_mbps"]
    offered = format_of(scenario).goodput_bps(Modcod.parse(report["modcod"]), report["streams"]) / 1e6
    if is_open_loop(scenario):
        return min(offered * (1 - most), goodput), max(offered * (1 - fewest), goodput)
    # Where the mode changes, the rate on offer is a sample too.
    offered = ratio(goodput, 1 - report["codeword_error_rate"]) if goodput else offered
    low, high = ratio_interval([each.good_bits / 1e6 for each in stretches], [each.air_seconds for each in stretches])
    return max(min(low, offered * (1 - most)), 0), max(high, offered * (1 - fewest))
