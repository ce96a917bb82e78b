import hashlib

import numpy as np
import pytest
from gnuradio.aerolink import Modcod
from gnuradio.aerolink.acm.thresholds import waterfalls
from gnuradio.aerolink.coding.codec import codec
from gnuradio.aerolink.coding.constellation import constellation
from gnuradio.aerolink.coding.ldpc import CircularBuffer
from gnuradio.aerolink.coding.redundancy import VERSIONS, Piece, decode_pieces, encode_piece, first_piece, next_version
from gnuradio.aerolink.kernels.randomness import gaussian
from gnuradio.aerolink.settings.modcod import MODULATION_BITS
from hypothesis import given, settings, strategies as st


def any_payload(code, words):
    return np.random.default_rng(0).integers(0, 256, (words, code.payload_bytes), dtype=np.uint8)


def heard(code, payload, piece, esn0_db, seed=1, exact=False):
    shape, noise = constellation(piece.modulation), 10 ** (-esn0_db / 10)
    symbols = shape.map(encode_piece(code, payload, piece)) + gaussian(seed, (len(payload), piece.symbols), noise)
    return (shape.demap_exact if exact else shape.demap)(symbols, np.full(symbols.shape, noise, np.float32))


def decoded_share(code, pieces, esn0_db, words=16, exact=False):
    payload = any_payload(code, words)
    llrs = [heard(code, payload, piece, esn0_db, seed, exact) for seed, piece in enumerate(pieces, 1)]
    decoded, good = decode_pieces(code, pieces, llrs)
    assert np.array_equal(good, (decoded == payload).all(axis=1))
    return good.mean()


def middle_db(modulation, rate):
    return waterfalls(2048)[Modcod(modulation, rate)].middle_db


# Each digest is of py3gpp 0.6.0's nrLDPCEncode and nrRateMatchLDPC for versions 0 to 3, given our scrambled code
# blocks. Its bits were packed into labels, and the blocks' labels taken in turn.
@pytest.mark.parametrize(
    ("first", "modulation", "symbols", "digest"),
    [
        pytest.param(("16qam", 0.853, 2048), "16qam", 300, "8d2b3ca71a37a477", id="graph 1, short"),
        pytest.param(("64qam", 0.6875, 2048), "256qam", 2048, "8c833efe0dd9c9cb", id="graph 1, no filler"),
        pytest.param(("64qam", 0.76, 8064), "qpsk", 1003, "3d805acf0c9a9ee0", id="graph 1, five blocks"),
        pytest.param(("qpsk", 0.72, 2048), "64qam", 4000, "dc206ea3058b59dc", id="graph 1, several turns"),
        pytest.param(("qpsk", 0.7, 32), "16qam", 40, "db2d8e7a628d7eaa", id="graph 1, k0 in the filler"),
        pytest.param(("qpsk", 0.533, 2048), "bpsk", 1500, "c6160a7095bcf07e", id="graph 2, short"),
        pytest.param(("qpsk", 0.2, 2048), "qpsk", 6000, "e03f6f26d84d3fb4", id="graph 2, several turns"),
        pytest.param(("16qam", 0.3, 8064), "64qam", 2000, "2865b4df88c78b93", id="graph 2, three blocks"),
    ],
)
def test_every_version_equals_py3gpp(first, modulation, symbols, digest):
    code = codec(*first)
    payload = (np.arange(code.payload_bytes) % 251).astype(np.uint8)[None]
    labels = np.vstack([encode_piece(code, payload, Piece(version, modulation, symbols)) for version in VERSIONS])
    assert hashlib.sha256(labels.astype("<u2").tobytes()).hexdigest()[:16] == digest


@pytest.mark.parametrize(
    ("first", "esn0_db", "exact"), [(("64qam", 0.76, 8064), 15.15, False), (("qpsk", 0.4, 256), -0.8, True)]
)
def test_the_first_piece_alone_is_the_codec(first, esn0_db, exact):
    code = codec(*first, exact)
    payload, piece = any_payload(code, 12), first_piece(code)
    assert np.array_equal(encode_piece(code, payload, piece), code.encode(payload))
    llr = heard(code, payload, piece, esn0_db, exact=exact)
    (decoded, good), (expected, expected_good) = decode_pieces(code, [piece], [llr]), code.decode(llr)
    assert 0 < good.sum() < 12
    assert np.array_equal(decoded, expected)
    assert np.array_equal(good, expected_good)


modulations = st.sampled_from(list(MODULATION_BITS))


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.builds(codec, modulations, st.integers(200, 930).map(lambda rate: rate / 1000), st.integers(256, 9000)),
    st.lists(st.builds(Piece, st.sampled_from(VERSIONS), modulations, st.integers(30, 12000)), max_size=3),
)
def test_any_clean_pieces_decode(code, pieces):
    assert decoded_share(code, [*pieces, first_piece(code)], 50, words=2) == 1


@pytest.mark.parametrize(("modulation", "rate"), [("qpsk", 0.4), ("16qam", 0.6), ("64qam", 0.76), ("1024qam", 0.885)])
def test_a_piece_makes_up_for_two_db_at_about_the_size_that_capacity_asks(modulation, rate):
    code, needed_db = codec(modulation, rate, 2048), middle_db(modulation, rate)
    share = np.log1p(10 ** (needed_db / 10)) / np.log1p(10 ** ((needed_db - 2) / 10)) - 1
    first = first_piece(code)

    def decoded_with(margin):
        symbols = round(margin * share * code.symbols)
        piece = Piece(next_version(code, [first], modulation, symbols), modulation, symbols)
        return decoded_share(code, [first, piece], needed_db - 2)

    assert decoded_share(code, [first], needed_db - 2) == 0
    assert decoded_with(0.7) == 0
    assert decoded_with(1.7) == 1


@pytest.mark.parametrize("exact", [False, True])
def test_new_parity_beats_chase_combining_at_a_high_rate(exact):
    code = codec("qpsk", 0.88, 512, exact)
    first, alone_db = first_piece(code), middle_db("qpsk", 0.88)
    # A repeat gains 3 dB and no more.
    assert decoded_share(code, [first, first], alone_db - 2, 4, exact) == 1
    assert decoded_share(code, [first, first], alone_db - 4.5, 4, exact) == 0
    assert decoded_share(code, [first, Piece(2, "qpsk", 512)], alone_db - 4.5, 4, exact) == 1


@pytest.mark.parametrize("exact", [False, True])
def test_pieces_decode_without_the_first_transmission(exact):
    code = codec("16qam", 0.6, 256, exact)
    assert decoded_share(code, [Piece(3, "16qam", 256)], 10, 4, exact) == 1
    assert decoded_share(code, [Piece(2, "64qam", 100), Piece(3, "qpsk", 600)], 4, 4, exact) == 1
    assert decoded_share(code, [Piece(2, "16qam", 100)], 30, 4, exact) == 0
    assert decoded_share(code, [Piece(1, "bpsk", 1)], 30, 1, exact) == 0


def test_checks_whose_parity_is_unsent_cost_the_decoder_nothing():
    first = codec("16qam", 0.853, 2048).code
    both = CircularBuffer.of(first).code([(0, first.n), (3, 2 * first.z)])
    assert both.row_start.size == first.row_start.size + 2


def test_versions_go_to_unsent_bits_and_then_to_the_weakest():
    code, sent = codec("256qam", 0.93, 512), []
    assert next_version(code, sent, "256qam", 128) == 0
    sent.append(first_piece(code))
    for _ in range(3):
        sent.append(Piece(next_version(code, sent, "256qam", 128), "256qam", 128))
    assert [piece.version for piece in sent] == [0, 2, 3, 1]
    # Version 0 would repeat the bits that the first transmission protected best.
    assert decoded_share(code, sent, 16.5) == 1
    assert decoded_share(code, [*sent[:-1], Piece(0, "256qam", 128)], 16.5) == 0


def test_a_version_that_a_long_first_transmission_has_passed_is_skipped():
    code = codec("qpsk", 0.4, 8064)
    assert next_version(code, [first_piece(code)], "qpsk", 1000) == 3


def test_pieces_that_do_not_fit_are_refused():
    code = codec("64qam", 0.76, 8064)
    for piece in (Piece(4, "qpsk", 100), Piece(-1, "qpsk", 100), Piece(2, "qpsk", code.blocks - 1)):
        with pytest.raises(ValueError, match="needs a version"):
            encode_piece(code, any_payload(code, 1), piece)
    with pytest.raises(ValueError, match="needs LLRs of shape"):
        decode_pieces(code, [Piece(2, "qpsk", 100)], [np.zeros((1, 4, 50), np.int16)])
    with pytest.raises(ValueError, match="cannot decode 0 pieces"):
        decode_pieces(code, [], [])
