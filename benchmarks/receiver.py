"""The receiver behind GNU Radio's own channel blocks, and under echoes, carriers and IQ imbalance.

    ./run python benchmarks/receiver.py

One antenna each way sends `16qam-0.5` at 50 dB SNR. Each row is four seeds of ten frames; all take two minutes.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from gnuradio import aerolink, analog, blocks, channels, gr

SCENARIO = aerolink.Scenario(profile="radio", nt=1, nr=1, csi="none", interferers=0, modcod="16qam-0.5")
RATE, FRAMES, SEEDS = SCENARIO.bandwidth_hz, 10, 4
# Companion's defaults: the delays, their sizes, and the filter's taps.
PATHS = ((0.0, 0.1, 1.3), (1, 0.99, 0.97), 8)


def selective(doppler_hz: float) -> Callable[[int], Any]:
    """With a line of sight, K = 5."""
    return lambda seed: channels.selective_fading_model(8, doppler_hz / RATE, True, 5, seed, *PATHS)


def carrier(samples: np.ndarray) -> np.ndarray:
    """20 dB under the signal, between two subcarriers."""
    return samples + 0.1 * np.exp(2j * np.pi * 37.3 / 512 * np.arange(len(samples)))


def skewed(samples: np.ndarray) -> np.ndarray:
    """By 1 dB and 5 degrees."""
    angle = np.radians(5)
    return samples.real + 1j * 10 ** (1 / 20) * (samples.imag * np.cos(angle) - samples.real * np.sin(angle))


def late(samples: np.ndarray) -> np.ndarray:
    """6 dB down, at the very end of the prefix."""
    return samples + 0.5 * np.roll(samples, 32)


def through(samples: np.ndarray, block: Any) -> np.ndarray:
    """A stock block's output."""
    top, sink = gr.top_block(), blocks.vector_sink_c()
    top.connect(blocks.vector_source_c(samples.tolist()), block, sink)
    top.run()
    return np.array(sink.data())


def stock(make: Callable[[int], Any]) -> Callable[[np.ndarray, int], np.ndarray]:
    """A channel from a function of the seed that gives a block."""
    return lambda samples, seed: through(samples, make(seed))


def measure(samples: np.ndarray) -> aerolink.Counts:
    """Through the Receiver and Meter blocks."""
    top, receiver, meter = gr.top_block(), aerolink.Receiver(SCENARIO), aerolink.Meter(SCENARIO, print_report=False)
    top.connect(blocks.vector_source_c(samples.tolist()), receiver)
    for port in range(3):
        top.connect((receiver, port), (meter, port))
    top.run()
    return meter.counts


def dynamic(seed: int) -> Any:
    """100 Hz with no line of sight, and wandering offsets of carrier and clock."""
    return channels.dynamic_channel_model(RATE, 0.01, 1e3, 0.01, 1e3, 8, 100, False, 4, *PATHS, 0, seed)


def same(samples: np.ndarray, _seed: int) -> np.ndarray:
    """No change."""
    return samples


# Each row's change before the noise, and after it.
ROWS = {
    "Nothing": (same, same),
    "`selective_fading_model`, K = 5, 5 Hz": (stock(selective(5)), same),
    "The same at 10 Hz": (stock(selective(10)), same),
    "The same at 100 Hz": (stock(selective(100)), same),
    "The same at 300 Hz": (stock(selective(300)), same),
    "`dynamic_channel_model`, 100 Hz": (stock(dynamic), same),
    "`agc3_cc`, attack 1e-3 and decay 1e-4": (same, stock(lambda _seed: analog.agc3_cc(1e-3, 1e-4, 1, 1, 1))),
    "An echo 6 dB down and 32 samples late": (lambda samples, _seed: late(samples), same),
    "A carrier 20 dB under the signal": (lambda samples, _seed: carrier(samples), same),
    "IQ imbalance of 1 dB and 5 degrees": (same, lambda samples, _seed: skewed(samples)),
}

if __name__ == "__main__":
    simulation, pieces = aerolink.Simulation(SCENARIO), [np.zeros(1000)]
    for _ in range(FRAMES):
        simulation.step(signals=(signals := {}))
        pieces.append(signals["sent"].ravel())
    sent = np.concatenate([*pieces, np.zeros(3000)])
    print("| Between the ends | Frames found | Codewords lost | SINR, dB |\n|---|---|---|---|")
    for name, (before, after) in ROWS.items():
        counts = aerolink.Counts()
        for seed in range(SEEDS):
            clean = before(sent, seed)
            noise = np.random.default_rng(seed).normal(0, (1e-5 / 2) ** 0.5, (len(clean), 2)) @ [1, 1j]
            counts += measure(after(clean + noise, seed))
        found, lost = counts.frames - counts.frames_missed, f"{counts.codeword_errors} of {counts.codewords}"
        print(f"| {name} | {found} of {SEEDS * FRAMES} | {lost} | {counts.summary()['sinr_db']:.1f} |", flush=True)
