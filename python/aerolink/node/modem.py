"""A node's frames through the link's own steps: payload to samples, and a grid to checked codewords."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..acm.feedback import reported_levels_db
from ..kernels.linear import Complex
from ..link import wiring
from ..link.meter import shannon_rate
from ..link.receiving import reported_sinr_db
from ..link.sending import Encode
from ..link.step import NO_FACTS, Circuit, Result, Signal
from ..phy.frame import Frame, FrameFormat
from ..settings.choices import part_of
from ..settings.scenario import Scenario


class Decoded(NamedTuple):
    """The codewords that passed, each one's CRC result, and the receiver's estimate of each stream's SINR.

    `measure` gives the mean of log2(1 + SINR) against the codewords as they were decoded, if all passed.
    """

    words: list[bytes]
    good: NDArray[np.bool_]
    sinr_db: tuple[float, ...]
    measure: Callable[[], float] | None


def word_bytes(form: FrameFormat, frame: Frame) -> list[int]:
    """The payload of each of a frame's codewords."""
    return [
        form.codec(layer.modcod).payload_bytes for layer in form.layers(frame) for _ in range(form.slots(frame.streams))
    ]


class Modem:
    """Both directions. Every frame has its own `form`."""

    def __init__(self, scenario: Scenario) -> None:
        self._sender = Circuit(scenario, wiring.modulator(scenario))
        self._receiver = Circuit(scenario, wiring.detector())
        self._band_gains = part_of(scenario, "receiver").traits.band_gains

    def samples(self, frame: Frame, payload: bytes, estimate: Result | None) -> Complex:
        """[symbols, Nt, length]. Without an estimate they are not precoded."""
        assert frame.form
        rows = Signal(frame, estimate.arrays[0], estimate.facts) if estimate else Signal(frame, None)  # type: ignore[arg-type]
        made = self._sender(payload=Signal(frame, np.frombuffer(bytearray(payload), np.uint8)), estimate=rows)
        return made["sent"].values[: frame.form.sent_symbols]

    def decode(self, frame: Frame, grid: Complex, *, measures: bool) -> Decoded:
        """A frame that the synchroniser has found."""
        form, made = frame.form, self._receiver(grid=Signal(frame, grid))
        assert form
        payload, good = made["decoded"].values.ravel(), made["decoded"].facts["good"].astype(bool)
        words = np.split(payload, np.cumsum(word_bytes(form, frame)[:-1], dtype=int))
        levels = reported_levels_db(reported_sinr_db(form, frame, made["noise"].values).reshape(frame.streams, -1))
        measure = partial(self._rate, frame, payload, made["symbols"].values) if measures and good.all() else None
        passed = [word.tobytes() for word, ok in zip(words, good, strict=True) if ok]
        return Decoded(passed, good, tuple(levels.tolist()), measure)

    def _rate(self, frame: Frame, payload: NDArray[np.uint8], symbols: Complex) -> float:
        assert frame.form
        ((_, (labels,), _),) = self._sender.find(Encode)(frame, NO_FACTS, payload)
        return shannon_rate(frame.form, frame, symbols, labels, self._band_gains)
