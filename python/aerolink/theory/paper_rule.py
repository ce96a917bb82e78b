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
    """The table of most data under (18). It leaves real codes no margin, so it will lose codewords."""
    method = "monte-carlo" if unmet_assumption(scenario) or scenario.nt < 16 else "closed-form"
    samples_km, edges_km = np.geomspace(scenario.min_distance_km, scenario.max_distance_km, 14), band_edges_km(scenario)
    rates = [achievable_rate(scenario.replace(distance_km=d), method, 24).rate_bps_hz for d in samples_km]
    curve = PchipInterpolator(np.log(samples_km), rates)(np.log(edges_km))
    efficiencies = np.array([Mode(modcod, 0, 1).spectral_efficiency(scenario) for modcod in modcods])
    candidates = [(modcod, scenario.streams or scenario.nr) for modcod in modcods]
    return best_table(candidates, efficiencies, efficiencies[:, None] <= curve, edges_km, modes)
