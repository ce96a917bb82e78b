"""One contract for each kind, held by every part of ours and by the examples alike."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from gnuradio import aerolink as al
from gnuradio.aerolink.channel.models import fading_for
from gnuradio.aerolink.link.frames import format_of
from gnuradio.aerolink.parts import registry
from gnuradio.aerolink.parts.part import KINDS
from gnuradio.aerolink.phy.frame import Frame
from gnuradio.aerolink.planning.simulation import settled_frames

EXAMPLES = {kind: Path(__file__).parents[2] / f"examples/parts/{kind}.py" for kind in KINDS}
SMALL = {"nt": 8, "nr": 2, "data_symbols": 8, "codeword_symbols": 512, "modcod": "qpsk-0.5", "listen_frames": 4}
RADIO = {**SMALL, "profile": "radio", "guard_subcarriers": 20, "null_dc": True, "interferers": 1}


def members(kind):
    ours = [part.name for part in registry.everything() if part.kind == kind and part.built_in]
    return pytest.mark.parametrize("name", [*ours, "example"])


def scenario_with(kind, name, **values):
    return al.Scenario(**{kind: al.load_plugins(EXAMPLES[kind])[0] if name == "example" else name}, **values)


def one_frame(scenario):
    """Also checks what every part owes: the same seed gives the same frame."""
    (result, signals), (_, again) = ((al.Simulation(scenario).step(signals=(s := {})), s) for _ in range(2))
    assert all(np.array_equal(signals[name], again[name]) for name in signals)
    return result, signals


@members("precoder")
@pytest.mark.parametrize("streams", [1, 2])
def test_a_precoder_serves_its_streams_within_the_power(name, streams):
    scenario = scenario_with("precoder", name, **RADIO, streams=streams, tx_power_w=2)
    result, signals = one_frame(scenario)
    v, used = signals["precoder"], format_of(scenario).used
    assert v.shape == (512, 8, streams)
    assert not v[~used].any()
    assert np.sum(np.abs(v) ** 2, axis=(0, 2)).max() / 512 == pytest.approx(1, rel=1e-4)
    assert 1.9 < result.watts_per_antenna <= result.hottest_antenna_watts == pytest.approx(2, rel=1e-4)
    # Beams in random directions would bring each antenna Nt, and ideal ones Nt squared over the streams.
    arriving = np.sum(np.abs(signals["channel"].transpose(2, 0, 1) @ v) ** 2) / (512 * 2)
    assert arriving > 2 * 8
    assert result.counts.codeword_errors == 0 < result.counts.codewords


@members("estimator")
@pytest.mark.filterwarnings("ignore:the precoded channel")
@pytest.mark.parametrize("profile", ["paper", "radio"])
def test_an_estimator_is_no_worse_than_its_observation(name, profile):
    scenario = scenario_with("estimator", name, **SMALL, profile=profile, interferers=0, snr_db=3, domain="frequency")
    result, signals = one_frame(scenario)
    assert signals["estimate"].shape == (1, 2, 8, 512)
    error = np.mean(np.abs(signals["estimate"][0] - signals["channel"]) ** 2)
    pilot_symbols = 4 if profile == "radio" else 1
    assert error < 1.05 * 10**-0.3 / pilot_symbols
    assert (error < 1e-10) == (name == "perfect")
    assert result.counts.codeword_errors == 0


@members("receiver")
def test_a_receiver_has_unit_gain_and_tells_its_noise(name):
    values = RADIO | {"data_symbols": 32, "sync": "ideal", "k_rice": 1e4}
    scenario = scenario_with("receiver", name, **values, snr_db=0)
    result, signals = one_frame(scenario)
    codec = al.arrays.Codec("qpsk-0.5", 512)
    sent = codec.encode(signals["payload"].reshape(-1, codec.payload_bytes))
    assert np.vdot(sent, signals["symbols"]) / np.vdot(sent, sent) == pytest.approx(1, abs=0.03)
    assert np.mean(np.abs(signals["symbols"] - sent) ** 2 / signals["noise"]) == pytest.approx(1, rel=0.15)
    assert result.counts.codeword_errors == 0


@members("policy")
def test_a_policy_settles_on_modes_that_work_and_slows_with_distance(name):
    near, far = (
        sum((result.counts for result in settled_frames(al.Simulation(scenario), 12)), al.Counts()).summary()
        for distance_km in (10, 80)
        for scenario in [scenario_with("policy", name, nt=8, nr=2, data_symbols=8, distance_km=distance_km)]
    )
    assert max(near["codeword_error_rate"], far["codeword_error_rate"]) < 0.15
    assert near["goodput_mbps"] > 1.5 * far["goodput_mbps"] > 0
    shannon_mbps = 2 * 6 * 512 / 544 * np.log2(1 + 10 ** (near["sinr_db"] / 10))
    assert 0.5 * shannon_mbps < near["goodput_mbps"] < shannon_mbps


@members("channel_model")
def test_a_channel_has_unit_gain_and_is_the_same_both_ways(name):
    scenario = scenario_with("channel_model", name, **SMALL, interferers=0, estimator="ls", snr_db=60)
    gains = []
    for seed in range(60):
        taps = fading_for(scenario.replace(seed=seed), format_of(scenario)).data_taps(0, Frame(seed, 10.0))
        gains.append(np.mean(np.sum(np.abs(taps) ** 2, axis=-1)))
    assert np.mean(gains) == pytest.approx(1, abs=0.07)
    for domain in ("time", "frequency"):
        result, signals = one_frame(scenario.replace(domain=domain))
        assert np.mean(np.abs(signals["estimate"][0] - signals["channel"]) ** 2) < 1e-5
        assert result.counts.codeword_errors == 0


def test_a_new_part_of_ours_is_one_file(aerolink, root, tmp_path):
    package = shutil.copytree(root / "python/aerolink", tmp_path / "gnuradio/aerolink")
    (package / "builtin/new.py").write_text(
        "from ..parts.registry import policy\n@policy('new')\ndef new(context):\n    return 'qpsk-0.5'\n"
    )
    listed = aerolink("parts", "--json", env=os.environ | {"PYTHONPATH": str(tmp_path)})["parts"]
    assert [(row["kind"], row["source"]) for row in listed if row["name"] == "new"] == [("policy", "built in")]
