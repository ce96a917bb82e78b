"""The node itself: it listens for its partner, and answers."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..channel.budget import flight_s
from ..errors import InputError, RunError, warn
from ..link.counts import ratio
from ..link.frames import node_format
from ..link.receiving import frame_finder
from ..mac.segments import Kind, Segment, segments
from ..phy.feedback import fitted_report, unpack_report
from ..phy.frame import Frame, FrameFormat
from ..radio.bursts import Burst, Radio
from .control import SHARES, Control
from .figures import Figures
from .listener import Heard, Listener
from .modem import Modem, word_bytes
from .modes import Modes
from .ranging import Ranging
from .session import Sent, Session
from .settings import NodeSettings
from .traffic import Traffic
from .training import training_for
from .turns import DUPLEX, Turns

_EPOCHS = (1 << 16) - 1
# Without an answer for so many times its patience a node sends only calls, and after so many it starts afresh.
_DOUBTFUL, _LOST = 4, 24
# A channel report takes no more than this share of the longest frame.
_REPORT_SHARE = 0.25


class Station:
    """One of two nodes, on a radio. `step` does the next small thing; `ended` says when its files are through."""

    def __init__(self, settings: NodeSettings, radio: Radio, traffic: Traffic) -> None:
        self._settings, self._radio, self.traffic, self.figures = settings, radio, traffic, Figures()
        self._scenario = scenario = settings.scenario
        self._form, self._rate_hz, self._digest = node_format(scenario), scenario.bandwidth_hz, settings.digest
        self._modem, self._modes, self._training = Modem(scenario), Modes(scenario), training_for(scenario)
        self._listener = Listener(radio, frame_finder(scenario, self._form), self._training_symbols)
        self._turns, self._ranging = self._new_turns(), Ranging(self._rate_hz, settings.radio_delay_samples)
        self._session, self._resets, self._sequence = Session(0), 0, 0
        self._partner: Control | None = None
        self._mode, self.ended = self._modes.slowest, False
        # When it began, when it first had contact, and when it last had.
        self._began: int | None = None
        self._met = self._answered = 0

    def _new_turns(self) -> Turns:
        settings, form, training = self._settings, self._form, len(self._training.sounding) + len(self._training.pilots)
        shortest, longest = ((each.sent_symbols + training) * form.symbol_samples for each in (form.lengths[0], form))
        round_trip = round(2 * flight_s(self._scenario.max_distance_km) * self._rate_hz)
        turnaround = round(settings.turnaround_ms / 1e3 * self._rate_hz)
        return DUPLEX[settings.duplex](self._radio, not settings.is_b, (shortest, longest), round_trip, turnaround)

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
        if not self._partner and self._met:
            return "the partner has stopped answering. Has it ended, or flown out of range?"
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
    def _is_sure(self) -> bool:
        return self.in_contact and self._silence < _DOUBTFUL

    @property
    def _finished(self) -> bool:
        return not (self.traffic.sends_file or self.traffic.awaits_file)

    def _training_symbols(self, frame: Frame) -> tuple[int, int]:
        return len(self._training.sounding) * Control.unpack(frame.control).sounds, len(self._training.pilots)

    def _lose_contact(self) -> None:
        self._partner, self._training = None, training_for(self._scenario)
        self._ranging.forget()
        self.traffic.pause()
        self.ended |= self.traffic.ends_with_files and self._finished

    def _begin_session(self, partner_epoch: int) -> None:
        self.figures.counts.update(self._session.byte_counts())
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
            self.figures.counts["partner_restarts"] += bool(self._session.partner_epoch)
            self._begin_session(control.epoch)
        decoded = self._modem.decode(frame, heard.found.grid, measures=control.settled)
        missed = self._session.heard(frame.sequence, heard.found.start, decoded)
        self.figures.heard(decoded, missed, is_settled=control.settled)
        # A partner that has not yet heard this start of the node speaks of an earlier one's streams.
        is_answer = control.partner_epoch == self._epoch
        found = [each for word in decoded.words for each in segments(word)] if is_answer else []
        stream = [each for each in found if each.kind == Kind.STREAM]
        self._turns.heard(heard.end, bool(stream), control.share / SHARES)
        try:
            self._training.hear(heard, b"".join(each.data for each in found if each.kind == Kind.REPORT))
        except InputError:
            # One of the report's codewords may just have failed.
            self.traffic.counts["malformed"] += bool(decoded.good.all())
        if is_answer:
            self._take_answer(control, heard)
            self._take_stream(stream)

    def _is_partners(self, control: Control) -> bool:
        """On two frequencies, or with an echo, a node may hear itself."""
        has_our_role = control.is_b == self._settings.is_b
        if not control.epoch or (has_our_role and control.epoch == self._epoch):
            return False
        if has_our_role or control.digest != self._digest:
            fault = "the same role" if has_our_role else "other settings of the frame, csi or duplex"
            warn(f"a node was heard that has {fault}; it is not answered")
            return False
        return True

    def _take_answer(self, control: Control, heard: Heard) -> None:
        self.figures.counts["contacts"] += not self.in_contact
        self._partner, self._answered, self._met = control, heard.end, self._met or heard.end
        if self.traffic.sends_file and not control.takes_files:
            raise RunError("the partner has no folder for the file: give it --out DIR")
        for sent, found, good in self._session.fates(control, all_had_time=self._turns.is_half_duplex):
            if good is not None:
                self._take_verdict(sent, good, control, heard.found.start)
            elif sent.chosen and found is False:
                self._modes.missed(sent.chosen)
        was_sending = self.traffic.sends_file
        self.traffic.acknowledged(self._session.outbox.acknowledged, heard.end / self._rate_hz)
        if was_sending and self.traffic.file_sent and control.damaged:
            self.traffic.file_sent = False
            raise RunError("the file fails its checksum at the partner: did it change while it was sent?")

    def _take_verdict(self, sent: Sent, good: NDArray[np.bool_], control: Control, arrival: int) -> None:
        """On the latest frame that the partner has heard, in its own that began to come in at `arrival`."""
        self._turns.answered(arrival - sent.end)
        self.figures.told(control.sinr_db[: (sent.chosen or self._modes.slowest).streams])
        if self._radio.timed:
            self._ranging.add(arrival - sent.start, control.held)
        if sent.chosen:
            self._modes.fared(sent.chosen, good, control.sinr_db)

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

    def _send(self) -> None:
        start, session, training = self._turns.start(self._listener.now), self._session, self._training
        is_sure = self._is_sure
        distance_km = self._scenario.distance_km if (range_km := self._ranging.range_km) is None else range_km
        chosen = self._modes.chosen(distance_km, start / self._rate_hz) if is_sure and training.is_settled else None
        self._mode = chosen or self._modes.slowest
        self._top_up()
        form, report, share = self._length(min(session.outbox.waiting_bytes, self._room) * is_sure)
        control = session.told(self._control(bool(chosen), share), start)
        frame = replace(self._mode, number=self._sequence, distance_km=distance_km, sequence=self._sequence, form=form)
        frame = replace(self._form.at(frame, start / self._rate_hz), control=control.pack(form.needs.control_bytes))
        sizes, estimate = word_bytes(form, frame), training.estimate(frame)
        payload = session.outbox.fill(frame.sequence, sizes, report)
        data = self._modem.samples(frame, payload, estimate if is_sure else None)
        burst = Burst(start, data, training.sounding[: None if control.sounds else 0], training.pilots)
        self._radio.send(burst)
        self.figures.catch_up()
        session.sent(frame.sequence, Sent(start, burst.end, len(sizes), chosen and replace(chosen, form=form)))
        self._turns.sent(burst.end)
        if self._turns.is_half_duplex:
            self._listener.skip_to(burst.end)
        self._sequence += 1
        self.figures.counts.update(frames_sent=1, frames_at_slowest=not chosen)
        self.ended |= self.traffic.ends_with_files and self._finished and bool(self._partner and self._partner.finished)

    def _length(self, waiting_bytes: int) -> tuple[FrameFormat, bytes, float]:
        """The next frame's format, the channel report as it fits in that, and the share that the frame tells."""
        modes, mode, report = self._modes, self._mode, self._training.take_report()
        report = _fitted(report, round(_REPORT_SHARE * modes.capacity(mode)))
        form = modes.length(mode, waiting_bytes + len(report), self._turns.most_share)
        share = self._turns.told_share(modes.share(modes.length(mode, waiting_bytes + len(report))))
        return form, report if len(report) <= modes.capacity(mode, form) else b"", share

    def _control(self, is_settled: bool, share: float) -> Control:
        return Control(
            is_b=self._settings.is_b,
            settled=is_settled,
            sounds=self._training.sounds(self._sequence),
            finished=self._finished,
            takes_files=self.traffic.takes_files,
            damaged=self.traffic.took_damaged,
            epoch=self._epoch,
            partner_epoch=0,
            digest=self._digest,
            share=math.ceil(SHARES * share),
        )

    def report(self) -> dict[str, Any]:
        """Its figures so far. Times and rates are in air time."""
        mode, traffic, range_km = self._mode, self.traffic.report(), self._ranging.range_km
        counts, seconds = self.figures.counts.copy(), (self._answered - self._met) / self._rate_hz
        counts.update(self._session.byte_counts())
        return {
            "role": self._settings.role,
            "in_contact": self.in_contact,
            "air_seconds": self.air_seconds,
            "range_km": math.nan if range_km is None else self._scenario.told_km(range_km),
            "modcod": " ".join(dict.fromkeys(map(str, mode.modcods))),
            "streams": mode.streams,
            "mode_mbps": self._modes.goodput_bps(mode) / 1e6,
            **self.figures.sinrs_db(),
            **({} if self._is_sure or self.ended else {"partner_sinr_db": math.nan}),
            "goodput_mbps": ratio(8e-6 * traffic["bytes_received"], seconds),
            "acknowledged_mbps": ratio(8e-6 * counts["bytes_acknowledged"], seconds),
            **counts,
            "frames_held_down": self._modes.frames_held_down,
            **traffic,
            **self._radio.report(),
        }


def _fitted(report: bytes, most_bytes: int) -> bytes:
    if len(report) <= most_bytes:
        return report
    if not (shorter := fitted_report(*unpack_report(report), 8 * most_bytes)):
        text = "not even the shortest channel report fits in a frame, so the partner cannot precode: raise data_symbols"
        warn(text)
    return shorter or b""
