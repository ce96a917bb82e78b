import json
import resource
import subprocess
import sys
import time

import numpy as np
import pytest
from gnuradio.aerolink import InputError, Scenario, Stopping, plot_sweeps, read_points, replay, sweep
from gnuradio.aerolink.files.writing import write_csv

FLAGS = "--nt 8 --nr 2 --data-symbols 16 --modcod 16qam-0.65 --distance 10,25:35:10 --frames 160 --errors 150".split()
COMMAND = [sys.executable, "-m", "gnuradio.aerolink", "sweep", *FLAGS]
SCENARIO, AXES = Scenario(nt=8, nr=2, data_symbols=16, modcod="16qam-0.65"), {"distance_km": [10, 25, 35]}


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    sweep(SCENARIO, AXES, folder, Stopping(errors=150, frames=160), workers=1)
    return folder


def same(a, b):
    return all((a / name).read_bytes() == (b / name).read_bytes() for name in ("units.csv", "points.csv"))


def wait_for_units(folder, process, count=10):
    deadline = time.monotonic() + 200
    while not ((folder / "units.csv").exists() and (folder / "units.csv").read_text().count("\n") > count):
        assert process.poll() is None
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_rows_hold_their_intervals_and_theory(unbroken):
    near, _, far = read_points(unbroken)
    assert (near["stopped_on"], near["frames"], far["stopped_on"]) == ("budget", 160, "errors")
    assert near["codeword_errors"] == near["codeword_error_rate_low"] == 0 < near["codeword_error_rate_high"] < 0.05
    for name in ("ber", "raw_ber", "codeword_error_rate", "sinr_db", "estimation_error", "goodput_mbps"):
        assert far[f"{name}_low"] < far[name] < far[f"{name}_high"]
    assert near["sinr_db"] == pytest.approx(near["sinr_db_theory"], abs=0.8)
    assert near["estimation_error"] == pytest.approx(near["estimation_error_theory"], rel=0.02)


def test_two_workers_killed_outright_resume_to_the_same_counts(unbroken, tmp_path, aerolink):
    process = subprocess.Popen([*COMMAND, "--out", tmp_path, "--workers", "2"], stderr=subprocess.DEVNULL)
    try:
        wait_for_units(tmp_path, process)
        with pytest.raises(InputError, match="another sweep is running"):
            sweep(SCENARIO, AXES, tmp_path, workers=1)
    finally:
        process.kill()
    assert process.wait() == -9
    assert len(aerolink("sweep", *FLAGS, "--out", tmp_path, "--json")["points"]) == 3
    assert same(tmp_path, unbroken)


def test_a_full_disk_resumes_to_the_same_counts(unbroken, tmp_path, aerolink):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))

    assert "resumes" in aerolink("sweep", *FLAGS, "--out", tmp_path, "--workers", 1, code=1, preexec_fn=limit).stderr
    assert not (tmp_path / "units.csv").read_text().endswith("\n")
    sweep(SCENARIO, AXES, tmp_path, Stopping(errors=150, frames=160), workers=1)
    assert same(tmp_path, unbroken)


def test_dask_gives_the_same_counts_when_a_worker_dies(unbroken, tmp_path, dask_cluster):
    with dask_cluster(tmp_path) as (address, workers):
        run = subprocess.Popen([*COMMAND, "--out", tmp_path / "out", "--scheduler", address])
        try:
            wait_for_units(tmp_path / "out", run)
            workers[0].kill()
            assert run.wait(200) == 0
        finally:
            run.kill()
    assert same(tmp_path / "out", unbroken)


@pytest.mark.parametrize(
    ("scenario", "axes", "message"),
    [
        (SCENARIO.replace(seed=1), AXES, "seed: 0 there, 1 here"),
        (SCENARIO, {"distance_km": [10]}, "different sweep"),
        (SCENARIO, {"distance_km": range(1, 200), "nt": range(2, 100)}, "from 1 to 10000"),
        (SCENARIO, {"ebn0_db": [1]}, "no bearing"),
        (SCENARIO, {"distanse_km": [1]}, "did you mean 'distance_km'"),
    ],
)
def test_refusals_leave_the_results_alone(unbroken, scenario, axes, message):
    before = {path: path.read_bytes() for path in unbroken.iterdir()}
    with pytest.raises(InputError, match=message):
        sweep(scenario, axes, unbroken, workers=1)
    assert before == {path: path.read_bytes() for path in unbroken.iterdir()}


def test_a_failed_frame_replays_with_its_signals(unbroken, tmp_path):
    result = replay(unbroken, tmp_path / "frame.npz")
    signals = np.load(tmp_path / "frame.npz")
    assert result["codeword_errors"] == np.sum(~signals["good"]) > 0
    assert result["bit_errors"] == np.unpackbits(signals["payload"] ^ signals["decoded"].ravel()).sum()
    assert signals["channel"].shape == (2, 8, 512)


def test_the_code_alone_stops_on_precision_and_overlays(tmp_path):
    for name in ("qpsk-0.5", "bpsk-0.5"):
        scenario = Scenario(modcod=name, codeword_symbols=512)
        low, high = sweep(
            scenario, {"ebn0_db": [1.0, 6]}, tmp_path / f"${name}$^", Stopping(0, 0.2, bits=3e6), workers=1
        )
        assert (low["stopped_on"], high["stopped_on"]) == ("precision", "budget")
        assert low["raw_ber"] == pytest.approx(low["raw_ber_theory"], rel=0.01)
        assert high["ber"] == 0 < high["ber_high"]
    plot_sweeps(list(tmp_path.iterdir()), tmp_path / "both.svg")
    assert "$qpsk-0.5$^" in (tmp_path / "both.svg").read_text()
    assert json.loads((tmp_path / "$qpsk-0.5$^/sweep.json").read_text())["versions"]["numpy"] == np.__version__


def test_text_is_no_formula_in_csv(tmp_path):
    write_csv(tmp_path / "t.csv", [{"table": "=1+1", "offset": -1.5}])
    assert (tmp_path / "t.csv").read_text() == "table,offset\n'=1+1,-1.5\n"
