"""The link against the air's clock, the decoder where words fail, the first run and a flight.

    ./run python benchmarks/real_time.py [--baseline CHECKOUT] [--repeats N] [ROW...]

With --baseline, each run is followed by the same one in that checkout, since the machine's speed drifts. All rows take
about 15 minutes.
"""

import argparse
import os
import re
import statistics
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from timing import LINK, aerolink, measured, spread

HERE = Path(__file__).resolve().parent


class Checkout(NamedTuple):
    """A copy of the project, and the environment in which it is the one that is imported."""

    root: Path
    environment: dict[str, str]

    def run(self, *arguments: object, cores: int = 0, **variables: str) -> tuple[dict[str, Any], float, float]:
        """Its command, on so many cores or on all."""
        chosen = sorted(os.sched_getaffinity(0))[: cores or None]
        pinned = partial(os.sched_setaffinity, 0, chosen)
        return aerolink(*arguments, "--json", env=self.environment | variables, preexec_fn=pinned)

    def has(self, word: str) -> bool:
        """Whether its commands know this word."""
        return any(word in path.read_text() for path in self.root.glob("python/aerolink/cli/*.py"))


def real_time(checkout: Checkout, frames: int, *flags: object, blocks: bool = False, cores: int = 0) -> float:
    """Air time over wall time. Where `link` has no --flowgraph, it always is one."""
    flags += ("--flowgraph",) * (blocks and checkout.has("--flowgraph"))
    report = checkout.run("link", *LINK, *flags, "--frames", frames, cores=cores)[0]
    return report["air_seconds"] / report["wall_seconds"]


def sky(checkout: Checkout) -> float | None:
    """The same at 64x4, in the mode that the closed loop chooses at 10 km."""
    if not checkout.has('"budget"'):
        return None
    report = checkout.run("link", "--profile", "sky", "--nt", 64, "--airframe", "wingtips", "--frames", 80)[0]
    return report["air_seconds"] / report["wall_seconds"]


def second_core(checkout: Checkout, *, blocks: bool) -> float:
    """The speed on two cores over that on one."""
    return real_time(checkout, 300, blocks=blocks, cores=2) / real_time(checkout, 200, blocks=blocks, cores=1)


def radio_chain(checkout: Checkout) -> float:
    """By the checkout's own benchmark."""
    text = measured(sys.executable, checkout.root / "benchmarks/speed.py", "radio", env=checkout.environment)[0]["text"]
    return float(re.search(r"([\d.]+) Msample", text)[1])


def nodes(checkout: Checkout) -> float | None:
    """With full frames one way, and the air as a third program."""
    if checkout.root != HERE.parent:
        return None
    from nodes import BENCH, two_nodes

    with tempfile.TemporaryDirectory() as folder:
        report = two_nodes(BENCH, Path(folder), [], ["--fill", "--seconds", 3], ["--seconds", 3])[0]
    return report["air_seconds"] / report["wall_seconds"]


def decoded(checkout: Checkout, ebn0_db: float, bits: float) -> float:
    """Mbit/s."""
    return checkout.run("codec", "--modcod", "16qam-0.853", "--ebn0", ebn0_db, "--bits", bits)[0]["decode_mbps"]


def first_link(checkout: Checkout) -> float:
    """Seconds, with nothing cached: the kernels, the table, and 100 frames."""
    with tempfile.TemporaryDirectory() as folder:
        return checkout.run("link", XDG_CACHE_HOME=folder, NUMBA_CACHE_DIR=folder)[1]


def flight(checkout: Checkout) -> float:
    """Seconds, once its table has been designed."""
    flags = "--nt", 64, "--profile", "radio", "--precoder", "neighbour"
    checkout.run("link", *flags, "--frames", 1)
    with tempfile.TemporaryDirectory() as folder:
        return checkout.run("flight", *flags, "--out", folder)[1]


AIR = "of real time"
ROWS: dict[str, tuple[Callable[[Checkout], float | None], str]] = {
    "link": (lambda each: real_time(each, 500), AIR),
    "frequency": (lambda each: real_time(each, 500, "--domain", "frequency"), AIR),
    "radio": (lambda each: real_time(each, 80, "--profile", "radio"), AIR),
    "sky": (sky, AIR),
    "second-core": (partial(second_core, blocks=False), "times one core"),
    "flowgraph": (lambda each: real_time(each, 300, blocks=True), AIR),
    "flowgraph-second-core": (partial(second_core, blocks=True), "times one core"),
    "2x2": (radio_chain, "Msample/s"),
    "nodes": (nodes, AIR),
    "failing-words": (lambda each: decoded(each, 5.5, 2e7) / decoded(each, 7.87, 1e8), "of the speed at 7.87 dB"),
    "one-percent": (lambda each: decoded(each, 6.4, 6e7), "Mbit/s"),
    "first-link": (first_link, "s"),
    "flight": (flight, "s"),
}
# These are run once.
LONG = ("first-link", "flight")


def imported_from(root: Path, site: Path) -> Checkout:
    """Another checkout, through a link in a folder that Python searches first."""
    (site / "gnuradio").mkdir()
    (site / "gnuradio/aerolink").symlink_to(root / "python/aerolink")
    return Checkout(root, os.environ | {"PYTHONPATH": str(site)})


def show(name: str, checkouts: list[Checkout], repeats: int) -> None:
    """One row. With a baseline, it ends with the median ratio of the pairs."""
    measure, unit = ROWS[name]
    ours, *others = zip(
        *([measure(each) for each in checkouts] for _ in range(1 if name in LONG else repeats)), strict=True
    )
    line = f"{name}: {spread(list(ours), unit)}"
    for theirs in others:
        if None not in theirs:
            ratio = statistics.median(a / b for a, b in zip(ours, theirs, strict=True))
            line += f"; baseline {spread(list(theirs), unit)}; ratio {ratio:.2f}"
    print(line, flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"any of {', '.join(ROWS)}; all by default")
    parser.add_argument("--baseline", type=Path, metavar="CHECKOUT", help="another checkout, to run in turn with this")
    parser.add_argument("--repeats", type=int, default=5, metavar="N", help="runs of each row [default: 5]")
    options = parser.parse_args()
    if unknown := set(options.rows) - set(ROWS):
        parser.error(f"unknown row {unknown.pop()!r}: use {', '.join(ROWS)}")
    if options.baseline and not (options.baseline / "python/aerolink").is_dir():
        parser.error(f"{options.baseline} is not a checkout of this project")
    with tempfile.TemporaryDirectory() as site:
        checkouts = [Checkout(HERE.parent, dict(os.environ))]
        checkouts += [imported_from(options.baseline.resolve(), Path(site))] if options.baseline else []
        for row in options.rows or ROWS:
            show(row, checkouts, options.repeats)
