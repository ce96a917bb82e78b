"""Finds the timing, carrier offset and clock offset of received training pilots in their samples, and takes them out.

A search gives the carrier offset roughly. Gauss-Newton steps then fit all three to the pilots, with the channel's taps.
The estimator's taps start at the first path, so a hundredth of a sample matters at short range.
"""

from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ..channel.models import fading_for
from ..errors import warn
from ..kernels.linear import Complex, apply, expand, finite, power, row_powers
from ..phy import ofdm
from ..phy.averages import median
from ..phy.delays import Delays
from ..phy.drift import MAX_CLOCK_PPM
from ..phy.frame import Frame, FrameFormat
from ..phy.pilot_grid import Offsets, pilot_grid
from ..phy.pilot_search import search_pilots
from ..phy.subspace import SubspaceLearner
from ..settings.scenario import Scenario
from .knowledge import training_pilots
from .pilots import TrainingPilots
from .step import Facts, Result, Step

# The pairs of antennas that are looked at, where the pilots are strong and where they are not.
_FEW_PAIRS, _MANY_PAIRS = 16, 64
_ALL_PAIRS = 256
_MAX_STEPS = 6
# Nats of likelihood that an earlier start must gain, and deviations by which a clock offset must show.
_EARLIER_TEST, _CLOCK_TEST = 12.0, 4.0
# Runs of good starts that are longer than this count alike.
_LONG_RUN = 8
# Deviations of the noise by which a path is surely there.
_CLEAR = 20.0
# The same through beams, where fewer pairs hold more. They whiten nothing that is under this share of the mean power.
_FOCUSED, _LOADING = 10.0, 0.03
_TINY = 1e-30


class PilotAligner:
    """For one transmitter's pilots, frame after frame. It searches half a prefix either side of the expected time.

    Weak pilots are looked for in `most_pairs` of antennas; unless they are `alone`, in the other links' slots too.
    """

    def __init__(
        self,
        form: FrameFormat,
        pilots: TrainingPilots,
        max_offset_hz: float,
        most_pairs: int = _MANY_PAIRS,
        *,
        alone: bool = False,
    ) -> None:
        self._form, self._pilots, self._antennas, self.strength = form, pilots, 1, 0.0
        self._most_pairs, self._slots = most_pairs, form.pilot_slots if form.needs.uplink and not alone else 1
        self._last: Offsets | None = None
        self._limit, self._reach = min(max_offset_hz / form.needs.sample_rate_hz, 0.25), form.prefix // 2
        self._starts = np.arange(-form.prefix, form.prefix + 1)
        self._window = (form.prefix * np.arange(pilots.slots)[:, None] + np.arange(pilots.span)).ravel()
        # From the matched filters of the first delays to the estimator's taps, which differ under guard bands.
        plain = (ofdm.delay_responses(np.arange(pilots.span), form.subcarriers) * form.used).astype(complex)
        gram = plain @ plain.conj().T / form.used.sum() + 1e-7 * np.eye(len(plain))
        self._to_taps = None if form.used.all() else np.linalg.inv(np.linalg.cholesky(gram)).conj()
        self._early = (form.prefix - pilots.span) // 2
        middles = form.symbol_samples * (np.arange(form.training_symbols) - (form.training_symbols - 1) / 2)
        self._times = (middles[:, None, None] + np.arange(form.subcarriers) - form.subcarriers / 2).astype("f4")
        self._slopes = (-2j * np.pi * np.fft.fftfreq(form.subcarriers, 1.0)).astype(np.complex64)

    def __call__(self, samples: Complex) -> Complex:
        """Samples [symbols, antennas, length] to their grid, with the offsets out."""
        samples = finite(samples)
        return self.grid(samples, self.find(samples))

    def find(self, samples: Complex) -> Offsets:
        """The offsets of these samples."""
        level = np.float32((power(samples) + _TINY) ** -0.5)
        # Offsets change slowly, so the last frame's spare the search if they still fit.
        if self._last:
            found, is_settled, strength = self._stepped(few := samples[:, : self._antennas] * level, self._last)
            is_clear = strength > max(self.strength / 2, _CLEAR)
            if is_settled and is_clear and self._placed(few, found, np.zeros(1)) == found:
                self._last = found
                return found
        carrier, pairs = self._search(samples * level)
        self._antennas = max(pairs // self._pilots.covers.shape[1], 1)
        few = samples[:, : self._antennas] * level
        found = self._placed(few, Offsets(carrier, 0, 0), np.arange(4) / 4)
        for _ in range(_MAX_STEPS):
            before, is_settled, self.strength = self._stepped(few, found)
            if (found := self._placed(few, before, np.zeros(1))) == before and is_settled:
                break
        self._last = found
        return found

    def _search(self, samples: Complex) -> tuple[float, int]:
        """The carrier offset, roughly, and the pairs of antennas that the fit needs.

        A much stronger link may hide our pilots. Its own then serve, since all links are on one carrier.
        """
        form, delays = self._form, range(-self._reach, self._reach + self._pilots.span)
        for slot in range(self._slots):
            carrier, is_clear = search_pilots(samples, form, slot, delays, _FEW_PAIRS // 2, self._limit)
            if is_clear:
                return carrier, self._most_pairs if slot else _FEW_PAIRS
        return search_pilots(samples, form, 0, delays, self._most_pairs, self._limit)[0], self._most_pairs

    def grid(self, samples: Complex, offsets: Offsets) -> Complex:
        """With the offsets out. The windows open inside the prefix, where a sample either way does no harm."""
        return pilot_grid(samples, self._form.prefix, self._early, offsets)

    def _placed(self, samples: Complex, offsets: Offsets, fractions: NDArray[np.float64]) -> Offsets:
        """With the latest start, a whole number of samples and one of `fractions` on, that misses no path."""
        size = self._form.subcarriers
        observed = self._pilots.least_squares(self.grid(samples, offsets)).reshape(-1, size)
        starts, likelihoods = self._starts - round(offsets.delay), []
        for fraction in fractions:
            moved = observed * ofdm.delay_responses(-fraction, size) if fraction else observed
            ratios = np.maximum(self._over_floor(moved, (starts[:, None] + self._window) % size), 1)
            likelihoods.append(len(observed) * np.sum(ratios - 1 - np.log(ratios), axis=1))
        near = np.abs(self._starts) <= self._reach + 1
        best = int(np.argmax(np.array(likelihoods)[:, near].max(axis=1)))
        top = likelihoods[best][near].max()
        good = likelihoods[best] >= top - _EARLIER_TEST * self._pilots.slots**0.5 - 1e-6 * top
        # With every slot in use, a start one prefix on fits as well, and so may a gap between two paths. The longest
        # run of good starts ends at the first path, and of two like runs the nearer one is ours.
        firsts, lasts = np.flatnonzero(np.diff(good, prepend=False, append=False)).reshape(-1, 2).T - [[0], [1]]
        ends = self._starts[lasts]
        is_near = (ends >= -self._reach - 1) & (self._starts[firsts] <= self._reach + 1)
        last = lasts[np.argmax(np.where(is_near, np.minimum(lasts - firsts, _LONG_RUN) - np.abs(ends) / 2, -np.inf))]
        return offsets._replace(delay=offsets.delay + float(starts[last] + fractions[best]))

    def _over_floor(self, observed: Complex, delays: NDArray[np.int64]) -> NDArray[np.float64]:
        """The power of the estimator's taps at `delays` [starts, slots x span], over the median delay's."""
        if self._to_taps is None:
            powers = Delays(observed, np.arange(observed.shape[1])).profile
            return powers[delays] / (median(powers) + _TINY)
        matched = fft.ifft(observed).T
        taps = self._to_taps @ matched[delays].reshape(-1, self._pilots.span, len(observed))
        return row_powers(taps.reshape(-1, len(observed))).reshape(delays.shape) / (median(row_powers(matched)) + _TINY)

    def _stepped(self, samples: Complex, offsets: Offsets) -> tuple[Offsets, bool, float]:
        """One step; whether it was within the noise; and the deviations by which the own link stands out of that."""
        pilots, grid = self._pilots, self.grid(samples, offsets)
        taps, noise = pilots.matched(pilots.least_squares(grid))
        powers = row_powers(taps.T) + _TINY
        weights = np.maximum(1 - pilots.tap_noise(noise) / powers, 0).astype(np.float32)
        strength = (powers[: pilots.span].max() / (pilots.tap_noise(noise) + _TINY) - 1) * taps[..., 0].size ** 0.5

        fitted = apply(pilots.covers, expand(taps * weights, pilots.slot_basis).transpose(1, 0, 2)).transpose(1, 0, 2)
        later, rest = fitted * self._slopes, grid - fitted
        in_time = ofdm.modulate(np.hstack([fitted * np.complex64(2j * np.pi), later]), 0) * self._times
        turned, stretched = np.hsplit(ofdm.demodulate(in_time, 0), 2)
        changes = np.stack([turned, later, stretched])
        # What the taps could take up themselves says nothing of an offset.
        curvatures = row_powers(changes) * grid.size - pilots.fitted_energies(changes, weights)
        curvatures = np.maximum(curvatures, _TINY)
        steps = (changes.reshape(3, -1) @ rest.conj().ravel()).real / curvatures
        deviations = np.sqrt((noise + _TINY) / (2 * curvatures))
        most = np.array([0.2 / (len(grid) * grid.shape[2]), 0.4, MAX_CLOCK_PPM * 1e-6])
        moved = np.array(offsets) + np.clip(steps, -most, most)
        moved[2] = np.clip(moved[2], -most[2], most[2]) * (abs(moved[2]) > _CLOCK_TEST * deviations[2])
        return Offsets(*moved.tolist()), bool(np.all(np.abs(moved - offsets) < 4 * deviations)), float(strength)


class FocusedAligner:
    """For a line of sight of low rank under interference. It looks through beams that earlier frames have taught it.

    Those gain what the array does, and reject the interference. Until they show the pilots, all antennas are searched.
    """

    def __init__(self, form: FrameFormat, pilots: TrainingPilots, max_offset_hz: float, *, alone: bool) -> None:
        self._pilots, self._learner, self._alone = pilots, SubspaceLearner(), alone
        self._wide = PilotAligner(form, pilots, max_offset_hz, _ALL_PAIRS, alone=alone)
        self._narrow = PilotAligner(form, pilots, max_offset_hz, alone=alone)
        self._directions: Complex | None = None

    def __call__(self, samples: Complex) -> Complex:
        """As `PilotAligner`."""
        samples = finite(samples)
        lines = np.hstack(list(samples)).astype(complex)
        covariance = lines @ lines.conj().T
        loaded = covariance + (_LOADING * np.trace(covariance).real / len(lines) + _TINY) * np.eye(len(lines))
        whitener = np.linalg.inv(np.linalg.cholesky(loaded)) * np.sqrt(lines.shape[1])
        found = None
        if self._directions is not None:
            beams = np.linalg.qr(whitener @ self._directions.conj())[0].conj().T @ whitener
            found = self._narrow.find(beams.astype(np.complex64) @ samples)
        if found is None or self._narrow.strength < _FOCUSED:
            found = self._wide.find(whitener.astype(np.complex64) @ samples)
        grid = self._wide.grid(samples, found)
        taps, noise = self._pilots.taps(self._pilots.least_squares(grid))
        empty = taps[1 if self._alone else len(taps) :].swapaxes(2, 3).reshape(-1, taps.shape[2])
        self._learner.update(taps[0], empty, self._pilots.tap_noise(noise))
        self._directions = self._learner.directions(taps.shape[1])
        return grid


def aligner_for(scenario: Scenario, form: FrameFormat, pilots: TrainingPilots) -> Callable[[Complex], Complex]:
    """The one that suits what the transmitter knows."""
    if pilots.slots * pilots.span >= form.subcarriers and not (scenario.asynchronous and form.needs.uplink):
        warn(
            f"the pilots of {pilots.slots} slots with {pilots.span} taps each fill every delay, so their timing cannot "
            "be found and the estimate is poor: lower taps or interferers"
        )
    if scenario.tracks_sight:
        return FocusedAligner(form, pilots, scenario.max_offset_hz, alone=scenario.asynchronous)
    return PilotAligner(form, pilots, scenario.max_offset_hz, alone=scenario.asynchronous)


class AlignPilots(Step):
    """Takes the offsets of timing, carrier and clock out of received pilot samples."""

    inputs = outputs = ("received pilots samples",)

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._aligner = None
        if scenario.acquires:
            pilots = training_pilots(fading_for(scenario, self.format))
            self._aligner = aligner_for(scenario, self.format, pilots)

    def __call__(self, frame: Frame, _facts: Facts, samples: Complex) -> Iterable[Result]:
        yield Result(frame, [ofdm.modulate(self._aligner(samples), self.format.prefix) if self._aligner else samples])
