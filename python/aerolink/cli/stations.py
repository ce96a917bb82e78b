"""The flags and warnings that the commands with a radio share."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import click

from ..errors import InputError, tell, warn
from ..radio.device import Device
from ..settings.choices import part_of
from ..settings.scenario import Scenario
from .device_flags import device_from, device_options

if TYPE_CHECKING:
    from ..blocks.stations import Medium

_HOST_FAULTS = ("late_bursts", "underruns", "packets_lost", "overflows", "samples_dropped")
_OPTIONS = (
    click.option(
        "--zmq", metavar="[HOST:]PORT", help="A virtual radio over ZeroMQ; the host is loopback unless given."
    ),
    device_options,
    click.option("--oversample", type=int, help="Samples at the radio for each of the link's; see also --sample-rate."),
    click.option("--feedback", metavar="[HOST:]PORT", help="The UDP address of the transmitter, for channel reports."),
)


def medium_options(function: Callable[..., None]) -> Callable[..., None]:
    """Adds the flags that `medium_from` takes, but for --sigmf, which differs between the commands."""
    for option in reversed(_OPTIONS):
        function = option(function)
    return function


def medium_from(flags: dict[str, Any]) -> "Medium":
    """Takes its own flags out of `flags`. A tuple of names for --sigmf is a recording to read, which it opens."""
    zmq, sigmf, oversample = (flags.pop(name) for name in ("zmq", "sigmf", "oversample"))
    if (
        sum(each is not None for each in (zmq, sigmf, flags["uhd"], flags["soapy"])) != 1
        or sigmf in ("", ("",))
        or zmq == ""
    ):
        raise InputError("name one of --zmq PORT, --sigmf NAME, --uhd ARGS and --soapy ARGS")
    if oversample is not None and flags["sample_rate"] is not None:
        raise InputError("give --oversample or --sample-rate, not both")
    if isinstance(sigmf, tuple):
        from ..radio.recording import Recording

        sigmf = Recording(sigmf, flags.pop("datatype") or "", flags.pop("sample_rate") or 0)
    elif flags.pop("datatype", None):
        raise InputError("--datatype: only for a recording, and --sigmf names none")
    device = device_from(flags)
    from ..blocks.stations import Medium

    return Medium(device, zmq, sigmf, oversample)


def without_feedback(scenario: Scenario) -> Scenario:
    """No acknowledgements pass between `tx` and `rx`. What needs them is refused, or dropped if only implied."""
    needs = {"harq": scenario.harq > 1, "policy": part_of(scenario, "policy").traits.pays_for_feedback}
    plain = {name: value for name, value in {"harq": 1, "policy": "distance"}.items() if needs[name]}
    if not plain:
        return scenario
    if given := next((name for name in plain if name in scenario.model_fields_set), None):
        raise InputError(
            f"{given} = {getattr(scenario, given)!r} needs acknowledgements, and none pass from rx to tx: "
            f"give --{given} {plain[given]} to both, or use `aerolink link`"
        )
    used = " and ".join(f"--{name} {value}" for name, value in plain.items())
    tell(f"no acknowledgements pass from rx to tx, so {scenario.profile} runs with {used}")
    return scenario.replace(**plain)


def scenario_defaults(device: Device | None, simulated: bool, feedback: str | None) -> dict[str, Any]:
    """The radio profile. Without the simulated channel there is no uplink, and a bench has one antenna each way."""
    defaults: dict[str, Any] = {"profile": "radio"}
    if not simulated:
        defaults |= {"nt": 1, "nr": 1, "interferers": 0, "csi": "none"}
    if feedback:
        defaults["csi"] = "feedback"
    if device:
        defaults["carrier_hz"] = min(max(device.frequency_hz, 1e6), 3e11)
    return defaults


def warn_of_host_faults(report: Mapping[str, Any]) -> None:
    """If samples did not get to or from the radio in time."""
    if counts := ", ".join(f"{name} = {report[name]}" for name in _HOST_FAULTS if report.get(name)):
        text = f"samples did not get to or from the radio in time ({counts}), so the errors are not all the link's"
        warn(f"{text}: lower --bandwidth-hz, or free the machine")
