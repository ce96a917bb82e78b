"""Two nodes and the air, as separate programs: the figures of docs/node.md.

    sudo ./run python benchmarks/nodes.py

It needs ping and iperf3, and takes about ten minutes. All but the last column of the first table are in air time.
"""

import json
import random
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from gnuradio import aerolink
from gnuradio.aerolink.node.running import prepare
from gnuradio.aerolink.study.ip_bench import IpBench

BENCH = aerolink.Scenario(profile="radio", nt=2, nr=2)
PINGS, TCP_SECONDS, FILE_BYTES = 25, 20, 3_000_000
UNEQUAL = {"chain_phase_deg": 90, "chain_gain_db": 1}


def ip(drop: float = 0.0, **changes: object) -> None:
    """One row of ping and TCP. The share is of the one-way link's goodput in the same mode."""
    prepare(scenario := BENCH.replace(**changes))
    with closing(IpBench(scenario, drop=drop)) as bench:
        bench.figures()
        ping, tcp, node = bench.ping(PINGS), bench.tcp(TCP_SECONDS), bench.figures()
    print(
        f"{changes} drop {drop}: {node['modcod']} x {node['streams']}, {node['mode_mbps']:.1f} Mbit/s; "
        f"TCP {tcp['tcp_air_mbps']:.2f}, {tcp['tcp_air_mbps'] / node['mode_mbps']:.0%}; "
        f"ping {ping['ping_air_ms']:.1f} ms, at most {ping['longest_ping_air_ms']:.1f}; "
        f"on the wall's clock {tcp['tcp_mbps']:.2f} Mbit/s and {ping['ping_ms']:.0f} ms",
        flush=True,
    )


def two_nodes(scenario: aerolink.Scenario, folder: Path, *words: list[object]) -> list[dict]:
    """The reports of a and b. `words` are more for the air, a and b."""
    prepare(scenario)
    scenario.save(folder / "scenario.toml")
    ports = [f"ipc://{folder}/{role}" for role in "ab"]
    starts = [["air", "--zmq", *ports], *(["node", "--role", r, "--zmq", p] for r, p in zip("ab", ports, strict=True))]
    common = ["--scenario", folder / "scenario.toml", "--json"]
    air, *nodes = (
        subprocess.Popen(
            [sys.executable, "-m", "gnuradio.aerolink", *map(str, start + own + common)],
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        for start, own in zip(starts, words, strict=True)
    )
    try:
        return [json.loads(node.communicate()[0]) for node in nodes]
    finally:
        air.terminate()
        air.communicate()


def file(folder: Path, drop: float) -> None:
    """A file from a to b."""
    (folder / "data").write_bytes(data := random.Random(0).randbytes(FILE_BYTES))
    a, b = two_nodes(BENCH, folder, ["--drop", drop], ["--file", folder / "data"], ["--out", folder / "out"])
    whole = Path(b["files"][0]["path"]).read_bytes() == data
    share = b["goodput_mbps"] / a["mode_mbps"]
    print(f"file, drop {drop}: whole {whole}; {b['goodput_mbps']:.1f} Mbit/s, {share:.0%}; missed {b['frames_missed']}")


def sinr(folder: Path, **changes: object) -> None:
    """At 8x2, beside the one-way link in the same layout."""
    scenario = BENCH.replace(nt=8, modcod="qpsk-0.2", **changes)
    _, b = two_nodes(scenario, folder, [], ["--fill", "--seconds", 2], ["--seconds", 2])
    link_db = aerolink.Simulation(scenario).run(70).summary()["sinr_db"]
    interval = f"{b['sinr_db_low']:.2f} to {b['sinr_db_high']:.2f}"
    print(f"8x2 {changes}: {b['sinr_db']:.2f} dB ({interval}); link {link_db:.2f}; range {b['range_km']:.3f} km")


if __name__ == "__main__":
    for distance_km in (10, 100):
        ip(distance_km=distance_km)
    ip(policy="adaptive")
    ip(0.2)
    with tempfile.TemporaryDirectory() as name:
        for share in (0.0, 0.2):
            file(Path(name), share)
        sinr(Path(name))
        sinr(Path(name), distance_km=100, streams=1)
        for csi in ("reciprocity", "calibrated", "feedback"):
            sinr(Path(name), csi=csi, **UNEQUAL)
