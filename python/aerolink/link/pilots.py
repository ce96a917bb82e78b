"""The training pilots: what is sent, and what an estimator is handed of what arrives."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Protocol

import numpy as np

from ..kernels.linear import Complex, expand, power, project
from ..phy import ofdm
from ..phy.estimation import delay_basis
from ..phy.frame import Frame, FrameFormat
from ..phy.pilots import despread
from ..settings.scenario import Scenario
from .step import Facts, Result, Step


class TrainingPilots:
    """The pilots of a frame format, and the way from those received to a channel of `span` taps.

    Every antenna sends Pt if `full_power`. If not, one symbol's energy is spread over all, as in the paper.
    """

    def __init__(self, form: FrameFormat, full_power: bool, span: int = 1) -> None:
        self._form, self._carriers, symbols = form, int(form.used.sum()), form.training_symbols
        self.energy = (symbols if full_power else 1) / float(form.used.mean())
        self._level = np.float32(np.sqrt(self.energy / symbols))
        self.covers = form.training.covers(min(form.training_tx, symbols)) * self._level
        self.slots = -(-form.nt // symbols) if form.needs.sounding else form.pilot_slots
        self.span, self.basis = span, delay_basis(span, form.used)
        shifts = ofdm.delay_responses(np.arange(self.slots) * form.prefix, form.subcarriers)
        self.slot_basis = (shifts[:, None] * self.basis).reshape(-1, form.subcarriers)
        self._matcher = self.slot_basis / np.float32(self._carriers)

    def grid(self, slot: int = 0) -> Complex:
        """The pilots [symbols, antennas, N] of the links in a slot, in units of the square root of Pt."""
        form = self._form
        return form.training.ports(slot * form.training_symbols + np.arange(form.training_tx)) * self._level

    def least_squares(self, received: Complex) -> Complex:
        """Received pilots [symbols, antennas, N] to the channel of each cover, [covers, antennas, N]."""
        return despread(received, self.covers)

    def taps(self, observed: Complex) -> tuple[Complex, float]:
        """Least squares [covers, antennas, N] to taps [slots, covers, antennas, L], and the receiver's noise."""
        taps, noise = self.matched(observed)
        return np.moveaxis(taps.reshape(*observed.shape[:2], self.slots, -1), 2, 0).copy(), noise

    def matched(self, observed: Complex) -> tuple[Complex, float]:
        """The same with the taps as [covers, antennas, slots x L], the coefficients of `slot_basis`."""
        size, basis, taps = self._form.subcarriers, self.slot_basis, project(observed, self._matcher)
        # What the taps leave over is noise; a few antennas measure it well enough.
        rest = power(observed[:, :8] - expand(taps[:, :8], basis)) * size / max(self._carriers - len(basis), 1)
        return taps, rest * self.energy

    @property
    def noise_samples(self) -> int:
        """How many values that noise is measured on."""
        return self.covers.shape[1] * min(self._form.training_rx, 8) * max(self._carriers - len(self.slot_basis), 1)

    def tap_noise(self, noise: float) -> float:
        """The variance on one tap that a receiver's noise of this variance leaves."""
        return noise / self.energy / self._carriers


# They never change, and take a millisecond to make.
pilots_of = lru_cache(maxsize=8)(TrainingPilots)


class Heard(Protocol):
    """One frame's training pilots as they reached a transmitter."""

    def least_squares(self) -> Complex:
        """The channel [Nr, Nt, N] that the own link's pilots show. The caller may change it."""

    def taps(self) -> tuple[Complex, float]:
        """The taps [slots, Nr, Nt, L] of every slot, and the receiver's noise."""


class ReceivedPilots:
    """`Heard` from a received grid. A calibrated transmitter has a `correction` [Nt, 1] for its own chains."""

    def __init__(self, pilots: TrainingPilots, received: Complex, correction: Complex | None) -> None:
        self._pilots, self._observed = pilots, pilots.least_squares(received)
        if correction is not None:
            self._observed *= correction

    def least_squares(self) -> Complex:
        return self._observed

    def taps(self) -> tuple[Complex, float]:
        return self._pilots.taps(self._observed)


class ReceivedSounding:
    """`Heard` from the grid in which the partner hears a sounding. There the slots hold the sender's antennas."""

    def __init__(self, pilots: TrainingPilots, form: FrameFormat, observed: Complex) -> None:
        self._pilots, self._form, self._observed = pilots, form, observed

    def least_squares(self) -> Complex:
        return expand(self.taps()[0][0], self._pilots.basis)

    def taps(self) -> tuple[Complex, float]:
        taps, noise = self._pilots.taps(self._observed)
        taps = taps.reshape(-1, self._form.nr, self._pilots.span)[: self._form.nt]
        return np.ascontiguousarray(taps.transpose(1, 0, 2)[None]), noise


class SendPilots(Step):
    """The training pilots of every frame of the clock, idle or not."""

    inputs, outputs = ("clock",), ("sent pilots grid",)

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._grid = TrainingPilots(self.format, scenario.learns).grid()

    def __call__(self, frame: Frame, _facts: Facts, _clock: np.ndarray) -> Iterable[Result]:
        yield Result(frame, [self._grid])
