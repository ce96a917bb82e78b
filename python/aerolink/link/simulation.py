"""The whole link, frame by frame, without the scheduler. It gives the same counts as the flowgraph."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..acm.controller import Controller
from ..acm.table import AcmTable
from ..kernels.linear import Complex, power
from ..phy import ofdm
from ..phy.frame import Frame
from ..phy.framing import build_grid
from ..planning.tables import table_for
from ..settings.scenario import Scenario
from . import meter, receiving, sending
from .air import DataChannel, PilotChannel
from .frames import format_of
from .meter import Counts
from .training import Estimator, align_pilots, pilot_grid


@dataclass(frozen=True)
class FrameResult:
    """One frame's outcome. `estimation_error` is the mean squared error of the transmitter's channel estimate."""

    frame: Frame
    counts: Counts = field(default_factory=Counts)
    watts_per_antenna: float = math.nan
    estimation_error: float = math.nan
    # What the receiver itself makes of each stream's SINR on each subcarrier, from the pilots.
    reported_sinr_db: NDArray[np.float32] | None = None


class Simulation:
    """A link in one layout of aircraft. Making one lets the transmitter listen first, if it has to learn."""

    def __init__(self, scenario: Scenario, table: AcmTable | None = None) -> None:
        self.scenario, self._form = scenario, format_of(scenario)
        self._controller = Controller(scenario, self._form, table or table_for(scenario))
        self._pilot_channel, self._estimator = PilotChannel(scenario), Estimator(scenario)
        self._channel = DataChannel(scenario)
        self._synchroniser = receiving.frame_finder(scenario) if scenario.sync == "acquired" else None
        self._in_time = scenario.domain == "time"
        grid = pilot_grid(scenario)
        self._pilots = ofdm.modulate(grid, scenario.prefix) if self._in_time else grid
        self._sent = np.empty((self._form.symbols, scenario.nt, self._pilots.shape[2]), np.complex64)
        for _ in range(scenario.learning_frames):
            self.step()

    def set_table(self, table: AcmTable) -> None:
        """Use another table from the next frame on."""
        self._controller.set_table(table)

    def run(self, frames: int) -> Counts:
        """The next frames at the scenario's distance."""
        return sum((self.step().counts for _ in range(frames)), Counts())

    def step(self, distance_km: float | None = None, signals: dict[str, Any] | None = None) -> FrameResult:
        """The next frame. `signals`, if given, is filled with the arrays between the stages."""
        scenario, keep = self.scenario, {} if signals is None else signals
        frame = self._controller(scenario.distance_km if distance_km is None else distance_km)
        estimate = None
        if scenario.csi != "none":
            keep["received_pilots"] = pilots = self._pilot_channel(frame, self._pilots)
            pilots = ofdm.demodulate(align_pilots(scenario, pilots), scenario.prefix) if self._in_time else pilots
            estimate = self._estimator(frame, pilots)
        if not frame.modcod:
            return FrameResult(frame)

        keep["payload"] = payload = sending.pattern(scenario, frame)
        keep["streams"] = grid = build_grid(frame, sending.encode(scenario, frame, payload), self._form)
        keep["sent"], watts = sending.precode(scenario, frame, estimate, grid, self._sent)
        keep["received"] = received = self._channel(frame, self._sent)
        counts, reported = meter.missed(scenario, frame), None
        for seen, grid in self._find(frame, received):
            symbols, noise = receiving.equalise(scenario, seen, grid)
            reception = receiving.decode(scenario, seen, symbols, noise)
            keep.update(symbols=symbols, noise=noise, llr=reception.llr, decoded=reception.payload, good=reception.good)
            counts = meter.measure(scenario, reception)
            reported = -10 * np.log10(noise.ravel()[: seen.streams * len(self._form.carriers)] + np.float32(1e-12))
        if estimate is None:
            return FrameResult(frame, counts, watts, reported_sinr_db=reported)
        keep["estimate"] = estimate.channels
        keep["channel"] = truth = self._channel.paths(frame).responses(scenario.subcarriers)
        return FrameResult(frame, counts, watts, self._error(estimate.channels[0], truth), reported)

    def _find(self, frame: Frame, received: Complex) -> list[tuple[Frame, Complex]]:
        if self._synchroniser:
            return [(found.frame, found.grid) for found in self._synchroniser.feed(received)]
        grid = ofdm.demodulate(received, self.scenario.prefix) if self._in_time else received
        seen = receiving.identify(self.scenario, frame, grid)
        return [(seen, grid)] if seen else []

    def _error(self, estimate: Complex, truth: Complex) -> float:
        truth = truth * self._form.used
        if self.scenario.los_knowledge == "learned":
            # A phase that all of a receive antenna's paths share is of no account to the precoder.
            estimate = estimate * np.exp(1j * np.angle(np.sum(truth * estimate.conj(), axis=(1, 2), keepdims=True)))
        return power(estimate - truth) / float(self._form.used.mean())


def load_kernels(scenario: Scenario) -> None:
    """Run a short frame, so that the kernels are compiled or loaded before a run is timed or has to stop promptly."""
    short = {"data_symbols": -(-512 // scenario.subcarriers) * 2, "codeword_symbols": 256, "listen_frames": 0}
    Simulation(
        scenario.replace(modcod="qpsk-0.5", distance_km=scenario.min_distance_km, delay_samples=0, **short)
    ).step()
