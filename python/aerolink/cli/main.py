"""The `aerolink` command: finds the subcommand, and turns errors into one message and an exit code."""

import importlib
import os
import sys
import warnings
from typing import Any, NoReturn

import click

from .. import __version__
from ..errors import InputError, RunError, suggestion
from ..interrupts import thread_abandoned
from .shared_flags import warn_of_repeats, with_force

# Each is the `command` of the module of that name, loaded only when it is called.
COMMANDS = {
    "link": "Send a test pattern through the link.",
    "parts": "List the algorithms and channel models to choose from.",
    "budget": "The link budget, the line of sight's directions and the beams.",
    "rate": "The paper's achievable rate for a scenario.",
    "design": "Design an ACM table for a scenario.",
    "reproduce": "Make the paper's tables and figures.",
    "codec": "Measure the code alone in white noise.",
    "thresholds": "Measure the decoder's thresholds again.",
    "sweep": "Measure error rates over a range of parameters.",
    "plot": "Plot and overlay saved sweeps.",
    "replay": "Run one frame of a sweep again and save its signals.",
    "tracks": "Show what flight track files hold.",
    "flight": "Fly a pass and estimate the data delivered.",
    "export": "Write the link as tables for a network simulator.",
    "tx": "Transmit to an SDR, ZeroMQ or a SigMF recording.",
    "rx": "Receive from an SDR, ZeroMQ or a SigMF recording.",
    "node": "One end of a two-way link, for IP, files and datagrams.",
    "air": "The simulated channel between two nodes.",
    "demo": "Ping and iperf3 through two nodes, while the aircraft fly apart.",
    "devices": "List the attached SDRs and what they can do.",
    "grc": "Open GNU Radio Companion with our blocks.",
    "register": "Make a plain gnuradio-companion find our blocks.",
    "doctor": "Check the installation.",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in COMMANDS:
            raise InputError(f"unknown command {cmd_name!r}{suggestion(cmd_name, COMMANDS)}: use {', '.join(COMMANDS)}")
        return with_force(importlib.import_module(f".{cmd_name}", __package__).command)

    def resolve_command(self, ctx: click.Context, args: list[str]) -> tuple[Any, Any, list[str]]:
        name, command, words = super().resolve_command(ctx, args)
        if command:
            warn_of_repeats(command, ctx, words)
        return name, command, words

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))


@click.group(cls=_Commands, invoke_without_command=True, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="aerolink")
@click.pass_context
def _aerolink(context: click.Context) -> None:
    """Simulate and transmit a broadband air-to-air MIMO-OFDM link."""
    if context.invoked_subcommand is None:
        click.echo(context.get_help())


def main() -> NoReturn:
    """Exits 0 on success, 2 on bad input, 1 on a failed run and 130 on Ctrl-C."""
    # Our matrices are small, and BLAS threads would fight the scheduler's.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    warnings.showwarning = _show_warning
    # GNU Radio and radio drivers log to standard output, which must hold nothing but the result.
    sys.stdout = open(os.dup(1), "w", buffering=1, encoding=sys.stdout.encoding, errors="backslashreplace")  # noqa: SIM115
    os.dup2(2, 1)
    try:
        _exit(_aerolink.main(prog_name="aerolink", standalone_mode=False))
    except click.ClickException as error:
        _fail(error.format_message(), 2)
    except InputError as error:
        _fail(error, 2)
    except RunError as error:
        _fail(error, 1)
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename and error.strerror else error, 1)
    except MemoryError as error:
        from ..planning.memory_limits import out_of_memory

        _fail(out_of_memory(error), 1)
    except ImportError as error:
        _fail(f"{error}. Run `aerolink doctor` for the cause and the cure.", 1)
    except click.Abort:
        _fail("interrupted", 130)


def _show_warning(message: Warning | str, *_args: Any, **_kwargs: Any) -> None:
    click.echo(f"aerolink: warning: {message}", err=True)


def _fail(message: object, code: int) -> NoReturn:
    click.echo(f"aerolink: {message}", err=True)
    _exit(code)


def _exit(code: int | None) -> NoReturn:
    if thread_abandoned.is_set():
        sys.stdout.flush()
        os._exit(code or 0)
    sys.exit(code)
