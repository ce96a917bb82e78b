"""A Qt panel with the link's mode and error rates, and their recent history."""

import math
import threading
import time
from collections import deque
from collections.abc import Sequence
from typing import Any

import pmt

from ..errors import InputError
from ..link.counts import ratio, sinr_db
from .base import live
from .live_plots import LivePlots, Moment
from .panel import Panel
from .tags import from_pmt, layers_in

_MAX_WINDOW = 2000
# Figures that are older than this are not shown as the present.
_QUIET_S = 3.0
_FROZEN = "\nAny other plots still show the last frame that arrived"
# Frames whose distances differ by more than this share are not averaged together.
_NEAR = 0.2


def _total(reports: Sequence[dict[str, Any]], name: str) -> float:
    return sum(report.get(name, 0) for report in reports)


def _goodput_mbps(reports: Sequence[dict[str, Any]]) -> float:
    return ratio(_total(reports, "good_bits"), _total(reports, "air_seconds")) / 1e6


def _sinr_db(reports: Sequence[dict[str, Any]]) -> float:
    """As the meter takes it over several frames: that of their mean Shannon rate."""
    rates = [math.log2(1 + 10 ** (each["sinr_db"] / 10)) for each in reports if math.isfinite(each["sinr_db"])]
    return sinr_db(ratio(sum(rates), len(rates)))


def _harq_text(reports: Sequence[dict[str, Any]]) -> str:
    text = f"\nHARQ: {ratio(_total(reports, 'first_errors'), _total(reports, 'begun')):.0%} fail at first"
    if arrived := _total(reports, "codewords") - _total(reports, "codeword_errors"):
        longest_s = max(each["longest_latency_seconds"] for each in reports)
        text += f", latency {1e3 * _total(reports, 'latency_seconds') / arrived:.1f} ms, at most {1e3 * longest_s:.1f}"
    return text


class Readout(Panel):
    """A Qt panel that shows the link's present mode, goodput, SINR and error rates.

    It names each stream's modcod. Under HARQ it also shows the share of codewords that fail at first, and the latency.
    If the window that holds it would have to scroll, it enlarges that window.

    Args:
        window: The number of recent frames that the figures cover, from 1 to 2000. Frames whose distance differs from
            the latest by more than a fifth are left out.
        plots: Whether to draw, too, the ACM table with the present point on it, and the goodput and SINR over time.

    Inputs:
        in: Message. Connect all three here, or those that you have: the port `report` of a `Meter`, the port `mode` of
            an `AcmController`, and the port `position` of a `TrackSource`.

    Attributes:
        widget: The Qt widget to add to a window. A Qt application must exist before the block is made.

    Raises:
        InputError: If `window` is not a whole number from 1 to 2000.
    """

    def __init__(self, window: int = 20, plots: bool = True) -> None:
        if window not in range(1, _MAX_WINDOW + 1):
            raise InputError(f"window = {window}: must be a whole number from 1 to {_MAX_WINDOW}")
        super().__init__("Waiting for the first frame\n\n", LivePlots() if plots else None)
        self._lock = threading.Lock()
        self._reports: deque[dict[str, Any]] = deque(maxlen=window)
        self._state: dict[str, Any] = {}
        self._modes: deque[dict[str, Any]] = deque(maxlen=_MAX_WINDOW)
        self._heard_s = time.monotonic()
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.handle_message)

    @live
    def handle_message(self, message: Any) -> None:
        """A dictionary from one of our blocks.

        :meta private:
        """
        if not pmt.is_dict(message):
            raise InputError("the message is not a dictionary")
        values = from_pmt(message)
        with self._lock:
            if "codewords" in values:
                distance_km = self._distance_km(values)
                while self._reports and abs(self._reports[0]["distance_km"] - distance_km) > _NEAR * distance_km:
                    self._reports.popleft()
                self._reports.append(values | {"distance_km": distance_km})
                self._heard_s = time.monotonic()
            elif not values.get("listening"):
                self._state |= ({"modcod": None, "layers": ()} if "streams" in values else {}) | values
                self._modes += [values] if "modcod" in values else []

    def _distance_km(self, report: dict[str, Any]) -> float:
        """A receiver that reads headers does not know it. The controller does, but is some frames ahead."""
        told = (mode for mode in reversed(self._modes) if mode.get("sequence", 0) <= report.get("sequence", 0))
        return report["distance_km"] if report["distance_km"] > 0 else next(told, report)["distance_km"]

    def refresh(self) -> None:
        """Redraws; the window's timer calls it.

        :meta private:
        """
        with self._lock:
            recent, state, quiet_s = list(self._reports), dict(self._state), time.monotonic() - self._heard_s
        if not (now := (recent[-1] if recent else {}) | state):
            return
        if not now.get("modcod"):
            text, moment = _FROZEN, Moment(0, math.nan, now.get("distance_km", math.nan), 0)
        elif not recent:
            text, moment = "\nWaiting for the first frame", Moment(*[math.nan] * 4)
        elif quiet_s > _QUIET_S:
            text, moment = f"\nNo frame has arrived for {quiet_s:.0f} s{_FROZEN}", Moment(0, *[math.nan] * 3)
        else:
            text = f"\n{self._figures_text(recent)}"
            moment = Moment(
                _goodput_mbps(recent), _sinr_db(recent), recent[-1]["distance_km"], _goodput_mbps(recent[-1:])
            )
        self.show_text(self._mode_text(now) + text)
        if self.plots:
            self.plots.add(moment, state.get("table_km", ()), state.get("table_mbps", ()), bool(state.get("prior")))

    @staticmethod
    def _mode_text(now: dict[str, Any]) -> str:
        mode = "no link"
        if now.get("modcod"):
            names = [str(layer.modcod) for layer in layers_in(now["layers"])] if len(now.get("layers", ())) else []
            own = ", ".join(names) if len(set(names)) > 1 else now["modcod"]
            mode = f"{own} on {now['streams']} stream{'s' * (now['streams'] > 1)}"
        parts = [f"Mode {mode}" + (f" at {now['distance_km']:.1f} km" if now.get("distance_km", 0) > 0 else "")]
        if "utc" in now:
            parts.append(f"{now['utc']}   range rate {now['range_rate_kmh']:.0f} km/h")
        if now.get("designing") and not now.get("prior"):
            parts.append("(the earlier table serves while the new one is designed)")
        return "   ".join(parts)

    @staticmethod
    def _figures_text(recent: Sequence[dict[str, Any]]) -> str:
        ber, raw = (ratio(_total(recent, f"{kind}bit_errors"), _total(recent, f"{kind}bits")) for kind in ("", "raw_"))
        levels = f"Last {len(recent)} frames: {_goodput_mbps(recent):.1f} Mbit/s, SINR {_sinr_db(recent):.1f} dB"
        if "watts_per_antenna" in recent[0]:
            levels += f", {_total(recent, 'watts_per_antenna') / len(recent):.2f} W an antenna"
        lost = f"{_total(recent, 'codeword_errors')}/{_total(recent, 'codewords')} codewords lost"
        text = f"{levels}\n{lost}, " + (f"BER {ber:.1e}" if ber else "no bit errors") + f", raw BER {raw:.1e}"
        return text + _harq_text([each for each in recent if "begun" in each]) if "begun" in recent[-1] else text
