"""`aerolink sweep`."""

from pathlib import Path
from typing import Any

import click

from ..errors import InputError
from ..files.quantities import unit_in_name
from ..files.writing import together
from ..settings.groups import PLACE_FIELDS
from ..settings.scenario import Scenario, is_number
from ..settings.units import swept, unit_of
from ..study.labels import axis_label
from ..study.metrics import METRICS, chosen_metrics
from .options import ScenarioCommand, flag_name, json_option, metric_option, scenario_and_parameters, scenario_options
from .output import print_json, print_table, progress_bar
from .quantity import Quantity

# The order in which axes nest, before any others. Stored sweeps number their points by it, so it never changes.
_NESTING = """
profile distance_km nt nr interferers k_rice rho precoder power regularisation placement interferer_distances_km los
domain table modcod target_error_rate streams seed bandwidth_hz carrier_hz tx_power_w noise_figure_db
antenna_gain_db min_distance_km max_distance_km taps scatter_doppler_hz subcarriers prefix guard_subcarriers null_dc
data_symbols uplink_symbols tracking_tones codeword_symbols decoder estimator los_knowledge listen_frames
pilot_sequences sync max_offset_hz mode_signalling receiver overheads csi neighbours_cooperate cfo_hz clock_ppm
delay_samples range_rate_kmh phase_noise_hz dc_offset iq_gain_db iq_phase_deg adc_bits chain_gain_db chain_phase_deg
tx_array rx_array tx_spacing_m rx_spacing_m tx_bearing_deg rx_bearing_deg tx_altitude_km rx_altitude_km surface_echo
echo_loss_db
""".split()  # noqa: SIM905


@click.command("sweep", cls=ScenarioCommand, rare=("precision", "bits", "frames_per_layout", "workers", "scheduler"))
@click.option("--out", required=True, type=click.Path(path_type=Path), help="The results' folder; a run resumes there.")
@click.option("--ebn0", metavar="VALUES", help="Measure the code alone at these Eb/N0, dB.")
@click.option("--errors", default=200, show_default=True, help="Stop a point at this many codeword errors; 0: never.")
@click.option(
    "--precision",
    default=0.0,
    type=Quantity("fraction"),
    help="Or at this relative half-width of their rate, such as 0.2.",
)
@click.option("--frames", default=100, show_default=True, help="A point's budget of frames.")
@click.option(
    "--bits", default=1e8, type=Quantity("count"), show_default=True, help="A point's budget of bits, with --ebn0."
)
@click.option("--frames-per-layout", default=2, show_default=True, help="Frames that share a layout of aircraft.")
@click.option("--workers", type=int, help="Local processes [default: one for each core].")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler.")
@metric_option
@json_option
@scenario_options()
def command(
    out: Path,
    ebn0: str | None,
    frames_per_layout: int,
    workers: int | None,
    scheduler: str | None,
    metrics: tuple[str, ...],
    as_json: bool,
    **flags: Any,
) -> None:
    """Measure error rates, SINR and goodput. Give any scenario flag or --param as a list a,b,c or from:to:step."""
    rules = {name: flags.pop(name) for name in ("errors", "precision", "frames", "bits")}
    scenario, axes = _scenario_and_axes(flags)
    if ebn0 is not None:
        axes["ebn0_db"] = _values("--ebn0", ebn0, "dB")
    panels = chosen_metrics(metrics, code_alone=ebn0 is not None) if metrics else []
    from ..study.measurement import Stopping
    from ..study.sweep import sweep

    with progress_bar("Sweep") as progress:
        options: dict[str, Any] = {"frames_per_layout": frames_per_layout, "workers": workers, "scheduler": scheduler}
        rows = sweep(scenario, axes, out, Stopping(**rules), progress=progress, **options)
    from ..study.sweep_plots import plot_sweeps

    with together(keep_old=False):
        plot_sweeps([out], out / "sweep.png", metrics=panels)
    if as_json:
        print_json({"points": rows, "folder": str(out)})
        return
    names = list(dict.fromkeys([*axes, "modcod", "ber", *(["raw_ber"] if ebn0 else ["sinr_db", "goodput_mbps"])]))
    table = [
        [*(row[name] for name in names), f"{row['codeword_errors']}/{row['codewords']}", _interval(row)] for row in rows
    ]
    header = [METRICS[name].label if name in METRICS else axis_label(name) for name in names]
    print_table("", [*header, "Codeword errors", "Their rate, 95%"], table)
    click.echo(f"All figures and their intervals: {out / 'points.csv'}\nPlot: {out / 'sweep.png'}")


def _scenario_and_axes(flags: dict[str, Any]) -> tuple[Scenario, dict[str, list[Any]]]:
    """Every parameter is an axis, if only of one value, since not all of the points' parts may take it."""
    axes: dict[str, list[Any]] = {}
    for name in dict.fromkeys([*_NESTING, *Scenario.model_fields]):
        text = None if name in (*PLACE_FIELDS, "param") else flags[name]
        if text and not Path(text[:255]).is_file() and set(text) & set(",:"):
            axes[name] = _values(flag_name(name), text, unit_of(name) if is_number(name) else None)
            flags[name] = axes[name][0]
    scenario, stored, typed = scenario_and_parameters(flags)
    from ..study.grid import axis_name

    axes |= {axis_name(name): [value] for name, value in stored.items()}
    for name, text in typed.items():
        axes[axis_name(name)] = _values(f"--param {name}", str(text), unit_in_name(name))
    return scenario, axes


def _interval(row: dict[str, Any]) -> str:
    return f"{row['codeword_error_rate_low']:.2g} to {row['codeword_error_rate_high']:.2g}" if row["codewords"] else "-"


def _values(flag: str, text: str, unit: str | None) -> list[str]:
    try:
        return swept(text, unit)
    except InputError as error:
        raise InputError(f"{flag} {text}: {error}") from None
