"""Users' own blocks and parts in flowgraphs."""

import warnings

import numpy as np
import pmt
import pytest
from gnuradio import aerolink as al, blocks, gr
from gnuradio.aerolink.blocks.flowgraph import Flowgraph

SMALL = al.Scenario(nt=8, nr=2, data_symbols=16, distance_km=35, modcod="16qam-0.69", domain="frequency")


class LeastSquares(gr.sync_block):
    """An estimator as a user would write it: one item out for each in, with the tags as they come."""

    def __init__(self, pilots):
        super().__init__("least squares", *[[(np.complex64, 8 * 512)]] * 2)
        self.inverse = np.linalg.inv(pilots.transpose(2, 0, 1))
        self.set_output_multiple(2)

    def work(self, inputs, outputs):
        received = inputs[0].reshape(-1, 2, 8, 512)
        outputs[0][:] = np.einsum("nry,fytn->frtn", self.inverse, received).reshape(len(inputs[0]), -1)
        return len(outputs[0])


def run(scenario, estimator=None, gain=1, frames=6):
    """The meter of a link that is wired block by block."""
    graph, acm, precoder = Flowgraph(), al.AcmController(scenario), al.Precoder(scenario)
    graph.join(al.DistanceSource(scenario, frames=frames), acm, al.PatternSource(scenario), al.Encoder(scenario))
    graph.join(graph.parts[-1], al.Mapper(scenario), precoder)
    graph.join(acm, al.Training(scenario), estimator or al.ChannelEstimator(scenario), (precoder, 1))
    amplifier = blocks.multiply_const_cc(gain, al.vector_length(scenario, "sent grid"))
    graph.join(precoder, amplifier, al.DataChannel(scenario), receiver := al.Receiver(scenario))
    meter = graph.add_meter(scenario, receiver)
    graph.execute()
    return meter


def sent_pilots(scenario):
    graph, sink = Flowgraph(), blocks.vector_sink_c(al.vector_length(scenario, "sent pilots grid"))
    graph.join(al.DistanceSource(scenario, frames=1), al.AcmController(scenario), al.PilotSource(scenario), sink)
    graph.execute()
    return np.array(sink.data()).reshape(-1, scenario.nr, 512)


def test_an_own_estimator_needs_no_tags_of_its_own():
    scenario = SMALL.replace(uplink_symbols=2, precoder="zf", estimator="ls")
    own, ours = run(scenario, LeastSquares(sent_pilots(scenario))).report(), run(scenario).report()
    assert own["frames"] == 6
    assert own["sinr_db"] == pytest.approx(ours["sinr_db"], abs=0.01)
    assert run(scenario.replace(precoder="rzf"), LeastSquares(sent_pilots(scenario))).report()["sinr_db"] > 0


@pytest.mark.parametrize("power", ["paper", "total"])
def test_the_meter_shows_what_was_radiated_and_warns_of_too_much(power):
    scenario = SMALL.replace(power=power, tx_power_w=0.5)
    with warnings.catch_warnings():
        warnings.simplefilter("error", al.AerolinkWarning)
        fair = run(scenario).report()
    simulation = al.Simulation(scenario)
    watts = np.mean([simulation.step().watts_per_antenna for _ in range(6)])
    assert fair["watts_per_antenna"] == pytest.approx(watts, rel=0.02)
    with pytest.warns(al.AerolinkWarning, match=r"gain up to (2\.9|3\.0|3\.1) dB of signal unfairly"):
        loud = run(scenario, gain=2**0.5).report()
    assert loud["watts_per_antenna"] == pytest.approx(2 * watts, rel=0.02)
    assert loud["allowed_watts_per_antenna"] == pytest.approx(watts, rel=0.02)


def test_an_own_precoder_block_is_held_to_the_papers_power():
    """This one has no estimate at all: it sends the two streams from every other antenna, far too loudly."""

    class Spreader(gr.sync_block):
        def __init__(self):
            super().__init__("spreader", [(np.complex64, 2 * 512)], [(np.complex64, 8 * 512)])

        def work(self, inputs, outputs):
            outputs[0][:] = 3 * np.tile(inputs[0], 4)
            return len(outputs[0])

    graph, scenario = Flowgraph(), SMALL.replace(receiver="mmse", modcod="qpsk-0.3")
    graph.join(al.DistanceSource(scenario, frames=6), al.AcmController(scenario), al.PatternSource(scenario))
    graph.join(graph.parts[-1], al.Encoder(scenario), al.Mapper(scenario), Spreader(), al.DataChannel(scenario))
    graph.join(graph.parts[-1], receiver := al.Receiver(scenario))
    meter = graph.add_meter(scenario, receiver)
    with pytest.warns(al.AerolinkWarning, match="an antenna radiates 9 W"):
        graph.execute()
    allowed = al.Simulation(scenario).step().watts_per_antenna
    assert meter.report()["allowed_watts_per_antenna"] == pytest.approx(allowed, rel=0.1)


def test_the_power_reaches_the_meter_through_bare_samples():
    scenario = SMALL.replace(profile="radio", domain="time", listen_frames=2, tx_power_w=3, codeword_symbols=2048)
    (graph := al.LinkFlowgraph(scenario, 4)).execute()
    assert graph.meter.report()["watts_per_antenna"] == pytest.approx(3, rel=0.03)


@pytest.mark.parametrize("profile", ["paper", "radio"])
def test_the_examples_give_the_counts_of_direct_calls(root, profile):
    al.load_plugins((root / "examples/parts").glob("*.py"))
    parts = {"precoder": "phase-only", "estimator": "delay-window", "receiver": "zero-forcing", "policy": "outer-loop"}
    scenario = al.Scenario(
        **parts, channel_model="two-ray", profile=profile, nt=4, nr=2, data_symbols=16, interferers=1, listen_frames=2
    )
    (graph := al.LinkFlowgraph(scenario, 10)).execute()
    assert graph.meter.counts == al.Simulation(scenario).run(10)
    assert len(graph.report()["modcods"]) > 1


def test_a_policy_without_its_feedback_says_so():
    scenario, graph = SMALL.replace(policy="feedback", modcod=None), Flowgraph()
    graph.join(al.DistanceSource(scenario, frames=8), controller := al.AcmController(scenario), blocks.null_sink(4))
    controller.to_basic_block()._post(pmt.intern("feedback"), pmt.PMT_T)
    with pytest.warns(al.AerolinkWarning) as caught:
        graph.execute()
    assert all(any(words in str(each.message) for each in caught) for words in ("ignored", "none has come"))
