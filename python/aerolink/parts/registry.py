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
    """Registers a function `f(h, context, *, parameters) -> v` as a precoder.

    `h` [N, Nr, Nt] is the transmitter's estimate of the channel on each of N subcarriers, and `context` is a
    `PrecoderContext`. The antennas send x = v s for the streams' symbols s, so `v` is [N, Nt, streams]. Its level means
    nothing, since the scenario's power rule then sets it.

    Keyword-only arguments are parameters, which `Scenario(param=...)` sets and a sweep can vary. A class with
    `__call__` keeps state, with one instance for each link.

    Args:
        name: What a scenario's `precoder` calls it: letters, digits and `_ . + -`.
        **options: `per_subcarrier=True` says that it treats each subcarrier alone, which makes designs and Monte-Carlo
            quicker. `overhears=True` adds the channels to the other links' receivers to `context.heard`.

    Returns:
        A decorator, which gives your function back unchanged.

    Raises:
        InputError: If the name is not allowed or is one of ours, or an option is unknown.

    Example:
        >>> @precoder("conjugate")
        ... def conjugate(h, context):
        ...     return h.conj().swapaxes(1, 2)[..., : context.streams]
    """
    return _register("precoder", name, options)


def estimator(name: str, **options: Any) -> Callable[[_Code], _Code]:
    """Registers a function `f(observed, context, *, parameters) -> h` as the transmitter's channel estimator.

    `observed` [N, Nr, Nt] is the least-squares channel from the pilots, and `context` is an `EstimatorContext`. The
    estimate `h` has the same shape. The function may instead give `(h, error_variance)`, which then sets the
    regularisation of RZF. Parameters and classes work as for a `precoder`.

    Args:
        name: What a scenario's `estimator` calls it: letters, digits and `_ . + -`.
        **options: `per_subcarrier=True` says that it treats each subcarrier alone.

    Returns:
        A decorator, which gives your function back unchanged.

    Raises:
        InputError: If the name is not allowed or is one of ours, or an option is unknown.

    Example:
        >>> @estimator("shrunk")
        ... def shrunk(observed, context):
        ...     return observed / (1 + context.observation_error)
    """
    return _register("estimator", name, options)


def receiver(name: str, **options: Any) -> Callable[[_Code], _Code]:
    """Registers a function `f(y, g, context, *, parameters) -> (symbols, noise_variance)` as a receiver.

    `y` [symbols, N, Nr] is a frame's data, and `g` [N, Nr, streams] is the measured channel, precoder included: y is g
    s plus noise and interference. `context` is a `ReceiverContext`. `symbols` [symbols, N, streams] must be s plus
    noise, with unit gain, and `noise_variance` must broadcast to that shape. Parameters and classes work as for a
    `precoder`.

    Args:
        name: What a scenario's `receiver` calls it: letters, digits and `_ . + -`.
        **options: `per_subcarrier=True` says that it treats each subcarrier alone.

    Returns:
        A decorator, which gives your function back unchanged.

    Raises:
        InputError: If the name is not allowed or is one of ours, or an option is unknown.
    """
    return _register("receiver", name, options)


def policy(name: str, **options: Any) -> Callable[[_Code], _Code]:
    """Registers a function `f(context, *, parameters)` as a policy, which chooses each frame's mode.

    `context` is a `PolicyContext`. The function gives a modcod or its name, a pair (modcod, streams), a list with a
    modcod for each stream, a `Mode`, or None to send nothing. Parameters and classes work as for a `precoder`.

    Args:
        name: What a scenario's `policy` calls it: letters, digits and `_ . + -`.
        **options: `settle_frames`, 20 by default, is how long a policy that reads reports or acknowledgements runs
            before a sweep or flight counts its frames.

    Returns:
        A decorator, which gives your function back unchanged.

    Raises:
        InputError: If the name is not allowed or is one of ours, or an option is unknown.

    Example:
        >>> @policy("two-steps")
        ... def two_steps(context, *, edge_km=100.0):
        ...     return "16qam-0.5" if context.distance_km < edge_km else "qpsk-0.5"
    """
    return _register("policy", name, options)


def channel_model(name: str, **options: Any) -> Callable[[_Code], _Code]:
    """Registers a function `f(context, *, parameters) -> taps` as a channel model.

    It is called for each link and frame, with a `ChannelContext`. `taps` is [L, Nr, Nt], one sample apart; or [times,
    L, Nr, Nt] from the frame's start to its end. The taps' power, summed over L, must have a mean of 1.

    It may instead give `(taps, steady)`, where `steady` [L, Nr, Nt] is the line of sight that a transmitter is told in
    the `paper` profile. Parameters and classes work as for a `precoder`.

    Args:
        name: What a scenario's `channel_model` calls it: letters, digits and `_ . + -`.
        **options: A channel model needs none.

    Returns:
        A decorator, which gives your function back unchanged.

    Raises:
        InputError: If the name is not allowed or is one of ours, or an option is unknown.

    Example:
        >>> @channel_model("flat-rayleigh")
        ... def flat_rayleigh(context):
        ...     return context.rng.normal(size=(1, context.nr, context.nt, 2)) @ [1, 1j] / 2**0.5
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
