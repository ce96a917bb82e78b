"""Computes the numbers behind every figure, as rows for CSV."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ...acm.table import PAPER_TABLES, AcmTable
from ...channel import budget
from ...kernels import randomness
from ...link.precoding import xi_rule
from ...parts.workers import Map, Progress
from ...phy.estimation import mmse_error
from ...planning.simulation import Simulation
from ...planning.tables import table_for
from ...settings.modcod import VERSAFEC_EBN0_DB
from ...settings.scenario import Scenario
from ...theory.paper_rule import paper_rule_table
from ...theory.rate import METHODS, achievable_rate, closed_form_is_rough
from ..intervals import rate_interval

Row = dict[str, Any]
ANTENNAS = (32, 64)
# RZF as printed radiates more than Pt. The paper gives no power rule for eigen-beamforming, so it is held to Pt.
PRECODERS = {"rzf": ("rzf", "paper"), "eb": ("eb", "per-antenna"), "rzf at 1 W": ("rzf", "per-antenna")}
_DISTANCES_KM = (5.56, 10, 20, 35, 60, 90, 130, 190, 210, 300, 400, 450, 500, 550, 650, 740)
_RHOS = (0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
# Each figure's field, its values, those of them that a quick run keeps, and what else differs from Table III.
RATE_FIGURES: dict[str, tuple[str, tuple[float, ...], tuple[float, ...], Row]] = {
    "figure_2a": ("distance_km", _DISTANCES_KM, (5.56, 35, 210, 740), {"nt": 32}),
    "figure_2b": ("distance_km", _DISTANCES_KM, (5.56, 35, 210, 740), {"nt": 64}),
    "figure_4": ("interferers", (0, 1, 2, 4, 6, 8, 10, 14), (0, 4, 14), {}),
    "figure_5": ("distance_km", _DISTANCES_KM, (5.56, 35, 210, 740), {}),
    "figure_6": ("nt", (16, 32, 48, 64, 80, 120, 180), (16, 32, 80), {}),
    "figure_7": ("nr", (1, 2, 4, 6, 8, 12, 16, 20), (2, 4, 12, 16), {}),
    "figure_8": ("rho", _RHOS, (0.1, 0.5, 0.9), {}),
    "figure_8_correlated": ("rho", _RHOS, (0.1, 0.5, 0.9), {"los": "correlated"}),
    "figure_9": ("k_rice", (0, 1, 2, 5, 8, 12, 16), (2, 5, 16), {}),
}


def compute(mapped: Map, quick: bool, progress: Progress) -> dict[str, list[Row]]:
    """The rows of each figure and table, by file name. A job that two of them share runs once."""
    jobs = list(_jobs(quick))
    distinct = list({repr(job[1:]): job[1:] for job in jobs}.values())
    results = {}
    for job, rows in zip(distinct, mapped(_call, distinct), strict=True):
        results[repr(job)] = rows
        progress(len(results), len(distinct))
    data: dict[str, list[Row]] = {}
    for job in jobs:
        data.setdefault(job[0], []).extend(results[repr(job[1:])])
    return data


def _call(function: Callable[..., list[Row]], *arguments: Any) -> list[Row]:
    return function(*arguments)


def _jobs(quick: bool) -> Iterator[tuple[Any, ...]]:
    layouts = 8 if quick else 40
    for nt in ANTENNAS:
        yield "figure_3", _volumes, nt
        yield f"table_{ANTENNAS.index(nt) + 1}", _table, nt, layouts
        for table in (f"paper-{nt}x4", "auto"):
            yield "goodput", _goodput, nt, table, *((12, 2) if quick else (48, 8))
    for name, (field, values, few, changes) in RATE_FIGURES.items():
        for value in few if quick else values:
            yield name, _rates, Scenario(**changes | {field: value}), layouts
    for distance_km in (10.0,) if quick else (10.0, 90.0, 450.0):
        yield "regularisation", _regularisation, distance_km, layouts // 2


def _rates(scenario: Scenario, layouts: int) -> list[Row]:
    fields = {field: getattr(scenario, field) for field in dict.fromkeys(figure[0] for figure in RATE_FIGURES.values())}
    rows = []
    for label, (precoder, power) in PRECODERS.items():
        own = scenario.replace(precoder=precoder, power=power)
        for method in METHODS if label != "rzf at 1 W" else ("monte-carlo",):
            # Many streams average themselves, and cost far more.
            rate = achievable_rate(own, method, max(2, layouts * 4 // max(scenario.nr, 4)))
            figures = {key: getattr(rate, key) for key in ("rate_bps_hz", "standard_error", "watts_per_antenna")}
            rough = method != "monte-carlo" and closed_form_is_rough(own)
            rows.append(fields | {"precoder": label, "method": method} | figures | {"too_few_antennas": rough})
    return rows


def _table(nt: int, layouts: int) -> list[Row]:
    scenario, rows = Scenario(nt=nt), []
    for number, mode in enumerate(reversed(PAPER_TABLES[f"paper-{nt}x4"].modes), 1):
        rate = achievable_rate(scenario.replace(distance_km=mode.to_km), layouts=layouts)
        rows.append(
            {
                "mode": number,
                "modcod": mode.modcod.name,
                "from_km": mode.from_km,
                "to_km": mode.to_km,
                "efficiency_bps_hz": mode.spectral_efficiency(scenario),
                "antenna_mbps": mode.rate_mbps(scenario) / scenario.nr,
                "total_mbps": mode.rate_mbps(scenario),
                "rate_at_far_end_bps_hz": rate.rate_bps_hz,
            }
        )
    return rows


def printed_volume_gbit(table: AcmTable, scenario: Scenario, distance_km: float) -> float:
    """(76) with its indices as printed. Mode K is the nearest, and d[k] is where mode k begins."""
    modes, count = table.modes[::-1], len(table.modes)
    d = [modes[0].to_km, *(mode.from_km for mode in modes)]
    mbps = [0.0, *(mode.rate_mbps(scenario) for mode in modes)]
    star = next(k for k in range(1, count + 1) if distance_km <= d[count - k])
    whole = sum((d[count - k] - d[count - k + 1]) * mbps[count - k + 1] for k in range(1, star + 1))
    return ((distance_km - d[count - star]) * mbps[count - star] + whole) * 3600 / (2 * 920) / 1e3


def _volumes(nt: int) -> list[Row]:
    scenario, printed = Scenario(nt=nt), PAPER_TABLES[f"paper-{nt}x4"]
    modcods = list({mode.modcod for table in PAPER_TABLES.values() for mode in table.modes} | set(VERSAFEC_EBN0_DB))
    modcods.sort(key=lambda modcod: (modcod.bits_per_symbol, modcod.name))
    eb = paper_rule_table(scenario.replace(precoder="eb", power="per-antenna"), len(printed.modes), modcods)
    return [
        {
            "nt": nt,
            "distance_km": float(d),
            "rzf_gbit": printed.volume_gbit(scenario, d),
            "rzf_printed_index_gbit": printed_volume_gbit(printed, scenario, d),
            "eb_gbit": eb.volume_gbit(scenario, d),
        }
        for d in np.linspace(scenario.min_distance_km, scenario.max_distance_km, 300)
    ]


def _goodput(nt: int, name: str, distances: int, layouts: int) -> list[Row]:
    scenario = Scenario(nt=nt, table=name, domain="frequency", data_symbols=16)
    table, rows = table_for(scenario), []
    near, far = scenario.min_distance_km, scenario.max_distance_km
    for step, d in enumerate(near + (far - near) * ((np.arange(distances) + 0.5) / distances) ** 1.5):
        seeds = (randomness.key(0, "goodput", step, layout) for layout in range(layouts))
        counts = [Simulation(scenario.replace(distance_km=d, seed=seed), table).run(1) for seed in seeds]
        if mode := table.mode_at(d):
            wrong, words, peak = (
                [c.codeword_errors for c in counts],
                [c.codewords for c in counts],
                mode.rate_mbps(scenario),
            )
            low, high = rate_interval(wrong, words, words[0])
            goodput = sum(c.good_bits for c in counts) / sum(c.air_seconds for c in counts) / 1e6
            row = {"nt": nt, "table": name, "distance_km": float(d), "modcod": mode.modcod.name, "table_mbps": peak}
            row |= {
                "goodput_mbps": goodput,
                "goodput_mbps_low": peak * (1 - high),
                "goodput_mbps_high": peak * (1 - low),
            }
            rows.append(row | {"codewords": sum(words), "codeword_errors": sum(wrong)})
    return rows


def _regularisation(distance_km: float, layouts: int) -> list[Row]:
    """(69) without its terms that the own xi does not move, and the rate at 1 W, both by Monte-Carlo."""
    scenario = Scenario(distance_km=distance_km)
    snr, others = budget.snr(scenario, distance_km), scenario.interferers * distance_km / scenario.max_distance_km
    error = mmse_error(scenario.nt, scenario.rho, 1 / (scenario.k_rice + 1), others, 1 / snr)
    named = {
        name: xi_rule(scenario.replace(regularisation=name))(scenario.nt, scenario.nr, error, others, 1 / snr)
        for name in ("paper", "best")
    }
    rows = []
    for name, xi in [*named.items(), *(("", float(xi)) for xi in np.geomspace(1e-4, 30, 23))]:
        own = scenario.replace(regularisation=xi)
        powers = achievable_rate(own, "monte-carlo", layouts).powers_w
        unit = snr * budget.noise_w(scenario) * scenario.nt**2
        mse = (1 - np.sqrt(powers["signal"] / unit)) ** 2 + (
            powers["estimation_error"] + powers["inter_antenna"]
        ) / unit
        rate = achievable_rate(own.replace(power="per-antenna"), "monte-carlo", layouts).rate_bps_hz
        rows.append(
            {"distance_km": distance_km, "choice": name, "xi": xi, "mse": float(mse), "rate_at_1_w_bps_hz": rate}
        )
    return rows
