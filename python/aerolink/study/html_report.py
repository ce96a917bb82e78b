"""HTML pages that hold their own pictures, and read well on a desk and on a phone."""

import base64
import html
import math
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from .. import __version__
from ..files.writing import write_whole
from .figures import rendered, save_figure

_PHONE = "(max-width:760px)"
# On a phone, each row of a table with more columns becomes a paragraph.
_PHONE_COLUMNS = 3
_STYLE = f"""body{{font:15px/1.5 system-ui,sans-serif;max-width:66em;margin:2em auto;padding:0 1em;color:#1a1a1a;
overflow-wrap:anywhere}}h1,h2{{line-height:1.2}}table{{border-collapse:collapse;margin:1em 0}}
th,td{{padding:.25em .7em;border-bottom:1px solid #ccc;text-align:left}}th,.wide td{{overflow-wrap:break-word}}
.wide td:first-child{{min-width:5em}}
.n{{text-align:right;font-variant-numeric:tabular-nums}}.rows{{overflow-x:auto}}figure{{margin:1em 0}}
img{{max-width:100%;max-height:130em}}a{{margin-right:.7em}}footer{{color:#666;margin-top:3em}}
@media {_PHONE}{{body{{margin:1em auto;padding:0 .7em}}h1{{font-size:1.6em}}h2{{font-size:1.25em}}
img{{width:100%;max-width:30em;max-height:none}}.wide,.wide tbody,.wide tr{{display:block}}
.wide thead,.wide td:empty{{display:none}}.wide tr{{padding:.5em 0;border-bottom:1px solid #ccc}}
.wide td{{display:inline-block;border:0;padding:0 1em 0 0;text-align:left;overflow-wrap:anywhere}}
.wide td::before{{content:attr(data-name) ": ";color:#666}}.wide td:first-child{{display:block;font-weight:600}}}}"""


class Report:
    """A page built from the top down, in a folder that also gets its figures' files. All text is escaped."""

    def __init__(self, title: str, folder: Path) -> None:
        self._title, self._parts, self._folder = html.escape(title), [f"<h1>{html.escape(title)}</h1>"], folder

    def heading(self, text: str) -> None:
        """Start a section."""
        self._parts.append(f"<h2>{html.escape(text)}</h2>")

    def text(self, text: str) -> None:
        """A paragraph."""
        self._parts.append(f"<p>{html.escape(text)}</p>")

    def links(self, *files: str) -> None:
        """To files in the folder."""
        self._parts.append(f"<p>{_links(files)}</p>")

    def table(self, rows: Sequence[Mapping[str, Any]], folded: str = "") -> None:
        """Rows whose keys are the headings. With `folded`, the reader opens it by a click on that text."""
        first = rows[0] if rows else {}
        head = "".join(f"<th{_alignment(value)}>{html.escape(name)}</th>" for name, value in first.items())
        body = "".join(f"<tr>{''.join(_cell(*each) for each in row.items())}</tr>\n" for row in rows)
        kind = ' class="wide"' * (len(first) > _PHONE_COLUMNS)
        table = f'<div class="rows"><table{kind}><thead><tr>{head}</tr></thead>\n<tbody>{body}</tbody></table></div>'
        self._parts.append(f"<details><summary>{html.escape(folded)}</summary>{table}</details>" if folded else table)

    def picture(self, name: str, figure: Figure, description: str, data: Sequence[str] = ()) -> None:
        """As `figure` in a fifth of the time: one PNG for all screens."""
        png = save_figure(figure, path := self._folder / f"{name}.png")
        self._parts.append(
            f'<figure><img alt="{html.escape(description)}" src="{_inline(png)}">'
            f"<figcaption>{_links([path.name, *data])}</figcaption></figure>"
        )

    def figure(self, name: str, draw: Callable[[bool], Figure], description: str, data: Sequence[str] = ()) -> None:
        """Saves `draw(False)` as PNG and PDF and shows it; a phone shows `draw(True)`. `data` hold its numbers."""
        files = [f"{name}.png", f"{name}.pdf"]
        wide = _inline(save_figure(draw(False), *(self._folder / file for file in files)))
        narrow = _inline(rendered(draw(True)))
        self._parts.append(
            f'<figure><picture><source media="{_PHONE}" srcset="{narrow}">'
            f'<img alt="{html.escape(description)}" src="{wide}"></picture>'
            f"<figcaption>{_links([*files, *data])}</figcaption></figure>"
        )

    def save(self, name: str) -> Path:
        """Write the page; gives its path."""
        head = (
            '<!doctype html><html lang="en"><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f"<title>{self._title}</title><style>{_STYLE}</style>"
        )
        end = f"<footer>gr-aerolink {__version__}</footer></html>\n"
        write_whole(self._folder / name, "\n".join([head, *self._parts, end]))
        return self._folder / name


def _inline(png: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(png).decode()


def _links(files: Sequence[str]) -> str:
    return " ".join(f'<a href="{html.escape(file)}">{html.escape(file)}</a>' for file in files)


def _alignment(value: Any) -> str:
    return ' class="n"' * (isinstance(value, int | float) and not isinstance(value, bool))


def _cell(name: str, value: Any) -> str:
    shown = "" if value is None else str(value)
    if isinstance(value, float):
        shown = f"{value:.5g}" if math.isfinite(value) else ""
    return f'<td{_alignment(value)} data-name="{html.escape(name)}">{html.escape(shown)}</td>'
