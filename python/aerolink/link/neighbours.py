"""All the other links together, as samples or subcarriers at one of our aircraft."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Protocol

import numpy as np

from ..channel import budget, impairments
from ..channel.domains import Domain
from ..channel.fading import PARTNER, SENDER, Fading
from ..channel.other_links import add_qpsk, through_beams
from ..channel.paths import Paths
from ..kernels import randomness
from ..kernels.linear import Complex, empty_grid, expand
from ..phy import ofdm
from ..phy.frame import Frame
from ..phy.retiming import add_moved
from ..settings.choices import part_of
from ..settings.modcod import Modcod
from .interference import Interferer
from .pilots import TrainingPilots

_MODCOD = Modcod("qpsk", 0.5)
# Their channel to us is renewed this often in a period of its Doppler, and at least every so many symbols.
_STEPS_A_PERIOD, _MOST_HELD = 12, 16
# Beams that are the same on all subcarriers are worked out on so many.
_FEW_SUBCARRIERS = 16


class Neighbours(Protocol):
    """The other links at our partner's antennas."""

    def at_partner(self, frame: Frame, symbols: int, domain: Domain) -> Complex:
        """Their signal [symbols, Nr, on air] from a frame's start."""


class Synchronous:
    """As in the paper: their symbols lie on ours, on our carrier.

    Over a channel that holds still, they may be worked out on some evenly spread `subcarriers` alone.
    """

    def __init__(self, fading: Fading, pilots: TrainingPilots, subcarriers: slice = ofdm.ALL) -> None:
        self._form = fading.format
        self._each = [Interferer(fading, index, pilots, subcarriers) for index in range(1, fading.links)]

    def at_partner(self, frame: Frame, symbols: int, domain: Domain) -> Complex:
        return next(signal for signal in self.in_steps(frame, symbols, domain) if signal is not None)

    def in_steps(self, frame: Frame, symbols: int, domain: Domain) -> Iterator[Complex | None]:
        """The same, with a None after each neighbour. Fewer symbols give the start of the same signal."""
        grid, still = np.zeros((symbols, self._form.nr, self._form.subcarriers), np.complex64), []
        for each in self._each:
            still.append(each.add_data(frame, grid[: self._form.sent_symbols]))
            yield None
        if left := list(filter(None, still)):
            channels, keys = zip(*left, strict=True)
            add_qpsk(np.concatenate(channels), np.array(keys), grid[: self._form.sent_symbols])
        # For taps inside the prefix this equals convolving each of their antennas' samples.
        yield domain.from_grid(grid)


class Asynchronous:
    """Each has its own frames, a drawn time after ours, and its own carrier. They are added sample by sample."""

    def __init__(self, fading: Fading, pilots: TrainingPilots) -> None:
        self._form = fading.format
        self._each = [_Unaligned(fading, index, pilots) for index in range(1, fading.links)]

    def at_partner(self, frame: Frame, symbols: int, domain: Domain) -> Complex:
        samples = np.zeros((symbols, self._form.nr, self._form.symbol_samples), np.complex64)
        for each in self._each:
            each.add_at_partner(frame, samples)
        return domain.from_samples(samples)

    def at_sender(self, frame: Frame, symbols: int, domain: Domain) -> Complex:
        """Their signal [symbols, Nt, on air] under the training pilots that our sender hears."""
        samples = np.zeros((symbols, self._form.nt, self._form.symbol_samples), np.complex64)
        for each in self._each:
            each.add_at_sender(frame, samples)
        return domain.from_samples(samples)


def neighbours_of(fading: Fading, pilots: TrainingPilots, subcarriers: slice = ofdm.ALL) -> Neighbours | None:
    """As the scenario times them, if it has any."""
    if fading.links == 1:
        return None
    return Asynchronous(fading, pilots) if fading.scenario.asynchronous else Synchronous(fading, pilots, subcarriers)


def as_neighbours_send(frame: Frame, fading: Fading) -> Frame:
    """They also send while we do not. Unless they choose their own rank, it is ours."""
    scenario = fading.scenario
    streams = frame.streams or scenario.streams or scenario.nr
    return Frame(frame.number, frame.distance_km, _MODCOD, streams, late_s=frame.late_s)


class _Unaligned(Interferer):
    """Its frame n ends `_lag` samples after the start of ours, and is silent where ours is."""

    def __init__(self, fading: Fading, index: int, pilots: TrainingPilots) -> None:
        scenario, form = fading.scenario, fading.format
        parts = [part_of(scenario, kind, True).traits for kind in ("precoder", "estimator")]
        self._is_flat = parts[0].wideband and parts[1].per_subcarrier and scenario.trains
        self._is_flat &= scenario.amplifier_backoff_db is None
        stride = form.subcarriers // _FEW_SUBCARRIERS
        super().__init__(fading, index, pilots, slice(stride // 2, None, stride) if self._is_flat else ofdm.ALL)
        self._lag = randomness.generator(scenario.seed, "frame timing", index).uniform(0, form.samples)
        period = 1 / (max(scenario.scatter_doppler_hz, 1e-9) * form.symbol_seconds)
        self._held = int(np.clip(period / _STEPS_A_PERIOD, 1, _MOST_HELD))
        self._ppm = impairments.oscillator_ppm(scenario, 2 * index) - impairments.oscillator_ppm(scenario, SENDER)
        self._latest: tuple[int, Complex] | None = None

    def add_at_partner(self, frame: Frame, samples: Complex) -> None:
        """To samples [symbols, Nr, length] from the start of one of our frames."""
        whole, frame = math.floor(self._lag), as_neighbours_send(frame, self._fading)
        ending = self._latest[1] if self._latest and self._latest[0] == frame.number else self._frame(frame)
        starting = self._frame(replace(frame, number=frame.number + 1))
        self._latest, shift = (frame.number + 1, starting), self._shift(frame, PARTNER)
        add_moved(samples, ending, whole - self._fading.format.samples, *shift)
        add_moved(samples, starting, whole, *shift)

    def add_at_sender(self, frame: Frame, samples: Complex) -> None:
        """To samples [symbols, Nt, length] during our training pilots. They are other data than the partner hears."""
        fading, form, symbols = self._fading, self._fading.format, len(samples)
        frame = as_neighbours_send(frame, fading)
        middle = (fading.pilot_time_s(frame) / form.seconds * form.samples - self._lag) % form.samples
        first, into = divmod(middle - symbols * form.symbol_samples / 2, form.symbol_samples)
        taps, key = fading.onto_sender(self._index, frame)[None], randomness.key(self._key(frame), "at sender")
        (grid,) = self._through(taps, self._beams(frame), key, symbols + 1, symbols + 1, -(into % 1))
        grid[(int(first) + np.arange(len(grid))) % form.symbols >= form.sent_symbols] = 0
        add_moved(samples, ofdm.modulate(grid, form.prefix), -int(into), *self._shift(frame, SENDER))

    def _frame(self, frame: Frame) -> Complex:
        """Its samples up to the silence, later by the part of a sample in its lag."""
        fading, form = self._fading, self._fading.format
        middles = np.arange(self._held / 2, form.sent_symbols + self._held / 2, self._held) / form.symbols
        taps = fading.interfering_taps_at(self._index, frame, middles + self._lag / form.samples - 1)
        taps, held = self._transmitter.chains.down(taps), self._held if len(taps) > 1 else form.sent_symbols
        samples, done = empty_grid(form.sent_symbols, form.nr, form.symbol_samples), 0
        for grid in self._through(taps, self._beams(frame), self._key(frame), len(samples), held, self._lag % 1):
            done += len(ofdm.modulate(grid, form.prefix, samples[done : done + len(grid)]))
        return samples

    def _through(
        self, taps: Complex, beams: Complex, key: int, symbols: int, held: int, delay: float
    ) -> Iterator[Complex]:
        """Its QPSK at the far end of taps [times, rows, Nt, L]: a grid for each time, which lasts `held` symbols."""
        form = self._fading.format
        late = ofdm.delay_responses(delay, form.subcarriers)
        if not self._amplifier.is_linear:
            yield self._amplified(Paths.dense(taps), beams, key, symbols) * late
            return
        responses = Paths.dense(taps).delay_responses(form.subcarriers) * late
        if self._is_flat:
            # The taps take the beams in, which leaves a channel from the streams.
            taps = np.tensordot(beams[..., np.argmax(np.abs(beams).sum(axis=(0, 1)))], taps, (1, 2)).swapaxes(0, 1)
            channels: Iterator[Complex] = map(partial(expand, basis=responses * form.used), np.ascontiguousarray(taps))
        else:
            channels = (through_beams(now, responses, beams) for now in np.ascontiguousarray(taps))
        for step, channel in enumerate(channels):
            grid = np.zeros((min(held, symbols - step * held), *channel.shape[1:]), np.complex64)
            add_qpsk(channel, np.array([randomness.key(key, "step", step)]), grid)
            yield grid

    def _shift(self, frame: Frame, receiver: int) -> tuple[float, float]:
        """Its carrier's offset in cycles a sample, and the phase at the frame's start.

        At the partner that is from our sender's, whose own offset the receiver adds.
        """
        fading, scenario = self._fading, self._fading.scenario
        rate_kmh = -fading.closing_kmh(self._index, receiver, frame.distance_km) - scenario.range_rate_kmh * receiver
        offset = (
            self._ppm * 1e-6 * scenario.carrier_hz + budget.doppler_hz(scenario, rate_kmh)
        ) / scenario.bandwidth_hz
        return offset, offset * frame.number * fading.format.samples % 1
