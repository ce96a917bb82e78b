"""Fixtures that look at a figure as its reader would."""

from itertools import combinations

import pytest
from gnuradio.aerolink.study.figures import styled
from matplotlib.text import Text


@pytest.fixture(scope="session")
def words():
    """Gives all of a figure's text on one line, having checked that none of it is cut off or lies on a panel."""

    @styled
    def read(figure):
        figure.canvas.draw()
        around = [*figure.texts, *figure.legends]
        boxes = [each.get_window_extent() for each in around] + [panel.get_tightbbox() for panel in figure.axes]
        boxes_of_labels = [panel.yaxis.label.get_window_extent() for panel in figure.axes if panel.get_ylabel()]
        page = figure.bbox.padded(1)
        assert [
            box for box in boxes + boxes_of_labels if not (page.contains(*box.min) and page.contains(*box.max))
        ] == []
        assert [pair for pair in combinations(boxes, 2) if pair[0].overlaps(pair[1])] == []
        return " ".join(" ".join(text.get_text() for text in figure.findobj(Text)).split())

    return read
