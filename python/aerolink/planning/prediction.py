"""Predicts the SINR that a receiver will see, from the link's own estimators, precoders and receiver."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..channel import budget
from ..channel.impairments import Chains, self_noise
from ..channel.models import fading_for
from ..kernels import randomness
from ..kernels.linear import Complex, apply, expand, power
from ..link.detection import Detector
from ..link.frames import format_of
from ..link.knowledge import training_pilots
from ..link.overheard import SimulatedTransmitter
from ..link.precoding import Precoder
from ..link.roughness import may_be_rough
from ..link.trial import try_detector
from ..phy.frame import Frame
from ..phy.measurement import roughness, roughness_error
from ..phy.ofdm import ALL, delay_responses
from ..phy.pilots import qpsk
from ..phy.precoding import radiated_power
from ..settings.choices import is_told_truth, parts_of
from ..settings.modcod import Modcod
from ..settings.scenario import Scenario

_SUBCARRIERS = 64
# A receiver of a user's is tried on this many symbols. They are dense, so that no decision helps it more than it
# would in any mode.
_TRIAL_SYMBOLS, _TRIAL_MODCOD = 64, Modcod("256qam", 0.5)


class StreamPaths(NamedTuple):
    """Channels [streams, Nr, subcarriers] from the wanted streams and from all others to the receiver's antennas.

    `rough` is the power of each wanted stream that the receiver's smooth estimate misses.
    """

    frame: Frame
    wanted: Complex
    interference: Complex
    radiated: float
    rough: NDArray[np.float64]


class Predictor:
    """The first frame of one layout of aircraft, at any distance. Of the receiver's own estimation it counts roughness.

    It works on a few subcarriers if the parts allow that. Of a channel that moves it takes the frame's end.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._form = scenario, format_of(scenario)
        self._fading = fading = fading_for(scenario, self._form)
        self._chains = Chains(scenario.front_end, scenario.nt, scenario.nr, scenario.seed)
        in_band = [part for part in parts_of(scenario) if part.kind in ("precoder", "estimator", "receiver")]
        stride = scenario.subcarriers // _SUBCARRIERS
        self._chosen = (
            slice(stride // 2, None, stride) if all(p.traits.per_subcarrier for p in in_band) else slice(None)
        )
        self.used = self._form.used[self._chosen]
        # The subcarriers whose SINR is given.
        self._shown = np.intersect1d(
            np.arange(scenario.subcarriers)[self._chosen],
            np.arange(stride // 2, scenario.subcarriers, stride),
            return_indices=True,
        )[1]
        self._shown = self._shown[self.used[self._shown]]
        pilots, self._keeps_state = training_pilots(fading), any(part.keeps_state for part in in_band)
        self._transmitters = [SimulatedTransmitter(fading, i, pilots, self._chosen) for i in range(fading.links)]
        self._told_truth = is_told_truth(scenario)
        self._is_rough = may_be_rough(scenario) and not self._told_truth
        # Roughness shows only on all subcarriers, so a few need a second transmitter for it.
        self._whole = SimulatedTransmitter(fading, 0, pilots) if self._is_rough and self._chosen != ALL else None
        self._make_parts()

    def _make_parts(self) -> None:
        self._precoders = [Precoder(self._scenario, self._form, i, self._chosen) for i in range(self._fading.links)]
        self._whole_precoder = self._whole and Precoder(self._scenario, self._form)
        self._detector = Detector(self._scenario, self._form, self._chosen)

    def paths(self, distance_km: float, stream_counts: Sequence[int], draw: int = 0) -> list[StreamPaths]:
        """For each number of streams, the paths of one frame. Each `draw` has its own scatter and noise."""
        fading, listening = self._fading, self._scenario.learning_frames
        first = draw * (fading.draw_spacing or listening + 1)
        frame = Frame(first + listening, distance_km, _TRIAL_MODCOD)
        fading.restart(first)
        estimates = [transmitter.restart(first).estimate(frame) for transmitter in self._transmitters]
        wanted, stray = self._own_channels(frame, self._chosen)
        if self._whole:
            whole_estimate, whole = self._whole.restart(first).estimate(frame), self._own_channels(frame, ALL)[0]
        crossing = [
            self._responses(fading.interfering_taps(i, frame)[-1], self._chosen) for i in range(1, fading.links)
        ]
        results = []
        for streams in stream_counts:
            if self._keeps_state:
                self._make_parts()
            sent = replace(frame, streams=streams)
            beams = [precoder(sent, estimate) for precoder, estimate in zip(self._precoders, estimates, strict=True)]
            own = apply(wanted, beams[0])
            others = [*map(apply, crossing, beams[1:]), *(apply(channel, beams[0]) for channel in stray)]
            seen = apply(whole, self._whole_precoder(sent, whole_estimate)) if self._whole_precoder else own
            rough = roughness(seen, self._form.carriers, self._form.reach) if self._is_rough else np.zeros(0)
            results.append(StreamPaths(sent, own, np.concatenate([own[:0], *others]), radiated_power(beams[0]), rough))
        return results

    def _responses(self, taps: Complex, chosen: slice, delays: NDArray[np.int64] | None = None) -> Complex:
        delays = np.arange(taps.shape[-1]) if delays is None else delays
        return expand(taps, delay_responses(delays, self._form.subcarriers, chosen))

    def _own_channels(self, frame: Frame, chosen: slice) -> tuple[Complex, list[Complex]]:
        """The wanted channel as the receiver knows it, and the parts of it that only disturb."""
        own = self._fading.wanted(self._fading.data_taps(0, frame), frame)
        taps = self._chains.down(own.taps)
        known = taps[-1 if self._told_truth else 0]
        # An echo beyond the equaliser's reach is interference, and so is all change since the pilots.
        near = own.delays < max(min(self._fading.span, self._form.prefix + 1), self._form.reach)
        stray = [] if near.all() else [self._responses(taps[-1][..., ~near], chosen, own.delays[~near])]
        if own.moves and not self._told_truth:
            stray.append(self._responses((taps[-1] - known)[..., near], chosen, own.delays[near]))
        return self._responses(known[..., near], chosen, own.delays[near]), stray

    def sinr_db(self, distance_km: float, stream_counts: Sequence[int], draw: int = 0) -> list[NDArray[np.float64]]:
        """For each number of streams, the equalised SINR: [streams, subcarriers], or [streams, 1] if scalar."""
        return [self.equalised_db(paths) for paths in self.paths(distance_km, stream_counts, draw)]

    def equalised_db(self, paths: StreamPaths) -> NDArray[np.float64]:
        """The SINR after the scenario's receiver, which knows the wanted paths and the band's mean interference."""
        wanted, interference, antennas = paths.wanted, paths.interference[..., self.used], self._form.nr
        flat = interference.astype(complex).transpose(1, 0, 2).reshape(antennas, len(interference) * self.used.sum())
        covariance, noise = (
            flat @ flat.conj().T / self.used.sum(),
            1 / budget.snr(self._scenario, paths.frame.distance_km),
        )
        total = power(wanted[..., self.used]) * len(wanted) + np.trace(covariance).real / antennas + noise
        noise += self_noise(self._scenario.front_end, self._form) * total
        if self._is_rough:
            # What the receiver's estimate misses is no longer signal, and disturbs.
            level = np.trace(covariance).real / antennas + noise
            missed = roughness_error(paths.rough, level, self._scenario.pilot_symbols)
            known = 1 - missed / (np.mean(np.abs(wanted[..., self.used]) ** 2, axis=(1, 2)) + 1e-30)
            wanted = wanted * np.sqrt(np.maximum(known, 0)).astype(np.float32)[:, None, None]
            noise += missed.sum()
        covariance += noise * np.eye(antennas)
        if self._detector.traits.native:
            variance = self._detector(paths.frame, wanted[:1], wanted, covariance).noise[0]
        else:
            variance = self._tried(paths._replace(wanted=wanted), covariance, noise)
        shown = self._shown[:1] if self._detector.traits.band_gains else self._shown
        return -10 * np.log10(np.clip(variance[:, shown].astype(float), 1e-12, 1e12))

    def _tried(self, paths: StreamPaths, covariance: NDArray[np.complex128], noise: float) -> NDArray[np.float64]:
        """The noise [streams, N] that is really on a receiver's symbols, whatever it says of them itself."""
        key, size = randomness.key(self._scenario.seed, "trial", paths.frame.number), len(self.used)
        rest = randomness.gaussian(key + 2, (_TRIAL_SYMBOLS, self._form.nr, size), noise)
        if len(paths.interference):
            theirs = qpsk(key + 1, (_TRIAL_SYMBOLS, len(paths.interference), size))
            apply(paths.interference.transpose(1, 0, 2), theirs, rest, add=True)
        return try_detector(self._detector, paths.frame, paths.wanted, covariance, rest, key).noise


def scalar_powers(wanted: Complex) -> NDArray[np.float64]:
    """For each stream, the power of its mean gain, of that gain's variation, and of the other streams: the paper's
    equations (15)-(16), with means over the last axis.
    """
    heard = wanted[:, : len(wanted)].astype(complex)
    own = np.einsum("ssk->sk", heard)
    between = np.einsum("tsk,ts->s", np.abs(heard) ** 2, 1 - np.eye(len(heard))) / heard.shape[2]
    return np.array([np.abs(own.mean(axis=1)) ** 2, own.var(axis=1), between])
