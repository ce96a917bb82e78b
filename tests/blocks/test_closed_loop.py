"""HARQ, the policy adaptive and the profile sky in flowgraphs."""

import json
import time
import warnings
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import aerolink as al, blocks
from gnuradio.aerolink.blocks import tags
from gnuradio.aerolink.blocks.flowgraph import Flowgraph
from gnuradio.aerolink.cli.stations import without_feedback

SMALL = {"nt": 8, "nr": 2, "data_symbols": 16, "codeword_symbols": 1008, "listen_frames": 2, "interferers": 1}
# The table is only the policy's first guess, and too bold a one.
TABLE = "modcod,from_km,to_km,streams\n16qam-0.6,5,740,2\n"
PAPER = al.Scenario(**SMALL, harq=4, modcod="16qam-0.69", distance_km=42)
RADIO = PAPER.replace(profile="radio", distance_km=62)


@pytest.fixture
def sky(tmp_path):
    (tmp_path / "prior.csv").write_text(TABLE)
    return al.Scenario(**SMALL, profile="sky", airframe="wingtips", distance_km=30, table=str(tmp_path / "prior.csv"))


def link(scenario, distances, payload=None, *, wired=True):
    graph = Flowgraph()
    graph.controller, graph.receiver = al.AcmController(scenario), al.Receiver(scenario)
    sender = graph.add_sender(scenario, distances, graph.controller, payload or al.PatternSource(scenario))
    graph.join(sender, al.DataChannel(scenario), graph.receiver)
    if wired:
        graph.msg_connect(graph.receiver, "feedback", graph.controller, "feedback")
    if payload is None:
        graph.meter = graph.add_meter(scenario, graph.receiver)
    for index, size in enumerate([8, 2] * (payload is not None)):
        graph.join((graph.receiver, index), blocks.null_sink(size))
    return graph


def listen(graph, block, port):
    graph.msg_connect(block, port, store := blocks.message_debug(), "store")
    return lambda: [store.get_message(index) for index in range(store.num_messages())]


def test_the_sky_gives_the_counts_of_direct_calls(sky):
    graph = al.LinkFlowgraph(sky, 14)
    reports, shown = listen(graph, graph.meter, "report"), listen(graph, graph.meter, "symbols")
    graph.meter.set_stream(2)
    graph.execute()
    simulation, signals = al.Simulation(sky), {}
    first = simulation.step(signals=signals).counts
    counts = sum((simulation.step().counts for _ in range(13)), first)
    assert graph.meter.counts == counts
    assert counts.transmissions > counts.begun
    layers = [tags.layers_in(tags.from_pmt(each)["layers"]) for each in reports()]
    assert any(len({layer.modcod for layer in each}) > 1 for each in layers)
    assert np.isin(pmt.to_python(pmt.cdr(shown()[0])), signals["symbols"].reshape(2, -1)[1]).all()


@pytest.mark.parametrize("scenario", [PAPER, RADIO], ids=["paper", "radio"])
def test_harq_gives_the_counts_of_direct_calls_also_from_tags_that_are_read(scenario, monkeypatch):
    monkeypatch.setattr(tags, "_REMEMBERED", 0)
    monkeypatch.setattr(tags, "_written", type(tags._written)())
    (graph := al.LinkFlowgraph(scenario, 12)).execute()
    assert graph.meter.counts == (counts := al.Simulation(scenario).run(12))
    assert counts.first_errors > 0.1 * counts.begun > counts.codeword_errors


@pytest.mark.parametrize(("domain", "snr_db"), [("time", -21.5), ("frequency", -22)])
def test_frames_that_are_never_found_are_counted_alike_and_not_waited_for(domain, snr_db):
    scenario = RADIO.replace(domain=domain, snr_db=snr_db, modcod="bpsk-0.3")
    (graph := al.LinkFlowgraph(scenario, 20)).execute()
    expected = al.Simulation(scenario).run(20).summary()
    assert {name: graph.report()[name] for name in expected} == pytest.approx(expected, rel=1e-9, nan_ok=True)
    assert 2 < expected["frames_missed"] < 18
    assert graph.wall_seconds < graph._controller.patience_s


@pytest.mark.parametrize("domain", ["time", "frequency"])
@pytest.mark.parametrize(("heard", "unseen"), [("..xx.x...", 5), ("....", 4), ("x..x", 0)])
def test_frames_missed_where_a_meter_cannot_see_it_are_warned_of(domain, heard, unseen):
    scenario = RADIO.replace(domain=domain, harq=1, modcod="qpsk-0.5", max_distance_km=20000)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        distances = [10] * scenario.learning_frames + [10 if each == "x" else 19000 for each in heard]
        graph = link(scenario, blocks.vector_source_f(np.repeat(np.array(distances, float), 1024)))
        graph.execute()
    said = [str(each.message).split(" frames")[0] for each in caught if "start or end" in str(each.message)]
    assert said == [f"{unseen} of the {len(heard)}"] * bool(unseen)
    assert graph.meter.counts.frames == len(heard) - unseen


def test_layers_pass_stock_blocks_and_reframers(sky, monkeypatch):
    monkeypatch.setattr(tags, "_REMEMBERED", 0)
    monkeypatch.setattr(tags, "_written", type(tags._written)())
    graph, controller, meter = Flowgraph(), al.AcmController(sky), al.Meter(sky, print_report=False)
    sender = graph.add_sender(sky, al.DistanceSource(sky, frames=8), controller, al.PatternSource(sky))
    equaliser, demapper, decoder = al.Equaliser(sky), al.Demapper(sky), al.Decoder(sky)
    llr, payload = al.Reframer(sky, "llr", "llr"), al.Reframer(sky, "bytes", "bytes")
    graph.join(sender, al.DataChannel(sky), al.FromAir(sky), equaliser, demapper, blocks.copy(2), llr, decoder)
    graph.join(decoder, blocks.copy(1), payload, blocks.copy(1), (meter, 2))
    for pair in [((equaliser, 1), (demapper, 1)), (demapper, (llr, 1)), (decoder, (payload, 1))]:
        graph.join(*pair)
    graph.join(equaliser, meter)
    graph.join(demapper, (meter, 1))
    graph.msg_connect(decoder, "feedback", controller, "feedback")
    controller.patience_s = 60
    graph.execute()
    assert meter.counts == al.Simulation(sky).run(8)


def with_outages(scenario):
    """The first frame, the tenth and the eleventh are sent from too far to be found."""
    distances = np.full(1000, scenario.distance_km)
    distances[scenario.learning_frames + np.array([0, 9, 10])] = 730
    return blocks.vector_source_f(np.repeat(distances, 1024))


@pytest.mark.parametrize("stream_modes", ["shared", "own"])
def test_a_file_arrives_whole(tmp_path, stream_modes):
    scenario, data = (
        RADIO.replace(stream_modes=stream_modes, max_distance_km=100),
        np.random.default_rng(0).bytes(60000),
    )
    (tmp_path / "data").write_bytes(data)
    graph = link(scenario, with_outages(scenario), al.FileSource(scenario, tmp_path / "data"))
    graph.join((graph.receiver, 2), sink := al.FileSink(scenario, tmp_path / "out"))
    with pytest.warns(al.AerolinkWarning, match="^1 of the .* missed at the run's start"):
        graph.execute(lambda: bool(sink.files))
    assert (tmp_path / "out/data").read_bytes() == data
    assert sink.report()["frames_missed"] == 2


def test_pdus_arrive_in_order():
    source, sink, sent = al.PduSource(RADIO), al.PduSink(RADIO), [bytes([n]) * 37 * n for n in range(50)]
    graph = link(RADIO, with_outages(RADIO), source)
    graph.join((graph.receiver, 2), sink)
    arrived = listen(graph, sink, "pdus")
    for datagram in sent:
        source.send(datagram)
    with pytest.warns(al.AerolinkWarning, match="missed at the run's start"):
        graph.execute(lambda: len(arrived()) == len(sent) or sink.frames > 100)
    assert list(map(tags.pdu_bytes, arrived())) == sent


def test_without_the_feedback_wire_it_warns_and_goes_on(sky):
    for scenario, reader in ((PAPER, "harq = 4"), (sky, "policy 'adaptive'")):
        graph = link(scenario, al.DistanceSource(scenario, frames=6), wired=False)
        graph.controller.patience_s = 0.05
        with pytest.warns(al.AerolinkWarning, match=f"{reader} reads feedback, but none has come"):
            graph.execute()
        assert graph.meter.counts.frames == 6


@pytest.mark.filterwarnings("ignore::gnuradio.aerolink.AerolinkWarning")
def test_live_changes(sky):
    graph = al.LinkFlowgraph(sky.replace(profile="radio", airframe=None), 0)
    reports, controller = listen(graph, graph.meter, "report"), graph._controller

    def change(**values):
        return lambda: graph.set_scenario(graph.scenario.replace(**values))

    def layers(report):
        return tags.layers_in(report["layers"])

    def modcods(report):
        return {layer.modcod.name for layer in layers(report)}

    # Each action, and what a report shows once it has taken effect.
    steps = [
        (lambda: None, lambda report: "begun" not in report),
        (change(harq=2), lambda report: "begun" in report),
        (change(profile="sky", harq=None, airframe="wingtips"), lambda report: len(layers(report)) == 2),
        (lambda: controller.set_ceiling("bpsk-0.3"), lambda report: modcods(report) == {"bpsk-0.300"}),
        (
            lambda: (controller.set_ceiling(""), controller.set_modcod("qpsk-1")),
            lambda report: modcods(report) == {al.Modcod.parse("qpsk-1").name},
        ),
        # At 30 km no frame reaches 20 dB.
        (lambda: (controller.set_modcod(""), change(distance_km=9)()), lambda report: report["sinr_db"] > 22),
        (change(policy="distance", harq=1, airframe="compact"), lambda report: "layers" not in report),
    ]
    # Kernels may have to be compiled on the way.
    deadline, read = time.monotonic() + 120, []

    def watch():
        """Reads every report: the policy tries a second layer in one frame of many."""
        assert time.monotonic() < deadline, len(steps)
        read.extend(news := reports()[len(read) :])
        if any(steps[0][1](tags.from_pmt(each)) for each in news):
            del steps[0]
            if steps:
                steps[0][0]()
        return not steps

    graph.execute(watch)
    assert not steps
    assert graph.meter.counts.frames_missed == 0


def test_a_watched_closed_loop_does_not_wait_for_its_table(sky):
    scenario, graph = sky.replace(table="auto", rho=0.123), Flowgraph()
    graph.join(al.DistanceSource(scenario, frames=1), controller := al.AcmController(scenario), blocks.null_sink(4))
    modes = listen(graph, controller, "mode")
    graph.execute()
    assert [tags.from_pmt(modes()[-1])[key] for key in ("designing", "prior", "streams")] == [1, 1, 1]


def test_values_saved_by_an_earlier_release_cannot_make_half_a_sky():
    old = al.Scenario(profile="radio", precoder="rzf", k_rice=7, los="random", csi="reciprocity", range_rate_kmh=0)
    with pytest.warns(al.AerolinkWarning, match="half undone.*precoder = 'rzf', los = 'random'"):
        assert al.change_scenario(old, print, {"profile": "sky"}) == old
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert al.change_scenario(RADIO.replace(k_rice=5), id, {"profile": "sky"}).airframe == "compact"


@pytest.mark.parametrize("interference", [False, True])
def test_the_mimo_channel_and_the_channel_state(sky, interference):
    scenario, graph = (
        sky.replace(interferers=int(interference), modcod="bpsk-0.3", table=None, distance_km=9),
        Flowgraph(),
    )
    controller, receiver = al.AcmController(scenario), al.Receiver(scenario, channel_state=True)
    sender = graph.add_sender(scenario, al.DistanceSource(scenario, frames=4), controller, al.PatternSource(scenario))
    apart, channel = al.ToStreams(scenario, "sent", antennas=0), al.MimoChannel(scenario, interference=interference)
    graph.join(sender, apart)
    graph.join(together := blocks.streams_to_vector(8, 2), receiver)
    for antenna in range(8):
        graph.join((apart, antenna), (channel, antenna))
    for antenna in range(2):
        graph.join((channel, antenna), (together, antenna))
    graph.join((receiver, 4), sinr_db := blocks.vector_sink_f(2 * 512))
    graph.msg_connect(receiver, "feedback", controller, "feedback")
    meter = graph.add_meter(scenario, receiver)
    graph.execute()
    simulation = al.Simulation(scenario)
    results = [simulation.step() for _ in range(4)]
    expected_db = sum((each.counts for each in results), al.Counts()).summary()["sinr_db"]
    assert (meter.counts.frames, meter.counts.codeword_errors) == (4, 0)
    assert meter.report()["sinr_db"] == pytest.approx(expected_db, abs=1)
    assert np.nanmean(sinr_db.data()) == pytest.approx(np.mean([each.reported_sinr_db for each in results]), abs=1.5)


def test_a_stream_that_is_not_in_use_can_have_a_level_for_plots():
    scenario, graph = PAPER.replace(streams=1, harq=1, receiver="mmse"), Flowgraph()
    distances, receiver = al.DistanceSource(scenario, frames=1), al.Receiver(scenario, True, unused_db=-99)
    sender = graph.add_sender(scenario, distances, al.AcmController(scenario), al.PatternSource(scenario))
    graph.join(sender, al.DataChannel(scenario), receiver)
    graph.join((receiver, 4), sinr_db := blocks.vector_sink_f(2 * 512))
    graph.add_meter(scenario, receiver)
    graph.execute()
    assert (min(sinr_db.data()[:512]) > 0, set(sinr_db.data()[512:])) == (True, {-99})


def test_tx_and_rx_leave_out_what_needs_feedback(aerolink, sky, tmp_path):
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in SMALL.items()]
    flags += ["--profile=sky", "--airframe=wingtips", "--sigmf", tmp_path / "air"]
    for given in ({"harq": 2}, {"policy": "adaptive"}):
        with pytest.raises(al.InputError, match="needs acknowledgements"):
            without_feedback(sky.replace(**given))
    Path(sky.table).write_text(TABLE.replace("16qam-0.6", "bpsk-0.5"))
    sent = aerolink("tx", *flags, "--table", sky.table, "--distance", 8, "--frames", 2)
    assert "runs with --harq 1 and --policy distance" in sent.stderr
    received = aerolink("rx", "--sigmf", tmp_path / "air", "--json")
    assert (received["frames"], received["codeword_errors"]) == (2, 0)
    # Without the recording's scenario, the same flags must lead to the same frame.
    meta = json.loads((path := tmp_path / "air.sigmf-meta").read_text())
    del meta["global"]["aerolink:scenario"]
    path.write_text(json.dumps(meta))
    assert aerolink("rx", *flags, "--json")["bits"] == received["bits"]
