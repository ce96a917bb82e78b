"""Draws the figures from their rows."""

from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...acm.table import PAPER_TABLES
from ...settings.scenario import Scenario
from ..figures import log_ticks, new_figure, styled, surround
from ..labels import axis_label
from .data import ANTENNAS, PRECODERS, RATE_FIGURES, Row

# The headings of Tables I and II.
COLUMNS = {
    "mode": "Mode",
    "modcod": "Modcod",
    "from_km": "From, km",
    "to_km": "To, km",
    "efficiency_bps_hz": "Efficiency, bit/s/Hz",
    "antenna_mbps": "An antenna's rate, Mbit/s",
    "total_mbps": "Total rate, Mbit/s",
    "rate_at_far_end_bps_hz": "Rate at the far end, bit/s/Hz",
}
_NAMES = {"rzf": "RZF", "eb": "EB", "rzf at 1 W": "RZF at a mean of 1 W"}
_METHODS = {"closed-form": "theory", "approximate": "approximation", "monte-carlo": "simulation"}
_LINES = {"closed-form": "-", "approximate": ":"}
# Hollow, and each inside the one before, so that points which coincide all show.
_MARKS: list[dict[str, Any]] = [
    {"marker": marker, "markersize": size, "fillstyle": "none", "zorder": 3, "clip_on": False}
    for marker, size in (("o", 10), ("s", 5.5), ("x", 4))
]
_PAIR_SIZE = (5.2, 4)


def where(rows: list[Row], **values: Any) -> list[Row]:
    """The rows that have these values."""
    return [row for row in rows if all(row[key] == value for key, value in values.items())]


def _columns(rows: list[Row], *names: str) -> list[list[Any]]:
    return [[row[name] for row in rows] for name in names]


def _legend(panel: Any) -> list[tuple[Any, str]]:
    return list(zip(*panel.get_legend_handles_labels(), strict=True))


@styled
def paper_figure(name: str, rows: list[Row], phone: bool = False) -> Figure:
    """The figure of that name."""
    if name in RATE_FIGURES:
        return _rates(name, rows, phone)
    return {"figure_3": _volumes, "goodput": _goodput, "regularisation": _regularisation}[name](rows, phone)


def _rates(name: str, rows: list[Row], phone: bool) -> Figure:
    field, with_sum = RATE_FIGURES[name][0], name == "figure_7"
    figure, panels = new_figure(1 + with_sum, 1 + with_sum, _PAIR_SIZE if with_sum else (7, 4), phone)
    for summed, panel in enumerate(panels):
        for number, precoder in enumerate(PRECODERS):
            for method, label in _METHODS.items():
                if own := where(rows, precoder=precoder, method=method):
                    rates = [row["rate_bps_hz"] * (row["nr"] if summed else 1) for row in own]
                    style = (
                        {"linestyle": _LINES[method], "linewidth": 2 - 0.9 * number}
                        if method in _LINES
                        else _MARKS[number] | {"linestyle": ""}
                    )
                    text = f"{_NAMES[precoder]}, {label}"
                    panel.plot(*_columns(own, field), rates, color=f"C{number}", label=text, **style)
        panel.set(xlabel=axis_label(field), ylabel=f"{'Sum rate' if summed else 'Rate of a stream'}, bit/s/Hz")
        panel.locator_params(axis="x", integer=field in ("nt", "nr", "interferers"), steps=[1, 2, 5, 10])
    if name.startswith("figure_2"):
        modes = PAPER_TABLES[f"paper-{rows[0]['nt']}x4"].modes
        edges = [modes[0].from_km, *(mode.to_km for mode in modes)]
        heights = [mode.spectral_efficiency(Scenario()) for mode in modes]
        panels[0].stairs(heights, edges, baseline=None, color="k", label="The paper's table")
    for panel in panels:
        panel.set_ylim(0, 1.07 * panel.dataLim.y1)
    watts = [row["watts_per_antenna"] for row in where(rows, precoder="rzf", method="monte-carlo")]
    notes = (
        f"Unequal power: RZF as printed radiates {min(watts):.1f} to {max(watts):.1f} W an antenna on average, EB 1 W."
    )
    if rough := [row[field] for row in rows if row["too_few_antennas"]]:
        places = ", ".join(f"{value:g}" for value in dict.fromkeys(rough))
        notes += f" RZF's theory is a limit for many independent antennas, and is rough at {places}."
    correlated = "Scatter and line of sight" if RATE_FIGURES[name][3] else "The scatter alone"
    surround(figure, f"{correlated} correlated" * (field == "rho"), legend=_legend(panels[0]), notes=notes)
    return figure


def _volumes(rows: list[Row], phone: bool) -> Figure:
    figure, (panel,) = new_figure(phone=phone)
    for nt, style in zip(ANTENNAS, ("--", "-"), strict=True):
        own = where(rows, nt=nt)
        panel.plot(*_columns(own, "distance_km", "rzf_gbit"), "C0" + style, label=f"RZF {nt}x4, the paper's table")
        panel.plot(*_columns(own, "distance_km", "eb_gbit"), "C1" + style, label=f"EB {nt}x4, by the paper's rule")
    panel.set(xlabel="Distance reached, km", ylabel="Accumulated volume, Gbit")
    surround(figure, legend=_legend(panel), notes="Unequal power: EB radiates 1 W an antenna, and RZF as printed more.")
    return figure


def _goodput(rows: list[Row], phone: bool) -> Figure:
    figure, panels = new_figure(2, 2, _PAIR_SIZE, phone, sharey=True)
    for panel, nt in zip(panels, ANTENNAS, strict=True):
        for colour, table, label, marks in (
            ("C3", f"paper-{nt}x4", "The paper's table", _MARKS[0] | {"markersize": 6}),
            ("C0", "auto", "Our table", _MARKS[2]),
        ):
            names = ("distance_km", "table_mbps", "goodput_mbps", "goodput_mbps_low", "goodput_mbps_high")
            at, promised, decoded, low, high = _columns(where(rows, nt=nt, table=table), *names)
            panel.plot(at, promised, colour + ":", drawstyle="steps-mid", label=f"{label}, promised")
            panel.plot(at, decoded, colour, linewidth=1, label=f"{label}, decoded", **marks)
            panel.fill_between(at, low, high, color=colour, alpha=0.1, linewidth=0)
        panel.set(xlabel=axis_label("distance_km"), ylabel="Goodput, Mbit/s", title=f"{nt}x4")
    surround(figure, legend=_legend(panels[0]), notes="Shaded: 95% intervals.")
    return figure


def _regularisation(rows: list[Row], phone: bool) -> Figure:
    figure, panels = new_figure(2, 2, _PAIR_SIZE, phone)
    choices = {"paper": ("The paper's equation (70)", _MARKS[0]), "best": ("Our choice, 'best'", _MARKS[1])}
    for panel, name in zip(panels, ("mse", "rate_at_1_w_bps_hz"), strict=True):
        for colour, distance_km in enumerate(dict.fromkeys(row["distance_km"] for row in rows)):
            own = where(rows, distance_km=distance_km)
            line = {"color": f"C{colour}", "linewidth": 2.6 - 0.8 * colour, "label": f"{distance_km:g} km"}
            panel.plot(*_columns(where(own, choice=""), "xi", name), **line)
            for choice, (_, marks) in choices.items():
                # Far distances give almost the same point, so each is smaller than the one before.
                size = {"markersize": marks["markersize"] * (1.6 - 0.4 * colour)}
                panel.plot(*_columns(where(own, choice=choice), "xi", name), color=f"C{colour}", **marks | size)
        panel.set(xlabel="Regularisation xi", xscale="log")
        log_ticks(panel.xaxis)
    panels[0].set(ylabel="Own link's squared error, equation (69)", yscale="log")
    log_ticks(panels[0].yaxis)
    panels[1].set(ylabel="Rate at a mean of 1 W, bit/s/Hz")
    keys = [(Line2D([], [], color="k", linestyle="", **marks), label) for label, marks in choices.values()]
    surround(figure, legend=_legend(panels[0]) + keys)
    return figure


@styled
def table_figure(rows: list[Row]) -> Figure:
    """Table I or II as a picture."""
    figure, (panel,) = new_figure(size=(11, 0.3 * len(rows) + 0.5))
    cells = [
        [
            f"{value:{'g' if key.endswith('_km') else '.3f'}}" if isinstance(value, float) else value
            for key, value in row.items()
        ]
        for row in rows
    ]
    table = panel.table(cells, colLabels=[COLUMNS[key] for key in rows[0]], bbox=(0, 0, 1, 1))
    table.auto_set_font_size(False)
    table.auto_set_column_width(range(len(rows[0])))
    panel.axis("off")
    return figure
