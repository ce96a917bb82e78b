"""What a sweep's plot says in words: its title, the power that was radiated, and how to read it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..settings.groups import Propagation, Training
from .cautions import UNEQUAL_POWER
from .labels import capitalised, is_choice, setting_text, value_text
from .metrics import METRICS
from .sweep_curves import Curve

_IN_TITLE = ("modcod", "precoder", "interferers", "k_rice", "snr_db", "distance_km")


def title(curves: Sequence[Curve]) -> str:
    """The main settings, as far as all points share them."""
    points = [point for curve in curves for point in curve.points]
    first = points[0]
    same = {name: value for name, value in first.items() if all(point.get(name) == value for point in points)}
    if len({"ebn0_db" in point for point in points}) > 1:
        return "The link beside the code alone"
    if "ebn0_db" in first:
        words, names = ["the code alone in white noise"], ["modcod", "codeword_symbols"]
    else:
        words = [f"{same['nt']:g}x{same['nr']:g} link"] if "nt" in same and "nr" in same else []
        words += [f"{same['profile']} profile"] if "profile" in same else []
        idle = {
            "distance_km": any(point.get("snr_db") is not None for point in points),
            "precoder": not all(Training.model_construct(**point).trains for point in points),
            "k_rice": not all(Propagation.model_construct(**point).is_rician for point in points),
        }
        names = [name for name in _IN_TITLE if not idle.get(name)] + ["channel_model"] * idle["k_rice"]
    words += [setting_text(name, same[name]) for name in names if same.get(name) not in (None, "")]
    return capitalised(", ".join(words))


class Power:
    """What the curves radiate: from an antenna where all have as many, and else from the whole array."""

    def __init__(self, curves: Sequence[Curve], x: str) -> None:
        self._curves, self._x = curves, x
        in_all = len({point["nt"] for curve in curves for point in curve.points}) > 1
        self._unit = "W in all" if in_all else "W an antenna"
        self._watts = [curve.column("watts_per_antenna") * (curve.column("nt") if in_all else 1) for curve in curves]
        self._has_scale = not any(is_choice(x, point[x]) for curve in curves for point in curve.points)

    def of_curve(self, number: int) -> str:
        """Its watts, or their range along the curve."""
        return self._range(self._watts[number])

    def between_curves(self) -> str:
        """A warning with the watts at the place where the curves differ most, or nothing if they radiate alike."""
        places = dict.fromkeys(point[self._x] for curve in self._curves for point in curve.points)
        found = [
            (place, [(self._at(number, place), curve.label) for number, curve in enumerate(self._curves)])
            for place in places
        ]
        warning, where = self._widest(found)
        return warning and f"{warning}, with {setting_text(self._x, where)}."

    def between_choices(self) -> str:
        """The same for the points of one curve, where the x axis is a list of things that are compared."""
        found = [
            (curve.label, [(w, setting_text(self._x, p[self._x])) for w, p in zip(watts, curve.points, strict=True)])
            for curve, watts in zip(self._curves, self._watts, strict=True)
            if not self._has_scale
        ]
        warning, where = self._widest(found)
        return warning and warning + f" ({where})" * bool(where) + "."

    def over_all(self) -> str:
        """A note, if the power is not the same at every point."""
        watts = np.concatenate(self._watts)
        return f"The radiated power varies between points: {self._range(watts)}." * _is_unequal(watts)

    def _widest(self, found: Sequence[tuple[Any, list[tuple[float, str]]]]) -> tuple[str, Any]:
        ordered = [(where, sorted(pair for pair in pairs if pair[0] > 0)) for where, pairs in found]
        unequal = [(where, pairs) for where, pairs in ordered if _is_unequal(np.array([w for w, _ in pairs]))]
        if not unequal:
            return "", None
        where, pairs = max(unequal, key=lambda each: each[1][-1][0] / each[1][0][0])
        (low, weakest), (high, strongest) = pairs[0], pairs[-1]
        return (
            f"Unequal radiated power, by up to {10 * np.log10(high / low):.1f} dB: "
            f"{_watts(high)} {self._unit} ({strongest}) against {_watts(low)} W ({weakest})"
        ), where

    def _at(self, number: int, place: Any) -> float:
        """Folders need not share their points, so a curve is read between its own."""
        places, watts = [point[self._x] for point in self._curves[number].points], self._watts[number]
        if place in places:
            return float(watts[places.index(place)])
        return float(np.interp(place, places, watts, np.nan, np.nan)) if self._has_scale else np.nan

    def _range(self, watts: NDArray[np.float64]) -> str:
        if not len(sent := watts[watts > 0]):
            return "nothing sent"
        ends = (sent.min(), sent.max()) if _is_unequal(sent) else (sent.mean(),)
        return f"{' to '.join(map(_watts, ends))} {self._unit}"


def _is_unequal(watts: NDArray[np.float64]) -> bool:
    sent = watts[watts > 0]
    return bool(len(sent) and sent.max() > UNEQUAL_POWER * sent.min())


def _watts(value: float) -> str:
    return f"{value:.0f}" if value >= 99.9 else f"{value:#.3g}"


def reading_notes(curves: Sequence[Curve], x: str, shown: Sequence[str], steady: Sequence[str]) -> list[str]:
    """What the panels `shown` leave unsaid. `steady` are those left out for being the same at every point."""
    points = [point for curve in curves for point in curve.points]
    notes = []
    if any(np.isfinite(point.get(f"{name}_high", np.nan)) for point in points for name in shown):
        notes.append("Shaded: 95% intervals.")
    if clean := [name for name in shown if METRICS[name].is_error_rate and any(p[name] == 0 for p in points)]:
        notes.append(f"Marks in the strip at the floor: no errors were seen. {_bounds(points, clean)}")
    if x != "modcod" and any(len({point["modcod"] for point in curve.points} - {""}) > 1 for curve in curves):
        notes.append("The mode changes from point to point.")
    if idle := [point for point in points if not point["codewords"]]:
        where = f", such as {value_text(x, idle[0][x])}" if x != "modcod" else ""
        notes.append(f"No link, so nothing sent, at {len(idle)} of {len(points)} points{where}.")
    if any(point.get("frames_missed", 0) > 0 for point in points):
        notes.append("Some frames were never found: they count as codeword errors, but not in BER or SINR.")
    if unseen := [name for name in steady if METRICS[name].is_error_rate and not _mean(name, curves)]:
        names = " and ".join(METRICS[name].name for name in unseen)
        notes.append(f"Not drawn, as no point has errors: {names}. {_bounds(points, unseen)}")
    if rest := [name for name in steady if name not in unseen]:
        values = (f"{METRICS[name].name} {_mean(name, curves):.3g} {METRICS[name].unit}".strip() for name in rest)
        notes.append(f"The same at every point: {', '.join(values)}.")
    return notes


def _bounds(points: Sequence[dict[str, Any]], names: Sequence[str]) -> str:
    """How little a point with no errors proves, for the rate of codewords or else the first of `names`."""
    name = "codeword_error_rate" if "codeword_error_rate" in names else names[0]
    bound = max(point[f"{name}_high"] for point in points if point[name] == 0)
    if bound >= 1:
        return "One layout gives no upper bound."
    return f"That shows only that the {METRICS[name].name} is below {bound:.2g} (95% confidence)."


def _mean(name: str, curves: Sequence[Curve]) -> float:
    return float(np.nanmean(np.concatenate([curve.column(name) for curve in curves])))
