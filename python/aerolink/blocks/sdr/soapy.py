"""SoapySDR's devices, through gr-soapy."""

import ctypes
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from itertools import count
from typing import Any

from .driver import Control, Driver, Span, spans

_STEPS = 36


class _Kwargs(ctypes.Structure):
    _fields_ = (
        ("size", ctypes.c_size_t),
        ("keys", ctypes.POINTER(ctypes.c_char_p)),
        ("values", ctypes.POINTER(ctypes.c_char_p)),
    )


def _spans(*offered: Any) -> list[Span]:
    return spans(*(Span(each.minimum(), each.maximum(), each.step()) for each in offered))


class Soapy(Driver):
    """gr-soapy has no time tags, drops the first of its tagged bursts, and ignores a gain that is out of range."""

    finder = "SoapySDRUtil --find"

    def __init__(
        self, arguments: str, sending: bool, channels: Sequence[int], *, lo_offset_hz: float = 0, bursts: bool = False
    ) -> None:
        from gnuradio import soapy

        # It always opens the channels from 0 up.
        self.width, self.ports = max(channels) + 1, list(channels)
        tuning = f"OFFSET={lo_offset_hz!r}" * bool(lo_offset_hz)
        self._sending, make = sending, soapy.sink if sending else soapy.source
        self._open = lambda width: make(arguments, "fc32", width, "", "", [tuning], [""])
        self.block = self._open(self.width)

    @staticmethod
    def find(arguments: str) -> list[dict[str, str]]:
        from gnuradio.soapy import soapy_python

        # gr-soapy cannot list devices, but it has loaded the library that can.
        library, length = ctypes.CDLL(soapy_python.__file__), ctypes.c_size_t()
        library.SoapySDRDevice_enumerateStrArgs.restype = ctypes.POINTER(_Kwargs)
        listed = library.SoapySDRDevice_enumerateStrArgs(arguments.encode(), ctypes.byref(length))
        found = [
            {each.keys[i].decode(errors="replace"): each.values[i].decode(errors="replace") for i in range(each.size)}
            for each in (listed[index] for index in range(length.value))
        ]
        library.SoapySDRKwargsList_clear(listed, length)
        return found

    def channel_count(self) -> int:
        known = self.width
        # Only a block's refusal tells. They all share the one open device.
        with suppress(ValueError):
            for width in count(known + 1):
                self._open(width)
                known = width
        return known

    def board_controls(self) -> list[dict[str, Control]]:
        b = self.block
        return [
            {
                "clock_source": Control(b.set_clock_source, b.get_clock_source, b.list_clock_sources),
                "time_source": Control(b.set_time_source, b.get_time_source, b.list_time_sources),
                "subdevice": Control(b.set_frontend_mapping, b.get_frontend_mapping),
            }
        ]

    def controls(self, port: int) -> dict[str, Control]:
        def control(name: str) -> Control:
            write, read, offered = (
                partial(getattr(b, call), port) for call in (f"set_{name}", f"get_{name}", f"get_{name}_range")
            )
            return Control(write, read, lambda: _spans(*offered()))

        b = self.block
        return {
            "sample_rate": control("sample_rate"),
            "frequency": control("frequency"),
            "gain": Control(
                partial(self._set_gain, port), partial(b.get_gain, port), lambda: _spans(b.get_gain_range(port))
            ),
            "antenna": Control(*(partial(call, port) for call in (b.set_antenna, b.get_antenna, b.list_antennas))),
            "analogue_bandwidth": control("bandwidth"),
        }

    def _set_gain(self, port: int, gain_db: float) -> None:
        # Some receivers start with their AGC on, which overrides any gain.
        if not self._sending and self.block.has_gain_mode(port):
            self.block.set_gain_mode(port, False)
        self.block.set_gain(port, gain_db)

    def oscillator_hz(self, port: int) -> float:
        return self.block.get_frequency(port, self.block.list_frequencies(port)[0])

    def rates_near(self, rate: float) -> list[float]:
        offered = _spans(*self.block.get_sample_rate_range(0))
        # A span may hide steps, to which the device rounds.
        tried = (rate * 1.02**step for step in range(_STEPS))
        rates = sorted({min(max(each, span.low), span.high) for each in tried for span in offered})
        return [each for each in rates if each >= rate] + [each for each in rates if each < rate][-1:]

    def rehearse(self) -> None:
        self.block.start()
        self.block.stop()
