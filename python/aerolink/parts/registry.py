"""The parts that are known by name, and the decorators that add to them."""

import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import fields
from functools import cache
from importlib import import_module
from typing import Any, TypeVar

from ..errors import AerolinkWarning, InputError, suggestion
from .part import KINDS, Part, Traits, one_line

_Code = TypeVar("_Code", bound=Callable[..., Any])
ENTRY_POINTS = "aerolink.parts"
# Our own parts are a plug-in too, which is imported when a part is first wanted.
_BUILT_IN = __name__.rsplit(".", 2)[0] + ".builtin"

_parts: dict[tuple[str, str], Part] = {}
# For a kind whose name may be a file: gives the part in it, or None if the name is no such file's.
file_readers: dict[str, Callable[[str], Part | None]] = {}
# The parts that came with a worker's job. They hide the worker's own, and other jobs do not see them.
_sent: ContextVar[dict[tuple[str, str], Part] | None] = ContextVar("sent parts", default=None)


def _register(kind: str, name: object, options: dict[str, Any]) -> Callable[[_Code], _Code]:
    if not isinstance(name, str) or not re.fullmatch(r"[a-z0-9][\w.+-]{0,63}", name, re.ASCII | re.IGNORECASE):
        raise InputError(f'a part needs a name of letters, digits and _ . + -, as in @aerolink.{kind}("mine")')
    known = [field.name for field in fields(Traits)]
    for option in options.keys() - set(known):
        raise InputError(f"@aerolink.{kind}({name!r}): unknown option {option!r}{suggestion(option, known)}")

    def decorate(code: _Code) -> _Code:
        part = Part(kind, name.lower(), code, Traits(**options))
        if not part.built_in:
            import_module(_BUILT_IN)
            if (taken := _parts.get((kind, part.name))) and taken.built_in:
                raise part.fault("one of aerolink's own has that name; choose another")
        _parts[kind, part.name] = part
        return code

    return decorate


def precoder(name: str, **options: Any) -> Callable[[_Code], _Code]:
    """Register `f(h, context, *, parameters) -> v` as the precoder `name`.

    `h` [N, Nr, Nt] is the estimate on every subcarrier, and `v` [N, Nt, streams] sends the streams s as x = v s. Its
    level is then set by the scenario's power rule. `context` is a `PrecoderContext`. A class keeps state, one instance
    for each link. The options are `per_subcarrier=True`, which makes `auto` and Monte-Carlo quicker, and
    `overhears=True`, which adds the other links' channels to `context.heard`.

    >>> @precoder("conjugate")
    ... def conjugate(h, context):
    ...     return h.conj().swapaxes(1, 2)[..., : context.streams]
    """
    return _register("precoder", name, options)


def estimator(name: str, **options: Any) -> Callable[[_Code], _Code]:
    """Register `f(observed, context, *, parameters) -> h` as the transmitter's channel estimator `name`.

    `observed` [N, Nr, Nt] is the least-squares channel, and `h` has the same shape. It may give `(h, error_variance)`
    instead, for RZF's regularisation. `context` is an `EstimatorContext`. A class keeps state, one instance for each
    link. The option is `per_subcarrier=True`.
    """
    return _register("estimator", name, options)


def receiver(name: str, **options: Any) -> Callable[[_Code], _Code]:
    """Register `f(y, g, context, *, parameters) -> (symbols, noise_variance)` as the receiver `name`.

    `y` [symbols, N, Nr] is a frame's data, and `g` [N, Nr, streams] the measured channel: y = g s + the rest.
    `symbols` [symbols, N, streams] must be s plus noise, with unit gain, and `noise_variance` broadcasts to that shape.
    `context` is a `ReceiverContext`. A class keeps state. The option is `per_subcarrier=True`.
    """
    return _register("receiver", name, options)


def policy(name: str, **options: Any) -> Callable[[_Code], _Code]:
    """Register `f(context, *, parameters)` as the policy `name`, which chooses each frame's mode.

    It gives a modcod or its name, a pair (modcod, streams), a `Mode`, or None to send nothing. `context` is a
    `PolicyContext`. A class keeps state. The option `settle_frames` (20) is how long a policy that reads reports or
    acknowledgements runs before a sweep or flight counts its frames.
    """
    return _register("policy", name, options)


def channel_model(name: str, **options: Any) -> Callable[[_Code], _Code]:
    """Register `f(context, *, parameters) -> taps` as the channel model `name`. It is called for each link and frame.

    `taps` is [L, Nr, Nt], one sample apart, or [times, L, Nr, Nt] from the frame's start to its end; the mean of the
    sum of |taps|^2 over L is 1. It may give `(taps, steady)` instead, with the part [L, Nr, Nt] that a transmitter
    which knows its line of sight is told. `context` is a `ChannelContext`. A class keeps state, one instance a link.
    """
    return _register("channel_model", name, options)


def find(kind: str, name: str) -> Part:
    """The part of that kind and name."""
    if part := (_sent.get() or {}).get((kind, name)) or _parts.get((kind, name)):
        return part
    for load in (lambda: import_module(_BUILT_IN), _load_installed):
        load()
        if part := _parts.get((kind, name.strip().lower())):
            return part
    if kind in file_readers and (part := file_readers[kind](name)):
        return part
    names = [part.name for part in everything() if part.kind == kind]
    raise InputError(
        f"no {kind.replace('_', ' ')} is named {name!r}{suggestion(name, names)}: use {', '.join(names)}"
        f"{', a file' * (kind in file_readers)}, or load your own with --plugin FILE"
    )


def everything() -> list[Part]:
    """All parts, by kind, with ours first."""
    import_module(_BUILT_IN)
    _load_installed()
    return sorted(_parts.values(), key=lambda part: (list(KINDS).index(part.kind), not part.built_in))


def forget(parts: Iterable[Part]) -> None:
    """Take parts out again."""
    for part in parts:
        del _parts[part.kind, part.name]


@cache
def _load_installed() -> None:
    """A package that is broken must not take the others down."""
    from importlib.metadata import entry_points

    for entry in entry_points(group=ENTRY_POINTS):
        try:
            entry.load()
        except Exception as error:
            text = f"the installed parts {entry.value!r} do not load: {one_line(error)}"
            warnings.warn(text, AerolinkWarning, stacklevel=1)


@contextmanager
def using(parts: Iterable[Part]) -> Iterator[None]:
    """In this thread, these parts have their names for a while."""
    token = _sent.set({(part.kind, part.name): part for part in parts})
    try:
        yield
    finally:
        _sent.reset(token)
