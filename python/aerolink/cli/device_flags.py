"""The flags that name and set an SDR."""

from collections.abc import Callable
from typing import Any

import click

from ..errors import InputError
from ..radio.device import DRIVERS, Device
from .quantity import Quantity


class _List(click.ParamType):
    def __init__(self, kind: click.ParamType, name: str) -> None:
        self._kind, self.name = kind, name

    def convert(self, value: Any, param: Any, ctx: Any) -> tuple[Any, ...]:
        return tuple(self._kind.convert(each, param, ctx) for each in value.split(","))


_GAINS = _List(Quantity("dB"), "DB[,DB]")
_HERTZ = Quantity("Hz")
# Each field of `Device`, with its flags and click's settings. The first flag is the one that messages name.
_Flags = dict[str, tuple[str, dict[str, Any]]]
_SETTINGS: _Flags = {
    "frequency_hz": ("--frequency", {"type": _HERTZ, "help": "The SDR's centre frequency."}),
    "gain_db": ("--gain", {"type": _GAINS, "help": "The SDR's gain, for all channels or for each [default: 0]."}),
    "antenna": ("--antenna", {"metavar": "NAME[,NAME]", "help": "The SDR's antenna port [default: its own]."}),
    "sample_rate": (
        "--sample-rate",
        {"type": _HERTZ, "help": "The SDR's or a raw file's rate [default: the bandwidth, or the best above it]."},
    ),
    "clock_source": ("--clock-source", {"metavar": "NAME", "help": "The SDR's frequency reference, such as external."}),
    "time_source": ("--time-source", {"metavar": "NAME", "help": "The SDR's pulse per second, such as external."}),
    "lo_offset_hz": (
        "--lo-offset",
        {"type": _HERTZ, "help": "Tune the SDR's oscillator so far off, and its leak with it."},
    ),
    "analogue_bandwidth_hz": (
        "--analogue-bandwidth --analog-bandwidth",
        {"type": _HERTZ, "help": "The width of the SDR's analogue filter."},
    ),
    "subdevice": ("--subdevice", {"metavar": "SPEC", "help": "The SDR's front ends, such as 'A:A A:B'."}),
    "channels": (
        "--channels",
        {"type": _List(click.INT, "N[,N]"), "help": "The SDR's channel for each antenna, from 0."},
    ),
}
_RECEIVING: _Flags = {
    "rx_frequency_hz": (
        "--rx-frequency",
        {"type": _HERTZ, "help": "Receive on this frequency, and not on --frequency; Soapy needs it."},
    ),
    "rx_gain_db": ("--rx-gain", {"type": _GAINS, "help": "The gain for receiving [default: --gain]."}),
    "rx_antenna": ("--rx-antenna", {"metavar": "NAME[,NAME]", "help": "The port for receiving [default: --antenna]."}),
}
_NAMES: _Flags = {
    "uhd": ("--uhd", {"metavar": "ARGS", "help": "A USRP, such as type=b200."}),
    "soapy": ("--soapy", {"metavar": "ARGS", "help": "A SoapySDR device, such as driver=lime."}),
}


def _options(flags: _Flags) -> Callable[[Any], Any]:
    def decorate(function: Any) -> Any:
        for name, (words, settings) in reversed(flags.items()):
            function = click.option(*words.split(), name, **settings)(function)
        return function

    return decorate


# Both add the flags that `device_from` takes; the second for a station that both sends and receives.
device_options = _options(_NAMES | _SETTINGS)
two_way_device_options = _options(_NAMES | _SETTINGS | _RECEIVING)


def device_from(flags: dict[str, Any]) -> Device | None:
    """Takes its own flags out of `flags`. None if they name no device, and then none of them may be given."""
    named = {name: value for name in DRIVERS if (value := flags.pop(name)) is not None}
    own = _SETTINGS | _RECEIVING
    settings = {name: value for name in own if (value := flags.pop(name, None)) is not None}
    if len(named) > 1:
        raise InputError("give --uhd or --soapy, not both")
    if not named:
        if settings:
            given = ", ".join(own[name][0].split()[0] for name in settings)
            raise InputError(f"{given}: only for an SDR, and neither --uhd nor --soapy names one")
        return None
    return Device(*named.popitem(), settings.pop("frequency_hz", 0.0), **settings)
