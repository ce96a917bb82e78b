import numpy as np
import pytest
from gnuradio.aerolink import AcmTable, Counts, InputError, Modcod, Scenario
from gnuradio.aerolink.acm.controller import Controller
from gnuradio.aerolink.acm.thresholds import LADDER, SHAPED_LADDER, information_bits, waterfall_of, waterfalls
from gnuradio.aerolink.coding.codec import LdpcCodec
from gnuradio.aerolink.coding.constellation import LLR_LIMIT, LLR_SCALE, constellation
from gnuradio.aerolink.kernels import randomness
from gnuradio.aerolink.link.awgn import AwgnLink
from gnuradio.aerolink.link.frames import format_of
from gnuradio.aerolink.phy import header
from gnuradio.aerolink.phy.frame import Frame
from gnuradio.aerolink.phy.layers import Layer, Repeat
from gnuradio.aerolink.settings.modcod import SHAPED_BITS
from gnuradio.aerolink.study.labels import value_text
from scipy import spatial

SHAPED = Modcod("64nuc", 0.611)
CURE = "--harq 2 or --stream-modes own"
# The Es/N0 in dB that each was shaped for.
DESIGN_DB = dict(zip(SHAPED_BITS, (6, 9, 12, 15, 17.5, 21, 27, 31), strict=True))


def bitwise_information(points, esn0_db):
    """H(Y) - H(Y | bit), summed over the bits, by integrating the densities on a grid."""
    sigma, bits = np.sqrt(10 ** (-esn0_db / 10) / 2), len(points).bit_length() - 1
    reach = np.abs(points.view(np.float32)).max() + 6 * sigma
    grid = np.arange(-reach, reach, sigma)
    across, up = (np.exp(-(((grid - part[:, None]) / sigma) ** 2) / 2) for part in (points.real, points.imag))

    def entropy(chosen):
        chances = across[chosen].T @ up[chosen]
        chances = chances[chances > 1e-30] / chances.sum()
        return -chances @ np.log2(chances)

    ones = np.arange(len(points)) >> np.arange(bits)[:, None] & 1 == 1
    return bits * entropy(slice(None)) - sum(entropy(one) + entropy(~one) for one in ones) / 2


@pytest.mark.parametrize(
    ("name", "gain_bits"), list(zip(SHAPED_BITS, (0.03, 0.08, 0.13, 0.18, 0.15, 0.25, 0.25, 0.25), strict=True))
)
def test_shaping_carries_more_than_any_qam_at_the_same_energy(name, gain_bits):
    points, esn0_db = constellation(name).points, DESIGN_DB[name]
    assert np.mean(np.abs(points) ** 2) == pytest.approx(1, rel=1e-5)
    places = points.view(np.float32).reshape(-1, 2)
    assert spatial.KDTree(places).query(places, 2)[0][:, 1].min() > 0.005
    shaped = bitwise_information(points, esn0_db)
    rivals = [constellation(each).points for each in ("16qam", "32qam", "64qam", "256qam", "1024qam")]
    best = max(bitwise_information(each, esn0_db) for each in rivals)
    assert best + gain_bits < shaped < np.log2(1 + 10 ** (esn0_db / 10))
    assert information_bits(name, esn0_db) == pytest.approx(shaped, abs=0.02)


@pytest.mark.parametrize(("name", "esn0_db"), DESIGN_DB.items())
def test_fast_demapper_is_near_log_map_where_the_shape_is_used(name, esn0_db):
    shape, noise = constellation(name), 10 ** (-esn0_db / 10)
    labels = np.random.default_rng(0).integers(0, len(shape.points), (1, 1000), np.uint16)
    symbols, variances = shape.map(labels) + randomness.gaussian(1, (1, 1000), noise), np.full((1, 1000), noise, "f")
    exact = shape.demap_exact(symbols, variances).clip(-LLR_LIMIT, LLR_LIMIT)
    errors = (shape.demap(symbols, variances) - exact) / LLR_SCALE
    assert np.abs(errors).max() < 0.3
    assert errors.std() < 0.05


@pytest.mark.parametrize("name", SHAPED_BITS)
def test_the_closest_points_are_told_apart_from_50_db_up(name):
    code = LdpcCodec(name, 0.93, 3000)
    payload = np.random.default_rng(0).integers(0, 256, (2, code.payload_bytes), np.uint8)
    sent = code.constellation.map(code.encode(payload))
    for noise in (1e-5, 1e-9, 0):
        assert np.array_equal(code.decode(code.demap(sent, np.full(sent.shape, noise, np.float32)))[0], payload)


def test_shaped_waterfalls_are_given_only_on_request_and_where_measured():
    assert set(waterfalls(8064)) == set(waterfalls(2048, shaped=True)) == set(LADDER)
    assert set(waterfalls(8064, shaped=True)) == {*LADDER, *SHAPED_LADDER}
    for modcod in SHAPED_LADDER:
        assert 0.8 < waterfall_of(modcod, 8064).middle_db - 10 * np.log10(2**modcod.bits_per_symbol - 1) < 2.3, modcod


@pytest.mark.parametrize(("modcod", "length"), [(SHAPED, 8192), (Modcod("128nuc", 0.7), 1024)])
def test_waterfalls_are_those_of_this_decoder(modcod, length):
    link, (middle_db, width_db) = AwgnLink(modcod, length, seed=1), waterfall_of(modcod, length)
    below, above = (
        sum((link.batch(i, middle_db + side * width_db) for i in range(6)), Counts()).codeword_errors
        / (6 * link.batch_words)
        for side in (-1, 1)
    )
    assert below > 0.6 > 0.4 > above


def test_the_first_header_refuses_a_shaped_modcod():
    scenario = Scenario(profile="radio")
    form = format_of(scenario)
    with pytest.raises(InputError, match=CURE):
        Controller(scenario, form, AcmTable.fixed(SHAPED))
    with pytest.raises(InputError, match=CURE):
        pytest.importorskip("gnuradio.aerolink.blocks.control").AcmController(
            scenario, modcod="qpsk-0.5", ceiling=SHAPED.name
        )
    with pytest.raises(ValueError, match="no number for 64nuc"):
        header.pack(Frame(0, 10.0, SHAPED, 1), 100, form)
    for cured in (scenario.replace(harq=2), scenario.replace(stream_modes="own"), Scenario()):
        Controller(cured, format_of(cured), AcmTable.fixed(SHAPED))


@pytest.mark.parametrize("name", SHAPED_BITS)
def test_the_layered_header_names_shaped_modcods_in_two_symbols(name):
    form, modcod = format_of(Scenario(profile="sky", nr=4, harq=4, stream_modes="own")), Modcod(name, 0.7)
    layers = Layer(modcod), Layer(SHAPED, Repeat(3, 0, 2, modcod, 1, 1, 1, 2, 2))
    read = header.unpack(header.pack(Frame(0, 10.0, modcod, 2, 7, None, layers), 100, form), form)
    assert read.layers == layers
    assert form.header.stop - form.header.start == 2


def test_names():
    assert Modcod.parse("64-NUC 0.611") == SHAPED
    assert value_text("modcod", SHAPED.name) == "64-NUC rate 0.611"
