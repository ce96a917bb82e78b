import math
import re

import numpy as np
import pytest
from gnuradio.aerolink import InputError, Scenario, Stopping, plot_sweeps, read_points, sweep
from gnuradio.aerolink.cli import plot
from gnuradio.aerolink.cli.sweep import command as sweep_command
from gnuradio.aerolink.study.sweep_plots import sweep_figure

pytestmark = pytest.mark.filterwarnings("ignore:the points do not radiate alike")
SMALL = Scenario(nt=4, nr=2, domain="frequency", subcarriers=64, prefix=16, data_symbols=8, codeword_symbols=256)
SNRS = [-12, -4, 30]


def measured(folder, axes, **changes):
    sweep(
        SMALL.replace(**{"modcod": "qpsk-0.5", "interferers": 0} | changes), axes, folder, Stopping(frames=4), workers=1
    )
    return folder


@pytest.fixture(scope="module")
def precoders(tmp_path_factory):
    return measured(tmp_path_factory.mktemp("precoders"), {"precoder": ["rzf", "zf"], "snr_db": SNRS})


def lines(panel, gid=None):
    return [line for line in panel.lines if line.get_gid() == gid]


def test_points_with_no_errors_lie_under_all_that_fail(precoders, words):
    figure = sweep_figure([precoders], metrics="ber")
    (panel,), rows = figure.axes, read_points(precoders)
    curves, marks = lines(panel), lines(panel, "no errors")
    failing = [row["ber"] for row in rows if row["ber"]]
    assert 0 < len(failing) < len(rows)
    assert [y for curve in curves for y in curve.get_ydata() if not np.isnan(y)] == failing
    assert [x for mark in marks for x in mark.get_xdata()] == [row["snr_db"] for row in rows if not row["ber"]]
    assert [mark.get_color() for mark in marks] == [curve.get_color() for curve in curves]
    heights = {y for mark in marks for y in mark.get_ydata()}
    assert len(heights) == 2
    assert panel.get_ylim()[0] < min(heights) < max(heights) < min(*failing, *panel.get_yticks())
    # No band reaches into the strip, or stands over a point with no errors.
    corners = np.concatenate([path.vertices for band in panel.collections for path in band.get_paths()])
    assert corners[:, 1].min() > max(heights)
    assert corners[:, 0].max() < 30
    assert panel.get_yscale() == "log"
    text = words(figure)
    assert all(each in text for each in ("10⁻¹", "no errors were seen", "SNR of one antenna pair, dB", "Precoder ZF"))
    assert "_" not in text


def test_unequal_power_is_stated_with_its_watts(precoders, tmp_path, words):
    watts = {(row["precoder"], row["snr_db"]): row["watts_per_antenna"] for row in read_points(precoders)}
    stated = re.search(
        r"Unequal.*?([\d.]+) W an antenna \(precoder ZF\) against ([\d.]+) W",
        words(sweep_figure([precoders], metrics="sinr")),
    )
    assert list(map(float, stated.groups())) == pytest.approx([watts["zf", -12], watts["rzf", -12]], rel=0.01)
    assert "Unequal" in words(sweep_figure([precoders], "precoder", "sinr"))
    level = measured(tmp_path / "level", {"precoder": ["rzf", "zf"], "snr_db": [0, 5]}, power="total")
    assert "Unequal" not in words(sweep_figure([level], metrics="sinr"))
    # Another folder, at other points, with twice the antennas at 1 W each.
    larger = measured(tmp_path / "_$larger$", {"snr_db": [1, 4]}, power="total", nt=8)
    text = words(sweep_figure([level, larger], metrics="sinr"))
    assert "by up to 3.0 dB: 8.00 W in all" in text
    assert "_$larger$: 8 transmit antennas (8.00 W in all)" in text


def test_panels_are_those_that_vary_or_those_asked_for(tmp_path, words):
    folder = measured(tmp_path, {"snr_db": [30, 40]}, estimator="perfect", power="total")
    figure = sweep_figure([folder])
    assert [panel.get_ylabel() for panel in figure.axes] == ["SINR, dB"]
    assert "no point has errors" in words(figure)
    assert lines(figure.axes[0], "theory") == []
    asked = sweep_figure([folder], metrics=["goodput_mbps,ber", "ber"])
    assert [panel.get_ylabel() for panel in asked.axes] == ["Goodput, Mbit/s", "BER after decoding"]
    with pytest.raises(InputError, match=r"'bler'.*use ber, codeword_error_rate"):
        plot_sweeps([folder], tmp_path / "plot.png", metrics=["bler"])


def test_theory_is_drawn_where_the_points_have_it(root):
    folder = root / "tests/data/formats/sweep-1"
    (theory,) = lines(sweep_figure([folder], metrics="sinr_db").axes[0], "theory")
    assert list(theory.get_ydata()) == [row["sinr_db_theory"] for row in read_points(folder)]


def test_a_bers_theory_is_exact_between_the_points(tmp_path):
    clean = {"nt": 1, "nr": 1, "csi": "none", "receiver": "mmse", "estimator": "perfect", "interferers": 0}
    folder = measured(tmp_path, {"snr_db": [0, 10]}, **clean, modcod="qpsk-1", k_rice=1e12)
    (theory,) = lines(sweep_figure([folder], metrics="ber").axes[0], "theory")
    assert np.interp(5, *theory.get_data()) == pytest.approx(math.erfc(math.sqrt(10**0.5 / 2)) / 2, rel=1e-3)


def test_many_curves_that_coincide_all_differ_in_looks(tmp_path, words):
    axes = {"target_error_rate": [0.001, 0.01, 0.1], "rx_altitude_km": [1, 2, 3, 4], "k_rice": [0, 5, 1e12]}
    figure = sweep_figure([measured(tmp_path, axes, precoder="zf", power="total")], "k_rice", "sinr")
    curves = lines(figure.axes[0])
    assert len({tuple(curve.get_ydata()) for curve in curves}) == 1
    assert len({(curve.get_color(), curve.get_marker()) for curve in curves}) == 12
    assert words(figure).count("artner's altitude") == 12
    # On a scale, 0 and 5 would be one place.
    assert [label.get_text() for label in figure.axes[0].get_xticklabels()] == ["0", "5", "1e+12"]


def test_the_commands_take_metrics(precoders, tmp_path):
    flags = ["--out", f"{tmp_path}/plot.svg", "--metric", "goodput", "--metric", "sinr_db,goodput"]
    plot.command.main([str(precoders), *flags], standalone_mode=False)
    drawn = (tmp_path / "plot.svg").read_text()
    assert ("Goodput, Mbit/s" in drawn, "SINR, dB" in drawn, "BER after decoding" in drawn) == (True, True, False)
    flags = ["--out", f"{tmp_path}/code", "--ebn0", "1", "--modcod", "qpsk-1", "--metric", "sinr_db"]
    with pytest.raises(InputError, match="has only ber"):
        sweep_command.main(flags, standalone_mode=False)
    assert not (tmp_path / "code").exists()
