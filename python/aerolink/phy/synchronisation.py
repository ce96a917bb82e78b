"""Finds frames in a stream of samples, and gives each one's grid with the faults of the radios taken out.

Every decision is made on a fixed span that starts at a place fixed by earlier decisions, so the result does not depend
on how the stream is cut into buffers.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..kernels.compiler import kernel
from ..kernels.linear import Complex
from ..kernels.memory import flat
from . import ofdm
from .conditioning import balanced, levelled, without_carriers
from .drift import MAX_CLOCK_PPM, Drift, follow_tones, turn_back, without_phase_slopes
from .frame import Frame, FrameFormat
from .framing import tone_symbols
from .retiming import stretch_change
from .search import Found, PreambleSearch
from .window import Tones, cut_symbols, quietest_move, window_noise

# The symbols on which the place of the FFT window is chosen.
_WINDOW_SYMBOLS = 24
# An offset is taken out of the samples again if what it leaks between subcarriers is this share of the noise.
_LEAK = 0.01


@dataclass(frozen=True)
class Detection:
    """A frame found at sample `start`. `grid` is [symbols up to the silence, Nr, N], with all offsets removed."""

    frame: Frame
    grid: Complex
    start: int
    offset_hz: float
    clock_ppm: float


class Synchroniser:
    """Takes samples [count, Nr] in pieces of any size and gives the frames in them.

    It expects a channel of `taps` samples, and searches carrier offsets up to `max_offset_hz` either way.
    """

    def __init__(self, form: FrameFormat, taps: int, max_offset_hz: float) -> None:
        self._form, self._size, self.antennas = form, form.subcarriers, form.nr
        longest = _samples(form)
        # The FFT window starts inside the prefix, which leaves room for drift and for paths before the strongest.
        self._early = max(1, (form.prefix - min(taps, form.prefix // 2)) // 2)
        self._search = search = PreambleSearch(form, self._early, max_offset_hz)
        # Samples before the frame that a window may reach. Silence stands in for those before the stream.
        self._slack = form.prefix + int(longest * MAX_CLOCK_PPM * 1e-6) + 1
        self._past = 2 * search.lead + self._slack
        length = 2 * (longest + self._past + search.ahead)
        self._buffer = np.zeros((length, form.nr), np.complex64)
        self.restart(0)

    def restart(self, sample: int) -> None:
        """Forget all that was fed. The next sample has this number."""
        self._filled, self._cursor = self._search.lead + self._past, sample - self._search.lead
        self._origin, self._buffer[: self._filled] = sample - self._filled, 0
        self._found: Found | None = None
        # How far past the frame's expected end its last window lies.
        self._overhang = 0

    def feed(self, samples: Complex, out: Complex | None = None) -> Iterator[Detection]:
        """The frames that these samples complete. Values that are not finite count as silence.

        The first one's grid is put at the start of `out`, if that is given and long enough.
        """
        while len(samples):
            self._make_room()
            room = len(self._buffer) - self._filled
            piece, samples = samples[:room], samples[room:]
            _copy_finite(np.ascontiguousarray(piece, np.complex64), self._buffer[self._filled :])
            self._filled += len(piece)
            while found := self._found or self._next():
                self._found = found
                if self.wanted > 0:
                    break
                if detection := self._take(found, out):
                    self._found, self._overhang, out = None, 0, None
                    yield detection

    @property
    def inside_frame(self) -> bool:
        """Whether a frame has begun and not yet ended."""
        return self._found is not None

    @property
    def wanted(self) -> int:
        """How many more samples the next decision needs."""
        end = self._cursor + self._search.ahead
        if found := self._found:
            end = found.start + _samples(self._form.of(found.frame)) - self._early + self._overhang
        return end - self._origin - self._filled

    def _make_room(self) -> None:
        drop = self._cursor - self._past - self._origin
        # Also when little is kept: the same memory then serves every frame, and stays in the cache.
        if self._filled == len(self._buffer) or drop > 8 * (self._filled - drop):
            self._buffer[: self._filled - drop] = self._buffer[drop : self._filled]
            self._origin, self._filled = self._origin + drop, self._filled - drop

    def _view(self, start: int, count: int) -> Complex:
        return self._buffer[start - self._origin : start - self._origin + count]

    def _next(self) -> Found | None:
        """Moves the cursor on until a preamble and a valid header are found, or the samples run out."""
        search = self._search
        while self._cursor + search.ahead <= self._origin + self._filled:
            first = self._cursor - search.lead
            if found := search(self._view(first, search.lead + search.ahead)):
                return found._replace(start=first + found.start)
            self._cursor += search.span
        return None

    def _take(self, found: Found, out: Complex | None) -> Detection | None:
        """None if the windows turn out to need samples that have not been waited for."""
        form, size, length, slack = self._form.of(found.frame), self._size, self._form.symbol_samples, self._slack
        samples = self._view(found.start - self._early - slack, slack + _samples(form) + self._overhang)
        heard = without_carriers(samples)
        starts, offset = slack + form.prefix + length * np.arange(form.sounding.stop), found.offset
        samples, grid, drift = _first_look(form, heard, starts, offset)
        if (steady := levelled(heard, length, slack + self._early, form.sent_symbols - 1)) is not heard:
            # A level that moves is the channel's own, unless holding it steadies the tones.
            other = _first_look(form, steady, starts, offset)
            samples, grid, drift = other if other[2].jump < drift.jump / 2 else (samples, grid, drift)
        moves = self._moves(form, samples, starts, offset, grid, drift)
        if (overhang := int(starts[-1] + moves[-1]) + size - len(samples)) > 0:
            self._overhang += overhang
            return None
        left = drift.rate / (2 * np.pi) * size / length
        stretch = drift.delay_step / length
        # What an offset of so many subcarriers leaks is a third of its square, times pi squared.
        leaks = [(np.pi * each) ** 2 / 3 > _LEAK * drift.noise for each in (left, stretch * size / 12**0.5)]
        if moves.any() or any(leaks):
            offset += left
            grid = cut_symbols(samples, starts + moves, size, offset)
            if leaks[1]:
                grid -= ofdm.demodulate(stretch_change(grid, stretch), 0)
            drift = follow_tones(grid, form, moves)
        if (turned := without_phase_slopes(grid, drift, form)) is not grid:
            grid, drift = turned, follow_tones(turned, form, moves)
        out = grid if out is None or len(out) < len(grid) else out[: len(grid)]
        turn_back(grid, drift, moves - self._early, out)
        # The search goes on a little before the frame's end, in case samples were dropped inside it.
        self._cursor = found.start + max(_samples(form) - self._search.span, form.header.stop * length)
        offset += drift.rate / (2 * np.pi) * size / length
        return Detection(found.frame, out, found.start, offset * form.needs.sample_rate_hz / size, stretch * 1e6)

    def _moves(
        self, form: FrameFormat, samples: Complex, starts: NDArray[np.int64], offset: float, grid: Complex, drift: Drift
    ) -> NDArray[np.int64]:
        """How much later each window is to open: clear of every echo, and in step with the sender's clock."""
        count = min(_WINDOW_SYMBOLS, form.sent_symbols - 2)
        weights = (tone_symbols(form)[:count] * drift.turns(form, count)).conj()
        tones = Tones(form.frequencies[form.tones], grid[1 : count + 1].take(form.tones, axis=2), weights)
        noise = window_noise(samples, starts[: count + 1], self._size, offset, tones, form.prefix)
        move = quietest_move(noise, weights.size, max(self._early // 4, 1))
        slips = np.rint(drift.delay_step * (np.arange(len(starts)) - count / 2)).astype(int)
        # A window with room on both sides need not follow a slip of one sample.
        return move + slips * (move != 0 or np.abs(slips).max() > 1)


def _samples(form: FrameFormat) -> int:
    return form.sounding.stop * form.symbol_samples


def _first_look(
    form: FrameFormat, samples: Complex, starts: NDArray[np.int64], offset: float
) -> tuple[Complex, Complex, Drift]:
    samples = balanced(samples)
    grid = cut_symbols(samples, starts, form.subcarriers, offset)
    return samples, grid, follow_tones(grid, form)


def _plain_copy_finite(source: Complex, target: Complex) -> None:
    parts = source.view(np.float32)
    target[: len(source)] = np.where(np.abs(parts) < 1e12, parts, np.float32(0)).view(np.complex64)


@kernel(twin=_plain_copy_finite)
def _copy_finite(source: Complex, target: Complex) -> None:
    values, out = flat(source, np.float32), flat(target, np.float32)
    for i in range(values.size):
        out[i] = values[i] if abs(values[i]) < np.float32(1e12) else np.float32(0)
