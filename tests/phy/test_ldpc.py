import contextlib
import io
import os

import numpy as np
import py3gpp
import pytest
from gnuradio.aerolink import Counts, Modcod
from gnuradio.aerolink.acm.thresholds import LADDER
from gnuradio.aerolink.coding import code_block, ldpc, ldpc_decoder
from gnuradio.aerolink.coding.codec import LdpcCodec
from gnuradio.aerolink.kernels.randomness import gaussian
from gnuradio.aerolink.link.awgn import AwgnLink
from gnuradio.aerolink.settings.modcod import MODULATION_BITS, UNIFORM_BITS, VERSAFEC_EBN0_DB
from hypothesis import given, settings, strategies as st


def count(name, esn0_db, batches, **options):
    link = AwgnLink(Modcod.parse(name), **options)
    return sum((link.batch(number, esn0_db) for number in range(batches)), Counts())


@pytest.mark.parametrize(
    ("k", "n", "graph", "z", "modulation"),
    [
        (6988, 8192, 1, 320, "16QAM"),
        (8448, 12288, 1, 384, "64QAM"),
        (4500, 12288, 1, 208, "QPSK"),
        (2184, 4096, 2, 224, "QPSK"),
        (1000, 2048, 2, 104, "BPSK"),
        (820, 4096, 2, 88, "QPSK"),
        (700, 4000, 2, 72, "QPSK"),
    ],
)
def test_encoder_and_rate_matching_equal_py3gpp(k, n, graph, z, modulation):
    bits = np.random.default_rng(k).integers(0, 2, k, dtype=np.uint8)
    block = np.r_[bits, -np.ones((22 if graph == 1 else 10) * z - k)].astype(int)[:, None]
    with contextlib.redirect_stdout(io.StringIO()):
        expected = py3gpp.nrRateMatchLDPC(py3gpp.nrLDPCEncode(block, graph), n, 0, modulation, 1).ravel()
    code = ldpc.ldpc_code(k, n)
    planes = ldpc.encode(code, bits[None]).reshape(MODULATION_BITS[modulation.lower()], -1)
    assert (ldpc.base_graph(k, n), code.z) == (graph, z)
    assert np.array_equal(planes.T.ravel(), expected)


def test_crc_is_crc24a():
    # The check value of CRC-24/LTE-A in the catalogue of parametrised CRC algorithms.
    assert code_block.crc24(np.frombuffer(bytearray(b"123456789"), np.uint8)) == 0xCDE703
    data = np.random.default_rng(0).integers(0, 256, 101, dtype=np.uint8)
    tail = py3gpp.nrCRCEncode(np.unpackbits(data).astype(int), "24A").ravel()[-24:]
    assert code_block.crc24(data) == int("".join(str(int(bit)) for bit in tail), 2)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.sampled_from(list(UNIFORM_BITS)),
    st.integers(200, 930),
    st.integers(256, 9000),
    st.sampled_from([1e-4, 1e-9, 0]),
)
def test_any_code_decodes_a_clean_word_at_any_high_snr(modulation, rate, symbols, noise):
    code = LdpcCodec(modulation, rate / 1000, symbols)
    payload = np.random.default_rng(rate).integers(0, 256, (2, code.payload_bytes), dtype=np.uint8)
    sent = code.constellation.map(code.encode(payload))
    decoded, good = code.decode(code.demap(sent, np.full(sent.shape, noise, np.float32)))
    assert good.all()
    assert np.array_equal(decoded, payload)
    assert code.info_bits / code.coded_bits == pytest.approx(rate / 1000, abs=0.005)


@pytest.mark.parametrize(("rate", "symbols"), [(0.2, 256), (0.2, 9000), (0.5, 2048), (0.85, 2048)])
def test_llrs_at_the_ends_of_their_range_decode(rate, symbols):
    code = LdpcCodec("qpsk", rate, symbols)
    payload = np.random.default_rng(0).integers(0, 256, (2, code.payload_bytes), dtype=np.uint8)
    bits = code.encode(payload)[:, None] >> np.array([[1], [0]]) & 1
    decoded, good = code.decode(np.where(bits, -32768, 32767).astype(np.int16))
    assert good.all()
    assert np.array_equal(decoded, payload)


def test_a_words_outcome_does_not_depend_on_its_neighbours():
    """Near the threshold a batch mixes words that 8 bits decode, words that need 16, and words that fail."""
    code = LdpcCodec("qpsk", 0.533, 2048)
    payload = np.random.default_rng(0).integers(0, 256, (24, code.payload_bytes), dtype=np.uint8)
    symbols = code.constellation.map(code.encode(payload)) + gaussian(1, (24, 2048), 0.78)
    llr = code.demap(symbols, np.full(symbols.shape, 0.78, np.float32))
    decoded, good = code.decode(llr)
    assert 0 < good.sum() < 24
    assert np.array_equal(good, (decoded == payload).all(axis=1))
    assert np.array_equal(decoded, np.concatenate([code.decode(word[None])[0] for word in llr]))


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("value", [0, np.nan, np.inf])
def test_silence_and_nan_fail_the_crc(value, exact):
    code = LdpcCodec("16qam", 0.5, 256, exact)
    assert not code.decode(code.demap(np.full((1, 256), value, np.complex64), np.ones((1, 256), np.float32)))[1].any()


@pytest.mark.parametrize(
    ("name", "sionna_db", "sizes"), [("16qam-0.853", 12.1, (6988, 8192)), ("qpsk-0.533", 1.9, (2184, 4096))]
)
def test_one_percent_is_reached_by_sionnas_threshold_and_not_past_capacity(name, sionna_db, sizes):
    modcod = Modcod.parse(name)
    assert AwgnLink(modcod).codec.code[:2] == sizes
    assert count(name, sionna_db, 30).codeword_errors < 0.01 * 960
    hopeless = count(name, 10 * np.log10(2**modcod.bits_per_symbol - 1), 1)
    assert hopeless.codeword_errors == 32
    assert hopeless.undetected_errors == 0


def test_fast_decoder_is_within_a_tenth_of_a_db_of_exact():
    exact, fast = count("qpsk-0.533", 1.1, 3, exact=True), count("qpsk-0.533", 1.2, 3)
    assert 0 < fast.codeword_errors <= exact.codeword_errors < 0.6 * exact.codewords


def test_versafec_points_are_the_published_ones_and_decode(shared):
    rows = [line.split(",") for line in (shared / "reference/versafec.csv").read_text().splitlines()[1:]]
    assert {Modcod.parse(f"{name} {rate}"): float(db) for name, rate, db in rows} == VERSAFEC_EBN0_DB
    for modcod, ebn0_db in VERSAFEC_EBN0_DB.items():
        assert modcod in LADDER
        assert count(modcod.name, AwgnLink(modcod).esn0_db(ebn0_db), 8).bit_errors == 0


def test_codec_command(aerolink):
    result = aerolink("codec", "--modcod", "QPSK-0.533", "--ebn0", 1.0, "--bits", 500_000, "--json")
    assert result["bits"] >= 500_000
    assert 0 < result["codeword_errors"] < result["codewords"] / 4 < result["bit_errors"]
    assert "0.2 to 0.93" in aerolink("codec", "--modcod", "qpsk-0.99", "--ebn0", 1, code=2).stderr


def test_a_processor_without_vector_extensions_decodes_too(aerolink, tmp_path):
    plain = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    result = aerolink("codec", "--modcod", "16qam-0.853", "--esn0", 12.2, "--bits", 1e6, "--json", env=plain)
    assert result["bit_errors"] == 0 < result["raw_ber"]


@pytest.mark.parametrize(("name", "symbols", "esn0_db"), [("16qam-0.853", 2048, 10.8), ("qpsk-0.4", 1024, -1.8)])
def test_a_hopeless_word_is_given_up_early_with_the_errors_of_belief_propagation(name, symbols, esn0_db):
    fast, exact = (AwgnLink(Modcod.parse(name), symbols, each).batch(0, esn0_db, 4) for each in (False, True))
    assert fast.codeword_errors == exact.codeword_errors == 4
    assert fast.bit_errors == pytest.approx(exact.bit_errors, rel=0.1)
    code, rows = LdpcCodec(name.split("-")[0], Modcod.parse(name).rate, symbols), []
    llr = code.demap(
        code.constellation.map(code.encode(np.zeros((1, code.payload_bytes), np.uint8)))
        + gaussian(1, (1, symbols), noise := 10 ** (-esn0_db / 10)),
        np.full((1, symbols), noise, np.float32),
    )

    def rule(sizes):
        rows.append(1)
        return ldpc_decoder._plain_min_star(ldpc_decoder._plain_fine_sum, ldpc_decoder.FINE.limit, sizes)

    bits = np.zeros(code.code.k, np.uint8)
    assert not ldpc_decoder.plain_layered(code.code, llr.ravel(), None, bits, rule, ldpc_decoder.FINE, 2**15)
    assert len(rows) <= 10 * (len(code.code.row_start) - 1)
