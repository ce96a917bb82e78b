"""What is attached, and what it can do. No stream is started, so nothing is radiated."""

from typing import Any

from .driver import DRIVER_ERRORS, Driver, cause_of, parsed
from .opening import DRIVERS

# The keys by which drivers tell their devices apart. The rest are labels, which may hold commas.
_NAMING = ("type", "driver", "serial", "addr", "resource", "uri", "remote")


def survey(driver: str, arguments: str) -> list[dict[str, Any]]:
    """Each device of that driver which fits the arguments. One that cannot be opened has an `error`."""
    devices = []
    for found in DRIVERS[driver].find(arguments):
        own = parsed(arguments) | {key: found[key] for key in _NAMING if found.get(key)}
        named = ",".join(f"{key}={value}" for key, value in (own or found).items())
        label = found.get("label") or found.get("product") or found.get("name", "")
        devices.append({"driver": driver, "arguments": named, "label": label, **_abilities(DRIVERS[driver], named)})
    return devices


def _abilities(kind: type[Driver], arguments: str) -> dict[str, Any]:
    result: dict[str, Any] = {"timed_bursts": kind.timed}
    # Held to the end, so that the device is opened once.
    drivers, causes = [], []
    for side, sending in (("receive", False), ("transmit", True)):
        try:
            drivers.append(driver := kind(arguments, sending, [0]))
            offers = {name: list(control.offered()) for name, control in driver.controls(0).items()}
            result[side] = {"channels": driver.channel_count(), **offers}
            board = driver.board_controls()[0]
            result |= {f"{name}s": list(board[name].offered()) for name in ("clock_source", "time_source")}
            result[side]["subdevice"] = board["subdevice"].get()
        except DRIVER_ERRORS as error:
            result.setdefault(side, None)
            causes.append(cause_of(error))
    return result | {"error": None if result["receive"] or result["transmit"] else causes[0]}
