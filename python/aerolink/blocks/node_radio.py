"""A two-way node's radio on an SDR: the `Radio` of `radio/bursts.py`."""

import math
import secrets
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import InputError
from ..kernels.linear import Complex
from ..link.frames import format_of
from ..radio.backlog import Backlog
from ..radio.bursts import Burst
from ..radio.device import Device
from ..radio.patience import PATIENCE_S
from ..radio.shaping import Limiter
from ..settings.scenario import Scenario
from .base import Output
from .flowgraph import Flowgraph
from .sdr.inlet import SdrInlet
from .sdr.opening import DRIVERS, OpenDevice
from .sdr.outlet import StreamOutlet, TimedOutlet

_WAIT_S = 0.2
_BACKLOG_S, _BACKLOG_FRAMES = 1.0, 3


class _Ear(SdrInlet):
    """Keeps what comes in a backlog."""

    _copies = 0

    def __init__(self, radio: OpenDevice, scenario: Scenario) -> None:
        super().__init__(radio, scenario)
        most = max(round(_BACKLOG_S * scenario.bandwidth_hz), _BACKLOG_FRAMES * format_of(scenario).samples)
        self.backlog = Backlog(most, radio.count)

    def _pass_on(self, first: int, samples: np.ndarray) -> Iterable[Output]:
        self.backlog.add(first, samples.copy())
        return ()

    def _bridge(self, lost: int) -> None:
        """The node is told of a gap by the later time."""


class SdrRadio:
    """Opens Nt channels each way and starts to receive, so load the node's kernels first.

    On a timed driver `lead_s` is the least time that the node has to make a burst; it grows when bursts are late.
    The methods raise a `RunError` once the device has failed.
    """

    def __init__(self, device: Device, scenario: Scenario, backoff_db: float = 12, lead_s: float = 0.03) -> None:
        self.timed, self.epoch = DRIVERS[device.driver].timed, secrets.randbits(31)
        if not self.timed and device.receiving().frequency_hz == device.frequency_hz:
            raise InputError(
                f"the {device.driver} driver has no timed bursts, so a node needs two frequencies: "
                "give --rx-frequency, and swap the two at the partner"
            )
        Limiter(backoff_db)  # refuses a bad one before the device is opened
        sink = OpenDevice(device, scenario, scenario.nt, sending=True, bursts=True)
        source = OpenDevice(replace(device.receiving(), sample_rate=sink.rate), scenario, scenario.nt, sending=False)
        sink.prepare(source)
        self._ear, self._graph = _Ear(source, scenario), Flowgraph()
        self._outlet = (
            TimedOutlet(sink, scenario, backoff_db, lead_s, bursts=True)
            if self.timed
            else StreamOutlet(sink, scenario, backoff_db, 0, self._ear.seconds)
        )
        self._ear.join_source(self._graph)
        self._outlet.join_sink(self._graph)
        self._graph.start_patience_s = max(sink.start_patience_s, source.start_patience_s)
        self._ended = self._graph.launch()
        try:
            # Until samples have come there is no receive clock.
            while not len(self.hear(0, 1, 1)[1]):
                pass
        except BaseException:
            self._stop()
            raise
        self._outlet.begin()

    def hear(self, start: int, count: int, antennas: int) -> tuple[int, Complex]:
        """As `Radio.hear`, in units of the converter's full scale."""
        self._graph.raise_errors()
        self._ear.check()
        time, samples = self._ear.backlog.read(start, count, _WAIT_S)
        return time, np.ascontiguousarray(samples[:, :antennas])

    def earliest(self) -> int:
        """As `Radio.earliest`."""
        return math.ceil(self._outlet.earliest_tick() / self._outlet.radio.ratio)

    def send(self, burst: Burst) -> None:
        """As `Radio.send`. A burst whose time has passed is dropped, and counted as late."""
        self._graph.raise_errors()
        samples, at = np.zeros((self._outlet.radio.count, burst.end - burst.start), np.complex64), 0
        for part in (burst.data, burst.sounding, burst.pilots):
            if count := len(part) * burst.data.shape[2]:
                samples[: part.shape[1], at : at + count] = part.swapaxes(0, 1).reshape(-1, count)
                at += count
        if at:
            self._outlet.send(samples.T, burst.start)

    def report(self) -> dict[str, Any]:
        """The faults, the converter's figures, and both directions' settings as they were read back."""
        sent = {name: value for name, value in self._outlet.report().items() if name != "pauses"}
        heard = {"overflows": self._ear.overflows, "samples_dropped": self._ear.backlog.dropped}
        own = {f"rx_{name}": value for name, value in self._ear.radio.report().items() if name != "sample_rate"}
        return sent | heard | self._outlet.radio.report() | own

    def close(self) -> None:
        """As `Radio.close`."""
        self._ear.backlog.close()
        try:
            self._outlet.finish()
        finally:
            self._stop()

    def _stop(self) -> None:
        self._graph.stop()
        self._ended.wait(PATIENCE_S)
