import pytest
from gnuradio.aerolink import AerolinkWarning, InputError, Scenario
from gnuradio.aerolink.cli.options import scenario_from

NUMBERS = [name for name, field in Scenario.model_fields.items() if field.annotation in (int, float)]


@pytest.mark.parametrize("name", NUMBERS)
def test_every_number_refuses_nan_infinity_and_the_absurd(name, tmp_path):
    for value in ("nan", "inf", "-inf", "-1e30", "1e30", "true"):
        (tmp_path / "s.toml").write_text(f"{name} = {value}")
        for make in (lambda value=value: Scenario(**{name: value}), lambda: Scenario.load(tmp_path / "s.toml")):
            with pytest.raises(InputError, match=f"{name} = .*must be .* from"):
                make()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"distance_km": -1}, "from 0.001"),
        ({"k_rice": -1}, "from 0"),
        ({"nr": 8, "nt": 4}, "must not exceed nt = 4"),
        ({"taps": 40}, "fit in the prefix"),
        ({"subcarriers": 500}, "power of two"),
        ({"nt": 512, "data_symbols": 2000}, "past the limit"),
        ({"precoder": "neighbour"}, "profile 'radio'"),
        ({"cfo_hz": 100}, "acquires"),
        ({"precodr": "zf"}, "did you mean 'precoder'"),
        ({"modcod": "qam"}, "such as qpsk-0.533"),
    ],
)
def test_the_impossible_is_refused(values, message):
    with pytest.raises(InputError, match=message):
        Scenario(**values)


@pytest.mark.parametrize(
    ("text", "message"), [("", "no settings"), ('profile = ""', "is empty"), ("version = 5", "version 5")]
)
def test_files_that_would_silently_give_defaults_are_refused(tmp_path, text, message):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        Scenario.load(tmp_path / "s.toml")


def test_switches_follow_the_profile_unless_given():
    scenario = Scenario(power="paper").replace(profile="radio")
    assert (scenario.power, scenario.receiver, scenario.replace(domain="frequency").sync) == ("paper", "mmse", "ideal")


def test_files_round_trip_and_read_as_people_save_them(tmp_path):
    scenario = Scenario(
        profile="radio", modcod="QPSK 0.5", interferer_distances_km="30, 40", regularisation=0.1, null_dc=True
    )
    scenario.save(tmp_path / "s.toml")
    assert Scenario.load(tmp_path / "s.toml").model_dump() == scenario.model_dump()
    (tmp_path / "s.toml").write_text('# é\r\nDistance = 20\r\nK-Rice = 3\r\nprecoder = " ZF"\r\n', "utf-16")
    assert Scenario.load(tmp_path / "s.toml", nt=8) == Scenario(distance_km=20, k_rice=3, precoder="zf", nt=8)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("link --distance -5", "distance_km = '-5'"),
        ("design --table nowhere", "paper-32x4"),
        ("link --distanse 5", "--distance"),
        ("lnik", "did you mean 'link'"),
        ("rate --scenario missing.toml", "no such file"),
        ("sweep --out x --distance 1:1e9:1", "limit"),
        ("sweep --out x --distance 1:5:0", "from:to:step"),
        ("codec --modcod qpsk-0.5 --ebn0 nan", "must be a number"),
        ("tx", "name one of"),
    ],
)
def test_bad_input_exits_2_with_one_line(aerolink, tmp_path, words, message):
    done = aerolink(*words.split(), code=2, cwd=tmp_path)
    assert message in done.stderr
    assert (done.stderr.count("\n"), done.stdout, list(tmp_path.iterdir())) == (1, "", [])


def test_a_profile_sets_its_switches_over_a_saved_file(tmp_path):
    for saved, wanted in (("paper", "radio"), ("radio", "paper")):
        Scenario(profile=saved, nt=8, distance_km=33).save(path := tmp_path / "saved.toml")
        expected = Scenario(profile=wanted, nt=8, distance_km=33).model_dump()
        assert Scenario.load(path, profile=wanted).model_dump() == expected
        assert Scenario.load(path).replace(profile=wanted).model_dump() == expected
        assert scenario_from({"scenario_file": path, "profile": wanted}).model_dump() == expected
        assert scenario_from({"scenario_file": path, "profile": wanted, "data_symbols": "40"}).data_symbols == 40
    assert Scenario.load(path, domain="frequency").sync == "ideal"
    assert Scenario.load(path, interferer_distances_km=[20, 30]).interferers == 2


def test_a_switch_that_was_chosen_is_kept_or_its_loss_is_named(tmp_path):
    (chosen := Scenario(profile="radio", sync="ideal", power="total", data_symbols=64)).save(
        path := tmp_path / "a.toml"
    )
    assert Scenario.load(path).model_dump() == chosen.model_dump()
    with pytest.warns(AerolinkWarning, match="replaces the file's power = 'total'"):
        assert Scenario.load(path, profile="paper").power == "paper"
    path.write_text('receiver = "scalar"')
    assert scenario_from({"scenario_file": path}, profile="radio").receiver == "scalar"


def test_what_a_file_would_override_in_silence(tmp_path):
    Scenario(modcod="qpsk-0.5").save(path := tmp_path / "a.toml")
    assert Scenario.load(path, table="paper-32x4").modcod is None
    path.write_text(path.read_text().replace('profile = "paper"', 'profile = "radio"'))
    with pytest.warns(AerolinkWarning, match="sets all its switches otherwise"):
        Scenario.load(path)
