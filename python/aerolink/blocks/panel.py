"""What our Qt readouts share: a few lines of text over live plots."""

from PyQt5 import QtCore, QtWidgets

from .base import Block
from .live_plots import LivePlots
from .window import fit_window

_REFRESH_MS = 700


class Panel(Block):
    """Its `widget` begins with this text. It calls `fit_window`."""

    def __init__(self, text: str, plots: LivePlots | None) -> None:
        super().__init__([], [])
        self.widget, self.label = QtWidgets.QWidget(), QtWidgets.QLabel(text)
        self.label.setTextFormat(QtCore.Qt.TextFormat.PlainText)
        self.label.setStyleSheet("font: 11pt monospace")
        # Text that grows must not push the window's other parts about.
        self.label.setSizePolicy(QtWidgets.QSizePolicy.Policy.Ignored, QtWidgets.QSizePolicy.Policy.Preferred)
        self.label.ensurePolished()
        self.label.setMinimumSize(600, self.label.sizeHint().height())
        layout = QtWidgets.QVBoxLayout(self.widget)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.label)
        self.plots = plots
        if self.plots:
            layout.addWidget(self.plots.canvas, 1)
        self._timer = QtCore.QTimer(self.widget)
        self._timer.timeout.connect(self.refresh)
        self._timer.start(_REFRESH_MS)
        fit_window(self.widget)

    def refresh(self) -> None:
        """Redraw; the window's timer calls it.

        :meta private:
        """
        raise NotImplementedError

    def show_text(self, text: str) -> None:
        """The label grows to hold it, and never shrinks.

        :meta private:
        """
        self.label.setText(text)
        self.label.setMinimumHeight(max(self.label.minimumHeight(), self.label.sizeHint().height()))
