"""Every public name says what it takes, gives and raises."""

import dataclasses
import inspect
import re

import public
import pytest
from gnuradio import aerolink

THINGS = public.names() | {kind.__name__: kind for kind in public.RESULTS}
THINGS |= {
    f"{owner}.{name}": getattr(member, "__func__", member)
    for owner, kind in THINGS.items()
    if inspect.isclass(kind)
    for name, member in public.members(kind).items()
}
# What the text of a parameter must name, by the end of its name.
UNITS = {"km": "km", "kmh": "km/h", "hz": "Hz", "db": "dB", "s": "seconds|Unix", "deg": "degrees", "mbps": "Mbit/s"}


def parameters(thing):
    if not callable(thing) or (inspect.isclass(thing) and issubclass(thing, Exception)):
        return []
    signature = inspect.signature(thing.__init__ if inspect.isclass(thing) else thing)
    if thing is aerolink.Scenario:
        return list(thing.model_fields)
    return [name for name in signature.parameters if name not in ("self", "cls") and not name.startswith("_")]


def documented(thing):
    """A dataclass's base speaks for its own fields."""
    owners = thing.__mro__[:-1] if dataclasses.is_dataclass(thing) else [thing]
    parts = [public.sections(owner) for owner in owners]
    return {
        name: text
        for part in parts
        for heading in ("Attributes", "Args")
        for name, text in public.entries(part.get(heading, "")).items()
    }


@pytest.mark.parametrize("name", THINGS)
def test_docstring_is_complete(name):
    thing = THINGS[name]
    sections, told, wanted = public.sections(thing), documented(thing), parameters(thing)
    assert sections[""]
    assert [each for each in wanted if each not in told] == []
    assert [each for each in public.entries(sections.get("Args", "")) if each not in wanted] == []
    for each, text in told.items():
        unit = UNITS.get(each.rpartition("_")[2]) if "_" in each else None
        assert not unit or re.search(unit, text, re.IGNORECASE), each
    if inspect.isfunction(thing):
        assert "Returns" in sections or inspect.signature(thing).return_annotation in (None, "None")
    if inspect.isfunction(code := thing.__init__ if inspect.isclass(thing) else thing) and not hasattr(
        code, "__wrapped__"
    ):
        source = inspect.getsource(code) if code.__code__.co_filename.endswith(".py") else ""
        assert set(re.findall(r"raise (InputError|RunError)", source)) <= set(
            public.entries(sections.get("Raises", ""))
        )
    if public.is_block(thing):
        assert {"Inputs", "Outputs"} & set(sections)


def test_no_equation_is_named_by_its_number_alone():
    bare = r"(?<!equation )(?<!equations )(?<!\) to )(?<!\) and )(?<![\w\])])\(\d\d?\)"
    texts = {
        name: " ".join(part for head, part in public.sections(thing).items() if head != "Example")
        for name, thing in THINGS.items()
    }
    assert [name for name, text in texts.items() if re.search(bare, " ".join(text.split()), re.IGNORECASE)] == []
