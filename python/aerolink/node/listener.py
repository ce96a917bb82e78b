"""Finds the partner's frames in what a radio hears, and picks up the training pilots behind each."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..kernels.linear import Complex, finite
from ..phy.frame import Frame
from ..phy.retiming import turn
from ..phy.synchronisation import Detection, Synchroniser
from ..radio.bursts import Radio

# What may be left of the carrier's offset in the training pilots, in subcarriers.
LEFT_OFFSET = 0.06


class Heard(NamedTuple):
    """A frame, with its `sounding` at Nr antennas and its `pilots` at Nt, as samples [symbols, antennas, length].

    They have most of the carrier's offset taken out, and may have no symbols. `end` is the first sample behind them.
    """

    found: Detection
    sounding: Complex
    pilots: Complex
    end: int


class Listener:
    """`now` is the time up to which it has listened. `symbols` gives those of a frame's sounding and pilots."""

    def __init__(self, radio: Radio, finder: Synchroniser, symbols: Callable[[Frame], tuple[int, int]]) -> None:
        self._radio, self._finder, self._symbols, self.now = radio, finder, symbols, 0
        self._found: Detection | None = None
        self._offset = 0.0
        # The training's samples as they come in, and the time of the first.
        self._training, self._first = np.zeros((0, 0), np.complex64), 0

    @property
    def inside_frame(self) -> bool:
        """Whether a frame has begun and not yet ended."""
        return self._finder.inside_frame or self._found is not None

    def skip_to(self, time: int) -> None:
        """Hear nothing until then."""
        self.now, self._found = time, None
        self._finder.restart(time)

    def __call__(self, most: int) -> Heard | None:
        """Listens for as long as the next decision needs, but to no more than `most` samples."""
        left = self._first + len(self._training) - self.now if self._found else self._finder.wanted
        antennas = self._training.shape[1] if self._found else self._finder.antennas
        start, samples = self._radio.hear(self.now, max(min(left, most), 1), antennas)
        if not len(samples):
            return None
        if start != self.now:
            self.skip_to(start)
        self.now += len(samples)
        for found in self._finder.feed(samples[:, : self._finder.antennas]):
            self._expect_training(found)
        if not self._found:
            return None
        part = samples[max(self._first - start, 0) : max(self._first + len(self._training) - start, 0)]
        self._training[max(start - self._first, 0) :][: len(part), : part.shape[1]] = part
        return self._heard(self._found) if self.now >= self._first + len(self._training) else None

    def _expect_training(self, found: Detection) -> None:
        form, (sounding, pilots) = found.frame.form, self._symbols(found.frame)
        assert form
        self._found, length = found, form.symbol_samples
        self._first = found.start + round(form.sent_symbols * length * (1 + found.clock_ppm * 1e-6))
        self._training = np.zeros(((sounding + pilots) * length, form.nt if pilots else form.nr), np.complex64)

    def _heard(self, found: Detection) -> Heard:
        form, sounding, self._found = found.frame.form, self._symbols(found.frame)[0], None
        assert form
        symbols = finite(self._training).reshape(-1, form.symbol_samples, self._training.shape[1]).swapaxes(1, 2)
        # While the same is taken out, the pilots' own fit goes on from the last, which spares it a search.
        offset = found.offset_hz / form.needs.sample_rate_hz
        if abs(offset - self._offset) > LEFT_OFFSET / 2 / form.subcarriers:
            self._offset = offset
        symbols = np.ascontiguousarray(turn(symbols, -self._offset))
        return Heard(found, symbols[:sounding, : form.nr].copy(), symbols[sounding:], self._first + len(self._training))
