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
        """Changes the gain while the radio runs.

        A gain that the device does not offer gives an `AerolinkWarning`, and no channel changes.

        Args:
            gain_db: The gain, dB: one number for all antennas, or a list with one for each.
        """
        self.radio.set_gain_db(gain_db)

    @live
    def set_frequency_hz(self, frequency_hz: float) -> None:
        """Refuses to retune, with an `AerolinkWarning`: the radio would be on the air before the change was checked.

        Args:
            frequency_hz: The centre frequency, Hz. Only the one that the radio already has passes without a warning.
        """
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
        """Changes the signal's level while the radio runs.

        A value that cannot be used gives an `AerolinkWarning`, and the old one stays.

        Args:
            backoff_db: How far the signal's RMS lies under the converter's full scale, dB, from 0 to 100.
        """
        self._outlet.limiter.set_backoff_db(backoff_db)

    def samples_taken(self) -> int:
        """Tells how much of the signal has gone to the driver.

        Returns:
            The number of samples so far on one antenna, at the link's rate.
        """
        return self._outlet.samples_taken()

    def frames_lost(self) -> int:
        """Tells how many of the frames that went to the driver were too late to leave whole.

        Returns:
            The number so far. It is always 0 on Soapy, which has no timed bursts.
        """
        return self._outlet.lost()

    def report(self) -> dict[str, Any]:
        """Gives the level, the faults and the settings so far.

        Returns:
            A dictionary. "papr_db" is the highest peak over the mean power and "rms_dbfs" the RMS level, both in dB
            before clipping, and "clipped_fraction" is the share of the samples that were clipped. Silence is left out
            of all three. "late_bursts", "underruns", "pauses" and, on UHD, "packets_lost" count the faults of a host
            that is too slow. The settings as they were read back are "frequency_hz", "sample_rate", and the lists
            "gain_db" and "antennas".
        """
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
        """Gives the faults and the settings so far.

        Returns:
            A dictionary. "overflows" counts the times that the device dropped samples. The settings as they were read
            back are "frequency_hz", "sample_rate", and the lists "gain_db" and "antennas".
        """
        return self.inlet.report()


class SdrSink(DeviceSink):
    """Transmits on a software-defined radio, through GNU Radio's UHD or Soapy sink.

    Transmit only into a cable with attenuators, or under a licence.

    The device is opened when the block is made. Every setting is read back first, and nothing is sent unless the device
    gives them all. The block resamples to the device's rate, scales the signal to the back-off, and clips I and Q at
    full scale. UHD gets one timed burst for each frame; Soapy gets an unbroken stream, with zeros in any pause.

    Args:
        scenario: The link's settings.
        driver: "uhd" for a USRP, or "soapy" for any device of SoapySDR.
        device: The driver's arguments, such as "type=b200" or "driver=lime", which must be given. The command
            `aerolink devices` lists them.
        frequency_hz: The centre frequency, Hz, which must be given. It is set once, before the start.
        gain_db: The gain, dB: one number for all antennas, or a list with one for each. Changes live.
        antenna: The name of the device's port, such as "TX/RX", or one for each antenna with commas between. Empty
            leaves the device's own.
        sample_rate: The device's sample rate, Hz. 0 takes the scenario's `bandwidth_hz`, or else the best rate above it
            that the device offers. Any rate other than the bandwidth is resampled, which needs guard subcarriers: a
            twelfth of the subcarriers at each edge keeps the band flat.
        clock_source: The frequency reference, such as "external". Empty leaves the device's own.
        time_source: The source of the pulse per second, such as "external". Empty leaves the device's own.
        lo_offset_hz: How far the local oscillator is tuned from the centre frequency, Hz. More than half the bandwidth
            puts its leak outside the band. 0 leaves the device's own.
        analogue_bandwidth_hz: The width of the analogue filter, Hz. 0 leaves the device's own.
        subdevice: UHD's subdevice specification, or Soapy's front-end mapping. Empty leaves the device's own.
        channels: The device's channel for each antenna, counted from 0, such as (1, 0). Empty takes them in order.
        signal: What the input is: "sent" for the frames of the `Transmitter`, on Nt antennas, or "stream" for the bare
            samples from the `DataChannel`, on Nr, to test a receiver.
        backoff_db: How far the signal's RMS lies under the converter's full scale, dB, from 0 to 100. Changes live.
        print_report: Whether to print, when the run ends, the peak-to-average power ratio, the clipping, the late
            bursts and underruns, and the settings as they were read back.

    Inputs:
        in: Complex. For "sent", one item [Nt, prefix + subcarriers] for each OFDM symbol. For "stream", one item [Nr]
            for each sample.

    Raises:
        InputError: If the scenario cannot be used, no device or frequency is named, the device cannot be opened, or it
            does not give a setting. The message says what it offers.
        RunError: If the driver cannot start to transmit.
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
    """Receives on a software-defined radio, through GNU Radio's UHD or Soapy source.

    The device is opened with Nr channels when the block is made. Every setting is read back first, and one that the
    device does not give is refused. A Soapy device's automatic gain control is turned off. The block resamples to the
    link's rate. Where the device overflows, silence stands in for the lost samples, so that the next frame is still
    found.

    Args:
        scenario: The link's settings.
        driver: "uhd" for a USRP, or "soapy" for any device of SoapySDR.
        device: The driver's arguments, such as "type=b200" or "driver=lime", which must be given. The command
            `aerolink devices` lists them.
        frequency_hz: The centre frequency, Hz, which must be given. It is set once, before the start.
        gain_db: The gain, dB: one number for all antennas, or a list with one for each. Changes live.
        antenna: The name of the device's port, such as "TX/RX", or one for each antenna with commas between. Empty
            leaves the device's own.
        sample_rate: The device's sample rate, Hz. 0 takes the scenario's `bandwidth_hz`, or else the best rate above it
            that the device offers. Any rate other than the bandwidth is resampled, which needs guard subcarriers: a
            twelfth of the subcarriers at each edge keeps the band flat.
        clock_source: The frequency reference, such as "external". Empty leaves the device's own.
        time_source: The source of the pulse per second, such as "external". Empty leaves the device's own.
        lo_offset_hz: How far the local oscillator is tuned from the centre frequency, Hz. More than half the bandwidth
            puts its leak outside the band. 0 leaves the device's own.
        analogue_bandwidth_hz: The width of the analogue filter, Hz. 0 leaves the device's own.
        subdevice: UHD's subdevice specification, or Soapy's front-end mapping. Empty leaves the device's own.
        channels: The device's channel for each antenna, counted from 0, such as (1, 0). Empty takes them in order.
        print_report: Whether to print, when the run ends, the number of overflows and the settings as they were read
            back.

    Outputs:
        samples: Complex [Nr]. One item for each sample at the link's rate, in units of the converter's full scale, for
            the `Receiver` or the `Synchroniser`.

    Raises:
        InputError: If the scenario cannot be used, no device or frequency is named, the device cannot be opened, or it
            does not give a setting. The message says what it offers.
        RunError: If the driver cannot start to receive.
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
        print_report: bool = True,
    ) -> None:
        bench = sample_rate, clock_source, time_source, lo_offset_hz, analogue_bandwidth_hz, subdevice, channels
        super().__init__(scenario, Device(driver, device, frequency_hz, gain_db, antenna, *bench), print_report)
