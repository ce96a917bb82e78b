"""A point's units to its row of results: counts, rates, 95% intervals, and theory where there is one."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

from ..channel import budget
from ..channel.rician import RicianFading
from ..coding.constellation import constellation
from ..link.awgn import AwgnLink
from ..link.counts import Counts, sinr_db
from ..link.frames import format_of
from ..phy.estimation import mmse_error
from ..settings.choices import is_open_loop
from ..settings.modcod import Modcod
from ..settings.scenario import Scenario
from ..theory.closed_form import unmet_assumption
from ..theory.rate import achievable_rate, closed_form_is_rough
from .intervals import RATES, binomial_interval, burst_interval, clustered_interval, mean_interval
from .sweep_units import Point, Unit
from .textbook import link_ber, uncoded_ber


def error_interval(name: str, units: Sequence[Unit], code_alone: AwgnLink | None) -> tuple[float, float]:
    """The interval of 'ber', 'raw_ber' or 'codeword_error_rate'."""
    if not code_alone:
        return clustered_interval(name, [unit.counts for unit in units])
    total = sum((unit.counts for unit in units), Counts())
    errors, trials = (getattr(total, field) for field in RATES[name])
    if name == "codeword_error_rate":
        return binomial_interval(errors, trials)
    if name == "raw_ber":
        # A symbol's bits may err together; that all do bounds the variance.
        bits = code_alone.codec.constellation.bits
        return burst_interval(errors, trials, trials // bits, errors, errors * bits)
    return burst_interval(errors, trials, total.codewords, total.codeword_errors, total.bit_error_squares)


def summarise(point: Point, units: Sequence[Unit], stopped_on: str) -> dict[str, Any]:
    """Every point of a sweep has the same keys."""
    scenario, link = point.scenario, point.code_alone()
    total = sum((unit.counts for unit in units), Counts()).summary()
    modcod, streams = _usual_mode(units) if point.adapts else (scenario.modcod, scenario.streams or scenario.nr)
    row: dict[str, Any] = point.values | {"modcod": point.values.get("modcod", modcod)}
    row |= {"stopped_on": stopped_on, "units": len(units)}
    row |= {field: total[field] for fields in RATES.values() for field in fields}
    row["undetected_errors"] = total["undetected_errors"]

    def put(name: str, *values: float) -> None:
        row.update(zip((name, f"{name}_low", f"{name}_high"), values, strict=True))

    for name in RATES:
        put(name, total[name], *error_interval(name, units, link))
    if link:
        esn0_db = link.esn0_db(point.values["ebn0_db"])
        return row | {"esn0_db": esn0_db} | _ber_theory(modcod, float(uncoded_ber(link.codec.constellation, esn0_db)))

    row |= {"streams": streams, "frames": total["frames"], "frames_missed": total["frames_missed"]}
    heard = [unit.counts for unit in units if unit.counts.frames > unit.counts.frames_missed]
    put("sinr_db", *map(sinr_db, mean_interval([c.rate_sum / (c.frames - c.frames_missed) for c in heard])))
    put("estimation_error", *mean_interval([unit.estimation_error for unit in units]))
    if not is_open_loop(scenario):
        _, low, high = mean_interval([unit.counts.summary()["goodput_mbps"] for unit in units])
        put("goodput_mbps", total["goodput_mbps"], max(low, 0.0), high)
    else:
        peak_mbps = format_of(scenario).goodput_bps(Modcod.parse(modcod), streams) / 1e6 if modcod else 0.0
        ends = (row["codeword_error_rate_high"], row["codeword_error_rate_low"])
        put("goodput_mbps", total["goodput_mbps"], *(peak_mbps * (1 - end) if units else 0.0 for end in ends))
    row["watts_per_antenna"] = mean_interval([unit.watts_per_antenna for unit in units])[0]
    row |= {name: total[name] for name in Counts().harq_summary() if name in total}
    raw_ber = math.nan
    if modcod and not point.adapts:
        raw_ber = link_ber(scenario, constellation(Modcod.parse(modcod).modulation))
    return row | _theory(scenario.replace(streams=streams or None)) | _ber_theory(modcod, raw_ber)


def _ber_theory(modcod: str | None, raw_ber: float) -> dict[str, float]:
    """No closed form gives what a code makes of the raw errors."""
    is_uncoded = modcod and Modcod.parse(modcod).rate == 1
    return {"raw_ber_theory": raw_ber, "ber_theory": raw_ber if is_uncoded else math.nan}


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
