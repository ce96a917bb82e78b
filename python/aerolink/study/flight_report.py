"""A flight's results as files: the time series, a summary, and a page with the plots."""

import math
from functools import partial
from pathlib import Path
from typing import Any

from ..files.writing import results_in, write_csv, write_json
from ..flight.times import utc
from ..flight.track import files_of
from ..settings.choices import closes_loop
from .flight_plots import delivered_figure, mode_times, series_figure, tracks_figure
from .flying import Flight
from .html_report import Report
from .labels import name_of, setting_text, value_text
from .moments import STRETCH_FRAMES

# Version 2 adds `parts`, and version 3 `predicted`, HARQ's figures and each row's frames. Both add settings.
FORMAT_VERSION = 3


def flight_summary(flight: Flight) -> dict[str, Any]:
    """The first policy's estimates beside the table's promise, then those of every policy."""
    policy, (pair, seconds) = next(iter(flight.summaries)), flight.route.cells
    return {
        "pair": [flight.route.a.name, flight.route.b.name],
        "seconds_in_range": float(seconds.sum()),
        "closest_km": float(pair.range_km.min()),
        "table_gbit": flight.table_gbit,
        "doppler_applied": flight.doppler_applied,
        "predicted": flight.predicted,
        "policy": policy,
        **flight.summaries[policy],
        "policies": flight.summaries,
        "parts": flight.parts or {},
        "files": [file.as_json() for file in files_of([flight.route.a, flight.route.b, *(flight.route.traffic or ())])],
    }


def save_flight(flight: Flight, folder: str | Path) -> Path:
    """Writes a flight's results: flight.csv, flight.json, the figures as PNG and PDF, and the page flight.html.

    A prediction is meant to be quick, and its only figure is the time series, as PNG.

    Args:
        flight: What `fly` gave.
        folder: Where to write. It is made if need be, and earlier results are kept in old-1 inside it.

    Returns:
        The path of the page.

    Raises:
        InputError: If the folder cannot be written to.
    """
    with results_in(folder, r"(flight|delivered|tracks)\.(png|pdf)") as folder:
        page = _write(flight, folder)
    if flight.journal:
        flight.journal.remove()
    return page


def _write(flight: Flight, folder: Path) -> Path:
    route, scenario = flight.route, flight.scenario
    rows = [
        {"policy": policy, "utc": None if route.a.placed else utc(row["time_s"])} | row
        for policy, series in flight.series.items()
        for row in series
    ]
    write_csv(folder / "flight.csv", rows)
    about = {"format": "aerolink flight", "version": FORMAT_VERSION, "scenario": scenario.model_dump()}
    write_json(folder / "flight.json", about | flight_summary(flight))

    page = Report(f"{route.a.name} to {route.b.name}", folder)
    page.text(_setting(flight))
    page.heading(f"{'Predicted' if flight.predicted else 'Delivered'}, by policy")
    page.text(_footing(flight))
    page.table(policy_rows(flight))
    if not flight.predicted:
        page.figure("delivered", partial(delivered_figure, flight), "Each policy's volume", ["flight.json"])
    page.heading("Over time")
    page.text(
        "Each frame met the Doppler shift of its moment."
        if flight.doppler_applied
        else "No Doppler shift was applied: this receiver is given its timing and frequency."
    )
    if flight.predicted:
        page.picture("flight", series_figure(flight), "The link against time", ["flight.csv"])
    else:
        page.figure("flight", partial(series_figure, flight), "The link against time", ["flight.csv"])
    page.table(
        [
            {"Mode": name, "Rate, Mbit/s": round(rate_mbps, 1), "Seconds": float(f"{seconds:.3g}")}
            for name, (rate_mbps, seconds) in mode_times(flight).items()
        ],
        folded=f"The modes that policy {next(iter(flight.series))} used",
    )
    if not flight.predicted:
        page.heading("Ground tracks")
        page.figure("tracks", partial(tracks_figure, flight), "The ground tracks")
    page.heading("Scenario")
    if changed := scenario.model_dump(exclude_defaults=True):
        page.table([{"Setting": name_of(name), "Value": value_text(name, value)} for name, value in changed.items()])
    page.text(f"All {'other ' * bool(changed)}settings have their defaults; flight.json lists them.")
    return page.save("flight.html")


def _setting(flight: Flight) -> str:
    route, scenario = flight.route, flight.scenario
    sight = "airframe" if scenario.airframe else "los"
    words = [setting_text(name, getattr(scenario, name)) for name in ("precoder", sight, "interferers")]
    if route.traffic is not None:
        words[-1] = "the other aircraft as interferers"
    table = setting_text("modcod", scenario.modcod) if scenario.modcod else scenario.table
    promise = (
        f" The table ({table}) promises {flight.table_gbit:.2f} Gbit by the paper's equation (76), which charges for "
        "the prefix only."
    )
    return (
        f"{scenario.nt}x{scenario.nr} link, {scenario.profile} profile, {', '.join(words)}; "
        f"{route.cells[1].sum() / 60:.1f} minutes in range.{promise * math.isfinite(flight.table_gbit)}"
    )


def _footing(flight: Flight) -> str:
    moments = len(next(iter(flight.series.values())))
    frames = f"{STRETCH_FRAMES} consecutive frames, after the loop has settled," if closes_loop(flight.scenario) else ""
    text = f"Estimates with 95% intervals, from {frames or 'one simulated frame'} at each of {moments} random moments."
    if flight.predicted:
        text = (
            f"A prediction: nothing was decoded. The frames were followed from the SINR of {moments} random moments "
            "and the decoder's measured waterfalls. The 95% intervals are for the choice of moments alone."
        )
    if len(flight.series) > 1:
        text += " All policies meet the same moments and layouts."
    if any(summary["frames"] < moments for summary in flight.summaries.values()):
        text += " Where a policy finds no mode, it sends no frame and delivers nothing."
    return text


def policy_rows(flight: Flight) -> list[dict[str, Any]]:
    """Each policy's estimates as people read them."""
    return [_policy_row(flight, policy, summary) for policy, summary in flight.summaries.items()]


def _policy_row(flight: Flight, policy: str, summary: dict[str, Any]) -> dict[str, Any]:
    def estimate(name: str, form: str) -> str:
        value, low, high = (format(summary[name + end], form) for end in ("", "_low", "_high"))
        return f"{value} ({low} to {high})" if summary["frames"] else "no link"

    row: dict[str, Any] = {
        "Policy": policy,
        f"{'Predicted' if flight.predicted else 'Delivered'}, Gbit": estimate("delivered_gbit", ".2f"),
        "Codeword error rate": estimate("codeword_error_rate", ".2%"),
    }
    if flight.scenario.harq > 1:
        mean, longest = (summary.get(name, math.nan) for name in ("latency_ms", "longest_latency_ms"))
        row["Latency, ms"] = f"{mean:.0f} (at most {longest:.0f})" if math.isfinite(mean) else "none"
    row["W an antenna"] = round(summary["watts_per_antenna"], 2)
    if not flight.predicted:
        row["Hottest antenna, W"] = round(summary["hottest_antenna_watts"], 2)
    return row | {"Frames" if flight.predicted else "Frames sent": summary["frames"]}
