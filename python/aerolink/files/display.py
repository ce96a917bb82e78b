"""Rows of figures for a notebook: as an HTML table in which text stays text, and as a pandas frame."""

import html
import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas

_MOST_ROWS = 60
# Without these classes a notebook would typeset what stands between dollar signs.
_TABLE = '<table class="dataframe tex2jax_ignore mathjax_ignore">'


def html_table(rows: Sequence[Mapping[str, Any]], caption: str = "") -> str:
    """A column for each key of any row. A tuple of three is an estimate with its interval."""
    names, more = list(dict.fromkeys(name for row in rows for name in row)), len(rows) - _MOST_ROWS
    caption += f" {more} more rows are not shown." * (more > 0)
    body = "".join(_line("td", [row.get(name) for name in names]) for row in rows[:_MOST_ROWS])
    title = f'<caption style="caption-side:bottom">{html.escape(caption)}</caption>' * bool(caption)
    return f"{_TABLE}{title}<thead>{_line('th', names)}</thead><tbody>{body}</tbody></table>"


def html_figures(figures: Mapping[str, Any], caption: str = "") -> str:
    """One row for each named figure."""
    return html_table([{"figure": name, "value": value} for name, value in figures.items()], caption)


def with_intervals(row: Mapping[str, Any], names: Sequence[str]) -> dict[str, Any]:
    """Those of the named figures that the row has, each with its `_low` and `_high` if it has them."""
    return {
        name: (row[name], row[f"{name}_low"], row[f"{name}_high"]) if f"{name}_low" in row else row[name]
        for name in names
        if name in row
    }


def data_frame(rows: Sequence[Mapping[str, Any]]) -> "pandas.DataFrame":
    """A column for each key of any row."""
    try:
        import pandas
    except ModuleNotFoundError:
        raise ModuleNotFoundError(
            "a frame needs pandas: install gr-aerolink's 'notebook' extra", name="pandas"
        ) from None
    return pandas.DataFrame(list(rows))


def _line(tag: str, cells: Sequence[object]) -> str:
    return "<tr>" + "".join(f"<{tag}>{html.escape(_text(cell))}</{tag}>" for cell in cells) + "</tr>"


def _text(cell: object) -> str:
    if isinstance(cell, tuple):
        value, low, high = map(_text, cell)
        return f"{value} ({low} to {high})" if low and high else value
    if isinstance(cell, float):
        return "" if math.isnan(cell) else f"{cell:.0f}" if 1e4 <= abs(cell) < 1e15 else f"{cell:.4g}"
    return "" if cell is None else str(cell)
