"""Two nodes' radios on the loopback device's air, whose delay and mixing are those of loopback_air.hpp."""

import time
from contextlib import ExitStack, closing

import numpy as np
import pytest
import scipy.signal
from gnuradio.aerolink import InputError, Scenario
from gnuradio.aerolink.blocks.node_radio import SdrRadio
from gnuradio.aerolink.radio.bursts import Burst
from gnuradio.aerolink.radio.device import Device

RATE, DELAY, MIXING = 240_000, 25, np.array([[0.5, 0.2j], [0.2j, 0.5]])
SCENARIO = Scenario(profile="radio", nt=2, nr=1, data_symbols=32, guard_subcarriers=56, bandwidth_hz=RATE)
LENGTH = 4 * 544


@pytest.fixture
def radio(loopback, tmp_path):
    def make(driver, frequencies=(2.45e9, None), **options):
        arguments = loopback(driver, air=tmp_path, **options)
        device = Device(driver, arguments, frequencies[0], rx_frequency_hz=frequencies[1])
        return stack.enter_context(closing(SdrRadio(device, SCENARIO, backoff_db=20)))

    with ExitStack() as stack:
        yield make


def noise(seed):
    """Four symbols inside the band, the last on one antenna alone. Each begins and ends softly."""
    spectrum = np.random.default_rng(seed).normal(size=(4, 2, 544, 2)) @ [1, 1j] * (abs(np.fft.fftfreq(544)) < 0.35)
    symbols = (np.fft.ifft(spectrum, norm="ortho") * np.hanning(544)).astype(np.complex64)
    symbols[3, 1] = 0
    return symbols


def burst(start, symbols):
    return Burst(start, symbols[:2], symbols[2:3], symbols[3:, :1])


def heard(radio, start, count):
    """So many samples from `start` on, with zeros for those that were lost."""
    out, at = np.zeros((count, 2), np.complex64), start
    while at < start + count:
        first, samples = radio.hear(at, start + count - at, 2)
        assert first >= at
        out[first - start :][: len(samples)] = samples[: max(start + count - first, 0)]
        at = first + len(samples)
    return out


def passes(sender, receiver, seed):
    """When a burst was to leave, and when it came whole. On a busy machine it may take several tries."""
    for attempt in range(1, 30):
        symbols = noise([seed, attempt])
        expected = 0.1 * symbols.swapaxes(1, 2).reshape(-1, 2) @ MIXING
        # No lead is over a second.
        since, start = receiver.earliest() - RATE, sender.earliest() + 1234
        sender.send(burst(start, symbols))
        samples = heard(receiver, since, RATE + min(attempt, 5) * RATE // 4)
        at = int(np.argmax(abs(scipy.signal.correlate(samples[:, 0], expected[:, 0], "valid", "fft"))))
        # What is left of a sample's delay, from the slope of the phase.
        got, slope = np.fft.fft(samples[at : at + LENGTH], LENGTH, 0), -2j * np.pi * np.fft.fftfreq(LENGTH)[:, None]
        errors = {
            at + part: np.sum(abs(got - np.fft.fft(expected, axis=0) * np.exp(slope * part)) ** 2)
            / np.sum(abs(got) ** 2 + 1e-30)
            for part in np.arange(-0.6, 0.6, 0.005)
        }
        if errors[best := min(errors, key=errors.get)] < 10**-3.5:
            return start, since + best
    raise AssertionError(f"no burst came whole: {sender.report()}, {receiver.report()}")


@pytest.mark.parametrize(("clock", "device_rate"), [(0, RATE), (10e6, 250_000)], ids=["own rate", "resampled"])
def test_a_round_trip_on_uhd_measures_the_delay_even_after_an_overflow(radio, until, clock, device_rate):
    a, b = radio("uhd", clock=clock), radio("uhd", clock=clock, overflow=20_001)
    until(lambda: b.report()["overflows"])
    left_a, came_b = passes(a, b, 1)
    left_b, came_a = passes(b, a, 2)
    assert (came_a - left_a) - (left_b - came_b) == pytest.approx(2 * DELAY * RATE / device_rate, abs=0.05)
    assert (a.timed, a.report()["sample_rate"], a.epoch != b.epoch) == (True, device_rate, True)


def test_late_bursts_are_counted_and_make_the_lead_grow(radio, until, tmp_path):
    a, symbols = radio("uhd", late=1, underrun=1, log=tmp_path / "log"), noise(0)

    def lead():
        """At least this, since the clock is read later."""
        return a.earliest() - a._outlet.radio.driver.seconds() * RATE

    assert lead() <= 0.03 * RATE + 1
    a.send(burst(a.earliest() - RATE, symbols))
    assert a.report()["late_bursts"] == 1
    a.send(burst(a.earliest() + RATE, symbols))
    until(lambda: a.report()["late_bursts"] == 2)
    until(lambda: lead() > 0.055 * RATE)
    a.close()
    assert (a.report()["late_bursts"], a.report()["underruns"]) == (2, 1)
    assert (tmp_path / "log").read_text().count("late") == 1


def test_soapy_carries_bursts_both_ways_on_two_frequencies(radio, until):
    with pytest.raises(InputError, match="two frequencies"):
        radio("soapy")
    a, b = radio("soapy", (2.41e9, 2.47e9), clock=10e6), radio("soapy", (2.47e9, 2.41e9), clock=10e6)
    passes(a, b, 1)
    passes(b, a, 2)
    assert (a.timed, a.report()["rx_frequency_hz"]) == (False, 2.47e9)
    # What is queued comes first.
    before = a.earliest()
    a.send(Burst(before, np.zeros((200, 2, 544), np.complex64), *[np.zeros((0, 1, 544), np.complex64)] * 2))
    assert a.earliest() >= before + 200 * 544
    # Nobody listens to b now, and its backlog holds a second.
    until(lambda: b.report()["samples_dropped"])
    assert b.hear(0, 10, 1)[0] > 0


def test_a_stream_that_runs_dry_is_counted(radio, until):
    a = radio("soapy", (2.41e9, 2.47e9))
    until(lambda: a._outlet.radio.driver.block.nitems_read(0))
    with a._outlet._changed:
        before = a.report()["underruns"]
        time.sleep(1.5)
    until(lambda: a.report()["underruns"] > before)
