import io
import os
import sys
from itertools import count, pairwise

import numpy as np
import pytest
from gnuradio.aerolink import AcmTable, Scenario, table_for
from gnuradio.aerolink.files.sealed import read_sealed
from gnuradio.aerolink.files.writing import together
from gnuradio.aerolink.kernels.randomness import gaussian
from gnuradio.aerolink.parts.workers import own_process
from gnuradio.aerolink.phy.decompositions import reusing
from gnuradio.aerolink.phy.eigenbeams import eigenbeams
from gnuradio.aerolink.phy.precoding import served_rows
from gnuradio.aerolink.planning import forking, margins, progress, table_cache, tables
from gnuradio.aerolink.planning.prediction import Predictor

TABLE = table_for(Scenario(table="paper-32x4"))
LARGE = Scenario(nt=128, nr=16, interferers=2, subcarriers=64, prefix=8)


@pytest.fixture
def designs(tmp_path, monkeypatch):
    """Gives `auto` as a new process would, from an empty cache, and says whether it had to be designed."""
    made = []
    monkeypatch.setattr(table_cache, "FOLDER", tmp_path / "tables")
    monkeypatch.setattr(tables, "design_table", lambda scenario: made.append(scenario) or TABLE)
    monkeypatch.setattr(tables, "_cached_design", tables._cached_design.__wrapped__)

    def is_designed(**changes):
        made.clear()
        assert table_for(Scenario(**changes)) == TABLE
        return bool(made)

    return is_designed


@pytest.mark.parametrize(
    "damage",
    [
        lambda path: path.write_bytes(b""),
        lambda path: path.write_bytes(path.read_bytes()[:-40]),
        lambda path: path.write_bytes(path.read_bytes().replace(b"740.0", b"741.0")),
        lambda path: path.write_bytes(b"\xff\0" * 100),
        lambda path: (path.unlink(), os.mkfifo(path)),
    ],
    ids=["empty", "truncated", "edited", "binary", "pipe"],
)
def test_a_damaged_table_is_designed_again(designs, damage, capsys):
    assert [designs(), designs()] == [True, False]
    (path,) = table_cache.FOLDER.iterdir()
    damage(path)
    assert [read_sealed(path), designs(), designs()] == [None, True, False]
    assert list(table_cache.FOLDER.iterdir()) == [path]
    assert "kept" not in capsys.readouterr().err


def test_one_scenarios_table_cannot_stand_in_for_anothers(designs):
    assert designs() and designs(nt=16)
    first, second = table_cache.FOLDER.iterdir()
    second.write_bytes(first.read_bytes())
    assert designs() != designs(nt=16)


def test_the_cache_is_written_at_once_or_not_at_all(designs, monkeypatch):
    with together():
        assert [designs(), designs()] == [True, False]
    table_cache.cache_table("no link", AcmTable(()))
    assert table_cache.cached_table("no link") == AcmTable(())
    monkeypatch.setattr(table_cache, "FOLDER", next(table_cache.FOLDER.iterdir()) / "under a file")
    assert [designs(), designs()] == [True, True]


def test_reuse_gives_each_channel_its_own_beams():
    def beams(seed, streams):
        channel = channels.setdefault(seed, gaussian(seed, (4, 8, 16)))
        wideband = eigenbeams(channel, streams, np.arange(8) % 2, 0.1, False)
        return np.r_[served_rows(channel, 4, streams, True).ravel(), wideband.ravel()]

    channels, cases = {}, [(seed, streams) for streams in (1, 3, 2) for seed in (1, 2)]
    with reusing():
        found = [beams(*case) for case in cases]
    for case, each in zip(cases, found, strict=True):
        np.testing.assert_allclose(each, beams(*case), atol=1e-5)


def test_sampled_neighbours_give_the_same_sinr():
    full, sampled = (Predictor(LARGE, sample_neighbours=each) for each in (False, True))
    one, other = (each.equalised_db(each.paths(10, [16])[0]) for each in (full, sampled))
    assert 0 < abs(np.mean(one - other)) < 0.05


@pytest.mark.parametrize(
    ("changes", "ends_early"),
    [({}, True), ({"nt": 64}, False), ({"placement": "random"}, False), ({"los": "geometry", "streams": 16}, False)],
)
def test_only_a_large_drawn_channel_ends_early(changes, ends_early, monkeypatch):
    layouts = []
    monkeypatch.setattr(forking, "can_fork", lambda: False)
    monkeypatch.setattr(margins, "Predictor", lambda *a, **k: layouts.append(a) or Predictor(*a, **k))
    found = margins.mode_margins(scenario := LARGE.replace(**changes), [400], 24)[1]
    assert (len(layouts) < 24) == ends_early
    if ends_early:
        monkeypatch.setattr(margins, "_MANY_PAIRS", 10**6)
        every = margins.mode_margins(scenario, [400], 24)[1]
        assert np.abs(found - every)[np.abs(every) < 1].max() < 0.1


@pytest.mark.skipif(sys.platform != "linux" or os.cpu_count() < 2, reason="only Linux forks, and not on one core")
@pytest.mark.filterwarnings("ignore:.*multi-threaded.*:DeprecationWarning")
def test_forks_share_a_design_and_change_nothing(monkeypatch):
    scenario, here = Scenario(profile="radio", nt=8, nr=2), []
    monkeypatch.setattr(forking, "can_fork", lambda: False)
    alone = margins.mode_margins(scenario, [10, 200], 9)[1]
    monkeypatch.setattr(forking, "can_fork", lambda: True)
    monkeypatch.setattr(forking, "_SLOW_S", 0)
    monkeypatch.setattr(margins, "Predictor", lambda *a, **k: here.append(a) or Predictor(*a, **k))
    assert np.array_equal(margins.mode_margins(scenario, [10, 200], 9)[1], alone)
    assert len(here) == 1


def test_a_wide_spread_takes_every_layout():
    def share(spread_db):
        levels = 8 + spread_db * np.resize([-1, 1], 8)
        draws = [[[margins.Prediction(np.full(1, each), np.full(1, each), -200)]] for each in levels]
        candidates, both = margins._margins_of(LARGE, [16], draws)
        return margins._share_needed(LARGE, [16], draws, candidates, both.max(axis=0))

    assert share(0.02) < 0.05 < 0.3 < share(0.15) < 0.95 < share(1.5) <= 1


@pytest.fixture
def clock(monkeypatch):
    """Each step takes two seconds."""
    seconds = count(0, 2)
    monkeypatch.setattr(progress, "monotonic", lambda: next(seconds))


def test_a_log_gets_a_line_now_and_then(clock, capsys):
    assert list(progress.counted("designing", "ab", 2)) == ["a", "b"]
    assert capsys.readouterr() == ("", "")
    margins.mode_margins(Scenario(nt=4, nr=1), [10, 100], 20)
    out, err = capsys.readouterr()
    assert (out, [line for line in err.splitlines() if "compiling" not in line]) == (
        "",
        [
            "aerolink: designing the modes: 20% done, about 32 s left",
            "aerolink: designing the modes: 60% done, about 16 s left",
        ],
    )


def test_a_terminal_gets_a_bar_under_the_commands_own(clock, monkeypatch, capsys):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", screen := Terminal())
    with progress.progress_bar("Sweep"):
        # Its thread would keep a design from forking.
        assert not progress._display.live.is_started
        for _ in progress.counted("designing", range(4), 4):
            progress._display.refresh()
        assert [task.description for task in progress._display.tasks] == ["Sweep"]
    lines = screen.getvalue().split("\n")
    assert any("Sweep" in above and "Designing" in below and "75%" in below for above, below in pairwise(lines))
    assert (sys.stderr, capsys.readouterr().out) == (screen, "")


def test_workers_leave_the_telling_to_their_parent():
    with own_process(()) as submit:
        assert (progress.is_silent(), submit(progress.is_silent).result()) == (False, True)


def test_margins_between_a_few_distances_are_those_at_the_distance_itself():
    scenario = Scenario(profile="radio", nt=8, nr=2, interferers=2, subcarriers=64, prefix=8)
    for distance_km in (5, 6.1, 83, 170):
        candidates, direct = margins.mode_margins(scenario, [distance_km], 4)
        choices, between = tables.margins_at(scenario.replace(seed=int(distance_km)), distance_km, 4)
        deciding = np.abs(direct[:, 0]) < 1
        assert (choices, deciding.any()) == (candidates, True)
        assert between[deciding] == pytest.approx(direct[deciding, 0], abs=0.1)
    for other in (scenario.replace(interferer_distances_km=(20, 300)), scenario.replace(scatter_doppler_hz=100)):
        assert np.array_equal(tables.margins_at(other, 83, 4)[1], margins.mode_margins(other, [83], 4)[1][:, 0])


def test_a_band_holds_to_its_end_where_the_receiver_stops_following_the_channel(monkeypatch):
    monkeypatch.setattr(margins, "design_layouts", lambda _: 16)
    scenario = Scenario(profile="radio", nt=16, nr=2, streams=2, scatter_doppler_hz=100)
    modes = [mode for mode in tables.design_table(scenario).modes if mode.to_km < 100]
    candidates, direct = margins.mode_margins(scenario, [mode.to_km for mode in modes])
    at_ends = [direct[candidates.index((mode.modcod, 2)), index] for index, mode in enumerate(modes)]
    assert len(modes) > 2
    assert min(at_ends) > -0.05
