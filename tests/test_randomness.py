import numpy as np
import pytest
from gnuradio.aerolink import Scenario, Simulation
from gnuradio.aerolink.kernels import randomness
from gnuradio.aerolink.phy.pilots import fill_qpsk, qpsk
from hypothesis import given, settings, strategies as st
from scipy import stats

quick = settings(max_examples=40, deadline=None, derandomize=True)
keys = st.integers(0, 2**63 - 1)


def test_bytes_are_splitmix64s():
    """The generator's published test vector."""
    words = randomness.random_bytes(1234567, 24).view("<u8")
    assert words.tolist() == [6457827717110365317, 3203168211198807973, 9817491932198370423]


@quick
@given(keys, st.integers(0, 700), st.integers(0, 700))
def test_noise_starts_from_any_place_in_its_stream_and_stays_in_its_array(key, first, count):
    values = np.ones(count + 8, np.complex64)
    randomness.add_noise_from(values[:count], key, first, 3.0)
    assert np.allclose(values[:count], 1 + randomness.gaussian(key, (first + count,), 3.0)[first:], atol=1e-5)
    assert (values[count:] == 1).all()


def test_noise_is_white_circular_and_gaussian_into_the_tail():
    values = randomness.gaussian(randomness.key(0, "test"), (4_000_000,), 2.0)
    assert min(stats.kstest(part[:200_000], "norm").pvalue for part in (values.real, values.imag)) > 0.001
    assert np.sum(np.abs(values) ** 2 > 2 * 9) == pytest.approx(4e6 * np.exp(-9), rel=0.15)
    other = randomness.gaussian(randomness.key(1, "test"), values.shape, 2.0)
    for product in (values * values, values[1:] * values[:-1].conj(), values * other.conj()):
        assert abs(product.mean()) < 0.005


@quick
@given(keys, st.integers(65, 300))
def test_qpsk_of_any_length_is_the_start_of_its_keys_sequence(key, count):
    expected = np.empty(320, np.complex64)
    fill_qpsk.twin(expected, key, 0)
    assert np.array_equal(qpsk(key, (count,)), expected[:count])


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, [-0.7548 - 0.1575j, 1.0619 - 0.8248j, -0.8118 + 0.4422j]),
        ({"domain": "frequency"}, [-0.5981 - 0.2884j, 1.0759 - 0.8165j, -0.7615 + 0.6746j]),
        (
            {"profile": "radio", "power": "per-antenna", "sync": "ideal"},
            [0.7138 - 0.5753j, -0.5435 + 0.8126j, 0.8655 + 0.9064j],
        ),
        (
            {"profile": "radio", "precoder": "neighbour", "power": "per-antenna", "domain": "frequency"},
            [0.7633 - 0.5437j, -0.5174 + 0.7838j, 0.8298 + 0.9134j],
        ),
    ],
)
def test_a_seed_keeps_its_frames(changes, expected):
    """Stored sweeps are resumed and replayed from their seeds. These equalised symbols are the first release's.

    The MMSE receiver's estimate spans more delays than it did, which moves them by a twentieth of the noise.
    """
    scenario = Scenario(seed=7, distance_km=60, modcod="qpsk-0.533", data_symbols=16, listen_frames=3, **changes)
    simulation, signals = Simulation(scenario), {}
    simulation.step()
    simulation.step(signals=signals)
    assert np.allclose(signals["symbols"].ravel()[[0, 10001, -1]], expected, atol=0.02 if scenario.learns else 1e-3)
