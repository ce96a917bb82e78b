"""How a transmitter comes to know its channel: the pilots that are sent, and the estimate made of what arrives."""

from functools import lru_cache
from typing import Any

import numpy as np

from ..channel import budget, impairments
from ..channel.fading import Fading
from ..errors import InputError
from ..kernels.linear import Complex, expand, power
from ..phy import estimation, feedback, ofdm
from ..phy.estimation import Estimate
from ..phy.frame import Frame
from ..phy.measurement import strongest_delay
from ..phy.pilots import despread, despreader
from ..phy.synchronisation import pilot_offset
from ..settings.scenario import Scenario
from .frames import format_of


def pilot_grid(scenario: Scenario, slot: int = 0) -> Complex:
    """The pilots [symbols, antennas, N] of the links in a slot, in units of the square root of Pt.

    Every antenna sends Pt, except that (7) spreads the energy of one symbol over all of them.
    """
    form = format_of(scenario)
    grid = form.training.ports(slot * form.training_symbols + np.arange(form.training_tx))
    return grid * np.float32(np.sqrt(_pilot_energy(scenario) / form.training_symbols))


def _pilot_energy(scenario: Scenario) -> float:
    form = format_of(scenario)
    return (form.training_symbols if scenario.los_knowledge == "learned" else 1) / float(form.used.mean())


@lru_cache(maxsize=8)
def _pilot_samples(scenario: Scenario) -> Complex:
    return ofdm.modulate(pilot_grid(scenario), scenario.prefix)


def align_pilots(scenario: Scenario, samples: Complex) -> Complex:
    """Received pilot samples without their carrier offset. Their timing is known from the distance."""
    if scenario.sync == "ideal":
        return samples
    limit = min(scenario.max_offset_hz / scenario.bandwidth_hz, 0.25)
    return impairments.turn(samples, -pilot_offset(samples, _pilot_samples(scenario), limit))


class Estimator:
    """The channel estimator of one transmitter.

    With `los_knowledge` 'known' it is granted every line of sight, power and noise level, as in (7). With 'learned' it
    has the received pilots and nothing else. It gives its estimate on the chosen `subcarriers`.
    """

    def __init__(
        self, scenario: Scenario, transmitter: int = 0, fading: Fading | None = None, subcarriers: slice = ofdm.ALL
    ) -> None:
        self.scenario, self._transmitter = scenario, transmitter
        self._form = form = format_of(scenario)
        self._granted = (fading or Fading(scenario, format_of(scenario))) if scenario.los_knowledge == "known" else None
        self._slots = -(-scenario.nt // form.training_symbols) if scenario.csi == "feedback" else form.pilot_slots
        self._granted_at = lru_cache(1)(self._grant)
        self._energy, self._carriers = _pilot_energy(scenario), int(form.used.sum())
        covers = form.training.covers(min(form.training_tx, form.training_symbols))
        self._despreader = despreader(covers * np.float32(np.sqrt(self._energy / form.training_symbols)))
        self.basis = estimation.delay_basis(scenario.taps, form.used)
        self._used, self._responses = form.used[subcarriers], self.basis[:, subcarriers].copy()
        shifts = ofdm.delay_responses(np.arange(self._slots) * scenario.prefix, scenario.subcarriers)
        self._slot_basis = (shifts[:, None] * self.basis).reshape(-1, scenario.subcarriers)
        self._matcher = self._slot_basis.conj().T / np.float32(self._carriers)
        self._learner = estimation.ChannelLearner()
        self.correction = np.ones((1, 1), np.complex64)
        if scenario.csi == "calibrated" and transmitter == 0:
            self.correction = estimation.calibration(*impairments.Chains(scenario).calibration_samples())[:, None]

    def __call__(self, frame: Frame, received: Complex) -> Estimate | None:
        """Received pilots [symbols, antennas, N] to the estimate for this frame; None for an idle one."""
        if self.scenario.csi == "feedback":
            report = self.report(received)
            return self.from_report(report) if frame.modcod else None
        observed = despread(received, self._despreader)
        if self.scenario.csi == "calibrated":
            observed *= self.correction
        if self._granted:
            return self.from_subcarriers(frame, observed) if frame.modcod else None
        taps, noise = self._taps(observed)
        return self.from_taps(frame, taps, noise, observed)

    def tap_noise(self, noise: float) -> float:
        """The variance on one tap that a receiver's noise of this variance leaves."""
        return noise / self._energy / self._carriers

    def _taps(self, observed: Complex) -> tuple[Complex, float]:
        """Least squares [covers, antennas, N] to taps [slots, covers, antennas, L], and the receiver's noise."""
        size, used = self.scenario.subcarriers, self._carriers
        basis = self._slot_basis
        taps = (observed.reshape(-1, size) @ self._matcher).reshape(*observed.shape[:2], -1)
        # What the taps leave over is noise; a few antennas measure it well enough.
        rest = power(observed[:, :8] - expand(taps[:, :8], basis)) * size / max(used - len(basis), 1)
        return np.moveaxis(taps.reshape(*observed.shape[:2], self._slots, -1), 2, 0).copy(), rest * self._energy

    def from_subcarriers(self, frame: Frame, observed: Complex) -> Estimate:
        """(7), in place, from the least-squares channel [Nr, Nt, N] of the own slot."""
        statistics, *powers = self._granted_at(frame.distance_km)
        if self.scenario.estimator != "ls":
            estimation.mmse_estimate(observed, *statistics)
        if self._carriers < self.scenario.subcarriers:
            observed *= self._used
        return Estimate(observed[None], *powers)

    def _grant(self, distance_km: float) -> tuple[tuple[Any, ...], float, float, float]:
        """The arguments of (7) at a distance, and the powers of its `Estimate`."""
        scenario, granted = self.scenario, self._granted
        assert granted
        powers = granted.powers(self._transmitter, distance_km)
        sight = granted.line_of_sight(self._transmitter, distance_km)
        noise, contamination = 1 / budget.snr(scenario, distance_km), float(powers[:: self._slots].sum() - 1)
        statistics = (float(scenario.rho), granted.scatter_power, contamination, noise / self._energy)
        if scenario.estimator == "ls":
            error = contamination + noise / self._energy
        else:
            error = estimation.mmse_error(scenario.nt, *statistics)
        return (sight[:: self._slots].sum(axis=0), sight[0], *statistics), error, float(powers[1:].sum()), noise

    def from_taps(self, frame: Frame, taps: Complex, noise: float, observed: Complex | None = None) -> Estimate | None:
        """The learned estimate, from the taps [slots, Nr, Nt, L] of every slot and the receiver's noise."""
        scenario = self.scenario
        learned, errors = self._learner.update(taps, self.tap_noise(noise))
        if not frame.modcod:
            return None
        spares = scenario.precoder == "neighbour" and (scenario.neighbours_cooperate or self._transmitter == 0)
        kept = len(taps) if spares else 1
        others = errors[1:].sum() + power(learned[kept:]) * scenario.taps * (len(taps) - kept)
        if scenario.estimator == "ls" and observed is not None:
            return Estimate(observed[None], noise / self._energy, others, noise)
        return Estimate(expand(learned[:kept], self._responses), errors[0], others, noise)

    def forget(self) -> None:
        """Start to learn afresh."""
        self._learner = estimation.ChannelLearner()

    def listen(self, taps: Complex, noise: float, frames: int) -> None:
        """Learn from the mean taps of several idle frames."""
        self._learner.update(taps, self.tap_noise(noise), frames)

    def report(self, received: Complex, centre: int | None = None) -> bytes:
        """At the partner: received sounding pilots [symbols, Nr, N] to the report that goes back.

        With `centre`, the sounding's timing is not known, and its strongest path is put at that tap.
        """
        scenario, observed = self.scenario, despread(received, self._despreader)
        if centre is not None:
            rows, carriers = observed.reshape(-1, scenario.subcarriers), np.flatnonzero(self._form.used)
            delay = strongest_delay(rows, carriers, scenario.prefix // 2 - 1)
            observed *= ofdm.delay_responses(centre - delay, scenario.subcarriers)
        taps, noise = self._taps(observed)
        taps = taps.reshape(-1, scenario.nr, scenario.taps)[: scenario.nt].transpose(1, 0, 2)
        learned, errors = self._learner.update(np.ascontiguousarray(taps[None]), self.tap_noise(noise))
        return feedback.pack_report(learned[0], errors[0], noise)

    def from_report(self, report: bytes) -> Estimate:
        """At the transmitter: the estimate that a report holds."""
        taps, error, noise = feedback.unpack_report(report)
        if taps.shape != (wanted := (self.scenario.nr, self.scenario.nt, self.scenario.taps)):
            raise InputError(f"a channel report for (nr, nt, taps) = {taps.shape}, not {wanted}")
        return Estimate(expand(taps[None], self.basis), error, 0.0, noise)
