"""The link budget over distance and the sender's beams, as figures and their data."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..channel.patterns import Floats
from ..files.writing import results_in, write_csv
from .beam_patterns import STEP_DEG, BeamPatterns, Cut
from .figures import log_ticks, new_figure, save_figure, styled, surround
from .link_budget import LinkBudget, decibels

# Enough for the singular values of sites 60 m apart, which swing ten times over the default pass.
_DISTANCES = 600
_DEPTH_DB = 60
# The colours repeat after so many.
_MOST_NAMED = 10
_COLUMNS = {
    "singular_values": "singular_value_{}",
    "array_gains_db": "array_gain_{}_db",
    "direction_snrs_db": "direction_snr_{}_db",
}
_Rows = list[dict[str, Any]]


def write_budget(link: LinkBudget, folder: Path) -> list[Path]:
    """Writes each figure as PNG and PDF and its data as CSV; gives the files."""
    scenario = link.scenario
    distances_km = np.geomspace(scenario.min_distance_km, scenario.max_distance_km, _DISTANCES).tolist()
    rows = [link.at(distance_km) for distance_km in distances_km]
    figures, tables = {"budget": _budget_figure(link, rows)}, {"budget": [_flat(row) for row in rows]}
    if (sight := link.line_of_sight(scenario.distance_km)) is not None:
        patterns = BeamPatterns(link, sight)
        around, zoom = patterns.around(), patterns.zoom()
        figures["beams"] = _beams_figure(link, patterns, around, zoom)
        tables |= {"beams": _cut_rows(around, "azimuth_deg"), "beams-zoom": _cut_rows(zoom, "offset_deg")}
    written = []
    with results_in(folder, r"beams(\.png|\.pdf|\.csv|-zoom\.csv)"):
        for name, figure in figures.items():
            written += [folder / f"{name}.png", folder / f"{name}.pdf"]
            save_figure(figure, *written[-2:])
        for name, table in tables.items():
            written.append(folder / f"{name}.csv")
            write_csv(written[-1], table)
    return written


def _flat(row: dict[str, Any]) -> dict[str, Any]:
    lists = {name.format(i): value for key, name in _COLUMNS.items() for i, value in enumerate(row[key] or (), 1)}
    return {key: value for key, value in row.items() if key not in _COLUMNS} | lists


def _cut_rows(cut: Cut, angle: str) -> _Rows:
    return [
        {angle: angle_deg} | {f"beam_{i}_dbi": gain for i, gain in enumerate(gains, 1)}
        for angle_deg, gains in zip(cut.angles_deg.tolist(), cut.gains_dbi.tolist(), strict=True)
    ]


def _title(link: LinkBudget) -> str:
    scenario = link.scenario
    airframe = f", airframe {Path(scenario.airframe).name}" if scenario.airframe else ""
    return f"{scenario.nt}x{scenario.nr}, profile {scenario.profile}{airframe}"


def _column(rows: _Rows, key: str) -> Floats:
    return np.array([row[key] for row in rows], float)


def _lines(panel: Any, x: Floats, columns: Floats, name: str) -> None:
    """Later lines are thinner, so that equal ones all show."""
    for i, column in enumerate(columns.T):
        label = f"{name} {i + 1}" if i < _MOST_NAMED else None
        panel.plot(x, np.maximum(column, -400), linewidth=max(2.2 - 0.45 * i, 0.8), label=label)


def _top_range(panel: Any, values_db: Floats, depth_db: float = _DEPTH_DB) -> None:
    finite = values_db[np.isfinite(values_db)]
    if finite.size:
        panel.set_ylim(max(finite.min(), finite.max() - depth_db) - 3, finite.max() + 3)


@styled
def _budget_figure(link: LinkBudget, rows: _Rows) -> Figure:
    scenario, km = link.scenario, _column(rows, "distance_km")
    has_echo = any(row["echo_delay_us"] is not None for row in rows)
    figure, panels = new_figure(2 + scenario.is_rician + has_echo, 2, (5, 3.3))
    loss, snr = panels[:2]
    if scenario.follows_p528:
        loss.plot(km, _column(rows, "path_loss_db"), label=f"ITU-R P.528, {scenario.availability:g}% of the time")
    loss.plot(km, _column(rows, "free_space_db"), "--", color="0.3", label="Free space")
    loss.set(title="Loss between isotropic antennas", ylabel="dB")
    snr.plot(km, _column(rows, "snr_db"), color="black", label="One pair of antennas")
    if scenario.interferers:
        others_db = _column(rows, "snr_db") + _column(rows, "interference_db")
        snr.plot(km, others_db, "--", color="0.5", label="All interferers, one pair each")
    snr.set(title="Power over the noise", ylabel="dB")
    if scenario.is_rician:
        snr.plot(km, _column(rows, "direction_snrs_db")[:, 0], label="Direction 1, with all the power")
        values_db = decibels(_column(rows, "singular_values") ** 2)
        _lines(panels[2], km, values_db, "Direction")
        _top_range(panels[2], values_db)
        panels[2].set(title="Singular values of the line of sight", ylabel="20 log10, dB")
    if has_echo:
        _draw_echo(panels[-1], km, rows)
    for panel in panels:
        panel.set(xscale="log", xlim=(km[0], km[-1]), xlabel="Distance, km")
        log_ticks(panel.xaxis)
        panel.axvline(scenario.distance_km, color="0.5", linestyle=":", linewidth=1)
        if km[0] < rows[0]["horizon_km"] < km[-1]:
            panel.axvspan(rows[0]["horizon_km"], km[-1], color="0.9", zorder=0, label="Beyond the horizon")
        panel.legend(fontsize=8)
    surround(figure, f"Link budget: {_title(link)}", notes=" ".join(link.remarks()))
    return figure


def _draw_echo(panel: Any, km: Floats, rows: _Rows) -> None:
    levels_db = np.array([_column(rows, f"echo_{name}_db") for name in ("horizontal", "vertical")])
    for level_db, name, style in zip(levels_db, ("Horizontal", "Vertical"), ("-", "--"), strict=True):
        panel.plot(km, level_db, style, label=name)
    _top_range(panel, levels_db)
    panel.set(title="The surface's echo over the direct ray", ylabel="dB")


@styled
def _beams_figure(link: LinkBudget, patterns: BeamPatterns, around: Cut, zoom: Cut) -> Figure:
    scenario = link.scenario
    figure, (whole, near) = new_figure(2, 1, (9, 3.2))
    for panel, cut in ((whole, around), (near, zoom)):
        _lines(panel, cut.angles_deg, cut.gains_dbi, "Beam")
        _top_range(panel, around.gains_dbi if panel is whole else np.r_[around.gains_dbi, zoom.gains_dbi], 45)
        panel.set(ylabel="Gain, dBi", xlim=(cut.angles_deg[0], cut.angles_deg[-1]))
    whole.set(title=f"All around: the highest gain in each {STEP_DEG:g}°", xticks=range(0, 361, 45))
    whole.set_xlabel("Azimuth, degrees clockwise from the nose")
    near.set(title="Toward the partner", xlabel="Degrees clockwise from the partner")
    notes = "Eigenbeams on the line of sight, at the partner's distance and elevation, without antenna_gain_db."
    if scenario.from_geometry:
        whole.axvline(scenario.tx_bearing_deg % 360, color="0.3", linestyle=":", linewidth=1)
        for i, angle_deg in enumerate(patterns.partner_deg()):
            near.axvline(angle_deg, color="0.3", linestyle=":", linewidth=1, label=None if i else "Partner's elements")
    else:
        notes += " The line of sight is drawn, so the beams have no main lobe; they are shown on tx_array."
    legend = list(zip(*near.get_legend_handles_labels(), strict=True))
    surround(figure, f"Transmit beams at {scenario.distance_km:g} km: {_title(link)}", legend=legend, notes=notes)
    return figure
