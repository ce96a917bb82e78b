"""All the other links together, as samples or subcarriers at one of our aircraft."""

import math
from dataclasses import replace
from typing import Protocol

import numpy as np

from ..channel import budget, impairments
from ..channel.domains import Domain
from ..channel.fading import PARTNER, SENDER, Fading
from ..channel.other_links import add_precoded_qpsk
from ..channel.paths import Paths
from ..kernels import randomness
from ..kernels.linear import Complex
from ..phy import ofdm
from ..phy.frame import Frame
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

    def add(self, frame: Frame, received: Complex, domain: Domain, *, wanted: bool = False) -> Complex | None:
        """Add them to a frame's signal [symbols, Nr, on air]. If `wanted`, it gives them as a grid too."""


class Synchronous:
    """As in the paper: their symbols lie on ours, on our carrier."""

    def __init__(self, fading: Fading, pilots: TrainingPilots) -> None:
        self._form = fading.format
        self._each = [Interferer(fading, index, pilots) for index in range(1, fading.links)]

    def add(self, frame: Frame, received: Complex, domain: Domain, *, wanted: bool = False) -> Complex | None:
        if not self._each:
            return None
        form = self._form
        in_place = received.shape[2] == form.subcarriers and not wanted
        others = received if in_place else np.zeros((len(received), form.nr, form.subcarriers), np.complex64)
        for each in self._each:
            each.add_data(frame, others[: form.sent_symbols])
        if not in_place:
            # For taps inside the prefix this equals convolving each of their antennas' samples.
            received += domain.from_grid(others)
        return others if wanted else None


class Asynchronous:
    """Each has its own frames, a drawn time after ours, and its own carrier. They are added sample by sample."""

    def __init__(self, fading: Fading, pilots: TrainingPilots) -> None:
        self._prefix, self._length = fading.format.prefix, fading.format.symbol_samples
        self._each = [_Unaligned(fading, index, pilots) for index in range(1, fading.links)]

    def add(self, frame: Frame, received: Complex, domain: Domain, *, wanted: bool = False) -> Complex | None:
        if not self._each:
            return None
        count = len(received) * self._length
        samples = _added([each.at_partner(frame)[:, :count] for each in self._each], len(received))
        received += domain.from_samples(samples)
        return ofdm.demodulate(samples, self._prefix) if wanted else None

    def add_to_pilots(self, frame: Frame, received: Complex, domain: Domain) -> None:
        """Add them to the training pilots [symbols, Nt, on air] that our sender hears."""
        if self._each:
            lines = [each.at_sender(frame, len(received)) for each in self._each]
            received += domain.from_samples(_added(lines, len(received)))


def _added(lines: list[Complex], symbols: int) -> Complex:
    """Samples [antennas, count] from each, to their sum [symbols, antennas, length]."""
    total = sum(lines[1:], lines[0])
    return np.ascontiguousarray(total.reshape(len(total), symbols, -1).swapaxes(0, 1))


def neighbours_of(fading: Fading, pilots: TrainingPilots) -> Neighbours:
    """As the scenario times them."""
    return (Asynchronous if fading.scenario.asynchronous else Synchronous)(fading, pilots)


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
        self._latest: tuple[int, Complex] | None = None

    def at_partner(self, frame: Frame) -> Complex:
        """Its samples [Nr, count] during one of our frames."""
        form, whole = self._fading.format, math.floor(self._lag)
        frame = as_neighbours_send(frame, self._fading)
        ending = self._latest[1] if self._latest and self._latest[0] == frame.number else self._frame(frame)
        starting = self._frame(replace(frame, number=frame.number + 1))
        self._latest = frame.number + 1, starting
        lines = np.hstack([ending[:, form.samples - whole :], starting[:, : form.samples - whole]])
        return self._shifted(lines, frame, PARTNER)

    def at_sender(self, frame: Frame, symbols: int) -> Complex:
        """Its samples [Nt, count] while so many symbols of a frame's training pilots arrive."""
        fading, form = self._fading, self._fading.format
        frame = as_neighbours_send(frame, fading)
        middle = (fading.pilot_time_s(frame) / form.seconds * form.samples - self._lag) % form.samples
        first, into = divmod(middle - symbols * form.symbol_samples / 2, form.symbol_samples)
        taps, key = fading.onto_sender(self._index, frame)[None], randomness.key(self._key(frame), "at sender")
        grid = self._through(taps, self._beams(frame), key, symbols + 1, symbols + 1)
        grid[(int(first) + np.arange(len(grid))) % form.symbols >= form.sent_symbols] = 0
        lines = self._samples(grid, -(into % 1))[:, int(into) :][:, : symbols * form.symbol_samples]
        return self._shifted(lines, frame, SENDER)

    def _frame(self, frame: Frame) -> Complex:
        fading, form = self._fading, self._fading.format
        middles = np.arange(self._held / 2, form.sent_symbols + self._held / 2, self._held) / form.symbols
        taps = fading.interfering_taps_at(self._index, frame, middles + self._lag / form.samples - 1)
        grid = np.zeros((form.symbols, form.nr, form.subcarriers), np.complex64)
        taps, held = self._transmitter.chains.down(taps), self._held if len(taps) > 1 else form.sent_symbols
        grid[: form.sent_symbols] = self._through(taps, self._beams(frame), self._key(frame), form.sent_symbols, held)
        return self._samples(grid, self._lag % 1)

    def _through(self, taps: Complex, beams: Complex, key: int, symbols: int, held: int) -> Complex:
        """Its QPSK as a grid at the far end of taps [times, rows, Nt, L], each of which holds for so many symbols."""
        form = self._fading.format
        if not self._amplifier.is_linear:
            return self._amplified(Paths.dense(taps), beams, key, symbols)
        if self._is_flat:
            # The taps take the beams in, which leaves a channel from the streams.
            taps = beams[..., np.argmax(np.abs(beams).sum(axis=(0, 1)))] @ taps
            beams = (np.eye(len(beams))[..., None] * form.used).astype(np.complex64)
        grid = np.zeros((symbols, taps.shape[1], form.subcarriers), np.complex64)
        responses = Paths.dense(taps).delay_responses(form.subcarriers)
        for step, now in enumerate(np.ascontiguousarray(taps)):
            add_precoded_qpsk(now, responses, beams, randomness.key(key, "step", step), grid[step * held :][:held])
        return grid

    def _samples(self, grid: Complex, delay: float) -> Complex:
        """[antennas, count], later by a part of a sample."""
        form = self._fading.format
        samples = ofdm.modulate(grid * ofdm.delay_responses(delay, form.subcarriers), form.prefix)
        return samples.swapaxes(0, 1).reshape(samples.shape[1], -1)

    def _shifted(self, lines: Complex, frame: Frame, receiver: int) -> Complex:
        """By its carrier's offset. At the partner that is from our sender's, whose own offset the receiver adds."""
        fading, scenario = self._fading, self._fading.scenario
        ppm = impairments.oscillator_ppm(scenario, 2 * self._index) - impairments.oscillator_ppm(scenario, SENDER)
        rate_kmh = -fading.closing_kmh(self._index, receiver, frame.distance_km) - scenario.range_rate_kmh * receiver
        offset = (ppm * 1e-6 * scenario.carrier_hz + budget.doppler_hz(scenario, rate_kmh)) / scenario.bandwidth_hz
        waves = np.ones((lines.shape[1] // fading.format.symbol_samples, 1, fading.format.symbol_samples), np.complex64)
        return lines * impairments.turn(waves, offset, offset * frame.number * fading.format.samples % 1).ravel()
