import gc
import json
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import aerolink as al, blocks, gr
from gnuradio.aerolink.blocks.chains import our_blocks
from gnuradio.aerolink.blocks.flowgraph import Flowgraph
from gnuradio.aerolink.blocks.tags import FRAME_KEY, from_pmt, pdu_bytes, to_pdu

SMALL = al.Scenario(nt=8, nr=2, data_symbols=16, distance_km=35, modcod="16qam-0.69", listen_frames=3)
RADIO = SMALL.replace(profile="radio", codeword_symbols=2048, cfo_hz=8500, clock_ppm=20, delay_samples=99.5)


def link(scenario, distances, payload=None):
    """A flowgraph up to the receiver's bytes; its other outputs go to a meter or to nothing."""
    graph, receiver = Flowgraph(), al.Receiver(scenario)
    graph.controller = al.AcmController(scenario)
    sender = graph.add_sender(scenario, distances, graph.controller, payload or al.PatternSource(scenario))
    graph.join(sender, al.DataChannel(scenario), receiver)
    if payload is None:
        graph.meter = graph.add_meter(scenario, receiver)
    for index, size in enumerate([8, 2] * (payload is not None)):
        graph.join((receiver, index), blocks.null_sink(size))
    return graph, receiver


@pytest.mark.parametrize("buffers", [None, 5])
@pytest.mark.parametrize(
    "scenario",
    [
        SMALL,
        SMALL.replace(domain="frequency"),
        RADIO.replace(precoder="neighbour", distance_km=45),
        RADIO.replace(csi="feedback"),
    ],
    ids=["time", "frequency", "radio", "feedback"],
)
def test_counts_equal_direct_calls_whatever_the_buffers(scenario, buffers):
    graph = al.LinkFlowgraph(scenario, 8)
    for block in our_blocks(graph.parts) if buffers else ():
        if block.output_signature().max_streams():
            block.set_max_output_buffer(0, max(buffers, 8000 // block.output_signature().sizeof_stream_item(0)))
    graph.execute(max_noutput_items=1500 if buffers else 10**8)
    assert graph.meter.counts == al.Simulation(scenario).run(8)
    assert graph.meter.counts.raw_bit_errors > 0


def test_one_antenna_and_the_exact_decoder():
    scenario = al.Scenario(
        profile="radio",
        nt=1,
        nr=1,
        interferers=0,
        data_symbols=8,
        codeword_symbols=512,
        decoder="exact",
        modcod="qpsk-0.4",
    )
    (graph := al.LinkFlowgraph(scenario, 3)).execute()
    assert (graph.report()["codewords"], graph.report()["codeword_errors"]) == (21, 0)


def test_frames_that_are_never_found_are_counted():
    (graph := al.LinkFlowgraph(RADIO.replace(distance_km=5000), 3)).execute()
    assert [graph.report()[key] for key in ("frames_missed", "codeword_error_rate", "goodput_mbps", "bits")] == [
        3,
        1,
        0,
        0,
    ]


def test_a_byte_stream_survives_mode_changes_and_a_time_without_link(tmp_path):
    (tmp_path / "t.csv").write_text(
        "modcod,from_km,to_km,streams\n32qam-0.6,5,10,2\nqpsk-0.5,10,20,1\nbpsk-0.3,20,30,2\n"
    )
    scenario, data = SMALL.replace(modcod=None, table=str(tmp_path / "t.csv")), np.random.default_rng(0).bytes(100_001)
    distances = blocks.vector_source_f(np.repeat([6, 15, 99, 99, 25, 8], 1024).tolist(), repeat=True)
    framer, sink = al.StreamFramer(scenario), blocks.vector_sink_b()
    graph, receiver = link(scenario, distances, framer)
    graph.join(blocks.vector_source_b(list(data)), (framer, 1))
    graph.join((receiver, 2), sink)
    graph.execute()
    assert bytes(sink.data()) == data
    assert [from_pmt(tag.value)["modcod"] for tag in sink.tags()[:4]] == [
        "32qam-0.600",
        "qpsk-0.500",
        "bpsk-0.300",
        "32qam-0.600",
    ]


def test_pdus_arrive_whole():
    scenario, sent = RADIO.replace(distance_km=10), [b"a", bytes(range(256)) * 100, b"", b"last"]
    source, sink, store = al.PduSource(scenario), al.PduSink(scenario), blocks.message_debug()
    graph, receiver = link(scenario, al.DistanceSource(scenario), source)
    graph.join((receiver, 2), sink)
    graph.msg_connect(sink, "pdus", store, "store")
    for datagram in sent:
        source.to_basic_block()._post(pmt.intern("pdus"), to_pdu(datagram))
    graph.execute(lambda: store.num_messages() == len(sent))
    assert [pdu_bytes(store.get_message(i)) for i in range(len(sent))] == sent


def test_live_changes_apply_and_bad_ones_leave_it_running():
    source, reports = al.DistanceSource(SMALL), blocks.message_debug()
    graph, _ = link(SMALL, source)
    graph.msg_connect(graph.meter, "report", reports, "store")
    junk = [
        pmt.from_double(np.nan),
        pmt.from_double(np.inf),
        pmt.from_long(-1),
        pmt.intern("far"),
        pmt.make_dict(),
        pmt.PMT_T,
    ]
    messages = [(source, "distance", each) for each in (pmt.cons(pmt.intern("km"), pmt.from_double(12.5)), *junk)]
    messages += [(graph.controller, "modcod", each) for each in (pmt.intern("qpsk-0.5"), *junk)]

    def watch():
        while graph.meter.counts.frames and messages:
            block, port, message = messages.pop(0)
            block.to_basic_block()._post(pmt.intern(port), message)
        last = from_pmt(reports.get_message(reports.num_messages() - 1)) if reports.num_messages() else {}
        return (last.get("distance_km"), last.get("modcod")) == (12.5, "qpsk-0.500")

    with pytest.warns(al.AerolinkWarning, match="ignored a change") as caught:
        graph.execute(watch)
    assert len(caught) == 2 * len(junk)
    assert not graph.ended_by_itself


def test_adapters_round_trip_through_stock_blocks():
    graph, scenario = Flowgraph(), SMALL
    sender = graph.add_sender(
        scenario, al.DistanceSource(scenario, frames=4), al.AcmController(scenario), al.PatternSource(scenario)
    )
    apart, together, receiver = al.ToStreams(scenario, antennas=0), al.FromStreams(scenario), al.Receiver(scenario)
    graph.join(sender, al.DataChannel(scenario), apart)
    for antenna in range(2):
        graph.join((apart, antenna), blocks.multiply_const_cc(1), (together, antenna))
    graph.join(together, receiver)
    meter = graph.add_meter(scenario, receiver)
    graph.execute()
    assert meter.counts == al.Simulation(scenario).run(4)


def test_timed_bursts_have_their_tags_and_stay_within_full_scale():
    scenario, graph = RADIO.replace(nt=2, csi="none"), Flowgraph()
    sender = graph.add_sender(
        scenario, al.DistanceSource(scenario, frames=3), al.AcmController(scenario), al.PatternSource(scenario)
    )
    output, sink = (
        al.RadioOutput(scenario, backoff_db=3, bursts="timed", start_s=0.999, print_report=False),
        blocks.vector_sink_c(),
    )
    graph.join(sender, output, sink)
    graph.join((output, 1), blocks.null_sink(gr.sizeof_gr_complex))
    graph.execute()
    tags = {(str(tag.key), tag.offset): pmt.to_python(tag.value) for tag in sink.tags()}
    length, period_s = 22 * 544, 23 * 544 / 6e6
    assert [tags["burst_length", n * length] for n in range(3)] == [length] * 3
    assert [sum(tags["tx_time", n * length]) for n in range(3)] == pytest.approx(
        0.999 + period_s * np.arange(3), abs=1e-9
    )
    assert np.abs(np.array(sink.data()).view(float)).max() == 1
    # I and Q are Gaussian with a deviation of 0.5, so each passes 1 in 4.6% of the samples.
    assert output.report()["clipped_fraction"] == pytest.approx(1 - (1 - 0.0458) ** 2, rel=0.1)
    assert str(FRAME_KEY) not in {key for key, _ in tags}


def test_an_error_in_a_block_stops_a_plain_flowgraph_and_is_shown(capfd):
    top = gr.top_block()
    top.connect(blocks.vector_source_b([1, 2, 3], repeat=True), al.Encoder(SMALL), blocks.null_sink(2))
    gc.collect()
    top.run()
    assert "Encoder stopped the flowgraph: input 0 does not start with a frame" in capfd.readouterr().err


def test_an_error_in_a_block_is_raised():
    graph, _ = link(SMALL, blocks.vector_source_f(np.repeat([10, 10, -4], 1024).tolist(), repeat=True))
    with pytest.raises(al.InputError, match=r"AcmController: distance_km = -4\.0"):
        graph.execute()


@pytest.mark.parametrize(
    "make",
    [
        lambda: al.DistanceSource(SMALL, distance_km=np.nan),
        lambda: al.DistanceSource(SMALL, frames=-1),
        lambda: al.AcmController(SMALL, hysteresis_km=-1),
        lambda: al.AcmController(SMALL, table="missing.csv"),
        lambda: al.Encoder("paper"),
        lambda: al.vector_length(SMALL, "other grid"),
        lambda: al.OfdmModulator(SMALL, "both"),
        lambda: al.Synchroniser(SMALL),
        lambda: al.RadioOutput(RADIO, oversample=2),
        lambda: al.RadioOutput(RADIO, backoff_db=np.inf),
        lambda: al.FileSource(RADIO, "missing.bin"),
        lambda: al.Mapper(SMALL.replace(data_symbols=1)),
    ],
)
def test_impossible_parameters_are_refused_on_construction(make):
    with pytest.raises(al.InputError):
        make()


def test_link_command(aerolink):
    flags = ("--distance", 20, "--modcod", "16qam-0.853", "--frames", 3, "--json")
    result, by_blocks = aerolink("link", *flags), aerolink("link", *flags, "--flowgraph")
    assert by_blocks.keys() == result.keys()
    for name in result.keys() - {"wall_seconds"}:
        expected = result[name]
        assert by_blocks[name] == (pytest.approx(expected, rel=1e-6) if isinstance(expected, float) else expected), name
    assert "--policy distance --harq 1" in aerolink("link", "--flowgraph", "--harq", 2, code=2).stderr
    assert (result["codewords"], result["codeword_errors"], result["bits"]) == (192, 0, 192 * 870 * 8)
    assert result["air_seconds"] == pytest.approx(3 * 64 * 544 / 6e6)
    done = aerolink("link", "--table", "paper-32x4", "--distance", 740)
    assert "no link" in done.stderr
    assert "Goodput" in done.stdout


def is_running(pid):
    """Whether a flowgraph is being run: only then does the process catch SIGTERM."""
    caught = re.search(r"SigCgt:\s*(\w+)", Path(f"/proc/{pid}/status").read_text())[1]
    return int(caught, 16) >> (signal.SIGTERM - 1) & 1


def test_ctrl_c_ends_a_run_with_its_report():
    flags = "link --flowgraph --modcod qpsk-0.5 --frames 100000000 --json"
    with subprocess.Popen(
        [sys.executable, "-m", "gnuradio.aerolink", *flags.split()], stdout=subprocess.PIPE
    ) as process:
        while process.poll() is None and not is_running(process.pid):
            time.sleep(0.1)
        time.sleep(2)
        process.send_signal(signal.SIGINT)
        report = json.loads(process.communicate(timeout=30)[0])
    assert (process.returncode, report["interrupted"], report["frames_missed"]) == (130, True, 0)
    assert report["frames"] > 0


def test_memory_is_flat_and_under_a_gigabyte_at_64x4():
    code = """
import re
from gnuradio import aerolink
graph, peaks = aerolink.LinkFlowgraph(aerolink.Scenario(nt=64, modcod="qpsk-0.5"), 160), {}
peak_mb = lambda: int(re.search("VmHWM:(.*)kB", open("/proc/self/status").read())[1]) / 1024
graph.execute(lambda: peaks.update({graph.meter.counts.frames >= 40: peak_mb()}))
print(peaks[False], peaks[True])
"""
    early, late = map(float, subprocess.check_output([sys.executable, "-c", code]).split()[-2:])
    assert late < min(early + 25, 1000)
