"""Outputs are whole or absent, and what they replace is kept."""

import os
import resource
import subprocess
import sys

import pytest
from gnuradio.aerolink import Scenario
from gnuradio.aerolink.files.writing import results_in, write_whole

DESIGN = "design", "--table", "paper-32x4", "--out"


def contents(folder):
    return {str(path.relative_to(folder)): path.read_text() for path in folder.rglob("*") if path.is_file()}


def test_a_command_keeps_what_it_replaces_unless_forced(aerolink, tmp_path):
    (out := tmp_path / "table.csv").write_text("mine")
    done = aerolink("design", "--table", "auto", *DESIGN[1:], out)
    assert "table.old-1.csv" in done.stderr
    assert "--table takes one value but is given 2 times; the last is used, 'paper-32x4'" in done.stderr
    out.write_text("edited")
    assert not aerolink(*DESIGN, out, "--force").stderr
    assert contents(tmp_path) == {"table.old-1.csv": "mine", "table.csv": out.read_text()}
    assert "16qam" in out.read_text()


def test_a_failed_write_names_its_file_and_leaves_the_old_one(aerolink, tmp_path):
    (out := tmp_path / "table.csv").write_text("mine")
    done = aerolink(*DESIGN, out, code=1, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50, 50)))
    assert done.stderr == f"aerolink: {out}: File too large\n"
    assert contents(tmp_path) == {"table.csv": "mine"}


def test_a_failed_tx_replaces_no_recording_even_if_forced(aerolink, tmp_path):
    plugin = """
from gnuradio import aerolink

@aerolink.precoder("failing")
def failing(h, context):
    assert context.frame < 12
    return h.conj().swapaxes(1, 2)
"""
    (tmp_path / "failing.py").write_text(plugin)
    (tmp_path / "r.sigmf-data").write_text("mine")
    flags = "--nt 2 --nr 2 --data-symbols 16 --modcod qpsk-0.5 --listen-frames 2 --frames 30 --sigmf r --force".split()
    done = aerolink("tx", *flags, "--plugin", "failing.py", "--precoder", "failing", code=2, cwd=tmp_path)
    assert "the samples so far can be read as" in done.stderr
    assert (tmp_path / "r.sigmf-data").read_text() == "mine"


def test_copies_are_numbered_and_the_same_contents_need_none(tmp_path):
    for nt in (8, 16, 16, 64):
        Scenario(nt=nt).save(tmp_path / "s.toml")
    found = {path.name: Scenario.load(path).nt for path in tmp_path.iterdir()}
    assert found == {"s.old-1.toml": 8, "s.old-2.toml": 16, "s.toml": 64}


def test_a_folders_results_change_together(tmp_path):
    def write(**files):
        with results_in(tmp_path, "extra"):
            for name, text in files.items():
                write_whole(tmp_path / name, text.upper())

    (tmp_path / "notes").write_text("mine")
    write(a="a", b="b", extra="e")
    before = contents(tmp_path)
    with pytest.raises(AttributeError):
        write(a="new", b=None)
    assert contents(tmp_path) == before
    write(a="a", b="new")
    assert contents(tmp_path) == {"a": "A", "b": "NEW", "notes": "mine"} | {
        f"old-1/{n}": n[0].upper() for n in ("a", "b", "extra")
    }


def test_links_modes_pipes_and_long_names_are_respected(tmp_path):
    (real := tmp_path / ("я" * 125 + ".csv")).write_text("old")
    real.chmod(0o640)
    (link := tmp_path / "link.csv").symlink_to(real)
    write_whole(link, "new")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (True, "new", 0o640)
    assert [path.read_text() for path in tmp_path.glob("*.old-1.csv")] == ["old"]
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        write_whole(pipe, "through")
        assert reader.read() == "through"


KERNEL = """
from gnuradio.aerolink.installation.diagnosis import _caches
from gnuradio.aerolink.kernels.compiler import CACHE_FOLDER, kernel, kernel_folder

def double(x):
    return 2 * x

def run(value):
    compiled = kernel(twin=double)(double)
    assert compiled(value) == 2 * value and type(compiled(value)) is type(value)
    return sum(compiled.stats.cache_hits.values())

assert (run(1), run(1), _caches().status) == (0, 1, "ok")
for kind in "ic":
    (path,) = kernel_folder().rglob(f"*.nb{kind}")
    whole = path.read_bytes()
    for damaged in (b"", whole[: len(whole) // 2], whole[:99] + bytes([whole[99] ^ 1]) + whole[100:]):
        path.write_bytes(damaged)
        assert (_caches().status, run(1), run(1), _caches().status) == ("warning", 0, 1, "ok")
(table := CACHE_FOLDER / "tables/a.table").parent.mkdir(parents=True)
table.write_text("modcod,from_km")
assert "a.table" in _caches().detail
run(1.5)
first, second = sorted(kernel_folder().rglob("*.nbc"))
second.write_bytes(first.read_bytes())
assert (run(1.5), run(1.5)) == (0, 1)
"""


def test_a_damaged_kernel_is_seen_and_compiled_again(tmp_path):
    (script := tmp_path / "script.py").write_text(KERNEL)
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path), "NUMBA_CACHE_DIR": str(tmp_path / "numba")}
    done = subprocess.run([sys.executable, script], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
