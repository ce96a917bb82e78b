"""Units in the files of airframes, patterns and positions."""

import numpy as np
import pytest
from gnuradio.aerolink import InputError, Scenario
from gnuradio.aerolink.channel.airframes import airframe_of
from gnuradio.aerolink.channel.geometry import array_positions
from gnuradio.aerolink.channel.patterns import read_pattern


def positions(tmp_path, text):
    (tmp_path / "t.csv").write_text(text)
    return array_positions(Scenario(nt=2, nr=1, tx_array=str(tmp_path / "t.csv")).antennas)[0]


@pytest.mark.parametrize(
    "text",
    [
        "x_ft,y (cm),z_in\n0,0,0\n10,20,30",
        "x,y,z\nft,cm,in\n0,0,0\n10,20,30",
        "0m,0m,0m\n10 ft,20 cm,30 in",
        "x,y,z\n0,0,0\n3.048 m,0.2,0.762",
    ],
)
def test_positions(tmp_path, text):
    np.testing.assert_allclose(np.diff(positions(tmp_path, text)).ravel(), [3.048, 0.2, 0.762])


def test_a_bare_number_among_feet_is_refused(tmp_path):
    with pytest.raises(InputError, match="give each its unit"):
        positions(tmp_path, "x,y,z\n0,0,0\n10 ft,20,30")


def test_an_airframe(tmp_path):
    (tmp_path / "t.csv").write_text("x,y,z,slant,azimuth (rad),elevation\nmm,mm,mm,,,deg\n1,2,3,45°,1.5707963,-10")
    array = airframe_of(Scenario(profile="sky", nt=1, nr=1, airframe=str(tmp_path / "t.csv"))).tx
    np.testing.assert_allclose(array.positions_m.ravel(), [0.001, 0.002, 0.003])
    element = array.elements[0]
    assert (element.slant_deg, element.azimuth_deg, element.elevation_deg) == pytest.approx((45, 90, -10))


def test_a_pattern(tmp_path):
    (tmp_path / "t.csv").write_text("azimuth,gain\nrad,dBi\n0,3\n180 deg,-7 dB")
    assert read_pattern(tmp_path / "t.csv")(np.array([90.0]), np.zeros(1)) == pytest.approx(-2)
    (tmp_path / "t.csv").write_text("azimuth,gain (linear)\n0,3")
    with pytest.raises(InputError, match="give it in dB"):
        read_pattern(tmp_path / "t.csv")
