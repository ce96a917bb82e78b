"""A flight's results as files: the time series, a summary, and a page with the plots."""

from functools import partial
from pathlib import Path
from typing import Any

from ..files.writing import make_folder, write_csv, write_json
from ..flight.times import utc
from .flight_plots import delivered_figure, mode_times, series_figure, tracks_figure
from .flying import Flight
from .labels import name_of, setting_text, value_text
from .report import Report

# Version 2 adds `parts`, and settings to the scenario.
FORMAT_VERSION = 2


def flight_summary(flight: Flight) -> dict[str, Any]:
    """The first policy's estimates beside the table's promise, then those of every policy."""
    policy, (pair, seconds) = next(iter(flight.summaries)), flight.route.cells
    return {
        "pair": [flight.route.a.name, flight.route.b.name],
        "seconds_in_range": float(seconds.sum()),
        "closest_km": float(pair.range_km.min()),
        "table_gbit": flight.table_gbit,
        "doppler_applied": flight.doppler_applied,
        "policy": policy,
        **flight.summaries[policy],
        "policies": flight.summaries,
        "parts": flight.parts or {},
    }


def save_flight(flight: Flight, folder: str | Path) -> Path:
    """Write flight.csv, flight.json, the figures as PNG and PDF, and flight.html; gives the page's path."""
    folder, route, scenario = make_folder(folder), flight.route, flight.scenario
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
    page.heading("Delivered, by policy")
    page.text(_footing(flight))
    page.table([policy_row(policy, summary) for policy, summary in flight.summaries.items()])
    page.figure("delivered", partial(delivered_figure, flight), "Each policy's volume", ["flight.json"])
    page.heading("Over time")
    page.text(
        "Each frame met the Doppler shift of its moment."
        if flight.doppler_applied
        else "No Doppler shift was applied: this receiver is given its timing and frequency."
    )
    page.figure("flight", partial(series_figure, flight), "The link against time", ["flight.csv"])
    page.table(
        [
            {"Mode": name, "Rate, Mbit/s": round(rate_mbps, 1), "Seconds": float(f"{seconds:.3g}")}
            for name, (rate_mbps, seconds) in mode_times(flight).items()
        ],
        folded=f"The modes that policy {next(iter(flight.series))} used",
    )
    page.heading("Ground tracks")
    page.figure("tracks", partial(tracks_figure, flight), "The ground tracks")
    page.heading("Scenario")
    if changed := scenario.model_dump(exclude_defaults=True):
        page.table([{"Setting": name_of(name), "Value": value_text(name, value)} for name, value in changed.items()])
    page.text(f"All {'other ' * bool(changed)}settings have their defaults; flight.json lists them.")
    return page.save("flight.html")


def _setting(flight: Flight) -> str:
    route, scenario = flight.route, flight.scenario
    words = [setting_text(name, getattr(scenario, name)) for name in ("precoder", "los", "interferers")]
    if route.traffic is not None:
        words[-1] = "the other aircraft as interferers"
    table = setting_text("modcod", scenario.modcod) if scenario.modcod else scenario.table
    return (
        f"{scenario.nt}x{scenario.nr} link, {scenario.profile} profile, {', '.join(words)}; "
        f"{route.cells[1].sum() / 60:.1f} minutes in range. The table ({table}) promises {flight.table_gbit:.2f} Gbit "
        "by the paper's equation (76), which charges for the prefix only."
    )


def _footing(flight: Flight) -> str:
    moments = len(next(iter(flight.series.values())))
    text = f"Estimates with 95% intervals, from one simulated frame at each of {moments} random moments."
    if len(flight.series) > 1:
        text += " All policies meet the same moments and layouts."
    if any(summary["frames"] < moments for summary in flight.summaries.values()):
        text += " Where a policy finds no mode, it sends no frame and delivers nothing."
    return text


def policy_row(policy: str, summary: dict[str, Any]) -> dict[str, Any]:
    """A policy's estimates as people read them."""

    def estimate(name: str, form: str) -> str:
        value, low, high = (format(summary[name + end], form) for end in ("", "_low", "_high"))
        return f"{value} ({low} to {high})" if summary["frames"] else "no link"

    return {
        "Policy": policy,
        "Delivered, Gbit": estimate("delivered_gbit", ".2f"),
        "Codeword error rate": estimate("codeword_error_rate", ".2%"),
        "W an antenna": round(summary["watts_per_antenna"], 2),
        "Hottest antenna, W": round(summary["hottest_antenna_watts"], 2),
        "Frames sent": summary["frames"],
    }
