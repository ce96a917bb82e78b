"""The plots of the Qt readout: the ACM staircase with the present point, and goodput and SINR over time."""

import time
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from matplotlib.backends.backend_qt5agg import FigureCanvasQTAgg
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

_SHOWN_S = 60
_TRAIL = 100


class Moment(NamedTuple):
    """The figures of the last frames, and the distance and goodput of the very last. NaN leaves a gap."""

    goodput_mbps: float
    sinr_db: float
    distance_km: float
    frame_mbps: float


class LivePlots:
    """`canvas` is the widget. Without a table, as at a receiver on its own, there is no staircase."""

    def __init__(self, time_label: str = "Time, s", sinr_label: str = "Measured SINR, dB") -> None:
        self._labels = time_label, sinr_label
        self.canvas = FigureCanvasQTAgg(Figure(figsize=(9, 2.1)))
        self.canvas.setMinimumHeight(190)
        self._history: deque[tuple[float, ...]] = deque(maxlen=_TRAIL)
        self._start_s = 0.0
        self._lay_out(with_table=False)
        self.canvas.mpl_connect("resize_event", lambda _: self._set_margins())

    def _lay_out(self, with_table: bool) -> None:
        figure = self.canvas.figure
        figure.clear()
        *table, goodput, sinr = figure.subplots(1, 2 + with_table)
        self.lines = {"goodput": goodput.plot([], [])[0], "sinr": sinr.plot([], [])[0]}
        goodput.set(xlabel=self._labels[0], ylabel="Goodput, Mbit/s")
        sinr.set(xlabel=self._labels[0], ylabel=self._labels[1])
        for axes in table:
            self.lines["table"] = axes.plot([], [], "k", drawstyle="steps-post", linewidth=1, label="ACM table")[0]
            self.lines["trail"] = axes.plot([], [], ".", color="C0", markersize=3, alpha=0.4)[0]
            self.lines["now"] = axes.plot([], [], "o", color="C3", label="Now", clip_on=False)[0]
            axes.set(xlabel="Distance, km", ylabel="Goodput, Mbit/s", xscale="log")
            axes.xaxis.set_major_formatter("{x:g}")
            axes.legend(loc="lower left", fontsize=8)
        for axes in figure.axes:
            axes.grid(alpha=0.3)
            axes.minorticks_off()
            axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
        self._set_margins()

    def _set_margins(self) -> None:
        """In pixels. An automatic layout would double the time of each drawing, which the link waits for."""
        figure = self.canvas.figure
        (width, height), count = figure.bbox.size * 100 / figure.dpi, len(figure.axes)
        if width > 100 * count and height > 100:
            gap = 62 / ((width - 12) / count - 62)
            figure.subplots_adjust(
                left=62 / width, right=1 - 12 / width, bottom=44 / height, top=1 - 8 / height, wspace=gap
            )

    def add(
        self,
        moment: Moment,
        table_km: Sequence[float],
        table_mbps: Sequence[float],
        is_prior: bool = False,
        time_s: float | None = None,
    ) -> None:
        """The present, with the edges and rates of the table's bands. A policy only starts from one that `is_prior`.

        Without `time_s` the time is the wall's.
        """
        self._start_s = self._start_s or time.monotonic()
        time_s = time.monotonic() - self._start_s if time_s is None else time_s
        self._history.append((time_s, *moment))
        times_s, goodputs, sinrs, distances_km, frames_mbps = zip(*self._history, strict=True)
        if len(table_km) and "table" not in self.lines:
            self._lay_out(with_table=True)
        if table := self.lines.get("table"):
            table.axes.get_legend().texts[0].set_text("Starting table" if is_prior else "ACM table")
        data = {"goodput": (times_s, goodputs), "sinr": (times_s, sinrs), "table": (table_km, (*table_mbps, 0))}
        data |= {"trail": (distances_km, frames_mbps), "now": (distances_km[-1:], frames_mbps[-1:])}
        for name, line in self.lines.items():
            line.set_data(*data[name])
        for axes in self.canvas.figure.axes:
            axes.relim()
            axes.autoscale()
        for axes in self.canvas.figure.axes[:-1]:
            axes.set_ylim(0, 1.1 * max(axes.dataLim.y1, 1))
        for name in ("goodput", "sinr"):
            self.lines[name].axes.set_xlim(max(time_s - _SHOWN_S, 0), max(time_s, 10))
        low, high = self.lines["sinr"].axes.get_ylim()
        # Or a steady link would look as if it swung wildly.
        self.lines["sinr"].axes.set_ylim(min(low, (low + high) / 2 - 3), max(high, (low + high) / 2 + 3))
        self.canvas.draw_idle()
