"""The SINR of every frame in a stretch of flight, predicted without samples."""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ..acm.feedback import reported_levels_db
from ..acm.thresholds import mean_information_bits
from ..kernels import randomness
from ..link.frames import format_of
from ..settings.choices import is_open_loop
from ..settings.scenario import Scenario
from .margins import HEADER_FLOOR_DB, locking_db, predictions_of, receiver_loss_db
from .prediction import Predictor

# The phases of the echo at which the SINR is worked out, and those between which a frame's is then read.
_PHASES, _FINE_PHASES = 6, 48
# Draws of a channel without an echo, for a loop that has to live with their spread.
_DRAWS = 4


class Forecast:
    """One layout at the scenario's distance, as a few states of which each frame meets one.

    With an echo that turns, the states are its phases, and a frame has the mean over those that it passes. Otherwise
    they are independent draws. The precoder, the power rule and the receiver are the link's own.
    """

    def __init__(self, scenario: Scenario, stream_counts: list[int]) -> None:
        self._scenario, self._form, predictor = scenario, format_of(scenario), Predictor(scenario)
        self._turns = predictor.echo_turns(scenario.distance_km)
        if self._turns:
            drawn = predictor.echo_states(scenario.distance_km, stream_counts, 0, None, _PHASES)
        else:
            draws = range(1 if is_open_loop(scenario) else _DRAWS)
            drawn = [predictor.paths(scenario.distance_km, stream_counts, draw) for draw in draws]
        self.watts_per_antenna = drawn[0][0].radiated * scenario.tx_power_w
        found = [predictions_of(scenario, predictor, state, None) for state in drawn]
        self._predictions = dict(zip(stream_counts, zip(*found, strict=True), strict=True))
        self._weights = _passed_phases(self._turns) if self._turns else np.eye(len(drawn))
        self.states = len(self._weights)
        self._order = randomness.generator(scenario.seed, "states").integers(self.states, size=1021).tolist()
        self.information, self.reports = cache(self._information), cache(self._reports)

    def state_of(self, frame: int) -> int:
        """The state that a frame meets, by its number."""
        if self._turns:
            return math.floor(frame * self._turns * self.states) % self.states
        return self._order[frame % len(self._order)]

    def _cells_db(self, streams: int, modulation: str) -> NDArray[np.float64]:
        """[drawn states, layers, cells]."""
        loss_db, needed_db = receiver_loss_db(self._scenario), locking_db(modulation)
        each = self._predictions[streams]
        cells = [one.tracked_db if one.deciding_db >= needed_db else one.untracked_db - loss_db for one in each]
        return np.reshape(cells, (len(each), self._form.layer_count(streams), -1))

    def _information(self, streams: int, modulation: str) -> list[list[float]]:
        """[states][layers] The bits that a symbol brings."""
        return (self._weights @ mean_information_bits(modulation, self._cells_db(streams, modulation))).tolist()

    def _reports(self, streams: int) -> list[tuple[tuple[float, ...], NDArray[np.float32], float] | None]:
        """For each state: each layer's SINR as it is reported, that of [subcarriers, streams], and the Shannon rate.

        It is None where the header is lost.
        """
        cells_db = self._cells_db(streams, "qpsk")
        bits = np.tensordot(self._weights, np.log2(1 + 10 ** (cells_db / 10)), 1)
        sinr_db = 10 * np.log10(np.maximum(2**bits - 1, 1e-12))
        levels, by_stream = reported_levels_db(sinr_db), sinr_db.reshape(self.states, streams, -1).astype(np.float32)
        # The header is on all streams at once.
        is_found = np.sum(10 ** (reported_levels_db(by_stream) / 10), axis=1) > 10 ** (HEADER_FLOOR_DB / 10)
        return [
            (tuple(own), cells.T, rate) if found or not self._scenario.has_header else None
            for own, cells, rate, found in zip(
                levels.tolist(), by_stream, bits.mean(axis=(1, 2)).tolist(), is_found, strict=True
            )
        ]


def _passed_phases(turns: float) -> NDArray[np.float64]:
    """Weights [fine phases, phases] that join the phases by their harmonics, and average over a frame's turns."""
    apart = np.subtract.outer(np.arange(_FINE_PHASES) / _FINE_PHASES, np.arange(_PHASES) / _PHASES)
    harmonics = np.arange(-(_PHASES // 2), _PHASES // 2 + 1)
    shares = np.sinc(harmonics * turns) * np.where(2 * np.abs(harmonics) == _PHASES, 0.5, 1)
    return np.cos(2 * np.pi * apart[..., None] * harmonics) @ shares / _PHASES
