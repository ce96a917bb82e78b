"""The transmitter's steps, from payload to the signal on every antenna."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..acm.harq import longest_age
from ..coding.redundancy import encode_piece
from ..errors import InputError, RunError
from ..kernels import randomness
from ..kernels.linear import Complex
from ..mac.packets import padding
from ..phy import ofdm
from ..phy.antenna_power import antenna_powers
from ..phy.estimation import Estimate
from ..phy.frame import Frame, FrameFormat
from ..phy.framing import build_grid
from ..phy.layers import Repeat
from ..phy.precoded import PrecodedGrid, PrecodedSamples, Sent
from ..settings.modcod import Modcod
from ..settings.scenario import Scenario
from .estimation import nominal_powers
from .pilots import TrainingPilots
from .precoding import Precoder
from .step import Facts, Result, Step

_POWERS = ("error", "others", "noise")


class Radiated(NamedTuple):
    """A frame's mean power at the amplifiers' inputs: over all antennas, and at the hottest.

    `papr_db` is the highest sample over its own antenna's mean, in one of the frame's data symbols.
    """

    watts_per_antenna: float = math.nan
    hottest_antenna_watts: float = math.nan
    papr_db: float = math.nan


# Gives the payload [words, bytes] of the layer that a frame's repeat goes back to.
Earlier = Callable[[Frame, Repeat], NDArray[np.uint8]]


def layer_pattern(
    form: FrameFormat, seed: int, sequence: int, layer: int, modcod: Modcod, words: int
) -> NDArray[np.uint8]:
    """The test payload [words, bytes] of one layer."""
    key = randomness.key(seed, "pattern", sequence, *[layer] * (layer > 0))
    return randomness.random_bytes(key, words * form.codec(modcod).payload_bytes).reshape(words, -1)


def pattern(form: FrameFormat, seed: int, frame: Frame) -> NDArray[np.uint8]:
    """The test payload of a frame. A receiver with the same seed can make it again from the header."""
    layers = enumerate(zip(form.layers(frame), form.new_words(frame), strict=True))
    return joined(
        [layer_pattern(form, seed, frame.sequence, i, own.modcod, words) for i, (own, words) in layers]
    ).ravel()


def joined(arrays: Sequence[np.ndarray]) -> np.ndarray:
    """One layer's array as it is, or those of several flat and end to end."""
    return arrays[0] if len(arrays) == 1 else np.concatenate([each.ravel() for each in arrays])


def encode(form: FrameFormat, frame: Frame, payload: NDArray[np.uint8], earlier: Earlier) -> NDArray[np.uint16]:
    """A full frame's payload bytes to labels [slots, symbols]. Repeated codewords take their slots' symbols in turn."""
    parts = []
    for layer, own in zip(form.layers(frame), form.by_layer(frame, payload), strict=True):
        parts.append(form.codec(layer.modcod).encode(own))
        if repeat := layer.repeat:
            words, piece = form.repeated(layer)
            labels = encode_piece(form.repeatable(repeat.modcod), earlier(frame, repeat)[words], piece)
            parts.append(np.resize(labels.T, (repeat.slots, form.waveform.codeword_symbols)))
    return joined(parts).reshape(-1, form.waveform.codeword_symbols)


class Encode(Step):
    """Payload bytes, padded to the frame's capacity, to constellation labels.

    Under HARQ it keeps each frame's payload for as long as that may be repeated.
    """

    inputs, outputs = ("bytes",), ("labels",)

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._kept, self._memory = dict[int, list[NDArray[np.uint8]]](), longest_age(scenario, self.format)

    def __call__(self, frame: Frame, _facts: Facts, payload: NDArray[np.uint8]) -> Iterable[Result]:
        form = self.format.of(frame)
        if spare := form.capacity_bytes(frame) - len(payload):
            payload = np.concatenate([payload, np.frombuffer(padding(spare, frame.sequence), np.uint8)])
        if self._memory:
            self._kept = {key: kept for key, kept in self._kept.items() if key >= frame.sequence - self._memory}
            self._kept[frame.sequence] = form.by_layer(frame, payload.copy())
        yield Result(frame, [encode(form, frame, payload, self._earlier)])

    def _earlier(self, frame: Frame, repeat: Repeat) -> NDArray[np.uint8]:
        if (kept := self._kept.get(frame.sequence - repeat.age)) is None:
            raise RunError(f"frame {frame.sequence} repeats one that never passed this encoder")
        return kept[repeat.layer]


class Map(Step):
    """Labels to the frame's grid of streams, with its pilots, preamble and header."""

    inputs, outputs = ("labels",), ("received grid",)

    def __call__(self, frame: Frame, _facts: Facts, labels: NDArray[np.uint16]) -> Iterable[Result]:
        form = self.format.of(frame)
        yield Result(frame, [build_grid(frame, labels, form, self.output_buffer(form.symbols, 0))])


class Precode(Step):
    """The grid of streams and the estimate's rows to the antennas' subcarriers or, with `modulate`, their samples.

    `beams` are those of the latest frame. If it `defers`, the signal is a `Precoded`, which the data channel takes.
    """

    def __init__(self, scenario: Scenario, modulate: bool = False) -> None:
        super().__init__(scenario)
        if modulate not in (False, True):
            raise InputError(f"modulate = {modulate!r}: must be True or False")
        self.inputs = ["received grid", *["estimate"] * scenario.trains]
        self.outputs = ["sent samples" if modulate else "sent grid"]
        self._precoder, self._modulate = Precoder(scenario, self.format), modulate
        self.beams, self.defers = np.empty(0, np.complex64), False
        self._signal = partial(PrecodedSamples, prefix=scenario.prefix) if modulate else PrecodedGrid
        self._sounding = TrainingPilots(self.format, scenario.learns).grid() if scenario.sounds else None
        if modulate and self._sounding is not None:
            self._sounding = ofdm.modulate(self._sounding, scenario.prefix)

    def __call__(self, frame: Frame, facts: Facts, grid: Complex, rows: Complex | None = None) -> Iterable[Result]:
        self.beams = beams = self._precoder(frame, None if rows is None else self._estimate(frame, facts, rows))
        sent: Any = self._signal(grid[:, : frame.streams], beams)
        sounds = self._sounding is not None and self.format.of(frame).needs.sounding
        if sounds or not self.defers:
            sent = sent.made(ofdm.ALL, self.output_buffer(len(grid), 0))
        if sounds:
            sent[self.format.sounding] = self._sounding
        radiated = self._radiated(frame, beams, sent)
        yield Result(frame, [sent], radiated._asdict() | {"allowed_watts": radiated.watts_per_antenna})

    def _radiated(self, frame: Frame, beams: Complex, sent: Sent) -> Radiated:
        data = self.format.of(frame).data
        place = data.start + frame.number % (data.stop - data.start)
        symbol = sent[place : place + 1]
        # Beams that need no estimate also lie on the empty subcarriers.
        used = beams if self.scenario.trains else beams * self.format.used
        means, peaks = (
            antenna_powers(used)[0],
            antenna_powers(symbol if self._modulate else ofdm.modulate(symbol, 0))[1],
        )
        ratio = max((peak / mean for peak, mean in zip(peaks.tolist(), means.tolist(), strict=True) if mean), default=0)
        watts = (means * self.scenario.tx_power_w).tolist()
        return Radiated(sum(watts) / len(watts), max(watts), 10 * math.log10(ratio) if ratio > 0 else math.nan)

    def _estimate(self, frame: Frame, facts: Facts, rows: Complex) -> Estimate:
        """A block of a user's may leave out any of the powers."""
        if not all(name in facts for name in _POWERS):
            facts = nominal_powers(self.scenario, frame.distance_km) | dict(facts)
        for name in _POWERS:
            if not (isinstance(facts[name], int | float | np.floating) and 0 <= facts[name] < np.inf):
                raise InputError(f"the estimate's tag has {name} = {facts[name]!r:.40}: must be a number from 0 up")
        return Estimate(rows.reshape(-1, self.format.nr, *rows.shape[1:]), *(facts[name] for name in _POWERS))
