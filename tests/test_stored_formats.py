"""Files as each format's first release wrote them. These samples are never rewritten."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from gnuradio.aerolink import (
    AerolinkWarning,
    InputError,
    Scenario,
    Simulation,
    Stopping,
    load_table,
    plot_sweeps,
    read_points,
    replay,
    sweep,
)
from gnuradio.aerolink.link import receiving
from gnuradio.aerolink.link.frames import format_of, node_format
from gnuradio.aerolink.mac.packets import FragmentReader, fragments
from gnuradio.aerolink.mac.segments import segments
from gnuradio.aerolink.node.control import Control
from gnuradio.aerolink.node.modem import Modem
from gnuradio.aerolink.phy.feedback import unpack_report
from gnuradio.aerolink.radio.recording import Recording
from gnuradio.aerolink.study.export import export

SAMPLES = Path(__file__).parent / "data/formats"
TINY = Scenario(
    nt=2, nr=1, interferers=1, subcarriers=64, prefix=16, data_symbols=8, codeword_symbols=256, modcod="16qam-0.5"
)


def test_scenario_1():
    scenario = Scenario.load(SAMPLES / "scenario-1.toml")
    assert (scenario.profile, scenario.nt, scenario.precoder, scenario.cfo_hz) == ("radio", 64, "neighbour", 8500)


def test_scenario_2():
    scenario = Scenario.load(SAMPLES / "scenario-2.toml")
    assert (scenario.channel_model, scenario.param, scenario.snr_db) == ("tdl-c", {"delay_spread_ns": 300}, -5)


def test_scenario_3():
    scenario = Scenario.load(SAMPLES / "scenario-3.toml")
    assert (scenario.power, scenario.range_error_m, scenario.amplifier_backoff_db) == ("each", 30, 8)


def test_scenario_4():
    scenario = Scenario.load(SAMPLES / "scenario-4.toml")
    assert (scenario.airframe, scenario.availability, scenario.harq) == ("wingtips", 95, 4)
    assert (scenario.interferers, scenario.interferer_bearings_deg) == (2, (30, 200))


def test_sweep_4_is_extended_with_its_repeats(tmp_path):
    folder = shutil.copytree(SAMPLES / "sweep-4", tmp_path / "sweep")
    assert [row["codeword_errors"] for row in read_points(folder)] == [16, 0]
    rows = sweep(TINY.replace(data_symbols=16, snr_db=0), {"harq": [1, 4]}, folder, Stopping(frames=6), workers=1)
    assert (rows[1]["units"], rows[1]["first_error_rate"]) == (3, pytest.approx(1, abs=0.4))
    assert (folder / "units.csv").read_text().startswith((SAMPLES / "sweep-4/units.csv").read_text())


def test_flight_3():
    stored = json.loads((SAMPLES / "flight-3/flight.json").read_text())
    assert (stored["predicted"], Scenario(**stored["scenario"]).airframe) == (True, "wingtips")


def test_export_1_still_has_its_columns(tmp_path):
    export(
        Scenario(**json.loads((SAMPLES / "export-1/export.json").read_text())["scenario"]), tmp_path, 2, 2, workers=1
    )
    for name in ("rate.csv", "errors.csv"):
        now, then = ((folder / name).read_text().splitlines()[0] for folder in (tmp_path, SAMPLES / "export-1"))
        assert now.startswith(then)


def test_recording_1_2_and_the_repeats_in_its_layered_frames(aerolink):
    report = aerolink("rx", "--sigmf", SAMPLES / "recording-1.2", "--json")
    assert (report["first_error_rate"], report["codewords"], report["codeword_errors"]) == (1, 18, 0)


@pytest.mark.parametrize(("version", "power"), [(1, "per-antenna"), (2, "per-antenna"), (3, "each")])
def test_a_short_scenario_keeps_the_power_rule_of_its_version(tmp_path, version, power):
    (tmp_path / "short.toml").write_text(f'version = {version}\nprofile = "radio"\n')
    assert Scenario.load(SAMPLES / "scenario-1.toml").power == "per-antenna"
    assert Scenario.load(tmp_path / "short.toml").power == power


@pytest.mark.parametrize("version", [1, 2])
def test_channel_reports(version):
    taps, _, noise = unpack_report((SAMPLES / f"report-{version}.bin").read_bytes())
    np.testing.assert_allclose(taps, np.exp(1j * np.arange(12)).reshape(2, 3, 2), atol=0.25)
    assert noise == 0.5


def test_sweep_3(tmp_path):
    assert [row["power"] for row in read_points(SAMPLES / "sweep-3")] == ["each", "total"]
    assert replay(SAMPLES / "sweep-3", tmp_path / "frame.npz", (1, 0, 0))["codewords"] == 2


def test_a_corrected_point_is_set_aside_and_measured_afresh_under_its_old_power_rule(tmp_path):
    sample = SAMPLES / "sweep-1-profiles"
    folder, axes = shutil.copytree(sample, tmp_path / "sweep"), {"profile": ["paper", "radio"]}
    with pytest.warns(AerolinkWarning, match="not the one that was counted"):
        assert not replay(folder, tmp_path / "frame.npz", (1, 0, 0))["as_counted"]
    assert np.mean(np.abs(np.load(tmp_path / "frame.npz")["precoder"]) ** 2) == pytest.approx(1, rel=1e-4)
    with pytest.warns(AerolinkWarning) as caught:
        rows = sweep(TINY.replace(data_symbols=10), axes, folder, Stopping(frames=4), workers=1)
    said = " ".join(str(each.message) for each in caught)
    assert all(words in said for words in ("power 'per-antenna'", "1 of 2 points", "(profile radio)", "old-1"))
    assert all((folder / "old-1" / path.name).read_bytes() == path.read_bytes() for path in sample.iterdir())
    paper, radio = (sample / "units.csv").read_text().splitlines()[1:]
    assert paper in (now := (folder / "units.csv").read_text())
    assert radio not in now
    afresh = TINY.replace(data_symbols=10, profile="radio", power="per-antenna")
    assert rows[1]["sinr_db"] == sweep(afresh, {}, tmp_path / "new", Stopping(frames=4), workers=1)[0]["sinr_db"]
    assert replay(folder, tmp_path / "frame.npz", (1, 0, 0))["as_counted"]
    plot_sweeps([folder, folder / "old-1"], tmp_path / "both.png")


def test_channel_1():
    counts = Simulation(TINY.replace(snr_db=8, channel_model=SAMPLES / "channel-1.npz")).run(2)
    assert (counts.raw_bit_errors, counts.raw_bits) == (87, 4096)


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


def test_sweep_1_is_extended(tmp_path):
    folder = shutil.copytree(SAMPLES / "sweep-1", tmp_path / "sweep")
    scenario = Scenario(domain="frequency", data_symbols=4, modcod="16qam-0.731")
    rows = sweep(scenario, {"distance_km": [10, 200]}, folder, Stopping(frames=6), workers=1)
    assert [row["codewords"] for row in rows] == [24, 24]
    # The old units credited the CRC.
    assert rows[0]["goodput_mbps"] == pytest.approx(rows[0]["bits"] / (6 * 4 * 544 / 6e6) / 1e6)
    assert (folder / "units.csv").read_text().startswith((SAMPLES / "sweep-1/units.csv").read_text())


def test_sweep_2_opens_without_its_part(tmp_path):
    rows = read_points(SAMPLES / "sweep-2")
    assert [(row["param_bits"], row["modcod"]) for row in rows] == [(1, "qpsk-0.560"), (6, "8qam-0.600")]
    plot_sweeps([SAMPLES / "sweep-2"], tmp_path / "plot.png")
    with pytest.raises(InputError, match="no precoder is named 'phase-only'"):
        replay(SAMPLES / "sweep-2", tmp_path / "frame.npz", (0, 0, 0))


@pytest.mark.parametrize(("name", "axes"), [("replay-1", {"distance_km": [17]}), ("replay-2", {"snr_db": [8]})])
def test_a_replay_still_has_all_that_it_had(tmp_path, name, axes):
    sweep(TINY, axes, tmp_path, Stopping(frames=2), workers=1)
    replay(tmp_path, tmp_path / "frame.npz", (0, 0, 0))
    now, then = np.load(tmp_path / "frame.npz"), np.load(SAMPLES / f"{name}.npz")
    for key in set(then.files) - {"version"}:
        np.testing.assert_allclose(now[key], then[key], atol=1 if key == "llr" else 1e-4)


def test_flight_2():
    assert list(json.loads((SAMPLES / "flight-2/flight.json").read_text())["parts"]) == ["precoder phase-only"]


def test_recording_1_1_is_received_without_the_senders_part(aerolink):
    report = aerolink("rx", "--sigmf", SAMPLES / "recording-1.1", "--json")
    assert (report["frames"], report["codeword_errors"]) == (2, 0)


def test_channel_state_1_is_still_written_alike(aerolink, tmp_path):
    aerolink("rx", "--sigmf", SAMPLES / "recording-1.1", "--csi-out", tmp_path / "state.npz")
    now, then = np.load(tmp_path / "state.npz"), np.load(SAMPLES / "channel-state-1.npz")
    assert {name: (now[name].shape, now[name].dtype) for name in then} == {
        name: (then[name].shape, then[name].dtype) for name in then
    }
    np.testing.assert_allclose(now["sinr_db"], then["sinr_db"], atol=1)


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


def test_a_nodes_frame_of_version_3():
    scenario = Scenario(profile="radio", nt=1, nr=1)
    samples = np.load(SAMPLES / "node-frame-3.npy").astype(np.float32).view(np.complex64)
    (found,) = receiving.frame_finder(scenario, node_format(scenario)).feed(np.pad(samples, ((99, 9999), (0, 0))))
    assert Control.unpack(found.frame.control) == Control(
        True, True, False, True, False, False, 258, 772, 5, 6, 7, 8, 9, 10, 11, 12, (13.25,)
    )
    (word,) = Modem(scenario).decode(found.frame, found.grid, measures=False).words
    report, stream = segments(word)
    assert (found.frame.sequence, report, stream[:2]) == (77, (2, 0, b"report"), (1, 0))
    assert list(FragmentReader().add(stream.data)) == [(1, 3, 5, 0, b"hello")]


def test_fragments_of_versions_1_and_2():
    data = (SAMPLES / "fragments-1-2.bin").read_bytes()
    found = list(fragments(np.frombuffer(data, np.uint8), np.ones(1, bool), len(data)))
    assert (data[0], data[66]) == (1, 2)
    assert found == list(FragmentReader().add(data)) == [(1, 7, 40, 0, bytes(40)), (3, 8, 99, 50, bytes(40))]
