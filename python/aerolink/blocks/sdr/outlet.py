"""The last block before an SDR's sink: it queues samples from any thread, and knows what became of them."""

import math
import threading
import time
from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pmt

from ...errors import RunError
from ...kernels.linear import Complex
from ...link.frames import format_of
from ...radio.lateness import BurstLedger, Lead
from ...radio.patience import PATIENCE_S, Patience
from ...radio.resampling import Resampler
from ...radio.shaping import Limiter
from ...settings.scenario import Scenario
from ..base import DONE, Block
from ..ports import PLAIN
from ..radio import LENGTH_KEY, TIME_KEY, time_tag
from .opening import OpenDevice

_POLL_S = 0.005
_BUFFER_S = 0.05


@dataclass
class _Piece:
    """Each antenna's samples at the device's rate, which stand for `link_count` of the link's, and their tags."""

    arrays: list[Complex]
    link_count: int = 0
    tags: dict[str, Any] = field(default_factory=dict)
    written: int = 0

    def __len__(self) -> int:
        return len(self.arrays[0])


class Outlet(Block):
    """Resamples and limits what it is given, [count, antennas] at the link's rate, and feeds the sink."""

    _idle_wait_s = 0.1

    def __init__(self, radio: OpenDevice, scenario: Scenario, backoff_db: float) -> None:
        self.radio, self.limiter = radio, Limiter(backoff_db)
        # A kernel that compiled in mid-stream would make bursts late.
        self.limiter(np.zeros(1, np.complex64))
        self._resampler = Resampler(scenario, radio.ratio, radio.count, down=False)
        items = max(math.ceil(format_of(scenario).samples * radio.ratio), round(_BUFFER_S * radio.rate))
        super().__init__([], [PLAIN._replace(items=items)] * radio.driver.width)
        # The wait for samples is in `_fill`, where they can end it.
        self.gateway.set_blkd_input_timer_value(0)
        self._changed = threading.Condition()
        self._queue: deque[_Piece] = deque()
        # For each piece that the sink has not read whole: where it ends on the stream, and its `link_count`.
        self._unread: deque[tuple[int, int]] = deque()
        self._patience, self._is_ending, self._count = Patience(PATIENCE_S), False, 0
        self._written = self._pieces_taken = self._samples_taken = 0

    def join_sink(self, graph: Any) -> None:
        """Connect it, in a chain or a flowgraph."""
        # gr-soapy takes the count on its port 0 for all ports, so that must be the last whose count we raise.
        width = self.radio.driver.width
        for port in range(width):
            graph.join((self, width - 1 - port), (self.radio.driver.block, port))

    def send(self, samples: Complex, start: int | None = None, silence: int = 0) -> None:
        """A burst from sample `start` on, or else as soon as it can follow. Its last `silence` samples are zeros."""
        tick, resampled = self._resampler.whole(start or 0, samples)
        self._put(
            self._piece(resampled, len(samples)), None if start is None else tick, int(silence * self.radio.ratio)
        )

    def stream(self, samples: Complex) -> None:
        """The next part of one unbroken signal."""
        if len(piece := self._piece(self._resampler(samples), len(samples))):
            self._put(piece, None, 0)

    def begin(self) -> None:
        """A stream that must not break begins now, and not with its first burst."""

    def earliest_tick(self) -> int:
        """The first of the device's samples at which a burst can leave that is yet to be made."""
        raise NotImplementedError

    def has_room(self, wait_s: float) -> bool:
        """Whether all that it was given has gone on to the sink's buffer."""
        with self._changed:
            return self._changed.wait_for(lambda: not self._queue, wait_s)

    def finish(self) -> None:
        """Returns when all has left the device, or cannot."""
        with self._changed:
            self._is_ending = True
            self._changed.notify_all()
        while not (self._stopped or self.error):
            time.sleep(_POLL_S)
            with self._changed:
                self._check_sink()

    def samples_taken(self) -> int:
        """The link's samples in the pieces that the sink has read whole."""
        with self._changed:
            self._count_taken()
            return self._samples_taken

    def lost(self) -> int:
        """Of those pieces, the ones that did not leave whole."""
        return 0

    def report(self) -> dict[str, Any]:
        """The converter's figures and the faults so far."""
        return self.limiter.report()

    def _piece(self, samples: Complex, link_count: int) -> _Piece:
        return _Piece([self.limiter(antenna) for antenna in samples.T], link_count)

    def _put(self, piece: _Piece, tick: int | None, silence: int) -> None:
        with self._changed:
            self._queue.append(piece)
            self._changed.notify_all()

    def _read_by_sink(self) -> int:
        return self.radio.driver.block.nitems_read(0) if self._written else 0

    def _count_taken(self) -> None:
        read = self._read_by_sink()
        while self._unread and self._unread[0][0] <= read:
            self._pieces_taken, self._samples_taken = (
                self._pieces_taken + 1,
                self._samples_taken + self._unread.popleft()[1],
            )

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        self._count = 0
        with self._changed:
            self.attempt(self._fill, output_items[::-1])
        return DONE if self.finished else self._count

    def _check_sink(self) -> int:
        """The count that it has read, unless it has died."""
        read = self._read_by_sink()
        if self._patience.has_run_out(read if read < self._written else object()):
            raise RunError(f"{self.radio.device} has taken no samples for {PATIENCE_S:g} s: check its cable")
        return read

    def _wait_for_work(self, space: int) -> int:
        """How many samples may be written now.

        A block that gives none, or whose buffer is full, is held by the scheduler for as long as the sink is at work,
        and for ever if that has thrown. So while the sink is busy this waits here, and keeps one item free.
        """
        before = self._read_by_sink()
        while True:
            if not self._queue:
                self._when_idle()
            if self._queue and (free := space - (self._read_by_sink() == before < self._written)):
                return free
            is_busy = self._check_sink() < self._written
            self._changed.wait(_POLL_S if is_busy or self._is_ending else self._idle_wait_s)
            if self._is_ending or not (is_busy or self._queue):
                return 0

    def _fill(self, buffers: list[np.ndarray]) -> None:
        self._count_taken()
        if not (space := self._wait_for_work(len(buffers[0]))):
            return
        piece, ports = self._queue[0], self.radio.driver.ports
        for key, value in piece.tags.items() if not piece.written else ():
            self.add_item_tag(len(buffers) - 1, self._written, pmt.intern(key), value)
        count = self._count = min(space, len(piece) - piece.written)
        for port, buffer in enumerate(buffers):
            buffer[:count] = piece.arrays[ports.index(port)][piece.written :][:count] if port in ports else 0
        self._handed(count, self._written - self._read_by_sink())
        piece.written, self._written = piece.written + count, self._written + count
        if piece.written == len(piece):
            self._queue.popleft()
            self._unread.extend([(self._written, piece.link_count)] * bool(piece.link_count))
            self._changed.notify_all()

    def _when_idle(self) -> None:
        """The queue is empty."""
        self.finished = self._is_ending and self._read_by_sink() == self._written

    def _handed(self, count: int, unread: int) -> None:
        """So many samples of the queue's first piece go to the sink, behind `unread` that it has yet to take."""


class TimedOutlet(Outlet):
    """Gives each burst its time on the device's clock, which it reads anew every time.

    A host that falls behind therefore makes a pause, and loses only the bursts that were on their way.
    """

    # What a burst needs to get from here to the device, at the very least.
    _WAY_S = 0.001
    # The driver's reports trail the bursts.
    _REPORTS_S = 1.0

    def __init__(self, radio: OpenDevice, scenario: Scenario, backoff_db: float, lead_s: float, bursts: bool) -> None:
        super().__init__(radio, scenario, backoff_db)
        self._ledger, self._lead, self._bursts = BurstLedger(), Lead(lead_s), bursts
        self._faults: Counter[tuple[str, int]] = Counter()
        self._next: int | None = None
        self._pieces = self._grown_at = self._never_sent = self._pauses = 0

    def earliest_tick(self) -> int:
        with self._changed:
            now = self._catch_up()
            return max(math.ceil((now + self._lead.at(now)) * self.radio.rate), self._next or 0)

    def _put(self, piece: _Piece, tick: int | None, silence: int) -> None:
        rate = self.radio.rate
        with self._changed:
            now = self._catch_up()
            if tick is None:
                tick = self._next
                if tick is None or tick < (now + self._lead.at(now) / 4) * rate:
                    tick, self._pauses = math.ceil((now + self._lead.at(now)) * rate), self._pauses + (tick is not None)
            elif tick < (now + self._WAY_S) * rate:
                self._never_sent += 1
                self._lead.grow(now)
                return
            if self._bursts or tick != self._next:
                piece.tags[TIME_KEY] = time_tag(tick / rate)
            self._next = tick + len(piece)
            if self._bursts:
                # Without its silence a burst does not touch the next, which a USRP would find late.
                piece.arrays = [array[: len(array) - silence] for array in piece.arrays]
                piece.tags[LENGTH_KEY] = pmt.from_long(len(piece))
            self._ledger.add(self._pieces, tick / rate, (tick + len(piece)) / rate)
            self._pieces += 1
            super()._put(piece, tick, silence)

    def _catch_up(self) -> float:
        """Takes the driver's reports, and gives the device's time."""
        self._take_events()
        now = self.radio.driver.seconds()
        # The bursts that were on their way when it last grew say nothing about the new lead.
        if self._ledger.late and self._ledger.late[-1] >= self._grown_at:
            self._grown_at = self._pieces
            self._lead.grow(now)
        return now

    def _take_events(self) -> None:
        actions = {"burst_ack": self._ledger.acknowledged, "time_error": self._ledger.found_late}
        with self._changed:
            for kind, channel, seconds in self.radio.driver.events():
                self._faults[kind, channel] += 1
                if kind in actions:
                    actions[kind](seconds)

    def finish(self) -> None:
        super().finish()
        if self._next is not None and not self.error:
            ahead_s = self._next / self.radio.rate - self.radio.driver.seconds()
            deadline = time.monotonic() + max(ahead_s, 0) + self._REPORTS_S
            self.samples_taken()
            while not self._ledger.is_settled(self._pieces_taken) and time.monotonic() < deadline:
                time.sleep(_POLL_S)
                self._take_events()

    def lost(self) -> int:
        self._take_events()
        self.samples_taken()
        return sum(number < self._pieces_taken for number in self._ledger.late)

    def report(self) -> dict[str, Any]:
        def count(kind: str) -> int:
            """One fault is reported on each channel that it strikes."""
            return max((times for (own, _), times in self._faults.items() if own == kind), default=0)

        late = self.lost() + self._never_sent
        faults = {"late_bursts": late, "underruns": count("underflow"), "packets_lost": count("seq_error")}
        return super().report() | faults | {"pauses": self._pauses}


class StreamOutlet(Outlet):
    """For a sink without time tags: one unbroken stream, with zeros whenever the device is about to run dry.

    Those fill it for `lead_s` at least, which gives a slow host time to get ahead.
    gr-soapy passes on no underruns, so they are told from a `clock` in seconds: the samples have run out by it.
    """

    _CUSHION_S, _CUSHION_SAMPLES = 0.04, 16384
    # No driver holds more, whatever it seems to take.
    _MOST_HELD_S = 2.0
    # gr-soapy closes the stream at once, with all that the device still holds. So zeros follow the end for this long.
    _FLUSH_S = 0.1
    _idle_wait_s = _POLL_S

    def __init__(
        self, radio: OpenDevice, scenario: Scenario, backoff_db: float, lead_s: float, clock: Callable[[], float]
    ) -> None:
        super().__init__(radio, scenario, backoff_db)
        self._clock, self._cushion = clock, Lead(max(self._CUSHION_S, self._CUSHION_SAMPLES / radio.rate))
        # When all that the sink was handed will have left, and when the last of it that was no filler.
        self._due = self._signal_due = -math.inf
        self._underruns = self._pauses = 0
        self._lead_s, self._is_filling = lead_s, False

    def earliest_tick(self) -> int:
        with self._changed:
            waiting = sum(len(piece) - piece.written for piece in self._queue)
            return math.ceil(max(self._due, self._clock()) * self.radio.rate) + waiting

    def begin(self) -> None:
        super()._put(self._zeros(0), None, 0)

    def _put(self, piece: _Piece, tick: int | None, silence: int) -> None:
        with self._changed:
            if not (self._written or self._queue):
                self.begin()
            super()._put(piece, tick, silence)

    def _zeros(self, held_s: float) -> _Piece:
        seconds = max(1.25 * self._cushion.at(self._clock()), self._lead_s) - held_s
        return _Piece([np.zeros(math.ceil(seconds * self.radio.rate), np.complex64)] * self.radio.count)

    def _when_idle(self) -> None:
        now = self._clock()
        if self._is_ending and now > self._signal_due + self._FLUSH_S:
            super()._when_idle()
        elif self._written and (held := max(self._due - now, 0)) < self._cushion.at(now):
            self._queue.append(self._zeros(held))

    def _handed(self, count: int, unread: int) -> None:
        now, rate, is_signal = self._clock(), self.radio.rate, bool(self._queue[0].link_count)
        if self._written and now > self._due and not unread:
            self._underruns += 1
            self._cushion.grow(now)
        least = now + unread / rate
        self._due = min(max(self._due, least), least + self._MOST_HELD_S) + count / rate
        self._pauses += is_signal and self._is_filling and self._signal_due > -math.inf
        self._signal_due, self._is_filling = self._due if is_signal else self._signal_due, not is_signal

    def report(self) -> dict[str, Any]:
        return super().report() | {"late_bursts": 0, "underruns": self._underruns, "pauses": self._pauses}
