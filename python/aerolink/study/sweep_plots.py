"""Plots saved sweeps, alone or over each other."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from .report import figure
from .store import read_manifest, read_points

_PANELS = {
    "ber": "BER after decoding",
    "codeword_error_rate": "Codeword error rate",
    "raw_ber": "Raw BER",
    "sinr_db": "SINR, dB",
    "estimation_error": "Estimation error",
    "goodput_mbps": "Goodput, Mbit/s",
}
_LOGARITHMIC = ("ber", "codeword_error_rate", "raw_ber", "estimation_error")
_MOST_LABELS = 16


def plot_sweeps(folders: Sequence[str | Path], out: str | Path, x: str | None = None) -> None:
    """One curve for each sweep and each value of its other parameters, against `x` or the longest axis of the first."""
    if Path(out).suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"{out}: a plot's name must end in .png, .pdf or .svg")
    curves: dict[str, list[dict[str, Any]]] = {}
    for folder in folders:
        manifest = read_manifest(folder)
        axes = manifest["axes"]
        x = x or max(axes, key=lambda name: len(axes[name]), default="modcod")
        if axes and x not in axes:
            raise InputError(f"{folder}: does not sweep {x}; it sweeps {', '.join(axes)}")
        for row in read_points(folder):
            others = [_label(name, row[name]) for name in axes if name != x and _bears_on(manifest, name, row)]
            rows = curves.setdefault(", ".join([str(folder)] * (len(folders) > 1) + others), [])
            # A part that does not take a parameter gives the same row for each of its values.
            rows += [row] * all(other[x] != row[x] for other in rows)
    names = [name for name in _PANELS if any(name in rows[0] for rows in curves.values())]
    lines = 1 if len(names) <= 3 else 2
    with figure(Path(out), lines, 3, (12, 3.6 * lines + 0.5)) as panels:
        for panel, name in zip(panels, names, strict=False):
            for number, rows in enumerate(curves.values()):
                _draw(panel, [row for row in rows if name in row and x in row], str(x), name, f"C{number}")
            panel.set(
                xlabel=x, ylabel=_PANELS[name], yscale="log" if name in _LOGARITHMIC and panel.has_data() else "linear"
            )
        handles = [panels[0].plot([], [], "o-", color=f"C{number}")[0] for number in range(len(curves))]
        if any(curves) and len(curves) <= _MOST_LABELS:
            panels[0].figure.legend(handles, [f" {label}" for label in curves], loc="outside lower center", ncols=4)
        panels[0].figure.suptitle(
            "Bars: 95% intervals. Triangles: no errors, so an upper bound. Dashed: theory.", size=9
        )


def _label(name: str, value: Any) -> str:
    return f"{name} {value:g}" if isinstance(value, float) else value


def _bears_on(manifest: dict[str, Any], axis: str, row: dict[str, Any]) -> bool:
    """False for a parameter that none of the row's parts takes."""
    if axis not in manifest["taken_by"]:
        return True
    settings = manifest["scenario"] | row
    return any(name in (settings[kind], settings.get(f"neighbour_{kind}")) for kind, name in manifest["taken_by"][axis])


def _draw(panel: Any, rows: list[dict[str, Any]], x: str, name: str, colour: str) -> None:
    rows = sorted(rows, key=lambda row: row[x]) if rows and isinstance(rows[0][x], float) else rows
    at = np.array([row[x] for row in rows])
    value, low, high, theory = (
        np.array([row.get(name + end, np.nan) for row in rows]) for end in ("", "_low", "_high", "_theory")
    )
    bound = (value == 0) & (name in _LOGARITHMIC)
    shown = np.isfinite(value) & ~bound
    if shown.any():
        bars = np.nan_to_num(np.maximum([value - low, high - value], 0))[:, shown]
        panel.errorbar(at[shown], value[shown], bars, fmt="o-", color=colour, markersize=3, capsize=2, linewidth=1)
    if bound.any():
        panel.plot(at[bound], high[bound], "v", color=colour, fillstyle="none")
    if np.isfinite(theory).any():
        panel.plot(at, np.where(bound, np.nan, theory), "--", color="black", linewidth=0.8, zorder=5)
