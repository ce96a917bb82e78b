"""USRPs, through gr-uhd."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks

from ..radio import LENGTH_KEY
from .driver import Control, Driver, Event, Span, parsed, spans

_STORE = pmt.intern("store")
# Several channels begin together only at a time that is still ahead.
_START_DELAY_S = 0.1
# A sink's thread posts to its mailbox for as long as the sink lives, and ends the program if the mailbox has gone.
_mailboxes: list[Any] = []


def _spans(offered: Any) -> list[Span]:
    try:
        return spans(Span(offered.start(), offered.stop(), offered.step()))
    except RuntimeError:  # an empty range
        return []


class Uhd(Driver):
    """UHD clips what it cannot give, and tells of late bursts only on the sink's port `async_msgs`."""

    finder, timed, keeps_stream = "uhd_find_devices", True, True

    def __init__(
        self, arguments: str, sending: bool, channels: Sequence[int], *, lo_offset_hz: float = 0, bursts: bool = False
    ) -> None:
        from gnuradio import uhd

        self._uhd, self._sending, self._lo_offset_hz = uhd, sending, lo_offset_hz
        self.width, self.ports = len(channels), list(range(len(channels)))
        self._tuned: dict[int, Any] = {}
        # A sink that is made with a first channel which the device lacks can crash, so the map comes afterwards.
        plain = uhd.stream_args(cpu_format="fc32", channels=self.ports)
        if sending:
            self.block = uhd.usrp_sink(arguments, plain, LENGTH_KEY * bursts)
            # It is in no flowgraph, so it also takes what comes after the last burst has ended the run.
            self._mailbox = blocks.message_debug()
            _mailboxes.append(self._mailbox)
            self.block.message_port_sub(pmt.intern("async_msgs"), pmt.cons(self._mailbox.alias_pmt(), _STORE))
        else:
            self.block = uhd.usrp_source(arguments, plain, False)
        self.block.set_stream_args(uhd.stream_args(cpu_format="fc32", channels=list(channels)))

    @staticmethod
    def find(arguments: str) -> list[dict[str, str]]:
        from gnuradio import uhd

        return [parsed(each.to_string()) for each in uhd.find(uhd.device_addr_t(arguments))]

    def _boards(self) -> range:
        return range(self.block.get_num_mboards())

    def channel_count(self) -> int:
        return sum(len(self.block.get_subdev_spec(board).split()) for board in self._boards())

    def board_controls(self) -> list[dict[str, Control]]:
        b = self.block
        calls = {
            "clock_source": (b.set_clock_source, b.get_clock_source, b.get_clock_sources),
            "time_source": (b.set_time_source, b.get_time_source, b.get_time_sources),
            "subdevice": (b.set_subdev_spec, b.get_subdev_spec),
        }
        return [
            {name: Control(*(partial(call, mboard=board) for call in own)) for name, own in calls.items()}
            for board in self._boards()
        ]

    def controls(self, port: int) -> dict[str, Control]:
        b = self.block
        return {
            "sample_rate": Control(b.set_samp_rate, b.get_samp_rate, lambda: _spans(b.get_samp_rates())),
            "frequency": Control(
                partial(self._tune, port), partial(b.get_center_freq, port), lambda: _spans(b.get_freq_range(port))
            ),
            "gain": Control(
                lambda db: b.set_gain(db, port), partial(b.get_gain, port), lambda: _spans(b.get_gain_range(port))
            ),
            "antenna": Control(
                lambda name: b.set_antenna(name, port), partial(b.get_antenna, port), partial(b.get_antennas, port)
            ),
            "analogue_bandwidth": Control(
                lambda hz: b.set_bandwidth(hz, port),
                partial(b.get_bandwidth, port),
                lambda: _spans(b.get_bandwidth_range(port)),
            ),
        }

    def _tune(self, port: int, frequency_hz: float) -> None:
        # An offset of 0, if given, would turn off the one that some daughterboards choose for themselves.
        request = self._uhd.tune_request(frequency_hz, *[self._lo_offset_hz] * bool(self._lo_offset_hz))
        self._tuned[port] = self.block.set_center_freq(request, port)

    def oscillator_hz(self, port: int) -> float:
        return self._tuned[port].actual_rf_freq

    def rates_near(self, rate: float) -> list[float]:
        offered, clock = self.block.get_samp_rates(), self.block.get_clock_rate()
        # The bindings do not list a range's parts.
        rates = sorted({offered.clip(each, True) for each in rate * np.geomspace(0.5, 4, 400)})
        above = [each for each in rates if each >= rate]
        # An odd divisor leaves out the half-band filters, and the band's edges then droop.
        even = [each for each in above[:2] if round(clock / each) % 2 == 0]
        return even + above + [each for each in rates if each < rate][-1:]

    def rehearse(self) -> None:
        # That makes the streamer, which then stays. No sample moves.
        self.block.start()
        if self._sending:
            self.block.stop()

    def is_locked(self) -> bool:
        b = self.block
        sensors = {
            board: "mimo_locked" if b.get_clock_source(board) == "mimo" else "ref_locked" for board in self._boards()
        }
        return all(
            b.get_mboard_sensor(name, board).to_bool()
            for board, name in sensors.items()
            if name in b.get_mboard_sensor_names(board) and b.get_clock_source(board) != "internal"
        )

    def set_clock(self, on_pulse: bool) -> None:
        if on_pulse or len(self._boards()) > 1:
            self.block.set_time_unknown_pps(self._uhd.time_spec(0))
        else:
            self.block.set_time_now(self._uhd.time_spec(0))

    def begin(self) -> None:
        command = self._uhd.stream_cmd(self._uhd.stream_mode.STREAM_MODE_START_CONTINUOUS)
        command.stream_now, command.time_spec = self.width == 1, self._uhd.time_spec(self.seconds() + _START_DELAY_S)
        self.block.issue_stream_cmd(command)

    def seconds(self) -> float:
        return self.block.get_time_now().get_real_secs()

    def events(self) -> list[Event]:
        events = []
        while self._mailbox.nmsgs(_STORE):
            told = pmt.cdr(self._mailbox.delete_head_nowait(_STORE))
            codes, time, channel = (
                pmt.dict_ref(told, pmt.intern(key), pmt.PMT_NIL) for key in ("event_code", "time_spec", "channel")
            )
            seconds = pmt.to_long(pmt.car(time)) + pmt.to_double(pmt.cdr(time)) if pmt.is_pair(time) else self.seconds()
            for index in range(pmt.length(codes)):
                # 'underflow_in_packet' and 'seq_error_in_burst' count with the plain ones.
                kind = pmt.symbol_to_string(pmt.nth(index, codes)).partition("_in_")[0]
                events.append(Event(kind, pmt.to_uint64(channel), seconds))
        return events
