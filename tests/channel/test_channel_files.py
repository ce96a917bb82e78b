import re

import numpy as np
import pytest
from gnuradio import aerolink as al
from scipy.io import loadmat, savemat

SMALL = {"nt": 4, "nr": 2, "data_symbols": 8, "codeword_symbols": 512, "modcod": "16qam-0.6", "listen_frames": 3}
RNG = np.random.default_rng(1)
TAPS = (RNG.normal(size=(3, 5, 2, 4)) + 1j * RNG.normal(size=(3, 5, 2, 4))) / np.sqrt(10)
FREQUENCIES_HZ = np.fft.fftfreq(512, 1 / 6e6)


def channels(path, count, **changes):
    """Each frame's channel [N, Nr, Nt], as its own pilots show it."""
    values = SMALL | {"interferers": 0, "estimator": "ls", "snr_db": 120, "channel_model": path} | changes
    simulation, found = al.Simulation(al.Scenario(**values)), []
    for _ in range(count):
        simulation.step(signals=(signals := {}))
        np.testing.assert_allclose(
            signals["estimate"][0], signals["channel"], atol=1e-4 * abs(signals["channel"]).max()
        )
        found.append(signals["estimate"][0].transpose(2, 0, 1))
    return np.array(found)


@pytest.mark.parametrize("name", ["plain.npz", "packed.npz", "plain.mat", "PACKED.MAT"])
def test_taps_are_played_in_order_and_repeated(tmp_path, name):
    packed, others = "packed" in name.lower(), {"notes": "some text", "Taps" if name.isupper() else "taps": TAPS}
    with (tmp_path / name).open("wb") as file:
        if name.endswith("npz"):
            (np.savez_compressed if packed else np.savez)(file, **others)
        else:
            savemat(file, others, do_compression=packed)
    with pytest.warns(al.AerolinkWarning, match="arrays not used: notes$"):
        played = channels(tmp_path / name, 5)
    np.testing.assert_allclose(played, np.fft.fft(TAPS, 512, axis=1)[[0, 1, 2, 0, 1]], atol=1e-3)


def test_matlab_leaves_out_last_axes_of_length_one(tmp_path):
    savemat(tmp_path / "one.mat", {"taps": np.array([[0.6, 0.8j], [1, 0]])})
    expected = np.fft.fft([[0.6, 0.8j], [1, 0]], 512)
    np.testing.assert_allclose(channels(tmp_path / "one.mat", 2, nt=1, nr=1)[..., 0, 0], expected, atol=1e-3)


@pytest.mark.parametrize("source", ["sionna", "sionna's ray tracer", "matlab"])
def test_paths_between_samples_give_their_frequency_response(tmp_path, source):
    gains, delays_s = TAPS[:1], np.array([0, 110, 370, 900, 1730]) * 1e-9
    a = gains.transpose(0, 2, 3, 1)[:, None, :, None, :, :, None]
    if source == "matlab":
        savemat(path := tmp_path / "c.mat", {"pathGains": gains.swapaxes(2, 3), "pathDelays": delays_s})
    elif source == "sionna":
        np.savez(path := tmp_path / "c.npz", a=a, tau=delays_s.reshape(1, 1, 1, -1))
    else:
        # The time of flight is no part of the channel.
        np.savez(path := tmp_path / "c.npz", a=a[0], tau=np.broadcast_to(delays_s + 3e-4, a.shape[1:6]))
    # The sinc starts six samples early.
    expected = np.einsum("np,prt->nrt", np.exp(-2j * np.pi * np.outer(FREQUENCIES_HZ, delays_s + 1e-6)), gains[0])
    inner = abs(FREQUENCIES_HZ) < 2.4e6
    assert np.mean(abs(channels(path, 1, param={"normalise": False})[0] - expected)[inner] ** 2) < 3e-3


def test_a_path_loss_in_the_file_must_be_decided_on(tmp_path):
    np.savez(path := tmp_path / "weak.npz", taps=TAPS * 1e-5)
    with pytest.raises(al.InputError, match="normalise=true takes it out"):
        channels(path, 1)
    assert np.mean(abs(channels(path, 3, param={"normalise": True})) ** 2) == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("c.npz", "--distance 25"),
        ("c.mat", "--distance 25 --scatter-doppler-hz 100 --domain frequency"),
        ("c.npz", "--distance 25 --profile radio --cfo-hz 900 --precoder neighbour --interferers 1"),
        ("c.mat", "--snr-db 5 --channel-model tdl-d --scatter-doppler-hz 30 --interferers 2"),
        ("c.npz", "--distance 60 --profile radio --los geometry --surface-echo --streams 1"),
    ],
)
def test_a_saved_channel_gives_the_same_counts(aerolink, tmp_path, name, flags):
    words = [word for key, value in SMALL.items() for word in ("--" + key.replace("_", "-"), value)]
    words += [*flags.split(), "--frames", 4, "--json"]
    plain, saving = aerolink("link", *words), aerolink("link", *words, "--save-channel", tmp_path / name)
    again = aerolink("link", *words, "--channel-model", tmp_path / name)
    for key in ("bits", "bit_errors", "raw_bit_errors", "codeword_errors"):
        assert plain[key] == saving[key] == again[key]
    assert plain["raw_bit_errors"] > 0
    saved = (np.load if name.endswith("npz") else loadmat)(tmp_path / name)
    assert saved["channel"].shape == saved["estimate"].shape == (4, 512, 2, 4)
    first = saved["taps"] if saved["taps"].ndim == 4 else saved["taps"][:, 0]
    turns = np.exp(-2j * np.pi * np.outer(np.arange(512), saved["delays"].ravel()) / 512)
    np.testing.assert_allclose(saved["channel"], np.einsum("nl,flrt->fnrt", turns, first), atol=1e-3)


def test_a_sweep_steps_through_the_file(tmp_path):
    np.savez(path := tmp_path / "c.npz", taps=np.sqrt([1.5, 1.5, 0.5, 0.5]).reshape(4, 1, 1, 1))
    values = SMALL | {"nt": 1, "nr": 1, "interferers": 0, "power": "total", "estimator": "perfect"}
    scenario = al.Scenario(**values, channel_model=path)
    (row,) = al.sweep(scenario, {"snr_db": [30]}, tmp_path / "out", al.Stopping(frames=4), workers=1)
    assert row["sinr_db"] == pytest.approx(30 + 5 * np.log10(1.5 * 0.5), abs=0.15)
    with pytest.warns(al.AerolinkWarning, match="repeats after 4 frames"):
        al.sweep(scenario, {"snr_db": [30]}, tmp_path / "out", al.Stopping(frames=6), workers=1)


@pytest.mark.parametrize(
    ("arrays", "words"),
    [
        ({"h": TAPS}, "holds h; a channel is 'taps'"),
        ({"taps": TAPS.swapaxes(2, 3)}, "expected [frames, L, Nr, Nt] with Nr = 2 and Nt = 4"),
        ({"taps": TAPS * np.nan}, "NaN"),
        ({"taps": TAPS[:0]}, "is empty"),
        ({"taps": TAPS * 0}, "all its taps are zero"),
        ({"taps": np.array([print], object)}, "plain array of numbers"),
        ({"taps": TAPS, "sample_rate_hz": 1e7}, "--bandwidth-hz 10000000"),
        ({"taps": TAPS, "version": 2}, "version 2"),
        ({"pathGains": TAPS.swapaxes(2, 3), "pathDelays": np.arange(5) * 100}, "are they in seconds?"),
    ],
)
def test_refusals_name_the_cause(tmp_path, arrays, words):
    np.savez(tmp_path / "c.npz", **arrays)
    with pytest.raises(al.InputError, match=re.escape(words)):
        channels(tmp_path / "c.npz", 1)


@pytest.mark.parametrize("name", ["c.npz", "c.mat"])
def test_a_damaged_file_is_refused(tmp_path, name):
    path = tmp_path / name
    np.savez(path, taps=TAPS) if name.endswith("npz") else savemat(path, {"taps": TAPS})
    whole = path.read_bytes()
    for length in (0, 3, 130, 200, len(whole) - 30):
        path.write_bytes(whole[:length])
        with pytest.raises(al.InputError, match=name):
            channels(path, 1)
