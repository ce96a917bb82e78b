"""Predicts the SINR that a receiver will see, from the link's own estimators and precoders on a few subcarriers."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..acm.modcod import Modcod
from ..channel import budget
from ..channel.fading import Fading, expand
from ..channel.impairments import Chains, self_noise
from ..phy.detection import whitened_mmse
from ..phy.frame import Frame, layout_of
from ..phy.linear import Complex, apply, power
from ..phy.ofdm import delay_responses
from ..phy.precoding import beams_for
from ..scenario import Scenario
from .overheard import SimulatedTransmitter

_SUBCARRIERS = 64
_ANY_MODCOD = Modcod("qpsk", 0.5)


class Predictor:
    """The first frame of one layout of aircraft, at any distance. It leaves out the receiver's own estimation."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._fading, self._chains = scenario, Fading(scenario), Chains(scenario)
        stride = scenario.subcarriers // _SUBCARRIERS
        self._chosen = slice(stride // 2, None, stride)
        self._used = layout_of(scenario).used[self._chosen]
        self._transmitters = [SimulatedTransmitter(self._fading, i, self._chosen) for i in range(self._fading.links)]

    def sinr_db(self, distance_km: float, stream_counts: Sequence[int]) -> list[NDArray[np.float64]]:
        """For each number of streams, the SINR [streams, subcarriers] after the equaliser."""
        scenario, fading = self._scenario, self._fading
        frame = Frame(scenario.learning_frames, distance_km, _ANY_MODCOD)
        estimates = [transmitter.restart().estimate(frame) for transmitter in self._transmitters]
        own = fading.wanted(fading.data_taps(0, frame)[0], distance_km)
        responses = delay_responses(own.delays, scenario.subcarriers)[:, self._chosen]
        # An echo beyond the equaliser's reach is interference.
        near = own.delays < max(scenario.taps, layout_of(scenario).reach)
        taps = own.taps * self._chains.downlink
        channels = [expand(taps[..., near], responses[near])]
        channels += [expand(fading.data_taps(i, frame)[1], responses[: scenario.taps]) for i in range(1, fading.links)]
        results = []
        for streams in stream_counts:
            beams = [beams_for(scenario, estimate, streams) for estimate in estimates]
            if scenario.csi == "none":
                beams = [each[..., self._chosen] for each in beams]
            wanted, *others = map(apply, channels, beams)
            if not near.all():
                others.append(apply(expand(taps[..., ~near], responses[~near]), beams[0]))
            results.append(self._equalised_db(wanted, others, 1 / budget.snr(scenario, distance_km)))
        return results

    def _equalised_db(self, wanted: Complex, others: list[Complex], noise: float) -> NDArray[np.float64]:
        """All are [streams, Nr, subcarriers]: the channel from a transmitter's streams to the receiver."""
        streams, antennas, _ = wanted.shape
        flat = np.concatenate([wanted[:0], *others])[..., self._used].astype(complex).transpose(1, 0, 2)
        flat = flat.reshape(antennas, flat.shape[1] * flat.shape[2])
        covariance = flat @ flat.conj().T / self._used.sum() + noise * np.eye(antennas)
        total = power(wanted[..., self._used]) * streams + np.trace(covariance).real / antennas
        covariance += self_noise(self._scenario) * total * np.eye(antennas)
        if self._scenario.receiver == "mmse":
            return -10 * np.log10(whitened_mmse(wanted, covariance)[1][:, self._used].astype(float) + 1e-12)
        heard = wanted[:, :streams, self._used].astype(complex)
        signal = np.abs(np.einsum("ssk->s", heard) / heard.shape[2]) ** 2
        rest = np.mean(np.sum(np.abs(heard) ** 2, axis=0), axis=1) - signal + np.diag(covariance).real[:streams]
        return 10 * np.log10(signal / np.maximum(rest, 1e-9 * signal) + 1e-12)[:, None]
