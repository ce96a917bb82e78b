"""What holds for the flags of all commands: `--force` where files are written, and a word on repeats."""

import os
from collections import Counter
from contextlib import suppress

import click

from ..errors import warn
from ..files.replacing import FORCE

# A sweep goes on in its folder, and replaces nothing.
_WRITERS = ("link", "budget", "design", "reproduce", "thresholds", "plot", "replay", "flight", "export", "tx", "rx")


def _force(_context: click.Context, _option: click.Parameter, is_given: bool) -> None:
    if is_given:
        os.environ[FORCE] = "1"


_FORCE_OPTION = click.Option(
    ["--force"], is_flag=True, expose_value=False, callback=_force, help="Keep no copy of a file that is replaced."
)


def with_force(command: click.Command) -> click.Command:
    """The command, with that flag if it writes files."""
    if command.name in _WRITERS and _FORCE_OPTION not in command.params:
        command.params.append(_FORCE_OPTION)
    return command


def warn_of_repeats(command: click.Command, context: click.Context, words: list[str]) -> None:
    """Click takes the last of a flag that is repeated, and says nothing. It reports a wrong line itself, later."""
    with suppress(click.UsageError):
        values, _, order = command.make_parser(click.Context(command, context)).parse_args(list(words))
        for option, count in Counter(order).items():
            if count > 1 and isinstance(option, click.Option) and not option.multiple:
                last = values.get(str(option.name))
                if isinstance(last, str | tuple):
                    shown = repr(last if isinstance(last, str) else " ".join(last))
                    warn(f"{option.opts[0]} takes one value but is given {count} times; the last is used, {shown}")
                elif option.secondary_opts:
                    warn(f"{option.opts[0]} and its opposite are given {count} times; the last is used")
