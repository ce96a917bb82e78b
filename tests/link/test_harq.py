"""Incremental redundancy through the whole link, and the frames of layers that carry it."""

import math

import numpy as np
import pytest
from gnuradio import aerolink as al
from gnuradio.aerolink.acm.feedback import feedback_bits
from gnuradio.aerolink.link.frames import format_of
from gnuradio.aerolink.phy import header
from gnuradio.aerolink.phy.frame import Frame
from gnuradio.aerolink.phy.framing import in_cell_order
from gnuradio.aerolink.phy.layers import Layer, Repeat
from gnuradio.aerolink.planning.simulation import settled_frames

# White noise alone, with sixteen codewords in a frame.
AWGN = al.Scenario(
    nt=1,
    nr=1,
    interferers=0,
    k_rice=1e12,
    power="total",
    estimator="perfect",
    domain="frequency",
    modcod="16qam-0.75",
    data_symbols=32,
    codeword_symbols=1024,
)
LAYERED = al.Scenario(profile="sky", nt=8, airframe="wingtips", data_symbols=64, codeword_symbols=2016, distance_km=20)


def silence(scenario):
    return format_of(scenario).symbols - format_of(scenario).sent_symbols


def settled(scenario, frames):
    return sum((result.counts for result in settled_frames(al.Simulation(scenario), frames)), al.Counts())


def test_repeats_bring_all_that_one_transmission_loses_at_a_rate_under_shannons():
    # 16qam-0.75 carries 3 bits, for which Shannon needs 8.45 dB.
    scenario = AWGN.replace(snr_db=8)
    once, again = settled(scenario, 4).summary(), settled(scenario.replace(harq=4), 40).summary()
    assert once["codeword_error_rate"] == 1 == again["first_error_rate"]
    assert again["codeword_errors"] == again["bit_errors"] == 0
    shannon_mbps = 6 * 512 / 544 * math.log2(1 + 10**0.8)
    # Whole repeats would give half of 16.9 Mbit/s.
    assert 0.65 * shannon_mbps < again["goodput_mbps"] < shannon_mbps


def test_each_codeword_of_a_stretch_is_counted_once_with_its_latency():
    results = settled_frames(al.Simulation(scenario := AWGN.replace(snr_db=8, harq=4)), 10)
    counts, form = sum((result.counts for result in results), al.Counts()), format_of(scenario)
    assert counts.codewords == counts.begun == sum(sum(form.new_words(result.frame)) for result in results)
    assert counts.good_bits == sum(8 * form.capacity_bytes(result.frame) for result in results)
    assert counts.air_seconds == pytest.approx(10 * form.air_seconds)
    # The answer to frame n comes before frame n + 2 at best, and 10 km take 33 us.
    assert counts.summary()["latency_ms"] >= 3e3 * form.seconds + 0.033


def test_a_link_that_never_fails_has_one_frame_of_latency_and_its_whole_rate():
    scenario = AWGN.replace(snr_db=20, distance_km=300)
    figures = settled(scenario.replace(harq=4), 3).summary()
    assert figures["goodput_mbps"] == settled(scenario, 3).summary()["goodput_mbps"]
    assert figures["latency_ms"] == figures["longest_latency_ms"] == pytest.approx(36 * 544 / 6e3 + 1.0007, rel=1e-3)


@pytest.mark.parametrize("harq", [2, 3])
def test_no_codeword_is_sent_more_often_than_harq_allows(harq):
    simulation = al.Simulation(AWGN.replace(snr_db=-3, harq=harq))
    results = [simulation.step() for _ in range(30)]
    assert {layer.repeat.attempt for r in results for layer in r.frame.layers if layer.repeat} == {*range(2, harq + 1)}
    counts = sum((result.counts for result in results), simulation.follow_up())
    assert counts.codeword_errors > 0
    assert counts.bit_errors > 10 * counts.codeword_errors
    assert counts.codewords == counts.begun >= counts.transmissions / harq


def test_the_queue_of_repeats_stays_short_when_every_first_transmission_fails():
    scenario = AWGN.replace(snr_db=2, harq=4, data_symbols=16)
    simulation = al.Simulation(scenario)
    results = [simulation.step() for _ in range(120)]
    figures = sum((result.counts for result in results), simulation.follow_up()).summary()
    assert figures["transmissions_per_codeword"] > 2
    assert figures["codeword_errors"] == 0
    # Three repeats, each two frames after the last and at most three more in the queue.
    assert figures["longest_latency_ms"] < 16e3 * format_of(scenario).seconds + 1


def test_feedback_costs_air_time_and_a_weak_uplink_holds_the_sender_back():
    radio = al.Scenario(profile="radio", nt=2, nr=1, interferers=0, modcod="qpsk-0.2", data_symbols=32)
    radio = radio.replace(codeword_symbols=1024)
    # Each aircraft is off the downlink once for the feedback symbol.
    assert silence(radio.replace(harq=4)) == silence(radio) + 2
    weak = AWGN.replace(nt=16, snr_db=-28, modcod="bpsk-0.2", harq=2, data_symbols=4)
    # An SNR of 16 / 631 less 6 dB, over 512 subcarriers.
    assert feedback_bits(weak, format_of(weak), 10) == pytest.approx(512 * math.log2(1 + 16 / 631 / 4), rel=1e-3)
    sent = al.Simulation(weak).run(60).frames
    assert 8 < sent < 25
    assert al.Simulation(weak.replace(feedback_symbols=8)).run(60).frames == 60


def test_the_layered_header_carries_every_field():
    form, (fast, slow) = format_of(LAYERED), (al.Modcod("1024qam", 0.93), al.Modcod("bpsk", 0.2))
    layers = (Layer(fast, Repeat(255, 3, 4, slow, 16, 0x8001, 15, 3, 8)), Layer(slow), Layer(slow))
    frame = Frame(7, math.nan, fast, 3, 7, 100, layers)
    assert repr(header.unpack(header.pack(frame, 100, form), form)) == repr(frame)


def test_no_header_bits_give_a_frame_that_cannot_be_decoded():
    form, random, found = format_of(LAYERED), np.random.default_rng(1), 0
    modcod = al.Modcod("qpsk", 0.5)
    frame = Frame(9, 1.0, modcod, 2, 9, 0, (Layer(modcod, Repeat(2, 0, 2, modcod, 16, 5, 2, 2, 2)), Layer(modcod)))
    bits = np.unpackbits(np.frombuffer(header.pack(frame, 0, form), np.uint8))
    for _ in range(300):
        changed = bits ^ (random.random(len(bits)) < 0.01)
        if seen := header.unpack(np.packbits(changed).tobytes(), form):
            found += 1
            assert min(form.new_words(seen)) > 0
            for words, piece in (form.repeated(layer) for layer in seen.layers if layer.repeat):
                assert 0 < len(words) * piece.symbols < form.slots(seen.streams) * LAYERED.codeword_symbols
    assert 0 < found < 300


@pytest.mark.parametrize("blocks", [1, 3, 7])
def test_every_code_block_of_a_stream_meets_the_whole_band(blocks):
    form = format_of(al.Scenario(profile="sky"))
    is_first_block = np.zeros((form.slots(1), 8064), bool)
    is_first_block[0, ::blocks] = True
    cells = in_cell_order(is_first_block, form, 1).reshape(256, 504)
    assert cells.sum() == 8064 // blocks
    assert cells.any(axis=0).mean() > 0.9


def test_a_policy_may_give_each_stream_its_own_modcod():
    names = ["64qam-0.500", "qpsk-0.500", "bpsk-0.300"]
    al.policy("three")(lambda context: names)
    scenario = LAYERED.replace(policy="three", harq=1, interferers=0, listen_frames=2, distance_km=8)
    result = al.Simulation(scenario.replace(stream_modes="own")).step()
    assert list(map(str, result.frame.modcods)) == names
    assert (result.counts.codewords, result.counts.bit_errors) == (48, 0)
    # Each codeword loses its CRC and the bits that do not fill a byte.
    assert result.counts.good_bits == pytest.approx(16 * (2016 * (3 + 1 + 0.3) - 3 * 24), abs=16 * 3 * 8)
    with pytest.raises(al.InputError, match="needs stream_modes 'own'"):
        al.Simulation(scenario).step()


@pytest.mark.parametrize(
    ("changes", "words"),
    [({"modcod": "qpsk-1"}, "is uncoded"), ({"codeword_symbols": 16384}, "room for a second codeword")],
)
def test_harq_is_refused_where_it_cannot_work(changes, words):
    with pytest.raises(al.InputError, match=words):
        al.Simulation(AWGN.replace(harq=2, **changes))
