"""What the reference shows: the public names, their members, and the sections of their docstrings."""

import inspect
import re
from functools import cached_property
from typing import Any

from gnuradio import aerolink
from gnuradio.aerolink.blocks.base import Block
from gnuradio.aerolink.blocks.chains import Chain
from gnuradio.aerolink.blocks.stage import Stage, StepBlock
from gnuradio.aerolink.flight.pairs import Encounter, PairGeometry
from gnuradio.aerolink.flight.track import Track
from gnuradio.aerolink.link.simulation import FrameResult
from gnuradio.aerolink.study.rows import Rows

# Public functions give these, though no program makes one.
RESULTS = (FrameResult, Rows, Track, PairGeometry, Encounter)
_SCHEDULERS = {*dir(Block), *dir(Stage), *dir(StepBlock), *dir(Chain)} - {"set_scenario"}
_HEADING = re.compile(r"^(Args|Attributes|Inputs|Outputs|Returns|Raises|Example):\n", re.MULTILINE)


def names() -> dict[str, Any]:
    """Each public function and class, by its name under `aerolink`."""
    found = {name: getattr(aerolink, name) for name in aerolink.__all__ if name != "arrays"}
    return found | {f"arrays.{name}": getattr(aerolink.arrays, name) for name in aerolink.arrays.__all__}


def is_block(thing: object) -> bool:
    """Whether it is the class of a GNU Radio block."""
    return inspect.isclass(thing) and issubclass(thing, Block | Chain)


def members(kind: type) -> dict[str, Any]:
    """A class's methods and properties that are meant for users. `:meta private:` marks one that is not."""
    owners = reversed(kind.__mro__) if kind.__module__.startswith("gnuradio.aerolink.blocks") else [kind]
    ours = [owner for owner in owners if owner.__module__.startswith("gnuradio.aerolink")]
    every = {name: member for owner in ours for name, member in vars(owner).items()}
    return {
        name: member
        for name, member in every.items()
        if not name.startswith("_") and not (len(ours) > 1 and name in _SCHEDULERS)
        if inspect.isfunction(member) or isinstance(member, property | cached_property | classmethod | staticmethod)
        if ":meta private:" not in (member.__doc__ or "")
    }


def sections(thing: object) -> dict[str, str]:
    """A docstring's text under each heading; what comes before the first is under ''."""
    first, *rest = _HEADING.split(inspect.cleandoc(thing.__doc__ or "") + "\n")
    return {"": first.strip()} | {
        head: inspect.cleandoc("\n" + text) for head, text in zip(rest[::2], rest[1::2], strict=True)
    }


def entries(section: str) -> dict[str, str]:
    """The `name: text` items of a section, each text on one line."""
    items = re.findall(r"^\*{0,2}(\w[\w ]*): (.*(?:\n .*)*)", section, re.MULTILINE)
    return {name: " ".join(text.split()) for name, text in items}
