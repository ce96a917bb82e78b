"""Counts what arrived against the known pattern."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..acm.harq import longest_age
from ..coding.constellation import wrong_bits
from ..coding.scoring import measured_rate
from ..kernels.linear import Complex
from ..phy.frame import Frame, FrameFormat
from ..phy.framing import in_cell_order
from ..phy.layers import Layer, Repeat
from ..settings.choices import part_of
from ..settings.scenario import Scenario
from .counts import Counts
from .frames import format_of
from .ledger import Ledger, word_counts
from .sending import encode, layer_pattern, pattern
from .step import NO_FACTS, Facts

_CELL_VALUES = 16


def shannon_rate(
    form: FrameFormat, frame: Frame, symbols: Complex, labels: NDArray[np.uint16], band_gains: bool
) -> float:
    """The mean of log2(1 + SINR) of a frame's equalised symbols, against the labels that were sent.

    The SINR is taken as finely as the receiver weighs its symbols: with `band_gains` for the whole band and frame.
    """
    layers, span = form.layers(frame), min(form.waveform.data_symbols, _CELL_VALUES)
    cell = (form.waveform.data_symbols, len(form.carriers)) if band_gains else (span, -(-_CELL_VALUES // span))
    cells = zip(layers, *(in_cell_order(each, form, frame.streams) for each in (symbols, labels)), strict=True)
    shape = frame.streams // len(layers), len(form.carriers), cell
    rates = [measured_rate(y, x, form.codec(layer.modcod).constellation.points, *shape) for layer, y, x in cells]
    return sum(rates) / len(rates)


class Meter:
    """Makes the pattern again from the seed, and counts a frame against it. Under HARQ it takes the frames in order."""

    def __init__(self, scenario: Scenario) -> None:
        form = format_of(scenario)
        self._form, self._seed = form, scenario.seed
        self.ledger = Ledger(form, longest_age(scenario, form), scenario.distance_km) if scenario.harq > 1 else None
        self._band_gains = part_of(scenario, "receiver").traits.band_gains

    def measure(
        self,
        frame: Frame,
        symbols: Complex,
        llr: np.ndarray,
        payload: NDArray[np.uint8],
        good: NDArray[np.bool_],
        facts: Facts = NO_FACTS,
        labels: NDArray[np.uint16] | None = None,
    ) -> Counts:
        """One received frame: its equalised symbols, LLRs and payload in any shape, and each codeword's CRC result.

        `facts` are the decoder's, with the codewords that were repeated. The `labels` that were sent, where they are
        at hand, spare it encoding the pattern again.
        """
        form, ledger = self._form, self.ledger
        sent = pattern(form, self._seed, frame)
        labels = encode(form, frame, sent, self._earlier) if labels is None else labels
        counts = self._before_decoding(frame, symbols, llr, labels)
        layers = form.by_layer(frame, sent), form.by_layer(frame, payload), form.results_by_layer(frame, good)
        for index, each in enumerate(zip(*layers, strict=True)):
            counts += ledger.new(frame, index, len(each[2]), each) if ledger else word_counts(*each)
        if not ledger:
            return counts
        for layer, words, again, arrived in form.repeats(frame, facts.get("repeated"), facts.get("repeated_good")):
            assert layer.repeat
            counts += ledger.repeated(frame, layer, (self._earlier(frame, layer.repeat)[words], again, arrived))
        return counts + ledger.expired(frame.sequence)

    def _earlier(self, frame: Frame, repeat: Repeat) -> NDArray[np.uint8]:
        sequence = frame.sequence - repeat.age
        return layer_pattern(self._form, self._seed, sequence, repeat.layer, repeat.modcod, repeat.words)

    def _before_decoding(self, frame: Frame, symbols: Complex, llr: np.ndarray, labels: NDArray[np.uint16]) -> Counts:
        form, layers = self._form, self._form.layers(frame)
        by_layer = zip(form.llr_by_layer(frame, llr), labels.reshape(len(layers), -1, labels.shape[1]), strict=True)
        return Counts(
            frames=1,
            raw_bits=llr.size,
            raw_bit_errors=sum(wrong_bits(*each) for each in by_layer),
            air_seconds=form.air_seconds,
            rate_sum=shannon_rate(form, frame, symbols, labels, self._band_gains),
        )

    def missed(self, frame: Frame, count: int = 1) -> Counts:
        """Frames like this one that were sent and never found."""
        words = count * self._form.codewords(frame.streams)
        counts = Counts(count, count, air_seconds=count * self._form.air_seconds)
        if not self.ledger:
            return counts + Counts(codewords=words, codeword_errors=words)
        for later in range(count):
            # Of the others, nothing is known but their place.
            own = (
                replace(frame, number=frame.number + later, sequence=frame.sequence + later, layers=())
                if later
                else frame
            )
            for index, (layer, new) in enumerate(zip(self._form.layers(own), self._form.new_words(own), strict=True)):
                counts += self.ledger.new(own, index, new, None)
                counts += self.ledger.repeated(own, layer, None) if layer.repeat else Counts()
            counts += self.ledger.expired(own.sequence)
        return counts

    def missed_before(self, frame: Frame, count: int) -> Counts:
        """So many frames before this one, which are taken to have been in its mode."""
        layers = tuple(Layer(layer.modcod) for layer in frame.layers)
        return self.missed(
            replace(frame, number=frame.number - count, sequence=frame.sequence - count, layers=layers), count
        )

    def abandoned(self) -> Counts:
        """The codewords that still wait for a repeat, when none will come."""
        return self.ledger.abandoned() if self.ledger else Counts()

    def declined(self, count: int = 1) -> Counts:
        """Frames in which a policy chose to send nothing. Their time counts against its goodput."""
        return Counts(air_seconds=count * self._form.air_seconds)
