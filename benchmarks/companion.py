"""Times the MIMO Channel beside GNU Radio's own fading blocks, and how soon a live change shows.

    ./run python benchmarks/companion.py

Run it on an idle machine.
"""

import random
import statistics
import time
from collections.abc import Callable
from typing import Any

from gnuradio import aerolink, analog, blocks, channels, gr

REPEATS = 5
PAIR = aerolink.Scenario(profile="radio", nt=2, nr=2, interferers=0, snr_db=20, scatter_doppler_hz=100)
FAULTS = {"cfo_hz": 5e3, "clock_ppm": 20, "phase_noise_hz": 10, "iq_gain_db": 0.5, "dc_offset": 0.1, "adc_bits": 10}
Builder = Callable[[gr.top_block, list[Any]], list[Any]]


def ours(scenario: aerolink.Scenario) -> Builder:
    """One MIMO Channel, which also adds noise."""

    def build(top: gr.top_block, sources: list[Any]) -> list[Any]:
        channel = aerolink.MimoChannel(scenario)
        for index, source in enumerate(sources):
            top.connect(source, (channel, index))
        return [(channel, 0), (channel, 1)]

    return build


def stock(top: gr.top_block, sources: list[Any]) -> list[Any]:
    """Four selective_fading_model with the same 8 taps, K and Doppler, and their default of 8 sinusoids."""
    sums = [blocks.add_cc(), blocks.add_cc()]
    for seed in range(4):
        fading = channels.selective_fading_model(8, 100 / 6e6, True, 5, seed, list(range(8)), [8**-0.5] * 8, 8)
        top.connect(sources[seed % 2], fading, (sums[seed // 2], seed % 2))
    return sums


def msamples(build: Builder, count: int) -> float:
    """Millions of samples of each antenna in a second."""
    top, heads = gr.top_block(), [blocks.head(gr.sizeof_gr_complex, count) for _ in range(2)]
    for head in heads:
        top.connect(analog.fastnoise_source_c(analog.GR_GAUSSIAN, 1), head)
    for output in build(top, heads):
        top.connect(output, blocks.null_sink(gr.sizeof_gr_complex))
    start = time.perf_counter()
    top.run()
    return count / (time.perf_counter() - start) / 1e6


def live_change(scenario: aerolink.Scenario) -> tuple[float, float]:
    """Seconds until the meter counts frames of another K, and until the table for it is designed."""
    graph, changed, times = aerolink.LinkFlowgraph(scenario, 0), scenario.replace(k_rice=random.uniform(2, 3)), []
    controller = next(part for part in graph.parts if isinstance(part, aerolink.AcmController))

    def watch() -> bool:
        if not times and graph.meter.counts.frames > 20:
            times.append(time.perf_counter())
            graph.set_scenario(changed)
        elif (len(times) == 1 and graph.meter.scenario is changed) or (len(times) == 2 and not controller.is_designing):
            times.append(time.perf_counter())
        return len(times) == 3

    graph.execute(watch)
    return times[1] - times[0], times[2] - times[0]


if __name__ == "__main__":
    cases = {
        "four stock blocks": (stock, 500_000),
        "MIMO Channel": (ours(PAIR), 10_000_000),
        "the same, scatter still in a frame": (ours(PAIR.replace(scatter_doppler_hz=0)), 10_000_000),
        "the same, moving, with six faults": (ours(PAIR.replace(**FAULTS)), 2_000_000),
    }
    # The cases take turns, since the machine's speed drifts. The first round loads the kernels.
    rounds = [[msamples(*case) for case in cases.values()] for _ in range(REPEATS + 1)][1:]
    for name, speeds in zip(cases, zip(*rounds, strict=True), strict=True):
        print(f"2x2, {name}: {statistics.median(speeds):.3g} Msample/s ({min(speeds):.3g} to {max(speeds):.3g})")
    for profile in ("paper", "radio"):
        shown_s, designed_s = live_change(aerolink.Scenario(profile=profile, data_symbols=64))
        print(f"32x4 {profile}: a change is at the meter after {shown_s:.2f} s, and its table after {designed_s:.0f} s")
