"""Stock blocks between ours, and the channel's state for stock sinks."""

import numpy as np
import pytest
from gnuradio import aerolink as al, blocks, fec, filter as filters
from gnuradio.aerolink.blocks.flowgraph import Flowgraph
from gnuradio.aerolink.blocks.ports import port
from scipy import io

PAPER = al.Scenario(nt=4, nr=2, data_symbols=12, distance_km=20, modcod="16qam-0.4", interferers=1)
RADIO = PAPER.replace(profile="radio", data_symbols=24, codeword_symbols=2048, listen_frames=2)


def link(scenario, frames, between=lambda graph, signal, source: source):
    """The link block by block. `between` gives what is to stand for each signal's source."""
    graph = Flowgraph()
    graph.clock, graph.precoder, equaliser = al.AcmController(scenario), al.Precoder(scenario), al.Equaliser(scenario)

    def chain(source, *steps):
        for signal, block in steps:
            graph.join(between(graph, signal, source), block)
            source = block
        return source

    graph.join(al.DistanceSource(scenario, frames=frames), graph.clock, pilots := al.PilotSource(scenario))
    estimator = chain(
        pilots,
        ("sent pilots grid", al.ToAir(scenario, "sent pilots")),
        ("sent pilots on air", al.PilotChannel(scenario)),
        ("received pilots on air", al.FromAir(scenario, "received pilots")),
        ("received pilots grid", al.ChannelEstimator(scenario)),
    )
    chain(estimator, ("estimate", (graph.precoder, 1)))
    demapper = chain(
        graph.clock,
        ("clock", al.PatternSource(scenario)),
        ("bytes", al.Encoder(scenario)),
        ("labels", al.Mapper(scenario)),
        ("received grid", graph.precoder),
        ("sent grid", al.ToAir(scenario)),
        ("sent on air", al.DataChannel(scenario)),
        ("", al.FromAir(scenario)),
        ("synchronised grid" if scenario.acquires else "received grid", equaliser),
        ("symbols", al.Demapper(scenario)),
    )
    chain((equaliser, 1), ("noise", (demapper, 1)))
    decoder, graph.meter = chain(demapper, ("llr", al.Decoder(scenario))), al.Meter(scenario, print_report=False)
    for index, source in enumerate((equaliser, demapper, between(graph, "bytes", decoder))):
        graph.join(source, (graph.meter, index))
    return graph


@pytest.mark.filterwarnings("ignore:the last frame is left out")
@pytest.mark.parametrize("scenario", [PAPER, RADIO, RADIO.replace(domain="frequency")], ids=["paper", "radio", "grid"])
def test_a_stock_delay_can_stand_between_any_two_blocks(scenario):
    def delayed(graph, signal, source):
        if not signal:
            return source
        size, reframer = port(scenario, signal).signature.itemsize, al.Reframer(scenario, signal, signal, delay=3)
        graph.join(source, blocks.tag_gate(size), blocks.delay(size, 3), reframer)
        graph.join(source, (reframer, 1))
        return reframer

    graph = link(scenario, 0, delayed)
    graph.execute(lambda: graph.meter.counts.frames >= 3)
    assert graph.meter.counts == al.Simulation(scenario).run(graph.meter.counts.frames)


def test_a_stock_filter_on_each_antenna():
    def filtered(graph, signal, source):
        if signal != "sent on air":
            return source
        split, reframer = al.ToStreams(PAPER, "sent", 0), al.Reframer(PAPER, "sent samples", delay=40, streams=True)
        graph.join(source, split)
        for antenna in range(4):
            graph.join((split, antenna), filters.fir_filter_ccf(1, np.eye(81)[40]), (reframer, antenna))
        graph.join(graph.clock, (reframer, 4))
        return reframer

    graph = link(PAPER, 4, filtered)
    with pytest.warns(al.AerolinkWarning, match="40 of its items stayed"):
        graph.execute()
    assert graph.meter.counts == al.Simulation(PAPER).run(3)


def test_a_file_is_played_back_with_the_clock(tmp_path):
    path, size = str(tmp_path / "air"), port(PAPER, "sent samples").signature.itemsize

    def recorded(graph, signal, source):
        if signal == "sent on air":
            graph.join(source, blocks.file_sink(size, path))
        return source

    link(PAPER, 3, recorded).execute()
    graph, reframer, receiver = Flowgraph(), al.Reframer(PAPER, "sent samples"), al.Receiver(PAPER)
    graph.join(blocks.file_source(size, path), reframer, al.DataChannel(PAPER), receiver)
    graph.join(al.DistanceSource(PAPER), al.AcmController(PAPER), (reframer, 1))
    meter = graph.add_meter(PAPER, receiver)
    graph.execute()
    assert meter.counts == al.Simulation(PAPER).run(3)


@pytest.mark.parametrize("modcod", ["qpsk-1", "8qam-0.5", "64qam-0.5"])
def test_a_stock_convolutional_code_corrects_what_the_link_gets_wrong(modcod):
    snr_db = {"q": 3, "8": 7, "6": 17}[modcod[0]]
    scenario = PAPER.replace(modcod=modcod, snr_db=snr_db, interferers=0, domain="frequency", k_rice=100, nt=2, nr=1)
    bits = np.random.default_rng(0).integers(0, 2, 40_000)
    code = (1000, 7, 2, [79, 109])
    encoder = fec.extended_encoder(fec.cc_encoder_make(*code, 0, fec.CC_TERMINATED, False), None, "11")
    decoder = fec.extended_decoder(fec.cc_decoder.make(*code, 0, -1, fec.CC_TERMINATED, False), None, None, "11")
    graph, clock, reframer = Flowgraph(), al.AcmController(scenario), al.Reframer(scenario, "coded bits")
    precoder, equaliser, demapper = al.Precoder(scenario), al.Equaliser(scenario), al.Demapper(scenario)
    coded, llrs, decoded = blocks.vector_sink_b(), blocks.vector_sink_s(), blocks.vector_sink_b()
    graph.join(al.DistanceSource(scenario), clock, al.Training(scenario), al.ChannelEstimator(scenario), (precoder, 1))
    graph.join(clock, (reframer, 1))
    graph.join(
        blocks.vector_source_b(bits),
        encoder,
        reframer,
        al.Mapper(scenario),
        precoder,
        al.DataChannel(scenario),
        equaliser,
        demapper,
    )
    graph.join((equaliser, 1), (demapper, 1))
    graph.join(demapper, blocks.short_to_float(1, -128), decoder, decoded)
    graph.join(encoder, coded)
    graph.join(demapper, llrs)
    graph.execute()
    hard, count = np.array(llrs.data()) < 0, len(decoded.data())
    assert 0.003 < np.mean(hard != np.array(coded.data()[: len(hard)])) < 0.1
    assert count > 30_000
    assert np.mean(decoded.data() != bits[:count]) < 1e-3


def test_streams_that_cannot_be_frames_are_refused():
    for arguments in (
        ["stream"],
        ["bytes", "clock", -1],
        ["bytes", "clock", 0, True],
        ["sent pilots grid", "bytes"],
        ["x"],
    ):
        with pytest.raises(al.InputError):
            al.Reframer(PAPER, *arguments)
    graph, reframer = Flowgraph(), al.Reframer(PAPER)
    graph.join(blocks.null_source(1), reframer, blocks.null_sink(1))
    graph.join(blocks.null_source(4), (reframer, 1))
    with pytest.raises(al.RunError, match="input 1 does not start with a frame"):
        graph.execute()


def test_crc_results_are_never_made_up():
    def by_the_clock(graph, signal, source):
        if not isinstance(source, al.Decoder):
            return source
        graph.join(source, reframer := al.Reframer(PAPER))
        graph.join(graph.clock, (reframer, 1))
        return reframer

    with pytest.raises(al.InputError, match="CRC results"):
        link(PAPER, 2, by_the_clock).execute()


def state_of(scenario, frames, connected=(0, 1, 2)):
    graph, receiver = Flowgraph(), al.Receiver(scenario, channel_state=True)
    distances, payload = al.DistanceSource(scenario, frames=frames), al.PatternSource(scenario)
    graph.join(
        graph.add_sender(scenario, distances, al.AcmController(scenario), payload), al.DataChannel(scenario), receiver
    )
    meter, sinks = graph.add_meter(scenario, receiver), []
    for index in connected:
        length = al.vector_length(scenario, ("state estimate", "state sinr", "state offsets")[index])
        sinks.append((blocks.vector_sink_f if index else blocks.vector_sink_c)(length))
        graph.join((receiver, 3 + index), sinks[-1])
    graph.execute()
    return meter.report(), *(np.reshape(sink.data(), (frames, -1)) for sink in sinks)


def test_the_channel_state_is_the_true_one():
    scenario = RADIO.replace(
        domain="frequency", csi="none", k_rice=0, snr_db=25, streams=1, interferers=0, guard_subcarriers=9
    )
    report, estimate, sinr_db, offsets = state_of(scenario, 1)
    al.Simulation(scenario).step(signals=(signals := {}))
    truth = np.fft.fftshift(np.einsum("rtn,nt->rn", signals["channel"], signals["precoder"][..., 0]), -1)[:, 9:-9]
    estimate, sinr_db = estimate.reshape(2, 2, 512), sinr_db.reshape(2, 512)
    assert np.mean(np.abs(estimate[0, :, 9:-9] - truth) ** 2) < 1e-3
    # One stream has the SNR of maximum-ratio combining.
    assert sinr_db[0, 9:-9] == pytest.approx(25 + 10 * np.log10(np.sum(np.abs(truth) ** 2, axis=0)), abs=1)
    assert np.log2(1 + 10 ** (sinr_db[0, 9:-9] / 10)).mean() == pytest.approx(report["sinr_db"] / 3.01, abs=0.15)
    assert all(np.isnan(each).all() for each in (estimate[1], sinr_db[1], sinr_db[0, :9], offsets))


def test_the_offsets_are_those_of_the_air_and_other_outputs_may_stay_open():
    scenario = RADIO.replace(cfo_hz=-7300, clock_ppm=40, delay_samples=250, data_symbols=100, snr_db=20)
    offset_hz, clock_ppm, delay = state_of(scenario, 2, connected=[2])[1][0]
    assert (offset_hz, clock_ppm, delay) == (
        pytest.approx(-7300, abs=5),
        pytest.approx(40, abs=2),
        pytest.approx(250, abs=2),
    )


def test_rx_writes_the_channel_state(aerolink, tmp_path):
    flags = "--nt 2 --nr 2 --csi none --interferers 0 --modcod qpsk-0.5 --data-symbols 32 --codeword-symbols 2048"
    aerolink("tx", *flags.split(), *"--channel --snr-db 20 --cfo-hz 4000 --frames 3 --sigmf".split(), tmp_path / "air")
    report = aerolink("rx", "--sigmf", tmp_path / "air", "--csi-out", tmp_path / "state.mat", "--json")
    state = io.loadmat(tmp_path / "state.mat", squeeze_me=True)
    assert (state["estimate"].shape, state["sequence"].tolist()) == ((3, 2, 2, 512), [0, 1, 2])
    assert state["offset_hz"] == pytest.approx(4000, abs=20)
    assert state["frequencies_hz"][[0, 256]].tolist() == [-3e6, 0]
    assert np.nanmean(np.log2(1 + 10 ** (state["sinr_db"] / 10))) == pytest.approx(report["sinr_db"] / 3.01, abs=0.25)
    assert ".npz or .mat" in aerolink("rx", "--sigmf", tmp_path / "air", "--csi-out", "x.txt", code=2).stderr
