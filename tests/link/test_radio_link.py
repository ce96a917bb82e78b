import numpy as np
import pytest
from gnuradio.aerolink import Counts, Scenario, Simulation, table_for
from gnuradio.aerolink.planning.prediction import Predictor

RADIO = Scenario(profile="radio", modcod="qpsk-0.2", data_symbols=32, listen_frames=6)
SMALL = RADIO.replace(nt=8, nr=2, interferers=0, distance_km=20)


def run(scenario, frames=2, **changes):
    return Simulation(scenario.replace(**changes)).run(frames).summary()


@pytest.mark.parametrize("distance_km", [10, 200, 740])
@pytest.mark.parametrize("offsets", [(8500, 2, 1234.5), (-50_000, 20, 77.25), (50_000, -20, 0)])
def test_within_a_db_of_ideal_synchronisation(distance_km, offsets):
    ideal = run(RADIO, distance_km=distance_km, sync="ideal")
    found = run(
        RADIO, distance_km=distance_km, **dict(zip(("cfo_hz", "clock_ppm", "delay_samples"), offsets, strict=True))
    )
    assert found["frames_missed"] == 0
    assert found["sinr_db"] == pytest.approx(ideal["sinr_db"], abs=0.4)


def test_the_line_of_sight_is_learned_at_740_km():
    # With none of the scatter in reach, knowing the line of sight leaves its power, 1 / (K + 1).
    errors = [
        Simulation(RADIO.replace(distance_km=740, listen_frames=n, range_rate_kmh=-1840)).step().estimation_error
        for n in (0, 16)
    ]
    assert errors[0] > 0.25
    assert errors[1] == pytest.approx(1 / 6, abs=0.025)


def test_every_overhead_is_charged():
    result = run(Scenario(profile="radio", modcod="16qam-0.5", nt=8, listen_frames=1), 1, distance_km=6)
    # Preamble, header, 4 pilots, 256 of data, and 4 uplink symbols with a turn-around at each end.
    assert result["air_seconds"] == pytest.approx((1 + 1 + 4 + 256 + 2 * 5) * 544 / 6e6)
    assert result["good_bits"] == result["bits"] == 256 * 504 * 4 // 8192 * 2 * (8192 - 24)


@pytest.mark.parametrize(
    ("changes", "least_loss_db", "most_loss_db"),
    [
        ({"phase_noise_hz": 50}, 0.7, 2),
        ({"dc_offset": 0.5}, -0.2, 0.3),
        ({"iq_gain_db": 1, "iq_phase_deg": 5}, -0.1, 0.1),
        ({"adc_bits": 4}, 3, 7),
        ({"amplifier_backoff_db": 3}, 1, 4),
        ({"range_rate_kmh": -1840}, -0.2, 0.3),
        ({"scatter_doppler_hz": 200}, 0.2, 8),
        ({"chain_phase_deg": 90, "chain_gain_db": 1}, 3, 20),
        ({"chain_phase_deg": 90, "chain_gain_db": 0.1, "csi": "calibrated"}, -0.3, 0.5),
        ({"chain_phase_deg": 90, "chain_gain_db": 0.1, "csi": "feedback"}, -0.3, 0.5),
    ],
)
def test_each_impairment_costs_what_is_predicted(changes, least_loss_db, most_loss_db):
    clean, impaired = run(SMALL, 6), run(SMALL, 6, **changes)
    assert least_loss_db < clean["sinr_db"] - impaired["sinr_db"] < most_loss_db
    predictor = Predictor(SMALL.replace(**changes))
    paths = [predictor.paths(20, [2], draw, (draw + 0.5) / 12)[0] for draw in range(12)]
    rate = np.mean([np.log2(1 + 10 ** (predictor.equalised_db(each) / 10)) for each in paths])
    assert impaired["sinr_db"] == pytest.approx(10 * np.log10(2**rate - 1), abs=1)


def test_neighbours_gain_only_by_cooperating():
    scenario = RADIO.replace(nt=64, distance_km=100, domain="frequency")
    plain, alone = run(scenario), run(scenario, precoder="neighbour", neighbours_cooperate=False)
    assert alone["sinr_db"] < plain["sinr_db"] < run(scenario, precoder="neighbour")["sinr_db"] - 5


def test_real_geometry_has_rank_one_far_out_and_an_echo_that_hurts_nearby():
    scenario = RADIO.replace(los="geometry", interferers=0)
    one, four = (run(scenario, distance_km=400, streams=streams)["sinr_db"] for streams in (1, 4))
    assert np.log2(1 + 10 ** (one / 10)) > 4 * np.log2(1 + 10 ** (four / 10))
    assert (
        run(scenario, distance_km=30, streams=1, surface_echo=True)["sinr_db"]
        < run(scenario, distance_km=30, streams=1)["sinr_db"] - 3
    )


@pytest.mark.parametrize(
    "changes", [{}, {"precoder": "neighbour"}, {"nt": 4, "nr": 2, "csi": "none", "interferers": 0}]
)
def test_auto_decodes_with_offsets(changes):
    scenario = Scenario(profile="radio", cfo_hz=8500, clock_ppm=2, delay_samples=333.3, **changes)
    table = table_for(scenario)
    ends = [mode.to_km * 0.9999 for mode in table.modes[::-8]]
    counts = sum(
        (Simulation(scenario.replace(distance_km=d, seed=i), table).run(1) for i, d in enumerate(ends)), Counts()
    )
    assert counts.codeword_errors < 0.01 * counts.codewords
    assert ends[0] > (50 if "csi" in changes else 739)


@pytest.mark.parametrize(
    "changes", [{"subcarriers": 64, "prefix": 16}, {"subcarriers": 2048, "prefix": 144}, {"nt": 1, "nr": 1, "taps": 1}]
)
def test_other_shapes_decode(changes):
    result = run(SMALL, distance_km=6, codeword_symbols=1024, cfo_hz=3000, **changes)
    assert result["codewords"] > 0 == result["codeword_errors"]


@pytest.mark.parametrize("seed", [2, 4, 5])
def test_the_scalar_receiver_loses_nothing_by_finding_its_own_timing(seed):
    told = Scenario(
        profile="radio", nt=4, nr=2, modcod="qpsk-0.5", receiver="scalar", data_symbols=32, seed=seed, sync="ideal"
    )
    found = told.replace(sync="acquired", delay_samples=10.4)
    ideal_db, found_db = (Simulation(each).run(3).summary()["sinr_db"] for each in (told, found))
    assert found_db == pytest.approx(ideal_db, abs=0.3)
