import math

import numpy as np
import pytest
from gnuradio import aerolink as al
from gnuradio.aerolink.blocks import readout as module
from gnuradio.aerolink.blocks.tags import frame_values, to_pmt
from gnuradio.aerolink.phy.frame import Frame
from gnuradio.aerolink.phy.layers import Layer
from PyQt5 import QtWidgets

MODE = {"modcod": "qpsk-0.500", "streams": 4, "distance_km": 12.0, "sequence": 0}
COUNTS = al.Counts(1, 0, 1000, 5, 8, 1, good_bits=3000, air_seconds=1e-3, rate_sum=2).summary()


@pytest.fixture(scope="module")
def application():
    return QtWidgets.QApplication.instance() or QtWidgets.QApplication([])


@pytest.fixture
def show(application):
    def tell(*messages):
        for message in messages:
            readout.handle_message(to_pmt(message))
        readout.refresh()
        application.processEvents()
        return readout.label.text(), {name: line.get_xydata().tolist() for name, line in readout.plots.lines.items()}

    readout = al.Readout()
    return tell


def test_the_figures(show):
    text, lines = show(MODE | COUNTS)
    assert all(part in text for part in ("qpsk-0.500", "3.0 Mbit/s", "SINR 4.8 dB", "BER 5.0e-03", "1/8"))
    assert "table" not in lines
    text, lines = show({"streams": 0, "distance_km": 750.0})
    assert (text.splitlines()[0], [mbps for _, mbps in lines["goodput"]]) == ("Mode no link at 750.0 km", [3, 0])
    far = MODE | {"distance_km": 300.0}
    assert "Last 1 frames: 1.0 Mbit/s" in show(far, far | COUNTS | {"good_bits": 1000})[0]


def test_the_point_is_the_received_frames_and_not_the_one_being_sent(show):
    steps = {"table_km": np.array([5.0, 50, 700]), "table_mbps": np.array([4.0, 2])}
    later = MODE | {"distance_km": 300.0, "sequence": 9, "designing": 1}
    text, lines = show(MODE | steps, later, MODE | COUNTS | {"distance_km": math.nan, "sequence": 3})
    assert (lines["table"], lines["now"]) == ([[5, 4], [50, 2], [700, 0]], [[12, 3]])
    assert "while the new one is designed" in text


def test_old_figures_are_not_shown_as_the_present(show, monkeypatch):
    monkeypatch.setattr(module, "_QUIET_S", -1)
    text, lines = show(MODE, MODE | COUNTS)
    assert "No frame has arrived" in text
    assert lines["goodput"][-1][1] == 0


def test_each_streams_modcod_and_what_harq_costs(show):
    layers = tuple(Layer(al.Modcod.parse(name)) for name in ("16qam-0.6", "qpsk-0.5"))
    mode = frame_values(Frame(0, 12.0, layers[0].modcod, 2, 0, None, layers))
    sums = {"begun": 8, "first_errors": 2, "latency_seconds": 0.035, "longest_latency_seconds": 0.009}
    lines = show(mode, mode | COUNTS | sums)[0].splitlines()
    assert lines[0] == "Mode 16qam-0.600, qpsk-0.500 on 2 streams at 12.0 km"
    assert lines[3] == "HARQ: 25% fail at first, latency 5.0 ms, at most 9.0"
    text = show(MODE, MODE | COUNTS)[0]
    assert ("Mode qpsk-0.500 on 4" in text, "HARQ" in text) == (True, False)
