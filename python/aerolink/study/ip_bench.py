"""`ping` and `iperf3` through two nodes and the air, measured on the wall's clock and on the air's."""

import json
import math
import re
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from bisect import bisect_right
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from ..air.course import Course
from ..air.server import AirServer
from ..compat import SAFE_PATH
from ..errors import RunError
from ..link.counts import ratio
from ..settings.scenario import Scenario
from .namespaces import Host

_COMMAND = SAFE_PATH + "from gnuradio.aerolink.cli.main import main; main()"
ADDRESSES = {"a": "10.0.0.1", "b": "10.0.0.2"}
_START_S, _TOOL_S = 300, 60
_REMEMBERED, _SETTLED = 100_000, 100
_REPLY = re.compile(r"\[([\d.]+)\].* time=([\d.]+) ms")
_INTERVAL = re.compile(r"\] +([\d.]+)-([\d.]+) +sec .* ([\d.]+) Kbits/sec *$")


class Stopped(Exception):
    """The bench was told to stop, or the flight is over."""


class IpBench:
    """Each node has a TUN device in a network namespace of its own. Traffic goes from a to b.

    `words` are more for the nodes' command lines. `close` leaves nothing behind.
    """

    def __init__(
        self,
        scenario: Scenario,
        course: Course | None = None,
        drop: float = 0.0,
        words: Sequence[str] = (),
        should_stop: Callable[[], bool] = bool,
    ) -> None:
        self._should_stop, self._over = should_stop, threading.Event()
        # Each time that the air's clock moved: the wall's time, and the air's.
        self._clocks, self._lock = deque([(0.0, 0.0)], maxlen=_REMEMBERED), threading.Lock()
        with ExitStack() as stack:
            self._folder = folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="aerolink-")))
            scenario.save(folder / "scenario.toml")
            ports = [f"ipc://{folder}/{role}" for role in ADDRESSES]
            self.air = stack.enter_context(closing(AirServer(scenario, ports, course, drop)))
            self._served = stack.enter_context(ThreadPoolExecutor(1)).submit(self.air.serve, self._note_clocks)
            stack.callback(self._over.set)
            self._hosts = [
                stack.enter_context(closing(self._node(*each, words))) for each in zip(ADDRESSES, ports, strict=True)
            ]
            self.close = stack.pop_all().close

    def figures(self) -> dict[str, Any]:
        """Node a's latest, once it has settled."""
        log, deadline_s = self._folder / "a.log", time.monotonic() + _START_S
        while time.monotonic() < deadline_s:
            lines = log.read_text().split("\n")[:-1] if log.exists() else []
            latest = json.loads(lines[-1]) if lines else {}
            # Where the policy has no mode, the slowest is all that there will be.
            if latest and (latest["frames_sent"] > latest["frames_at_slowest"] or latest["frames_heard"] > _SETTLED):
                return latest
            self._check()
            time.sleep(0.1)
        raise RunError(f"the nodes have not found each other in {_START_S} s")

    def ping(self, count: int) -> dict[str, float]:
        """The mean round trip, and the longest in air time."""
        command = f"ping -D -c {count} -i 0.2 -w {_TOOL_S // 2} {ADDRESSES['b']}"
        lines = self._lines(self._hosts[0].start(command.split(), _TOOL_S))
        replies = [(float(found[1]), float(found[2])) for _, line in lines if (found := _REPLY.match(line))]
        air_ms = [1e3 * (self._air_s(end_s) - self._air_s(end_s - ms / 1e3)) for end_s, ms in replies] or [math.nan]
        wall_ms = statistics.fmean([ms for _, ms in replies] or [math.nan])
        return {"ping_ms": wall_ms, "ping_air_ms": statistics.fmean(air_ms), "longest_ping_air_ms": max(air_ms)}

    def tcp(self, seconds: int) -> dict[str, float]:
        """What arrives in that many seconds of the wall's, after a first in which TCP gathers speed."""
        most_s, intervals = _TOOL_S + seconds, []
        server = self._hosts[1].start(["iperf3", "--server", "--one-off", "--forceflush", "--format", "k"], most_s)
        for time_s, line in self._lines(server):
            if "listening" in line:
                client = self._hosts[0].start(f"iperf3 --client {ADDRESSES['b']} --time {seconds + 2}".split(), most_s)
            elif found := _INTERVAL.search(line):
                intervals.append((time_s, (float(found[2]) - float(found[1])) * float(found[3]) / 1e3))
                if len(intervals) > seconds:
                    break
        if len(intervals) < 2:
            return {"tcp_mbps": math.nan, "tcp_air_mbps": math.nan}
        # Both end by themselves once the queues have drained, which the next ping must not wait in.
        for process in (client, server):
            while process.poll() is None:
                self._check()
                time.sleep(0.05)
        (first_s, _), (last_s, _), megabits = intervals[0], intervals[-1], sum(each for _, each in intervals[1:])
        air_s = self._air_s(last_s) - self._air_s(first_s)
        return {"tcp_mbps": megabits / (last_s - first_s), "tcp_air_mbps": ratio(megabits, air_s)}

    def _node(self, role: str, port: str, words: Sequence[str]) -> Host:
        folder = self._folder
        command = [sys.executable, "-c", _COMMAND, "node", "--role", role, "--zmq", port, *words]
        command += ["--tun", "aero0", "--address", ADDRESSES[role], "--log", str(folder / f"{role}.log")]
        with (folder / f"{role}.errors").open("w") as errors:
            command += ["--scenario", str(folder / "scenario.toml")]
            return Host(command, stdout=subprocess.DEVNULL, stderr=errors)

    def _note_clocks(self) -> bool:
        if (air_s := self.air.air_seconds) != self._clocks[-1][1]:
            with self._lock:
                self._clocks.append((time.time(), air_s))
        return self._over.is_set()

    def _air_s(self, wall_s: float) -> float:
        with self._lock:
            return self._clocks[max(bisect_right(self._clocks, (wall_s,)) - 1, 0)][1]

    def _lines(self, process: "subprocess.Popen[str]") -> Iterator[tuple[float, str]]:
        """Each line that it prints, with the time."""
        queue: SimpleQueue[tuple[float, str] | None] = SimpleQueue()

        def read() -> None:
            assert process.stdout
            with process.stdout:
                for line in process.stdout:
                    queue.put((time.time(), line))
            queue.put(None)

        threading.Thread(target=read, daemon=True).start()
        while True:
            self._check()
            try:
                if (line := queue.get(timeout=0.1)) is None:
                    return
                yield line
            except Empty:
                continue

    def _check(self) -> None:
        if self._served.done():
            self._served.result()
        if self._served.done() or self._should_stop():
            raise Stopped
        for role, host in zip(ADDRESSES, self._hosts, strict=True):
            if host.first.poll() is not None:
                said = (self._folder / f"{role}.errors").read_text().strip().rpartition("\n")[2]
                raise RunError(f"node {role} has ended: {said.removeprefix('aerolink: ')}")
