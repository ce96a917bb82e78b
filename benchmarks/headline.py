"""The loss budget of the paper's pass, from Shannon rate to delivered bits, and how the result holds up.

    ./run python benchmarks/headline.py [budget] [variants]

All volumes are estimates in Gbit. `variants` decodes some thousands of frames and takes about half an hour.
"""

import sys

import numpy as np
from gnuradio import aerolink
from gnuradio.aerolink.flight.straight import paper_pass
from gnuradio.aerolink.parts.workers import workers_map

BEST = aerolink.Scenario(profile="radio", nt=64, precoder="neighbour")
SECONDS_PER_KM = 3600 / (2 * 920)


def shannon_gbit(scenario: aerolink.Scenario) -> float:
    """Rate (18) on all streams over the pass, charged for the prefix only."""
    log_km = np.linspace(np.log(5.56), np.log(740), 25)
    rates = np.array(
        [
            aerolink.achievable_rate(scenario.replace(distance_km=d), "monte-carlo", 12).rate_bps_hz
            for d in np.exp(log_km)
        ]
    )
    fine = np.linspace(5.56, 740, 4000)
    return float(
        np.interp(np.log(fine), log_km, rates).mean() * (740 - 5.56) * SECONDS_PER_KM * 4 * 6e6 * 512 / 544 / 1e9
    )


def promised_gbit(scenario: aerolink.Scenario, modes: int | None = None) -> float:
    """(76) for a designed table."""
    return aerolink.design_table(scenario, modes).volume_gbit(scenario)


def budget() -> None:
    """Each step keeps those before it."""
    paper = aerolink.Scenario(power="each")
    steps = {
        "Shannon rate, the paper's model and power": (shannon_gbit, paper.replace(power="paper")),
        "held to a mean of 1 W over the antennas": (shannon_gbit, paper.replace(power="total")),
        "no antenna above 1 W": (shannon_gbit, paper),
        "best regularisation": (shannon_gbit, paper.replace(regularisation="best")),
        "own pilots, learned over taps and frames": (shannon_gbit, BEST.replace(precoder="rzf", receiver="scalar")),
        "4x4 MMSE receiver": (shannon_gbit, BEST.replace(precoder="rzf")),
        "neighbour precoder": (shannon_gbit, BEST),
        "real codes with their margin: 8 modes, 2048 symbols": (promised_gbit, BEST.replace(codeword_symbols=2048), 8),
        "the whole ladder, to 1024-QAM": (promised_gbit, BEST.replace(codeword_symbols=2048)),
        "codewords of 8192 symbols": (promised_gbit, BEST),
    }
    jobs = [(step[0], step[1].replace(nt=nt), *step[2:]) for step in steps.values() for nt in (64, 32)]
    print("| Step | 64x4 | 32x4 |\n|---|---|---|")
    with workers_map() as mapped:
        volumes = mapped(lambda function, *arguments: function(*arguments), jobs)
        for name in steps:
            print(f"| {name} | {next(volumes):.1f} | {next(volumes):.1f} |", flush=True)


def variants() -> None:
    """Decoded passes. Each has the table designed for it."""
    route = aerolink.Route(*paper_pass(5.56, 740, 920, (11, 11)))
    print("| Change | Delivered (95%) | Codeword errors |\n|---|---|---|")
    for changes in (
        {"precoder": "rzf"},
        {"precoder": "rzf", "nt": 32},
        {"placement": "random"},
        {"power": "total"},
        {"range_error_m": 200, "cfo_hz": 10_000, "clock_ppm": 2},
        {"chain_gain_db": 1, "chain_phase_deg": 30, "csi": "calibrated"},
        {"amplifier_backoff_db": 8},
        {"scatter_doppler_hz": 10},
        {"scatter_doppler_hz": 100},
        {"neighbours_cooperate": False},
        {"los": "geometry"},
        {"data_symbols": 128},
        {"data_symbols": 512, "uplink_symbols": 8},
    ):
        flight = aerolink.fly(BEST.replace(**changes), route, points=100)
        text = (
            "{delivered_gbit:.1f} ({delivered_gbit_low:.1f} to {delivered_gbit_high:.1f}) | {codeword_error_rate:.2%}"
        )
        print(f"| {changes} | {text.format(**flight.summaries['distance'])} |", flush=True)


if __name__ == "__main__":
    for section in (budget, variants):
        if section.__name__ in sys.argv[1:] or not sys.argv[1:]:
            section()
