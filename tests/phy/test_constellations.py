import numpy as np
import py3gpp
import pytest
from gnuradio.aerolink import Counts, Modcod
from gnuradio.aerolink.coding.constellation import LLR_LIMIT, LLR_SCALE, constellation
from gnuradio.aerolink.kernels import randomness
from gnuradio.aerolink.link.awgn import AwgnLink
from gnuradio.aerolink.settings.modcod import MODULATION_BITS
from gnuradio.aerolink.study.summary import uncoded_ber
from scipy import special, stats


@pytest.mark.parametrize(("name", "bits"), MODULATION_BITS.items())
def test_points_and_llrs(name, bits):
    shape = constellation(name)
    assert len(np.unique(shape.points)) == 2**bits
    assert np.mean(np.abs(shape.points) ** 2) == pytest.approx(1, rel=1e-5)
    symbols, noise = randomness.gaussian(1, (1, 301)), np.full((1, 301), 0.7 / 2**bits, np.float32)
    metric = -(np.abs(symbols[0].astype(complex) - shape.points[:, None]) ** 2) / noise[0]
    ones = np.arange(2**bits) >> np.arange(bits)[::-1, None] & 1 == 1
    expected = np.array(
        [special.logsumexp(metric[~one], axis=0) - special.logsumexp(metric[one], axis=0) for one in ones]
    )
    assert np.allclose(shape.demap_exact(symbols, noise)[0] / LLR_SCALE, expected, atol=0.01)
    limit = LLR_LIMIT / LLR_SCALE
    assert np.allclose(shape.demap(symbols, noise)[0] / LLR_SCALE, np.clip(expected, -limit, limit), atol=0.2)


@pytest.mark.parametrize("name", ["qpsk", "16qam", "64qam", "256qam"])
def test_square_labels_are_those_of_38211(name):
    bits = MODULATION_BITS[name]
    planes = np.arange(2**bits)[:, None] >> np.arange(bits)[::-1] & 1
    assert np.allclose(constellation(name).points, py3gpp.nrSymbolModulate(planes.ravel(), name.upper()), atol=1e-6)


@pytest.mark.parametrize(("name", "esn0_db"), [("bpsk", 4), ("qpsk", 7), ("16qam", 14), ("64qam", 20), ("256qam", 26)])
def test_uncoded_ber_agrees_with_theory(name, esn0_db):
    bits, snr = MODULATION_BITS[name], 10 ** (esn0_db / 10)
    # The nearest-neighbour formula for Gray QAM, in any textbook.
    theory = 4 / bits * (1 - 2 ** (-bits / 2)) * stats.norm.sf(np.sqrt(3 * snr / (2**bits - 1)))
    theory = stats.norm.sf(np.sqrt(2 * snr)) if bits == 1 else theory
    link = AwgnLink(Modcod(name, 0.5))
    assert sum((link.batch(i, esn0_db) for i in range(8)), Counts()).summary()["raw_ber"] == pytest.approx(
        theory, rel=0.04
    )
    assert uncoded_ber(constellation(name), esn0_db) == pytest.approx(theory, rel=0.002)
