"""What all figures share: the style, the grid of panels, the text around them, and saving."""

import io
import math
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from ..files.writing import whole_file
from .fonts import give_fonts

# Wraps whatever draws or saves. No label is read as mathematics, and a PDF's fonts are ones that journals accept.
styled = matplotlib.rc_context(
    {
        "text.parse_math": False,
        "axes.grid": True,
        "axes.axisbelow": True,
        "axes.formatter.useoffset": False,
        "axes.titlesize": 10,
        "grid.alpha": 0.3,
        "font.size": 9,
        "pdf.fonttype": 42,
        "svg.hashsalt": "aerolink",
    }
)
# Across a phone's 375 pixels, 9 points at this width are 12 pixels.
PHONE_INCHES = 3.6
_MARGIN_INCHES = 0.1
# The same figure gives the same file, and so replaces it without leaving a copy.
_UNDATED = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def new_figure(
    count: int = 1, columns: int = 1, size: tuple[float, float] = (7, 4), phone: bool = False, **options: Any
) -> tuple[Figure, list[Any]]:
    """`count` panels of `size` inches each. For a phone they are narrow, and stand one below another."""
    if phone:
        columns, size = 1, (PHONE_INCHES, min(size[1], 2.9))
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
    FigureCanvasAgg(figure)
    panels = list(figure.subplots(rows, columns, squeeze=False, **options).flat)
    for spare in panels[count:]:
        spare.remove()
    return figure, panels[:count]


def power_of_ten(value: float, _position: int | None = None) -> str:
    """A tick's label on a log axis.

    >>> power_of_ten(1e-12)
    '10⁻¹²'
    """
    return "10" + str(round(math.log10(value))).translate(_RAISED)


def log_ticks(axis: Any) -> None:
    """Labels a log axis whose limits are set, since Matplotlib's own labels are mathematics."""
    low, high = sorted(axis.get_view_interval())
    if high < 200 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high > 5 * low else "all"))
    axis.set_major_formatter("{x:g}" if high < 200 * low or 0.005 < low < high < 2e4 else power_of_ten)
    axis.set_minor_formatter("")


def surround(
    figure: Figure, title: str = "", warning: str = "", legend: Sequence[tuple[Any, str]] = (), notes: str = ""
) -> None:
    """Puts title and warning above the panels, legend and notes below. The figure grows, so they cover nothing."""
    above = [
        _paragraph(figure, text, **style)
        for text, style in ((title, {"size": 10.5}), (warning, {"color": "#b00020", "weight": "bold"}))
        if text
    ]
    below = [_paragraph(figure, notes, color="0.25", size=8.5)] if notes else []
    below += [_legend(figure, legend)] if legend else []
    width, height = figure.get_size_inches()
    inches = {each: each.get_window_extent().height / figure.dpi + _MARGIN_INCHES for each in (*above, *below)}
    gap_above, gap_below = (_MARGIN_INCHES * bool(each) for each in (above, below))
    total = height + sum(inches.values()) + gap_above + gap_below
    figure.set_size_inches(width, total)
    bottom, top = 0.0, total
    for each in above:
        top -= inches[each]
        each.set_y(top / total)
    for each in below:
        place = (0.5, (bottom + _MARGIN_INCHES) / total)
        (each.set_bbox_to_anchor if each in figure.legends else each.set_position)(place)
        bottom += inches[each]
    figure.get_layout_engine().set(rect=(0, (bottom + gap_below) / total, 1, height / total))


def _fits(figure: Figure, artist: Any) -> bool:
    give_fonts(artist)
    return artist.get_window_extent().width <= figure.bbox.width - 2 * _MARGIN_INCHES * figure.dpi


def _paragraph(figure: Figure, text: str, **style: Any) -> Any:
    artist = figure.text(0.5, 0, text, ha="center", va="bottom", in_layout=False, **style)
    letters = int(20 * figure.get_figwidth())
    while not _fits(figure, artist) and (letters := int(0.95 * letters)):
        artist.set_text("\n".join(textwrap.fill(line, letters, break_on_hyphens=False) for line in text.split("\n")))
    return artist


def _legend(figure: Figure, entries: Sequence[tuple[Any, str]]) -> Any:
    """In as many columns as fit, and then with as few breaks in its labels."""
    handles, labels = zip(*entries, strict=True)
    columns, letters = min(len(entries), 5), max(map(len, labels))
    while True:
        legend = figure.legend(
            handles, ["-"] * len(labels), loc="lower center", ncols=columns, frameon=False, borderaxespad=0, borderpad=0
        )
        legend.set_in_layout(False)
        # Given at the start, a label that begins with an underscore would be dropped.
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set_text(textwrap.fill(label, letters))
        if _fits(figure, legend) or (columns == 1 and letters < 10):
            return legend
        legend.remove()
        columns, letters = max(columns - 1, 1), letters if columns > 1 else int(0.9 * min(letters, 200))


@styled
def rendered(figure: Figure, kind: str = "png") -> bytes:
    """The contents of a file of that kind."""
    image = io.BytesIO()
    give_fonts(figure)
    figure.savefig(
        image, dpi=220 if figure.get_figwidth() <= PHONE_INCHES else 120, format=kind, metadata=_UNDATED.get(kind)
    )
    return image.getvalue()


def save_figure(figure: Figure, *paths: Path) -> bytes:
    """In the format that each name's ending says. It gives the first file's contents."""
    contents = [rendered(figure, path.suffix[1:].lower()) for path in paths]
    for path, data in zip(paths, contents, strict=True):
        with whole_file(path) as file:
            file.write(data)
    return contents[0]
