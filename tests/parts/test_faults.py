"""What a part does wrong is named with its file and line, and only a named file is ever run."""

import re
import warnings

import numpy as np
import pytest
from gnuradio import aerolink as al

SMALL = {"nt": 4, "nr": 2, "data_symbols": 4, "interferers": 0, "modcod": "qpsk-0.5"}
ARGUMENTS = {"precoder": "h, ", "estimator": "h, ", "receiver": "y, g, ", "policy": "", "channel_model": ""}


def plugin(folder, kind, body, parameters=""):
    """The body is line 6."""
    path = folder / "mine.py"
    head = f'import numpy as np\nfrom gnuradio import aerolink\n\n@aerolink.{kind}("mine")\n'
    path.write_text(f"{head}def mine({ARGUMENTS[kind]}context{parameters}):\n    {body}\n")
    return path


@pytest.mark.parametrize(
    ("kind", "body", "line", "words"),
    [
        ("precoder", "return h", 4, "gave shape (512, 2, 4); expected v [N, Nt, streams] = (512, 4, 2)"),
        ("precoder", "return h.swapaxes(1, 2) / 0", 4, "NaN or infinity"),
        ("precoder", "return 0 * h.swapaxes(1, 2)", 4, "only zeros"),
        ("precoder", "pass", 4, "gave None"),
        ("precoder", "return np.linalg.inv(h)", 6, "LinAlgError: Last 2 dimensions of the array must be square; it"),
        ("precoder", "raise SystemExit(0)", 6, "raised SystemExit"),
        ("estimator", "return h[0]", 4, "expected the estimate [N, Nr, Nt] = (512, 2, 4)"),
        ("estimator", "return h, -1.0", 4, "error variance -1.0"),
        ("estimator", "return context.true_channel", 6, "AttributeError"),
        ("receiver", "return y", 4, "expected a pair"),
        ("receiver", "return y, np.ones(3)", 4, "noise variance of shape (3,)"),
        ("receiver", "return y, -1", 4, "none under 0"),
        ("policy", "return 3", 4, "expected a modcod's name"),
        ("policy", "return 'qpsk-2'", 4, "code rate 2"),
        ("policy", "return 'qpsk-0.5', 3", 4, "3 streams, but nr = 2"),
        ("channel_model", "return np.ones((2, 4))", 4, "expected taps [L, Nr, Nt] or [times, L, Nr, Nt]"),
        ("channel_model", "return np.random.randn(1, 2, 4)", 4, "draw from context.rng"),
    ],
)
@pytest.mark.filterwarnings("ignore:the precoded channel")
def test_a_fault_names_the_part_its_place_and_what_was_expected(tmp_path, kind, body, line, words):
    al.load_plugins(path := plugin(tmp_path, kind, body))
    scenario = al.Scenario(**SMALL | {kind: "mine"} | ({"modcod": None} if kind == "policy" else {}))
    with pytest.raises(al.InputError) as caught:
        al.Simulation(scenario).step()
    assert f"{kind.replace('_', ' ')} 'mine' ({path}, line {line}): " in str(caught.value)
    assert words in str(caught.value)


@pytest.mark.parametrize("command", ["link --frames 2", "sweep --out out --workers 2 --frames 8 --seed 1,2"])
def test_a_late_fault_ends_a_command_with_one_message(aerolink, tmp_path, command):
    path = plugin(tmp_path, "precoder", "return np.linalg.pinv(h) * [1][context.frame]")
    flags = "--nt 4 --nr 2 --modcod qpsk-0.5 --precoder mine --plugin mine.py".split()
    done = aerolink(*command.split(), *flags, code=2, cwd=tmp_path)
    assert f"precoder 'mine' ({path}, line 6): raised IndexError" in done.stderr
    assert len(done.stderr.splitlines()) == 1


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("def f(:\n", "line 1: not valid Python"),
        ("\nimport missing_package\n", "line 2: raised ModuleNotFoundError"),
        ("x = 1\n", "defines no part"),
        ("from gnuradio import aerolink\n@aerolink.precoder\ndef f(h, context): pass\n", "a part needs a name"),
        ("from gnuradio import aerolink\n@aerolink.precoder('zf')\ndef f(h, context): pass\n", "choose another"),
        ("from gnuradio import aerolink\n@aerolink.precoder('f')\ndef f(h): pass\n", "expected (h, context, *"),
    ],
)
def test_a_file_that_does_not_load(tmp_path, text, words):
    (tmp_path / "bad.py").write_text(text)
    with pytest.raises(al.InputError, match=re.escape(words)):
        al.load_plugins(tmp_path / "bad.py")


def test_parameters_take_their_defaults_types_and_unknown_ones_are_refused(tmp_path):
    al.load_plugins(plugin(tmp_path, "precoder", "pass", ", *, tilt=0.0, bits=2, fast=False, label=''"))
    scenario = al.Scenario(precoder="MINE", param=["tilt=1", "bits=3", "fast=yes", "label=007"])
    assert [(value, type(value)) for value in scenario.param.values()] == [
        (3, int),
        (True, bool),
        ("007", str),
        (1, float),
    ]
    scenario.save(tmp_path / "saved.toml")
    assert al.Scenario.load(tmp_path / "saved.toml").model_dump() == scenario.model_dump()
    for values, words in (("tlit=1", "did you mean 'tilt'"), ("tilt=far", "finite number"), ("fast=2", "true or")):
        with pytest.raises(al.InputError, match=words):
            al.Scenario(precoder="mine", param=values)


@pytest.mark.parametrize("line", ['precoder = "mine"', 'precoder = "mine.py"', 'channel_model = "mine.py"', ""])
def test_a_scenario_never_runs_code(aerolink, tmp_path, line):
    (tmp_path / "mine.py").write_text("open('ran', 'w')\n")
    (tmp_path / "s.toml").write_text(line or 'plugin = "mine.py"')
    done = aerolink("link", "--scenario", "s.toml", code=2, cwd=tmp_path)
    assert ("neither NumPy's" if "channel" in line else "--plugin") in done.stderr
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("result", "words"),
    [
        ("s / 2, v / 4", "a gain of 0.5"),
        ("s, 20 * v", "states a noise variance"),
        ("context.constellation[abs(s[..., None] - context.constellation).argmin(axis=-1)], v", "decided symbols"),
        ("s, v", None),
    ],
)
def test_a_receiver_that_would_mislead_gives_a_warning(tmp_path, result, words):
    body = "w = np.linalg.pinv(g); s = (w @ y[..., None])[..., 0]; v = context.noise * (abs(w) ** 2).sum(axis=2)"
    al.load_plugins(plugin(tmp_path, "receiver", f"{body}; return {result}"))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        al.Simulation(al.Scenario(**SMALL, receiver="mine", estimator="perfect")).run(2)
    assert [words in str(each.message) for each in caught] == [True] * bool(words)


def test_a_wrong_gain_and_unused_settings_give_warnings():
    al.channel_model("strong")(lambda context: np.full((2, context.nr, context.nt), 1.0))
    with pytest.warns(al.AerolinkWarning) as caught:
        al.Simulation(al.Scenario(**SMALL, channel_model="strong", k_rice=1))
    assert all(any(words in str(each.message) for each in caught) for words in ("gain of about 2", "not use k_rice"))
