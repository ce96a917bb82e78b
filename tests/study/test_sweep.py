import json
import resource
import shutil
import subprocess
import sys
import time

import numpy as np
import pytest
from gnuradio.aerolink import AerolinkWarning, InputError, Scenario, Stopping, plot_sweeps, read_points, replay, sweep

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


def edited_copy(folder, to, edit):
    shutil.copytree(folder, to)
    edit(manifest := json.loads((to / "sweep.json").read_text()))
    (to / "sweep.json").write_text(json.dumps(manifest))
    return to


def test_another_release_with_fewer_settings_is_resumed(unbroken, tmp_path):
    def age(manifest):
        manifest["versions"]["aerolink"] = "0.0.9"
        del manifest["scenario"]["interferer_bearings_deg"], manifest["scenario"]["k_rice"]

    folder = edited_copy(unbroken, tmp_path / "old", age)
    with pytest.raises(InputError, match=r"k_rice: 5.0 there, 7.0 here"):
        sweep(SCENARIO.replace(k_rice=7), AXES, folder, workers=1)
    sweep(SCENARIO, AXES, folder, Stopping(errors=150, frames=160), workers=1)
    assert same(folder, unbroken)
    assert not (folder / "old-1").exists()


def test_a_fault_in_a_few_layouts_of_old_counts_is_found(unbroken, tmp_path):
    folder = edited_copy(unbroken, tmp_path / "old", lambda manifest: manifest["versions"].pop("source"))
    header, *rows = (line.split(",") for line in (folder / "units.csv").read_text().splitlines())
    next(row for row in rows if row[:2] == ["2", "3"])[header.index("rate_sum")] = "0.001"
    (folder / "units.csv").write_text(damaged := "".join(",".join(row) + "\n" for row in (header, *rows)))
    with pytest.warns(AerolinkWarning, match=r"1 of 3 points .*\(distance_km 35.0\)"):
        sweep(SCENARIO, AXES, folder, Stopping(errors=150, frames=160), workers=1)
    assert same(folder, unbroken)
    assert (folder / "old-1/units.csv").read_text() == damaged


def test_counts_outlast_a_spreadsheet_a_smaller_budget_and_the_loss_of_their_log(unbroken, tmp_path):
    folder, whole = shutil.copytree(unbroken, tmp_path / "sweep"), (unbroken / "points.csv").read_text()
    header, *rows = (folder / "units.csv").read_text().splitlines()
    (folder / "units.csv").write_text("\r\n".join([header, *reversed(rows), ""]), "utf-8-sig")
    with pytest.warns(AerolinkWarning, match=f"uses 3 of the {len(rows)} units"):
        sweep(SCENARIO, AXES, folder, Stopping(frames=2), workers=1)
    sweep(SCENARIO, AXES, folder, Stopping(errors=150, frames=160), workers=1)
    assert (folder / "points.csv").read_text() == whole
    for lines, message in [([header.replace(",", ";")], "with commas"), ([header, *rows[1:]], "unit 0 of point 0")]:
        (folder / "units.csv").write_text("\n".join([*lines, ""]))
        with pytest.raises(InputError, match=message):
            sweep(SCENARIO, AXES, folder, workers=1)
    (folder / "units.csv").unlink()
    with pytest.warns(AerolinkWarning, match="has lost its units"):
        sweep(SCENARIO, AXES, folder, Stopping(frames=2), workers=1)
    assert (folder / "old-1/points.csv").read_text() == whole


def test_points_are_written_a_few_times_and_on_ctrl_c(tmp_path):
    sizes = set()

    def watch(done, _total):
        sizes.add((tmp_path / "points.csv").stat().st_size)
        if done >= 30:
            raise KeyboardInterrupt

    scenario, axes = Scenario(modcod="qpsk-1", codeword_symbols=256), {"ebn0_db": range(40)}
    with pytest.raises(KeyboardInterrupt):
        sweep(scenario, axes, tmp_path, Stopping(bits=1), workers=1, progress=watch)
    assert len(read_points(tmp_path)) == 30 > 2 * len(sizes)


def test_names_come_back_as_they_were_and_are_no_formulas(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = ["=1+1.csv", "'=1.csv", "'a.csv", "таблица.csv", "表\U00030000.csv"]
    for name in names:
        (tmp_path / name).write_text("modcod,from_km,to_km\nqpsk-0.3,1,740\n")
    sweep(SCENARIO.replace(modcod=None, data_symbols=4), {"table": names}, "out", Stopping(frames=2), workers=1)
    assert [row["table"] for row in read_points("out")] == names
    assert "\n'=1+1.csv," in (tmp_path / "out/points.csv").read_text()
    assert names[3] in (tmp_path / "out/sweep.json").read_text()
    with pytest.warns(AerolinkWarning, match="no installed font") as caught:
        plot_sweeps(["out"], "plot.svg", metrics="sinr_db")
    assert not [each for each in caught if "Glyph" in str(each.message)]


def test_a_scheduler_that_cannot_be_is_one_line(aerolink, tmp_path):
    done = aerolink("sweep", *FLAGS, "--out", tmp_path, "--scheduler", "nothing://here", code=2)
    assert done.stderr.count("\n") == 1
