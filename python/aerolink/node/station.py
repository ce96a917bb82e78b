"""The node itself: it listens, answers, and keeps its figures."""

import math
import statistics
import warnings
from collections import Counter, deque
from dataclasses import replace
from typing import Any

import numpy as np

from ..acm.feedback import reported_levels_db
from ..channel.budget import flight_s
from ..errors import AerolinkWarning, InputError, RunError
from ..link.batches import Batches
from ..link.counts import Counts, ratio
from ..link.frames import node_format
from ..link.receiving import frame_finder
from ..mac.segments import Kind, Segment, segments
from ..phy.feedback import fitted_report, unpack_report
from ..phy.frame import Frame
from ..radio.bursts import Burst, Radio
from ..settings.groups import LIGHT_M_S
from .control import MOST_HELD, SHARES, Control
from .listener import Heard, Listener
from .modem import Decoded, Modem, word_bytes
from .modes import Modes
from .session import Sent, Session
from .settings import ROLES, NodeSettings
from .traffic import Traffic
from .training import training_for
from .turns import DUPLEX

_EPOCHS = (1 << 16) - 1
# Without an answer for so many times its patience a node sends only calls, and after so many it starts afresh.
_DOUBTFUL, _LOST = 4, 24
# The range is the median of so many round trips.
_RANGES = 5
# A channel report takes no more than this share of the longest frame.
_REPORT_SHARE = 0.25
_COUNTS = (
    *("contacts", "partner_restarts", "frames_sent", "frames_at_slowest", "frames_heard", "frames_missed"),
    *("codewords", "codeword_errors"),
)


class Station:
    """One of two nodes, on a radio. `step` does the next small thing; `ended` says when its files are through."""

    def __init__(self, settings: NodeSettings, radio: Radio, traffic: Traffic) -> None:
        scenario, role, duplex = settings.scenario, settings.role, settings.duplex
        self._scenario, self._role, self._radio, self.traffic = scenario, role, radio, traffic
        self._form = form = node_format(scenario)
        self._radio_delay = settings.radio_delay_samples
        self._rate_hz, self._digest = scenario.bandwidth_hz, settings.digest
        self._modem, self._modes, self._training = Modem(scenario), Modes(scenario), training_for(scenario)
        self._listener = Listener(radio, frame_finder(scenario, form), self._training_symbols)
        training = len(self._training.sounding) + len(self._training.pilots)
        shortest, longest = ((each.sent_symbols + training) * form.symbol_samples for each in (form.lengths[0], form))
        times = (
            round(each * self._rate_hz)
            for each in (2 * flight_s(scenario.max_distance_km), settings.turnaround_ms / 1e3)
        )
        self._turns = DUPLEX[duplex](radio, role == ROLES[0], (shortest, longest), *times)
        self._session, self._resets, self._sequence = Session(0), 0, 0
        self._partner: Control | None = None
        self._mode, self._ranges = self._modes.slowest, deque[float](maxlen=_RANGES)
        # When it began, when it first had contact, and when it last had.
        self._began: int | None = None
        self._met = self._answered = 0
        self.counts, self.measured = Counter(dict.fromkeys(_COUNTS, 0)), Batches()
        self._estimated, self._partner_sinr_db, self.ended = Counts(), math.nan, False

    @property
    def air_seconds(self) -> float:
        """Since it began to listen."""
        return 0.0 if self._began is None else (self._listener.now - self._began) / self._rate_hz

    @property
    def in_contact(self) -> bool:
        """Whether the partner has lately been heard to hear this node."""
        return self._partner is not None

    @property
    def progress(self) -> tuple[int, ...]:
        """Changes whenever a byte of a file gets through; without files, whenever the partner answers."""
        if self.traffic.ends_with_files:
            return self._session.outbox.acknowledged, self._session.inbox.delivered
        return (self._answered,)

    @property
    def hindrance(self) -> str:
        """The likely reason, if there is no progress."""
        if self._began is None:
            return "the radio gave no samples. With --zmq: is `aerolink air` running, and the other node too?"
        if not self._partner:
            return "no partner answers. Has it the other role and the same frame, and is it in range?"
        if self._partner.finished and not self.traffic.sends_file:
            return "the partner has no file to send"
        return "the partner answers, but no codeword passes: choose a slower modcod, or policy adaptive"

    def step(self) -> None:
        """Listen for a moment, or send a frame."""
        listener = self._listener
        if self.in_contact and self._silence > _LOST:
            self._lose_contact()
        self._top_up()
        wait = self._turns.wait(listener.now, listener.inside_frame, self._session.outbox.waiting_bytes > 0)
        if self._began is not None and not wait:
            self._send()
        elif heard := listener(wait):
            self._take(heard)
        if self._began is None and listener.now:
            self._began = listener.now

    @property
    def _epoch(self) -> int:
        return (self._radio.epoch + 257 * self._resets) % _EPOCHS + 1

    @property
    def _silence(self) -> float:
        return (self._listener.now - self._answered) / self._turns.patience

    @property
    def _finished(self) -> bool:
        return not (self.traffic.sends_file or self.traffic.awaits_file)

    def _training_symbols(self, frame: Frame) -> tuple[int, int]:
        return len(self._training.sounding) * Control.unpack(frame.control).sounds, len(self._training.pilots)

    def _lose_contact(self) -> None:
        self._partner, self._training = None, training_for(self._scenario)
        self._ranges.clear()
        self.traffic.pause()
        self.ended |= self.traffic.ends_with_files and self._finished

    def _begin_session(self, partner_epoch: int) -> None:
        self.counts.update(self._session.byte_counts())
        if self._session.partner_epoch:
            self._lose_contact()
            self.traffic.restart()
        self._session = Session(partner_epoch)

    def _top_up(self) -> None:
        if self.in_contact:
            self.traffic.top_up(self._session.outbox, self._room, self._listener.now / self._rate_hz)

    @property
    def _room(self) -> int:
        """Until the precoder has settled, the slowest mode is all there is, and long frames of it would waste time."""
        return self._modes.capacity(self._mode) if self._training.is_settled else 1

    def _take(self, heard: Heard) -> None:
        frame, control = heard.found.frame, Control.unpack(heard.found.frame.control)
        if not self._is_partners(control):
            return
        if control.epoch != self._session.partner_epoch:
            self.counts["partner_restarts"] += bool(self._session.partner_epoch)
            self._begin_session(control.epoch)
        decoded = self._modem.decode(frame, heard.found.grid, measures=control.settled)
        self._count(self._session.heard(frame.sequence, heard.found.start, decoded), decoded, control.settled)
        found = (
            [each for word in decoded.words for each in segments(word)]
            if control.partner_epoch == self._epoch
            else None
        )
        self._turns.heard(heard.end, any(each.kind == Kind.STREAM for each in found or ()), control.share / SHARES)
        try:
            report = b"".join(each.data for each in found or () if each.kind == Kind.REPORT)
            self._training.hear(heard, report)
        except InputError:
            # One of the report's codewords may just have failed.
            self.traffic.counts["malformed"] += bool(decoded.good.all())
        if found is not None:
            self._take_answer(control, heard)
            self._take_stream([each for each in found if each.kind == Kind.STREAM])

    def _is_partners(self, control: Control) -> bool:
        """On two frequencies, or with an echo, a node may hear itself."""
        if control.epoch == self._epoch and control.is_b == (self._role == ROLES[1]):
            return False
        fault = "other settings of the frame, csi or duplex" * (control.digest != self._digest)
        if fault := fault or f"role {self._role} too" * (control.is_b == (self._role == ROLES[1])):
            warnings.warn(f"a node was heard that has {fault}; it is not answered", AerolinkWarning, stacklevel=1)
        return bool(control.epoch) and not fault

    def _count(self, missed: int, decoded: Decoded, settled: bool) -> None:
        errors = int((~decoded.good).sum())
        self.counts.update(frames_heard=1, frames_missed=missed, codewords=len(decoded.good), codeword_errors=errors)
        if settled:
            self._estimated += Counts(
                frames=1, rate_sum=float(np.log2(1 + 10 ** (np.array(decoded.sinr_db) / 10)).mean())
            )
        if decoded.rate is not None:
            self.measured.add(Counts(frames=1, rate_sum=decoded.rate))

    def _take_answer(self, control: Control, heard: Heard) -> None:
        self.counts["contacts"] += not self.in_contact
        self._partner, self._answered, self._met = control, heard.end, self._met or heard.end
        if self.traffic.sends_file and not control.takes_files:
            raise RunError("the partner has no folder for the file: give it --out DIR")
        for sent, found, good in self._session.fates(control, all_had_time=self._turns.is_half_duplex):
            if good is not None:
                self._turns.answered(heard.found.start - sent.end)
                self._measure_range(heard.found.start - sent.start, control.held)
            if sent.chosen and good is not None:
                self._modes.fared(sent.chosen, good, control.sinr_db)
                self._partner_sinr_db = float(reported_levels_db(np.array(control.sinr_db[: sent.chosen.streams])))
            elif sent.chosen and found is False:
                self._modes.missed(sent.chosen)
        was_sending = self.traffic.sends_file
        self.traffic.acknowledged(self._session.outbox.acknowledged, heard.end / self._rate_hz)
        if was_sending and self.traffic.file_sent and control.damaged:
            self.traffic.file_sent = False
            raise RunError("the file fails its checksum at the partner: did it change while it was sent?")

    def _take_stream(self, found: list[Segment]) -> None:
        try:
            for segment in found:
                for data in self._session.inbox.add(segment):
                    self.traffic.deliver(data)
        except InputError:
            # Under a new number this node is a new one to its partner, and both streams begin again.
            self.traffic.counts["malformed"] += 1
            self._resets += 1
            self._begin_session(self._session.partner_epoch)

    def _measure_range(self, round_trip: int, held: int) -> None:
        if self._radio.timed and held < MOST_HELD:
            self._ranges.append(max(round_trip - held - 2 * self._radio_delay, 0) / self._rate_hz * LIGHT_M_S / 2e3)

    @property
    def _range_km(self) -> float:
        return statistics.median(self._ranges) if self._ranges else math.nan

    def _send(self) -> None:
        start, session, training = self._turns.start(self._listener.now), self._session, self._training
        is_sure = self.in_contact and self._silence < _DOUBTFUL
        distance_km = self._range_km if self._ranges else self._scenario.distance_km
        chosen = self._modes.chosen(distance_km, start / self._rate_hz) if is_sure and training.is_settled else None
        self._mode = mode = chosen or self._modes.slowest
        self._top_up()
        waiting, report, training.report = session.outbox.waiting_bytes, training.report, b""
        wanted = min(waiting, self._room) * is_sure + min(len(report), self._report_room(mode))
        form = self._modes.length(mode, wanted, self._turns.most_share)
        report = _fitted(report, min(self._report_room(mode), self._modes.capacity(mode, form)))
        share = math.ceil(SHARES * self._turns.told_share(self._modes.share(self._modes.length(mode, wanted))))
        flags = self._role == ROLES[1], bool(chosen), training.sounds(self._sequence), self._finished
        files = self.traffic.takes_files, self.traffic.took_damaged
        control = session.told(Control(*flags, *files, self._epoch, 0, self._digest, share), start)
        frame = replace(mode, number=self._sequence, distance_km=distance_km, sequence=self._sequence, form=form)
        frame = replace(self._form.at(frame, start / self._rate_hz), control=control.pack(form.needs.control_bytes))
        sizes = word_bytes(form, frame)
        estimate = training.estimate(frame)
        data = self._modem.samples(
            frame, session.outbox.fill(frame.sequence, sizes, report), estimate if is_sure else None
        )
        burst = Burst(start, data, training.sounding[: None if control.sounds else 0], training.pilots)
        self._radio.send(burst)
        session.sent(frame.sequence, Sent(start, burst.end, len(sizes), chosen and replace(chosen, form=form)))
        self._turns.sent(burst.end)
        if self._turns.is_half_duplex:
            self._listener.skip_to(burst.end)
        self._sequence += 1
        self.counts.update(frames_sent=1, frames_at_slowest=not chosen)
        self.ended |= self.traffic.ends_with_files and self._finished and bool(self._partner and self._partner.finished)

    def _report_room(self, mode: Frame) -> int:
        return round(_REPORT_SHARE * self._modes.capacity(mode))

    def report(self) -> dict[str, Any]:
        """Its figures so far. Times and rates are in air time."""
        mode, traffic = self._mode, self.traffic.report()
        counts = {**self.counts, **{name: self.counts[name] + n for name, n in self._session.byte_counts().items()}}
        measured = sum(self.measured.counts, Counts())
        seconds = (self._answered - self._met) / self._rate_hz
        return {
            "role": self._role,
            "in_contact": self.in_contact,
            "air_seconds": self.air_seconds,
            "range_km": self._scenario.told_km(self._range_km) if self._ranges else math.nan,
            "modcod": " ".join(dict.fromkeys(map(str, mode.modcods))),
            "streams": mode.streams,
            "mode_mbps": self._modes.goodput_bps(mode) / 1e6,
            "partner_sinr_db": self._partner_sinr_db,
            "sinr_db": measured.summary()["sinr_db"],
            "estimated_sinr_db": self._estimated.summary()["sinr_db"],
            "goodput_mbps": ratio(8e-6 * traffic["bytes_received"], seconds),
            "acknowledged_mbps": ratio(8e-6 * counts["bytes_acknowledged"], seconds),
            **counts,
            "frames_held_down": self._modes.frames_held_down,
            **traffic,
            **self._radio.report(),
        }


def _fitted(report: bytes, most_bytes: int) -> bytes:
    return report if len(report) <= most_bytes else fitted_report(*unpack_report(report), 8 * most_bytes) or b""
