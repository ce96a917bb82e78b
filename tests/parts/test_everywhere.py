"""A part is the same in every command, worker and cluster, and its results never go stale."""

import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio import aerolink as al
from gnuradio.aerolink.cli import sweep

EXAMPLES = sorted((Path(__file__).parents[2] / "examples/parts").glob("*.py"))
MATCHED = """from gnuradio import aerolink

@aerolink.precoder("matched")
def matched(h, context, *, tilt=0.0):                       # h [N, Nr, Nt]
    return h.conj().swapaxes(1, 2)[..., : context.streams]  # v [N, Nt, streams]
"""
SMALL = "--nt 4 --nr 2 --interferers 1 --data-symbols 8 --codeword-symbols 512".split()
# A design calls most parts of a user's on every subcarrier, in hundreds of layouts.
NARROW = "--subcarriers 128 --prefix 16".split()
SCENARIO = al.Scenario(nt=4, nr=2, interferers=1, data_symbols=8, codeword_symbols=512)


def results(folder):
    return [(folder / name).read_bytes() for name in ("units.csv", "points.csv")]


@pytest.fixture(scope="module")
def address(dask_cluster, tmp_path_factory):
    """Of a cluster whose workers see no plug-in."""
    with dask_cluster(tmp_path_factory.mktemp("cluster")) as (scheduler, _):
        yield scheduler


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_an_examples_own_command_on_one_worker_two_and_dask(address, root, tmp_path, monkeypatch, path):
    """The command is made smaller, to be quick."""
    monkeypatch.chdir(root)
    words = shlex.split(re.search(r"aerolink sweep (.*?)\n\"\"\"", path.read_text(), re.DOTALL)[1].replace("\\", ""))
    words += [*SMALL[:4], *"--data-symbols 4 --frames 4 --frames-per-layout 2".split()]
    words += (
        "--max-distance-km 30 --distance 10,20" if path.stem == "policy" else "--snr-db 0,10 --modcod qpsk-0.5"
    ).split()
    for name, how in {"one": ("--workers", "1"), "two": ("--workers", "2"), "dask": ("--scheduler", address)}.items():
        sweep.command.main([*words, *how, "--out", str(tmp_path / name)], standalone_mode=False)
    assert results(tmp_path / "one") == results(tmp_path / "two") == results(tmp_path / "dask")
    assert len({row["sinr_db"] for row in al.read_points(tmp_path / "one")}) > 2


def test_a_script_with_helpers_and_state_needs_no_file_at_the_workers(address, tmp_path):
    (tmp_path / "helper.py").write_text("import functools\n@functools.cache\ndef power(): return 0.7\n")
    script = f"""
import numpy as np, helper
from gnuradio import aerolink

WEIGHTS = np.linspace(1, 2, 4)

@aerolink.precoder("mine")
class Mine:
    def __call__(self, h, context):
        self.last = v = np.linalg.pinv(h) * WEIGHTS[:, None] ** helper.power() + 0.1 * getattr(self, "last", 0)
        return v + 0.01 * context.rng.normal(size=v.shape)

scenario = aerolink.Scenario(nt=4, nr=2, data_symbols=4, precoder="mine", modcod="16qam-0.6")
for name, how in dict(one=dict(workers=1), two=dict(workers=2), dask=dict(scheduler={address!r})).items():
    aerolink.sweep(scenario, dict(snr_db=[0, 10]), name, aerolink.Stopping(frames=6), **how)
"""
    # Like a notebook's cell, this has no file.
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert results(tmp_path / "one") == results(tmp_path / "two") == results(tmp_path / "dask")


def test_a_comparison_is_stored_plotted_and_replayed(aerolink, tmp_path):
    (tmp_path / "mine.py").write_text(MATCHED)
    words = "sweep --plugin mine.py --precoder rzf,matched --param tilt=0,0.5 --snr-db -2:10:12 --out compare".split()
    words += [*SMALL, *NARROW, "--frames", 4, "--workers", 1, "--json"]
    rows = aerolink(*words, cwd=tmp_path)["points"]
    assert [(row["precoder"], row["snr_db"], row["tilt"]) for row in rows] == [
        (name, snr_db, tilt) for name in ("rzf", "matched") for snr_db in (-2, 10) for tilt in (0, 0.5)
    ]
    assert rows[0] | {"tilt": 0.5} == rows[1]
    assert rows[2]["sinr_db"] > rows[6]["sinr_db"] + 3
    assert rows[2]["watts_per_antenna"] == pytest.approx(rows[6]["watts_per_antenna"], rel=1e-4)

    aerolink("plot", "compare", "--out", "again.svg", cwd=tmp_path)
    replay = ("replay", "compare", "--frame", 7, 1, 0, "--out", "frame.npz")
    assert "--plugin" in aerolink(*replay, code=2, cwd=tmp_path).stderr
    aerolink(*replay, "--plugin", "mine.py", cwd=tmp_path)
    signals = np.load(tmp_path / "frame.npz")
    ratio = signals["precoder"] / signals["estimate"][0].conj().T
    np.testing.assert_allclose(ratio, ratio.mean(), rtol=1e-4)

    (tmp_path / "mine.py").write_text(MATCHED.replace("h.conj()", "h"))
    for command in (words, (*replay, "--plugin", "mine.py")):
        assert "matched" in (done := aerolink(*command, code=2, cwd=tmp_path)).stderr
        assert "changed" in done.stderr


def test_a_point_that_takes_no_parameter_is_measured_once_and_resumes(tmp_path, capsys):
    al.precoder("tilted")(lambda h, context, *, tilt=0.0: np.linalg.pinv(h) + tilt)

    @al.precoder("plain")
    def plain(h, context):
        print("called")
        return np.linalg.pinv(h)

    def measure(folder, tilts):
        scenario = SCENARIO.replace(modcod="qpsk-0.5", interferers=0)
        al.sweep(scenario, {"precoder": ["plain", "tilted"], "tilt": tilts}, folder, al.Stopping(frames=6), workers=1)
        return capsys.readouterr().out.count("called")

    assert measure(tmp_path / "one", [0]) == measure(tmp_path / "three", [0, 1, 2])
    whole, log = results(tmp_path / "three"), tmp_path / "three/units.csv"
    log.write_text("".join(log.read_text().splitlines(keepends=True)[:6]))
    measure(tmp_path / "three", [0, 1, 2])
    assert results(tmp_path / "three") == whole


def test_an_edit_anywhere_in_a_parts_reach_gives_a_new_table(tmp_path):
    def volume_gbit(antennas, comment=""):
        (tmp_path / "mine.py").write_text(
            f"import numpy as np\nfrom gnuradio import aerolink\n{comment}\nANTENNAS = {antennas}\n"
            "def mask(): return np.arange(4) < ANTENNAS\n"
            "@aerolink.precoder('some', per_subcarrier=True)\n"
            "def some(h, context): return np.linalg.pinv(h * mask())\n"
        )
        al.load_plugins(tmp_path / "mine.py")
        scenario = SCENARIO.replace(precoder="some", power="total", max_distance_km=30, interferers=0)
        return al.table_for(scenario).volume_gbit(scenario)

    assert volume_gbit(3) < volume_gbit(4) == volume_gbit(4, "# a comment")


def test_all_examples_at_once_in_the_other_commands(aerolink, tmp_path):
    plugins = [word for path in EXAMPLES for word in ("--plugin", path)]
    listed = {row["name"]: row for row in aerolink("parts", *plugins, "--json")["parts"]}
    assert (listed["phase-only"]["parameters"], listed["rzf"]["source"]) == ({"bits": 6}, "built in")
    chosen = {row["kind"]: row["name"] for row in listed.values() if row["digest"]}
    digests = {f"{kind} {name}": listed[name]["digest"] for kind, name in chosen.items()}
    flags = [*plugins, *SMALL, *NARROW, "--param", "echo_hz=0", "--max-distance-km", 11, "--json"]
    flags += [word for kind, name in chosen.items() for word in ("--" + kind.replace("_", "-"), name)]

    link = aerolink("link", *flags, "--frames", 20)
    assert link["parts"] == digests
    assert link["modcods"][0] == "qpsk-0.200" != link["modcods"][1]
    rate = aerolink("rate", *flags, "--method", "monte-carlo", "--layouts", 10)
    # The link has one layout, and a receiver that estimates; the rate is a mean over layouts.
    assert rate["sinr_db"] == pytest.approx(link["sinr_db"], abs=3)
    flight = aerolink("flight", *flags, "--no-compare", "--points", 4, "--workers", 2, "--out", tmp_path)
    assert flight["delivered_gbit"] > 0
    assert rate["parts"] == flight["parts"] == aerolink("design", *flags)["parts"] == digests


def test_tx_and_rx(aerolink, tmp_path):
    parts = {path.stem: ("--plugin", path) for path in EXAMPLES}
    medium = ("--sigmf", tmp_path / "air")
    sender = (*parts["precoder"], "--precoder", "phase-only", "--param", "bits=4", "--modcod", "qpsk-0.5")
    sent = aerolink("tx", *medium, *SMALL, *sender, "--frames", 3, "--json")
    assert json.loads((tmp_path / "air.sigmf-meta").read_text())["global"]["aerolink:parts"] == sent["parts"] != {}
    # The receiver needs none of the sender's code.
    ours = aerolink("rx", *medium, "--json")
    theirs = aerolink("rx", *medium, *parts["receiver"], "--receiver", "zero-forcing", "--json")
    assert ours["codeword_errors"] == theirs["codeword_errors"] == 0 < theirs["codewords"]
    assert ours["sinr_db"] - 2 < theirs["sinr_db"] < ours["sinr_db"]


def test_an_installed_package_brings_its_parts(aerolink, tmp_path):
    (tmp_path / "their_parts.py").write_text(MATCHED)
    (about := tmp_path / "their_parts-1.0.dist-info").mkdir()
    (about / "METADATA").write_text("Metadata-Version: 2.1\nName: their-parts\nVersion: 1.0\n")
    (about / "entry_points.txt").write_text("[aerolink.parts]\nbroken = not_there\nparts = their_parts\n")
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = aerolink("rate", *SMALL, "--precoder", "matched", "--layouts", 2, env=environment)
    assert "'not_there' do not load" in done.stderr
    assert "monte-carlo" in done.stdout
