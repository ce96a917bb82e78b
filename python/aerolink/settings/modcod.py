"""A modulation with a code rate, and the sets of them that have names."""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property

from typing_extensions import Self

from ..errors import InputError, suggestion, warn

# The order is part of the frame header. Only the layered header has numbers for the shaped modulations.
UNIFORM_BITS = {"bpsk": 1, "qpsk": 2, "8qam": 3, "16qam": 4, "32qam": 5, "64qam": 6, "256qam": 8, "1024qam": 10}
SHAPED_BITS = {
    "16nuc": 4,
    "32nuc": 5,
    "64nuc": 6,
    "128nuc": 7,
    "256nuc": 8,
    "1024nuc": 10,
    "4096nuc": 12,
    "4096nucb": 12,
}
MODULATION_BITS = UNIFORM_BITS | SHAPED_BITS
MIN_RATE, MAX_RATE = 0.2, 0.93
_NAME = re.compile(
    r"(?:(?P<family>qam|nuc)[- ]?(?P<points>4|8|16|32|64|128|256|1024|4096)(?![0-9./])"
    r"|(?P<size>[0-9]*)[- ]?(?P<name>[a-z]+))"
    r"(?:[-_ ,:]*(?:(?:rate|r)[ =]*)?(?P<rate>[0-9]{1,6} ?/ ?[0-9]{1,6}|[0-9]*[.,]?[0-9]+|uncoded))?"
)
_TYPOGRAPHY = str.maketrans("\u2010\u2011\u2013\u2212\u00a0\u2044", "---- /")
_SAME = {"4qam": "qpsk", "4psk": "qpsk", "2psk": "bpsk"}


def _fraction(sign: re.Match[str]) -> str:
    return " " + unicodedata.normalize("NFKC", sign[0])


def _modulation(match: re.Match[str]) -> str:
    name = match["points"] + match["family"] if match["family"] else match["size"] + match["name"]
    return _SAME.get(name, name)


def _rate(text: str) -> float:
    above, stroke, below = text.replace("uncoded", "1").replace(",", ".").partition("/")
    return round(int(above) / int(below), 3) if stroke and int(below) else math.inf if stroke else float(above)


@dataclass(frozen=True)
class Modcod:
    """A modulation with a code rate.

    Args:
        modulation: Such as "qpsk" or "16qam": see `arrays.Constellation`.
        rate: The code rate, from 0.2 to 0.93 with three decimals at most. It counts the CRC as information. Rate 1 is
            uncoded.

    Raises:
        InputError: If the modulation is unknown, or the rate is not allowed.

    Example:
        >>> Modcod.parse("16-QAM 0.853").name
        '16qam-0.853'
    """

    modulation: str
    rate: float

    def __post_init__(self) -> None:
        if self.modulation not in MODULATION_BITS:
            hint = suggestion(self.modulation, MODULATION_BITS)
            raise InputError(f"unknown modulation {self.modulation!r}{hint}: use {', '.join(MODULATION_BITS)}")
        if isinstance(self.rate, str):
            raise InputError(f"code rate {self.rate!r}: must be a number; Modcod.parse reads a name")
        if not (MIN_RATE <= self.rate <= MAX_RATE or self.rate == 1) or round(self.rate, 3) != self.rate:
            raise InputError(
                f"code rate {self.rate}: must be from {MIN_RATE} to {MAX_RATE}, with 3 decimals at most; 1 is uncoded"
            )

    @classmethod
    def parse(cls, name: str) -> Self:
        """Reads a modcod's name.

        Args:
            name: Such as "qpsk-0.533", "QPSK 3/4" or "QAM16 r=2/3", in any letter case. A fraction is rounded to three
                decimals. A modulation alone is uncoded, with a warning.

        Returns:
            The modcod.

        Raises:
            InputError: If the text names none.
        """
        match = _NAME.fullmatch(
            re.sub("[\u00bc-\u00be\u2150-\u215e]", _fraction, name).translate(_TYPOGRAPHY).strip().lower()
        )
        modulation = _modulation(match) if match else ""
        if not match or not (match["rate"] or modulation in MODULATION_BITS):
            raise InputError(f"modcod {name!r}: give a modulation and a code rate, such as qpsk-0.533 or 16qam-3/4")
        if not match["rate"]:
            warn(f"modcod {name!r} has no code rate and is taken as uncoded, {modulation}-1; {modulation}-3/4 has one")
        try:
            return cls(modulation, _rate(match["rate"] or "1"))
        except InputError as error:
            raise InputError(f"modcod {name!r}: {error}") from None

    @cached_property
    def name(self) -> str:
        """Its name as flags and files spell it, such as "qpsk-0.533"."""
        return f"{self.modulation}-{self.rate:.3f}".removesuffix(".000")

    @cached_property
    def bits_per_symbol(self) -> float:
        """Information bits in one constellation symbol."""
        return MODULATION_BITS[self.modulation] * self.rate

    @property
    def is_shaped(self) -> bool:
        """Whether the modulation is a non-uniform constellation (NUC), such as `64nuc`."""
        return self.modulation in SHAPED_BITS

    def under(self, ceiling: "Modcod | None") -> "Modcod":
        """Holds it to a fastest modcod.

        Args:
            ceiling: The fastest that is allowed, or None for any.

        Returns:
            Itself, or the ceiling if that carries fewer bits in a symbol.
        """
        return ceiling if ceiling and self.bits_per_symbol > ceiling.bits_per_symbol else self

    def __str__(self) -> str:
        return self.name


# VersaFEC's modcods, and the Eb/N0 in dB at which its BER is 5e-8: Comtech CDM-840 manual, table B-1.
VERSAFEC_EBN0_DB = {
    Modcod("bpsk", 0.488): 2.4,
    Modcod("qpsk", 0.533): 2.2,
    Modcod("qpsk", 0.631): 2.7,
    Modcod("qpsk", 0.706): 3.4,
    Modcod("qpsk", 0.803): 3.8,
    Modcod("8qam", 0.642): 4.6,
    Modcod("8qam", 0.711): 5.2,
    Modcod("8qam", 0.780): 5.6,
    Modcod("16qam", 0.731): 6.3,
    Modcod("16qam", 0.780): 7.0,
    Modcod("16qam", 0.829): 7.5,
    Modcod("16qam", 0.853): 8.0,
}
