"""The errors and warnings that users are meant to read."""

import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from numbers import Real
from typing import Any


class InputError(ValueError):
    """A parameter or file that cannot be used. The message names the value and what is allowed."""


class RunError(RuntimeError):
    """Valid input whose run could not finish. The message names the cause."""


class AerolinkWarning(UserWarning):
    """Something a user should know about a result that is still given."""


def warn(text: str) -> None:
    """An `AerolinkWarning` that belongs to no line of the user's."""
    warnings.warn(text, AerolinkWarning, stacklevel=1)


@contextmanager
def quietly() -> Iterator[None]:
    """Without our warnings, for work whose warnings are given elsewhere."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AerolinkWarning)
        yield


def tell(text: str) -> None:
    """A line on standard error about what is being done. Unlike a warning, no filter makes it an error."""
    print(f"aerolink: {text}", file=sys.stderr)


def check_number(name: str, value: Any, low: float, high: float) -> None:
    """Refuses text and NaN too."""
    if not (isinstance(value, Real) and low <= float(value) <= high):
        shown = repr(value) if isinstance(value, str) else value
        raise InputError(f"{name} = {shown}: must be a number from {low:g} to {high:g}")


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A hint at the choice nearest to a misspelt word, or nothing."""
    close = get_close_matches(word.lower(), list(choices), n=1)
    return f" (did you mean {close[0]!r}?)" if close else ""
