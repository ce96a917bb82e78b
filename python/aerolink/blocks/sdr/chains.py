"""An SDR as one block: the driver's stock sink or source, with its settings read back and its faults counted."""

import time
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ...errors import InputError
from ...phy.frame import Frame
from ...planning.simulation import load_kernels
from ...radio.device import Device
from ...radio.resampling import check_same_rates
from ...radio.shaping import Limiter
from ...settings.groups import PLACE_FIELDS
from ...settings.scenario import Scenario
from ..base import Output, live
from ..chains import Chain
from ..ports import port
from ..radio import SIGNALS, loudest_level
from ..stage import Stage
from .inlet import SdrInlet
from .opening import OpenDevice
from .outlet import Outlet, StreamOutlet, TimedOutlet

# A one-way link can wait, so its bursts are well ahead of the device's clock.
_LEAD_S = 0.2
# A receiver's kernels are the same in any world, and this one needs no file and fits any number of antennas.
_PLAIN_WORLD: dict[str, Any] = {
    **dict.fromkeys((*PLACE_FIELDS, "airframe", "surface", "surface_echo", "availability")),
    **{"interferers": 0, "los": "random", "path_loss": "free-space"},
}


def load_receiver_kernels(scenario: Scenario) -> None:
    """Before samples come, which would not wait for the compiler."""
    load_kernels(scenario.replace(nt=scenario.nr, **_PLAIN_WORLD))


class _Feed(Stage):
    """Hands frames, or the channel's output, to an outlet."""

    def __init__(self, scenario: Scenario, signal: str, outlet: Outlet, print_report: bool) -> None:
        super().__init__(scenario, [SIGNALS[signal]], [])
        self._outlet, self._print_report, self._first_scenario = outlet, print_report, scenario
        self._level = loudest_level if signal == "stream" else lambda _: 1.0
        self._renew()

    def _try(self, scenario: Scenario) -> None:
        check_same_rates(self._first_scenario, scenario, self._outlet.radio.ratio)

    def _renew(self) -> None:
        self._outlet.limiter.level = self._level(self.scenario)

    def is_ready(self) -> bool:
        self.finished |= self._outlet.finished
        return not self.finished and self._outlet.has_room(0.05)

    def process(self, frame: Frame | None, samples: np.ndarray) -> Iterable[Output]:
        if frame:
            silence = self.format.symbol_samples * (self.format.symbols > self.format.sounding.stop)
            self._outlet.send(samples.swapaxes(0, 1).reshape(samples.shape[1], -1).T, silence=silence)
        else:
            self._outlet.stream(samples.reshape(len(samples), -1))
        return ()

    def report(self) -> dict[str, Any]:
        return self._outlet.report() | self._outlet.radio.report()

    def close(self) -> None:
        self._outlet.finish()
        if self._print_report:
            self.print_figures(self.report())


class _Sdr(Chain):
    radio: OpenDevice
    # Whether it is in a flowgraph of ours, and not a user's.
    _is_watched = True

    @live
    def set_gain_db(self, gain_db: float | Sequence[float]) -> None:
        """Change the gain. One that the device does not offer is refused."""
        self.radio.set_gain_db(gain_db)

    @live
    def set_frequency_hz(self, frequency_hz: float) -> None:
        """Refused: the radio would be on the air before its new frequency was read back."""
        if frequency_hz != self.radio.device.frequency_hz:
            raise InputError("a radio is tuned before it starts, so that its frequency can be checked: run it again")


class DeviceSink(_Sdr):
    """`SdrSink`, for a `Device`."""

    def __init__(self, scenario: Scenario, device: Device, signal: str, backoff_db: float, print_report: bool) -> None:
        if signal not in SIGNALS:
            raise InputError(f"signal = {signal!r}: must be 'sent' or 'stream'")
        source, bursts = port(scenario, SIGNALS[signal]), signal == "sent"
        Limiter(backoff_db)  # refuses a bad one before the device is opened
        super().__init__([source], [])
        radio = self.radio = OpenDevice(device, scenario, source.shape[0], sending=True, bursts=bursts)
        radio.prepare(is_watched=self._is_watched)
        load_kernels(scenario)
        self._outlet = (
            TimedOutlet(radio, scenario, backoff_db, _LEAD_S, bursts)
            if radio.driver.timed
            else StreamOutlet(radio, scenario, backoff_db, _LEAD_S, time.monotonic)
        )
        self.feed = _Feed(scenario, signal, self._outlet, print_report)
        self.join(self, self.feed)
        self._outlet.join_sink(self)

    @live
    def set_backoff_db(self, backoff_db: float) -> None:
        """Change the level."""
        self._outlet.limiter.set_backoff_db(backoff_db)

    def samples_taken(self) -> int:
        """The link's samples that the driver has taken."""
        return self._outlet.samples_taken()

    def frames_lost(self) -> int:
        """The frames among those that were late."""
        return self._outlet.lost()

    def report(self) -> dict[str, Any]:
        """PAPR, level and clipping; late bursts, underruns and pauses; and the settings as they were read back."""
        return self.feed.report()


class _ReportingInlet(SdrInlet):
    def close(self) -> None:
        self.print_figures(self.report())


class DeviceSource(_Sdr):
    """`SdrSource`, for a `Device`."""

    def __init__(self, scenario: Scenario, device: Device, print_report: bool) -> None:
        super().__init__([], [port(scenario, "stream")])
        radio = self.radio = OpenDevice(device, scenario, scenario.nr, sending=False)
        radio.prepare(is_watched=self._is_watched)
        load_receiver_kernels(scenario)
        self.inlet = (_ReportingInlet if print_report else SdrInlet)(radio, scenario)
        self.inlet.join_source(self)
        self.join(self.inlet, self)

    def report(self) -> dict[str, Any]:
        """The overflows, and the settings as they were read back."""
        return self.inlet.report()


class SdrSink(DeviceSink):
    """Transmits on a device of the `driver` 'uhd' or 'soapy', and only if it gives every setting that was asked for.

    `signal` 'sent' takes the transmitter's frames, and 'stream' the simulated channel's output. It resamples to the
    device's rate, which it chooses unless `sample_rate` is given. A gain or antenna is one for all channels, or one for
    each, and `channels` has the device's channel for each antenna. Empty or 0 leaves a setting as the device has it.
    """

    _is_watched = False

    def __init__(
        self,
        scenario: Scenario,
        driver: str = "uhd",
        device: str = "",
        frequency_hz: float = 0,
        gain_db: float | Sequence[float] = 0,
        antenna: str = "",
        sample_rate: float = 0,
        clock_source: str = "",
        time_source: str = "",
        lo_offset_hz: float = 0,
        analogue_bandwidth_hz: float = 0,
        subdevice: str = "",
        channels: Sequence[int] = (),
        signal: str = "sent",
        backoff_db: float = 12,
        print_report: bool = True,
    ) -> None:
        bench = sample_rate, clock_source, time_source, lo_offset_hz, analogue_bandwidth_hz, subdevice, channels
        named = Device(driver, device, frequency_hz, gain_db, antenna, *bench)
        super().__init__(scenario, named, signal, backoff_db, print_report)


class SdrSource(DeviceSource):
    """A device's Nr channels as the receiver's vectors, at the link's rate. Its settings are those of `SdrSink`."""

    _is_watched = False

    def __init__(
        self,
        scenario: Scenario,
        driver: str = "uhd",
        device: str = "",
        frequency_hz: float = 0,
        gain_db: float | Sequence[float] = 0,
        antenna: str = "",
        sample_rate: float = 0,
        clock_source: str = "",
        time_source: str = "",
        lo_offset_hz: float = 0,
        analogue_bandwidth_hz: float = 0,
        subdevice: str = "",
        channels: Sequence[int] = (),
        print_report: bool = True,
    ) -> None:
        bench = sample_rate, clock_source, time_source, lo_offset_hz, analogue_bandwidth_hz, subdevice, channels
        super().__init__(scenario, Device(driver, device, frequency_hz, gain_db, antenna, *bench), print_report)
