"""Fixtures for all tests."""

import json
import os
import re
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(autouse=True)
def _forget_a_tests_parts():
    from gnuradio.aerolink.parts import registry

    before = registry.everything()
    yield
    registry.forget([part for part in registry.everything() if part not in before])


@pytest.fixture(scope="session")
def dask_cluster():
    """Starts a scheduler and two workers on loopback, in a folder. It gives the address and the workers' processes."""

    @contextmanager
    def cluster(folder):
        import distributed

        contact = folder / "scheduler.json"
        flags = [
            "--scheduler-file",
            contact,
            *"--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0".split(),
        ]
        processes = [
            subprocess.Popen(
                [sys.executable, "-m", "dask", *role.split(), *flags], cwd=folder, stderr=subprocess.DEVNULL
            )
            for role in ("scheduler --port 0", *["worker --nthreads 1 --no-nanny"] * 2)
        ]
        try:
            with distributed.Client(scheduler_file=str(contact)) as client:
                client.wait_for_workers(2, timeout=100)
                address = client.scheduler.address
            yield address, processes[1:]
        finally:
            for process in processes:
                process.kill()
                process.wait()

    return cluster


@pytest.fixture(scope="session")
def shared():
    """Reference data that is kept beside the project, not in it."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("the reference data in ../shared is not there")
    return folder


@pytest.fixture(scope="session")
def decode():
    """Gives the counts of a frame that a synchroniser has found."""
    from gnuradio.aerolink.link import wiring
    from gnuradio.aerolink.link.meter import Meter
    from gnuradio.aerolink.link.step import Circuit, Signal

    def counts(scenario, found):
        made = Circuit(scenario, wiring.detector())(grid=Signal(found.frame, found.grid))
        arrays = [made[name].values for name in ("symbols", "llr", "decoded")]
        return Meter(scenario).measure(found.frame, *arrays, made["decoded"].facts["good"])

    return counts


@pytest.fixture(scope="session")
def bench(decode):
    """Sends frames from one antenna through a function of the samples, at 50 dB SNR, and gives their figures."""
    import numpy as np
    from gnuradio import aerolink as al
    from gnuradio.aerolink.kernels.randomness import gaussian
    from gnuradio.aerolink.link.frames import format_of
    from gnuradio.aerolink.link.receiving import frame_finder

    def run(before=np.copy, after=np.copy, frames=3, **changes):
        values = {"profile": "radio", "nt": 1, "nr": 1, "csi": "none", "interferers": 0, "modcod": "16qam-0.5"}
        scenario, pieces = al.Scenario(**values | changes), [np.zeros(1000)]
        simulation = al.Simulation(scenario)
        for _ in range(frames):
            simulation.step(signals=(signals := {}))
            pieces.append(signals["sent"].ravel())
        samples = before(np.concatenate([*pieces, np.zeros(3000)]).astype(np.complex64))
        samples = after((samples + gaussian(1, samples.shape, 1e-5)).astype(np.complex64))
        found = list(frame_finder(scenario, format_of(scenario)).feed(samples[:, None]))
        assert [each.frame.sequence for each in found] == list(range(frames))
        return sum((decode(scenario, each) for each in found), al.Counts()).summary()

    return run


@pytest.fixture(scope="session")
def aerolink():
    """Runs the command as a user would, and checks its exit code. With --json it gives the object."""

    def run(*arguments, code=0, **options):
        words = [str(argument) for argument in arguments]
        if words[0] in ("tx", "rx") or "--flowgraph" in words:
            pytest.importorskip("gnuradio.gr")
        command = [sys.executable, "-m", "gnuradio.aerolink", *words]
        done = subprocess.run(command, capture_output=True, text=True, timeout=280, **options)
        assert done.returncode == code, done.stderr
        assert "Traceback" not in done.stderr
        # Which test meets a kernel first depends on their order.
        done.stderr = re.sub("aerolink: compiling kernels.*\n", "", done.stderr)
        return json.loads(done.stdout) if "--json" in words and code == 0 else done

    return run
