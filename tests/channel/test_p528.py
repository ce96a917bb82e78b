import csv
import math

import numpy as np
import pytest
from gnuradio.aerolink import InputError
from gnuradio.aerolink.channel.p528 import MAX_DISTANCE_KM, breakdown, ground_km, loss_db, objection

# From the data tables of Recommendation ITU-R P.528-5, as Py528's tests carry them: MHz, altitudes, percent, and the
# loss at each distance.
TABLES = [
    (100, (0.0015, 1), 50, {20: 110.1, 100: 142.5, 300: 184.5}),
    (125, (0.015, 10), 95, {50: 118.7, 400: 151.1, 480: 179.7}),
    (300, (1, 1), 1, {5: 89.7, 250: 124.2, 600: 177.1}),
    (600, (1, 10), 10, {100: 123.8, 540: 140.0, 580: 158.4}),
    (1200, (10, 10), 5, {200: 134.6, 810: 148.3, 850: 167.8}),
    (2400, (1, 20), 95, {30: 140.0, 690: 178.6, 1000: 241.7}),
    (5100, (10, 10), 50, {1: 106.6, 737: 170.0, 817: 185.0}),
    (9400, (0.06, 10), 1, {300: 154.2, 445: 163.9, 700: 226.3}),
    (15500, (10, 20), 95, {150: 171.2, 900: 196.0, 1000: 236.9}),
    (30000, (20, 20), 50, {10: 142.0, 500: 175.8, 1000: 187.7}),
]
# From NTIA's reference implementation, at values that the tables lack.
BETWEEN = [
    (50, (3, 7.5), 5e9, 99, 157.81),
    (300, (0.4, 12), 5e9, 85, 163.64),
    (738, (11, 11), 5e9, 95, 182.01),
    (900, (11, 11), 5e9, 50, 206.14),
    (200, (6, 9), 22.2e9, 50, 168.21),
    (1800, (5, 15), 1e9, 2, 262.34),
]


@pytest.mark.parametrize(("carrier_mhz", "altitudes_km", "percent", "losses_db"), TABLES)
def test_the_recommendations_tables(carrier_mhz, altitudes_km, percent, losses_db):
    found = {distance_km: loss_db(distance_km, altitudes_km, carrier_mhz * 1e6, percent) for distance_km in losses_db}
    assert found == pytest.approx(losses_db, abs=0.1)


@pytest.mark.parametrize("case", BETWEEN)
def test_between_the_tables(case):
    assert loss_db(*case[:-1]) == pytest.approx(case[-1], abs=0.02)


def test_every_reference_row(shared):
    rows = list(csv.DictReader((shared / "reference/p528.csv").read_text().splitlines()))
    assert rows
    for row in rows:
        altitudes_km = float(row["low_altitude_km"]), float(row["high_altitude_km"])
        for percent in (5, 50, 95):
            found_db = loss_db(float(row["ground_km"]), altitudes_km, 5.1e9, percent)
            assert found_db == pytest.approx(float(row[f"loss_db_{percent}pct"]), abs=0.1), row


@pytest.mark.parametrize(
    ("altitudes_km", "carrier_hz"), [((11, 11), 5e9), ((20, 20), 1e8), ((1, 10), 22e9), ((0, 0), 3e10)]
)
def test_the_loss_has_no_steps(altitudes_km, carrier_hz):
    def loss(distance_km):
        return loss_db(distance_km, altitudes_km, carrier_hz, 95)

    distances_km = np.linspace(5, 1300, 400)
    losses_db = np.array([loss(distance_km) for distance_km in distances_km])
    # A step would outlast the halving of the intervals that bend the most.
    for index in np.argsort(abs(np.diff(losses_db, 2)))[-12:]:
        near_km, far_km = distances_km[[index, index + 2]]
        while far_km - near_km > 1e-6:
            points_km = np.linspace(near_km, far_km, 3)
            half = np.argmax(abs(np.diff([loss(point_km) for point_km in points_km])))
            near_km, far_km = points_km[half : half + 2]
        assert loss(near_km) == pytest.approx(loss(far_km), abs=0.01)


def test_the_terms_sum_and_start_from_free_space():
    terms = breakdown(ground_km(10, (11, 11)), (11, 11), 5e9, 50)
    assert terms.free_space_db == pytest.approx(20 * math.log10(4 * math.pi * 10e3 * 5e9 / 299792458), abs=0.02)
    assert terms[1:4] == pytest.approx((0, 0, 0), abs=0.02)
    for distance_km in (700, 860, 1200):
        terms = breakdown(distance_km, (11, 11), 5e9, 95)
        assert sum(terms[:-1]) == pytest.approx(terms.total_db)
        assert terms.total_db == loss_db(distance_km, (11, 11), 5e9, 95)


def test_one_aircraft_straight_above_the_other():
    assert loss_db(0, (10, 20), 5.1e9, 50) == pytest.approx(126.6, abs=0.1)
    assert loss_db(0, (10, 20), 5.1e9, 95) == pytest.approx(loss_db(0.01, (10, 20), 5.1e9, 95), abs=0.01)


def test_the_order_of_the_altitudes_is_free_and_the_ground_counts_as_the_lowest_antenna():
    assert loss_db(80, (9, 0), 5e9, 95) == loss_db(80, (0.0015, 9), 5e9, 95)


@pytest.mark.parametrize("carrier_hz", [1e8, 3e10])
@pytest.mark.parametrize("altitudes_km", [(0, 0), (0, 20), (20, 20), (11, 11 + 1e-12)])
def test_the_corners_of_the_range_are_finite(altitudes_km, carrier_hz):
    for distance_km in (1e-9, 1e-3, 10, MAX_DISTANCE_KM):
        best_db, worst_db = (loss_db(distance_km, altitudes_km, carrier_hz, percent) for percent in (1, 99))
        assert -math.inf < best_db < worst_db < math.inf


def test_ground_distance():
    assert ground_km(math.hypot(6372, 6381), (1, 10)) == pytest.approx(6371 * math.pi / 2)
    assert ground_km(6382, (11, 11)) == pytest.approx(6371 * math.pi / 3)
    assert ground_km(9, (1, 10)) == ground_km(5, (10, 1)) == 0


@pytest.mark.parametrize(
    ("altitudes_km", "carrier_hz", "words"),
    [
        ((11, 11), 6e10, "0.1 to 30 GHz, not 60 GHz"),
        ((11, 11), 5e7, "0.1 to 30 GHz, not 0.05 GHz"),
        ((11, 25), 5e9, "0 to 20 km, not 25 km"),
        ((-0.1, 11), 5e9, "0 to 20 km, not -0.1 km"),
        ((11, math.nan), 5e9, "not nan km"),
    ],
)
def test_objections_name_the_range(altitudes_km, carrier_hz, words):
    assert objection((0, 20), 5e9) is None
    assert words in objection(altitudes_km, carrier_hz)
    with pytest.raises(InputError, match=words):
        loss_db(100, altitudes_km, carrier_hz, 50)


@pytest.mark.parametrize(
    ("distance_km", "percent", "words"),
    [
        (100, 0.95, "1 to 99%"),
        (100, 99.9, "1 to 99%"),
        (-1, 50, "0 to 2000 km"),
        (2001, 50, "0 to 2000 km"),
        (math.nan, 50, "0 to 2000 km"),
        (0, 50, "same altitude"),
    ],
)
def test_other_values_out_of_range(distance_km, percent, words):
    with pytest.raises(InputError, match=words):
        loss_db(distance_km, (11, 11), 5e9, percent)
