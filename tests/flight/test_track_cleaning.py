import numpy as np
import pytest
from gnuradio.aerolink import AerolinkWarning

pytestmark = pytest.mark.filterwarnings("error")


def csv(rows):
    return "time_s,lat,lon,alt_m\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


def northbound(count=40):
    return [[10 * n, 50 + 0.02 * n, 8, 9000] for n in range(count)]


def test_each_fault_is_dropped_and_counted(load):
    rows = northbound()
    rows[3][1], rows[5][1], rows[20][2], rows[30][3] = "", 95, 9, 15000
    rows[11][1] = rows[12][1] = rows[10][1]
    (track,) = load(csv([*rows, rows[0]][::-1]))
    assert track.dropped == {
        "missing or unreadable value": 1,
        "impossible value": 1,
        "repeated time": 1,
        "frozen position": 2,
        "wild jump": 2,
    }
    np.testing.assert_allclose(
        np.transpose(track.coordinates(np.arange(40) * 10)), np.array(northbound())[:, 1:] / [1, 1, 1e3]
    )


@pytest.mark.parametrize("wild", [[0], [39], [1], [7, 8, 9], [5, 7]])
def test_no_wild_point_survives(load, wild):
    rows = northbound()
    for index in wild:
        rows[index][2] = 20
    (track,) = load(csv(rows))
    assert set(track.longitude_deg) == {8}
    assert len(track.time_s) >= 39 - len(wild)


def test_a_lasting_shift_breaks_the_track(load):
    (track,) = load(csv([t, lat, lon + 3 * (t >= 200), alt] for t, lat, lon, alt in northbound()))
    assert track.spans_s.tolist() == [[0, 180], [210, 390]]


def test_long_gaps_are_not_bridged(load):
    rows = northbound(60)
    text = csv(rows[:10] + rows[50:])
    known = np.isfinite(load(text)[0].velocities_kmh([-1, 0, 90, 91, 499, 500, 590, 591, np.nan])[:, 0])
    assert known.tolist() == [False, True, True, False, False, True, True, False, False]
    assert load(text, max_gap_s=500)[0].coordinates(300)[0] == pytest.approx(50.6, abs=1e-5)


def test_date_line_and_pole(load):
    (track,) = load(csv([[0, 0, 179.9, 9000], [100, 0, -179.9, 9000]]))
    np.testing.assert_allclose(track.positions_km(50), [[-6387.137, 0, 0]], atol=1e-6)
    (track,) = load(csv([[0, 89.9, 10, 9000], [100, 89.9, -170, 9000]]))
    np.testing.assert_allclose(track.positions_km(50), [[0, 0, 6365.752]], atol=1e-3)


def test_a_fixed_station_is_not_frozen(load):
    (track,) = load(csv([t, 50, 8, 100] for t in (0, 100, 200)))
    assert track.spans_s.tolist() == [[0, 200]]


def test_a_stale_altitude_that_creeps_and_then_catches_up_is_mended(load):
    metres = [6000] * 70 + [6010] * 3 + [7500] * 30
    (track,) = load(csv([n, 50 + n / 1e3, 8, each] for n, each in enumerate(metres)))
    assert (track.dropped, track.spans_s.tolist()) == ({}, [[0, 102]])
    assert 0 <= np.diff(track.altitude_km).min() <= np.diff(track.altitude_km).max() < 0.06


@pytest.mark.parametrize("wrong", [(20, 21), (58, 59)])
def test_a_wrong_altitude_in_level_flight_is_not_taken_for_a_fresh_one(load, wrong):
    (track,) = load(csv([n, 50 + n / 1e3, 8, 7500 if n in wrong else 6000] for n in range(60)))
    assert (track.dropped, track.mended, set(track.altitude_km)) == ({"wild jump": 2}, {}, {6})


def test_a_wrong_altitude_that_fades_is_not_taken_for_a_fresh_one(load):
    metres = [300] * 40 + [2300, 1900, 1500, 1100, 700] + [300] * 40
    (track,) = load(csv([10 * n, 50 + n / 100, 8, each] for n, each in enumerate(metres)))
    assert (track.mended, track.altitude_km.max()) == ({}, 1.9)


@pytest.mark.parametrize(("column", "value", "cause"), [(2, 9, "several aircraft"), (3, 2743, "altitude may be")])
def test_many_jumps_are_warned_of_with_their_cause(load, column, value, cause):
    rows = northbound()
    for row in rows[3::6]:
        row[column] = value
    with pytest.warns(AerolinkWarning, match=f"wild jumps: .*{cause}"):
        load(csv(rows))
