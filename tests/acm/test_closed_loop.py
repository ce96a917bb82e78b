"""The adaptive policy and its parts."""

import math

import numpy as np
import pytest
from gnuradio import aerolink as al
from gnuradio.aerolink.acm.choosing import Chooser
from gnuradio.aerolink.acm.thresholds import waterfalls
from gnuradio.aerolink.acm.trend import Trend
from gnuradio.aerolink.planning.following import followed
from gnuradio.aerolink.planning.simulation import settled_frames

SKY = al.Scenario(profile="sky", nt=64, interferers=0)
NO_PRIOR = al.AcmTable(())


@pytest.mark.parametrize("cycles", [0.08, 0.2, 0.35])
def test_a_ripple_is_predicted_over_the_delay(cycles):
    levels = (10 + 2 * np.sin(2 * np.pi * cycles * np.arange(80))).tolist()
    trend, errors = Trend(levels[0], 2), []
    for now in range(1, 78):
        trend.add(levels[now])
        errors.append(trend.level_db - levels[now + 2])
    # The mean alone would be off by 1.4 dB.
    assert np.std(errors[40:]) < 0.4


def test_the_outer_loop_finds_by_how_much_the_reports_are_wrong():
    ladder = waterfalls(8192)
    choose = Chooser(ladder, 0.5, 16, repeats=True)
    for _ in range(200):
        modcod, _ = choose(15.0, 0.01)
        choose.correct(modcod.name, 15.0, float(ladder[modcod].middle_db > 13.0))
    assert choose.offset_db == pytest.approx(2.0, abs=0.35)


def test_without_repeats_the_margin_is_that_of_the_error_rate():
    ladder = waterfalls(8192)
    modcod, _ = Chooser(ladder, 1e-3, 16, repeats=False)(15.0, 1.0)
    assert 15 - 3.09 - 0.5 < ladder[modcod].middle_db < 15 - 3.09


@pytest.mark.parametrize(
    ("airframe", "distance_km", "streams"),
    [("compact", 300, 1), ("wingtips", 120, 4), ("wingtips", 500, 2)],
)
def test_it_finds_the_rank_of_the_line_of_sight(airframe, distance_km, streams):
    stretch = followed(SKY.replace(airframe=airframe, distance_km=distance_km), NO_PRIOR, 40)
    assert (stretch.streams, stretch.counts.codeword_errors) == (streams, 0)


def test_a_weaker_stream_gets_a_slower_mode():
    modcods = followed(SKY.replace(airframe="wingtips", distance_km=220), NO_PRIOR, 40).modcods
    # The sites' two directions differ by 7 dB there, which is over 2 bits.
    assert modcods[0].bits_per_symbol - modcods[2].bits_per_symbol == pytest.approx(2.3, abs=0.6)


def test_it_stops_sending_where_no_frame_is_found():
    counts = followed(SKY.replace(snr_db=-60), NO_PRIOR, 160).counts
    assert counts.frames == counts.frames_missed <= 12


@pytest.mark.parametrize("prior", ["bpsk-0.2", "256qam-0.9"])
def test_it_leaves_a_wrong_table_and_decodes_within_3_db_of_shannon(prior):
    white = {"nt": 1, "nr": 1, "interferers": 0, "k_rice": 1e12, "power": "total", "domain": "frequency"}
    scenario = al.Scenario(**white, estimator="perfect", snr_db=12, policy="adaptive", harq=4)
    results = settled_frames(al.Simulation(scenario, al.AcmTable.fixed(al.Modcod.parse(prior))), 20)
    figures = sum((result.counts for result in results), al.Counts()).summary()
    low, high = (6 * 512 / 544 * math.log2(1 + 10 ** (snr_db / 10)) for snr_db in (9, 12))
    assert low < figures["goodput_mbps"] < high
    assert figures["codeword_errors"] == 0
