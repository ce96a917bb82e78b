"""Sets the estimate of a job's memory beside its measured peak, at corners of the limits. Linux only.

Each job runs in a process of its own, and needs up to 3 GB. Give words to run only the jobs whose lines hold them all.
"""

import json
import multiprocessing
import sys
import threading
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from gnuradio import aerolink
from gnuradio.aerolink.blocks.buffers import only_our_blocks
from gnuradio.aerolink.blocks.memory import link_needs
from gnuradio.aerolink.planning.margins import mode_margins
from gnuradio.aerolink.planning.memory import PROCESS, design_needs, simulation_needs, total

RADIO, SKY = {"profile": "radio"}, {"profile": "sky"}
CORNERS: list[dict[str, Any]] = [
    {"nt": 255, "subcarriers": 4096, "prefix": 33, "data_symbols": 8},
    {"nt": 28, "nr": 1, "data_symbols": 2048, "domain": "frequency"},
    {"nt": 16, "nr": 16, "data_symbols": 1024},
    {"nt": 512, "nr": 32, "taps": 256, "prefix": 256, "subcarriers": 1024, "data_symbols": 2, "interferers": 0},
    {"nt": 60, "interferers": 64, "subcarriers": 4096, "data_symbols": 2},
    {"nt": 256, "nr": 16, "scatter_doppler_hz": 100, "data_symbols": 32},
    {"nt": 256, "nr": 2, "data_symbols": 200, "amplifier_backoff_db": 6, "interferers": 1},
    RADIO | {"nt": 512, "nr": 32, "data_symbols": 64},
    RADIO | {"nt": 512, "nr": 1, "uplink_symbols": 64, "data_symbols": 32, "interferers": 1},
    RADIO | {"taps": 256, "prefix": 512, "subcarriers": 2048, "data_symbols": 8, "interferers": 1},
    RADIO | {"nt": 256, "csi": "feedback", "data_symbols": 16, "interferers": 1},
    RADIO | {"nt": 128, "nr": 8, "precoder": "neighbour", "subcarriers": 2048, "data_symbols": 4},
    SKY | {"nt": 128, "nr": 8, "subcarriers": 2048, "data_symbols": 16},
    SKY | {"nt": 8, "nr": 8, "data_symbols": 1024, "interferers": 2},
    SKY | {"nt": 512, "data_symbols": 20},
]
FRAMES = LAYOUTS = 3


def _status(name: str) -> int:
    return 1024 * int(Path("/proc/self/status").read_text().partition(f"{name}:")[2].split()[0])


def measure(job: str, settings: dict[str, Any]) -> tuple[float, float]:
    """The estimate and the peak, in bytes."""
    warnings.simplefilter("ignore", aerolink.AerolinkWarning)
    scenario, peak = aerolink.Scenario(modcod="qpsk-0.5", listen_frames=1, **settings), [0]

    def watch() -> None:
        while True:
            peak[0] = max(peak[0], _status("VmRSS") - _status("RssShmem"))
            time.sleep(0.01)

    threading.Thread(target=watch, daemon=True).start()
    if job == "design":
        needs = design_needs(scenario, LAYOUTS)
        mode_margins(scenario, [10], LAYOUTS)
    elif job == "simulation":
        needs = simulation_needs(scenario)
        aerolink.Simulation(scenario).run(FRAMES)
    else:
        with only_our_blocks():
            needs = link_needs(scenario, FRAMES)
        aerolink.LinkFlowgraph(scenario, FRAMES).execute()
    # The system counts a buffer's page once for each of its two mappings, so buffers are added at their known size.
    buffers = sum(need.memory.resident for need in needs if need.is_buffer)
    return PROCESS.resident + total(needs).resident, peak[0] + buffers


def main() -> None:
    """One line for each job."""
    print("Estimate, MB   Peak, MB   Ratio")
    for settings in CORNERS:
        for job in ("flowgraph", "simulation", "design"):
            name = f"{job} {json.dumps(settings)}"
            if all(word in name for word in sys.argv[1:]):
                with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
                    estimate, peak = process.submit(measure, job, settings).result()
                print(f"{estimate / 1e6:12.0f} {peak / 1e6:10.0f} {peak / estimate:7.2f}   {name}", flush=True)


if __name__ == "__main__":
    main()
