"""Two nodes and the air on threads of this process, over ZeroMQ sockets in a folder."""

import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import pytest
from gnuradio.aerolink import Scenario
from gnuradio.aerolink.air.course import Course
from gnuradio.aerolink.air.radio import AirRadio
from gnuradio.aerolink.air.server import AirServer
from gnuradio.aerolink.node.settings import NodeSettings, for_nodes
from gnuradio.aerolink.node.station import Station
from gnuradio.aerolink.node.traffic import Traffic

QUICK = {"nt": 2, "nr": 2, "interferers": 0, "data_symbols": 40, "listen_frames": 2, "modcod": "qpsk-0.5"}


class Sky:
    """`start` gives a node, and `run` steps some until each is done with, or has ended."""

    def __init__(self, stack, course=None, drop=0.0, air=None, **changes):
        self.scenario = for_nodes(Scenario(**{"profile": "radio"} | QUICK | changes))
        # A socket's path must be short.
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        self.ports, self.radios, self._stack = {role: f"ipc://{folder}/{role}" for role in "ab"}, {}, stack
        server = AirServer(self.scenario.replace(**air or {}), list(self.ports.values()), course or Course(), drop)
        self.air, self._over = stack.enter_context(closing(server)), threading.Event()
        self._pool = stack.enter_context(ThreadPoolExecutor(3))
        self._served = self._pool.submit(self.air.serve, self._over.is_set)
        stack.callback(self._over.set)

    def start(self, role, traffic=None, scenario=None, **settings):
        scenario = scenario or self.scenario
        radio = self._stack.enter_context(closing(AirRadio(self.ports[role], role, scenario)))
        node = Station(NodeSettings(scenario, role, **settings), radio, traffic or Traffic())
        self.radios[node] = radio
        return node

    def run(self, *nodes, until=lambda node: False, most_s=5):
        """All stop when `until` holds for one. Their reports are given."""
        done = threading.Event()

        def steps(node):
            try:
                while not (node.ended or done.is_set() or self._served.done()):
                    assert node.air_seconds < most_s, str([each.report() for each in nodes])
                    node.step()
                    if until(node):
                        done.set()
            except BaseException:
                done.set()
                raise
            if node.ended:
                self.radios[node].close()

        for future in [self._pool.submit(steps, node) for node in nodes]:
            future.result()
        assert not self._served.done() or not self._served.result()
        return [node.report() for node in nodes]


@pytest.fixture
def sky(monkeypatch):
    # A node that waits for one that has stopped then notices sooner.
    monkeypatch.setattr("gnuradio.aerolink.air.radio._WAIT_MS", 20)
    with ExitStack() as stack:
        yield lambda **options: Sky(stack, **options)
