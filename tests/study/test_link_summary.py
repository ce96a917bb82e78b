"""What `link` prints: its intervals, its summary and its help."""

import importlib
import math
import re
from contextlib import nullcontext

import click
import numpy as np
import pytest
from gnuradio.aerolink import Counts, Scenario
from gnuradio.aerolink.cli.link_summary import link_summary
from gnuradio.aerolink.link.batches import Batches
from gnuradio.aerolink.parts.workers import no_progress
from gnuradio.aerolink.study.direct import run_directly
from gnuradio.aerolink.study.link_intervals import link_intervals

SMALL = {"nt": 4, "nr": 2, "subcarriers": 64, "prefix": 16, "data_symbols": 8, "codeword_symbols": 256}
SCENARIO = Scenario(**SMALL, modcod="qpsk-0.5", domain="frequency")


def batches_of(failures):
    """Frames of 100 codewords that fail whole, with the report of their sum."""
    batches = Batches()
    for failed in map(int, failures):
        batches.add(Counts(1, 0, 10_000, 1000 * failed, 100, 100 * failed, air_seconds=1, rate_sum=2))
    return batches, sum(batches.counts, Counts()).summary() | {"modcod": "qpsk-0.500", "streams": 2}


def test_no_errors_give_the_bound_of_the_frames_in_bounded_memory():
    batches, report = batches_of([0] * 5000)
    assert (len(batches.counts) <= 64, report["frames"]) == (True, 5000)
    ends = link_intervals(SCENARIO, batches, report)
    # Clopper and Pearson's, for no failure in 5000 trials.
    assert ends["codeword_error_rate_high"] == pytest.approx(1 - 0.025 ** (1 / 5000), rel=0.02)
    assert ends["codeword_error_rate_low"] == 0


@pytest.mark.parametrize(("frames", "burst"), [(30, 1), (200, 10)])
def test_coverage_when_frames_fail_whole_and_in_runs(frames, burst):
    scenario, random, hits = SCENARIO, np.random.default_rng(1), 0
    if burst > 1:
        scenario = SCENARIO.replace(scatter_doppler_hz=6e6 / (80 * 13) / burst)
    for _ in range(60):
        ends = link_intervals(scenario, *batches_of(np.repeat(random.random(frames // burst) < 0.2, burst)))
        hits += ends["codeword_error_rate_low"] <= 0.2 <= ends["codeword_error_rate_high"]
        assert ends["codeword_error_rate_high"] < 0.8
    assert hits >= 56


def test_intervals_of_the_real_link_cover_a_long_run():
    scenario = SCENARIO.replace(distance_km=75)
    short, long = (run_directly(scenario, frames, None, nullcontext(no_progress)) for frames in (30, 300))
    assert 0.05 < long["codeword_error_rate"] < 0.95
    for name in ("ber", "raw_ber", "codeword_error_rate", "sinr_db", "goodput_mbps"):
        low, high = short[f"{name}_low"], short[f"{name}_high"]
        assert low < long[name] < high
        assert long[f"{name}_high"] - long[f"{name}_low"] < (high - low) / 2


@pytest.mark.parametrize(
    ("changes", "frames", "phrases"),
    [
        ({}, 1, ["Too few frames for intervals", "no errors in 4 codewords Radiated"]),
        ({}, 50, ["one layout of the aircraft", "no errors in 200 codewords (below 0.07"]),
        ({"scatter_doppler_hz": 1}, 5, ["Too few frames for intervals, as the scatter stays alike"]),
        ({"modcod": None, "table": "paper-32x4", "distance_km": 800}, 2, ["no link", "Goodput 0 Mbit/s"]),
    ],
)
def test_the_summary_of_a_run(changes, frames, phrases):
    scenario = SCENARIO.replace(interferers=0, tx_power_w=100, **changes)
    text = link_summary(scenario, run_directly(scenario, frames, None, nullcontext(no_progress)))
    assert [phrase for phrase in phrases if phrase not in " ".join(text.split())] == []
    assert not re.search(r"\bnan\b|None|_", text)
    assert max(map(len, text.splitlines())) < 80


def test_the_summary_when_no_frame_was_found_or_none_counted():
    sent = run_directly(SCENARIO, 1, None, nullcontext(no_progress))
    report = sent | Counts(5, 5, codewords=20, codeword_errors=20, air_seconds=1).summary()
    report |= link_intervals(SCENARIO, Batches(), report)
    assert math.isnan(report["ber_high"])
    assert "no errors" not in (text := link_summary(SCENARIO, report))
    assert "5 never found" in text
    report = sent | Counts().summary() | {"interrupted": True}
    assert "interrupted" in link_summary(SCENARIO, report | link_intervals(SCENARIO, Batches(), report))


def test_the_flowgraph_has_the_intervals_of_direct_calls(aerolink):
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in SMALL.items()]
    report = aerolink(
        "link",
        "--flowgraph",
        *flags,
        "--domain=frequency",
        "--modcod=qpsk-0.5",
        "--distance=75",
        "--frames=70",
        "--json",
    )
    direct = run_directly(SCENARIO.replace(distance_km=75), 70, None, nullcontext(no_progress))
    ends = [name for name in direct if name.endswith(("_low", "_high"))]
    assert len(ends) == 10
    assert [report[name] for name in ends] == pytest.approx([direct[name] for name in ends], rel=1e-4)


def test_the_flowgraph_has_them_too_where_frames_are_missed_between_and_at_the_end(aerolink):
    flags = "--nt=8 --nr=2 --profile=radio --modcod=qpsk-0.2 --snr-db=-23 --interferers=0 --data-symbols=32 --frames=29"
    direct, graph = (aerolink("link", *flags.split(), *more, "--json") for more in ([], ["--flowgraph"]))
    ends = [name for name in direct if name.endswith(("_low", "_high"))]
    assert 5 < direct["frames_missed"] < 25
    assert [graph[name] for name in ends] == pytest.approx([direct[name] for name in ends], rel=1e-4)


@pytest.mark.parametrize("name", ["link", "sweep", "flight", "rate", "design", "codec", "tx", "rx"])
def test_help_lists_every_flag_once(name):
    command = importlib.import_module(f"gnuradio.aerolink.cli.{name}").command
    text = command.get_help(click.Context(command, terminal_width=78))
    listed = re.findall(r"^  (--[\w-]+)", text, re.MULTILINE)
    shown = [each.opts[0] for each in command.params if isinstance(each, click.Option) and not each.hidden]
    assert sorted(listed) == sorted(["--help", *shown])
    if name == "link":
        first = set(re.findall(r"--[\w-]+", "\n".join(text.splitlines()[:24])))
        common = "distance profile nt nr modcod snr-db precoder interferers k-rice frames seed json"
        assert first >= {f"--{flag}" for flag in common.split()}


def test_help_shows_the_defaults_of_a_commands_own_profile():
    helps = {each.name: each.help for each in importlib.import_module("gnuradio.aerolink.cli.tx").command.params}
    assert helps["receiver"].endswith("[default: mmse]")
