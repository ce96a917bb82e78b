"""`aerolink budget`, against closed forms."""

import csv
import math

import numpy as np
import pytest
from gnuradio.aerolink import Scenario
from gnuradio.aerolink.channel.models import fading_for
from gnuradio.aerolink.link.frames import format_of
from gnuradio.aerolink.phy.frame import Frame
from gnuradio.aerolink.study.beam_patterns import BeamPatterns
from gnuradio.aerolink.study.link_budget import LinkBudget


def figures(distance_km, **values):
    return LinkBudget(Scenario(**values)).at(distance_km)


def patterns(**values):
    link = LinkBudget(Scenario(profile="sky", **values))
    return BeamPatterns(link, link.line_of_sight(link.scenario.distance_km))


def columns(path):
    rows = list(csv.DictReader(path.read_text().splitlines()))
    return {name: np.array([float(row[name] or "nan") for row in rows]) for name in rows[0]}


def test_the_papers_budget(aerolink):
    found = aerolink("budget", "--json")
    assert found["path_loss_db"] == pytest.approx(20 * math.log10(4 * math.pi * 1e4 / 0.059958), abs=0.01)
    assert (found["snr_db"], found["noise_dbm"]) == pytest.approx((12.3, -102.2), abs=0.05)
    assert found["interference_db"] == pytest.approx(10 * math.log10(4 * 10 / 740))
    assert np.sum(np.square(found["singular_values"])) == pytest.approx(32 * 4)
    assert found["echo_delay_us"] is found["absorption_db"] is None


def test_the_lines_of_p528_add_up():
    found, median = (figures(600, profile="sky", availability=share) for share in (95, 50))
    terms = ("free_space_db", "absorption_db", "terrain_db", "variability_db")
    assert sum(found[name] for name in terms) == pytest.approx(found["path_loss_db"])
    assert found["snr_db"] == pytest.approx(30 + 6.51 - found["path_loss_db"] + 102.19, abs=0.01)
    assert found["path_loss_db"] > median["path_loss_db"] + 3
    assert found["interference_dbm"] == pytest.approx(median["interference_dbm"])


def test_a_drawn_line_of_sight_is_the_links_own():
    scenario = Scenario(seed=7, nt=8)
    steady = fading_for(scenario, format_of(scenario)).statistics(0, Frame(0, 10)).steady[0, ..., 0]
    expected = np.linalg.svd(steady, compute_uv=False) / math.sqrt(5 / 6)
    assert figures(10, seed=7, nt=8)["singular_values"] == pytest.approx(expected, rel=1e-5)


def test_one_direction_has_the_gain_of_coherent_antennas():
    found = figures(300, profile="sky", k_rice=1)
    assert found["array_gains_db"][0] == pytest.approx(10 * math.log10(32 * 32 * 4), abs=0.01)
    assert found["direction_snrs_db"][0] == pytest.approx(found["snr_db"] + 36.12 - 3.01, abs=0.01)


def test_the_attitude_counts_and_the_wobble_does_not():
    banked = figures(100, profile="sky", tx_bank_deg=60, cross_polar_db=-100, wobble_deg=10)
    assert banked["singular_values"][0] == pytest.approx(math.sqrt(128) / 2, rel=2e-3)


def test_the_echo():
    found = figures(400, profile="sky", surface_roughness_m=0)
    assert found["echo_delay_us"] == pytest.approx(1.25, abs=0.01)
    assert (found["echo_horizontal_db"], found["echo_vertical_db"]) == pytest.approx((-2.0, -8.5), abs=0.15)
    assert figures(10, profile="sky")["echo_vertical_db"] == -200
    assert figures(900, profile="sky")["echo_delay_us"] is None
    assert figures(400, los="geometry", surface_echo=True)["echo_vertical_db"] == pytest.approx(-10, abs=0.02)


def test_the_beam_points_at_the_partner_with_the_arrays_gain():
    angles_deg, gains_dbi = patterns(tx_bearing_deg=150, distance_km=200).around()
    assert gains_dbi.shape[1] == 1
    # A line of elements across the wings cannot tell ahead from astern.
    assert gains_dbi[np.isin(angles_deg, (30, 150)), 0] == pytest.approx(10 * math.log10(32), abs=0.02)
    assert gains_dbi[angles_deg == 210].item() < 0


def test_the_zoom_resolves_the_wingtips_fringes_and_the_circle_shows_their_envelope():
    found = patterns(airframe="wingtips", distance_km=400, streams=2)
    offsets_deg, gains_dbi = found.zoom()
    fringes = 16 * np.cos(np.pi * 60 / 0.059958 * np.radians(offsets_deg)) ** 2
    np.testing.assert_allclose(10 ** (gains_dbi[:, 0] / 10), fringes, atol=0.1)
    angles_deg, gains_dbi = found.around()
    assert gains_dbi[np.abs(angles_deg - 180) <= 1] == pytest.approx(12, abs=0.2)
    # Tail to tail, the partner's left wing is on the left of one who looks at it.
    assert found.partner_deg() == pytest.approx(np.degrees([-30, -30, 30, 30]) / 400e3, rel=1e-3)


def test_the_example_airframe_with_plots(aerolink, root, tmp_path):
    flags = ("--profile", "sky", "--nt", 64, "--antenna-gain-db", 0, "--distance", 120, "--out", tmp_path / "new")
    found = aerolink("budget", "--airframe", root / "examples/airframes/sectors.csv", *flags, "--json")
    assert found["tx_element_gain_dbi"] == found["rx_element_gain_dbi"] == pytest.approx(8, abs=0.01)
    assert found["singular_values"] == pytest.approx([10**0.8 * math.sqrt(32)] * 4, rel=0.12)
    assert sorted(found["files"]) == sorted(map(str, (tmp_path / "new").iterdir()))
    for name in ("budget", "beams"):
        assert (tmp_path / f"new/{name}.png").read_bytes().startswith(b"\x89PNG")
        assert (tmp_path / f"new/{name}.pdf").read_bytes().startswith(b"%PDF")
    table = columns(tmp_path / "new/budget.csv")
    assert table["distance_km"][[0, -1]] == pytest.approx([5.56, 740])
    assert np.interp(60, table["distance_km"], table["singular_value_3"]) < 2
    assert columns(tmp_path / "new/beams-zoom.csv")["beam_4_dbi"].max() == pytest.approx(8 + 15.05, abs=0.05)


def test_the_text_says_what_is_missing_and_how_to_get_plots(aerolink):
    text = aerolink("budget", "--channel-model", "tdl-a").stdout
    assert all(words in text for words in ("12.27", "no singular values", "--out FOLDER"))
    assert "Array gain" not in text


def test_the_frame_does_not_limit_the_arrays(aerolink):
    found = aerolink("budget", "--profile", "sky", "--nt", 512, "--nr", 32, "--bandwidth-hz", 2e8, "--json")
    assert len(found["singular_values"]) == 32


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--distance -1", "distance_km"),
        ("--airframe wingtip", "wingtips"),
        ("--profile sky --distance 5000", "P.528"),
        ("--harq 2", "No such option"),
    ],
)
def test_bad_input_gives_one_message(aerolink, flags, message):
    done = aerolink("budget", *flags.split(), code=2)
    assert (done.stdout, done.stderr.count("\n")) == ("", 1)
    assert message in done.stderr
