"""Opens one direction of an SDR, sets it, and reads every setting back before a sample moves."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

from typing_extensions import Self

from ...errors import InputError, RunError, warn
from ...radio.device import Device
from ...radio.patience import PATIENCE_S
from ...radio.resampling import SAME_RATE, rate_ratio
from ...settings.scenario import Scenario
from .driver import DRIVER_ERRORS, Control, Driver, Span, cause_of
from .soapy import Soapy
from .uhd import Uhd

DRIVERS: dict[str, type[Driver]] = {"uhd": Uhd, "soapy": Soapy}
_UNITS = {"frequency": "MHz", "gain": "dB", "analogue_bandwidth": "MHz", "sample_rate": "MS/s"}
# How far a value that is read back may be off: a share of it, or else so much. A synthesiser's steps lie far inside an
# oscillator's error; amplifiers and filters have coarse ones.
_TOLERANCES = {"frequency": (2e-7, 10), "gain": (0, 1), "analogue_bandwidth": (0.25, 0), "sample_rate": (SAME_RATE, 0)}
_OFFSET_TOLERANCE = 0.25
_LOCK_SECONDS = 3.0


def _number(name: str, value: float) -> str:
    return f"{value / (1e6 if _UNITS[name].startswith('M') else 1):.9g}"


def offer_text(name: str, offered: Sequence[Any]) -> str:
    """What a device offers for a setting, in words."""
    if name not in _UNITS or not offered:
        return ", ".join(offered)
    spans = offered if len(offered) <= 4 else [Span(min(offered).low, max(offered).high)]
    text = ", ".join(_number(name, low) + f" to {_number(name, high)}" * (high != low) for low, high, _ in spans)
    return f"{text} {_UNITS[name]}" + " in steps" * (len(offered) > 4)


class OpenDevice:
    """The sink or source of a device, with `count` channels at `rate`, which is `ratio` times the link's.

    Call `prepare` before its flowgraph starts.
    """

    # Some drivers calibrate for seconds at each start.
    start_patience_s = 3 * PATIENCE_S

    def __init__(self, device: Device, scenario: Scenario, count: int, *, sending: bool, bursts: bool = False) -> None:
        self.device, self.count, self._side = device, count, "transmit" if sending else "receive"
        channels, kind = device.channel_map(count), DRIVERS[device.driver]
        gains, antennas = device.for_each("gain_db", count), device.for_each("antenna", count)
        try:
            self.driver = kind(device.arguments, sending, channels, lo_offset_hz=device.lo_offset_hz, bursts=bursts)
        except DRIVER_ERRORS as error:
            raise InputError(
                f"{device} cannot be opened with {count} channels ({cause_of(error)}); "
                f"check its cable and driver with `aerolink devices` or `{kind.finder}`"
            ) from None
        self._asked: dict[tuple[str, int], tuple[Control, Any]] = {}
        self._controls = [self.driver.controls(port) for port in range(self.driver.width)]
        with self._refusals():
            self._set_boards()
            if max(channels) >= (most := self.driver.channel_count()):
                raise InputError(
                    f"{device} has {most} {self._side} channels, counted from 0, and {channels} are needed"
                )
            self.rate = self._choose_rate(scenario.bandwidth_hz)
            whose = f"{device}, which offers {self._offer('sample_rate', self._controls[0]['sample_rate'])},"
            self.ratio = rate_ratio(scenario, self.rate, whose)
            own = dict(zip(self.driver.ports, zip(gains, antennas, strict=True), strict=True))
            for port, controls in enumerate(self._controls):
                self._set("frequency", port, device.frequency_hz)
                # A channel that is open but unused sends zeros, and as faintly as it can.
                gain_db, antenna = own.get(port) or (min(controls["gain"].offered(), default=Span(0, 0)).low, "")
                for name, value in (("antenna", antenna), ("analogue_bandwidth", device.analogue_bandwidth_hz)):
                    if value:
                        self._set(name, port, value)
                self._set("gain", port, float(gain_db))
        self._read_back()

    def prepare(self, *others: Self, is_watched: bool = True) -> None:
        """Makes it ready to start, with the same device's other direction if that is open too.

        The two may share an oscillator, and a B210 changes its master clock when a stream is made. So all is read back
        before the driver's start is tried and after, and the clock is set last. A start that `is_watched` by our own
        flowgraph cannot hang, so it is tried only where that does not make the stream twice.
        """
        sides, tries = (self, *others), self.driver.keeps_stream or not is_watched
        for step in (OpenDevice._read_back, *[OpenDevice._rehearse, OpenDevice._read_back] * tries):
            for side in sides:
                step(side)
        with self._refusals():
            self.driver.set_clock(on_pulse=self.device.time_source not in ("", "none", "internal"))

    def set_gain_db(self, gain_db: float | Sequence[float]) -> None:
        """While it runs. If any channel's is out of range, none changes."""
        gains = dict(
            zip(self.driver.ports, replace(self.device, gain_db=gain_db).for_each("gain_db", self.count), strict=True)
        )
        for port, value in gains.items():
            self._check_offered("gain", self._controls[port]["gain"], value)
        for port, value in gains.items():
            self._set("gain", port, float(value))
        self._read_back()

    def __str__(self) -> str:
        rate = _shown("sample_rate", self.rate) + ", resampled" * (self.ratio != 1)
        return f"{_shown('frequency', self._settings['frequency_hz'])} at {rate}"

    def report(self) -> dict[str, Any]:
        """The settings as the device gives them."""
        return dict(self._settings)

    def _rehearse(self) -> None:
        try:
            self.driver.rehearse()
        except DRIVER_ERRORS as error:
            raise RunError(f"{self.device} cannot start to {self._side}: {cause_of(error)}") from None

    @contextmanager
    def _refusals(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except DRIVER_ERRORS as error:
            raise InputError(f"{self.device} refuses a setting: {cause_of(error)}") from None

    def _set_boards(self) -> None:
        for board, controls in enumerate(self.driver.board_controls()):
            for name, control in controls.items():
                if value := getattr(self.device, name):
                    self._set(name, board, value, control)
        deadline = time.monotonic() + _LOCK_SECONDS
        while not self.driver.is_locked():
            if time.monotonic() > deadline:
                raise InputError(
                    f"{self.device} does not lock to its clock source: check the reference's cable and level"
                )
            time.sleep(0.1)

    def _choose_rate(self, link: float) -> float:
        """The one that was asked for; else the link's; else the best above it; else the highest."""
        actual = self._try_rate(rate := self.device.sample_rate or link)
        if not self.device.sample_rate and abs(actual / link - 1) > SAME_RATE:
            for rate in self.driver.rates_near(link):
                if (actual := self._try_rate(rate)) >= link * (1 - SAME_RATE):
                    break
        for port, controls in enumerate(self._controls):
            if actual and controls["sample_rate"].get() != actual:
                controls["sample_rate"].set(rate)
            self._asked["sample_rate", port] = controls["sample_rate"], self.device.sample_rate or actual or link
        self._compare()
        return self._controls[0]["sample_rate"].get()

    def _try_rate(self, rate: float) -> float:
        """What it gives for that rate, or 0. No range is asked first: a B210's holds only for its present clock."""
        with suppress(*DRIVER_ERRORS):
            self._controls[0]["sample_rate"].set(rate)
            return self._controls[0]["sample_rate"].get()
        return 0.0

    def _set(self, name: str, index: int, value: Any, control: Control | None = None) -> None:
        control = control or self._controls[index][name]
        self._check_offered(name, control, value)
        control.set(value)
        if name == "frequency" and not (control.offered() or control.get()):
            text = f"{self.device} shows no tuner, so the frequency cannot be set or checked: its signal is at baseband"
            warn(text)
            return
        self._asked[name, index] = control, value

    def _check_offered(self, name: str, control: Control, value: Any) -> None:
        offered = control.offered()
        if offered and not (
            any(each.low <= value <= each.high for each in offered) if name in _UNITS else value in offered
        ):
            raise self._refusal(name, control, value, "")

    def _compare(self) -> None:
        for (name, _), (control, value) in self._asked.items():
            if not _agree(name, control, value, actual := control.get()):
                raise self._refusal(name, control, value, f"gives {_shown(name, actual)} for it, and ")

    def _read_back(self) -> None:
        with self._refusals():
            self._compare()
            for port in self.driver.ports:
                self._check_offset(port)
            used = [self._controls[port] for port in self.driver.ports]
            self._settings = {
                "frequency_hz": used[0]["frequency"].get(),
                "sample_rate": used[0]["sample_rate"].get(),
                "gain_db": [each["gain"].get() for each in used],
                "antennas": [each["antenna"].get() for each in used],
            }
            if self.device.analogue_bandwidth_hz:
                self._settings["analogue_bandwidth_hz"] = used[0]["analogue_bandwidth"].get()

    def _check_offset(self, port: int) -> None:
        if offset := self.device.lo_offset_hz:
            given = self.driver.oscillator_hz(port) - self.device.frequency_hz
            if abs(given / offset - 1) > _OFFSET_TOLERANCE:
                raise InputError(f"lo_offset_hz = {offset:.9g}: at this frequency {self.device} gives {given:.9g}")

    def _offer(self, name: str, control: Control) -> str:
        return offer_text(name, control.offered()) or "no list of values"

    def _refusal(self, name: str, control: Control, value: Any, gives: str) -> InputError:
        offer = self._offer(name, control)
        return InputError(f"{name} = {_shown(name, value)}: {self.device} {gives}offers {offer} to {self._side}")


def _shown(name: str, value: Any) -> str:
    return f"{_number(name, value)} {_UNITS[name]}" if name in _UNITS else repr(value)


def _agree(name: str, control: Control, asked: Any, actual: Any) -> bool:
    if name in _TOLERANCES:
        share, least = _TOLERANCES[name]
        steps = [span.step / 2 for span in control.offered()] if name == "gain" else []
        return abs(actual - asked) <= max(share * asked, least, *steps)
    # UHD completes a subdevice such as 'A' to 'A:0'.
    words = asked.split(), actual.split()
    return len(words[0]) == len(words[1]) and all(
        given == word or (name == "subdevice" and given.startswith(word.rstrip(":") + ":"))
        for word, given in zip(*words, strict=True)
    )
