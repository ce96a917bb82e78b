"""Holds what release 0.1.0 offered. `0.1.0.json` and `examples` are that release's own, and are never rewritten."""

import json
import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest
from gnuradio import aerolink

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "0.1.0.json").read_text())
surface = SimpleNamespace(**runpy.run_path(str(HERE / "surface.py")))


@pytest.mark.parametrize("name", RELEASED["python"])
def test_every_call_still_fits(name):
    assert name.split(".")[0] in aerolink.__all__
    if (was := RELEASED["python"][name]) is None:
        owner, _, member = name.rpartition(".")
        assert hasattr(getattr(aerolink, owner) if owner else aerolink, member)
        return
    now = surface.describe(name)
    positional = [parameter for parameter in was if parameter[1].startswith("POSITIONAL")]
    assert now[: len(positional)] == positional
    assert all(parameter in now for parameter in was)
    assert all(default is not None for key, kind, default in now if [key, kind, default] not in was)


@pytest.mark.parametrize("profile", RELEASED["scenario"])
def test_scenario_keywords_and_their_defaults(profile):
    values = RELEASED["scenario"][profile]
    # The release's `radio` let single antennas pass Pt, which was a wrong result. Given values keep their meaning.
    defaults = values | ({"power": "each"} if profile == "radio" else {})
    for scenario, expected in ((aerolink.Scenario(profile=profile), defaults), (aerolink.Scenario(**values), values)):
        assert expected.items() <= scenario.model_dump(mode="json").items()
        assert all(hasattr(scenario, name) for name in values)


# These defaults now follow the profile, which gives the released value in each of the release's profiles.
FOLLOWING = ("precoder", "k_rice", "scatter_doppler_hz", "los", "csi", "range_rate_kmh", "chain_phase_deg")


def test_blocks_keep_their_parameters_and_ports():
    now = surface.blocks()
    for key in FOLLOWING:
        kind, default = was = RELEASED["blocks"]["aerolink_scenario"]["parameters"][key]
        assert now["aerolink_scenario"]["parameters"][key] == (["string", ""] if kind == "string" else ["raw", "None"])
        for profile in RELEASED["scenario"]:
            assert getattr(aerolink.Scenario(profile=profile), key) == (default if kind == "string" else float(default))
        now["aerolink_scenario"]["parameters"][key] = was
    for name, was in RELEASED["blocks"].items():
        assert was["parameters"].items() <= now[name]["parameters"].items(), name
        assert all(set(options) <= set(now[name]["options"][key]) for key, options in was["options"].items()), name
        assert all(now[name][side][: len(was[side])] == was[side] for side in ("inputs", "outputs")), name


def test_flags():
    now = surface.flags()
    for command, flags in RELEASED["flags"].items():
        assert flags.items() <= now[command].items(), command


@pytest.mark.filterwarnings("ignore:.* of the codewords were lost")
def test_json_keys(tmp_path):
    now = surface.json_keys(tmp_path)
    for line, keys in RELEASED["json"].items():
        assert set(keys) <= set(now[line]), line
