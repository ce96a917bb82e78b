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
from ..kernels import fourier
from ..kernels.linear import Complex, finite, power, row_powers
from ..phy import ofdm
from ..phy.averages import median
from ..phy.delays import Delays
from ..phy.drift import MAX_CLOCK_PPM
from ..phy.frame import Frame, FrameFormat
from ..phy.pilot_fit import latest_start, sensitivities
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
        window = (form.prefix * np.arange(pilots.slots)[:, None] + np.arange(pilots.span)).ravel()
        self._windows = np.arange(-form.prefix, form.prefix + 1)[:, None] + window
        # From the matched filters of the first delays to the estimator's taps, which differ under guard bands.
        plain = (ofdm.delay_responses(np.arange(pilots.span), form.subcarriers) * form.used).astype(complex)
        gram = plain @ plain.conj().T / form.used.sum() + 1e-7 * np.eye(len(plain))
        self._to_taps = None if form.used.all() else np.linalg.inv(np.linalg.cholesky(gram)).conj()
        self._early = (form.prefix - pilots.span) // 2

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
        whole, likelihoods = round(offsets.delay), []
        for fraction in fractions:
            moved = observed * ofdm.delay_responses(-fraction, size) if fraction else observed
            likelihoods.append(len(observed) * self._evidence(moved, self._windows - whole).sum(axis=1))
        best, start = latest_start(np.array(likelihoods), self._reach + 1, _EARLIER_TEST * self._pilots.slots**0.5)
        return offsets._replace(delay=offsets.delay + float(start - whole + fractions[best]))

    def _evidence(self, observed: Complex, delays: NDArray[np.int64]) -> NDArray[np.float64]:
        """For a path at each of the estimator's taps at `delays` [starts, slots x span]."""
        if self._to_taps is None:
            powers = Delays(observed, np.arange(observed.shape[1])).profile
            return _nats(powers / (median(powers) + _TINY)).take(delays, mode="wrap")
        matched = fft.ifft(observed).T
        taps = self._to_taps @ matched[delays % len(matched)].reshape(-1, self._pilots.span, len(observed))
        powers = row_powers(taps.reshape(-1, len(observed))).reshape(delays.shape)
        return _nats(powers / (median(row_powers(matched)) + _TINY))

    def _stepped(self, samples: Complex, offsets: Offsets) -> tuple[Offsets, bool, float]:
        """One step; whether it was within the noise; and the deviations by which the own link stands out of that."""
        pilots, grid = self._pilots, self.grid(samples, offsets)
        taps, noise = pilots.matched(pilots.least_squares(grid))
        powers, floor = row_powers(taps.T) + _TINY, pilots.tap_noise(noise)
        strength = (powers[: pilots.span].max() / (floor + _TINY) - 1) * taps[..., 0].size ** 0.5
        fit = taps, np.maximum(1 - floor / powers, 0), pilots.covers, pilots.slot_basis
        pulls, curvatures = sensitivities(fourier.plan(grid.shape[2]), grid, *fit, self._form.symbol_samples)
        curvatures = np.maximum(curvatures, _TINY)
        deviations = np.sqrt((noise + _TINY) / (2 * curvatures)).tolist()
        most = 0.2 / (len(grid) * grid.shape[2]), 0.4, MAX_CLOCK_PPM * 1e-6
        moved = [
            old + _held(step, limit)
            for old, step, limit in zip(offsets, (pulls / curvatures).tolist(), most, strict=True)
        ]
        moved[2] = _held(moved[2], most[2]) * (abs(moved[2]) > _CLOCK_TEST * deviations[2])
        is_settled = all(abs(new - old) < 4 * own for new, old, own in zip(moved, offsets, deviations, strict=True))
        return Offsets(*moved), is_settled, float(strength)


def _nats(over_floor: NDArray[np.float64]) -> NDArray[np.float64]:
    ratios = np.maximum(over_floor, 1)
    return ratios - 1 - np.log(ratios)


def _held(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)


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
