"""The plots of the Qt readout: the ACM staircase with the present point, and goodput and SINR over time."""

import math
from collections import deque
from collections.abc import Mapping
from typing import Any

from matplotlib.backends.backend_qt5agg import FigureCanvasQTAgg
from matplotlib.figure import Figure

_SHOWN_S = 60
_TRAIL = 200


class LivePlots:
    """`canvas` is the widget. Without a table, as at a receiver on its own, there is no staircase."""

    def __init__(self) -> None:
        self.canvas = FigureCanvasQTAgg(Figure(figsize=(9, 2.1), layout="constrained"))
        self.canvas.setMinimumHeight(190)
        self._history: deque[tuple[float, float, float, float]] = deque(maxlen=_TRAIL)
        self._lay_out(with_table=False)

    def _lay_out(self, with_table: bool) -> None:
        figure = self.canvas.figure
        figure.clear()
        *table, goodput, sinr = figure.subplots(1, 2 + with_table)
        self.lines = {"goodput": goodput.plot([], [])[0], "sinr": sinr.plot([], [])[0]}
        goodput.set(xlabel="Time, s", ylabel="Goodput, Mbit/s")
        sinr.set(xlabel="Time, s", ylabel="Measured SINR, dB")
        for axes in table:
            self.lines["table"] = axes.plot([], [], "k", drawstyle="steps-post", linewidth=1, label="ACM table")[0]
            self.lines["trail"] = axes.plot([], [], ".", color="C0", markersize=3, alpha=0.4)[0]
            self.lines["now"] = axes.plot([], [], "o", color="C3", label="Now", clip_on=False)[0]
            axes.set(xlabel="Distance, km", ylabel="Goodput, Mbit/s", xscale="log")
            axes.xaxis.set_major_formatter("{x:g}")
            axes.legend(loc="lower left", fontsize=8)
        for axes in figure.axes:
            axes.grid(alpha=0.3)

    def add(self, time_s: float, goodput_mbps: float, sinr_db: float, state: Mapping[str, Any]) -> None:
        """One more moment, with the controller's latest word."""
        self._history.append((time_s, state.get("distance_km", math.nan), goodput_mbps, sinr_db))
        times_s, distances_km, goodputs, sinrs = zip(*self._history, strict=True)
        if "table_km" in state and "table" not in self.lines:
            self._lay_out(with_table=True)
        data = {"goodput": (times_s, goodputs), "sinr": (times_s, sinrs), "trail": (distances_km, goodputs)}
        data |= {"now": (distances_km[-1:], goodputs[-1:])}
        data |= {"table": (state.get("table_km", ()), (*state.get("table_mbps", ()), 0))}
        for name, line in self.lines.items():
            line.set_data(*data[name])
        for axes in self.canvas.figure.axes:
            axes.relim()
            axes.autoscale()
        for name in {"goodput", "table"} & self.lines.keys():
            axes = self.lines[name].axes
            axes.set_ylim(0, 1.1 * max(axes.dataLim.y1, 1))
        for name in ("goodput", "sinr"):
            self.lines[name].axes.set_xlim(max(time_s - _SHOWN_S, 0), max(time_s, 10))
        low, high = self.lines["sinr"].axes.get_ylim()
        # Or a steady link would look as if it swung wildly.
        self.lines["sinr"].axes.set_ylim(min(low, (low + high) / 2 - 3), max(high, (low + high) / 2 + 3))
        self.canvas.draw_idle()
