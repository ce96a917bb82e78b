"""Times each stage, the decoder, the links and the radio chain, and measures their memory.

    ./run python benchmarks/speed.py [--sionna] [SECTION...]

Run it on an idle machine. --sionna adds the peer, which it installs into .venv-sionna: several GB with PyTorch.
"""

import argparse
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from timing import LINK, aerolink, measured, spread

HERE = Path(__file__).resolve().parent
REPEATS, _BATCHES = 3, 100
Figures = Iterator[tuple[str, str]]


def link_speed(*flags: object, repeats: int = REPEATS) -> tuple[list[float], float]:
    """Decoded Mbit a wall second of each run, and the peak memory."""
    runs = [aerolink("link", *LINK, *flags, "--json") for _ in range(repeats)]
    return [report["bits"] / report["wall_seconds"] / 1e6 for report, _, _ in runs], max(run[2] for run in runs)


def decoder() -> Figures:
    """The decoder on one core: 32 words at a time, single words, and with the demapper."""
    import numpy as np
    from gnuradio.aerolink import Modcod
    from gnuradio.aerolink.kernels import randomness
    from gnuradio.aerolink.link.awgn import AwgnLink

    for name, levels_db in (
        ("16qam-0.853", (10.83, 11.2, 11.4, 11.72, 12.2, 13.2)),
        ("qpsk-0.533", (0.5, 1.1, 1.45, 3.0)),
    ):
        code = AwgnLink(Modcod.parse(name)).codec
        sent = code.constellation.map(code.encode(randomness.random_bytes(1, 32 * code.payload_bytes).reshape(32, -1)))
        for esn0_db in levels_db:
            noise, seconds, lost = np.full(sent.shape, 10 ** (-esn0_db / 10), np.float32), np.zeros(3), 0
            for batch in range(-1, _BATCHES):
                symbols = sent + randomness.gaussian(batch + 1, sent.shape, float(noise[0, 0]))
                clock = [time.perf_counter()]
                llr = code.demap(symbols, noise)
                clock.append(time.perf_counter())
                good = code.decode(llr)[1]
                clock.append(time.perf_counter())
                for word in llr:
                    code.decode(word[None])
                if batch >= 0:
                    seconds, lost = seconds + np.diff([*clock, time.perf_counter()]), lost + np.sum(~good)
            words, times = 32 * _BATCHES, (seconds[1], seconds[2], seconds[:2].sum())
            together, single, demapped = (f"{8 * code.payload_bytes * words / each / 1e6:.0f}" for each in times)
            figures = f"{together} Mbit/s, single words {single}, with the demapper {demapped}"
            yield f"{name} at {esn0_db} dB", f"{lost / words:.1%} lost; {figures}"


def links() -> Figures:
    """The command and its flowgraph on all cores, against direct calls on one."""
    from gnuradio.aerolink import Scenario, Simulation

    for changes in (
        {},
        {"domain": "frequency"},
        {"nt": 64},
        {"profile": "radio"},
    ):
        frames = 60 if "profile" in changes else 500
        flags = ("--frames", frames, *(word for key in changes for word in (f"--{key}", changes[key])))
        speeds, (by_blocks, memory) = link_speed(*flags)[0], link_speed(*flags, "--flowgraph")
        simulation = Simulation(Scenario(distance_km=20, modcod="16qam-0.853", **changes))
        simulation.run(1)
        start = time.perf_counter()
        direct = simulation.run(frames // 2).bits / (time.perf_counter() - start) / 1e6
        yield (
            str(changes or "defaults"),
            f"{spread(speeds, 'Mbit/s')}; flowgraph {spread(by_blocks, 'Mbit/s')}, {memory:.0f} MB; "
            f"one core {direct:.3g}",
        )


def parts() -> Figures:
    """The flowgraph with a precoder in NumPy, for all five transmitters or for ours alone, beside our own RZF."""
    plugin = ("--plugin", HERE / "numpy_precoders.py", "--frames", 300, "--flowgraph")
    for name in ("rzf", "solve", "pinv"):
        for neighbours in dict.fromkeys([name, "rzf"]):
            speeds = link_speed(*plugin, "--precoder", name, "--neighbour-precoder", neighbours)[0]
            yield f"{name}, neighbours {neighbours}", spread(speeds, "Mbit/s")


def stages() -> Figures:
    """Each step's time a frame by direct calls, beside its floor from operations and from memory traffic."""
    import floors

    return floors.stages()


def scaling() -> Figures:
    """The flowgraph's time and memory against frames and antennas."""
    for nt, frames in ((32, 100), (32, 1000), (320, 100), (64, 100), (64, 1000)):
        report, _, memory = aerolink("link", *LINK, "--nt", nt, "--frames", frames, "--flowgraph", "--json")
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
