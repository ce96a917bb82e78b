import numpy as np
import pytest
from gnuradio.aerolink.channel import geometry
from gnuradio.aerolink.errors import InputError
from gnuradio.aerolink.settings.scenario import Scenario

C = 299_792_458.0
WAVE_M = C / 5e9
EARTH_M = 4 / 3 * 6371e3


def line_of_sight(scenario, *arguments, **bearings):
    return geometry.line_of_sight(scenario.antennas, scenario.carrier_hz, *arguments, **bearings)


def surface_echo(scenario, distance_km):
    return geometry.surface_echo(scenario.antennas, scenario.carrier_hz, distance_km, scenario.echo_loss_db)


def singular(matrix):
    return np.linalg.svd(matrix, compute_uv=False)


def test_far_field_is_a_steering_vector():
    sight = line_of_sight(Scenario(nt=8, nr=1), 20, tx_bearing_deg=30)
    steering = np.exp(2j * np.pi * (np.arange(8) - 3.5) * 0.03 * np.sin(np.radians(30)) / WAVE_M)
    assert sight.dtype == np.complex64
    np.testing.assert_allclose(sight, steering[None], atol=1e-3)


@pytest.mark.parametrize("array", ["linear", "planar"])
def test_rank_is_one_at_long_range(array):
    values = singular(line_of_sight(Scenario(tx_array=array, rx_array=array), 500))
    assert np.sum(values**2) == pytest.approx(128, rel=1e-5)
    assert values[1] < 1e-3 * values[0]


def test_rank_is_full_at_the_rayleigh_distance():
    scenario = Scenario(nt=4, nr=4, tx_spacing_m=10, rx_spacing_m=8)
    np.testing.assert_allclose(singular(line_of_sight(scenario, 10 * 8 * 4 / WAVE_M / 1e3)), 2, rtol=1e-3)


def test_both_paths_match_elements_placed_over_a_sphere(tmp_path):
    random = np.random.default_rng(1)
    angle, ends, files = 30e3 / EARTH_M, [], {}
    for name, count, at, height, nose in (("tx", 5, 0, 9e3, -40), ("rx", 3, angle, 12e3, 180 - 250)):
        body = random.normal(0, 5, (count, 3))
        body -= body.mean(axis=0)
        files[f"{name}_array"] = str(tmp_path / name)
        np.savetxt(tmp_path / name, body, delimiter=",", header="x,y,z")
        up, north = np.array([np.cos(at), 0, np.sin(at)]), np.array([-np.sin(at), 0, np.cos(at)])
        cos, sin, east = np.cos(np.radians(nose)), np.sin(np.radians(nose)), np.array([0, 1, 0])
        centre = (EARTH_M + height) * up
        ends.append((centre, centre + body @ [cos * north + sin * east, cos * east - sin * north, up]))
    (a, tx), (b, rx) = ends
    direct = np.linalg.norm(a - b)
    scenario = Scenario(nt=5, nr=3, tx_altitude_km=9, rx_altitude_km=12, tx_bearing_deg=40, rx_bearing_deg=250, **files)

    def phases(receivers):
        return np.exp(-2j * np.pi * (np.linalg.norm(receivers[:, None] - tx, axis=2) - direct) / WAVE_M)

    np.testing.assert_allclose(line_of_sight(scenario, direct / 1e3), phases(rx), atol=1e-4)
    # Fermat: the reflection takes the shortest way by the surface.
    angles = np.linspace(0, angle, 200_001)
    normals = np.stack([np.cos(angles), 0 * angles, np.sin(angles)], axis=1)
    lengths = np.linalg.norm(EARTH_M * normals - a, axis=1) + np.linalg.norm(EARTH_M * normals - b, axis=1)
    normal = normals[lengths.argmin()]
    images = rx - 2 * np.outer(rx @ normal - EARTH_M, normal)
    echo, delay_s = surface_echo(scenario, direct / 1e3)
    assert delay_s == pytest.approx((lengths.min() - direct) / C, rel=1e-6)
    np.testing.assert_allclose(echo / (-direct / lengths.min() * 10**-0.5), phases(images), atol=0.02)


def test_echo_at_short_range_is_the_flat_earths():
    echo, delay_s = surface_echo(Scenario(echo_loss_db=6), 5)
    assert delay_s == pytest.approx((np.hypot(5, 22) - 5) * 1e3 / C, rel=1e-3)
    np.testing.assert_allclose(abs(echo), 5 / np.hypot(5, 22) * 10**-0.3, rtol=1e-3)


def test_no_echo_past_the_horizon_or_on_the_ground():
    assert surface_echo(Scenario(), 860)[1] < 1e-9
    assert surface_echo(Scenario(), 870) is None
    assert surface_echo(Scenario(rx_altitude_km=0), 50) is None


def test_distance_below_the_altitude_difference():
    scenario = Scenario(rx_altitude_km=5)
    np.testing.assert_allclose(abs(line_of_sight(scenario, 1)), 1, rtol=1e-5)
    assert surface_echo(scenario, 1)[1] == pytest.approx(10e3 / C)


@pytest.mark.parametrize("text", ["0,-0.5,0\n0,0.5,0\n", "# wing\n 3  1.0 2\n 3  2e0 2\n", "0;-0,5;0\n0;0,5;0"])
def test_array_files_need_no_header(tmp_path, text):
    (tmp_path / "wing").write_text(text)
    sight = line_of_sight(Scenario(nr=2, rx_array=str(tmp_path / "wing")), 1, 30, 60)
    np.testing.assert_allclose(sight, line_of_sight(Scenario(nr=2), 1, 30, 60), atol=1e-6)


def test_array_files_are_checked_and_read_again_when_changed(tmp_path):
    path = tmp_path / "wing.csv"
    path.write_text("X (m);Y (m);Z (m)\n0;-0,5;0\n0;0,5;0\n")
    scenario = Scenario(nr=2, rx_array=str(path))
    np.testing.assert_allclose(line_of_sight(scenario, 1), line_of_sight(Scenario(nr=2), 1), atol=1e-6)
    path.write_text("x,y,z\n0,0,0\n")
    with pytest.raises(InputError, match="1 elements, but nr = 2"):
        line_of_sight(scenario, 1)
    with pytest.raises(InputError, match="did you mean 'planar'"):
        line_of_sight(Scenario(tx_array="planer"), 1)
