"""Files as each format's first release wrote them. These samples are never rewritten."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from gnuradio.aerolink import Scenario, load_table, plot_sweeps, read_points, replay
from gnuradio.aerolink.link import receiving
from gnuradio.aerolink.link.frames import format_of
from gnuradio.aerolink.radio.recording import Recording

SAMPLES = Path(__file__).parent / "data/formats"


def test_scenario_1():
    scenario = Scenario.load(SAMPLES / "scenario-1.toml")
    assert (scenario.profile, scenario.nt, scenario.precoder, scenario.cfo_hz) == ("radio", 64, "neighbour", 8500)


@pytest.mark.parametrize("name", ["table-1.csv", "table-1.toml"])
def test_table_1(name):
    assert load_table(SAMPLES / name).volume_gbit(Scenario()) == pytest.approx(53.20, abs=0.005)


def test_sweep_1(tmp_path):
    folder = shutil.copytree(SAMPLES / "sweep-1", tmp_path / "sweep")
    assert [(row["distance_km"], row["codewords"], row["codeword_errors"]) for row in read_points(folder)] == [
        (10, 16, 0),
        (200, 16, 16),
    ]
    plot_sweeps([folder], tmp_path / "plot.png")
    assert replay(folder, tmp_path / "frame.npz")["codeword_errors"] == 4
    assert np.load(tmp_path / "frame.npz")["version"] == 2


def test_flight_1():
    assert Scenario(**json.loads((SAMPLES / "flight-1/flight.json").read_text())["scenario"]).table == "paper-32x4"


def test_recording_1_and_the_frame_in_it(decode):
    recording = Recording(SAMPLES / "recording-1")
    scenario = Scenario(**recording.scenario)
    found = list(
        receiving.frame_finder(scenario, format_of(scenario)).feed(np.concatenate(list(recording.pieces(1000))))
    )
    assert [str(each.frame.modcod) for each in found] == ["8qam-0.642", "8qam-0.642"]
    for each in found:
        counts = decode(scenario, each)
        assert counts.bit_errors == counts.codeword_errors == 0 < counts.bits
