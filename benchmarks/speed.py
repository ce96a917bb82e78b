"""Times each stage, the decoder, the links and the radio chain, and measures their memory.

    ./run python benchmarks/speed.py [--sionna] [SECTION...]

Run it on an idle machine. --sionna adds the peer, which it installs into .venv-sionna: several GB with PyTorch.
"""

import argparse
import collections
import functools
import json
import os
import platform
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
HERE = Path(__file__).resolve().parent
REPEATS = 3
LINK = ("--distance", 20, "--modcod", "16qam-0.853")
Figures = Iterator[tuple[str, str]]


def measured(*command: object) -> tuple[dict[str, Any], float, float]:
    """A program's JSON, its seconds from start to end, and its peak memory in MB."""
    start, peak_kb = time.perf_counter(), 0
    with tempfile.TemporaryFile("w+") as output:
        process = subprocess.Popen([str(word) for word in command], stdout=output)
        # The kernel's own peak at exit would include this process's memory, from before the exec.
        while process.poll() is None:
            peak = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())
            peak_kb = int(peak[1]) if peak else peak_kb
            time.sleep(0.02)
        seconds = time.perf_counter() - start
        output.seek(0)
        text = output.read()
    if process.returncode:
        sys.exit(f"{command} failed")
    return json.loads(text) if text.startswith("{") else {}, seconds, peak_kb / 1024


def aerolink(*arguments: object) -> tuple[dict[str, Any], float, float]:
    """As `measured`, for our command."""
    return measured(sys.executable, "-m", "gnuradio.aerolink", *arguments)


def spread(values: list[float], unit: str) -> str:
    """The median and the range."""
    return f"{statistics.median(values):.3g} {unit} ({min(values):.3g} to {max(values):.3g})"


def link_speed(*flags: object, repeats: int = REPEATS) -> tuple[list[float], float]:
    """Decoded Mbit a wall second of each run, and the peak memory."""
    runs = [aerolink("link", *LINK, *flags, "--json") for _ in range(repeats)]
    return [report["bits"] / report["wall_seconds"] / 1e6 for report, _, _ in runs], max(run[2] for run in runs)


def decoder() -> Figures:
    """The decoder alone, on one core."""
    for modcod, esn0 in (("16qam-0.853", 13.2), ("qpsk-0.533", 3.0)):
        runs = [
            aerolink("codec", "--modcod", modcod, "--esn0", esn0, "--bits", 1e8, "--json")[0] for _ in range(REPEATS)
        ]
        yield f"{modcod} at {esn0} dB", spread([run["decode_mbps"] for run in runs], "Mbit/s")


def links() -> Figures:
    """The flowgraph on all cores, against direct calls on one."""
    from gnuradio.aerolink import Scenario, Simulation

    for changes in (
        {},
        {"domain": "frequency"},
        {"nt": 64},
        {"profile": "radio"},
        {"profile": "radio", "nt": 64, "precoder": "neighbour"},
    ):
        frames = 60 if "profile" in changes else 500
        speeds, memory = link_speed(
            "--frames", frames, *(word for key in changes for word in (f"--{key}", changes[key]))
        )
        simulation = Simulation(Scenario(distance_km=20, modcod="16qam-0.853", **changes))
        simulation.run(1)
        start = time.perf_counter()
        direct = simulation.run(frames // 2).bits / (time.perf_counter() - start) / 1e6
        yield (
            str(changes or "defaults"),
            f"{spread(speeds, 'Mbit/s')}, {memory:.0f} MB; direct calls {direct:.3g} Mbit/s",
        )


def parts() -> Figures:
    """The link with a precoder in NumPy, for all five transmitters or for ours alone, beside our own RZF."""
    plugin = ("--plugin", HERE / "numpy_precoders.py", "--frames", 300)
    for name in ("rzf", "solve", "pinv"):
        for neighbours in dict.fromkeys([name, "rzf"]):
            speeds = link_speed(*plugin, "--precoder", name, "--neighbour-precoder", neighbours)[0]
            yield f"{name}, neighbours {neighbours}", spread(speeds, "Mbit/s")


def stages() -> Figures:
    """Processor time of each block in the flowgraph, a frame."""
    from gnuradio.aerolink import LinkFlowgraph, Scenario
    from gnuradio.aerolink.blocks.chains import our_blocks

    # Each block closes in its own thread. Reading that clock in every call would disturb the scheduling.
    def read_clock(name: str, totals: collections.Counter) -> None:
        totals[name] += time.thread_time() * 1e3 / frames

    frames = 1000
    for domain in ("time", "frequency"):
        graph = LinkFlowgraph(Scenario(distance_km=20, modcod="16qam-0.853", domain=domain), frames)
        totals = collections.Counter()
        for block in our_blocks(graph.parts):
            block.close = functools.partial(read_clock, type(block).__name__, totals)
        graph.execute()
        each = ", ".join(f"{name} {ms:.2f}" for name, ms in totals.most_common())
        yield (
            domain,
            f"{each}; {totals.total():.1f} ms in all, in {graph.wall_seconds * 1e3 / frames:.1f} ms of wall time",
        )


def scaling() -> Figures:
    """Time and memory against frames and antennas."""
    for nt, frames in ((32, 100), (32, 1000), (320, 100), (64, 100), (64, 1000)):
        report, _, memory = aerolink("link", *LINK, "--nt", nt, "--frames", frames, "--json")
        yield (
            f"{nt} antennas, {frames} frames",
            f"{report['wall_seconds'] / frames * 1e3:.1f} ms a frame, {memory:.0f} MB",
        )


def start_up() -> Figures:
    """With the kernels and the table cached."""
    aerolink("link", "--frames", 1, "--json")
    for arguments in (["--help"], ["link", "--frames", 1, "--json"]):
        yield " ".join(map(str, arguments)), spread([aerolink(*arguments)[1] for _ in range(REPEATS)], "s")


def radio() -> Figures:
    """A 2x2 transmitter and an acquiring receiver in one flowgraph, joined as by cables. Real time is 6."""
    from gnuradio import aerolink as blocks
    from gnuradio.aerolink.blocks.flowgraph import Flowgraph
    from gnuradio.aerolink.link.frames import format_of

    scenario = blocks.Scenario(profile="radio", nt=2, nr=2, csi="none", interferers=0, modcod="16qam-0.853")
    form, speeds, frames = format_of(scenario), [], 200
    for _ in range(REPEATS + 1):
        graph = Flowgraph()
        parts = (
            blocks.DistanceSource(scenario, frames=frames),
            blocks.AcmController(scenario),
            blocks.PatternSource(scenario),
        )
        output, front, receiver = (
            blocks.RadioOutput(scenario, print_report=False),
            blocks.RadioInput(scenario),
            blocks.Receiver(scenario),
        )
        graph.join(graph.add_sender(scenario, *parts), output, front, receiver)
        graph.join((output, 1), (front, 1))
        meter = graph.add_meter(scenario, receiver)
        graph.execute()
        if meter.counts.frames != frames or meter.counts.codeword_errors:
            sys.exit(f"the radio chain lost data: {meter.counts}")
        speeds.append(frames * form.samples / graph.wall_seconds / 1e6)
    yield "2x2, 16qam-0.853", spread(speeds[1:], "Msample/s")


def workers() -> Figures:
    """A whole sweep command, with one worker and with two."""
    seconds = []
    for count in (1, 2):
        with tempfile.TemporaryDirectory() as folder:
            flags = ("--distance", "10,20", "--modcod", "16qam-0.731", "--frames", 1500, "--workers", count, "--json")
            seconds.append(aerolink("sweep", "--out", folder, *flags)[1])
    yield "two workers over one", f"{seconds[0] / seconds[1]:.2f} times ({seconds[0]:.1f} s, {seconds[1]:.1f} s)"


def sionna() -> Figures:
    """The peer's link, and ours just after it."""
    python = Path(os.environ.get("SIONNA_PYTHON", HERE.parent / ".venv-sionna" / "bin" / "python"))
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", python.parent.parent], check=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", "sionna-no-rt"], check=True, stdout=sys.stderr)
    for domain in ("time", "frequency"):
        peer = measured(python, HERE / "sionna_link.py", domain)[0]
        ours = link_speed("--domain", domain, "--frames", 1000)[0]
        ratio = statistics.median(ours) / peer["mbps"]
        yield (
            domain,
            f"Sionna {peer['version']}: {peer['mbps']:.3g} Mbit/s; ours {spread(ours, 'Mbit/s')}: {ratio:.0f} times",
        )


if __name__ == "__main__":
    sections = {each.__name__: each for each in (decoder, stages, links, parts, scaling, start_up, radio, workers)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"any of {', '.join(sections)}; all by default")
    parser.add_argument("--sionna", action="store_true", help="also time Sionna")
    options = parser.parse_args()
    if unknown := set(options.sections) - set(sections):
        parser.error(f"unknown section {unknown.pop()!r}: use {', '.join(sections)}")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    for section in [sections[name] for name in options.sections or sections] + [sionna] * options.sionna:
        print(f"\n{section.__name__}: {section.__doc__}")
        for name, figure in section():
            print(f"  {name}: {figure}", flush=True)
