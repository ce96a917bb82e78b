"""`aerolink rate`."""

import math
import warnings
from typing import Any

import click

from ..errors import AerolinkWarning
from ..settings.choices import digests
from .options import ScenarioCommand, json_option, scenario_from, scenario_options
from .output import print_json, print_table


@click.command("rate", cls=ScenarioCommand)
@click.option(
    "--method",
    type=click.Choice(["closed-form", "approximate", "monte-carlo"]),
    help="[default: closed-form where it holds, else monte-carlo]",
)
@click.option("--layouts", type=int, default=80, show_default=True, help="Layouts of the lines of sight to average.")
@json_option
@scenario_options()
def command(method: str | None, layouts: int, as_json: bool, **flags: Any) -> None:
    """The achievable rate of a stream, the powers behind it, and the link budget."""
    scenario = scenario_from(flags)
    from ..channel import budget
    from ..theory.closed_form import unmet_assumption
    from ..theory.rate import achievable_rate

    method = method or ("monte-carlo" if unmet_assumption(scenario) else "closed-form")
    if method == "approximate" and scenario.interferers:
        text = "the paper's approximation aims every interferer's beams at the receiver, so it lies far below the rate"
        warnings.warn(text, AerolinkWarning, stacklevel=1)
    parts = digests(scenario)
    rate, distance_km = achievable_rate(scenario, method, layouts), scenario.distance_km
    result: dict[str, Any] = {
        "method": method,
        "streams": scenario.streams or scenario.nr,
        "rate_bps_hz": rate.rate_bps_hz,
        "standard_error": rate.standard_error,
        "sinr_db": rate.sinr_db,
        "watts_per_antenna": rate.watts_per_antenna,
    }
    powers = {name: _dbm(watts) for name, watts in rate.powers_w.items()}
    snr_db = 10 * math.log10(budget.snr(scenario, distance_km))
    link_budget = {
        "tx_power_dbm": _dbm(scenario.tx_power_w),
        "free_space_loss_db": budget.free_space_db(scenario, distance_km),
        "path_loss_db": budget.isotropic_loss_db(scenario, distance_km),
        "antenna_gain_db": scenario.antenna_gain_db,
        "received_dbm": _dbm(budget.noise_w(scenario)) + snr_db,
        "noise_dbm": _dbm(budget.noise_w(scenario)),
        "snr_db": snr_db,
    }
    if scenario.snr_db is not None:
        link_budget |= dict.fromkeys(("free_space_loss_db", "path_loss_db", "antenna_gain_db"), math.nan)
    if as_json:
        print_json(result | {"powers_dbm": powers, "link_budget": link_budget, "parts": parts})
        return
    print_table(f"{scenario.nt}x{scenario.nr} at {distance_km:g} km", (), result.items())
    if powers:
        print_table("At a receive antenna, dBm", (), powers.items())
    print_table("One pair of antennas", (), link_budget.items())


def _dbm(watts: float) -> float:
    return 10 * math.log10(watts) + 30 if watts > 0 else -math.inf
