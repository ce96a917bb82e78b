import json
import resource
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from gnuradio import aerolink as al, blocks, gr
from gnuradio.aerolink.blocks.memory import link_needs
from gnuradio.aerolink.cli import link
from gnuradio.aerolink.link import air
from gnuradio.aerolink.link.frames import format_of
from gnuradio.aerolink.phy import ofdm, pilot_search
from gnuradio.aerolink.phy.array_cache import array_cache
from gnuradio.aerolink.planning import margins, memory_limits
from gnuradio.aerolink.planning.memory_limits import Memory
from gnuradio.aerolink.planning.worker_count import workers_that_fit

# GNU Radio would give each stream of its antennas 512 symbols, 38 MB.
ODD = al.Scenario(nt=17, nr=2, prefix=33, data_symbols=8, interferers=1, modcod="256qam-0.7", listen_frames=1)
RADIO = ODD.replace(profile="radio", codeword_symbols=2048)
LARGE = al.Scenario(nt=512, nr=32, subcarriers=4096, data_symbols=8)


def limit(monkeypatch, resident=np.inf, mapped=np.inf):
    monkeypatch.setattr(memory_limits, "limits", lambda: Memory(resident, mapped))


def shared_mappings():
    rows = (line.split() for line in Path("/proc/self/maps").read_text().splitlines())
    spans = ((row[4], *row[0].split("-")) for row in rows if row[1] == "rw-s")
    return {(inode, int(end, 16) - int(start, 16)) for inode, start, end in spans}


def buffer_bytes(graph):
    """Runs it, and gives the sizes of the buffers that GNU Radio has mapped. From 3.10.12 on it does not tell them."""
    before = shared_mappings()
    graph.execute()
    return [size for _, size in shared_mappings() - before]


@pytest.mark.parametrize(("scenario", "in_parts"), [(ODD, False), (RADIO, False), (ODD, True)])
def test_padded_buffers_are_small_quiet_and_change_no_count(scenario, in_parts, capfd):
    graph = al.LinkFlowgraph(scenario, 4)
    if in_parts:
        graph.transmitter.precoder.set_max_output_buffer(0, 5)
    assert max(buffer_bytes(graph)) < 5e6
    assert graph.meter.counts == al.Simulation(scenario).run(4)
    assert graph.meter.counts.raw_bit_errors > 0
    assert "allocate" not in "".join(capfd.readouterr())


@pytest.mark.parametrize("scenario", [RADIO.replace(nt=16), ODD.replace(domain="frequency")])
def test_the_estimate_holds_the_buffers_that_gnu_radio_makes(scenario):
    graph = al.LinkFlowgraph(scenario, 1)
    estimate = sum(need.memory.resident for need in link_needs(scenario, np.inf) if need.is_buffer)
    assert estimate == pytest.approx(sum(buffer_bytes(graph)), abs=40e3)


def test_a_users_stock_blocks_keep_the_released_vectors(capfd):
    scenario = RADIO.replace(csi="none")
    chain = [al.DistanceSource(scenario, frames=1), al.AcmController(scenario), al.PatternSource(scenario)]
    graph, sink = gr.top_block(), blocks.vector_sink_c(al.vector_length(scenario, "sent samples"))
    graph.connect(*chain, sender := al.Transmitter(scenario), sink)
    graph.run()
    al.Simulation(scenario).step(signals=(signals := {}))
    assert sender.output_signature().sizeof_stream_item(0) == 8 * 17 * 545
    np.testing.assert_array_equal(np.complex64(sink.data()), signals["sent"].ravel())
    assert "allocate" not in "".join(capfd.readouterr())


@pytest.mark.parametrize(
    ("wish", "mapped", "is_padded", "words"),
    [
        (None, np.inf, False, "AEROLINK_PAD=1"),
        (None, 8e9, True, "padded"),
        ("1", np.inf, True, ""),
        ("0", 8e9, False, ""),
    ],
)
def test_a_users_flowgraph_is_padded_only_if_it_must_be(wish, mapped, is_padded, words, monkeypatch):
    limit(monkeypatch, mapped=mapped)
    monkeypatch.setenv("AEROLINK_PAD", wish) if wish else monkeypatch.delenv("AEROLINK_PAD", raising=False)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        block = al.OfdmModulator(al.Scenario(nt=255, subcarriers=4096, prefix=33, data_symbols=8))
    assert (block.output_signature().sizeof_stream_item(0) > 8 * 255 * 4129) == is_padded
    assert [words in str(each.message) and "4.3 GB" in str(each.message) for each in caught] == [True] * bool(words)


def test_an_awkward_size_runs_under_a_cap():
    flags = (
        "--nt 63 --nr 1 --subcarriers 4096 --prefix 33 --data-symbols 2 --interferers 0 --modcod qpsk-0.5 --frames 2"
    )
    done = subprocess.run(
        [sys.executable, "-m", "gnuradio.aerolink", "link", "--flowgraph", *flags.split()],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30)),
    )
    assert (done.returncode, [line for line in done.stderr.splitlines() if "compiling" not in line]) == (0, [])
    assert "no errors" in done.stdout


@pytest.mark.parametrize(
    ("make", "resident", "mapped", "message"),
    [
        (
            lambda: al.LinkFlowgraph(LARGE, 5),
            20e9,
            8e9,
            r"estimated 1\d\.\d GB of address space, but `ulimit -v` is 8.0 GB: lower nt, nr or subcarriers",
        ),
        (
            lambda: al.Simulation(LARGE),
            2e9,
            np.inf,
            r"link needs an estimated \d\.\d GB of memory, but .* is 2.0 GB",
        ),
        (lambda: al.Transmitter(LARGE), 2e9, np.inf, "transmitter needs an estimated"),
        (lambda: al.Receiver(al.Scenario(nt=24, nr=24, data_symbols=2048)), 7e8, np.inf, "lower nr, data_symbols or"),
        (lambda: al.design_table(LARGE.replace(profile="radio", csi="none")), 1e9, np.inf, "design of this scenario"),
    ],
)
def test_what_cannot_fit_is_refused_before_any_design(make, resident, mapped, message, monkeypatch):
    limit(monkeypatch, resident, mapped)
    monkeypatch.setattr(margins, "Predictor", None)
    with pytest.raises(al.InputError, match=message):
        make()


def test_link_does_without_buffers_that_do_not_fit(monkeypatch):
    def run(*more):
        flags = "--nt 64 --nr 1 --data-symbols 128 --interferers 0 --modcod 256qam-0.9 --distance 400 --frames 2 --json"
        return json.loads(CliRunner().invoke(link.command, [*flags.split(), *more], catch_exceptions=False).stdout)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        as_flowgraph = run("--flowgraph")
        limit(monkeypatch, mapped=7e8)
        directly = run()
    assert (directly.keys(), directly["bit_errors"]) == (as_flowgraph.keys(), as_flowgraph["bit_errors"])
    assert directly["bit_errors"]


def test_a_receiver_is_not_charged_for_the_senders_antennas(monkeypatch):
    limit(monkeypatch, 1e9)
    assert al.Receiver(LARGE.replace(profile="radio")).synchroniser


def test_workers_that_fit(monkeypatch):
    monkeypatch.setattr("loky.cpu_count", lambda: 16)
    limit(monkeypatch, 16e9, 8e9)
    assert (workers_that_fit([ODD]), workers_that_fit([ODD, LARGE], 3), workers_that_fit([LARGE], decodes=False)) == (
        16,
        3,
        16,
    )
    with pytest.warns(al.AerolinkWarning, match="2 of 16 cores"):
        assert workers_that_fit([ODD, LARGE]) == 2
    with pytest.raises(al.InputError, match=r"workers = 8 need an estimated 3\d\.\d GB .* 16.0 GB: use 2"):
        workers_that_fit([LARGE], 8)
    limit(monkeypatch, 16e9, 2e9)
    with pytest.raises(al.InputError, match="address space"):
        workers_that_fit([LARGE], 1)


@pytest.mark.parametrize(
    ("groups", "files", "expected"),
    [
        ("0::/jobs/7", {"jobs/7/memory.max": "max", "jobs/memory.max": "5000", "memory.max": "9000"}, 5000),
        ("4:memory:/docker/a\n1:cpu:/b", {"memory/memory.limit_in_bytes": "700", "b/memory.max": "1"}, 700),
        ("0::/", {}, np.inf),
    ],
)
def test_the_least_limit_of_the_cgroups(tmp_path, groups, files, expected):
    for name, text in {"../../../proc/self/cgroup": groups, **files}.items():
        (path := (tmp_path / "sys/fs/cgroup" / name).resolve()).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text + "\n")
    assert memory_limits.cgroup_bytes(tmp_path) == expected


def test_an_allocation_that_fails_is_one_message(monkeypatch, capfd):
    graph = al.LinkFlowgraph(ODD, 2)
    monkeypatch.setattr(air.DataChannel, "paths", lambda *_: np.empty(1 << 60, np.uint8))
    with pytest.raises(al.RunError, match=r"DataChannel: out of memory \(Unable to allocate.*lower nt"):
        graph.execute()
    assert "Traceback" not in capfd.readouterr().err


def test_a_cache_of_arrays_is_bounded_by_their_size():
    made = []
    zeros = array_cache(3, 100)(lambda size: made.append(size) or np.zeros(size, np.uint8))
    for size in (10, 20, 10, 80, 10, 20, 200, 200, 1, 2, 3, 4, 1):
        assert zeros(size).size == size
    assert made == [10, 20, 80, 20, 200, 1, 2, 3, 4, 1]


def test_pilots_are_found_alike_a_few_delays_at_a_time(monkeypatch):
    form = format_of(RADIO)
    sent = ofdm.modulate(form.training.ports(np.arange(1)), form.prefix)
    samples = (np.roll(sent.ravel(), 9) * np.exp(0.02j * np.arange(sent.size))).astype(np.complex64).reshape(sent.shape)
    whole = pilot_search.search_pilots(samples, form, 0, range(-16, 24), 8, 0.01)
    monkeypatch.setattr(pilot_search, "_MOST_VALUES", 7 * 2 * sent.size)
    assert pilot_search.search_pilots(samples, form, 0, range(-16, 24), 8, 0.01) == pytest.approx(whole)
    assert whole == pytest.approx((0.02 / 2 / np.pi, True), abs=2e-5)


def test_many_antennas_are_tracked_from_few_samples_of_interference():
    scenario = al.Scenario(profile="sky", nt=64, nr=2, interferers=1, data_symbols=40, modcod="qpsk-0.5", streams=1)
    assert al.Simulation(scenario.replace(listen_frames=3)).run(1).codeword_errors == 0
