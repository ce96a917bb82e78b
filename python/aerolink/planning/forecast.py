"""The SINR of every frame in a stretch of flight, predicted without samples."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from ..acm.feedback import reported_levels_db
from ..acm.thresholds import mean_information_bits
from ..kernels import randomness
from ..link.frames import format_of
from ..settings.choices import is_open_loop
from ..settings.modcod import MODULATION_BITS
from ..settings.scenario import Scenario
from .margins import HEADER_FLOOR_DB, locking_db, predictions_of, receiver_loss_db
from .prediction import Predictor

# Between airframes the SINR is worked out at so many phases of the echo, and at so many times this far apart.
_PHASES, _TIMES, _STEP_S = 6, 8, 0.075
# For any other channel, the draws for a loop that has to live with their spread.
_DRAWS = 4
# The frames after which a forecast repeats.
PERIOD = 168


class Forecast:
    """One layout at the scenario's distance. The precoder, the power rule and the receiver are the link's own.

    Between airframes a frame's SINR follows from the phases that the echo passes in it, and from the interference of
    its time, which runs forward and back over half a second. On any other channel each frame is one of a few draws.
    """

    def __init__(self, scenario: Scenario, stream_counts: list[int]) -> None:
        self._scenario, self._form, predictor = scenario, format_of(scenario), Predictor(scenario)
        distance_km = scenario.distance_km
        if scenario.airframe:
            turns, step = predictor.echo_turns(distance_km), _STEP_S / self._form.seconds
            phases, times = _PHASES if turns else 1, _TIMES if scenario.interferers else 1
            drawn = predictor.states(distance_km, stream_counts, 0, None, phases, (step * np.arange(1, times)).tolist())
            self._weights = _joined(_passed_phases(turns, phases), _passed_times(step, times))
        else:
            count = 1 if is_open_loop(scenario) else _DRAWS
            drawn = [predictor.paths(distance_km, stream_counts, draw) for draw in range(count)]
            chosen = randomness.generator(scenario.seed, "states").integers(count, size=PERIOD if count > 1 else 1)
            self._weights = np.eye(count)[chosen]
        self.states, self.watts_per_antenna = len(self._weights), drawn[0][0].radiated * scenario.tx_power_w
        found = [predictions_of(scenario, predictor, state, None) for state in drawn]
        self._predictions = dict(zip(stream_counts, zip(*found, strict=True), strict=True))
        self.information, self.reports = cache(self._information), cache(self._reports)

    def _cells_db(self, streams: int, modulation: str) -> NDArray[np.float64]:
        """[drawn states, layers, cells]."""
        loss_db, needed_db = receiver_loss_db(self._scenario), locking_db(modulation)
        each = self._predictions[streams]
        cells = [one.tracked_db if one.deciding_db >= needed_db else one.untracked_db - loss_db for one in each]
        return np.reshape(cells, (len(each), self._form.layer_count(streams), -1))

    def _information(self, streams: int, modulation: str) -> list[list[float]]:
        """[states][layers] The bits that a symbol brings."""
        bits = self._weights @ mean_information_bits(modulation, self._cells_db(streams, modulation))
        return np.clip(bits, 0, MODULATION_BITS[modulation]).tolist()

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


def _passed_phases(turns: float, phases: int) -> NDArray[np.float64]:
    """Weights [frames, phases] that join the phases by their harmonics, and average over each frame's turns."""
    apart = np.subtract.outer(np.arange(PERIOD) * turns, np.arange(phases) / phases)
    harmonics = np.arange(-(phases // 2), phases // 2 + 1)
    shares = np.sinc(harmonics * turns) * np.where(2 * np.abs(harmonics) == phases, 0.5, 1)
    return np.cos(2 * np.pi * apart[..., None] * harmonics) @ shares / phases


def _passed_times(step: float, times: int) -> NDArray[np.float64]:
    """Weights [frames, times] for straight lines between times that are `step` frames apart."""
    places = np.abs((np.arange(PERIOD) / step + times - 1) % max(2 * times - 2, 1) - times + 1) * (times > 1)
    return np.maximum(1 - np.abs(np.subtract.outer(places, np.arange(times))), 0)


def _joined(phases: NDArray[np.float64], times: NDArray[np.float64]) -> NDArray[np.float64]:
    """The two changes from the first state add."""
    weights = np.hstack([phases, times[:, 1:]])
    weights[:, 0] += times[:, 0] - 1
    return weights
