"""Plots saved sweeps, alone or over each other."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from ..errors import InputError
from ..files.writing import check_writable
from ..settings.modcod import Modcod
from .figures import log_ticks, new_figure, power_of_ten, save_figure, styled, surround
from .fonts import legible
from .intervals import RATES
from .labels import axis_label, capitalised, is_choice, name_of, scale_of, value_text
from .metrics import METRICS, chosen_metrics
from .sweep_captions import Power, reading_notes, title
from .sweep_curves import Curve, read_curves
from .textbook import ber_between

_MOST_CURVES = 40
_MOST_MARKERS = 25
_MARKERS = "os^Dv<>pXP*"
# A result varies if its points differ by more than this share, or by as much in dB.
_VARIES = 0.02
_THEORY = {"linestyle": (0, (4, 2)), "linewidth": 1.0, "zorder": 4}
_THEORY_MARKS = {"linestyle": "none", "marker": "_", "markersize": 14, "zorder": 4}


def plot_sweeps(
    folders: Sequence[str | Path], out: str | Path, x: str | None = None, *, metrics: str | Iterable[str] = ()
) -> None:
    """Plots saved sweeps with their intervals: a curve for each sweep and each value of its other swept settings.

    Args:
        folders: The sweeps' folders.
        out: The file to write, ending in .png, .pdf or .svg.
        x: The swept setting along the horizontal axis; by default the one with most numbers.
        metrics: The panels, such as `["ber", "goodput_mbps"]`; by default the results that vary. The others are
            "raw_ber", "codeword_error_rate", "sinr_db", "estimation_error" and "watts_per_antenna".

    Raises:
        InputError: If a folder holds no sweep, a name is unknown, or the file cannot be written.
    """
    if Path(out).suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"{out}: a plot's name must end in .png, .pdf or .svg")
    check_writable(out)
    save_figure(sweep_figure(folders, x, metrics), Path(out))


@styled
def sweep_figure(folders: Sequence[str | Path], x: str | None = None, metrics: str | Iterable[str] = ()) -> Figure:
    """The figure that `plot_sweeps` saves."""
    x, every = read_curves(folders, x)
    curves = every[:_MOST_CURVES]
    shown, steady = _panels(curves, chosen_metrics(metrics) if metrics else [])
    power = Power(curves, x)
    unequal_choices = power.between_choices()
    shown += ["watts_per_antenna"] * bool(unequal_choices and not metrics)
    columns = 2 if len(shown) == 4 else min(len(shown), 3)
    across, styles = _Across(x, curves), _styles(curves)
    height = max(4.6 if len(shown) == 1 else 3.5, min(0.3 * len(curves), 6)) + 1.3 * across.is_upright
    figure, panels = new_figure(len(shown), columns, (7 if len(shown) == 1 else 4.3, height))
    for panel, name in zip(panels, shown, strict=True):
        _draw_panel(panel, name, curves, across, styles)

    warning = power.between_curves()
    legend = [
        (Line2D([], [], **style | across.line), curve.label + f" ({power.of_curve(number)})" * bool(warning))
        for number, (curve, style) in enumerate(zip(curves, styles, strict=True))
    ]
    if any(np.isfinite(curve.column(f"{name}_theory")).any() for curve in curves for name in shown):
        legend = [(handle, label or "Simulated") for handle, label in legend]
        legend.append((Line2D([], [], color="0.15", **across.theory), "Theory"))
    if len(folders) == 1:
        legend = [(handle, capitalised(label)) for handle, label in legend]
    warning = "\n".join(filter(None, (warning, unequal_choices)))
    notes = [*reading_notes(curves, x, shown, steady), "" if warning else power.over_all()]
    if len(every) > len(curves):
        notes.append(f"Only the first {len(curves)} of {len(every)} curves are drawn.")
    surround(figure, title(curves), warning, [each for each in legend if each[1]], " ".join(filter(None, notes)))
    return figure


def _is_uncoded(curves: Sequence[Curve]) -> bool:
    modcods = {point["modcod"] for curve in curves for point in curve.points} - {""}
    return bool(modcods) and all(Modcod.parse(name).rate == 1 for name in modcods)


def _panels(curves: Sequence[Curve], asked: Sequence[str]) -> tuple[list[str], list[str]]:
    """The results to draw, and those that are left out because they do not vary."""
    values = {name: np.concatenate([curve.column(name) for curve in curves]) for name in METRICS}
    known = {name: each[np.isfinite(each)] for name, each in values.items() if np.isfinite(each).any()}
    if absent := [name for name in asked if name not in known]:
        raise InputError(f"metric {absent[0]}: no point has it; these points have {', '.join(known)}")
    if asked:
        return list(asked), []
    # The captions give the power, and without a code both BERs are one.
    usual = [name for name in known if name != "watts_per_antenna" and not (name == "raw_ber" and _is_uncoded(curves))]
    least = {name: 10 * math.log10(1 + _VARIES) if name == "sinr_db" else _VARIES * known[name].max() for name in usual}
    varying = [name for name in usual if np.ptp(known[name]) > least[name]] or usual
    return varying, [name for name in usual if name not in varying]


def _styles(curves: Sequence[Curve]) -> list[dict[str, Any]]:
    """Hollow markers and lines that shrink from the first curve to the last, so that none can hide one before it."""
    count, colours, shapes = len(curves), matplotlib.colormaps["tab10"].colors, list(range(len(curves)))
    if count > len(colours):
        families = list(dict.fromkeys(curve.key[:-1] for curve in curves))
        members = list(dict.fromkeys(curve.key[-1] for curve in curves))
        if 1 < len(families) <= len(colours) and len(members) <= len(_MARKERS):
            # The last swept value picks the marker, and the others the colour.
            colours = [colours[families.index(curve.key[:-1])] for curve in curves]
            shapes = [members.index(curve.key[-1]) for curve in curves]
        else:
            colours = [tuple(0.85 * each[:3]) for each in matplotlib.colormaps["turbo"](np.linspace(0, 1, count))]
    shrink = np.linspace(1, 0, count) if count > 1 else [0.3]
    return [
        {
            "color": colours[number],
            "marker": _MARKERS[shapes[number] % len(_MARKERS)],
            "markersize": 4 + (4.5 if count <= 10 else 2.5) * size,
            "fillstyle": "none",
            "linewidth": 0.9 + (1.1 if count <= 10 else 0.2) * size,
        }
        for number, size in enumerate(shrink)
    ]


class _Across:
    """The x axis: a scale, or a list of choices, at each of which the curves' points stand side by side."""

    def __init__(self, x: str, curves: Sequence[Curve]) -> None:
        self._x, self._count = x, len(curves)
        values = list(dict.fromkeys(point[x] for curve in curves for point in curve.points))
        self.is_list, self._is_log = len(values) == 1 or any(is_choice(x, value) for value in values), False
        if not self.is_list:
            values.sort()
            gaps = np.diff(values)
            if values[0] > 0 and values[-1] >= 50 * values[0] and len(values) > 2:
                ratios = np.diff(np.log(values))
                self._is_log = ratios.max() / ratios.sum() < gaps.max() / gaps.sum()
            # Such as the Rician factors 0, 5 and 1e12, which no scale shows apart.
            self.is_list = not self._is_log and len(values) <= 12 and gaps.min() < 1e-3 * gaps.sum()
        self._values, self._texts = values, [value_text(x, value) for value in values]
        self.is_upright = self.is_list and len(values) > 4 and len(values) * max(map(len, self._texts)) > 40
        self.line: dict[str, Any] = {"linestyle": "none"} if self.is_list else {}
        self.theory = _THEORY_MARKS if self.is_list else _THEORY

    def places(self, curve: Curve, number: int) -> NDArray[np.float64]:
        if not self.is_list:
            return curve.column(self._x) / scale_of(self._x, self._values)[0]
        aside = (number - (self._count - 1) / 2) * min(0.15, 0.7 / self._count)
        return np.array([self._values.index(point[self._x]) + aside for point in curve.points])

    def theory_line(
        self, curve: Curve, name: str, at: NDArray[np.float64], theory: NDArray[np.float64]
    ) -> tuple[NDArray[np.float64], NDArray[np.float64], dict[str, Any]]:
        """Its places, values and style. A straight line between two BERs would be decibels off."""
        known = np.isfinite(theory)
        if self.is_list or not METRICS[name].is_error_rate:
            return at, theory, _THEORY_MARKS | {"markevery": list(_alone(known))} | self.theory
        if known.sum() > 1 and (
            fine := ber_between([p for p, k in zip(curve.points, known, strict=True) if k], self._x)
        ):
            return fine[0] / scale_of(self._x, self._values)[0], fine[1], _THEORY
        return at, theory, _THEORY_MARKS

    def label(self, panel: Any) -> None:
        values = self._values
        if self.is_list:
            ticks = range(0, len(values), math.ceil(len(values) / 20))
            letters = 24 if self.is_upright else max(42 // len(values), 10)
            labels = [textwrap.fill(self._texts[tick][-72:], letters, break_on_hyphens=False) for tick in ticks]
            panel.set_xticks(ticks, list(map(legible, labels)), rotation=90 * self.is_upright)
            panel.set(xlabel=name_of(self._x), xlim=(-0.5, len(values) - 0.5))
            return
        panel.set(xlabel=axis_label(self._x, values), xscale="log" if self._is_log else "linear")
        # Every panel spans all points, also where some have no result.
        size = scale_of(self._x, values)[0]
        panel.update_datalim([(values[0] / size, 1), (values[-1] / size, 1)], updatey=False)
        panel.autoscale(axis="x")
        if self._is_log:
            log_ticks(panel.xaxis)
        else:
            whole = all(float(value / size).is_integer() for value in values)
            panel.xaxis.set_major_locator(MaxNLocator(7, integer=whole, steps=[1, 2, 5, 10]))


def _draw_panel(
    panel: Any, name: str, curves: Sequence[Curve], across: _Across, styles: Sequence[dict[str, Any]]
) -> None:
    columns = [curve.column(name) for curve in curves]
    positive = (values := np.concatenate(columns))[values > 0]
    is_log = METRICS[name].is_error_rate or (
        name == "estimation_error" and len(positive) and positive.max() > 10 * positive.min()
    )
    floor, heights = _log_axis(panel, name, curves, columns) if is_log else (_linear_foot(name, curves), {})
    for number, (curve, value, style) in enumerate(zip(curves, columns, styles, strict=True)):
        at, is_zero = across.places(curve, number), (value == 0) & is_log
        value = np.where(is_zero, np.nan, value)
        low, high = (curve.column(name + end) for end in ("_low", "_high"))
        # An interval that has no lower end, or one under the scale, runs down to its foot.
        low = np.fmax(low, floor)
        known = np.isfinite(value)
        ends = ~(np.r_[False, known[:-1]] & np.r_[known[1:], False]) | across.is_list
        marked = ends | (np.arange(len(at)) % (step := math.ceil(len(at) / _MOST_MARKERS)) == number % step)
        panel.plot(at, value, **style | across.line, markevery=list(marked), label=curve.label, zorder=3)
        _shade(panel, at, low, high, known & np.isfinite(high), across.is_list, style["color"], len(curves))
        if is_zero.any():
            marks = style | {
                "linestyle": "none",
                "markersize": min(5, 100 / len(heights)),
                "fillstyle": "full",
                "gid": "no errors",
            }
            panel.plot(at[is_zero], np.full(is_zero.sum(), heights[number]), **marks, label=curve.label, zorder=6)
        if np.isfinite(theory := curve.column(f"{name}_theory")).any():
            dark = tuple(0.45 * part for part in to_rgb(style["color"]))
            at, theory, marks = across.theory_line(curve, name, at, theory)
            panel.plot(at, np.maximum(theory, 1e-300) if is_log else theory, color=dark, gid="theory", **marks)
    panel.set_ylabel("BER, uncoded" if name.endswith("ber") and _is_uncoded(curves) else METRICS[name].label)
    if name == "sinr_db":
        panel.set_ylim(bottom=floor)
    elif not is_log:
        top = max(panel.dataLim.y1, 0) or 1
        panel.set_ylim(-0.04 * top, 1.06 * top)
    across.label(panel)


def _linear_foot(name: str, curves: Sequence[Curve]) -> float:
    """0, but for the SINR a little under all that is drawn."""
    if name != "sinr_db":
        return 0.0
    drawn = np.concatenate([curve.column(name + end) for curve in curves for end in ("", "_low", "_high", "_theory")])
    return float(np.nanmin(drawn) - max(0.05 * (np.nanmax(drawn) - np.nanmin(drawn)), 0.05))


def _alone(known: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The points that no line or band reaches, since both neighbours are missing."""
    return known & ~np.r_[False, known[:-1]] & ~np.r_[known[1:], False]


def _shade(
    panel: Any,
    at: NDArray[np.float64],
    low: NDArray[np.float64],
    high: NDArray[np.float64],
    known: NDArray[np.bool_],
    apart: bool,
    colour: Any,
    curves: int,
) -> None:
    """A band between neighbours, and a bar at a point on its own."""
    alpha, bars = float(np.clip(0.4 / curves, 0.035, 0.16)), known if apart else _alone(known)
    if (known & ~bars).any():
        panel.fill_between(at, low, high, known, color=colour, alpha=alpha, linewidth=0, zorder=1)
    if bars.any():
        panel.vlines(at[bars], low[bars], high[bars], color=colour, alpha=0.1 + alpha, linewidth=6, zorder=1)


def _log_axis(
    panel: Any, name: str, curves: Sequence[Curve], columns: Sequence[NDArray[np.float64]]
) -> tuple[float, dict[int, float]]:
    """Whole decades around the results, over a strip that is off the scale, for the points with no errors.

    It gives the foot of the scale, and the height in the strip of each curve that has such points.
    """
    values, lows, highs = (
        np.concatenate([curve.column(name + end) for curve in curves]) for end in ("", "_low", "_high")
    )
    if (seen := values > 0).any():
        # An interval may reach down to almost nothing, so it gets one decade at most.
        least = np.fmin(values / 1.5, np.maximum(lows, values / 10))[seen].min()
        most = np.fmax(values, highs)[seen].max()
    else:
        least, most = 1 / max(curve.column(RATES[name][1]).max() for curve in curves), 1
    top = math.ceil(math.log10(most))
    foot = min(math.floor(math.log10(least)), top - 1)
    clean = [number for number, column in enumerate(columns) if (column == 0).any()]
    strip = (top - foot) * min(0.04 * len(clean) + 0.05, 0.5) * bool(clean)
    panel.set(yscale="log", ylim=(10 ** (foot - strip), 10 ** (top + 0.03 * (top - foot))))
    ticks = [10.0**each for each in range(top, foot - 1, -math.ceil((top - foot) / 9))]
    panel.set_yticks(ticks, [power_of_ten(tick) for tick in ticks])
    panel.set_yticks([digit * 10.0**each for each in range(foot, top) for digit in range(2, 10)], minor=True)
    panel.yaxis.set_minor_formatter("")
    panel.grid(which="minor", axis="y", alpha=0.1)
    if clean:
        panel.axhspan(10 ** (foot - strip), 10.0**foot, facecolor="0.93", edgecolor="0.5", linewidth=0.6, zorder=5)
        words = "no errors" if METRICS[name].is_error_rate else "exact"
        middle = 10 ** (foot - 0.65 * strip)
        panel.annotate(
            words, (0, middle), (-3, 0), panel.get_yaxis_transform(), "offset points", ha="right", va="center", size=8
        )
    return 10.0**foot, {number: 10 ** (foot - strip * (row + 1) / (len(clean) + 1)) for row, number in enumerate(clean)}
