"""Counts codewords under HARQ, where each is open until it arrives or is given up."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..channel.budget import flight_s
from ..coding.scoring import count_words
from ..phy.frame import Frame, FrameFormat
from ..phy.layers import Layer
from .counts import Counts

# What was sent and what was decoded, both [words, bytes], and each codeword's CRC result.
Decoded = tuple[NDArray[np.uint8], NDArray[np.uint8], NDArray[np.bool_]]


def word_counts(sent: NDArray[np.uint8], payload: NDArray[np.uint8], good: NDArray[np.bool_]) -> Counts:
    """The counts of codewords that are finished with."""
    counted = count_words(sent, payload, good)
    return Counts(good_bits=(len(good) - counted["codeword_errors"]) * 8 * sent.shape[1], **counted)  # type: ignore[arg-type]


@dataclass
class _Open:
    """The number of a layer's first frame, which of its codewords are open, and some as they were last decoded."""

    first: int
    is_open: NDArray[np.bool_]
    latest: tuple[NDArray[np.int64], Decoded] | None = None


class Ledger:
    """For frames in order. A layer is given up after `longest_age` frames. A frame that was missed has no `Decoded`."""

    def __init__(self, form: FrameFormat, longest_age: int, distance_km: float) -> None:
        self._form, self._longest_age, self._distance_km = form, longest_age, distance_km
        # By sequence and layer.
        self._open: dict[tuple[int, int], _Open] = {}
        self._counted = range(-(2**62), 2**62)

    def count_only(self, sequences: range) -> None:
        """From now on it passes over the codewords that were not begun in these frames."""
        self._counted, self._open = sequences, {key: each for key, each in self._open.items() if key[0] in sequences}

    @property
    def is_waiting(self) -> bool:
        """Whether any codeword is open."""
        return bool(self._open)

    def new(self, frame: Frame, layer: int, words: int, decoded: Decoded | None) -> Counts:
        """A layer's first transmission."""
        if frame.sequence not in self._counted:
            return Counts()
        key, is_last = (frame.sequence, layer), self._form.layers(frame)[layer].modcod.rate == 1
        self._open[key] = _Open(frame.number, np.ones(words, np.bool_))
        failed = words - int(decoded[2].sum()) if decoded else words
        counts = Counts(begun=words, first_errors=failed, transmissions=words)
        return counts + self._settle(frame, key, np.arange(words), decoded, is_last)

    def repeated(self, frame: Frame, layer: Layer, decoded: Decoded | None) -> Counts:
        """A layer's repeat."""
        repeat, words = layer.repeat, self._form.repeated(layer)[0]
        assert repeat
        key, counts = (frame.sequence - repeat.age, repeat.layer), Counts(transmissions=len(words))
        if key[0] not in self._counted:
            return Counts()
        if key not in self._open or len(self._open[key].is_open) != repeat.words:
            # A meter that only saw a gap in the frames had to guess what they held.
            wrong = repeat.words - (len(self._open[key].is_open) if key in self._open else 0)
            counts += Counts(begun=wrong, first_errors=wrong, transmissions=wrong)
            self._open[key] = _Open(frame.number - repeat.age, np.ones(repeat.words, np.bool_))
        return counts + self._settle(frame, key, words, decoded, repeat.attempt >= self._form.needs.harq)

    def expired(self, sequence: int) -> Counts:
        """Gives up what no frame after this one can repeat."""
        return self._give_up([key for key in self._open if sequence - key[0] >= self._longest_age])

    def abandoned(self) -> Counts:
        """Gives up all that is open."""
        return self._give_up(list(self._open))

    def _give_up(self, keys: Iterable[tuple[int, int]]) -> Counts:
        """Their bits count as they were last decoded. Those that never were have none."""
        counts = Counts()
        for layer in map(self._open.pop, keys):
            if layer.latest:
                words, (sent, payload, good) = layer.latest
                own = layer.is_open[words]
                counts += word_counts(sent[own], payload[own], good[own])
                layer.is_open[words] = False
            counts += Counts(codewords=(lost := int(layer.is_open.sum())), codeword_errors=lost)
        return counts

    def _settle(
        self, frame: Frame, key: tuple[int, int], words: NDArray[np.int64], decoded: Decoded | None, is_last: bool
    ) -> Counts:
        layer, counts = self._open[key], Counts()
        if decoded:
            sent, payload, good = decoded
            ends = layer.is_open[words] & good
            counts = word_counts(sent[ends], payload[ends], good[ends])
            layer.is_open[words[ends]], layer.latest = False, (words[~good], (sent[~good], payload[~good], good[~good]))
            distance_km = self._distance_km if np.isnan(frame.distance_km) else frame.distance_km
            seconds = (frame.number - layer.first + 1) * self._form.seconds + flight_s(distance_km)
            arrived = counts.codewords - counts.codeword_errors
            counts += Counts(latency_seconds=seconds * arrived, longest_latency_seconds=seconds * (arrived > 0))
        return counts + self._give_up([key]) if is_last or not layer.is_open.any() else counts
