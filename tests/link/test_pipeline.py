import os
import signal
import subprocess
import sys
import time
import warnings
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from gnuradio import aerolink as al
from gnuradio.aerolink.errors import RunError, warn
from gnuradio.aerolink.parts.forks import MOST_CALLS, Fork
from gnuradio.aerolink.planning.pipeline import Pipeline, suits_pipeline
from gnuradio.aerolink.planning.shared_frames import SharedFrames, has_independent_frames

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks"),
    pytest.mark.filterwarnings("ignore:.*multi-threaded.*:DeprecationWarning"),
]
SMALL = al.Scenario(nt=8, nr=2, data_symbols=8, codeword_symbols=512, interferers=2, distance_km=60)
COMMAND = [sys.executable, "-m", "gnuradio.aerolink", "link", "--nt", "4", "--nr", "1", "--modcod", "qpsk-0.5"]


@pytest.mark.parametrize(
    "changes",
    [
        {"modcod": "16qam-0.5"},
        {"modcod": "qpsk-0.5", "domain": "frequency", "estimator": "perfect"},
        {"modcod": "16qam-0.6", "harq": 3, "distance_km": 90},
        {"modcod": "qpsk-0.5", "profile": "radio", "cfo_hz": 900, "csi": "none", "interferers": 0},
        {"modcod": "qpsk-0.5", "profile": "radio", "csi": "feedback", "cfo_hz": 900},
        {"profile": "radio", "table": "paper-32x4", "policy": "feedback", "clock_ppm": 9},
        {"profile": "sky", "table": "paper-32x4", "data_symbols": 16},
    ],
)
def test_processes_give_the_results_of_one(changes):
    scenario, results = SMALL.replace(**changes), []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", al.AerolinkWarning)
        alone, pipeline = al.Simulation(scenario), Pipeline(scenario)
        expected = [alone.step() for _ in range(12)], alone.follow_up()
        with pipeline.spread():
            results, rest = list(pipeline.results(12)), pipeline.follow_up()
    assert [(each.frame, each.counts) for each in results] == [(each.frame, each.counts) for each in expected[0]]
    assert rest == expected[1]
    assert sum(each.counts.raw_bit_errors for each in results) > 0


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"domain": "frequency", "estimator": "perfect", "precoder": "zf"},
        {"scatter_doppler_hz": 50, "mode_signalling": "header", "amplifier_backoff_db": 5},
        {"channel_model": "tdl-d", "placement": "random"},
        {"profile": "radio", "csi": "none", "domain": "frequency", "nt": 2},
    ],
)
def test_whole_frames_in_each_process_give_the_results_of_one(changes):
    scenario = SMALL.replace(modcod="16qam-0.5", **changes)
    alone, shared = al.Simulation(scenario), SharedFrames(scenario)
    with shared.spread():
        results = [*shared.results(30), *shared.results(1)]
    assert has_independent_frames(scenario)
    for result, expected in zip(results, [alone.step() for _ in range(31)], strict=True):
        assert (result.frame, result.counts, result.papr_db) == (expected.frame, expected.counts, expected.papr_db)
    assert len({each.counts.raw_bit_errors for each in results}) > 20


@pytest.mark.parametrize(
    "changes",
    [
        {"los_knowledge": "learned"},
        {"profile": "radio", "csi": "feedback", "domain": "frequency"},
        {"profile": "radio", "csi": "none"},
        {"harq": 2},
        {"policy": "feedback"},
    ],
)
def test_frames_that_build_on_earlier_ones_are_not_shared_out(changes):
    assert not has_independent_frames(SMALL.replace(**changes))


def test_a_users_part_stays_in_the_users_process(monkeypatch):
    monkeypatch.setattr("gnuradio.aerolink.planning.forking.can_fork", lambda: True)

    @al.precoder("kept")
    def matched(h, context):
        return h.conj().swapaxes(1, 2)

    assert (suits_pipeline(SMALL), suits_pipeline(SMALL.replace(precoder="kept"))) == (True, False)


def grown(state, values):
    state.append(values.sum())
    return len(state), np.tile(values, 2)


def refuse(_state, text):
    warn(text)
    raise al.InputError(text)


@pytest.mark.parametrize("as_in_conda", [False, True])
def test_a_fork_keeps_its_own_state_and_answers_in_order(as_in_conda, monkeypatch):
    if as_in_conda:
        monkeypatch.delattr("os.memfd_create", raising=False)
    with closing(Fork(state := [])) as fork:
        for sizes in ([1, 10**6, 0, 7, 10**5, 3], [10**6, 2]):
            assert len(sizes) <= MOST_CALLS
            for size in sizes:
                fork.begin(grown, np.arange(size))
            answers = [fork.finish() for _ in sizes]
            assert all(np.array_equal(got, np.r_[:n, :n]) for n, (_, got) in zip(sizes, answers, strict=True))
        assert (answers[-1][0], state) == (8, [])
        with pytest.warns(al.AerolinkWarning, match="too far"), pytest.raises(al.InputError, match="too far"):
            fork(refuse, "too far")


def test_a_fork_that_is_killed_is_an_error():
    with closing(Fork(None)) as fork, pytest.raises(RunError, match="killed"):
        fork(end_itself)


def end_itself(_state):
    os.kill(os.getpid(), signal.SIGKILL)


def children(pid):
    return Path(f"/proc/{pid}/task/{pid}/children").read_text().split()


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().split()[2] != "Z"
    except OSError:
        return False


@pytest.mark.skipif(os.cpu_count() < 2, reason="one core forks nothing")
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.parametrize(("flags", "count"), [([], 2), (["--los-knowledge", "learned"], 3)], ids=["frames", "stages"])
def test_the_processes_end_with_the_command(flags, count, how):
    subprocess.run([*COMMAND, *flags, "--frames", "1"], check=True, capture_output=True)
    command = [*COMMAND, *flags, "--frames", "100000000", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, start_new_session=True) as process:
        deadline = time.monotonic() + 60
        while len(helpers := children(process.pid)) < count and time.monotonic() < deadline:
            time.sleep(0.05)
        time.sleep(0.5)
        # A terminal sends Ctrl-C to the whole group.
        os.killpg(process.pid, how) if how == signal.SIGINT else process.kill()
        report = process.communicate(timeout=30)[0]
    while any(map(is_alive, helpers)) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert [is_alive(pid) for pid in helpers] == [False] * count
    assert how == signal.SIGKILL or (process.returncode, '"interrupted": true' in report) == (130, True)


JOB = """
import os
import numpy as np
from gnuradio.aerolink.kernels import linear, randomness
from gnuradio.aerolink.planning.compiling import run_compiled

seen = []
run_compiled(lambda: seen.append((linear.power(np.full(4, 2j)), randomness.random_bytes(1, 3).tolist())))
assert seen == [(4.0, randomness.random_bytes.twin(1, 3).tolist())]
for each in (linear._power, randomness.random_bytes):
    assert (len(each.stats.cache_hits), len(each.stats.cache_misses)) == (1, 0)
"""


@pytest.mark.skipif(os.cpu_count() < 2, reason="one core forks nothing")
def test_other_processes_compile_just_what_a_job_needs(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run([sys.executable, "-c", JOB], env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("compiling kernels")) == (0, 1), done.stderr
    assert len(list(tmp_path.rglob("*.nbc"))) == 2


REHEARSAL = """
from gnuradio import aerolink
from gnuradio.aerolink.planning.compiling import _missing_kernels

scenario = aerolink.Scenario(profile="radio", nt=8, nr=2, modcod="qpsk-0.5", data_symbols=8, codeword_symbols=256,
                             listen_frames=0)
wanted = _missing_kernels(lambda: aerolink.Simulation(scenario).step())
print(*(types[0].layout for _, name, types in wanted if name == "antenna_powers"))
"""


def test_twins_hand_on_arrays_in_the_order_that_kernels_would(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", REHEARSAL], env=environment, capture_output=True, text=True)
    assert set(done.stdout.split()) == {"C"}, done.stderr
