"""Predicts the SINR that a receiver will see, from the link's own estimators, precoders and receiver."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..channel import budget
from ..channel.amplifier import Amplifier, gains_and_distortion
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
from ..parts.part import Part
from ..phy.decompositions import reusing
from ..phy.frame import Frame
from ..phy.ofdm import ALL, delay_responses
from ..phy.pilots import qpsk
from ..phy.precoding import radiated_power
from ..phy.smoothing import roughness, roughness_error
from ..settings.choices import is_told_truth, part_of, parts_of
from ..settings.modcod import Modcod
from ..settings.scenario import Scenario

_SUBCARRIERS, _NEIGHBOURS_SUBCARRIERS = 64, 16
_AMPLIFIED_SYMBOLS = 16
_UNEXPECTED = 1.25
# A receiver of a user's is tried on this many symbols. They are dense, so that no decision helps it more than it
# would in any mode.
_TRIAL_SYMBOLS, _TRIAL_MODCOD = 64, Modcod("256qam", 0.5)


class StreamPaths(NamedTuple):
    """Channels [streams, Nr, subcarriers] from the wanted streams and from all others to the receiver's antennas.

    `rough` is the power of each wanted stream that the receiver's smooth estimate misses. Where the channel moves,
    `at_pilots` is the wanted one as it was at the frame's start, and `step` its change in one symbol.
    """

    frame: Frame
    wanted: Complex
    interference: Complex
    radiated: float
    rough: NDArray[np.float64]
    at_pilots: Complex | None = None
    step: Complex | None = None

    @property
    def speed(self) -> float:
        """The power of the step over that of the channel."""
        return 0.0 if self.step is None else power(self.step) / (power(self.wanted) + 1e-30)

    def lagging(self, symbols: float) -> "StreamPaths":
        """For a receiver whose channel is that many symbols old."""
        lag = self.wanted[:0] if self.step is None else self.step * np.float32(symbols)
        return self._replace(interference=np.concatenate([self.interference, lag]))

    def untracked(self) -> "StreamPaths":
        """For a receiver that keeps what the pilots told it: all change since then disturbs."""
        if self.at_pilots is None:
            return self
        # The change has peaks in time, the higher the fewer paths share in it, and the weights do not allow for it.
        peak = _UNEXPECTED * (1 + 1 / (self.wanted.shape[0] * self.wanted.shape[1]) ** 0.5)
        disturbing = np.concatenate([self.interference, (self.wanted - self.at_pilots) * np.float32(peak**0.5)])
        # A beam on scatter that has moved also loses its gain. Of that loss the change stands for the first fifth.
        kept = np.vdot(self.at_pilots, self.wanted).real / (np.vdot(self.at_pilots, self.at_pilots).real + 1e-30)
        known = self.at_pilots * np.float32(np.clip(kept / 0.8, 0, 1))
        return self._replace(wanted=known, interference=disturbing, at_pilots=None)


class _Own(NamedTuple):
    """The wanted channel [Nr, Nt, subcarriers] at some `moment`, and its echoes past the prefix.

    If it moves, there is also its value at the frame's start, and its change in one symbol.
    """

    now: Complex
    late: Complex | None
    start: Complex | None
    step: Complex | None
    moment: float


def _in_band(scenario: Scenario) -> list[Part]:
    return [part for part in parts_of(scenario) if part.kind in ("precoder", "estimator", "receiver")]


def predicted_subcarriers(scenario: Scenario) -> slice:
    """A few, if the parts treat each alone."""
    stride = scenario.subcarriers // _SUBCARRIERS
    return slice(stride // 2, None, stride) if all(part.traits.per_subcarrier for part in _in_band(scenario)) else ALL


class Predictor:
    """The first frame of one layout of aircraft, at any distance. Of the receiver's own estimation it counts roughness.

    It works on a few subcarriers if the parts allow that. With `sample_neighbours` the other links have fewer still,
    where only their mean power at each antenna counts.
    """

    def __init__(self, scenario: Scenario, *, sample_neighbours: bool = False) -> None:
        self._scenario, self._form = scenario, format_of(scenario)
        self._fading = fading = fading_for(scenario, self._form)
        self._chains = Chains(scenario)
        self._amplifier = Amplifier(scenario.front_end)
        stride = scenario.subcarriers // _SUBCARRIERS
        self._chosen = predicted_subcarriers(scenario)
        self.used = self._form.used[self._chosen]
        # The subcarriers whose SINR is given.
        self._shown = np.intersect1d(
            np.arange(scenario.subcarriers)[self._chosen],
            np.arange(stride // 2, scenario.subcarriers, stride),
            return_indices=True,
        )[1]
        self._shown = self._shown[self.used[self._shown]]
        pilots, self._keeps_state = training_pilots(fading), any(part.keeps_state for part in _in_band(scenario))
        theirs = self._chosen
        if sample_neighbours and theirs != ALL and self._is_mean_power_enough():
            theirs = slice(stride // 2, None, scenario.subcarriers // _NEIGHBOURS_SUBCARRIERS)
        self._subcarriers = [self._chosen, *[theirs] * scenario.interferers]
        self._transmitters = [SimulatedTransmitter(fading, i, pilots, own) for i, own in enumerate(self._subcarriers)]
        self._told_truth = is_told_truth(scenario)
        # Whether the receiver knows a channel that moves without having to decide on the data.
        self.keeps_up = self._told_truth or bool(scenario.pilot_spacing)
        self._is_rough = may_be_rough(scenario) and not self._told_truth
        # Roughness shows only on all subcarriers, so a few need a second transmitter for it.
        self._whole = SimulatedTransmitter(fading, 0, pilots) if self._is_rough and self._chosen != ALL else None
        self._make_parts()

    def _is_mean_power_enough(self) -> bool:
        """Fewer subcarriers leave a mean without bias, but not an inverse covariance or the hottest antenna's power."""
        scenario = self._scenario
        is_plain = self._amplifier.is_linear and not scenario.limits_each_antenna and bool(self._form.used.all())
        return is_plain and part_of(scenario, "receiver").traits.band_gains and not scenario.asynchronous

    def _make_parts(self) -> None:
        self._precoders = [Precoder(self._scenario, self._form, i, own) for i, own in enumerate(self._subcarriers)]
        self._whole_precoder = self._whole and Precoder(self._scenario, self._form)
        self._detector = Detector(self._scenario, self._form, self._chosen)

    def paths(
        self, distance_km: float, stream_counts: Sequence[int], draw: int = 0, moment: float | None = None
    ) -> list[StreamPaths]:
        """For each number of streams, the paths of one frame. Each `draw` has its own scatter and noise.

        A channel that moves is taken at that fraction of the frame, or else where it has moved furthest.
        """
        return self.states(distance_km, stream_counts, draw, moment)[0]

    def echo_turns(self, distance_km: float) -> float:
        """The cycles by which the echo turns in a frame."""
        echo = self._fading.echo(Frame(0, distance_km), [0.0])
        return 0.0 if not echo or echo.turns is None else float(echo.turns[0])

    @reusing()
    def states(
        self,
        distance_km: float,
        stream_counts: Sequence[int],
        draw: int = 0,
        moment: float | None = None,
        phases: int = 1,
        later: Sequence[float] = (),
    ) -> list[list[StreamPaths]]:
        """`paths` several times, under the same beams.

        First the echo goes round its circle in so many `phases`. Then the interference is that of some frames `later`.
        """
        # With spread pilots no moment is worse than another.
        moment = 0.5 if moment is None and self._scenario.pilot_spacing else moment
        fading, listening = self._fading, self._scenario.learning_frames
        first = draw * (fading.draw_spacing or listening + 1)
        frame = Frame(first + listening, distance_km, _TRIAL_MODCOD)
        fading.restart(first)
        estimates = [transmitter.restart(first).estimate(frame) for transmitter in self._transmitters]
        states = self._own_channels(frame, self._chosen, moment, phases)
        if self._whole:
            whole_estimate, whole = self._whole.restart(first).estimate(frame), self._own_channels(frame, ALL, 0)[0].now
        moments = states[0].moment + np.r_[0, later]
        crossing = [
            self._responses(each.chains.down(fading.interfering_taps_at(i, frame, moments)), self._subcarriers[i])
            for i, each in enumerate(self._transmitters[1:], 1)
        ]
        results: list[list[StreamPaths]] = [[] for _ in range(phases + len(later))]
        beams: list[Complex] = []
        for streams in stream_counts:
            if self._keeps_state:
                self._make_parts()
            sent, kept = replace(frame, streams=streams), beams[1:] if self._precoders[-1].own_rank else []
            beams = [
                each(sent, estimates[i]) for i, each in enumerate(self._precoders[: len(estimates) - len(kept)])
            ] + kept
            pairs = [*((own, 0) for own in states), *((states[0], time) for time in range(1, len(moments)))]
            found = [
                self._through(sent, own, [each[time % len(each)] for each in crossing], beams) for own, time in pairs
            ]
            rough = found[0].rough
            if self._is_rough:
                precoder = self._whole_precoder
                seen = apply(whole, precoder(sent, whole_estimate)) if precoder else found[0].wanted
                rough = roughness(seen, self._form.carriers, self._form.reach)
            for state, paths in zip(results, found, strict=True):
                state.append(paths._replace(rough=rough))
        return results

    def _through(self, frame: Frame, own: _Own, crossing: list[Complex], beams: list[Complex]) -> StreamPaths:
        radiated, (ours, *theirs) = (
            radiated_power(beams[0]),
            (self._amplified(frame, *each) for each in enumerate(beams)),
        )
        wanted, ours, distortion = apply(own.now, ours[: frame.streams]), ours[: frame.streams], ours[frame.streams :]
        heard = map(apply, crossing, theirs)
        others = [wanted[:0], *(np.repeat(each, wanted.shape[2] // each.shape[2], axis=2) for each in heard)]
        others += [apply(own.now, distortion)] if len(distortion) else []
        others += [] if own.late is None else [apply(own.late, ours)]
        if own.start is None or own.step is None:
            return StreamPaths(frame, wanted, np.concatenate(others), radiated, np.zeros(0))
        at_pilots, step = apply(own.start, ours), apply(own.step, ours)
        if self._form.needs.tracked:
            # The tones follow the phase that all paths share.
            at_pilots *= np.exp(1j * np.angle(np.vdot(at_pilots, wanted))).astype(np.complex64)
        paths = StreamPaths(frame, wanted, np.concatenate(others), radiated, np.zeros(0), at_pilots, step)
        # A channel that changes during a symbol lets the subcarriers leak into each other.
        return paths.lagging(self._form.subcarriers / self._form.symbol_samples / 12**0.5)

    def _amplified(self, frame: Frame, transmitter: int, beams: Complex) -> Complex:
        """Beams as they leave the amplifiers. Behind them come some symbols of distortion, as if they were streams."""
        if self._amplifier.is_linear:
            return beams
        key = randomness.key(self._scenario.seed, "amplified", transmitter, frame.number)
        grid = apply(beams.transpose(1, 0, 2), qpsk(key, (_AMPLIFIED_SYMBOLS, *beams.shape[::2])) * self.used)
        gains, distortion = gains_and_distortion(grid, self._amplifier.change(grid))
        return np.concatenate([beams * gains, distortion * np.float32(_AMPLIFIED_SYMBOLS**-0.5)])

    def _responses(self, taps: Complex, chosen: slice, delays: NDArray[np.int64] | None = None) -> Complex:
        delays = np.arange(taps.shape[-1]) if delays is None else delays
        return expand(taps, delay_responses(delays, self._form.subcarriers, chosen))

    def _own_channels(self, frame: Frame, chosen: slice, moment: float | None, count: int = 1) -> list[_Own]:
        fading = self._fading
        if moment is None:
            taps = fading.data_taps(0, frame)
            moment = (
                float(np.argmax([power(each - taps[0]) for each in taps])) / (len(taps) - 1) if len(taps) > 1 else 1
            )
        fractions = [0, moment, moment + (-1 if moment > 0.5 else 1) / max(self._form.symbols, 2)]
        own = fading.wanted(fading.data_taps_at(0, frame, 0, fractions), frame, fractions)
        taps, near = (
            self._chains.down(own.turned(own.taps, fractions[: len(own.taps)])),
            own.delays <= self._form.prefix,
        )
        is_echo = np.arange(len(near)) >= fading.span

        def responses(values: Complex, which: NDArray[np.bool_] = near) -> Complex:
            return self._responses(values[..., which], chosen, own.delays[which])

        def state(taps: Complex) -> _Own:
            late = None if near.all() else responses(taps[0], ~near)
            if not own.moves:
                return _Own(responses(taps[0]), late, None, None, moment)
            return _Own(responses(taps[1]), late, responses(taps[0]), responses(taps[2] - taps[1]), moment)

        return [state(taps * np.exp(2j * np.pi * is_echo * i / count).astype(np.complex64)) for i in range(count)]

    def untracked_db(self, paths: StreamPaths, error_rate: float | None = None) -> NDArray[np.float64]:
        """`equalised_db` for a receiver that does not follow the channel, unless it `keeps_up` anyway."""
        return self.equalised_db(paths if self.keeps_up else paths.untracked(), error_rate)

    def equalised_db(self, paths: StreamPaths, error_rate: float | None = None) -> NDArray[np.float64]:
        """The SINR after the scenario's receiver, which knows the wanted paths and the band's mean interference.

        It is [streams, subcarriers], or [streams, 1] with one gain for the band. Phase noise is at its mean or, given
        an `error_rate`, at what just that share of the codewords exceed.
        """
        phase, image, rounding = self_noise(self._scenario.front_end, self._form)
        if phase and error_rate:
            phase *= self._phase_noise_peak(len(paths.wanted), error_rate)
        if phase or image:
            leak = paths.wanted * np.float32(np.sqrt(phase + image))
            paths = paths._replace(interference=np.concatenate([paths.interference, leak]))
        wanted, interference, antennas = paths.wanted, paths.interference[..., self.used], self._form.nr
        flat = interference.astype(complex).transpose(1, 0, 2).reshape(antennas, len(interference) * self.used.sum())
        covariance = flat @ flat.conj().T / self.used.sum()
        noise = 1 / budget.snr(self._scenario, paths.frame.distance_km)
        noise += rounding * (power(wanted[..., self.used]) * len(wanted) + np.trace(covariance).real / antennas + noise)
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

    def _phase_noise_peak(self, streams: int, error_rate: float) -> float:
        """A symbol's leak lies in a few slow terms, so a codeword's is about gamma, with that many for each symbol."""
        from scipy.special import gammainccinv

        # More symbols do not help: one bad one misleads the decoder.
        symbols = np.clip(self._scenario.codeword_symbols / (streams * len(self._form.carriers)), 1, 4)
        return float(gammainccinv(symbols, error_rate) / symbols)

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
