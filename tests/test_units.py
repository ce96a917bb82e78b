"""Units and spellings as people type them. The expected values follow from the units' definitions."""

import math
from contextlib import suppress

import click
import pytest
from gnuradio.aerolink import AerolinkWarning, InputError, Modcod, Scenario
from gnuradio.aerolink.cli.main import COMMANDS, _aerolink
from gnuradio.aerolink.cli.quantity import Quantity
from gnuradio.aerolink.files.quantities import quantity, unit_in_name
from gnuradio.aerolink.settings.scenario import is_number
from gnuradio.aerolink.settings.units import listed, swept
from hypothesis import given, settings, strategies as st

SEEDED = settings(max_examples=150, derandomize=True, deadline=None, database=None)
# (unit, the setting's unit, the size of the first in the second)
SIZES = [
    ("NM", "km", 1.852),
    ("ft", "km", 0.0003048),
    ("mi", "m", 1609.344),
    ("GHz", "Hz", 1e9),
    ("MS/s", "Hz", 1e6),
    ("mW", "W", 1e-3),
    ("kt", "km/h", 1.852),
    ("m/s", "km/h", 3.6),
    ("rad", "deg", 57.29577951308232),
    ("us", "ms", 1e-3),
    ("ppb", "ppm", 1e-3),
    ("%", "fraction", 0.01),
]


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("distance_km", "10km", 10),
        ("distance_km", "40 NM", 74.08),
        ("distance_km", "40nm", 74.08),
        ("distance_km", "6500\xa0m", 6.5),
        ("distance_km", "\uff11\uff10\u339e", 10),
        ("tx_altitude_km", "FL350", 10.668),
        ("tx_altitude_km", "35000 ft", 10.668),
        ("bandwidth_hz", "6MHz", 6e6),
        ("bandwidth_hz", "1.4 mhz", 1.4e6),
        ("carrier_hz", "5G", 5e9),
        ("carrier_hz", "5.091 GHz", 5.091e9),
        ("tx_power_w", "30dBm", 1),
        ("tx_power_w", "-10 dBW", 0.1),
        ("tx_power_w", "250 mw", 0.25),
        ("k_rice", "7dB", 10**0.7),
        ("k_rice", "7", 7),
        ("snr_db", "\u22123 dB", -3),
        ("antenna_gain_db", "3 dBi", 3),
        ("target_error_rate", "0.1%", 0.001),
        ("prefix", "16 samples", 16),
        ("seed", str(2**63 - 1), 2**63 - 1),
    ],
)
def test_a_setting_takes_its_units(name, text, value):
    assert getattr(Scenario(**{name: text}), name) == value


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("distance_km", "6MHz", "distance_km = '6MHz': MHz is a frequency, but a length is needed"),
        ("bandwidth_hz", "6m", "m is a length, but a frequency is needed"),
        ("snr_db", "10dBm", "dBm is a power, but a ratio is needed"),
        ("tx_power_w", "30 dB", "dB is a ratio, but a power is needed"),
        ("distance_km", "10k", "'k' is no unit; a length is needed .km, m, NM, ft"),
        ("codeword_symbols", "8k", "'k' is no unit"),
        ("nt", "4 km", "km is a length, but a plain number is needed"),
        ("bandwidth_hz", "6 mHz", "'6 mHz', which is 0.006: must be a number from 1000"),
        ("tx_power_w", "1 MW", "which is 1e.06"),
        ("tx_power_w", "1e300dBm", "too large"),
        ("distance_km", "1,500 km", "must be a number"),
        ("interferer_distances_km", "10, 40NM", "10 has no unit, but another value has: write 10NM or 10km"),
    ],
)
def test_a_wrong_or_doubtful_unit_is_named(name, text, message):
    with pytest.raises(InputError, match=message):
        Scenario(**{name: text})


def test_lists_and_parameters_take_units():
    for typed in ("10km 40 NM,500m", ["10 km", "40NM", 0.5]):
        assert Scenario(interferer_distances_km=typed).interferer_distances_km == (10, 74.08, 0.5)
    assert Scenario(channel_model="tdl-a", param="delay_spread_ns=0.3us").param == {"delay_spread_ns": 300}
    with pytest.raises(InputError, match="delay_spread_ns = '3km': km is a length, but a time"):
        Scenario(channel_model="tdl-a", param="delay_spread_ns=3km")


def test_a_scenario_file_takes_units_with_or_without_quotes(tmp_path):
    lines = ["distance = 40 NM  # apart", 'k_rice = "10dB"', "carrier_hz = 5.1e9", "seed = 0xFF", "tx_power_w=20dBm"]
    (path := tmp_path / "s.toml").write_text("\n".join(lines))
    assert Scenario.load(path) == Scenario(distance_km=74.08, k_rice=10, carrier_hz=5.1e9, seed=255, tx_power_w=0.1)
    path.write_text("interferer_distances_km = [50 NM, 100, FL350]")
    assert Scenario.load(path).interferer_distances_km == (92.6, 100, 10.668)
    path.write_text("modcod = QPSK 3/4")
    with pytest.raises(InputError, match=r"line 1.*text needs quotes"):
        Scenario.load(path)


def test_every_setting_and_flag_that_names_a_unit_takes_one():
    named = [name for name, field in Scenario.model_fields.items() if unit_in_name(name) and field.default != ()]
    assert len(named) > 30
    assert all(map(is_number, named))
    context = click.Context(_aerolink)
    flags = [each for name in COMMANDS for each in _aerolink.get_command(context, name).params]
    bare = {each.opts[0] for each in flags if each.type is click.FLOAT}
    assert bare == {"--speed-up"}
    assert sum(isinstance(each.type, Quantity) for each in flags) > 30


@pytest.mark.parametrize(
    ("text", "unit", "values"),
    [
        ("10:30:10", "km", [10, 20, 30]),
        ("10km:30km:10km,50", "km", [10, 20, 30, 50]),
        ("10:20:10 NM", "km", [18.52, 37.04]),
        ("500m:1.5km:500m", "km", [0.5, 1, 1.5]),
        ("FL300:FL400:1000ft", "km", [0.3048 * n for n in range(30, 41)]),
        ("1M:3M:1M", "Hz", [1e6, 2e6, 3e6]),
        ("0:1MHz:500k", "Hz", [0, 5e5, 1e6]),
        ("0dB:20dB:10dB", "linear", [1, 10, 100]),
        ("10dBm:30dBm:10dB", "W", [0.01, 0.1, 1]),
        ("-2dB:0dB:1", "dB", [-2, -1, 0]),
        ("0,1kHz", "Hz", [0, 1000]),
    ],
)
def test_ranges_take_units(text, unit, values):
    assert [quantity(each, unit) for each in swept(text, unit)] == pytest.approx(values, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "unit", "message"),
    [
        ("10,20,40NM", "km", "10 has no unit"),
        ("0,7dB", "linear", "write 0dB or 0linear"),
        ("1km:40NM:5", "km", "one unit"),
        ("1W:40dBm:1W", "W", "one unit"),
        ("1:5:1Hz", "km", "Hz is a frequency"),
        ("1km:5km", "km", "from:to:step"),
        ("1m:1000km:1m", "km", "limit"),
    ],
)
def test_doubtful_ranges_are_refused(text, unit, message):
    with pytest.raises(InputError, match=message):
        swept(text, unit)


def test_a_range_in_matlabs_order_is_warned_of():
    with pytest.warns(AerolinkWarning, match="the order is from:to:step"):
        assert swept("0:5:20", "dB") == ["0"]


@pytest.mark.parametrize(
    ("name", "texts"),
    [
        ("qpsk-0.500", ["qpsk-1/2", "QPSK 1/2", "QPSK1/2", "qpsk_r1/2", "QPSK ½", "4-QAM, rate 1/2", "QPSK .5"]),
        ("16qam-0.750", ["16-QAM 3/4", "16QAM-3/4", "QAM16 3/4", "qam-16 R=3/4", "16 QAM 0,75", "16\u2011QAM 3 / 4"]),
        ("64nuc-0.667", ["64-NUC 2/3"]),
        ("4096nucb-0.833", ["4096nucb-5/6"]),
        ("bpsk-1", ["BPSK uncoded", "bpsk 1/1"]),
    ],
)
def test_spellings_of_a_modcod(name, texts):
    assert {Modcod.parse(text).name for text in texts} == {name}


def test_a_modulation_alone_is_uncoded_and_says_so():
    for text in ("16-QAM", "QAM16"):
        with pytest.warns(AerolinkWarning, match="taken as uncoded, 16qam-1"):
            assert Scenario(modcod=text).modcod == "16qam-1"
    for text, message in [("8psk 3/4", "unknown modulation"), ("qpsk 1/0", "code rate"), ("qpsk 4/3", "code rate")]:
        with pytest.raises(InputError, match=message):
            Modcod.parse(text)


@SEEDED
@given(st.floats(-1e12, 1e12), st.sampled_from(SIZES), st.sampled_from(["", " ", "\u202f"]))
def test_any_number_in_any_unit(number, size, space):
    unit, wanted, factor = size
    assert quantity(f"{number!r}{space}{unit}", wanted) == pytest.approx(number * factor, rel=1e-14, abs=1e-300)
    assert quantity(repr(number), wanted) == number


@SEEDED
@given(st.floats(-100, 100))
def test_decibels(level):
    assert 10 * math.log10(quantity(f"{level!r} dBm", "W")) == pytest.approx(level - 30, abs=1e-9)


PIECES = [*"0123456789.,:-+e_/ %kMG", "999", "dB", "dBm", "NM", "km", "FL", "qam", "qpsk", "nan", "½", "²", "\u2212"]


@SEEDED
@pytest.mark.filterwarnings("ignore::gnuradio.aerolink.errors.AerolinkWarning")
@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join), st.sampled_from(["km", "W", "linear", "dB", "Hz"]))
def test_any_text_is_read_or_refused(text, unit):
    for read in (listed, swept, lambda text, _: Modcod.parse(text)):
        with suppress(InputError):
            read(text, unit)
    with suppress(InputError):
        assert math.isfinite(quantity(text, unit))
