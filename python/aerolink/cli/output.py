"""What commands print: JSON for programs, tables and progress bars for people."""

import math
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import click
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ..files.json_text import to_json
from ..planning.progress import progress_bar as progress_bar

# What would move the cursor, or turn the rest of a line around.
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def print_json(result: Mapping[str, Any]) -> None:
    """One JSON object on standard output."""
    click.echo(to_json(result))


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A table whose cells stay text, whatever markup they hold. An empty header is left out."""
    table = Table(title=Text(title), title_justify="left", show_header=bool(header))
    rows = list(rows)
    for name in header or [""] * max(map(len, rows), default=0):
        table.add_column(Text(name), overflow="fold")
    for row in rows:
        table.add_row(*(Text(_cell(value)) for value in row))
    Console(width=None if sys.stdout.isatty() else 200).print(table)


def with_file_names(report: Mapping[str, Any]) -> dict[str, Any]:
    """A receiver's report, with each file as a line for people."""
    files = [f"{each['path']}: {'intact' if each['intact'] else 'DAMAGED'}" for each in report.get("files", [])]
    return dict(report) | ({"files": files} if "files" in report else {})


def _cell(value: object) -> str:
    if isinstance(value, dict):
        return _cell([f"{name}: {each}" for name, each in value.items()] or None)
    if isinstance(value, list):
        return ", ".join(map(_cell, value))
    if isinstance(value, float):
        return f"{value:.4g}" if math.isfinite(value) else "-"
    return "-" if value is None else _CONTROLS.sub("?", str(value))
