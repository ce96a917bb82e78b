"""Figures, and the self-contained HTML pages that hold them."""

import base64
import html
import io
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from .. import __version__
from ..files.writing import write_whole

_STYLE = """body{font:15px/1.5 system-ui,sans-serif;max-width:66em;margin:2em auto;padding:0 1em;color:#1a1a1a}
table{border-collapse:collapse;margin:1em 0}th,td{padding:.25em .7em;border-bottom:1px solid #ccc;text-align:left}
td.n{text-align:right;font-variant-numeric:tabular-nums}img{max-width:100%}footer{color:#666;margin-top:3em}"""
_PLOT_STYLE = {"text.parse_math": False, "axes.grid": True, "grid.alpha": 0.3, "legend.fontsize": 8, "font.size": 9}


@contextmanager
def figure(
    path: Path, rows: int = 1, columns: int = 1, size: tuple[float, float] = (7, 4.4), **options: Any
) -> Iterator[list[Any]]:
    """Gives axes to draw on, and saves them. No label is read as mathematics."""
    with matplotlib.rc_context(_PLOT_STYLE):
        canvas = Figure(figsize=size, layout="constrained")
        panels = list(canvas.subplots(rows, columns, squeeze=False, **options).flat)
        yield panels
        for axes in panels:
            for axis in (axes.xaxis, axes.yaxis):
                if axis.get_scale() == "log":
                    axis.set_major_formatter(lambda value, _: f"{value:g}")
                    low, high = sorted(axis.get_view_interval())
                    axis.set_minor_formatter((lambda value, _: f"{value:g}") if high < 10 * low else (lambda *_: ""))
        image = io.BytesIO()
        canvas.savefig(image, dpi=110, format=path.suffix[1:].lower())
    path.write_bytes(image.getvalue())


class Report:
    """A page built from the top down. All text is escaped."""

    def __init__(self, title: str) -> None:
        self._title, self._parts = html.escape(title), [f"<h1>{html.escape(title)}</h1>"]

    def heading(self, text: str) -> None:
        """Start a section."""
        self._parts.append(f"<h2>{html.escape(text)}</h2>")

    def text(self, text: str) -> None:
        """A paragraph."""
        self._parts.append(f"<p>{html.escape(text)}</p>")

    def table(self, rows: Sequence[Mapping[str, Any]]) -> None:
        """Rows whose keys are the headings."""
        head = "".join(f"<th>{html.escape(name)}</th>" for name in (rows[0] if rows else ()))
        body = "".join(f"<tr>{''.join(map(_cell, row.values()))}</tr>\n" for row in rows)
        self._parts.append(f"<table><tr>{head}</tr>\n{body}</table>")

    def image(self, path: Path, description: str) -> None:
        """A PNG file, embedded."""
        data = base64.b64encode(path.read_bytes()).decode()
        self._parts.append(f'<img alt="{html.escape(description)}" src="data:image/png;base64,{data}">')

    def save(self, path: Path) -> None:
        """Write the page."""
        head = (
            f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{self._title}</title><style>{_STYLE}</style>'
        )
        write_whole(path, "\n".join([head, *self._parts, f"<footer>gr-aerolink {__version__}</footer></html>\n"]))


def _cell(value: Any) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        shown = value if isinstance(value, int) else f"{value:.5g}" if math.isfinite(value) else ""
        return f'<td class="n">{shown}</td>'
    return f"<td>{html.escape('' if value is None else str(value))}</td>"
