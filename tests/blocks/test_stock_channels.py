"""The receiver behind GNU Radio's own channel models and AGC."""

import numpy as np
import pytest
from gnuradio import analog, blocks, channels, gr

RATE = 6e6
PATHS = ((0.0, 0.1, 1.3), (1, 0.99, 0.97), 8)


def through(block, level=1.0):
    def carry(samples):
        top, sink = gr.top_block(), blocks.vector_sink_c()
        top.connect(blocks.vector_source_c((samples * level).tolist()), block, sink)
        top.run()
        return np.array(sink.data(), np.complex64)

    return carry


@pytest.mark.parametrize("doppler_hz", [5, 10, 100])
def test_selective_fading(bench, doppler_hz):
    result = bench(through(channels.selective_fading_model(8, doppler_hz / RATE, True, 5, 1, *PATHS)))
    assert result["codeword_errors"] == 0
    assert result["sinr_db"] > 30


@pytest.mark.parametrize("line_of_sight", [False, True])
def test_a_dynamic_channel(bench, line_of_sight):
    model = channels.dynamic_channel_model(RATE, 0.01, 1e2, 0.01, 1e3, 8, 100, line_of_sight, 4, *PATHS, 0, 4)
    assert bench(through(model))["codeword_errors"] == 0


def test_flat_rayleigh_fading(bench):
    assert bench(through(channels.fading_model(8, 100 / RATE, False, 4, 5)))["codeword_errors"] == 0


@pytest.mark.parametrize("attack", [1e-4, 1e-3, 1e-2, 1e-1])
def test_an_agc_that_pumps_in_the_silence(bench, attack):
    assert bench(after=through(analog.agc3_cc(attack, attack / 10, 1, 1, 1), 0.25))["codeword_errors"] == 0
