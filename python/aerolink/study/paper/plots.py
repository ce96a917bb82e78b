"""Draws the figures from their rows."""

from pathlib import Path
from typing import Any

from ...acm.table import PAPER_TABLES
from ...settings.scenario import Scenario
from ..report import figure
from .data import ANTENNAS, PRECODERS, RATE_FIGURES, Row

_AXES = {
    "distance_km": "Distance, km",
    "interferers": "Interferers",
    "nt": "Transmit antennas",
    "nr": "Receive antennas",
    "rho": "Antenna correlation",
    "k_rice": "Rician factor",
}
_NAMES = {"rzf": "RZF", "eb": "EB", "rzf at 1 W": "RZF at a mean of 1 W"}
_STYLES = {"closed-form": ("-", "theory"), "approximate": (":", "approximation"), "monte-carlo": ("o", "simulation")}


def where(rows: list[Row], **values: Any) -> list[Row]:
    """The rows that have these values."""
    return [row for row in rows if all(row[key] == value for key, value in values.items())]


def _columns(rows: list[Row], *names: str) -> list[list[Any]]:
    return [[row[name] for row in rows] for name in names]


def draw(name: str, rows: list[Row], path: Path) -> None:
    """Save the figure or table of that name as a picture."""
    if name in RATE_FIGURES:
        _rates(name, rows, path)
    else:
        {"figure_3": _volumes, "goodput": _goodput, "regularisation": _regularisation}.get(name, _table)(rows, path)


def _rates(name: str, rows: list[Row], path: Path) -> None:
    field, with_sum = RATE_FIGURES[name][0], name == "figure_7"
    with figure(path, 1, 1 + with_sum, (11 if with_sum else 7, 4.4)) as panels:
        for summed, panel in enumerate(panels):
            for colour, precoder in enumerate(PRECODERS):
                for method, (style, label) in _STYLES.items():
                    if own := where(rows, precoder=precoder, method=method):
                        rates = [row["rate_bps_hz"] * (row["nr"] if summed else 1) for row in own]
                        text = f"{_NAMES[precoder]}, {label}"
                        panel.plot(
                            *_columns(own, field), rates, style, color=f"C{colour}", fillstyle="none", label=text
                        )
            panel.set(xlabel=_AXES[field], ylabel=f"{'Sum rate' if summed else 'Rate of a stream'}, bit/s/Hz")
            panel.set_ylim(bottom=0)
        if field == "rho":
            correlated = "Scatter and line of sight" if RATE_FIGURES[name][3] else "The scatter alone"
            panels[0].set_title(f"{correlated} correlated")
        if name.startswith("figure_2"):
            modes = PAPER_TABLES[f"paper-{rows[0]['nt']}x4"].modes
            edges = [modes[0].from_km, *(mode.to_km for mode in modes)]
            heights = [mode.spectral_efficiency(Scenario()) for mode in modes]
            panels[0].stairs(heights, edges, baseline=None, color="k", label="the paper's table")
        panels[0].legend()


def _volumes(rows: list[Row], path: Path) -> None:
    with figure(path) as (panel,):
        for nt, style in zip(ANTENNAS, ("--", "-"), strict=True):
            own = where(rows, nt=nt)
            panel.plot(*_columns(own, "distance_km", "rzf_gbit"), "C0" + style, label=f"RZF {nt}x4, the paper's table")
            panel.plot(*_columns(own, "distance_km", "eb_gbit"), "C1" + style, label=f"EB {nt}x4, by the paper's rule")
        panel.set(xlabel="Distance reached, km", ylabel="Accumulated volume, Gbit")
        panel.legend()


def _goodput(rows: list[Row], path: Path) -> None:
    with figure(path, 1, 2, (11, 4.4), sharey=True) as panels:
        for panel, nt in zip(panels, ANTENNAS, strict=True):
            for colour, table in (("C3", f"paper-{nt}x4"), ("C0", "auto")):
                names = ("distance_km", "table_mbps", "goodput_mbps", "goodput_mbps_low", "goodput_mbps_high")
                at, promised, decoded, low, high = _columns(where(rows, nt=nt, table=table), *names)
                panel.plot(at, promised, colour + ":", drawstyle="steps-mid", label=f"{table}, promised")
                panel.plot(at, decoded, colour + ".-", label=f"{table}, decoded")
                panel.fill_between(at, low, high, color=colour, alpha=0.1, linewidth=0)
            panel.set(xlabel="Distance, km", title=f"{nt}x4; shaded: 95% intervals")
            panel.legend()
        panels[0].set_ylabel("Goodput, Mbit/s")


def _regularisation(rows: list[Row], path: Path) -> None:
    with figure(path, 1, 2, (11, 4.4)) as panels:
        for panel, name in zip(panels, ("mse", "rate_at_1_w_bps_hz"), strict=True):
            for colour, distance_km in enumerate(dict.fromkeys(row["distance_km"] for row in rows)):
                for choice, style, label in (
                    ("", "-", f"{distance_km:g} km"),
                    ("paper", "s", "(70)"),
                    ("best", "*", "best"),
                ):
                    own = where(rows, distance_km=distance_km, choice=choice)
                    shown = label if colour == 0 or not choice else None
                    panel.plot(*_columns(own, "xi", name), style, color=f"C{colour}", markersize=8, label=shown)
            panel.set(xlabel="Regularisation xi", xscale="log")
        panels[0].set(ylabel="Mean squared error (69), own link's part", yscale="log")
        panels[1].set(ylabel="Rate at a mean of 1 W an antenna, bit/s/Hz")
        panels[0].legend()


def _table(rows: list[Row], path: Path) -> None:
    with figure(path, size=(11, 0.3 * len(rows) + 0.5)) as (panel,):
        cells = [[f"{value:.3f}" if isinstance(value, float) else value for value in row.values()] for row in rows]
        table = panel.table(cells, colLabels=list(rows[0]), bbox=(0, 0, 1, 1))
        table.auto_set_font_size(False)
        table.auto_set_column_width(range(len(rows[0])))
        panel.axis("off")
