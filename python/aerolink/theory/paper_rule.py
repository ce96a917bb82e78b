"""The paper's way to design a table: each mode serves where its efficiency lies just under the rate curve."""

from collections.abc import Sequence

import numpy as np
from scipy.interpolate import PchipInterpolator

from ..acm.table import AcmTable, Mode
from ..acm.thresholds import LADDER
from ..planning.bands import band_edges_km, best_table
from ..settings.modcod import Modcod
from ..settings.scenario import Scenario
from .closed_form import unmet_assumption
from .rate import achievable_rate


def paper_rule_table(scenario: Scenario, modes: int | None = None, modcods: Sequence[Modcod] = LADDER) -> AcmTable:
    """Designs an ACM table as the paper does: a mode serves where its efficiency is under the achievable rate.

    That rate is Shannon's, so real codes have no margin, and such a table loses codewords. `design_table` makes one
    that works.

    Args:
        scenario: The link.
        modes: The most bands that the table may have. By default every mode that is best somewhere is kept.
        modcods: The modcods to choose from; by default those of `auto`.

    Returns:
        The table that promises most data under that rule.
    """
    method = "monte-carlo" if unmet_assumption(scenario) or scenario.nt < 16 else "closed-form"
    samples_km, edges_km = np.geomspace(scenario.min_distance_km, scenario.max_distance_km, 14), band_edges_km(scenario)
    rates = [achievable_rate(scenario.replace(distance_km=d), method, 24).rate_bps_hz for d in samples_km]
    curve = PchipInterpolator(np.log(samples_km), rates)(np.log(edges_km))
    efficiencies = np.array([Mode(modcod, 0, 1).spectral_efficiency(scenario) for modcod in modcods])
    candidates = [(modcod, scenario.streams or scenario.nr) for modcod in modcods]
    return best_table(candidates, efficiencies, efficiencies[:, None] <= curve, edges_km, modes)
