"""Under HARQ a frame's codewords arrive over several frames. This hands frames on whole, and in order."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..phy.frame import Frame, FrameFormat


class Words(NamedTuple):
    """A frame's payload, and each codeword's CRC result and bytes."""

    payload: NDArray[np.uint8]
    good: NDArray[np.bool_]
    sizes: NDArray[np.int64]


@dataclass(eq=False)
class _Layer:
    payload: NDArray[np.uint8]
    good: NDArray[np.bool_]
    is_final: bool


class InOrder:
    """A frame waits for its repeats, and holds up those behind it, for at most `longest_age` frames."""

    def __init__(self, form: FrameFormat, longest_age: int) -> None:
        self._form, self._longest_age = form, longest_age
        self._frames: dict[int, list[_Layer | None]] = {}
        self._next: int | None = None

    def add(
        self,
        frame: Frame,
        payload: NDArray[np.uint8],
        good: NDArray[np.bool_],
        repeated: np.ndarray | None = None,
        repeated_good: np.ndarray | None = None,
    ) -> Iterator[Words]:
        """Takes in what the decoder gives for a frame, and gives the frames that are finished with."""
        form = self._form
        if self._next is None or frame.sequence < self._next:
            yield from self.flush()
            # The first frames may have been missed, and come as repeats.
            self._next = max(frame.sequence - self._longest_age, 0)
        whole = np.pad(payload, (0, form.capacity_bytes(frame) - len(payload)))
        results = form.results_by_layer(frame, good.copy())
        self._frames[frame.sequence] = [
            _Layer(own, ok, bool(ok.all())) for own, ok in zip(form.by_layer(frame, whole), results, strict=True)
        ]
        for layer, words, again, arrived in form.repeats(frame, repeated, repeated_good):
            repeat = layer.repeat
            assert repeat
            if frame.sequence - repeat.age < self._next:
                continue
            layers = self._frames.setdefault(frame.sequence - repeat.age, [None] * repeat.layers)
            blank = _Layer(np.zeros((repeat.words, again.shape[1]), np.uint8), np.zeros(repeat.words, np.bool_), False)
            kept = layers[repeat.layer] or blank if repeat.layer < len(layers) else None
            if kept and kept.payload.shape == blank.payload.shape:
                kept.payload[words[arrived]], kept.good[words[arrived]] = again[arrived], True
                kept.is_final, layers[repeat.layer] = bool(kept.good.all()) or repeat.attempt >= form.needs.harq, kept
        yield from self._finished(frame.sequence)

    def flush(self) -> Iterator[Words]:
        """All that still waits, as it is."""
        for sequence in sorted(self._frames):
            yield from self._words(self._frames.pop(sequence))

    def _finished(self, latest: int) -> Iterator[Words]:
        assert self._next is not None
        oldest = latest - self._longest_age
        while self._next <= latest:
            self._next = max(self._next, min([oldest, *self._frames]))
            layers = self._frames.get(self._next, [None])
            if self._next > oldest and not all(layer and layer.is_final for layer in layers):
                return
            yield from self._words(self._frames.pop(self._next, []))
            self._next += 1

    @staticmethod
    def _words(layers: list[_Layer | None]) -> Iterator[Words]:
        """Behind a layer of unknown length nothing has a known place."""
        if known := [each for each in layers[: [*layers, None].index(None)] if each]:
            payload, good = np.concatenate([e.payload.ravel() for e in known]), np.concatenate([e.good for e in known])
            yield Words(payload, good, np.concatenate([np.full(len(e.good), e.payload.shape[1]) for e in known]))
