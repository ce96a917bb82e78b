"""A Qt panel with what two nodes say of their link."""

import math
import threading
from typing import Any

import pmt

from ..errors import InputError
from ..node.running import status_line
from .base import live
from .live_plots import LivePlots, Moment
from .panel import Panel
from .tags import from_pmt, pdu_bytes

_SHOWN_BYTES = 60


class NodeReadout(Panel):
    """A Qt panel that shows what two-way nodes say of their link.

    It has a line for each node, with its range, mode, SINR, goodput and losses, and shows the first 60 bytes of the
    latest datagram as text. If the window that holds it would have to scroll, it enlarges that window.

    Args:
        plots: Whether to draw, too, the goodput and the SINR against air time. They are those of the direction from
            node a to node b, or the reverse if only node b is heard.

    Inputs:
        status: Message. The port `status` of one `Node`, or of both.
        pdus: Message. Datagrams that have arrived, as PDUs of bytes.

    Attributes:
        widget: The Qt widget to add to a window. A Qt application must exist before the block is made.
    """

    def __init__(self, plots: bool = True) -> None:
        super().__init__("Waiting for the nodes\n\n", LivePlots("Air time, s", "Estimated SINR, dB") if plots else None)
        self._lock, self._nodes, self._datagram = threading.Lock(), dict[str, dict[str, Any]](), ""
        for name, handler in (("status", self.handle_status), ("pdus", self.handle_pdu)):
            self.message_port_register_in(pmt.intern(name))
            self.set_msg_handler(pmt.intern(name), handler)

    @live
    def handle_status(self, message: Any) -> None:
        """A Node's figures.

        :meta private:
        """
        if not pmt.is_dict(message) or "out_mbps" not in (figures := from_pmt(message)):
            raise InputError("the message is not a Node's status")
        with self._lock:
            self._nodes[figures["role"]] = figures

    @live
    def handle_pdu(self, message: Any) -> None:
        """A datagram that has arrived.

        :meta private:
        """
        text = (data := pdu_bytes(message))[:_SHOWN_BYTES].decode(errors="replace")
        self._datagram = f"Latest datagram, {len(data)} bytes: " + "".join(c if c.isprintable() else "." for c in text)

    def refresh(self) -> None:
        """Redraws; the window's timer calls it.

        :meta private:
        """
        with self._lock:
            nodes = [self._nodes[role] for role in sorted(self._nodes)]
        if not nodes:
            return
        self.show_text("\n".join([*map(status_line, nodes), self._datagram]))
        if self.plots:
            moment = Moment(nodes[0]["out_mbps"], nodes[0]["partner_sinr_db"], math.nan, math.nan)
            self.plots.add(moment, (), (), time_s=nodes[0]["air_seconds"])
