"""A flight's totals and their 95% intervals, from the rows of its moments."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ..link.counts import ratio
from .intervals import rate_interval


def estimate(rows: list[dict[str, Any]], offer_is_known: bool) -> dict[str, Any]:
    """The variance comes from the differences within each pair of neighbours, which errs on the wide side."""

    def column(name: str) -> NDArray[np.float64]:
        return np.array([row[name] for row in rows], float)

    def variance(values: NDArray[np.float64]) -> float:
        return float(np.sum((values[0::2] - values[1::2]) ** 2))

    weight_s = column("weight_s")
    offered, delivered = (column(name) * weight_s / 1e3 for name in ("offered_mbps", "goodput_mbps"))
    lost, sent = np.maximum(offered - delivered, 0), column("codewords") > 0
    words, wrong = (np.array([_over_its_time(row, name) for row in rows]) for name in ("codewords", "codeword_errors"))
    low = high = 0.0
    if sent.any():
        least, most = rate_interval(lost[sent], offered[sent], float(offered @ offered / offered.sum()), variance(lost))
        # Unless the table fixes it, the rate on offer is a sample too.
        doubt = 0 if offer_is_known else special.stdtrit(len(rows) // 2, 0.975) * math.sqrt(variance(offered))
        low = delivered.sum() - math.hypot(offered.sum() * most - lost.sum(), doubt)
        high = delivered.sum() + math.hypot(lost.sum() - offered.sum() * least, doubt)
    ends = rate_interval(wrong[sent], words[sent], ratio(float(words @ words), words.sum()), variance(wrong))
    return {
        "delivered_gbit": float(delivered.sum()),
        "delivered_gbit_low": max(float(low), 0.0),
        "delivered_gbit_high": float(high),
        "codeword_error_rate": float(ratio(wrong.sum(), words.sum())),
        "codeword_error_rate_low": ends[0],
        "codeword_error_rate_high": ends[1],
        "watts_per_antenna": float(ratio(np.nansum(column("watts_per_antenna") * weight_s), weight_s[sent].sum())),
        "hottest_antenna_watts": float(np.fmax.reduce(column("hottest_antenna_watts"))),
        "frames": int(column("frames").sum()),
        "frames_missed": int(column("frames_missed").sum()),
        "codewords": int(column("codewords").sum()),
        "codeword_errors": int(column("codeword_errors").sum()),
        "payload_lost": float(ratio(lost.sum(), offered.sum())),
        **_repeats([row for row in rows if "latency_ms" in row]),
    }


def _over_its_time(row: dict[str, Any], count: str) -> float:
    """A moment's count, for all the seconds that it stands for."""
    return row[count] * row["weight_s"] / row["air_seconds"] if row[count] else 0.0


def _repeats(rows: list[dict[str, Any]]) -> dict[str, float]:
    """HARQ's figures over all codewords of the flight."""
    if not rows:
        return {}
    begun = np.array([_over_its_time(row, "codewords") for row in rows])

    def mean(name: str, weights: NDArray[np.float64]) -> float:
        return ratio(float(np.nansum(weights * [row[name] for row in rows])), float(weights.sum()))

    return {
        "first_error_rate": mean("first_error_rate", begun),
        "transmissions_per_codeword": mean("transmissions_per_codeword", begun),
        "latency_ms": mean("latency_ms", begun * [1 - row["codeword_errors"] / row["codewords"] for row in rows]),
        "longest_latency_ms": float(np.fmax.reduce([row["longest_latency_ms"] for row in rows])),
    }
