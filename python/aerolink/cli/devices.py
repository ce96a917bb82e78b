"""`aerolink devices`."""

import warnings
from typing import Any

import click

from ..errors import AerolinkWarning, InputError
from .options import json_option
from .output import print_json, print_table

_SIDES = ("transmit", "receive")
# Each range's key in the JSON.
_RANGES = {
    "frequency": "frequency_hz",
    "gain": "gain_db",
    "sample_rate": "sample_rate",
    "analogue_bandwidth": "analogue_bandwidth_hz",
}


@click.command("devices")
@click.option("--uhd", metavar="ARGS", help="Look only for USRPs that fit, such as type=b200; '' for any.")
@click.option("--soapy", metavar="ARGS", help="Look only for SoapySDR devices that fit, such as driver=lime.")
@json_option
def command(as_json: bool, **hints: str | None) -> None:
    """List the attached SDRs, and what the first channel of each can do. Nothing is transmitted.

    Unless the arguments rule it out, the drivers also search the local network, by broadcast.
    """
    from ..blocks.sdr.driver import DRIVER_ERRORS, cause_of
    from ..blocks.sdr.survey import survey

    given = {driver: hint for driver, hint in hints.items() if hint is not None}
    devices = []
    for driver, hint in (given or dict.fromkeys(hints, "")).items():
        try:
            devices += survey(driver, hint)
        except DRIVER_ERRORS as error:
            text = f"the {driver} driver cannot search: {cause_of(error)}"
            if given:
                raise InputError(text) from None
            warnings.warn(text, AerolinkWarning, stacklevel=1)
    if as_json:
        print_json({"devices": [device | {side: _plain(device[side]) for side in _SIDES} for device in devices]})
        return
    for device in devices:
        _show(device)
    if not devices:
        click.echo(
            "No SDR was found. Check its cable, its power and your right to use it, and that its driver is there."
        )


def _plain(side: dict[str, Any] | None) -> dict[str, Any] | None:
    if side is None:
        return None
    ranges = {key: [[span.low, span.high] for span in side[name]] for name, key in _RANGES.items()}
    return {"channels": side["channels"], "subdevice": side["subdevice"], "antennas": side["antenna"], **ranges}


def _show(device: dict[str, Any]) -> None:
    from ..blocks.sdr.opening import offer_text

    def cell(side: dict[str, Any] | None, name: str) -> object:
        value = side[name] if side else None
        return (offer_text(name, value) if isinstance(value, list) else value) or None

    click.echo(f"--{device['driver']} {device['arguments']}   {device['label']}")
    if device["error"]:
        click.echo(f"  cannot be opened: {device['error']}\n")
        return
    names = ("channels", *_RANGES, "antenna", "subdevice")
    print_table("", ("", *_SIDES), [[name, *(cell(device[side], name) for side in _SIDES)] for name in names])
    sources = (f"{name}: {', '.join(device[name]) or '-'}" for name in ("clock_sources", "time_sources"))
    click.echo(f"{'; '.join(sources)}; timed bursts: {'yes' if device['timed_bursts'] else 'no'}\n")
