import csv
from datetime import datetime

import numpy as np
import pytest
from gnuradio.aerolink.errors import InputError
from gnuradio.aerolink.flight.loading import find_track, load_tracks
from gnuradio.aerolink.flight.pairs import encounters, pair_geometry
from gnuradio.aerolink.flight.straight import paper_pass, straight_flight

pytestmark = pytest.mark.filterwarnings("error")


def seconds(text):
    return datetime.fromisoformat(text.replace("Z", "+00:00")).timestamp()


def test_ranges_match_the_reference(shared):
    tracks = load_tracks([*shared.glob("tracks/FlightAware*"), *shared.glob("tracks/trace*")])
    rows = list(csv.DictReader((shared / "reference/ranges.csv").read_text().splitlines()))
    pairs = [pair_geometry(find_track(tracks, r["a"]), find_track(tracks, r["b"]), seconds(r["utc"])) for r in rows]
    assert [pair.range_km[0] for pair in pairs] == pytest.approx([float(r["range_km"]) for r in rows], abs=0.1)
    met = encounters(tracks)[0]
    times = [seconds(f"2022-11-08T{clock}Z") for clock in ("04:54:08", "05:21:02", "05:46:16")]
    assert [met.start_s, met.closest_s, met.end_s] == pytest.approx(times, abs=1.5, rel=0)


def test_the_papers_pass():
    a, b = straight_flight()
    assert a.time_s[-1] == pytest.approx((740 - 5.56) / 1840 * 3600, rel=1e-3)
    pair = pair_geometry(a, b, [0, a.time_s[-1]])
    np.testing.assert_allclose(pair.range_km, [5.56, 740], atol=1e-3)
    np.testing.assert_allclose(pair.range_rate_kmh, 1840, rtol=2e-3)
    np.testing.assert_allclose([pair.a_bearing_deg, pair.b_bearing_deg], 180, atol=1e-3)


def test_bearings_run_clockwise_from_the_nose():
    a, b = straight_flight(20, speeds_kmh=(800, 600), headings_deg=(0, 120), altitudes_km=(9, 12))
    pair = pair_geometry(a, b, 0)
    assert (pair.a_bearing_deg[0], pair.b_bearing_deg[0]) == pytest.approx((90, 150), abs=0.05)
    assert (pair.range_km[0], pair.a_altitude_km[0], pair.b_altitude_km[0]) == pytest.approx((20, 9, 12))
    assert np.linalg.norm(a.velocities_kmh(100)) == pytest.approx(800, rel=1e-4)


def test_the_link_ends_at_the_radio_horizon():
    a, b = straight_flight(altitudes_km=(1, 4))
    (met,) = encounters([a, b])
    pair = pair_geometry(a, b, [met.end_s, met.end_s + 1, 1e6])
    assert pair.range_km[0] == pytest.approx(4.12 * (1000**0.5 + 4000**0.5), rel=1e-3)
    assert pair.within_horizon.tolist() == [True, False, False]


def test_head_on_from_out_of_range():
    (met,) = encounters(straight_flight(800, headings_deg=(90, 270), altitudes_km=(11, 11.3)))
    assert met.closest_km == pytest.approx(0.3, abs=1e-3)
    assert met.end_s - met.start_s == pytest.approx(1480 / 1840 * 3600, rel=1e-3)


@pytest.mark.parametrize(
    "values", [{"start_km": 800}, {"speeds_kmh": (np.nan, 1)}, {"altitudes_km": (1, 11)}, {"end_km": -1}]
)
def test_impossible_passes_are_refused(values):
    with pytest.raises(InputError):
        straight_flight(**values)


def test_the_command_on_the_examples(aerolink, root):
    files = sorted(root.glob("examples/tracks/*.csv"))
    result = aerolink("tracks", *files, "--pair", "east1", "WEST2", "--at", "2025-06-01T12:26:00Z", "--json")
    assert len(result["aircraft"]) == 5
    assert result["range_km"] == pytest.approx(np.hypot(0.07 * 111.27 * 1.0017, 0.3048), abs=0.01)
    assert 45 < result["pairs"][0]["seconds"] / 60 < 52
    assert "runs from" in aerolink("tracks", files[0], "--at", "2025-06-01 15:00", code=2).stderr


def test_example_traffic_comes_nearer_than_the_partner(root):
    east, west, crossing, *_ = load_tracks(sorted(root.glob("examples/tracks/*.csv")))
    for end in (east, west):
        ranges_km = [pair_geometry(end, other, end.time_s).range_km for other in {east, west} - {end}]
        assert 0.05 < np.mean(pair_geometry(end, crossing, end.time_s).range_km < ranges_km[0]) < 0.6


def test_a_pass_that_is_longer_than_the_earth_is_wide():
    (met,) = encounters(paper_pass(5.56, 20000, 920, (11, 11)), 20000)
    assert met.end_s == pytest.approx((2 * 4.12 * 11000**0.5 - 5.56) / 1840 * 3600, rel=2e-3)
    with pytest.raises(InputError, match="horizon"):
        paper_pass(15000, 20000, 920, (11, 11))
