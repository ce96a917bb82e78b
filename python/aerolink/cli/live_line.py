"""The line on standard error that shows how `rx` is doing."""

import math
import shutil
import sys
import time
from typing import TYPE_CHECKING, Any

import click

from ..link.counts import ratio, sinr_db

if TYPE_CHECKING:
    from ..blocks.stations import RxFlowgraph

_PERIOD_S, _LOG_PERIOD_S = 1.0, 5.0


class LiveLine:
    """Level and SINR are those since the line before; the counts are the whole run's.

    On a terminal it is drawn over itself. Elsewhere it is written now and then, and only if `in_logs`.
    """

    def __init__(self, graph: "RxFlowgraph", in_logs: bool) -> None:
        self._graph, self._before, self._is_terminal = graph, graph.sums(), sys.stderr.isatty()
        self._due = time.monotonic() + _PERIOD_S if in_logs or self._is_terminal else math.inf

    def update(self) -> None:
        """Call it often."""
        if time.monotonic() < self._due:
            return
        self._due, sums = time.monotonic() + (_PERIOD_S if self._is_terminal else _LOG_PERIOD_S), self._graph.sums()
        text, self._before = self._text(sums, {name: sums[name] - self._before[name] for name in sums}), sums
        if self._is_terminal:
            # The cursor goes back, so that a warning is written over the line and not behind it.
            click.echo(f"\x1b[K{text[: shutil.get_terminal_size().columns - 1]}\r", nl=False, err=True)
        else:
            click.echo(f"aerolink: {text}", err=True)

    def clear(self) -> None:
        """Before the report."""
        if self._is_terminal:
            click.echo("\x1b[K", nl=False, err=True)

    def _text(self, total: dict[str, Any], recent: dict[str, Any]) -> str:
        count, clipped, *energies = recent["levels"]
        levels = "/".join(f"{10 * math.log10(each / count):.0f}" if each else "-inf" for each in energies)
        parts = [f"level {levels} dBFS" + " CLIPS" * bool(clipped) if count else "no samples"]
        if recent["frames"]:
            sinr = sinr_db(ratio(recent["rate_sum"], recent["frames"]))
            parts += [f"offset {round(self._graph.synchroniser.offset_hz):+d} Hz", f"SINR {sinr:.1f} dB"]
        else:
            parts += ["no frames"]
        parts += [f"errors {total['codeword_errors']}/{total['codewords']}"]
        parts += [
            f"{name.removeprefix('frames_')} {total[name]}" for name in ("overflows", "frames_missed") if total[name]
        ]
        return ", ".join(parts)
