"""Each number that the paper states, beside ours."""

from collections.abc import Iterator
from typing import Any

from ...acm.table import CRUISE_KMH
from ...settings.scenario import Scenario
from .data import Row
from .plots import where

# As printed, for modes 1 onward: efficiency in bit/s/Hz, then Mbit/s of an antenna and in all.
_PRINTED = {
    "table_1": (
        (0.459, 2.756, 11.023),
        (1.003, 6.020, 24.079),
        (1.329, 7.934, 31.895),
        (1.793, 10.758, 43.031),
        (2.202, 13.214, 52.857),
        (2.752, 16.512, 66.048),
        (3.211, 19.258, 77.071),
        (4.137, 24.819, 99.275),
    ),
    "table_2": (
        (1.323, 7.974, 31.895),
        (1.813, 10.876, 43.505),
        (2.202, 13.214, 52.857),
        (2.665, 15.993, 63.970),
        (3.211, 19.268, 77.071),
        (3.911, 23.464, 93.854),
        (4.964, 29.783, 119.130),
    ),
}


def _row(place: str, quantity: str, paper: float, ours: float, note: str = "") -> Row:
    ours = round(ours, 3)
    return {
        "Where": place,
        "Quantity": quantity,
        "Paper": paper,
        "Ours": ours,
        "Difference": round(ours - paper, 3),
        "Note": note,
    }


def text_claims(data: dict[str, list[Row]]) -> Iterator[Row]:
    """The figures in the paper's running text."""

    def rate(name: str, precoder: str = "rzf", method: str = "closed-form", **at: Any) -> float:
        return where(data[name], precoder=precoder, method=method, **at)[0]["rate_bps_hz"]

    def gain(name: str, **at: Any) -> float:
        return rate(name, **at) - rate(name, "eb", **at)

    def gap(name: str, method: str, precoder: str = "rzf", **at: Any) -> float:
        return rate(name, precoder, **at) - rate(name, precoder, method, **at)

    scenario, last, over = Scenario(), where(data["figure_3"], nt=64)[-1], "RZF's gain over EB, bit/s/Hz"
    minutes = (scenario.max_distance_km - scenario.min_distance_km) / (2 * CRUISE_KMH) * 60
    unequal = "RZF radiates 3 to 4 W an antenna here, EB 1 W."
    aimed = "The substitution, taken as written, aims the interferers' beams at the receiver."
    yield _row("Section I", f"{over}, 32x4 at 5.56 km", 3.0, gain("figure_2a", distance_km=5.56), unequal)
    yield _row("Section I", f"{over}, 64x4 at 5.56 km", 3.5, gain("figure_2b", distance_km=5.56), unequal)
    yield _row("Figure 3", "The pass, minutes", 24.0, minutes)
    yield _row("Figure 3", "RZF 64x4, Gbit", 77.0, last["rzf_gbit"], "The paper writes GB; (76) gives gigabits.")
    yield _row(
        "Figure 3", "EB 64x4, Gbit", 60.0, last["eb_gbit"], "Its table is not printed; ours follows the same rule."
    )
    slip = max(abs(row["rzf_printed_index_gbit"] - row["rzf_gbit"]) for row in data["figure_3"])
    yield _row(
        "(76)", "Largest gap to the sum of time by rate, Gbit", 0.0, slip, "The first term has the next mode's rate."
    )
    yield _row("Figure 4", "Theory less simulation, A = 4", 0.0, gap("figure_4", "monte-carlo", interferers=4))
    yield _row(
        "Figure 4", "Theory less approximation, A = 4", 0.4, gap("figure_4", "approximate", interferers=4), aimed
    )
    yield _row("Figure 5", f"{over}, 5.56 km", 3.0, gain("figure_5", distance_km=5.56), unequal)
    yield _row("Figure 5", f"{over}, 740 km", 0.0, gain("figure_5", distance_km=740), 'The paper says "similar".')
    yield _row("Figure 6", f"{over}, Nt = 80", 3.0, gain("figure_6", nt=80), unequal)
    yield _row("Figure 6", "Theory less approximation, Nt = 80", 0.0, gap("figure_6", "approximate", nt=80), aimed)
    growth = 16 * rate("figure_7", nr=16) - 12 * rate("figure_7", nr=12)
    yield _row("Figure 7", "Sum rate's growth from Nr = 12 to 16", 0.0, growth, 'The paper says "saturated".')
    for name, which in (("figure_8", ""), ("figure_8_correlated", ", with the line of sight correlated too")):
        change = rate(name, method="monte-carlo", rho=0.9) - rate(name, method="monte-carlo", rho=0.1)
        quantity = f"RZF's change from rho = 0.1 to 0.9{which}"
        yield _row("Figure 8", quantity, float("nan"), change, "The paper finds a fall.")
    for precoder in ("rzf", "eb"):
        quantity = f"Theory less simulation, {precoder.upper()}, rho = 0.9"
        yield _row(
            "Figure 8",
            quantity,
            float("nan"),
            gap("figure_8", "monte-carlo", precoder, rho=0.9),
            'It finds a "clear" gap.',
        )
    yield _row("Figure 9", f"{over}, K = 2", 1.9, gain("figure_9", k_rice=2), unequal)
    yield _row("Figure 9", f"{over}, K = 16", 2.6, gain("figure_9", k_rice=16), unequal)


def table_claims(data: dict[str, list[Row]]) -> Iterator[Row]:
    """Every derived cell of Tables I and II, and how near each mode's efficiency is to our rate at its far end."""
    for (name, printed), title in zip(_PRINTED.items(), ("Table I", "Table II"), strict=True):
        for row, cells in zip(data[name], printed, strict=True):
            place = f"{title}, {row['modcod']}"
            for key, paper in zip(("efficiency_bps_hz", "antenna_mbps", "total_mbps"), cells, strict=True):
                yield _row(place, key, paper, row[key], "A misprint." if abs(row[key] - paper) > 0.002 else "")
            yield _row(
                place,
                f"rate (18) at {row['to_km']:g} km against the efficiency",
                cells[0],
                row["rate_at_far_end_bps_hz"],
            )


def regularisation_findings(rows: list[Row]) -> Iterator[Row]:
    """(70) against the numerical optima, which lie on a grid four to a decade."""
    for distance_km in dict.fromkeys(row["distance_km"] for row in rows):
        own = where(rows, distance_km=distance_km)
        tried = where(own, choice="")
        picks = {
            "(70)": where(own, choice="paper")[0],
            "least (69)": min(tried, key=lambda row: row["mse"]),
            "'best'": where(own, choice="best")[0],
            "most rate at 1 W": max(tried, key=lambda row: row["rate_at_1_w_bps_hz"]),
        }
        for name, row in picks.items():
            yield {
                "Distance, km": distance_km,
                "Choice": name,
                "xi": row["xi"],
                "Error (69)": row["mse"],
                "Rate at 1 W, bit/s/Hz": row["rate_at_1_w_bps_hz"],
            }
