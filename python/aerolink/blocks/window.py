"""Makes a flowgraph's window show all that it holds."""

from typing import Any

from PyQt5 import QtCore, QtWidgets

_LARGEST, _LEAST_PLOT = QtCore.QSize(1400, 900), QtCore.QSize(240, 200)
# Room for the window's own frame, and for a desktop's panel.
_MARGINS = QtCore.QMargins(8, 40, 8, 24)


def fit_window(widget: QtWidgets.QWidget) -> None:
    """Makes a Companion flowgraph's window show all that it holds, without scrolling if the screen allows.

    Companion puts everything in a scroll area that opens small, and a stock plot asks for 500 pixels of height. This
    function returns at once, and acts when Qt's event loop next runs. If the window then has to scroll, it is enlarged
    within the screen, and its plots are allowed to shrink. Any other window is left as it is. `Readout` and
    `NodeReadout` call this themselves.

    Args:
        widget: The window, or any Qt widget in it.
    """
    QtCore.QTimer.singleShot(0, lambda: _fit(widget.window()))


def _fit(window: Any) -> None:
    area, grid = window.findChild(QtWidgets.QScrollArea), getattr(window, "top_grid_layout", None)
    if not (area and grid and (area.verticalScrollBar().maximum() or area.horizontalScrollBar().maximum())):
        return
    heights = dict.fromkeys(range(grid.rowCount()), 0)
    for index in range(grid.count()):
        item, row = grid.itemAt(index), grid.getItemPosition(index)[0]
        heights[row] = max(heights[row], height := item.minimumSize().height())
        if item.widget() and height > 1.5 * _LEAST_PLOT.height():
            item.widget().setMinimumSize(_LEAST_PLOT)
    # Companion stretches all rows alike, those of sliders too.
    for row, height in heights.items():
        grid.setRowStretch(row, min(height, 2 * _LEAST_PLOT.height()) * (height > _LEAST_PLOT.height() / 2))
    room = window.screen().availableGeometry().marginsRemoved(_MARGINS)
    if not window.isMaximized():
        window.setGeometry(QtCore.QRect(room.topLeft(), _LARGEST.expandedTo(window.size()).boundedTo(room.size())))
