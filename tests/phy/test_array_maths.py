import numpy as np
import pytest
from gnuradio.aerolink import Scenario
from gnuradio.aerolink.channel.convolution import Convolution, convolve_all
from gnuradio.aerolink.channel.domains import DOMAINS
from gnuradio.aerolink.channel.paths import Paths
from gnuradio.aerolink.kernels import linear
from gnuradio.aerolink.kernels.randomness import gaussian
from gnuradio.aerolink.link import precoding
from gnuradio.aerolink.link.frames import format_of
from gnuradio.aerolink.phy import detection, estimation, ofdm
from gnuradio.aerolink.phy.frame import Frame
from gnuradio.aerolink.phy.precoded import PrecodedGrid, PrecodedSamples
from gnuradio.aerolink.radio.shaping import oversampled
from hypothesis import example, given, settings, strategies as st

quick = settings(max_examples=25, deadline=None, derandomize=True)


def plain_convolution(taps, delays, samples):
    lines = np.hstack(list(samples))
    sums = np.sum([taps[..., i] @ np.roll(lines, delay, axis=1) for i, delay in enumerate(delays)], axis=0)
    return np.stack(np.split(sums, len(samples), axis=1))


@quick
@given(st.integers(1, 9), st.integers(1, 11), st.sampled_from([8, 64, 136]), st.booleans())
def test_apply_is_a_matrix_product(rows, columns, size, transposed):
    matrices = (
        gaussian(1, (columns, rows, size)).transpose(1, 0, 2) if transposed else gaussian(1, (rows, columns, size))
    )
    grid = gaussian(2, (3, columns, size))
    expected = linear._apply.twin(matrices, False, grid, None, False)
    out = linear.apply(matrices, grid)
    assert np.allclose(out, expected, atol=1e-4)
    assert np.allclose(linear.apply(matrices, grid, out, add=True), 2 * expected, atol=1e-4)


@quick
@given(st.integers(1, 6), st.integers(1, 5), st.integers(9, 700), st.integers(0, 3000))
@example(4, 5, 544, 7)
@example(3, 2, 544, 255)
@example(3, 2, 544, 256)
def test_convolution_in_groups_of_taps_equals_the_plain_one(outputs, inputs, length, far):
    taps, delays, samples = gaussian(1, (outputs, inputs, 3)), np.array([0, 2, far]), gaussian(2, (4, inputs, length))
    (heard,) = convolve_all([Convolution(taps[None], delays, samples.shape)], samples)
    assert np.allclose(heard, plain_convolution(taps, delays, samples), atol=1e-4)


@pytest.mark.parametrize("size", 2 ** np.arange(6, 14))
def test_ofdm_is_numpys_unitary_transform_with_a_prefix(size):
    grid = gaussian(1, (5, 3, size))
    samples = ofdm.modulate(grid, 13)
    assert np.allclose(samples, ofdm.modulate_any_size(grid, 13), atol=2e-6)
    assert np.allclose(ofdm.demodulate(samples, 13), grid, atol=2e-6)


@pytest.mark.parametrize("size", [32, 96])
def test_a_size_without_a_transform_is_refused(size):
    with pytest.raises(ValueError, match=f"no transform has {size} points"):
        ofdm.modulate(gaussian(1, (1, 1, size)), 4)


@quick
@given(st.integers(1, 5), st.integers(1, 6), st.integers(1, 9))
def test_modulating_with_beams_precodes_first(symbols, streams, antennas):
    grid, weights = gaussian(1, (symbols, streams, 64)), gaussian(2, (streams, antennas, 64))
    expected = ofdm.modulate(linear.apply(weights.transpose(1, 0, 2), grid), 4)
    assert np.allclose(PrecodedSamples(grid, weights, 4)[:], expected, atol=1e-5)


@pytest.mark.parametrize("factor", [2, 3, 8])
def test_oversampled_symbols_are_the_same_sinusoids(factor):
    grid, times = gaussian(1, (3, 2, 64)), np.arange(-4 * factor, 64 * factor) / factor
    expected = grid @ np.exp(2j * np.pi * np.outer(np.fft.fftfreq(64), times)) / 8
    assert np.allclose(oversampled(ofdm.modulate(grid, 4), 4, factor), expected, atol=1e-5)


@pytest.mark.parametrize(("antennas", "rho"), [(1, 0.5), (6, 0.0), (6, 0.9)])
def test_the_estimates_error_equals_equation_23_with_its_full_inverse(antennas, rho):
    own = 0.3 * np.kron(np.eye(2), rho ** np.abs(np.arange(antennas) - np.arange(antennas)[:, None]))
    weights = own @ np.linalg.inv(0.2 * np.eye(2 * antennas) + 1.4 * own)
    assert estimation.mmse_error(antennas, rho, 0.3, 0.4, 0.2) == pytest.approx(np.diag(own - weights @ own).mean())


def beams(channels, streams=4, **changes):
    scenario = Scenario(nt=channels.shape[2], **changes)
    precoder = precoding.Precoder(scenario, format_of(scenario), subcarriers=slice(0, 8))
    return precoder(Frame(0, 10, streams=streams), estimation.Estimate(channels, 0.05, 0.0, 0.1))


def test_rzf_equals_equations_11_12_and_70():
    channels = gaussian(1, (1, 4, 16, 8))
    h = channels[0, ..., 5].astype(complex)
    expected = np.linalg.inv(h.conj().T @ h / 16 + 4 * 0.05 * np.eye(16)) @ h.conj().T
    assert np.allclose(beams(channels)[..., 5].T, expected, atol=1e-4)


def test_zf_is_diagonal_and_neighbour_spares_the_others():
    channels = gaussian(1, (3, 4, 32, 8))
    assert np.allclose(
        np.einsum("rtk,stk->krs", channels[0], beams(channels[:1], precoder="zf")), 32 * np.eye(4), atol=1e-3
    )
    plain, sparing = beams(channels[:1], profile="radio"), beams(channels, profile="radio", precoder="neighbour")
    leaks = [np.mean(np.abs(np.einsum("lrtk,stk->lrsk", channels[1:], each)) ** 2) for each in (plain, sparing)]
    assert leaks[1] < leaks[0] / 1000


@pytest.mark.parametrize("precoder", ["rzf", "zf", "eb", "neighbour"])
@pytest.mark.parametrize("streams", [1, 4])
@pytest.mark.parametrize("kind", ["plain", "rank one", "zero", "nan", "huge"])
def test_every_precoder_stays_finite_and_within_its_power(precoder, streams, kind):
    channels = gaussian(1, (1, 4, 8, 8))
    if kind == "rank one":
        channels[:] = channels[:, :1]
    channels[..., 3:] *= {"zero": 0, "nan": np.nan, "huge": 1e15}.get(kind, 1)
    result = beams(channels, streams, profile="radio", precoder=precoder, regularisation=1e-12)
    assert np.isfinite(result).all()
    assert np.sum(np.abs(result) ** 2, axis=0).mean(axis=1).max() == pytest.approx(1, rel=1e-3)


def test_mmse_receiver_has_the_textbook_sinr():
    channel, root = gaussian(1, (3, 4, 8)), gaussian(2, (4, 4)).astype(complex)
    covariance = 0.1 * root @ root.conj().T
    weights, noise = detection.mmse_weights(channel, covariance)
    g = channel[..., 2].T.astype(complex)
    sinr = 1 / np.diag(np.linalg.inv(np.eye(3) + g.conj().T @ np.linalg.inv(covariance) @ g)).real - 1
    assert np.allclose(1 / noise[:, 2], sinr, rtol=1e-3)
    assert np.allclose(np.diag(weights[..., 2] @ g), 1, atol=1e-4)


def test_taps_that_move_through_a_long_frame_blend_the_plain_convolutions():
    taps, samples = gaussian(1, (41, 2, 16, 8), 9.0), gaussian(2, (40, 16, 544))
    shares, delays = (np.arange(544) + 0.5) / 544, np.arange(8)
    (heard,) = convolve_all([Convolution(taps, delays, samples.shape, np.arange(41.0), 544)], samples)
    for symbol in (0, 17, 39):
        start, end = (plain_convolution(own, delays, samples)[symbol] for own in taps[symbol : symbol + 2])
        assert np.allclose(heard[symbol], start + (end - start) * shares, atol=1e-3)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.integers(1, 45),
    st.sampled_from([(64, 5), (128, 32), (512, 32), (2048, 33)]),
    st.sampled_from([1, 2, 7, 100]),
    st.sampled_from([4, 40, 300, 5000]),
    st.booleans(),
)
def test_a_signal_that_is_made_as_it_is_read_arrives_as_the_whole_one_to_the_bit(symbols, sizes, times, far, has_ray):
    (size, prefix), delays = sizes, np.array([0, 2, far])
    streams, beams, taps = gaussian(1, (symbols, 2, size)), gaussian(2, (2, 41, size)), gaussian(3, (times, 3, 41, 3))
    paths = Paths(taps, np.array([0, 2, far + 0.3]), np.array([0, 0, 1.7])) if has_ray else Paths(taps, delays)
    cases = [("time", PrecodedSamples(streams, beams, prefix))]
    cases += [("frequency", PrecodedGrid(streams, beams))] * (far < prefix)
    for name, signal in cases:
        domain = DOMAINS[name](size, prefix)
        assert domain.carry(paths, signal).tobytes() == domain.carry(paths, signal[:]).tobytes()
