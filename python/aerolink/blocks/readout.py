"""A Qt panel with the link's mode and error rates, and their recent history."""

import threading
from collections import deque
from typing import Any

import pmt
from matplotlib.backends.backend_qt5agg import FigureCanvasQTAgg
from matplotlib.figure import Figure
from PyQt5 import QtCore, QtWidgets

from ..errors import InputError
from ..link.meter import ratio
from .base import Block, live
from .tags import from_pmt

_HISTORY_FRAMES = 2000
_PLOTS = {"distance_km": "km", "sinr_db": "SINR, dB", "goodput_mbps": "Mbit/s"}


class Readout(Block):
    """Shows the messages of a meter, an ACM controller and a track source, all on port `in`. Add `widget` to a window.

    The figures are over the last `window` frames. With `plots` it also draws distance, SINR and goodput.
    """

    def __init__(self, window: int = 20, plots: bool = True) -> None:
        if window not in range(1, _HISTORY_FRAMES + 1):
            raise InputError(f"window = {window}: must be a whole number from 1 to {_HISTORY_FRAMES}")
        super().__init__([], [])
        self._window, self._lock = window, threading.Lock()
        self._reports: deque[dict[str, Any]] = deque(maxlen=_HISTORY_FRAMES)
        self._state: dict[str, Any] = {}
        self.widget, self.label = QtWidgets.QWidget(), QtWidgets.QLabel("Waiting for the first frame")
        self.label.setTextFormat(QtCore.Qt.TextFormat.PlainText)
        self.label.setStyleSheet("font: 12pt monospace")
        layout = QtWidgets.QVBoxLayout(self.widget)
        layout.addWidget(self.label)
        self._canvas = FigureCanvasQTAgg(Figure(figsize=(9, 1.9), layout="constrained")) if plots else None
        if self._canvas:
            self._canvas.setMinimumHeight(180)
            layout.addWidget(self._canvas, 1)
            self._lines = [
                axes.plot([], [], ".", markersize=3)[0] for axes in self._canvas.figure.subplots(1, len(_PLOTS))
            ]
            for line, label in zip(self._lines, _PLOTS.values(), strict=True):
                line.axes.set(ylabel=label, xlabel="Frame")
        self._timer = QtCore.QTimer(self.widget)
        self._timer.timeout.connect(self.refresh)
        self._timer.start(700)
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.handle_message)

    @live
    def handle_message(self, message: Any) -> None:
        """A dictionary from one of our blocks."""
        if not pmt.is_dict(message):
            raise InputError("the message is not a dictionary")
        values = from_pmt(message)
        with self._lock:
            if "codewords" in values:
                # A receiver that works from samples does not know the distance; the controller's messages do.
                known = values["distance_km"] > 0
                self._reports.append(
                    values | ({} if known else {"distance_km": self._state.get("distance_km", float("nan"))})
                )
            else:
                self._state |= ({"modcod": None} if "streams" in values else {}) | values

    def refresh(self) -> None:
        """Redraw; the window's timer calls it."""
        with self._lock:
            history, state = list(self._reports), dict(self._state)
        recent = history[-self._window :]
        now = (recent[-1] if recent else {}) | state
        if not now:
            return
        mode = f"{now['modcod']} on {now['streams']} streams" if now.get("modcod") else "no link"
        lines = [f"Mode {mode}" + (f" at {now['distance_km']:.1f} km" if now.get("distance_km", 0) > 0 else "")]
        if "utc" in now:
            lines[0] += f"   {now['utc']}   Doppler {now['doppler_hz'] / 1e3:.1f} kHz"
        if recent and now.get("modcod"):
            total = {name: sum(report.get(name, 0) for report in recent) for name in recent[0] if name != "modcod"}
            ber, raw = ratio(total["bit_errors"], total["bits"]), ratio(total["raw_bit_errors"], total["raw_bits"])
            mbps, errors = total["good_bits"] / total["air_seconds"] / 1e6, total["codeword_errors"]
            lines += [
                f"Goodput {mbps:.1f} Mbit/s   SINR {total['sinr_db'] / len(recent):.1f} dB   last {len(recent)} frames",
                f"BER {ber:.1e}   raw BER {raw:.1e}   codeword errors {errors}/{total['codewords']}",
            ]
            if "watts_per_antenna" in total:
                lines[-1] += f"   {total['watts_per_antenna'] / len(recent):.2f} W an antenna"
        self.label.setText("\n".join(lines))
        if self._canvas and history:
            for line, name in zip(self._lines, _PLOTS, strict=True):
                line.set_data([report["sequence"] for report in history], [report[name] for report in history])
                line.axes.relim()
                line.axes.autoscale_view()
            self._canvas.draw_idle()
