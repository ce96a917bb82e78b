"""Numbers with units, as people type them: `10km`, `40 NM`, `5G`, `30dBm`. Flags, files and Companion all ask here."""

import math
import re
import unicodedata
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ..errors import InputError


@dataclass(frozen=True)
class Unit:
    """`size` is in its kind's base unit. In a unit of `decibels`, it is the size of 0."""

    name: str
    kind: str
    size: Fraction
    decibels: bool = False

    def to(self, unit: "Unit", value: Any) -> Any:
        """A number, or an array of them, in another unit of the same kind. A `Fraction` stays exact where it can."""
        ratio = self.size / unit.size
        if self.decibels and unit.decibels:
            return value + 10 * math.log10(ratio)
        if self.decibels:
            return 10 ** ((value + 10 * math.log10(ratio)) / 10)
        if unit.decibels:
            raise InputError(f"give it in {unit.name}")
        return value * (ratio if isinstance(value, Fraction) else float(ratio))


# Each kind's units: the size, then the name and other spellings. Letter case matters only where it tells two apart.
_KINDS: dict[str, list[tuple[Any, str]]] = {
    "a length": [
        (1000, "km kms kilometre kilometres kilometer kilometers"),
        (1, "m metre metres meter meters"),
        (1852, "NM nmi nauticalmile nauticalmiles"),
        ("0.3048", "ft feet foot"),
        ("304.8", "kft"),
        ("30.48", "FL"),
        ("1609.344", "mi sm mile miles statutemile statutemiles"),
        ("0.01", "cm"),
        ("0.001", "mm"),
        ("0.0254", "in inch inches"),
    ],
    "a frequency": [
        (1, "Hz hertz S/s sps"),
        (10**3, "kHz kS/s ksps"),
        (10**6, "MHz MS/s Msps"),
        (10**9, "GHz GS/s Gsps"),
        ("0.001", "mHz"),
    ],
    "a power": [(1, "W watt watts"), ("0.001", "mW"), ("0.001", "dBm"), (1, "dBW"), (1000, "kW"), ("1e-6", "uW")],
    "a ratio": [(1, "dB dBi dBc dBFS"), (1, "linear lin")],
    "an angle": [(1, "deg ° degs degree degrees"), (180 / math.pi, "rad radian radians")],
    "a speed": [
        (1, "km/h kmh kph kmph km/hr"),
        ("1.852", "kt kts kn knot knots"),
        ("3.6", "m/s mps"),
        ("1.609344", "mph"),
    ],
    "a time": [
        (1, "s sec secs second seconds"),
        ("1e-3", "ms msec millisecond milliseconds"),
        ("1e-6", "us usec microsecond microseconds"),
        ("1e-9", "ns nsec nanosecond nanoseconds"),
        (60, "min mins minute minutes"),
        (3600, "h hr hour hours"),
    ],
    "a share": [(1, "fraction"), ("0.01", "% percent"), ("1e-6", "ppm"), ("1e-9", "ppb")],
    "a number of samples": [(1, "samples sample")],
    "a count": [(1, "count"), (1, "bit bits"), (10**3, "kbit"), (10**6, "Mbit"), (10**9, "Gbit")],
    "a plain number": [(1, "number")],
}
# The units of values that are written bare. Nobody types them, and in a table they would be ordinary words.
_BARE = ("fraction", "count", "number")
# Alone, these stand only for frequencies and counts: `10k` of a distance in km could mean either.
_PREFIXES = {"k": 10**3, "K": 10**3, "M": 10**6, "G": 10**9, "g": 10**9}
_PREFIXED = {"a frequency": "Hz", "a count": ""}
_UNITS = {
    spelling: Unit(names.split()[0], kind, Fraction(size), names.startswith("dB"))
    for kind, units in _KINDS.items()
    for size, names in units
    for spelling in names.split()
}
_TYPED = {spelling: unit for spelling, unit in _UNITS.items() if spelling not in _BARE}
# The first spelling wins, so `mhz` is MHz. `MW` is not mW.
_FOLDED = {spelling.lower(): unit for spelling, unit in reversed(_TYPED.items())}
_TYPED["MW"] = Unit("MW", "a power", Fraction(10**6))
_ENDINGS = {name.lower(): name for name in "km m Hz W dB dBm deg s ms us ns ppm samples".split()} | {"kmh": "km/h"}  # noqa: SIM905
_NUMBER = r"[-+]?(?:[0-9][0-9_]*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?"
_QUANTITY = re.compile(rf"(?:(?P<level>FL) *(?=[0-9]))?(?P<number>{_NUMBER}) *(?P<unit>(?:[^\W0-9_]|[%°]).*)?", re.I)
_LONGEST = 100


def unit_named(spelling: str) -> Unit | None:
    """The unit that is spelt so, if there is one.

    >>> unit_named("nautical miles").name
    'NM'
    """
    spelling = re.sub(r"[ .]", "", _plain(spelling))
    return _TYPED.get(spelling) or _FOLDED.get(spelling.lower())


def unit_in_name(name: str) -> str | None:
    """The unit that a name such as `distance_km` ends in."""
    return _ENDINGS.get(name.lower().rpartition("_")[2]) if "_" in name else None


def split(text: str) -> tuple[str, str] | None:
    """The number and the unit's spelling, which may be empty; or None if the text does not start with a number.

    >>> split("FL350"), split("-3 dB")
    (('350', 'FL'), ('-3', 'dB'))
    """
    found = _QUANTITY.fullmatch(_plain(text)) if len(text) <= _LONGEST else None
    if not found or (found["level"] and found["unit"]):
        return None
    return found["number"].replace("_", ""), found["level"] or found["unit"] or ""


def unit_for(spelling: str, wanted: str) -> Unit:
    """The unit that is spelt so, if it is of the same kind as `wanted`. An empty spelling is that unit itself."""
    target = _UNITS[wanted]
    if not spelling:
        return target
    if spelling in _PREFIXES and target.kind in _PREFIXED:
        return Unit(spelling + _PREFIXED[target.kind], target.kind, Fraction(_PREFIXES[spelling]))
    unit = unit_named(spelling)
    if unit and unit.kind == target.kind:
        return unit
    names = [name for _, names in _KINDS[target.kind] if (name := names.split()[0]) not in _BARE]
    needed = f"{target.kind} is needed" + (f" ({', '.join(names[:4])})" if names else "")
    raise InputError(f"{unit.name} is {unit.kind}, but {needed}" if unit else f"{spelling!r} is no unit; {needed}")


def convert(value: Any, spelling: str, wanted: str) -> Any:
    """A number or an array, from the unit that is spelt so to the unit `wanted`."""
    return unit_for(spelling, wanted).to(_UNITS[wanted], value)


def quantity(text: str, wanted: str) -> float:
    """The text's value in the unit `wanted`, which a bare number is in already. The caller names the setting.

    `wanted` is a unit's name, or 'linear' for a ratio, 'fraction', 'count' or 'number'.

    >>> quantity("40 NM", "km"), quantity("5G", "Hz"), quantity("30dBm", "W"), quantity("10 dB", "linear")
    (74.08, 5000000000.0, 1.0, 10.0)
    """
    if not (parts := split(text)):
        comma = "; write a decimal point, and no comma" if re.search("[0-9],[0-9]", text) else ""
        raise InputError(f"must be a number{', with or without its unit' * (wanted not in _BARE)}{comma}")
    try:
        return float(convert(Fraction(parts[0]), parts[1], wanted))
    except OverflowError:
        raise InputError("is too large a number") from None


def has_unit(text: str) -> bool:
    """Whether it is a number with some letters after it."""
    return bool((parts := split(text)) and parts[1])


def _plain(text: str) -> str:
    """As word processors and other keyboards give spaces, digits, the minus, the degree and micro."""
    # Normalising would make a 2 of the power in `10²`.
    text = "".join(c if c in "⁰¹²³⁴⁵⁶⁷⁸⁹" else unicodedata.normalize("NFKC", c) for c in text.replace("\xba", "°"))
    return text.replace("\u2212", "-").replace("\u2013", "-").replace("\u03bc", "u").strip()
