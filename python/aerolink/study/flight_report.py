"""A flight's results as files: the time series, a summary, and a page with the plots."""

from pathlib import Path
from typing import Any

import numpy as np

from ..channel.budget import doppler_hz
from ..files.writing import make_folder, write_csv, write_json
from ..flight.times import utc
from .flying import Flight
from .report import Report, figure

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
        "policy": policy,
        **flight.summaries[policy],
        "policies": flight.summaries,
        "parts": flight.parts or {},
    }


def save_flight(flight: Flight, folder: str | Path) -> Path:
    """Write flight.csv, flight.json, two plots and flight.html; gives the page's path."""
    folder, route, scenario = make_folder(folder), flight.route, flight.scenario
    rows = [
        {"policy": policy, "utc": None if route.a.placed else utc(row["time_s"])} | row
        for policy, series in flight.series.items()
        for row in series
    ]
    write_csv(folder / "flight.csv", rows)
    about = {"format": "aerolink flight", "version": FORMAT_VERSION, "scenario": scenario.model_dump()}
    write_json(folder / "flight.json", about | flight_summary(flight))
    _plot_tracks(flight, folder / "tracks.png")
    _plot_series(flight, folder / "flight.png")

    page = Report(f"{route.a.name} to {route.b.name}")
    traffic = f"{scenario.interferers} interferers" if route.traffic is None else "the other aircraft as interferers"
    page.text(
        f"{scenario.nt}x{scenario.nr}, {scenario.profile} profile, {scenario.precoder} precoder, {scenario.los} line "
        f"of sight, {traffic}; {route.cells[1].sum() / 60:.1f} minutes in range. Table "
        f"{scenario.modcod or scenario.table} promises {flight.table_gbit:.2f} Gbit by (76), which charges for the "
        "prefix only."
    )
    page.heading("Delivered, by policy")
    page.text("These are estimates from simulated frames that were decoded at random moments, with 95% intervals.")
    page.table([policy_row(policy, summary) for policy, summary in flight.summaries.items()])
    page.image(folder / "flight.png", "Range, Doppler, SINR, mode, goodput and volume against time")
    page.heading("Ground tracks")
    page.image(folder / "tracks.png", "The ground tracks")
    page.heading("Scenario")
    page.table(
        [{"Field": name, "Value": str(value)} for name, value in scenario.model_dump(exclude_defaults=True).items()]
    )
    page.text("All other fields have their defaults; flight.json lists them.")
    page.save(folder / "flight.html")
    return folder / "flight.html"


def policy_row(policy: str, summary: dict[str, Any]) -> dict[str, Any]:
    """A policy's estimates as people read them."""

    def estimate(name: str, form: str) -> str:
        value, low, high = (format(summary[name + end], form) for end in ("", "_low", "_high"))
        return f"{value} ({low} to {high})" if summary["frames"] else "no link"

    return {
        "Policy": policy,
        "Delivered, Gbit": estimate("delivered_gbit", ".2f"),
        "Codeword error rate": estimate("codeword_error_rate", ".2%"),
        "W an antenna": summary["watts_per_antenna"],
        "Hottest, W": summary.get("hottest_antenna_watts"),
        "Frames decoded": summary["frames"],
    }


def _broken(times_s: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """NaN at the start of each new encounter, so that no line crosses the time between."""
    return np.where(np.diff(times_s, prepend=times_s[0]) > 2 * seconds.max(), np.nan, times_s)


def _plot_tracks(flight: Flight, path: Path) -> None:
    route, (pair, seconds) = flight.route, flight.route.cells
    times_s = _broken(pair.time_s, seconds)
    latitude, centre = (float(value[0]) for value in route.b.coordinates(pair.time_s[0])[:2])
    with figure(path, size=(9, 5)) as (panel,):
        for track in (route.a, route.b, *(route.traffic or ())[:200]):
            ours = track in (route.a, route.b)
            north, east, _ = track.coordinates(times_s)
            east = (east - centre + 180) % 360 - 180 + centre
            (line,) = panel.plot(
                east, north, label=f" {track.name}" if ours else None, color=None if ours else "0.7", zorder=2 + ours
            )
            if ours:
                panel.plot(east[0], north[0], "o", color=line.get_color())
        made_up = " (made-up positions)" if route.a.placed else ""
        panel.set(
            xlabel="Longitude, degrees",
            ylabel="Latitude, degrees",
            title=f"While in range; dots mark the start{made_up}",
        )
        panel.set_aspect(1 / max(np.cos(np.radians(latitude)), 0.05), adjustable="datalim")
        panel.legend()


def _plot_series(flight: Flight, path: Path) -> None:
    pair, seconds = flight.route.cells
    start_s = pair.time_s[0]
    minutes = (_broken(pair.time_s, seconds) - start_s) / 60
    with figure(path, 3, 2, (11, 9), sharex=True) as (distance, doppler, sinr, mode, goodput, volume):
        distance.plot(minutes, pair.range_km, "k", label="partner")
        doppler.plot(minutes, doppler_hz(flight.scenario, 1.0) * pair.range_rate_kmh / 1e3, "k")
        goodput.plot(minutes, flight.table_mbps, "k", linewidth=0.8, label="table, (75)")
        volume.plot(minutes, np.cumsum(flight.table_mbps * seconds) / 1e3, "k", linewidth=0.8, label="table, (76)")
        for number, (policy, rows) in enumerate(flight.series.items()):
            at, style = (
                [(row["time_s"] - start_s) / 60 for row in rows],
                {"color": f"C{number}", "label": policy, "markersize": 4},
            )
            for panel, name in ((sinr, "sinr_db"), (mode, "offered_mbps"), (goodput, "goodput_mbps")):
                panel.plot(at, [row[name] for row in rows], ".", **style)
            volume.plot(at, [row["volume_gbit"] for row in rows], **style)
            if number == 0 and flight.route.traffic is not None:
                distance.plot(
                    at, [row["nearest_interferer_km"] for row in rows], ".", color="0.5", label="nearest interferer"
                )
            if number == 0:
                for index in np.unique(np.linspace(0, len(rows) - 1, 9).astype(int)):
                    row = rows[index]
                    if row["modcod"]:
                        label = f" {row['modcod']} x{row['streams']}"
                        mode.annotate(
                            label, (at[index], row["offered_mbps"]), fontsize=7, rotation=35, rotation_mode="anchor"
                        )
        names = ("Range, km", "Doppler, kHz", "SINR, dB", "Mode's rate, Mbit/s", "Goodput, Mbit/s", "Volume, Gbit")
        for panel, name in zip((distance, doppler, sinr, mode, goodput, volume), names, strict=True):
            panel.set_ylabel(name)
        mode.margins(0.1, 0.2)
        doppler.set_ylim(np.array(doppler.get_ylim()) + np.array([-0.5, 0.5]))
        for panel in (goodput, volume):
            panel.set_xlabel("Minutes" if flight.route.a.placed else f"Minutes after {utc(start_s)}")
        for panel in (distance, goodput, volume):
            panel.legend()
