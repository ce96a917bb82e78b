"""A flight's figures: what each policy delivered, the link over time, and the ground tracks."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..channel.budget import doppler_hz
from ..flight.times import utc
from .figures import new_figure, styled, surround
from .flying import Flight
from .fonts import legible
from .labels import mode_text

_MOST_TRACKS = 200
_MODE_LABELS = 8
# Policies often agree, so each is drawn smaller and thinner than the one before.
_MARKS = (("o", 5.5, 3.2), ("x", 3.5, 1.9), (".", 3.0, 1.0), ("+", 5.0, 0.6))


def _style(number: int) -> dict[str, Any]:
    marker, size, width = _MARKS[number % len(_MARKS)]
    style = {"color": f"C{number}", "marker": marker, "markersize": size, "linewidth": width, "markeredgewidth": 0.7}
    return style | {"fillstyle": "none" if marker == "o" else "full"}


def _delivered(summary: dict[str, Any]) -> tuple[float, list[list[float]]]:
    """The estimate, and how far its interval reaches below and above."""
    value, low, high = (summary["delivered_gbit" + end] for end in ("", "_low", "_high"))
    return value, [[max(value - low, 0)], [max(high - value, 0)]]


def _broken(times_s: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """NaN at the start of each new encounter, so that no line crosses the time between."""
    return np.where(np.diff(times_s, prepend=times_s[0]) > 2 * seconds.max(), np.nan, times_s)


@styled
def delivered_figure(flight: Flight, phone: bool = False) -> Figure:
    """Each policy's volume with its interval, beside the table's promise."""
    figure, (panel,) = new_figure(size=(9, 0.7 + 0.5 * len(flight.summaries)), phone=phone)
    for number, summary in enumerate(flight.summaries.values()):
        value, reach = _delivered(summary)
        panel.errorbar(value, number, xerr=reach, fmt="o", color=f"C{number}", capsize=4)
    legend = []
    if np.isfinite(flight.table_gbit):
        legend = [(panel.axvline(flight.table_gbit, color="k", linestyle="--", linewidth=0.9), "The table's promise")]
    names = [f"{textwrap.fill(name, 16)}\n{each['frames']} frames" for name, each in flight.summaries.items()]
    panel.set_yticks(range(len(names)), list(map(legible, names)))
    panel.set(xlabel=f"{'Predicted' if flight.predicted else 'Delivered'}, Gbit", ylim=(len(names) - 0.5, -0.5))
    if not flight.table_gbit:
        panel.set_xlim(0, max(panel.get_xlim()[1], 1))
    panel.locator_params(axis="x", nbins=4 if phone else 9)
    surround(figure, legend=legend, notes="Bars: 95% intervals.")
    return figure


@styled
def series_figure(flight: Flight, phone: bool = False) -> Figure:
    """Against time. The Doppler shift is there only if the frames met it."""
    pair, seconds = flight.route.cells
    edges_s, promised_gbit = flight.volume_over_time(flight.table_mbps)
    minutes, edges = ((times_s - edges_s[0]) / 60 for times_s in (_broken(pair.time_s, seconds), edges_s))
    heard = any(np.isfinite(row["sinr_db"]) for rows in flight.series.values() for row in rows)
    names = ["Distance, km", *["Doppler shift, kHz"] * flight.doppler_applied, *["SINR, dB"] * heard]
    names += ["Mode's rate, Mbit/s", "Goodput, Mbit/s", "Volume, Gbit"]
    figure, panels = new_figure(len(names), size=(9, 1.8), phone=phone, sharex=True)
    distance, (mode, goodput, volume) = panels[0], panels[-3:]
    sampled = {"offered_mbps": mode, "goodput_mbps": goodput} | ({"sinr_db": panels[-4]} if heard else {})
    distance.plot(minutes, pair.range_km, "k")
    if flight.doppler_applied:
        panels[1].plot(minutes, doppler_hz(flight.scenario, 1.0) * pair.range_rate_kmh / 1e3, "k")
        panels[1].update_datalim([(0, -0.5), (0, 0.5)])
    table = {"color": "k", "linestyle": "--", "linewidth": 0.9, "zorder": 3}
    goodput.plot(minutes, flight.table_mbps, **table)
    legend = [(volume.plot(edges, promised_gbit, **table)[0], "The table's promise")]
    legend *= bool(np.isfinite(flight.table_gbit))
    for number, (policy, rows) in enumerate(flight.series.items()):
        at, style = [(row["time_s"] - edges_s[0]) / 60 for row in rows], _style(number)
        for name, panel in sampled.items():
            panel.plot(at, [row[name] for row in rows], linestyle="none", **style)
        if policy in flight.goodput_mbps:
            _, gigabits = flight.volume_over_time(flight.goodput_mbps[policy])
            volume.plot(edges, gigabits, **style | {"marker": ""}, label=policy)
        value, reach = _delivered(flight.summaries[policy])
        volume.errorbar(edges[-1] * (1.015 + 0.015 * number), value, reach, fmt="_", color=style["color"], capsize=2)
        legend.append(
            (
                Line2D([], [], **style | {"linewidth": 0.8, "markersize": 6}),
                f"Policy {policy}, {flight.summaries[policy]['frames']} frames",
            )
        )
        if number == 0 and flight.route.traffic is not None:
            nearest = distance.plot(at, [row["nearest_interferer_km"] for row in rows], ".", color="0.5", markersize=3)
    if flight.route.traffic is not None:
        legend += [(distance.lines[0], "Distance of the partner"), (nearest[0], "Distance of the nearest interferer")]
    for panel, name in zip(panels, names, strict=True):
        panel.set_ylabel(name)
    for panel in (distance, mode, goodput, volume):
        top = max(panel.dataLim.y1, 0) or 1
        panel.set_ylim(-0.06 * top, 1.08 * top)
    if not (phone or flight.scenario.has_stream_modes):
        _name_modes(mode, flight)
    volume.set_xlabel("Time, minutes" if flight.route.a.placed else f"Minutes after {utc(edges_s[0])}")
    figure.align_ylabels()
    kind = "predicted" if flight.predicted else "simulated"
    surround(figure, legend=legend, notes=f"Each mark is one {kind} moment. Bars: 95% intervals of the whole volume.")
    return figure


def _name_modes(panel: Any, flight: Flight) -> None:
    """On the right-hand axis: as many as fit, those that are used longest first."""
    low, high = panel.get_ylim()
    named: dict[float, str] = {}
    for name, (rate_mbps, _) in sorted(mode_times(flight).items(), key=lambda item: -item[1][1]):
        if all(abs(rate_mbps - other) > (high - low) / (_MODE_LABELS + 2) for other in named):
            named[rate_mbps] = name
    panel.secondary_yaxis("right").set_yticks(list(named), list(named.values()), size=8)


def mode_times(flight: Flight) -> dict[str, tuple[float, float]]:
    """The first policy's modes in words, fastest first, with their Mbit/s and the seconds that they were used."""
    modes: dict[str, tuple[float, float]] = {}
    for row in sorted(next(iter(flight.series.values())), key=lambda row: -row["offered_mbps"]):
        name = mode_text(row["modcod"], row["streams"]) if row["modcod"] else "no link"
        if " " in row.get("stream_modcods", ""):
            name = " + ".join(row["stream_modcods"].split())
        modes[name] = row["offered_mbps"], modes.get(name, (0, 0))[1] + row["weight_s"]
    return modes


@styled
def tracks_figure(flight: Flight, phone: bool = False) -> Figure:
    """The ground tracks while the pair is in range."""
    route, (pair, seconds) = flight.route, flight.route.cells
    times_s = _broken(pair.time_s, seconds)
    latitude, centre = (float(value[0]) for value in route.b.coordinates(pair.time_s[0])[:2])
    figure, (panel,) = new_figure(size=(9, 4.6), phone=phone)
    legend = {}
    for number, track in enumerate((route.a, route.b, *(route.traffic or ())[:_MOST_TRACKS])):
        north, east, _ = track.coordinates(times_s)
        east = (east - centre + 180) % 360 - 180 + centre
        if number < 2:
            start = {"marker": "os"[number], "markersize": 10 - 5 * number, "fillstyle": "none", "markevery": [0]}
            label = f"{track.name}, the {('sender', 'receiver')[number]}"
            (legend[label],) = panel.plot(east, north, color=f"C{number}", linewidth=2.6 - 1.4 * number, **start)
        else:
            (legend["Other aircraft"],) = panel.plot(east, north, color="0.7", linewidth=1, zorder=1.5)
    panel.set(xlabel="Longitude, degrees", ylabel="Latitude, degrees")
    panel.set_aspect(1 / max(np.cos(np.radians(latitude)), 0.05), adjustable="datalim")
    panel.locator_params(axis="x", nbins=4 if phone else 9)
    notes = "While in range. The marks are the start." + " The positions are made up." * route.a.placed
    surround(figure, legend=[(line, label) for label, line in legend.items()], notes=notes)
    return figure
