"""`aerolink budget`."""

import math
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from ..errors import AerolinkWarning
from ..settings.groups import Antennas, Budget
from ..settings.rules import idle_settings
from .options import ScenarioCommand, json_option, scenario_from, scenario_options
from .output import print_json, print_table

_FIELDS = (
    *("profile", "distance_km", "seed", "min_distance_km", "max_distance_km", "streams", "power", "range_rate_kmh"),
    *(name for name in Antennas.model_fields if not name.startswith("wobble")),
    *Budget.model_fields,
    *("channel_model", "k_rice", "rho", "los", "surface_echo", "echo_loss_db", "surface", "surface_roughness_m"),
    *("interferers", "interferer_distances_km", "interferer_altitudes_km"),
)
# No frame is sent, so a profile's frame must not rule out an array or a bandwidth.
_ANY_FRAME = {"data_symbols": 32, "pilot_spacing": 0, "range_error_m": 0}
_PAIR = {
    "tx_power_dbm": "Power of one antenna",
    "antenna_gain_db": "Antenna gain, both ends",
    "path_loss_db": "Path loss between isotropic antennas",
    "free_space_db": "  free space",
    "absorption_db": "  absorption",
    "terrain_db": "  terrain",
    "variability_db": "  variability",
    "received_dbm": "Received",
    "noise_dbm": "Noise",
    "snr_db": "SNR",
    "interference_dbm": "Interferers' mean power",
    "interference_db": "  over the wanted link's",
}
_SIGHT = {
    "horizon_km": "Radio horizon",
    "doppler_hz": "Doppler shift",
    "tx_element_gain_dbi": "Sender's elements, mean gain (in the array gain)",
    "rx_element_gain_dbi": "Partner's elements, mean gain (in the array gain)",
    "line_of_sight_share_db": "Share of the power, K / (K + 1)",
}
_ECHO = {
    "echo_delay_us": "Delay",
    "echo_delay_samples": "Delay",
    "echo_grazing_deg": "Grazing angle",
    "echo_horizontal_db": "Level, horizontal polarisation",
    "echo_vertical_db": "Level, vertical polarisation",
    "echo_doppler_hz": "Doppler shift",
}
_UNITS = {"db": "dB", "dbm": "dBm", "dbi": "dBi", "hz": "Hz", "deg": "degrees"}


@click.command("budget", cls=ScenarioCommand)
@click.option(
    "--out",
    metavar="FOLDER",
    type=click.Path(file_okay=False, path_type=Path),
    help="Write plots of the budget over distance and of the beams, with their data.",
)
@json_option
@scenario_options(only=_FIELDS)
def command(out: Path | None, as_json: bool, **flags: Any) -> None:
    """The link budget at a distance, the line of sight's directions, and the surface's echo."""
    scenario = scenario_from(flags, **_ANY_FRAME)
    from ..study.link_budget import LinkBudget

    link = LinkBudget(scenario)
    figures, files = link.at(scenario.distance_km), []
    for text in idle_settings(scenario):
        if text.split()[0] in _FIELDS:
            warnings.warn(text, AerolinkWarning, stacklevel=1)
    if out:
        from ..study.budget_plots import write_budget

        files = write_budget(link, out)
    if as_json:
        print_json(figures | {"notes": link.remarks(), "files": list(map(str, files))})
        return
    _print_figures(f"{scenario.nt}x{scenario.nr} at {scenario.distance_km:g} km", figures)
    for text in link.remarks():
        click.echo(text)
    click.echo(
        f"Wrote {', '.join(path.name for path in files)} in {out}"
        if out
        else "Add --out FOLDER for plots of the budget over distance and of the beams."
    )


def _print_figures(title: str, figures: Mapping[str, Any]) -> None:
    _print_lines(f"{title}: one pair of antennas", _PAIR, figures)
    _print_lines("The direct ray", _SIGHT, figures)
    if figures["singular_values"]:
        columns = zip(figures["singular_values"], figures["array_gains_db"], figures["direction_snrs_db"], strict=True)
        rows = [(i, value, _fixed(gain), _fixed(snr)) for i, (value, gain, snr) in enumerate(columns, 1)]
        header = "Direction", "Singular value", "Array gain, dB", "SNR, dB"
        print_table("Each direction alone, with all antennas' power", header, rows)
    if figures["echo_delay_us"] is None:
        click.echo("There is no echo from the surface.")
    else:
        _print_lines("The echo, against the direct ray", _ECHO, figures)


def _print_lines(title: str, labels: Mapping[str, str], figures: Mapping[str, Any]) -> None:
    units = {key: key.rsplit("_", 1)[1] for key in labels if figures[key] is not None}
    rows = [(labels[key], _fixed(figures[key]), _UNITS.get(unit, unit)) for key, unit in units.items()]
    print_table(title, (), rows)


def _fixed(value: float) -> str:
    """Adding zero takes the sign off -0.00."""
    return f"{round(value, 2) + 0.0:9.2f}" if math.isfinite(value) else "-".rjust(9)
