"""One moment of a flight as a row of figures for each policy: decoded, or predicted."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..acm.table import AcmTable
from ..link.counts import Counts
from ..link.frames import format_of
from ..planning.following import Stretch, followed
from ..planning.rivals import Rival
from ..planning.simulation import settled_frames
from ..planning.tables import only_starts_from_auto
from ..settings.choices import closes_loop
from ..settings.scenario import Scenario

# The consecutive frames on which a closed loop is measured.
STRETCH_FRAMES = 6
_FIGURES = ("sinr_db", "codewords", "codeword_errors", "bits", "bit_errors", "goodput_mbps")


def decoded_rows(scenarios: Sequence[Scenario], table: AcmTable | None, _seconds: float) -> list[dict[str, Any]]:
    """For one layout under each of some policies: one frame, or a stretch of a closed loop."""
    rows, simulation = [], None
    for scenario in scenarios:
        simulation = Rival(scenario, _own_table(scenario, table), simulation)
        rows.append(_decoded_row(simulation))
    return rows


def _own_table(scenario: Scenario, table: AcmTable | None) -> AcmTable | None:
    """A policy that only starts from `auto` fares as it would alone, although a rival has had that designed."""
    return None if only_starts_from_auto(scenario) else table


def _decoded_row(simulation: Rival) -> dict[str, Any]:
    scenario = simulation.scenario
    form, results = format_of(scenario), settled_frames(simulation, STRETCH_FRAMES if closes_loop(scenario) else 1)
    sent = [result for result in results if result.frame.modcod]
    modes = Counter((result.frame.modcods, result.frame.streams) for result in sent)
    stretch = Stretch(
        sum((result.counts for result in results), Counts()),
        sum(8 * form.capacity_bytes(result.frame) for result in sent),
        *next((mode for mode, _ in modes.most_common(1)), ((), 0)),
        float(np.mean([result.watts_per_antenna for result in sent] or math.nan)),
        max((result.hottest_antenna_watts for result in sent), default=math.nan),
    )
    return _row(scenario, stretch)


def predicted_rows(scenarios: Sequence[Scenario], table: AcmTable | None, seconds: float) -> list[dict[str, Any]]:
    """All the frames of the seconds that the moment stands for. Without a table a closed loop starts from nothing."""
    return [_predicted_row(scenario, _own_table(scenario, table), seconds) for scenario in scenarios]


def _predicted_row(scenario: Scenario, table: AcmTable | None, seconds: float) -> dict[str, Any]:
    frames = max(round(seconds / format_of(scenario).air_seconds), 1)
    return _row(scenario, followed(scenario, table or AcmTable(()), frames)) | {
        "bits": math.nan,
        "bit_errors": math.nan,
    }


def _row(scenario: Scenario, stretch: Stretch) -> dict[str, Any]:
    counts, summary = stretch.counts, stretch.counts.summary()
    return {
        "interferers": scenario.interferers,
        "nearest_interferer_km": min(scenario.interferer_distances_km, default=math.nan),
        "modcod": stretch.modcods[0].name if stretch.modcods else None,
        "streams": stretch.streams,
        **{key: summary[key] for key in _FIGURES},
        "offered_mbps": stretch.offered_bits / counts.air_seconds / 1e6 if stretch.offered_bits else 0.0,
        "watts_per_antenna": stretch.watts_per_antenna,
        "hottest_antenna_watts": stretch.hottest_antenna_watts,
        "frames_missed": counts.frames_missed,
        "frames": counts.frames,
        "air_seconds": counts.air_seconds,
        **({"stream_modcods": " ".join(map(str, stretch.modcods))} if scenario.has_stream_modes else {}),
        **(counts.harq_summary() if counts.begun else {}),
    }
