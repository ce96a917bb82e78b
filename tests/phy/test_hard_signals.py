"""The acquiring receiver under echoes, carriers and the faults of a front end, at 50 dB SNR."""

import numpy as np
import pytest
from gnuradio import aerolink as al
from gnuradio.aerolink.kernels.randomness import gaussian

SHORT = {"data_symbols": 64, "frames": 2}


@pytest.mark.parametrize(("delay", "gain"), [(21, 0.5), (27, 0.9j), (32, 0.5), (32, 0.05), (30, -2), (32, 3)])
def test_an_echo_anywhere_in_the_prefix_does_no_harm(bench, delay, gain):
    result = bench(lambda x: x + gain * np.roll(x, delay), **SHORT)
    # The mean of log |1 + g exp(jw)| over the band is that of the stronger path (Jensen's formula).
    assert result["sinr_db"] == pytest.approx(50 + 20 * np.log10(max(1, abs(gain))), abs=1.5)


@pytest.mark.parametrize(("subcarriers", "prefix", "delay"), [(512, 128, 100), (256, 32, 32), (64, 16, 12)])
def test_other_prefixes_are_used_whole_too(bench, subcarriers, prefix, delay):
    shape = {"subcarriers": subcarriers, "prefix": prefix, "codeword_symbols": 2048}
    assert bench(lambda x: x + 0.5 * np.roll(x, delay), **SHORT, **shape)["sinr_db"] > 45


def test_an_echo_at_the_edge_of_the_prefix_is_followed_as_the_clock_drifts():
    @al.channel_model("late")
    def late(context):
        return np.sqrt([0.8, *[0] * 27, 0.2])[:, None, None]

    scenario = al.Scenario(profile="radio", nt=1, nr=1, csi="none", interferers=0, snr_db=40, channel_model="late")
    assert al.Simulation(scenario.replace(modcod="qpsk-0.5", clock_ppm=-100)).run(2).summary()["sinr_db"] > 38.3


@pytest.mark.parametrize(("subcarrier", "level_db"), [(37.3, -20), (-231, -20), (0.6, -20), (-100.5, -32), (80.1, 15)])
def test_a_carrier_hides_no_frame(bench, subcarrier, level_db):
    def jammed(x):
        return x + 10 ** (level_db / 20) * np.exp(2j * np.pi * subcarrier / 512 * np.arange(len(x)))

    result = bench(jammed, modcod="256qam-0.8", frames=8, data_symbols=40)
    assert result["codeword_errors"] == 0
    assert result["sinr_db"] > 40


def test_the_subcarriers_under_a_narrow_interferer_count_for_less(bench):
    def jammed(x):
        spectrum = gaussian(7, x.shape) * (np.abs(np.fft.fftfreq(len(x)) * 512 - 25) < 2)
        return x + 0.3 * np.fft.ifft(spectrum) / np.std(np.fft.ifft(spectrum))

    # Spread evenly, its power would leave 10.5 dB, and this mode needs 15.
    assert bench(jammed, modcod="64qam-0.75", **SHORT)["codeword_errors"] == 0


@pytest.mark.parametrize(("gain_db", "phase_deg"), [(1, 5), (-3, 20)])
def test_iq_imbalance_is_corrected(bench, gain_db, phase_deg):
    def skewed(x):
        angle = np.radians(phase_deg)
        return (x.real + 1j * 10 ** (gain_db / 20) * (x.imag * np.cos(angle) - x.real * np.sin(angle))).astype("c8")

    assert bench(lambda x: x * np.exp(0.01j * np.arange(len(x))), skewed, frames=2)["sinr_db"] > 46


ALONE = al.Scenario(profile="radio", nt=1, nr=1, csi="none", interferers=0, k_rice=1e12, snr_db=40, modcod="qpsk-0.5")


@pytest.mark.parametrize("clock_ppm", [-100, 20, 100])
def test_a_clock_offset_costs_nothing(clock_ppm):
    assert al.Simulation(ALONE.replace(clock_ppm=clock_ppm)).run(2).summary()["sinr_db"] == pytest.approx(40, abs=0.15)


@pytest.mark.parametrize("linewidth_hz", [50, 1000])
def test_phase_noise_costs_less_than_its_leak_between_subcarriers(linewidth_hz):
    result = al.Simulation(ALONE.replace(phase_noise_hz=linewidth_hz)).run(8).summary()
    # With only the common phase removed, a Wiener process leaks pi B T / 3 (Pollet, Van Bladel and Moeneclaey, 1995).
    leak_db = 10 * np.log10(np.pi * linewidth_hz * 512 / 6e6 / 3)
    assert -leak_db < result["sinr_db"] < -leak_db + 2.5
    short = ALONE.replace(phase_noise_hz=linewidth_hz, data_symbols=8, codeword_symbols=1024)
    assert al.Simulation(short).run(40).frames_missed == 0
