"""Elements, attitudes and airframe files, against directions that can be worked out by hand."""

import math
from pathlib import Path

import numpy as np
import pytest
from gnuradio.aerolink import InputError, Scenario
from gnuradio.aerolink.channel import geometry
from gnuradio.aerolink.channel.airframes import airframe_of, antenna_digests
from gnuradio.aerolink.channel.elements import MOUNTS, Array, Element
from gnuradio.aerolink.channel.patterns import read_pattern, tr38901
from gnuradio.aerolink.channel.sight import Aircraft, Sight

SAMPLES = Path(__file__).parents[1] / "data/formats"
NOW, WAVELENGTH_M = np.zeros(1), 299_792_458 / 5e9
V, H = Element(), Element(90)


def array(*elements, at=(0, 0, 0)):
    return Array(np.array([at] * len(elements), float).T, elements)


def view(elements, bearing_deg, elevation_deg=0, **attitude):
    return Aircraft(elements, 11, bearing_deg, **attitude).view(math.radians(elevation_deg), 5e9, NOW)


def gain_db(element, *direction, **attitude):
    return 10 * math.log10(view(array(element), *direction, **attitude).gains.item())


def direct(tx, rx, distance_km):
    return Sight(tx, rx, distance_km, 5e9, np.eye(2)).direct(NOW).channel[0]


def read(folder, text, nt=1, nr=1):
    (folder / "plane.csv").write_text(text)
    return airframe_of(Scenario(airframe=folder / "plane.csv", nt=nt, nr=nr))


@pytest.mark.parametrize("distance_km", [30, 60, 90, 120, 400])
def test_two_sites_have_the_singular_values_of_the_closed_form(distance_km):
    tx, rx, _ = airframe_of(Scenario(airframe="wingtips", nt=8, nr=4))
    values = np.linalg.svd(direct(Aircraft(tx, 11, 180), Aircraft(rx, 11, 180), distance_km), compute_uv=False)
    overlap = abs(math.cos(math.pi * 60 * 60 / (WAVELENGTH_M * distance_km * 1e3)))
    np.testing.assert_allclose(values**2, 4 * (1 + overlap * np.array([1, 1, -1, -1])), atol=0.001)
    if expected := {60: [8, 8, 0, 0], 120: [4, 4, 4, 4]}.get(distance_km):
        np.testing.assert_allclose(values**2, expected, atol=0.01)


@pytest.mark.parametrize("bearings", [(180, 180), (35, 250)])
def test_compact_in_level_flight_is_the_plain_geometry(bearings):
    scenario = Scenario(airframe="compact", nt=6, nr=3, tx_array="planar", rx_altitude_km=9)
    tx, rx, _ = airframe_of(scenario)
    found = direct(Aircraft(tx, 11, bearings[0]), Aircraft(rx, 9, bearings[1]), 7)
    np.testing.assert_allclose(found, geometry.line_of_sight(scenario.antennas, 5e9, 7, *bearings), atol=1e-5)


def test_the_element_of_tr_38901_is_that_of_its_table():
    phi, theta = np.meshgrid(np.arange(-180.0, 181, 5), np.arange(0.0, 181, 5))
    vertical, horizontal = -np.minimum(12 * ((theta - 90) / 65) ** 2, 30), -np.minimum(12 * (phi / 65) ** 2, 30)
    np.testing.assert_allclose(tr38901(phi, 90 - theta), 8 - np.minimum(-(vertical + horizontal), 30), atol=1e-12)


def test_a_slant_has_the_sign_of_tr_38901():
    left, up = view(array(Element(30)), 0).fields.ravel()
    # The standard's theta points down and its phi left. A field's overall sign is free.
    assert left / -up == pytest.approx(math.tan(math.radians(30)))


def test_bearings_and_azimuths_are_clockwise_and_elevations_up():
    assert view(array(V, at=(0, 5, 0)), 90).places_m.ravel() == pytest.approx([5, 0, 0])
    sector = Element(azimuth_deg=90, pattern=tr38901)
    assert [gain_db(sector, bearing) for bearing in (90, 122.5, 270)] == pytest.approx([8, 5, -22])
    raised = Element(elevation_deg=32.5, pattern=tr38901)
    assert [gain_db(raised, 0, up) for up in (32.5, 0, -32.5)] == pytest.approx([8, 5, -4])
    measured = Element(pattern=read_pattern(SAMPLES / "pattern-1.csv"))
    found = [gain_db(measured, *direction) for direction in ((90, 0), (270, 0), (0, 30), (0, -30))]
    assert found == pytest.approx([-1.5, -5.5, 3.5, 1.5])


def test_a_bank_lowers_the_right_wing_and_a_pitch_raises_the_nose():
    assert view(array(V, at=(0, 10, 0)), 0, bank_deg=30).places_m.ravel() == pytest.approx([0, -(75**0.5), -5])
    assert view(array(V, at=(10, 0, 0)), 0, pitch_deg=30).places_m.ravel() == pytest.approx([75**0.5, 0, 5])
    # The bank is about the fuselage, so it leaves the nose where the pitch put it.
    assert view(array(V, at=(10, 0, 0)), 0, pitch_deg=30, bank_deg=70).places_m[0, 2, 0] == pytest.approx(5)


@pytest.mark.parametrize(("bank_deg", "kept"), [(0, 1), (30, 0.75), (90, 0)])
def test_a_bank_turns_one_polarisation_into_the_other(bank_deg, kept):
    found = direct(Aircraft(array(V, H), 11, 180, bank_deg), Aircraft(array(V, H), 11, 180), 10)
    np.testing.assert_allclose(np.abs(found) ** 2, [[kept, 1 - kept], [1 - kept, kept]], atol=1e-3)


def test_aircraft_in_trail_that_bank_alike_stay_matched_and_opposed_ones_do_not():
    sender = Aircraft(array(V), 11, 180, 45)
    assert abs(direct(sender, Aircraft(array(V), 11, 0, 45), 10).item()) == pytest.approx(1, abs=1e-3)
    assert abs(direct(sender, Aircraft(array(V), 11, 180, 45), 10).item()) == pytest.approx(0, abs=1e-3)


def test_a_bank_to_the_right_shadows_the_top_on_the_left_and_the_belly_on_the_right():
    top, belly = Element(mount=MOUNTS["top"]), Element(mount=MOUNTS["belly"])
    # Far behind a knife edge, the loss is 13 + 20 log10(v).
    deep_db = -13 - 20 * math.log10(math.radians(30) * math.sqrt(2 * 2 / WAVELENGTH_M))
    assert [gain_db(top, side, bank_deg=30) for side in (90, 270)] == pytest.approx([0, deep_db], abs=0.3)
    assert [gain_db(belly, side, bank_deg=30) for side in (90, 270)] == pytest.approx([deep_db, 0], abs=0.3)
    assert gain_db(top, 0) == pytest.approx(-6, abs=0.1)


def test_yaw_pitch_and_roll_wobble_with_their_rms_and_frequency():
    nose_and_wing = Array(np.array([[1.0, 0], [0, 1], [0, 0]]), (V, V))
    aircraft = Aircraft(nose_and_wing, 11, 0, wobble_deg=0.3, wobble_hz=0.2, phases=(0.1, 0.5, 0.8))
    places = aircraft.view(0, 5e9, np.arange(100) / 10).places_m
    angles_deg = np.degrees([places[:, 1, 0], places[:, 2, 0], places[:, 2, 1]])
    np.testing.assert_allclose(np.sqrt(np.mean(angles_deg**2, axis=1)), 0.3, rtol=1e-3)
    assert np.abs(np.fft.rfft(angles_deg)).argmax(axis=1).tolist() == [2, 2, 2]


def test_pattern_1_is_joined_by_straight_lines_around_the_circle():
    pattern = read_pattern(SAMPLES / "pattern-1.csv")
    found = pattern(np.array([45.0, -45, 0, 45, 0]), np.array([0.0, 0, 15, -15, 80]))
    assert found == pytest.approx([2.5, 0.5, 5, 0.5, 3.5])


def test_airframe_1():
    tx, rx, files = airframe_of(Scenario(airframe=SAMPLES / "airframe-1.csv", nt=4, nr=2))
    assert tx.positions_m.T.tolist() == [[-1.5, -12.5, 0.25], [-1.5, 12.5, 0.25], [4.5, 0, 2.1], [-6.5, 0.5, -2.1]]
    assert [each[:3] for each in tx.elements] == [(0, 180, 0), (90, 170, -5), (45, 0, 0), (-45, 180, 0)]
    assert (tx.elements[0].pattern, [each.mount for each in tx.elements]) == (tr38901, [0, 0, 1, -1])
    assert rx.elements == tx.elements[2:]
    assert [path.name for path in files] == ["airframe-1.csv", "pattern-1.csv"]


@pytest.mark.parametrize(
    ("header", "metres"),
    [
        ("x,y,z", [10, 20, 30]),
        ("X (ft),Y (ft),Z (ft)", [3.048, 6.096, 9.144]),
        ("x_cm,y [mm],z_in", [0.1, 0.02, 0.762]),
        ("x,y,z,Remarks,", [10, 20, 30]),
    ],
)
def test_a_header_gives_the_unit(tmp_path, header, metres):
    assert read(tmp_path, f"{header}\n10,20,30\n").tx.positions_m.ravel() == pytest.approx(metres)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "need a header row with the columns x, y, z"),
        ("x,y,z\n", "no rows"),
        ("# aerolink airframe version 2\nnew,columns\n1,2", "version 2; this release reads 1"),
        ("x,y,z,polarisaton\n0,0,0,H", "unknown column 'polarisaton'.*polarisation"),
        ("x,y,z,azimuth (m)\n0,0,0,3.1", "m is a length, but an angle"),
        ("x,y,z,unit\n0,0,0,ft", "unknown column 'unit'"),
        ("x,y,z,\n0,0,0,H", "line 2: 'H' stands in a column without a name"),
        ("x_yd,y_yd,z_yd\n0,0,0", "line 1 has x_yd"),
        ("x_ft,y,z\n0,0,0", "give each its unit"),
        ("x,y,z,x_ft\n0,0,0,0", "x and x_ft are the same column"),
        ("x,y,z\n0,0,0\n0,1,0", "holds 2 elements for tx, but nt = 1: set nt to 2"),
        ("x,y,z,end\n0,0,0,tx", "holds 0 elements for rx"),
        ("x,y,z\n0,3000,0", "line 2: .* within 1000"),
        ("x,y,z,polarisation\n0,0,0,RHCP", "line 2: polarisation = 'rhcp'"),
        ("x,y,z,elevation\n0,0,0,up", "line 2: elevation_deg"),
        ("x,y,z,mount\n0,0,0,tail", "line 2: mount = 'tail'"),
        ("x,y,z,pattern\n0,0,0,lost.csv", "line 2: pattern = 'lost.csv'"),
        pytest.param("x,y,z\n" + "0,0,0\n" * 1000, "may have 544", id="many"),
        pytest.param("x,y,z\n" + "0,0,0\n" * 200_000, "limit of 1 MiB", id="huge"),
    ],
)
def test_a_faulty_airframe_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# aerolink pattern version 2\nazimuth,gain\n0,1", "version 2"),
        ("azimuth,theta,gain\n0,90,1", "unknown column 'theta'"),
        ("azimuth,gain_dbd\n0,1", "columns gain_dbi"),
        ("gain\n1", "needs rows of gain_dbi with azimuth_deg"),
        ("azimuth,elevation,gain\n0,0,1\n90,10,1", "do not fill"),
        ("azimuth,gain\n-0.1,1\n359.9,9", "another gain"),
        ("elevation,gain\n120,1", "from -90 to 90"),
    ],
)
def test_a_faulty_pattern_is_refused(tmp_path, text, message):
    (tmp_path / "gains.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_pattern(tmp_path / "gains.csv")


def test_an_edited_pattern_is_read_again(tmp_path):
    (tmp_path / "plane.csv").write_text("x,y,z,pattern\n0,0,0,gains.csv")
    scenario, digests = Scenario(airframe=tmp_path / "plane.csv", nt=1, nr=1), []
    for gain in (3, 12):
        (tmp_path / "gains.csv").write_text(f"azimuth,gain\n0,{gain}")
        assert gain_db(airframe_of(scenario).tx.elements[0], 40) == pytest.approx(gain)
        digests.append(antenna_digests(scenario))
    assert digests[0] != digests[1]


def test_the_example_faces_astern_within_the_wings(root):
    tx, rx, _ = airframe_of(Scenario(airframe=root / "examples/airframes/sectors.csv", nt=64))
    for each in (tx, rx):
        assert 59 < np.ptp(each.positions_m[1]) <= 60
        assert each.polarisations.mean() == 0.5
        np.testing.assert_allclose(view(each, 180).gains, 10**0.8)
