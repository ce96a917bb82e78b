"""The channel between plain streams, against closed forms and against the link's own."""

import numpy as np
import pmt
import pytest
from gnuradio import aerolink as al, blocks, gr
from gnuradio.aerolink.blocks.flowgraph import Flowgraph
from gnuradio.aerolink.blocks.tags import from_pmt
from gnuradio.aerolink.channel.resampling import Resampler
from scipy import special

QUIET = al.Scenario(nt=2, nr=2, interferers=0, snr_db=150, data_symbols=8)
WIRE = QUIET.replace(profile="radio", nt=1, nr=1, k_rice=1e12, data_symbols=32, codeword_symbols=256)
FAULTS = {"cfo_hz": 900, "clock_ppm": 80, "delay_samples": 40.3, "phase_noise_hz": 50, "iq_gain_db": 1}


def noise(antennas, count):
    return np.random.default_rng(1).normal(0, 0.5**0.5, (antennas, count, 2)).astype("f4").view("c8")[..., 0]


def tag(offset, key, value):
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), pmt.to_pmt(value), pmt.intern("mine")))


def through(channel, samples, tags=(), piece=10**8):
    """The output [Nr, count], the messages of port `taps`, and the last output's tags."""
    graph, store = Flowgraph(), blocks.message_debug()
    sinks = [blocks.vector_sink_c() for _ in range(channel.scenario.nr)]
    for index, line in enumerate(samples):
        graph.join(blocks.vector_source_c(line, tags=list(tags[index]) if tags else []), (channel, index))
    for index, sink in enumerate(sinks):
        graph.join((channel, index), sink)
    graph.msg_connect(channel, "taps", store, "store")
    graph.execute(max_noutput_items=piece)
    messages = [store.get_message(index) for index in range(store.num_messages())]
    told = [from_pmt(pmt.car(each)) | {"taps": pmt.to_python(pmt.cdr(each))} for each in messages]
    return np.array([sink.data() for sink in sinks]), told, sinks[-1].tags()


def by_definition(samples, told):
    """Sample by sample, from the messages alone."""
    out = np.zeros((told[0]["shape"][2], samples.shape[1]), complex)
    for each, end in zip(told, [each["sample"] for each in told[1:]] + [samples.shape[1]], strict=True):
        taps, at = each["taps"].reshape(each["shape"]), np.arange(each["sample"], end)
        place = (at + 0.5 - each["frame_start"]) / each["frame_samples"] * (len(taps) - 1)
        before, share = place.astype(int), (place % 1)[:, None, None, None]
        now = taps[before] * (1 - share) + taps[np.minimum(before + 1, len(taps) - 1)] * share
        delayed = np.array([np.pad(samples, ((0, 0), (delay, 0)))[:, at] for delay in each["delays"]])
        out[:, at] = np.einsum("nlrt,ltn->rn", now, delayed)
    return out


@pytest.mark.parametrize(
    ("changes", "count"),
    [
        ({}, 12345),
        ({"nt": 3, "nr": 1}, 1),
        ({"scatter_doppler_hz": 200, "k_rice": 0}, 12345),
        ({"channel_model": "tdl-c"}, 9000),
        ({"los": "geometry", "surface_echo": True}, 9000),
        ({"profile": "radio", "codeword_symbols": 256, "chain_phase_deg": 40}, 9000),
    ],
)
def test_the_output_is_the_convolution_with_the_taps_that_it_tells(changes, count):
    scenario = QUIET.replace(**changes)
    samples = noise(scenario.nt, count)
    heard, told, _ = through(al.MimoChannel(scenario), samples)
    assert heard.shape == (scenario.nr, count)
    assert np.abs(heard - by_definition(samples, told)).max() < (0.02 if scenario.scatter_doppler_hz else 1e-4)


def test_its_taps_are_the_links():
    simulation, signals = al.Simulation(scenario := QUIET.replace(modcod="qpsk-0.5", seed=5)), {}
    for each in through(al.MimoChannel(scenario), noise(2, 10000))[1]:
        simulation.step(signals=signals)
        responses = np.fft.fft(each["taps"].reshape(each["shape"])[0], 512, axis=0).transpose(1, 2, 0)
        assert responses == pytest.approx(signals["channel"], abs=1e-4)


def test_gain_noise_and_path_loss():
    def power(channel, samples):
        return np.mean(np.abs(through(channel, samples)[0]) ** 2)

    assert power(al.MimoChannel(QUIET.replace(k_rice=0)), noise(2, 300_000)) == pytest.approx(2, rel=0.07)
    silence, channel = np.zeros((2, 40_000), "c8"), al.MimoChannel(QUIET)
    channel.set_snr_db(7)
    assert power(channel, silence) == pytest.approx(10**-0.7, rel=0.02)
    channel = al.MimoChannel(QUIET.replace(snr_db=None))
    channel.set_distance_km(100)
    # Friis at 5 GHz with 6.51 dB of gain, against kTB with a noise figure of 4 dB.
    snr = (299_792_458 / 5e9 / (4 * np.pi * 100e3)) ** 2 * 10**0.651 / (1.380649e-23 * 290 * 6e6 * 10**0.4)
    assert power(channel, silence) == pytest.approx(1 / snr, rel=0.02)


def test_the_rician_factor_can_be_set():
    channel = al.MimoChannel(QUIET.replace(nt=4))
    channel.set_k_rice(2)
    taps = np.array([each["taps"] for each in through(channel, np.zeros((4, 500_000), "c8"))[1]])
    assert np.sum(np.abs(taps.mean(axis=0)) ** 2) / taps.var(axis=0).sum() == pytest.approx(2, rel=0.1)


def test_moving_scatter_has_clarkes_autocorrelation():
    scenario = QUIET.replace(nt=8, nr=8, k_rice=0, rho=0, taps=1, scatter_doppler_hz=2000)
    heard = through(al.MimoChannel(scenario), np.eye(8, 1, dtype="c8").repeat(150_000, 1))[0]
    for lag in (500, 1150, 1800):
        found = np.vdot(heard[:, :-lag], heard[:, lag:]).real / np.vdot(heard[:, lag:], heard[:, lag:]).real
        assert found == pytest.approx(special.j0(2 * np.pi * 2000 * lag / 6e6), abs=0.06)


def test_offsets_of_carrier_clock_and_time_act_on_a_tone():
    scenario = WIRE.replace(cfo_hz=700, range_rate_kmh=1000, clock_ppm=60, delay_samples=100.4)
    heard, told, _ = through(al.MimoChannel(scenario), np.exp(2j * np.pi * 0.4 * np.arange(50_000))[None])
    at, speed = np.arange(200, heard.shape[1]), 1000 / 3.6 / 299_792_458
    cycles = 0.4 * (at - 100.4) / (1 + 60e-6 + speed) + (700 - 5e9 * speed) / 6e6 * at
    assert np.abs(heard[0, 200:] - told[0]["taps"][0] * np.exp(2j * np.pi * cycles)).max() < 0.02
    assert np.abs(heard[0, :60]).max() < 1e-5


def test_the_other_faults():
    def tone_through(**faults):
        channel = al.MimoChannel(WIRE.replace(**faults))
        return through(channel, np.exp(2j * np.pi * 1001 / 65536 * np.arange(65536))[None])[0][0]

    spectrum = np.abs(np.fft.fft(tone_through(iq_gain_db=1, dc_offset=0.1))) / 65536
    assert spectrum[-1001] / spectrum[1001] == pytest.approx((10**0.05 - 1) / (10**0.05 + 1), rel=0.01)
    assert spectrum[0] == pytest.approx(0.1, rel=0.1)
    assert len(np.unique(tone_through(adc_bits=4).real)) == 6  # 12 dB of headroom leaves a tone six of the levels
    assert np.abs(tone_through(amplifier_backoff_db=0)) == pytest.approx(2**-0.25, rel=1e-3)
    steps = np.diff(np.unwrap(np.angle(tone_through(phase_noise_hz=300))))
    assert steps.var() == pytest.approx(2 * np.pi * 300 / 6e6, rel=0.03)


def test_the_converter_does_not_clip_a_burst_after_a_gap():
    bursts = np.tile(np.pad(noise(1, 500), ((0, 0), (0, 50_000))), 3)
    exact, rounded = (through(al.MimoChannel(WIRE.replace(snr_db=30, adc_bits=n)), bursts)[0] for n in (0, 12))
    assert np.sum(np.abs(exact - rounded) ** 2) < 1e-4 * np.sum(np.abs(bursts) ** 2)


@pytest.mark.parametrize("changes", [FAULTS | {"dc_offset": 0.2}, {"scatter_doppler_hz": 300, "k_rice": 1}])
def test_buffers_make_no_difference(changes):
    scenario, samples = WIRE.replace(nt=2, nr=2, snr_db=20, **changes), noise(2, 45_000)
    whole, cut = (through(al.MimoChannel(scenario), samples, piece=piece)[0] for piece in (10**8, 301))
    assert cut == pytest.approx(whole, abs=1e-4)


def test_tags_are_kept_once_and_move_with_the_delay():
    shared, channel = tag(10, "packet_len", 96), al.MimoChannel(WIRE.replace(nt=2, nr=2, delay_samples=7))
    heard, _, tags = through(channel, noise(2, 30_000), [[shared, tag(29_999, "a", 1.5)], [shared, tag(0, "b", "x")]])
    found = sorted((each.offset, str(each.key), pmt.to_python(each.value), str(each.srcid)) for each in tags)
    assert found == [(7, "b", "x", "mine"), (17, "packet_len", 96, "mine"), (30_006, "a", 1.5, "mine")]
    assert heard.shape == (2, 30_007)


def test_interferers_are_added_or_said_to_be_missing():
    scenario = QUIET.replace(nt=8, interferers=3, distance_km=370, power="total", snr_db=40)
    with pytest.warns(al.AerolinkWarning, match="leaves out the 3 interferers"):
        al.MimoChannel(scenario)
    heard = through(al.MimoChannel(scenario, interference=True), np.zeros((8, 100_000), "c8"))[0]
    # Each has 8 antennas of unit power, at half the wanted link's gain.
    assert np.mean(np.abs(heard) ** 2) == pytest.approx(3 * 8 / 2, rel=0.3)


def test_bad_values_are_refused_and_leave_it_as_it_was():
    channel = al.MimoChannel(QUIET, snr_db=10)
    for setter, value in ((channel.set_snr_db, np.nan), (channel.set_k_rice, -1), (channel.set_distance_km, -3)):
        with pytest.warns(al.AerolinkWarning, match="ignored a change"):
            setter(value)
    with pytest.warns(al.AerolinkWarning, match="no effect while snr_db"):
        channel.set_distance_km(30)
    assert through(channel, noise(2, 10))[1][0]["snr_db"] == pytest.approx(10)
    channel.set_snr_db(None)
    assert through(channel, noise(2, 10))[1][0]["snr_db"] == pytest.approx(150)
    with pytest.raises(al.InputError, match="k_rice"):
        al.MimoChannel(QUIET, k_rice=-2)


def test_our_own_precoded_frames_meet_the_channel_of_their_pilots():
    scenario = al.Scenario(profile="radio", nt=8, nr=2, interferers=0, k_rice=0, modcod="qpsk-0.5", data_symbols=32)
    scenario = scenario.replace(codeword_symbols=2048, cfo_hz=3000, delay_samples=30)
    graph, receiver, channel = Flowgraph(), al.Receiver(scenario), al.MimoChannel(scenario)
    source, split, gather = (
        al.DistanceSource(scenario, 25, frames=4),
        al.ToStreams(scenario, "sent", 0),
        al.RadioInput(scenario),
    )
    graph.join(graph.add_sender(scenario, source, al.AcmController(scenario), al.PatternSource(scenario)), split)
    for index in range(8):
        graph.join((split, index), (channel, index))
    for index in range(2):
        graph.join((channel, index), (gather, index))
    graph.join(gather, receiver)
    meter = graph.add_meter(scenario, receiver)
    graph.execute()
    expected = al.Simulation(scenario.replace(distance_km=25)).run(4).summary()["sinr_db"]
    assert (meter.counts.frames, meter.counts.codeword_errors) == (4, 0)
    assert meter.report()["sinr_db"] == pytest.approx(expected, abs=0.3)


@pytest.mark.parametrize("frequency", [0.01, 0.3, 0.46])
def test_the_resampler_is_right_to_60_db_and_follows_changes(frequency):
    resampler, tone = Resampler(1), np.exp(2j * np.pi * frequency * np.arange(9000)).astype("c8")[None]
    pieces = []
    for delay, piece in zip((3.37, 20.81, 0.5), np.split(tone, 3, axis=1), strict=True):
        resampler.set(delay, 0)
        first = sum(map(len, pieces))
        pieces.append(out := resampler(piece)[0])
        expected = np.exp(2j * np.pi * frequency * (first + np.arange(len(out)) - delay))
        assert np.abs(out - expected)[60:].max() < 1e-3
