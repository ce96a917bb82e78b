"""A Qt panel with the link's mode and error rates, and their recent history."""

import math
import threading
import time
from collections import deque
from collections.abc import Sequence
from typing import Any

import pmt
from PyQt5 import QtCore, QtWidgets

from ..errors import InputError
from ..link.meter import ratio, sinr_db
from .base import Block, live
from .live_plots import LivePlots
from .tags import from_pmt

_MAX_WINDOW = 2000
_REFRESH_MS = 700


def _total(reports: Sequence[dict[str, Any]], name: str) -> float:
    return sum(report.get(name, 0) for report in reports)


def _goodput_mbps(reports: Sequence[dict[str, Any]]) -> float:
    return ratio(_total(reports, "good_bits"), _total(reports, "air_seconds")) / 1e6


def _sinr_db(reports: Sequence[dict[str, Any]]) -> float:
    """As the meter takes it over several frames: that of their mean Shannon rate."""
    rates = [math.log2(1 + 10 ** (each["sinr_db"] / 10)) for each in reports if math.isfinite(each["sinr_db"])]
    return sinr_db(ratio(sum(rates), len(rates)))


class Readout(Block):
    """Shows the messages of a meter, an ACM controller and a track source, all on port `in`. Add `widget` to a window.

    The figures are over the last `window` frames. With `plots` it also draws the ACM table with the present point, and
    goodput and SINR over time. A window that is too small for its contents is made larger, once.
    """

    def __init__(self, window: int = 20, plots: bool = True) -> None:
        if window not in range(1, _MAX_WINDOW + 1):
            raise InputError(f"window = {window}: must be a whole number from 1 to {_MAX_WINDOW}")
        super().__init__([], [])
        self._lock, self._start_s = threading.Lock(), time.monotonic()
        self._reports: deque[dict[str, Any]] = deque(maxlen=window)
        self._state: dict[str, Any] = {}
        self._is_fresh = False
        self.widget, self.label = QtWidgets.QWidget(), QtWidgets.QLabel("Waiting for the first frame\n")
        self.label.setTextFormat(QtCore.Qt.TextFormat.PlainText)
        self.label.setStyleSheet("font: 11pt monospace")
        # Text that grows must not push the window's other parts about.
        self.label.setSizePolicy(QtWidgets.QSizePolicy.Policy.Ignored, QtWidgets.QSizePolicy.Policy.Preferred)
        self.label.setWordWrap(True)
        self.label.setMinimumWidth(560)
        layout = QtWidgets.QVBoxLayout(self.widget)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.label)
        self.plots = LivePlots() if plots else None
        if self.plots:
            layout.addWidget(self.plots.canvas, 1)
        self._timer = QtCore.QTimer(self.widget)
        self._timer.timeout.connect(self.refresh)
        self._timer.start(_REFRESH_MS)
        QtCore.QTimer.singleShot(0, self._fit_window)
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.handle_message)

    def _fit_window(self) -> None:
        """Companion puts everything in a scroll area, which opens smaller than what it holds."""
        window = self.widget.window()
        area = window.findChild(QtWidgets.QScrollArea)
        if area and (area.verticalScrollBar().maximum() or area.horizontalScrollBar().maximum()):
            screen = window.screen().availableGeometry()
            window.resize(QtCore.QSize(1400, 900).boundedTo(screen.size() - QtCore.QSize(16, 48)))
            window.move(screen.topLeft())

    @live
    def handle_message(self, message: Any) -> None:
        """A dictionary from one of our blocks."""
        if not pmt.is_dict(message):
            raise InputError("the message is not a dictionary")
        values = from_pmt(message)
        with self._lock:
            if "codewords" in values:
                self._reports.append(values)
                self._is_fresh = True
            elif not values.get("listening"):
                self._state |= ({"modcod": None} if "streams" in values else {}) | values

    def refresh(self) -> None:
        """Redraw; the window's timer calls it."""
        with self._lock:
            recent, state, is_fresh, self._is_fresh = list(self._reports), dict(self._state), self._is_fresh, False
        if not (now := (recent[-1] if recent else {}) | state):
            return
        has_link = bool(now.get("modcod"))
        self.label.setText(
            "\n".join([self._mode_text(now), *([self._figures_text(recent)] if recent and has_link else [])])
        )
        if self.plots and (is_fresh or not has_link):
            figures = (_goodput_mbps(recent), _sinr_db(recent)) if has_link else (0, math.nan)
            self.plots.add(time.monotonic() - self._start_s, *figures, now)

    @staticmethod
    def _mode_text(now: dict[str, Any]) -> str:
        mode = (
            f"{now['modcod']} on {now['streams']} stream{'s' * (now['streams'] > 1)}"
            if now.get("modcod")
            else "no link"
        )
        parts = [f"Mode {mode}" + (f" at {now['distance_km']:.1f} km" if now.get("distance_km", 0) > 0 else "")]
        if "utc" in now:
            parts.append(f"{now['utc']}   range rate {now['range_rate_kmh']:.0f} km/h")
        if now.get("designing"):
            parts.append("(the earlier table serves while the new one is designed)")
        return "   ".join(parts)

    @staticmethod
    def _figures_text(recent: Sequence[dict[str, Any]]) -> str:
        ber, raw = (ratio(_total(recent, f"{kind}bit_errors"), _total(recent, f"{kind}bits")) for kind in ("", "raw_"))
        parts = [
            f"Last {len(recent)} frames: {_goodput_mbps(recent):.1f} Mbit/s",
            f"SINR {_sinr_db(recent):.1f} dB",
            f"BER {ber:.1e}" if ber else "no bit errors",
            f"raw BER {raw:.1e}",
            f"codewords lost {_total(recent, 'codeword_errors')}/{_total(recent, 'codewords')}",
        ]
        if "watts_per_antenna" in recent[0]:
            parts.append(f"{_total(recent, 'watts_per_antenna') / len(recent):.2f} W an antenna")
        return ", ".join(parts)
