"""Chooses the modes that carry most data over a pass, given where each one works."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..acm.table import AcmTable, Mode
from ..errors import InputError
from ..settings.groups import Adaptation
from ..settings.modcod import Modcod

MAX_MODES = 200


def band_edges_km(adaptation: Adaptation) -> NDArray[np.float64]:
    """The distances at which a designed table may switch: Dmin, Dmax and three-digit values half a percent apart."""
    near, far = adaptation.min_distance_km, adaptation.max_distance_km
    inner = np.unique([float(f"{d:.3g}") for d in np.geomspace(near, far, 1000)])
    return np.r_[near, inner[(inner > near) & (inner < far)], far]


def best_table(
    candidates: Sequence[tuple[Modcod, int]],
    rates: NDArray[np.float64],
    works: NDArray[np.bool_],
    edges_km: NDArray[np.float64],
    modes: int | None = None,
) -> AcmTable:
    """The table of at most `modes` bands with the largest sum of distance by rate.

    Candidate c, a modcod and its streams, has rates[c], and works[c, e] tells whether it holds at edges_km[e]. The
    table starts at the first edge and may end before the last.
    """
    if modes is not None and not 1 <= modes <= MAX_MODES:
        raise InputError(f"modes = {modes}: must be a whole number from 1 to {MAX_MODES}")
    gains = np.where(works[:, :-1] & works[:, 1:], np.outer(rates, np.diff(edges_km)), -np.inf).T
    gains = gains[: int(np.argmin(np.r_[np.isfinite(gains).any(axis=1), False]))]
    if not len(gains):
        return AcmTable(())
    chosen = gains.argmax(axis=1) if modes is None else _best_path(gains, modes)
    starts = np.flatnonzero(np.diff(chosen, prepend=-1))
    bands = zip(chosen[starts], edges_km[starts], edges_km[np.r_[starts[1:], len(chosen)]], strict=True)
    return AcmTable(tuple(Mode(candidates[c][0], float(a), float(b), candidates[c][1]) for c, a, b in bands))


def _best_path(gains: NDArray[np.float64], modes: int) -> NDArray[np.int64]:
    """Dynamic programming over [cell, candidate]; totals[k, c] is the most data with c in band k."""
    totals = np.full((modes, gains.shape[1]), -np.inf)
    totals[0] = 0
    history, best = [], (-np.inf, 0, 0, 0)
    for cell, gain in enumerate(gains):
        leaders = totals.argmax(axis=1)
        fresh = np.r_[-np.inf, totals.max(axis=1)[:-1]][:, None]
        history.append((fresh > totals + 1e-9, leaders))
        totals = np.where(history[-1][0], fresh, totals) + gain
        if totals.max() > best[0]:
            best = (totals.max(), cell, *divmod(int(totals.argmax()), gains.shape[1]))
    _, last, band, candidate = best
    path = []
    for switched, leaders in history[last::-1]:
        path.append(candidate)
        if switched[band, candidate]:
            band, candidate = band - 1, leaders[band - 1]
    return np.array(path[::-1])
