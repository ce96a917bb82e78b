"""A point's units to its row of results: counts, rates, 95% intervals, and theory where there is one."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from ..channel import budget
from ..channel.rician import RicianFading
from ..coding.constellation import Constellation
from ..link.awgn import AwgnLink
from ..link.frames import format_of
from ..link.meter import Counts, ratio, sinr_db
from ..phy.estimation import mmse_error
from ..settings.modcod import Modcod
from ..settings.scenario import Scenario
from ..theory.closed_form import unmet_assumption
from ..theory.rate import achievable_rate, closed_form_is_rough
from .intervals import binomial_interval, burst_interval, mean_interval, rate_interval
from .units import Point, Unit

_RATES = {
    "ber": ("bit_errors", "bits"),
    "raw_ber": ("raw_bit_errors", "raw_bits"),
    "codeword_error_rate": ("codeword_errors", "codewords"),
}


def error_interval(name: str, units: Sequence[Unit], code_alone: AwgnLink | None) -> tuple[float, float]:
    """The interval of 'ber', 'raw_ber' or 'codeword_error_rate'."""
    errors, trials = ([getattr(unit.counts, field) for unit in units] for field in _RATES[name])
    total = sum((unit.counts for unit in units), Counts())
    if not code_alone:
        # A layout not yet seen may lose all its codewords. Half their bits are then wrong at most, or twice the share
        # that failed codewords have shown. Raw errors do not come all at once.
        shown = 2 * ratio(total.bit_errors * total.codewords, total.bits * total.codeword_errors)
        share = {"codeword_error_rate": 1, "ber": min(0.5, shown) if sum(errors) else 0.5, "raw_ber": 0}[name]
        return rate_interval(errors, trials, max(trials, default=0) * (share or 0.5 * (not sum(errors))))
    if name == "codeword_error_rate":
        return binomial_interval(sum(errors), sum(trials))
    if name == "raw_ber":
        # A symbol's bits may err together; that all do bounds the variance.
        bits = code_alone.codec.constellation.bits
        return burst_interval(sum(errors), sum(trials), sum(trials) // bits, sum(errors), sum(errors) * bits)
    return burst_interval(sum(errors), sum(trials), total.codewords, total.codeword_errors, total.bit_error_squares)


def summarise(point: Point, units: Sequence[Unit], stopped_on: str) -> dict[str, Any]:
    """Every point of a sweep has the same keys."""
    scenario, link = point.scenario, point.code_alone()
    total = sum((unit.counts for unit in units), Counts()).summary()
    modcod, streams = _usual_mode(units) if point.adapts else (scenario.modcod, scenario.streams or scenario.nr)
    row: dict[str, Any] = point.values | {"modcod": point.values.get("modcod", modcod)}
    row |= {"stopped_on": stopped_on, "units": len(units)}
    row |= {field: total[field] for fields in _RATES.values() for field in fields}
    row["undetected_errors"] = total["undetected_errors"]

    def put(name: str, *values: float) -> None:
        row.update(zip((name, f"{name}_low", f"{name}_high"), values, strict=True))

    for name in _RATES:
        put(name, total[name], *error_interval(name, units, link))
    if link:
        esn0_db = link.esn0_db(point.values["ebn0_db"])
        return row | {"esn0_db": esn0_db, "raw_ber_theory": uncoded_ber(link.codec.constellation, esn0_db)}

    row |= {"streams": streams, "frames": total["frames"], "frames_missed": total["frames_missed"]}
    heard = [unit.counts for unit in units if unit.counts.frames > unit.counts.frames_missed]
    put("sinr_db", *map(sinr_db, mean_interval([c.rate_sum / (c.frames - c.frames_missed) for c in heard])))
    put("estimation_error", *mean_interval([unit.estimation_error for unit in units]))
    if point.adapts:
        _, low, high = mean_interval([unit.counts.summary()["goodput_mbps"] for unit in units])
        put("goodput_mbps", total["goodput_mbps"], max(low, 0.0), high)
    else:
        peak_mbps = format_of(scenario).goodput_bps(Modcod.parse(modcod), streams) / 1e6 if modcod else 0.0
        ends = (row["codeword_error_rate_high"], row["codeword_error_rate_low"])
        put("goodput_mbps", total["goodput_mbps"], *(peak_mbps * (1 - end) if units else 0.0 for end in ends))
    row["watts_per_antenna"] = mean_interval([unit.watts_per_antenna for unit in units])[0]
    return row | _theory(scenario.replace(streams=streams or None))


def _usual_mode(units: Sequence[Unit]) -> tuple[str | None, int]:
    """The modcod and streams that a policy chose most often."""
    for mode, _ in Counter(mode for unit in units for mode in unit.modes).most_common(1):
        modcod, _x, streams = mode.rpartition("x")
        return modcod, int(streams)
    return None, 0


def _theory(scenario: Scenario) -> dict[str, float]:
    sinr = error = math.nan
    if not unmet_assumption(scenario):
        if not closed_form_is_rough(scenario) and scenario.nr <= 8:
            sinr = achievable_rate(scenario, layouts=40).sinr_db
        if not scenario.randomly_placed:
            fading, noise = RicianFading(scenario, format_of(scenario)), 1 / budget.snr(scenario, scenario.distance_km)
            contamination = fading.powers(0, scenario.distance_km)[:: format_of(scenario).pilot_slots].sum() - 1
            error = mmse_error(scenario.nt, scenario.rho, fading.scatter_power, float(contamination), noise)
    return {"sinr_db_theory": sinr, "estimation_error_theory": error}


def uncoded_ber(constellation: Constellation, esn0_db: float) -> float:
    """The exact BER of nearest-level decisions on BPSK or square QAM in white noise; NaN for other shapes."""
    levels = constellation.levels[0]
    if levels.imag.any():
        return math.nan
    labels = np.argsort(levels.real)
    places = levels.real[labels].astype(float)
    edges = np.r_[-np.inf, (places[1:] + places[:-1]) / 2, np.inf]
    away = np.abs(edges - places[:, None]) * math.sqrt(2) * 10 ** (esn0_db / 20)
    chance = np.abs(np.diff(special.ndtr(-away), axis=1))
    wrong = np.array([[int(a ^ b).bit_count() for b in labels] for a in labels])
    return float(np.sum(chance * wrong) / len(levels) / math.log2(len(levels)))
