"""Rows of results, which a notebook shows as a table and pandas takes as a frame."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from ..files.display import data_frame, html_table, with_intervals

if TYPE_CHECKING:
    import pandas

# Beside the swept values, a notebook shows these. Intervals are shown with their figures.
_SHOWN = ("modcod", "streams", "codewords", "codeword_error_rate", "ber", "sinr_db", "goodput_mbps", "stopped_on")


class Rows(list[dict[str, Any]]):
    """A sweep's results: a plain list with a dictionary for each point.

    The keys are the swept settings, then the columns of points.csv. Those that end in `_low` and `_high` are the ends
    of a 95% interval, and those in `_theory` come from a closed form.

    Args:
        rows: The points.
        axes: The names of the swept settings.
    """

    def __init__(self, rows: Iterable[dict[str, Any]] = (), axes: Iterable[str] = ()) -> None:
        super().__init__(rows)
        self._axes = tuple(axes)

    def to_pandas(self) -> "pandas.DataFrame":
        """The same as a frame. It needs pandas.

        Returns:
            A row for each point, and a column for each key.
        """
        return data_frame(self)

    def _repr_html_(self) -> str:
        shown = [with_intervals(row, (*self._axes, *_SHOWN)) for row in self]
        return html_table(shown, "Brackets hold 95% intervals. to_pandas() has all columns.")
