"""The time of each step of the 32x4 link, and the least that this machine could take for it."""

import collections
import math
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from gnuradio.aerolink import Modcod, Scenario, Simulation
from gnuradio.aerolink.link.frames import format_of

FRAMES = 400
# Operations for a Gaussian value, for a 16-QAM symbol's LLRs, and for a byte of an edge in an iteration.
NOISE, DEMAP, EDGE, ITERATIONS = 60, 100, 17, 3


def _best_rate(amount: float, action: Callable[[], object]) -> float:
    times = []
    for _ in range(30):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return amount / min(times)


def _work(s: Scenario) -> dict[str, tuple[float, float]]:
    """For each step, its operations in single precision, and the bytes that it must read and write."""
    form, n, nt, nr = format_of(s), s.subcarriers, s.nt, s.nr
    code, length, symbols = form.codec(Modcod.parse(s.modcod)).code, form.symbol_samples, form.symbols
    fft, cells, pairs = 5 * n * math.log2(n), form.data_cells(nr), nr * nt * n
    convolved = length / 57 * 64 * (30 * (nt + nr) + 8 * nt * nr)
    neighbour = pairs * (16 * s.taps + NOISE + 12 + 20 * nr) + 8 * nr * nr * n * symbols
    heard, precoded = 8 * symbols * nr * length, symbols * (8 * pairs + nt * fft) + 12 * nr * pairs
    return {
        # The antennas' samples are made as the air reads them, and stay in the cache.
        "Precode and air": (precoded + symbols * (convolved + NOISE * nr * length), 4 * heard),
        "Neighbours": (s.interferers * neighbour + symbols * nr * fft, 3 * heard),
        "Training": (nr * (convolved + nt * (NOISE * length + fft)) + pairs * (8 * nr + 12), 6 * 8 * pairs),
        "Encode and map": (0, 8 * cells + 2 * 2 * cells + 2 * 4 * cells),
        "Equalise": (symbols * nr * (fft + 8 * nr * n), 3 * heard + 12 * cells),
        "Demap": (DEMAP * cells, 20 * cells),
        # A vector holds four times as many bytes as floats, and no operation on bytes is fused.
        "Decode": (form.codewords(nr) * code.column.size * code.z * EDGE * ITERATIONS / 2, 8 * cells),
        "Meter": (20 * cells, 20 * cells),
    }


def _timed(call: Callable[..., Any], name: str, seconds: collections.Counter) -> Callable[..., Any]:
    def timed(*arguments: Any) -> Any:
        start = time.perf_counter()
        result = call(*arguments)
        result = list(result) if isinstance(result, Iterator) else result
        seconds[name] += time.perf_counter() - start
        return result

    return timed


def stages() -> Iterator[tuple[str, str]]:
    """Each step's name and figures."""
    square, (source, target) = np.ones((768, 768), np.float32), np.ones((2, 9 << 20), np.uint8)
    flops = _best_rate(2 * 768**3, lambda: square @ square)
    bytes_s = _best_rate(2 * source.size, lambda: np.copyto(target, source))
    yield "this core", f"{flops / 1e9:.0f} GFLOP/s in a matrix product, {bytes_s / 1e9:.0f} GB/s in a copy of 9 MB"
    scenario, seconds = Scenario(distance_km=20, modcod="16qam-0.853"), collections.Counter()
    simulation = Simulation(scenario)
    simulation.run(2)
    reception, channel = simulation._reception(lambda own: own), simulation._channel
    names = {"Encode": "Encode and map", "Map": "Encode and map", "Demodulate": "Equalise", "Estimate": "Training"}
    names |= dict.fromkeys(("Precode", "DataChannel"), "Precode and air")
    trainer = simulation._trainer
    sending = trainer._training, trainer._receiver, trainer._estimator, simulation._sender
    for circuit in (*sending, simulation._air, reception._receiver):
        for index, (step, wire) in enumerate(circuit._steps):
            name = "Training" if "pilots" in wire.writes else names.get(type(step).__name__, type(step).__name__)
            circuit._steps[index] = _timed(step, name, seconds), wire
    channel.others = _timed(channel.others, "Neighbours", seconds)
    reception._meter.measure = _timed(reception._meter.measure, "Meter", seconds)
    _timed(simulation.run, "all", seconds)(FRAMES)
    seconds["Precode and air"] -= seconds["Neighbours"]
    for name, (operations, traffic) in _work(scenario).items():
        floors = f"operations {1e3 * operations / flops:.2f}, memory {1e3 * traffic / bytes_s:.2f}"
        yield name, f"{1e3 * seconds[name] / FRAMES:.2f} ms; {floors}"
    yield "all", f"{1e3 * seconds['all'] / FRAMES:.1f} ms"
