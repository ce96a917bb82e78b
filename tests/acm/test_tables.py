import itertools
import warnings

import numpy as np
import pytest
from gnuradio.aerolink import (
    AcmTable,
    AerolinkWarning,
    InputError,
    Modcod,
    Scenario,
    design_table,
    load_table,
    save_table,
    table_for,
)
from gnuradio.aerolink.acm.controller import Controller
from gnuradio.aerolink.acm.table import PAPER_TABLES
from gnuradio.aerolink.acm.thresholds import LADDER, LENGTHS, effective_sinr_db, waterfalls
from gnuradio.aerolink.link.frames import format_of
from gnuradio.aerolink.planning.bands import best_table
from gnuradio.aerolink.study.paper.data import printed_volume_gbit
from gnuradio.aerolink.study.waterfalls import measure_waterfall
from hypothesis import HealthCheck, given, settings, strategies as st

TABLE = PAPER_TABLES["paper-32x4"]
HEAD = "modcod,from_km,to_km\n"


def test_volumes_of_the_papers_tables():
    assert [round(table.volume_gbit(Scenario()), 2) for table in PAPER_TABLES.values()] == [53.20, 79.64]
    # The printed index is right at each threshold, and takes the next mode's rate in between.
    assert printed_volume_gbit(TABLE, Scenario(), 450) == pytest.approx(TABLE.volume_gbit(Scenario(), 450))
    slip = printed_volume_gbit(TABLE, Scenario(), 400) - TABLE.volume_gbit(Scenario(), 400)
    assert slip == pytest.approx(50 / 1840 * 3600 * (31.895 - 24.079) / 1e3, abs=1e-3)


def modes(distances, **options):
    controller = Controller(Scenario(), format_of(Scenario()), TABLE, **options)
    return [str(controller(distance).modcod) for distance in distances]


def test_rule_72_with_hysteresis_and_both_ends():
    assert modes([5.56, 34.99, 35, 739.99, 740]) == ["32qam-0.879", "32qam-0.879", "16qam-0.853", "bpsk-0.488", "None"]
    assert modes([36, 34, 33.5, 32.9, 34, 35], hysteresis_km=2) == ["16qam-0.853"] * 3 + ["32qam-0.879"] * 2 + [
        "16qam-0.853"
    ]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert modes([3, 2, 1]) == ["32qam-0.879"] * 3
    assert [each.category for each in caught] == [AerolinkWarning]
    assert table_for(Scenario(table="paper-32x4", max_distance_km=500)).mode_at(500) is None


@pytest.mark.parametrize("name", ["t.csv", "t.toml"])
def test_tables_round_trip(tmp_path, name):
    save_table(TABLE, tmp_path / name)
    assert table_for(Scenario(table=str(tmp_path / name))) == TABLE


def test_a_column_of_remarks_is_passed_over_aloud(tmp_path):
    (tmp_path / "t.csv").write_text("modcod,from_km,to_km,remarks\nqpsk-0.5,5,10,safe")
    with pytest.warns(AerolinkWarning, match="remarks"):
        assert load_table(tmp_path / "t.csv").modes[0].to_km == 10


def test_a_spreadsheets_table_reads_like_a_clean_one(tmp_path):
    text = "My table\r\n\r\nTo (km);From (km); MODCOD\r\n740;35,5;QPSK 0,533\r\n;;\r\n35,5;5,56;16-QAM 0.853\r\n"
    (tmp_path / "t.csv").write_text(text, "utf-16")
    found = [(mode.modcod.name, mode.from_km, mode.to_km) for mode in load_table(tmp_path / "t.csv").modes]
    assert found == [("16qam-0.853", 5.56, 35.5), ("qpsk-0.533", 35.5, 740)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + "qpsk-0.5,5,10\nbpsk-0.5,11,20", "line 3.*gap"),
        (HEAD + "qpsk-0.5,5,10\nbpsk-0.5,9,20", "line 3.*overlaps"),
        (HEAD + "qpks-0.5,5,10", "line 2.*did you mean 'qpsk'"),
        (HEAD + "qpsk-0.5,5,nan", "line 2.*finite"),
        (HEAD + "qpsk-0.5,-5,10", "line 2.*from 0 up"),
        ("modcod,from_km,to_km,stream\nqpsk-0.5,5,10,1", "line 1.*did you mean 'streams'"),
        ("# aerolink ACM table version 2\n" + HEAD + "qpsk-0.5,5,10", "version 2"),
        (
            '[[modes]]\nmodcod="qpsk-0.5"\nfrom_km=5\nto_km=9\n[[modes]]\nmodcod="qpsk-0.4"\nfrom_km=10\nto_km=20',
            "line 5.*gap",
        ),
        (HEAD, "0 modes"),
    ],
)
def test_bad_tables_are_refused_with_their_line(tmp_path, text, message):
    (tmp_path / "t").write_text(text)
    with pytest.raises(InputError, match=message):
        load_table(tmp_path / "t")


@settings(
    max_examples=300, deadline=None, derandomize=True, suppress_health_check=[HealthCheck.function_scoped_fixture]
)
@given(
    st.sampled_from(["t.csv", "t.toml"]),
    st.integers(0, 250),
    st.integers(0, 8),
    st.text('\n\0,;"#=[]{}.-e19 xé', max_size=5),
)
def test_a_damaged_table_loads_or_is_refused(tmp_path, name, at, cut, junk):
    save_table(TABLE, path := tmp_path / name)
    text = path.read_text()
    path.write_text(text[:at] + junk + text[at + cut :])
    try:
        assert load_table(path).modes
    except InputError as error:
        assert name in str(error)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(st.integers(1, 30), min_size=5, max_size=5), st.integers(1, 4))
def test_the_design_is_the_best_choice_of_modes(reaches, count):
    rates, edges = np.arange(1.0, 6), np.arange(31.0)
    works = edges <= np.array(reaches)[:, None]
    table = best_table([(Modcod("qpsk", 0.5), int(rate)) for rate in rates], rates, works, edges, count)
    sets = itertools.combinations(range(5), count)
    best = max(np.max(rates[list(each), None] * works[list(each), 1:], axis=0).sum() for each in sets)
    assert len(table.modes) <= count
    assert sum((mode.to_km - mode.from_km) * mode.streams for mode in table.modes) == best


def test_more_modes_carry_more():
    scenario = Scenario(nt=8, nr=2, min_distance_km=15, max_distance_km=50)
    few, many = (design_table(scenario, count).volume_gbit(scenario) for count in (2, 6))
    assert 0 < few < many
    assert design_table(scenario.replace(tx_power_w=1e-9, interferers=0)) == AcmTable(())


@pytest.mark.parametrize("length", LENGTHS)
def test_thresholds_cover_the_ladder_and_respect_shannon(length):
    assert set(waterfalls(length)) == set(LADDER)
    for modcod, waterfall in waterfalls(length).items():
        assert 0.3 < waterfall.required_db(0.01) - 10 * np.log10(2**modcod.bits_per_symbol - 1) < 4.5, modcod


@pytest.mark.parametrize(("name", "length"), [("8qam-0.642", 1024), ("64qam-0.7", 256)])
def test_stored_thresholds_are_those_of_this_decoder(name, length):
    fit, _ = measure_waterfall(Modcod.parse(name), length)
    assert fit.required_db(0.01) == pytest.approx(waterfalls(length)[Modcod.parse(name)].required_db(0.01), abs=0.05)


def test_effective_sinr_follows_bpsks_known_capacity():
    # BPSK carries half a bit at Es/N0 = -2.82 dB: what a dead cell and a perfect one carry on average.
    assert effective_sinr_db("bpsk", np.array([-40.0, 40.0])) == pytest.approx(-2.82, abs=0.1)


def test_design_command_writes_what_link_loads(aerolink, tmp_path):
    result = aerolink("design", "--rule", "paper", "--modes", 8, "--out", tmp_path / "t.toml", "--json")
    assert [mode.modcod.name for mode in load_table(tmp_path / "t.toml").modes] == [
        row["modcod"] for row in result["modes"]
    ]
    assert (result["modes"][0]["from_km"], len(result["modes"])) == (5.56, 8)
    assert result["table_gbit"] == pytest.approx(53.2, rel=0.1)


@pytest.mark.parametrize(
    "text",
    [
        "modcod,from_nm,To (nautical miles)\nqpsk-0.5,5,40",
        "modcod,from,to\n,km,NM\nqpsk-0.5,9.26,40",
        HEAD + "qpsk-0.5,9260 m,40NM",
        '[[modes]]\nmodcod = "qpsk-0.5"\nfrom_nm = 5\nto_km = "40 NM"',
        'modes = [{modcod = "qpsk-0.5", from = "9.26km", to_m = 74080}]',
    ],
)
def test_distances_may_have_any_unit(tmp_path, text):
    (tmp_path / "t").write_text(text)
    (mode,) = load_table(tmp_path / "t").modes
    assert (mode.from_km, mode.to_km) == (9.26, 74.08)


def test_edges_in_different_units_meet(tmp_path):
    (tmp_path / "t").write_text(
        "modcod,from_km,to_nm\n" + "".join(f"qpsk-0.5,{n * 1.852:.3f},{n + 1}\n" for n in range(50))
    )
    assert load_table(tmp_path / "t").modes[-1].to_km == 92.6


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("modcod,from,to\nqpsk-0.5,5,10", "line 2: the column from has no known unit"),
        ("modcod,from_km,from_nm,to_km\nqpsk-0.5,5,5,10", "from_km and from_nm are the same"),
        (HEAD + "qpsk-0.5,5,10 dB", "line 2.*dB is a ratio"),
        ('[[modes]]\nmodcod = "qpsk-0.5"\nfrom = 5\nto_km = 9', "line 1: from = 5: has no unit"),
        ('[[modes]]\nmodcod = "qpsk-0.5"\nfrom_km = 5\nto_km = "9 kt"', "kt is a speed"),
    ],
)
def test_a_missing_or_wrong_unit_is_named(tmp_path, text, message):
    (tmp_path / "t").write_text(text)
    with pytest.raises(InputError, match=message):
        load_table(tmp_path / "t")


def test_a_factor_in_a_heading_counts(tmp_path):
    (tmp_path / "t.csv").write_text("modcod,from (100 m),to (1000 m)\nqpsk-0.5,55.6,100")
    (mode,) = load_table(tmp_path / "t.csv").modes
    assert (mode.from_km, mode.to_km) == (5.56, 100)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("modcod;from (m);to (m)\nqpsk-0,5;5.560;100.000", "decimals or thousands"),
        ("modcod,from (m x 100),to_km\nqpsk-0.5,55,100", "factor is ambiguous"),
        ('[[modes]]\nmodcod = "qpsk-0.5"\nfrom_100_m = 55\nto_km = 100', "no factor"),
    ],
)
def test_ambiguous_distances_are_refused(tmp_path, text, message):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        load_table(tmp_path / "t.csv")
