"""The public API on plain arrays, against py3gpp, NumPy's linear algebra and transforms, and theory."""

import contextlib
import doctest
import importlib
import io
import subprocess
import sys

import numpy as np
import py3gpp
import pytest
from gnuradio.aerolink import InputError, Modcod, arrays
from hypothesis import given, settings, strategies as st
from scipy import special, stats

MODULATIONS = {"bpsk": 1, "qpsk": 2, "8qam": 3, "16qam": 4, "32qam": 5, "64qam": 6, "256qam": 8, "1024qam": 10}
MODULATIONS |= {"16nuc": 4, "256nuc": 8}
both_decoders = pytest.mark.parametrize("exact", [False, True])


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def normal(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def hermitian(matrices):
    return matrices.conj().swapaxes(-1, -2)


def bpsk_llrs(rng, code, words, ebn0_db):
    bits, variance = rng.integers(0, 2, (words, code.k)), code.n / code.k / 2 * 10 ** (-ebn0_db / 10)
    return bits, 2 * (1 - 2.0 * code.encode(bits) + np.sqrt(variance) * rng.normal(size=(words, code.n))) / variance


@pytest.mark.parametrize(
    ("k", "n", "graph", "z"), [(6987, 8191, 1, 320), (1001, 2048, 2, 104), (701, 4001, 2, 72), (8448, 25344, 1, 384)]
)
def test_ldpc_encodes_as_py3gpp(rng, k, n, graph, z):
    bits = rng.integers(0, 2, k)
    block = np.r_[bits, -np.ones((22 if graph == 1 else 10) * z - k, int)][:, None]
    with contextlib.redirect_stdout(io.StringIO()):
        expected = py3gpp.nrRateMatchLDPC(py3gpp.nrLDPCEncode(block, graph), n, 0, "BPSK", 1).ravel()
    assert np.array_equal(arrays.Ldpc(k, n).encode(bits), expected)


@settings(max_examples=120, deadline=None, derandomize=True)
@given(
    st.integers(32, 300) | st.integers(32, 8448),
    st.floats(0.05, 0.93),
    st.sampled_from([9, 1e300, np.inf]),
    st.booleans(),
)
def test_any_ldpc_code_decodes_a_clean_word(k, rate, level, exact):
    code = arrays.Ldpc(k, int(np.ceil(k / max(rate, 0.34 * (k > 3840)))), exact=exact)
    bits = np.random.default_rng(k).integers(0, 2, (2, k))
    decoded, converged = code.decode_with_flags(np.where(code.encode(bits), -level, level))
    assert np.array_equal(decoded, bits)
    assert converged.all()


def test_ldpc_reaches_one_percent_by_sionnas_threshold_and_flags_every_failure(rng):
    """Sionna's threshold for this code is an Es/N0 of 1.9 dB in QPSK. Shannon's limit is an Eb/N0 of 0.1 dB."""
    code = arrays.Ldpc(2184, 4096)
    for ebn0_db, words, least, most in (
        (1.9 - 10 * np.log10(2 * 2184 / 4096), 500, 0, 5),
        (0.9, 100, 5, 70),
        (0, 20, 20, 20),
    ):
        bits, llr = bpsk_llrs(rng, code, words, ebn0_db)
        decoded, converged = code.decode_with_flags(llr)
        wrong = np.any(decoded != bits, axis=1)
        assert least <= wrong.sum() <= most
        assert np.array_equal(converged, ~wrong)


def test_a_short_code_of_low_rate_does_not_stop_on_wrong_words(rng):
    """Its core checks alone are a weak code, and would pass many of them."""
    code = arrays.Ldpc(100, 400)
    bits, llr = bpsk_llrs(rng, code, 4000, 2.0)
    decoded, converged = code.decode_with_flags(llr)
    assert converged.mean() > 0.95
    assert np.sum(converged & np.any(decoded != bits, axis=1)) <= 2


@both_decoders
def test_ldpc_fills_erasures_and_does_not_take_silence_for_a_word(rng, exact):
    code, bits = arrays.Ldpc(501, 1000, exact=exact), rng.integers(0, 2, (3, 501))
    heard = rng.random((3, 1000)) > np.array([[0.3], [0.7], [1]])
    decoded, converged = code.decode_with_flags(np.where(heard, 20 - 40.0 * code.encode(bits), 0))
    assert converged.tolist() == [True, False, False]
    assert np.array_equal(decoded[0], bits[0])


@both_decoders
@pytest.mark.parametrize(
    ("modcod", "symbols", "esn0_db"), [("16qam-0.853", 2048, 13), ("QPSK-1", 257, 16), (Modcod("64qam", 0.7), 4001, 17)]
)
def test_codec_carries_bytes_and_flags_the_word_that_is_lost(rng, modcod, symbols, esn0_db, exact):
    codec = arrays.Codec(modcod, symbols, exact=exact)
    payload = rng.integers(0, 256, (3, codec.payload_bytes))
    sent, variance = codec.encode(payload), np.array([[1], [30], [1]]) * 10 ** (-esn0_db / 10)
    decoded, crc_ok = codec.decode(sent + np.sqrt(variance) * normal(rng, 3, symbols), variance)
    assert np.mean(np.abs(sent) ** 2) == pytest.approx(1, abs=0.03)
    assert crc_ok.tolist() == [True, False, True]
    assert np.array_equal(decoded[::2], payload[::2])
    assert np.array_equal(codec.encode(bytes(payload[0].tolist())), sent[0])


@pytest.mark.parametrize("name", ["qpsk", "16qam", "64qam", "256qam"])
def test_mapper_equals_py3gpp(rng, name):
    bits = rng.integers(0, 2, 2400)
    assert np.allclose(arrays.Constellation(name).map(bits), py3gpp.nrSymbolModulate(bits, name.upper()), atol=1e-6)


@pytest.mark.parametrize(("name", "m"), MODULATIONS.items())
def test_demapper_gives_the_log_ratio_of_its_points(rng, name, m):
    shape, labels = arrays.Constellation(name), np.arange(2**m)[:, None] >> np.arange(m)[::-1] & 1
    assert np.array_equal(shape.map(labels.ravel()), shape.points)
    y, variance = normal(rng, 3, 701), np.array([[0.5], [3], [np.inf]]) / 2**m
    metric = -(np.abs(y[..., None] - shape.points) ** 2) / variance[..., None]
    ratios = [
        special.logsumexp(metric[..., ~one], -1) - special.logsumexp(metric[..., one], -1) for one in labels.T == 1
    ]
    expected = np.stack(ratios, axis=-1).reshape(3, -1)
    assert np.allclose(arrays.Constellation(name, exact=True).demap(y, variance), expected, atol=1e-3)
    assert np.allclose(shape.demap(y, variance), expected.clip(-30, 30), atol=0.2)
    assert not shape.demap(y, variance)[2].any()


def test_points_cannot_be_changed_from_outside():
    arrays.Constellation("bpsk").points[:] = 0
    assert arrays.Constellation("bpsk").map([0, 1]).tolist() == [1, -1]


@pytest.mark.parametrize(("size", "prefix"), [(1, 1), (12, 0), (64, 64), (96, 7), (512, 0), (1024, 33)])
def test_ofdm_is_a_sum_of_sinusoids(rng, size, prefix):
    grid = normal(rng, 2, 3, size)
    expected = grid @ np.exp(2j * np.pi * np.outer(np.arange(size), np.arange(-prefix, size)) / size) / np.sqrt(size)
    assert np.allclose(arrays.ofdm_modulate(grid, prefix), expected, atol=1e-5)
    assert np.allclose(arrays.ofdm_demodulate(expected, prefix), grid, atol=1e-5)


def assert_near(got, expected, share):
    assert np.all(np.linalg.norm(got - expected, axis=(-2, -1)) <= share * np.linalg.norm(expected, axis=(-2, -1)))


@pytest.mark.parametrize("level", [1, 1e-14, 1e12])
@pytest.mark.parametrize(("nr", "nt", "streams"), [(1, 1, 1), (4, 4, 4), (3, 37, 3), (5, 8, 2), (16, 16, 16)])
def test_precoders_equal_their_formulas_at_any_level(rng, nr, nt, streams, level):
    h = level * normal(rng, 3, 333, nr, nt)
    for alpha in (1e-5 * level**2, 0.3 * level**2):
        expected = np.linalg.solve(hermitian(h) @ h + alpha * np.eye(nt), hermitian(h))
        assert_near(arrays.rzf_precoder(h, alpha, streams), expected[..., :streams], 1e-3)
    assert_near(arrays.zf_precoder(h, streams), np.linalg.pinv(h)[..., :streams], 1e-3)
    assert_near(arrays.matched_precoder(h, streams), hermitian(h)[..., :streams], 1e-6)


def test_precoders_stay_right_where_single_precision_would_not(rng):
    sight, scatter = normal(rng, 4, 1) @ normal(rng, 1, 8), normal(rng, 4, 8)
    h = np.array([sight + 1e-2 * scatter, sight + 1e-5 * scatter, sight, 0 * sight, 1e-15 * scatter, scatter])
    assert_near(arrays.zf_precoder(h), np.linalg.pinv(h, 1e-13), 1e-3)
    tall = hermitian(h)
    assert_near(arrays.rzf_precoder(tall, 1e-6), np.linalg.solve(h @ tall + 1e-6 * np.eye(4), h), 1e-3)


@pytest.mark.parametrize(("nt", "rho"), [(1, 0.5), (5, 0.0), (7, 0.9), (32, 0.999)])
def test_estimator_equals_equation_7_with_its_full_inverse(rng, nt, rho):
    observed, sight, others = normal(rng, 3, 2, nt), normal(rng, 3, 2, nt), normal(rng, 2, nt)
    own = 0.3 * np.kron(np.eye(2), rho ** np.abs(np.arange(nt) - np.arange(nt)[:, None]))
    weights = own @ np.linalg.inv(0.2 * np.eye(2 * nt) + 1.4 * own)
    expected = sight + ((observed - sight - others).reshape(3, -1) @ weights.T).reshape(sight.shape)
    model = {"rho": rho, "line_of_sight": sight, "contamination": 0.4, "contamination_mean": others}
    assert np.allclose(arrays.mmse_estimate(observed, 0.2, scatter_power=0.3, **model), expected, atol=1e-5)
    assert np.allclose(arrays.mmse_estimate(observed, 0.2, scatter_power=0, **model), sight)
    assert np.allclose(arrays.mmse_estimate(observed, 0, rho=rho), observed)


@pytest.mark.parametrize("level", [1, 1e-20, 1e12])
@pytest.mark.parametrize("kind", ["variance", "covariance", "covariances"])
@pytest.mark.parametrize(("nr", "streams"), [(1, 1), (4, 3), (2, 3)])
def test_detector_equals_the_textbooks(rng, nr, streams, kind, level):
    y, g, root = normal(rng, 2, 3, 5, nr), normal(rng, 2, 5, nr, streams), normal(rng, 2, nr, nr + 1)
    noise = {"variance": 0.2, "covariance": root[0] @ hermitian(root[0]), "covariances": root @ hermitian(root)}[kind]
    covariance = np.broadcast_to(0.2 * np.eye(nr) if kind == "variance" else noise, (2, nr, nr))
    weights = hermitian(g) @ np.linalg.inv(g @ hermitian(g) + covariance[:, None])
    gain = np.einsum("bnsr,bnrs->bns", weights, g).real[:, None]
    x, variance = arrays.mmse_detect(level * y, level * g, level**2 * noise)
    assert np.allclose(x, np.einsum("bnsr,btnr->btns", weights, y) / gain, rtol=1e-3, atol=1e-4)
    assert np.allclose(variance, 1 / gain - 1, rtol=1e-3)
    assert variance.shape == x.shape


def test_detector_without_noise_inverts_and_a_dead_stream_tells_nothing(rng):
    g, sent = normal(rng, 3, 4, 2), normal(rng, 5, 3, 2)
    g[1, :, 0] = 0
    x, variance = arrays.mmse_detect(np.einsum("nrs,tns->tnr", g, sent), g, 0)
    sent[:, 1, 0] = 0
    assert np.allclose(x, sent, atol=1e-4)
    assert np.array_equal(np.isinf(variance), sent == 0)
    assert np.all(variance[sent != 0] < 1e-6)


def test_a_chain_through_rayleigh_fading_has_the_closed_form_ber(rng):
    """BPSK with maximum-ratio combining of two antennas: Proakis, Digital Communications, on diversity."""
    bpsk, snr, bits, g = arrays.Constellation("bpsk"), 2.0, rng.integers(0, 2, (2000, 64)), normal(rng, 2000, 64, 2, 1)
    samples = arrays.ofdm_modulate(g[..., 0].swapaxes(1, 2) * bpsk.map(bits)[:, None], 8)
    y = arrays.ofdm_demodulate(samples + normal(rng, *samples.shape) / np.sqrt(snr), 8).swapaxes(1, 2)
    x, variance = arrays.mmse_detect(y[:, None], g, 1 / snr)
    llr, p = bpsk.demap(x[:, 0, :, 0], variance[:, 0, :, 0]), (1 - np.sqrt(snr / (1 + snr))) / 2
    assert np.mean((llr < 0) != bits) == pytest.approx(p**2 * (3 - 2 * p), rel=0.05)
    # True LLRs predict their own error rate.
    assert np.mean(stats.logistic.sf(np.abs(llr))) == pytest.approx(p**2 * (3 - 2 * p), rel=0.03)


CODE, CODEC, QPSK = arrays.Ldpc(41, 90), arrays.Codec("qpsk-0.5", 256), arrays.Constellation("qpsk")
# Each call, the last axes of its first array, and those and the type of each result.
CALLS = {
    "encode": (CODE.encode, (41,), [((90,), "u1")]),
    "decode": (CODE.decode_with_flags, (90,), [((41,), "u1"), ((), "?")]),
    "decode exactly": (arrays.Ldpc(41, 90, exact=True).decode, (90,), [((41,), "u1")]),
    "encode bytes": (CODEC.encode, (29,), [((256,), "c8")]),
    "encode uncoded": (arrays.Codec("bpsk-1", 256).encode, (29,), [((256,), "c8")]),
    "decode bytes": (lambda y: CODEC.decode(y, 0.5), (256,), [((29,), "u1"), ((), "?")]),
    "map": (QPSK.map, (6,), [((3,), "c8")]),
    "demap": (lambda y: QPSK.demap(y, 0.5), (3,), [((6,), "f4")]),
    "modulate": (lambda x: arrays.ofdm_modulate(x, 3), (64,), [((67,), "c8")]),
    "modulate any size": (lambda x: arrays.ofdm_modulate(x, 3), (10,), [((13,), "c8")]),
    "demodulate": (lambda x: arrays.ofdm_demodulate(x, 3), (67,), [((64,), "c8")]),
    "rzf": (lambda h: arrays.rzf_precoder(h, 0.1), (2, 3), [((3, 2), "c8")]),
    "zf": (arrays.zf_precoder, (2, 3), [((3, 2), "c8")]),
    "matched": (arrays.matched_precoder, (1, 3), [((3, 1), "c8")]),
    "estimate": (lambda h: arrays.mmse_estimate(h, 0.1, rho=0.5), (8, 1), [((8, 1), "c8")]),
    "detect": (
        lambda y: arrays.mmse_detect(y, np.ones((3, 2, 1)), 0.1),
        (4, 3, 2),
        [((4, 3, 1), "c8"), ((4, 3, 1), "f4")],
    ),
}


def results(name, values):
    result = CALLS[name][0](values)
    return result if isinstance(result, tuple) else (result,)


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize("batch", [(), (0,), (2, 0), (1,), (2, 3)])
def test_any_batch_gives_what_its_members_give_alone(rng, name, batch):
    _, axes, expected = CALLS[name]
    values = rng.integers(0, 2, batch + axes)
    together = results(name, values)
    assert [(each.shape, each.dtype) for each in together] == [(batch + last, kind) for last, kind in expected]
    for index in np.ndindex(batch):
        assert all(
            np.allclose(a[index], b, atol=1e-5) for a, b in zip(together, results(name, values[index]), strict=True)
        )


@pytest.mark.parametrize("name", CALLS)
def test_any_type_or_layout_gives_the_same_and_is_left_alone(rng, name):
    values = rng.integers(0, 2, (2, *CALLS[name][1]))
    kinds = ["?", "u1", ">i2", "f2", "f4", ">f8", "g"] + ["c8", "c16", "G"] * (
        name.split()[0] not in ("encode", "decode", "map")
    )
    expected = results(name, values)
    assert all(np.array_equal(*pair) for pair in zip(results(name, values.tolist()), expected, strict=True))
    for kind in kinds:
        typed = values.astype(kind)
        locked = np.frombuffer(b"x" + typed.tobytes(), kind, offset=1).reshape(values.shape)
        for form in (typed, locked, np.asfortranarray(typed), np.repeat(typed, 2, axis=-1)[..., ::2]):
            for got, wanted in zip(results(name, form), expected, strict=True):
                assert np.array_equal(got, wanted)
                assert not np.shares_memory(got, form)
            assert np.array_equal(form, values)


@pytest.mark.parametrize("name", CALLS)
def test_nan_and_things_that_are_not_arrays_are_refused(name):
    spoilt = np.zeros((2, *CALLS[name][1]))
    spoilt.flat[-1] = np.nan
    for value in (spoilt, np.ma.masked_invalid(spoilt), None, 1, "text", [[0, 1], [0]], {}):
        with pytest.raises(InputError, match=r"^(bits|llr|payload|symbols|grid|samples|h|observed|y) .*must"):
            results(name, value)


H, Y, G = np.ones((2, 3)), np.ones((4, 3, 2)), np.ones((3, 2, 1))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: arrays.Ldpc(31, 100), "k = 31: .* 32 to 8448"),
        (lambda: arrays.Ldpc(100.0, 200), "k = 100.0"),
        (lambda: arrays.Ldpc(100, 100), "n = 100: .* from 101"),
        (lambda: arrays.Ldpc(4000, 20000), "k = 4000: must be 3840 or less"),
        (lambda: arrays.Ldpc(100, 200, exact="no"), "exact"),
        (lambda: CODE.encode(np.zeros(40)), r"bits has shape \(40,\): must be \[..., 41\]"),
        (lambda: CODE.encode(np.full(41, 2)), "bits must hold only 0 and 1"),
        (lambda: CODE.encode(np.full(41, -1)), "bits must hold only 0 and 1"),
        (lambda: CODE.encode(np.full(41, 0.5)), "bits must hold only 0 and 1"),
        (lambda: CODE.decode(np.zeros((90, 2))), "llr has shape"),
        (lambda: CODE.decode(np.zeros(90, complex)), "llr .* real numbers"),
        (lambda: arrays.Codec("qpsk-0.99"), "modcod"),
        (lambda: arrays.Codec(None), "modcod"),
        (lambda: arrays.Codec("qpsk-0.5", 255), "codeword_symbols"),
        (lambda: CODEC.encode(b"short"), r"payload .* \[..., 29\]"),
        (lambda: CODEC.encode(np.full(29, 256)), "payload .* 0 to 255"),
        (lambda: CODEC.decode(np.zeros(256), -1), "noise_variance"),
        (lambda: arrays.Constellation("16qan"), "did you mean '16qam'"),
        (lambda: QPSK.map([0, 1, 1]), "bits .* multiple of 2"),
        (lambda: QPSK.demap([1e20], 1), "symbols .* beyond"),
        (lambda: QPSK.demap([1, 1], [1, 1, 1]), r"noise_variance .* broadcast to \(2,\)"),
        (lambda: QPSK.demap([1, 1], np.nan), "noise_variance"),
        (lambda: arrays.ofdm_modulate(np.ones(64), 65), "prefix = 65"),
        (lambda: arrays.ofdm_modulate(np.ones((2, 0)), 0), "grid .* N of 1 or more"),
        (lambda: arrays.ofdm_modulate([1e300], 0), "grid .* beyond"),
        (lambda: arrays.ofdm_demodulate(np.ones(64), -1), "prefix = -1"),
        (lambda: arrays.rzf_precoder(H, -1), "alpha = -1"),
        (lambda: arrays.rzf_precoder(H, [1, 2]), "alpha .* one number"),
        (lambda: arrays.rzf_precoder(H, 1, streams=3), "streams = 3"),
        (lambda: arrays.zf_precoder(H.T), "h .* Nr <= Nt"),
        (lambda: arrays.matched_precoder(H * np.inf), "h holds"),
        (lambda: arrays.mmse_estimate(H, np.nan), "noise_variance"),
        (lambda: arrays.mmse_estimate(H, 1, rho=1), "rho = 1"),
        (lambda: arrays.mmse_estimate(H, 1, line_of_sight=H.T), "line_of_sight .* broadcast"),
        (lambda: arrays.mmse_detect(Y, G[:2], 1), r"g .* \[..., 3, 2, streams\]"),
        (lambda: arrays.mmse_detect(Y, [G, G], 1), "g .* broadcast"),
        (lambda: arrays.mmse_detect(Y, G, -1), "noise = -1"),
        (lambda: arrays.mmse_detect(Y, G, [1, 1]), r"noise .* \[..., 2, 2\]"),
        (lambda: arrays.mmse_detect(Y, G, [[1, 1], [0, 1]]), "noise .* Hermitian"),
        (lambda: arrays.mmse_detect(Y, G, [[1, 2], [2, 1]]), "noise .* negative eigenvalue"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


HOMES = sorted({getattr(arrays, name).__module__ for name in arrays.__all__})


@pytest.mark.parametrize("home", HOMES)
def test_docstring_examples(home):
    failed, attempted = doctest.testmod(importlib.import_module(home))
    assert failed == 0 < attempted


def test_every_name_has_an_example_and_is_in_the_manual(root):
    manual = (root / "docs/arrays.md").read_text()
    assert [name for name in arrays.__all__ if ">>>" not in getattr(arrays, name).__doc__] == []
    assert [name for name in arrays.__all__ if f"| `{name}(" not in manual] == []


def test_using_all_of_it_loads_neither_gnu_radio_nor_the_scenario():
    script = f"""
import doctest, sys
from gnuradio.aerolink import arrays
assert not any(doctest.testmod(sys.modules[home]).failed for home in {HOMES})
print(*sys.modules)
"""
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "gnuradio.aerolink.coding.ldpc_decoder" in loaded
    assert not {"gnuradio.gr", "gnuradio.aerolink.settings.scenario", "gnuradio.aerolink.link"} & set(loaded)
