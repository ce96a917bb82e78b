"""An SDR as a user names it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

from typing_extensions import Self

from ..errors import InputError

DRIVERS = ("uhd", "soapy")
_MOST_CHANNELS = 512


def require_radio(device: str, frequency_hz: float) -> None:
    """Refuses to go on until a device and a frequency are named.

    A flowgraph that transmits calls it before all else, so that it never radiates by default.

    Args:
        device: The driver's device arguments, such as "type=b200".
        frequency_hz: The centre frequency, Hz.

    Raises:
        InputError: If the device is empty, or the frequency is not above 0.
    """
    if not str(device).strip() or not 0 < frequency_hz < 1e12:
        raise InputError(
            f"device = {device!r}, frequency = {frequency_hz:g} Hz: name both before a radio is opened. "
            "Transmit only into a cable with attenuators, or under a licence"
        )


@dataclass(frozen=True)
class Device:
    """Its `driver`, 'uhd' or 'soapy', that driver's device arguments, and its settings. An empty one is left alone.

    A gain or antenna is one for all channels, or one for each. `channels` has the device's channel for each of the
    link's antennas. The `rx_` settings are for a two-way node whose receiver differs from its transmitter.
    """

    driver: str
    arguments: str
    frequency_hz: float
    gain_db: float | Sequence[float] = 0.0
    antenna: str | Sequence[str] = ""
    sample_rate: float = 0.0
    clock_source: str = ""
    time_source: str = ""
    lo_offset_hz: float = 0.0
    analogue_bandwidth_hz: float = 0.0
    subdevice: str = ""
    channels: Sequence[int] = ()
    rx_frequency_hz: float | None = None
    rx_gain_db: float | Sequence[float] | None = None
    rx_antenna: str | Sequence[str] | None = None

    def __post_init__(self) -> None:
        if self.driver not in DRIVERS:
            raise InputError(f"driver = {self.driver!r}: must be one of {', '.join(DRIVERS)}")
        require_radio(self.arguments, self.frequency_hz)
        require_radio(self.arguments, self.frequency_hz if self.rx_frequency_hz is None else self.rx_frequency_hz)
        for gain in (*_listed(self.gain_db), *_listed(self.rx_gain_db or 0)):
            if not (isinstance(gain, Real) and -100 <= float(gain) <= 200):
                raise InputError(f"gain = {gain}: must be a number from -100 to 200 dB")
        for name in ("sample_rate", "analogue_bandwidth_hz"):
            if not 0 <= getattr(self, name) < 1e12:
                raise InputError(f"{name} = {getattr(self, name)}: must be a number of Hz, or 0 to leave it open")
        if not math.isfinite(self.lo_offset_hz):
            raise InputError(f"lo_offset_hz = {self.lo_offset_hz}: must be a number")
        channels = _listed(self.channels)
        if any(each not in range(_MOST_CHANNELS) for each in channels) or len(set(channels)) < len(channels):
            raise InputError(f"channels = {self.channels}: must be different whole numbers from 0 up")

    def __str__(self) -> str:
        return f"{self.driver} device {self.arguments!r}"

    def receiving(self) -> Self:
        """With the receiver's own settings in place of the transmitter's."""
        own = {name: getattr(self, f"rx_{name}") for name in ("frequency_hz", "gain_db", "antenna")}
        return replace(self, **{name: value for name, value in own.items() if value is not None})

    def channel_map(self, count: int) -> list[int]:
        """The device's channel for each of so many antennas."""
        channels = _listed(self.channels)
        if len(channels) not in (0, count):
            raise InputError(f"channels = {channels}: give one for each of the {count} antennas")
        return [int(each) for each in channels or range(count)]

    def for_each(self, setting: str, count: int) -> list[Any]:
        """`gain_db` or `antenna`, for each of so many antennas."""
        values = _listed(getattr(self, setting))
        if len(values) not in (1, count):
            raise InputError(f"{setting} = {values}: give one value, or one for each of the {count} antennas")
        return values * (count // len(values))


def _listed(value: Any) -> list[Any]:
    if isinstance(value, str):
        return [word.strip() for word in value.split(",")]
    return list(value) if hasattr(value, "__len__") else [value]
