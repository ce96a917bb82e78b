"""A column's heading: its name in one spelling, its unit, and a factor beside that."""

import re

from ..errors import InputError
from .quantities import unit_for, unit_named

# A factor in a normalised name, and in a heading whose underscores are spaces: plainly a multiple of the unit, or not.
_FACTOR_WORDS = re.compile(r"_(x_?)?(10+s?|hundreds?|thousands?)(_of)?(_|$|(?=[ckm]?m$|ft$|feet$))")
_MULTIPLE = re.compile(
    r"(?:[(\[] ?|(?<![\d/*^.x+-]) (?!10\D))(?:x ?)?(10{1,6}|hundred|thousand)(?:'?s(?= ))? ?(?:of )?([a-z]+)"
)
_BESIDE_UNIT = re.compile(r"(?:[(\[] ?[\d.][-\d.,^e/ ]*|\b10s?) ?(?:of )?([a-z]+)|([a-z]+)\W{1,3}10s?\b")
_SOME_FACTOR = re.compile(
    r"(?:[*/]|\bx) ?(?:10+|1e-?\d+|0?[.,]\d+)(?![\d/])|(?<![\w+:-])1(?:00+|[ ,.]000|e-?\d+|0\^-?\d)(?!\d| ?hz)"
    r"|hundred|thousand|\btens\b|tenths"
)


def normalise(name: str) -> str:
    """A column's name in the one spelling that readers ask for.

    >>> normalise(" Altitude (ft) ")
    'altitude_ft'
    """
    return re.sub(r"[\W_]+", "_", name.lower()).strip("_")


def split_unit(name: str) -> tuple[str, str]:
    """A normalised name without the unit that it ends in, and that unit, which may be empty.

    A factor beside the unit goes too, and is left to `factor_in`.

    >>> split_unit("from_nautical_miles"), split_unit("x_in_feet"), split_unit("x_in"), split_unit("modcod")
    (('from', 'nauticalmiles'), ('x', 'feet'), ('x', 'in'), ('modcod', ''))
    """
    words = _FACTOR_WORDS.sub("_", name, count=1).strip("_").split("_")
    for count in (2, 1):
        if len(words) > count and unit_named(unit := "".join(words[-count:])) and words[-2:] != ["m", "s"]:
            return "_".join(words[:-count]).removesuffix("_in"), unit
    return name, ""


def factor_in(heading: str, wanted: str) -> int:
    """The multiple of a unit like `wanted` that a heading counts in. One that may as well divide is refused.

    >>> factor_in("Altitude (100 ft)", "m"), factor_in("from (thousands of metres)", "m"), factor_in("alt_2_m", "m")
    (100, 1000, 1)
    """

    def is_unit(spelling: str) -> bool:
        return (unit := unit_named(spelling)) is not None and unit.kind == unit_for("", wanted).kind

    text, factor = re.sub(r"[\s_]+", " ", heading[:200].lower().replace("\xd7", "x")), 1
    if (found := _MULTIPLE.search(text)) and is_unit(found[2]):
        factor = {"hundred": 100, "thousand": 1000}.get(found[1]) or int(found[1])
        text = text.replace(found[0], " ", 1)
    if _SOME_FACTOR.search(text) or any(is_unit("".join(words)) for words in _BESIDE_UNIT.findall(text)):
        raise InputError(
            "its factor is ambiguous, as the numbers may have been multiplied or divided by it: "
            "name a plain unit, or write hundreds of feet as (100 ft)"
        )
    return factor
