"""Predicts the SINR that a receiver will see, from the link's own estimators and precoders on a few subcarriers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..channel import budget
from ..channel.fading import Fading
from ..channel.impairments import Chains, self_noise
from ..kernels.linear import Complex, apply, expand, power
from ..link.frames import format_of
from ..link.overheard import SimulatedTransmitter
from ..link.precoding import beams_for
from ..phy.detection import mmse_weights
from ..phy.frame import Frame
from ..phy.ofdm import delay_responses
from ..phy.precoding import radiated_power
from ..settings.modcod import Modcod
from ..settings.scenario import Scenario

_SUBCARRIERS = 64
_ANY_MODCOD = Modcod("qpsk", 0.5)


class StreamPaths(NamedTuple):
    """Channels [streams, Nr, subcarriers] from the wanted streams and from all others to the receiver's antennas."""

    wanted: Complex
    interference: Complex
    radiated: float


class Predictor:
    """The first frame of one layout of aircraft, at any distance. It leaves out the receiver's own estimation."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._fading, self._chains = scenario, Fading(scenario, format_of(scenario)), Chains(scenario)
        stride = scenario.subcarriers // _SUBCARRIERS
        self._chosen = slice(stride // 2, None, stride)
        self._used = format_of(scenario).used[self._chosen]
        self._transmitters = [SimulatedTransmitter(self._fading, i, self._chosen) for i in range(self._fading.links)]

    def paths(self, distance_km: float, stream_counts: Sequence[int], draw: int = 0) -> list[StreamPaths]:
        """For each number of streams, the paths of one frame. Each `draw` has its own scatter and noise."""
        scenario, fading = self._scenario, self._fading
        frame = Frame(scenario.learning_frames + 1000 * draw, distance_km, _ANY_MODCOD)
        estimates = [transmitter.restart(1000 * draw).estimate(frame) for transmitter in self._transmitters]
        own = fading.wanted(fading.data_taps(0, frame), distance_km)
        responses = delay_responses(own.delays, scenario.subcarriers, self._chosen)
        # An echo beyond the equaliser's reach is interference.
        near = own.delays < max(scenario.taps, format_of(scenario).reach)
        taps = self._chains.down(own.taps)
        channels = [expand(taps[..., near], responses[near])]
        channels += [
            expand(fading.interfering_taps(i, frame), responses[: scenario.taps]) for i in range(1, fading.links)
        ]
        results = []
        for streams in stream_counts:
            beams = [beams_for(scenario, estimate, streams) for estimate in estimates]
            if scenario.csi == "none":
                beams = [each[..., self._chosen] for each in beams]
            wanted, *others = map(apply, channels, beams)
            if not near.all():
                others.append(apply(expand(taps[..., ~near], responses[~near]), beams[0]))
            interference = np.concatenate([wanted[:0], *others])
            results.append(
                StreamPaths(wanted[..., self._used], interference[..., self._used], radiated_power(beams[0]))
            )
        return results

    def sinr_db(self, distance_km: float, stream_counts: Sequence[int], draw: int = 0) -> list[NDArray[np.float64]]:
        """For each number of streams, the equalised SINR: [streams, subcarriers], or [streams, 1] if scalar."""
        noise = 1 / budget.snr(self._scenario, distance_km)
        return [equalised_db(self._scenario, paths, noise) for paths in self.paths(distance_km, stream_counts, draw)]


def equalised_db(scenario: Scenario, paths: StreamPaths, noise: float) -> NDArray[np.float64]:
    """The SINR after the scenario's equaliser, which knows the wanted paths and the band's mean interference."""
    streams, antennas, count = paths.wanted.shape
    flat = paths.interference.astype(complex).transpose(1, 0, 2).reshape(antennas, len(paths.interference) * count)
    covariance = flat @ flat.conj().T / count + noise * np.eye(antennas)
    total = power(paths.wanted) * streams + np.trace(covariance).real / antennas
    covariance += self_noise(scenario) * total * np.eye(antennas)
    if scenario.receiver == "mmse":
        padded = paths.wanted.take(np.arange(_SUBCARRIERS), axis=2, mode="wrap")
        return -10 * np.log10(mmse_weights(padded, covariance)[1][:, :count].astype(float) + 1e-12)
    signal, varying, between = scalar_powers(paths.wanted)
    return 10 * np.log10(signal / (varying + between + np.diag(covariance).real[:streams]) + 1e-12)[:, None]


def scalar_powers(wanted: Complex) -> NDArray[np.float64]:
    """For each stream, (15) and the first two terms of (16), with means over the last axis."""
    heard = wanted[:, : len(wanted)].astype(complex)
    own = np.einsum("ssk->sk", heard)
    between = np.einsum("tsk,ts->s", np.abs(heard) ** 2, 1 - np.eye(len(heard))) / heard.shape[2]
    return np.array([np.abs(own.mean(axis=1)) ** 2, own.var(axis=1), between])
