"""The sky's echo, scatter and neighbours, and paths between samples, against figures from outside the code."""

import math

import numpy as np
import pytest
from gnuradio.aerolink import Scenario
from gnuradio.aerolink.channel.domains import TimeDomain
from gnuradio.aerolink.channel.models import fading_for
from gnuradio.aerolink.channel.paths import Paths
from gnuradio.aerolink.channel.surroundings import crossings
from gnuradio.aerolink.link.frames import format_of
from gnuradio.aerolink.phy.frame import Frame
from scipy.special import j0

# Two ports to a site: vertical, then horizontal.
STILL = {"airframe": "wingtips", "nt": 4, "nr": 4, "interferers": 0, "wobble_deg": 0, "surface_roughness_m": 0}
PURE = {"k_rice": 1e12, "cross_polar_db": -100}


def sky(**changes):
    scenario = Scenario(profile="sky", **STILL | changes)
    return fading_for(scenario, format_of(scenario))


def rays(fading, distance_km, number=0):
    """The direct ray and the echo [Nr, Nt] at a frame's start, and the echo's path."""
    frame = Frame(number, distance_km)
    echo = fading.echo(frame, [0.0])
    return fading.data_taps_at(0, frame, 0, [0.0])[0, ..., 0], echo.at([0.0])[0, ..., 0], echo


@pytest.mark.parametrize(
    ("distance_km", "delay_us", "down_db"), [(100, 7.8, (10, 0.5)), (400, 1.25, (8.5, 2.0)), (740, 0.08, (9.3, 8.1))]
)
def test_a_calm_seas_echo_has_its_delay_and_level_and_adds_no_power(distance_km, delay_us, down_db):
    direct, echo, path = rays(sky(**PURE), distance_km)
    assert path.delays[0] / 6 == pytest.approx(delay_us, rel=0.01, abs=0.005)
    # The levels are those of the surface alone, and the echo also has further to go.
    further = 1 + 0.2998 * delay_us / distance_km
    assert 20 * np.log10(np.abs(direct / echo).diagonal()[:2] / further) == pytest.approx(down_db, abs=0.15)
    assert (np.abs(direct) ** 2 + np.abs(echo) ** 2).diagonal() == pytest.approx(1, abs=1e-3)


def test_waves_weaken_the_echo_as_ament_says():
    calm, rough = (rays(sky(**PURE, surface_roughness_m=height_m), 600) for height_m in (0, 0.3))
    # From the point halfway, each aircraft is 11 km up, less the Earth's fall over 300 km.
    grazing = (11 - 300**2 / (2 * 8495)) / 300
    expected = math.exp(-8 * (math.pi * 0.3 * grazing / 0.05996) ** 2)
    assert abs(rough[1][0, 0] / rough[0][0, 0] * calm[0][0, 0] / calm[1][0, 0]) == pytest.approx(expected, rel=0.01)


def test_a_grazing_echo_is_inverted_in_both_polarisations():
    direct, echo, path = rays(sky(**PURE), 840)
    undelayed = (echo / direct).diagonal() * np.exp(2j * np.pi * 5e9 * path.delays[0] / 6e6)
    assert np.angle(-undelayed) == pytest.approx(0, abs=0.05)


def test_an_element_that_rises_lengthens_the_echo_at_either_end(tmp_path):
    (tmp_path / "mast.csv").write_text("x,y,z\n0,0,0\n0,0,0.02")
    direct, echo, _ = rays(sky(**PURE, airframe=tmp_path / "mast.csv", nt=2, nr=2), 40)
    # Over a flat Earth the ray leaves at atan(11 / 20) below the horizontal.
    step = -2 * np.pi * 0.02 * math.sin(math.atan(11 / 20)) / 0.05996
    np.testing.assert_allclose(
        np.angle(echo / direct / (echo / direct)[0, 0]), [[0, step], [step, 2 * step]], rtol=0.02
    )


@pytest.mark.parametrize(("distance_km", "rate_kmh"), [(30, 1840), (100, -1840), (400, 1840)])
def test_the_echos_doppler_is_the_change_of_its_phase_with_distance(distance_km, rate_kmh):
    fading, step_s = sky(**PURE, range_rate_kmh=rate_kmh, airframe="compact", nt=1, nr=1), 1e-4
    (_, before, path), (_, after, _) = (rays(fading, distance_km + rate_kmh / 3600 * s) for s in (0, step_s))
    shift_hz = np.angle(after / before).item() / (2 * np.pi * step_s)
    assert path.turns[0] / fading.format.seconds == pytest.approx(shift_hz, rel=2e-3)
    assert shift_hz * rate_kmh > 0
    assert path.at([1.0]).item() == pytest.approx(rays(fading, distance_km, 1)[1].item(), abs=1e-4)


def test_k_is_15_db_and_the_scatter_moves_at_100_hz():
    fading, fractions = sky(airframe="compact", nt=8, surface="none"), np.arange(12) / 12
    taps = np.concatenate([fading.data_taps_at(0, Frame(number, 50), 0, fractions) for number in range(12)])
    steady = fading.statistics(0, Frame(0, 50)).steady[0, ..., 0]
    taps[..., 0] -= steady
    scattered = np.mean(np.sum(np.abs(taps) ** 2, axis=-1))
    assert 10 * np.log10(np.mean(np.abs(steady) ** 2) / scattered) == pytest.approx(15, abs=0.2)
    assert np.mean(np.abs(steady) ** 2) + scattered == pytest.approx(1, abs=0.005)
    lags = np.arange(8)
    found = [8 * np.mean(taps[lag:] * taps[: len(taps) - lag].conj()) / scattered for lag in lags]
    np.testing.assert_allclose(found, j0(2 * np.pi * 100 * lags * fading.format.seconds / 12), atol=0.04)


def test_the_other_polarisation_is_20_db_down():
    steady = sky(surface="none", k_rice=1e12).statistics(0, Frame(0, 50)).steady[0, ..., 0]
    np.testing.assert_allclose(20 * np.log10(np.abs(steady)), np.tile([[0, -20], [-20, 0]], (2, 2)), atol=0.01)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [({"interferers": 2}, [0.1, 0.1]), ({"interferers": 2, "interferer_distances_km": (148, 37)}, [0.25, 4])],
)
def test_the_neighbours_arrive_at_their_mean_power(changes, expected):
    fading, frame = sky(airframe="compact", nt=8, **changes), Frame(0, 74)
    for taps_of in (fading.interfering_taps, fading.onto_sender):
        found = [np.mean(np.sum(np.abs(taps_of(each, frame)) ** 2, axis=-1)) for each in (1, 2)]
        assert found == pytest.approx(expected, rel=0.06)


@pytest.mark.parametrize("noses_deg", [(180, 180), (30, 290)])
def test_a_neighbour_has_one_place_for_both_aircraft(noses_deg):
    # The sender is 40 km south of the partner. The neighbour is 30 km east of the partner, and flies west.
    sender_deg, partner_deg = noses_deg
    scenario = Scenario(
        airframe="compact",
        tx_bearing_deg=-sender_deg,
        rx_bearing_deg=180 - partner_deg,
        interferer_distances_km=[30],
        interferer_bearings_deg=[90 - partner_deg],
        interferer_headings_deg=[270 - partner_deg],
    )
    (to_sender,), (to_partner,) = crossings(scenario, 40, np.array([16 / 9]))
    corner_deg = math.degrees(math.atan2(3, 4))
    assert (to_partner.distance_km, to_partner.from_deg % 360) == pytest.approx((30, 0))
    assert to_partner.closing_kmh == pytest.approx(920 * (1 + math.sin(math.radians(partner_deg))))
    assert (to_sender.distance_km, to_sender.power) == pytest.approx((50, 0.64))
    assert (to_sender.to_deg + sender_deg) % 360 == pytest.approx(corner_deg)
    assert to_sender.from_deg % 360 == pytest.approx(270 + corner_deg)


@pytest.mark.parametrize(("delay", "turns"), [(3.4, 0), (6.7, 0), (5, 0.3), (2.5, -0.8)])
def test_a_path_between_samples_gives_the_exact_response(delay, turns):
    size, prefix, symbols = 64, 16, 6
    grid = np.exp(2j * np.pi * np.random.default_rng(1).random((symbols, 1, size))).astype(np.complex64)
    paths = Paths(np.array([1, 0.5j], np.complex64).reshape(1, 1, 1, 2), np.array([0, delay]), np.array([0, turns]))
    domain = TimeDomain(size, prefix)
    heard = domain.to_grid(domain.carry(paths, domain.from_grid(grid)))
    samples = np.arange(symbols * (size + prefix)).reshape(symbols, 1, -1)
    late = np.fft.ifft(grid * np.exp(-2j * np.pi * np.fft.fftfreq(size) * delay))
    expected = grid + 0.5j * np.fft.fft(late * np.exp(2j * np.pi * turns * samples[..., prefix:] / samples.size))
    np.testing.assert_allclose(heard, expected, atol=1e-4)


def test_band_limited_paths_keep_the_response_six_samples_later():
    paths = Paths(np.array([1, 0.5j], np.complex64).reshape(1, 1, 1, 2), np.array([0, 20.4]), np.array([0, 1.5]))
    limited, band = paths.band_limited(200), np.linspace(-0.3, 0.3, 25)
    assert limited.turns is None
    assert limited.delays.dtype.kind == "i"
    for fraction in (0, 0.37, 1):
        found = np.exp(-2j * np.pi * np.outer(band, limited.delays - 6)) @ limited.at([fraction]).ravel()
        np.testing.assert_allclose(found, 1 + 0.5j * np.exp(2j * np.pi * (1.5 * fraction - band * 20.4)), atol=0.06)
    assert len(paths.band_limited(5).taps) == 5
