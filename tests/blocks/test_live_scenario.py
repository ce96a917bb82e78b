"""A scenario that changes while the flowgraph runs."""

import threading
import warnings

import pytest
from gnuradio import aerolink as al, blocks
from gnuradio.aerolink.blocks.tags import from_pmt
from gnuradio.aerolink.planning import redesign

PAPER = al.Scenario(nt=8, nr=2, data_symbols=8, distance_km=20, modcod="qpsk-0.5", interferers=2)
RADIO = PAPER.replace(profile="radio", data_symbols=16, codeword_symbols=2048, listen_frames=3)


def listen(graph, block, port):
    graph.msg_connect(block, port, store := blocks.message_debug(), "store")
    return lambda: [from_pmt(store.get_message(index)) for index in range(store.num_messages())]


def run_with(scenario, *changes, frames=4):
    """Each frame's report. Every change is made once all before it has reached the meter, for some frames."""
    graph, left = al.LinkFlowgraph(scenario, 0), list(changes)
    reports, since = listen(graph, graph.meter, "report"), [None]

    def watch():
        if graph.meter.scenario is not graph.scenario:
            return False
        since[0] = since[0] or graph.meter.counts.frames + 1
        if len(reports()) < since[0] + frames:
            return False
        if not left:
            return True
        graph.set_scenario(graph.scenario.replace(**left.pop(0)))
        since[0] = None
        return False

    graph.execute(watch)
    return reports()


@pytest.mark.parametrize(
    "changes",
    [
        {"k_rice": 0.5, "interferers": 5, "precoder": "zf", "tx_power_w": 0.1},
        {"seed": 3, "data_symbols": 12, "modcod": "16qam-0.4", "estimator": "perfect"},
        {"channel_model": "tdl-d", "power": "each", "guard_subcarriers": 20, "mode_signalling": "header"},
    ],
    ids=["levels", "frame", "parts"],
)
def test_every_frame_is_wholly_of_the_old_scenario_or_of_the_new(changes):
    reports = run_with(PAPER, changes)
    old, new = (al.Simulation(each) for each in (PAPER, PAPER.replace(**changes)))
    kinds = ""
    for report in reports:
        figures = [each.step().counts.summary()["sinr_db"] for each in (old, new)]
        kinds += "on"[figures.index(report["sinr_db"])]
    assert kinds == "o" * kinds.count("o") + "n" * kinds.count("n")
    assert min(kinds.count("o"), kinds.count("n")) > 2


@pytest.mark.filterwarnings("ignore:the precoded channel jumps")
def test_an_acquiring_link_loses_no_frame_to_changes():
    changes = [{"cfo_hz": 20e3, "delay_samples": 77}, {"precoder": "neighbour", "interferers": 3}]
    changes += [{"seed": 2, "data_symbols": 24}, {"tx_power_w": 0.1}]
    reports = run_with(RADIO, *changes, frames=2)
    assert [report["sequence"] for report in reports] == list(range(len(reports)))
    assert sum(report["codeword_errors"] for report in reports) == 0
    last = RADIO.replace(**{name: value for each in changes for name, value in each.items()})
    # After each change the transmitter has listened for three frames.
    (simulation := al.Simulation(last)).run(reports[-1]["sequence"] + 3 * len(changes))
    assert reports[-1]["sinr_db"] == pytest.approx(simulation.run(1).summary()["sinr_db"], abs=1)
    assert reports[-1]["watts_per_antenna"] < 0.11 < reports[0]["watts_per_antenna"]


def test_the_distance_changes_with_the_rest():
    reports = run_with(PAPER, {"distance_km": 25}, {"distance_km": 33, "modcod": "bpsk-0.5"})
    states = dict.fromkeys((each["distance_km"], each["modcod"][0]) for each in reports)
    assert list(states) == [(20, "q"), (25, "q"), (33, "b")]


def test_frames_go_on_while_a_table_is_designed(monkeypatch):
    allowed, start = threading.Event(), redesign.own_process
    monkeypatch.setattr(redesign, "own_process", lambda parts: allowed.wait(60) and start(parts))
    monkeypatch.setattr(redesign, "stored_table", lambda _: None)
    first = PAPER.replace(domain="frequency", min_distance_km=15, max_distance_km=30, interferers=0)
    second = first.replace(modcod=None, k_rice=20)
    graph = al.LinkFlowgraph(first, 0)
    reports, modes, waited = listen(graph, graph.meter, "report"), listen(graph, graph._controller, "mode"), []

    def watch():
        if graph.scenario is first and graph.meter.counts.frames:
            graph.set_scenario(second)
        elif graph.meter.scenario is second and not allowed.is_set():
            waited.append(reports()[-1])
            if waited[-1]["sequence"] > waited[0]["sequence"] + 20:
                allowed.set()
        return allowed.is_set() and not modes()[-1]["designing"] and reports()[-1]["modcod"] == modes()[-1]["modcod"]

    graph.execute(watch)
    assert {each["modcod"] for each in waited} == {"qpsk-0.500"}
    assert reports()[-1]["modcod"] == al.table_for(second).mode_at(20).modcod.name != "qpsk-0.500"
    assert any(each["designing"] for each in modes())
    assert [each for each in modes() if "table_km" in each][-1]["table_km"][[0, -1]].tolist() == [15, 30]


def test_the_ceiling_stands_in_for_faster_modes():
    for distance_km, modcod in ((10, "8qam-0.700"), (500, "qpsk-0.533")):
        graph = al.LinkFlowgraph(PAPER.replace(modcod=None, table="paper-32x4", distance_km=distance_km), 1)
        graph._controller.set_ceiling("8qam-0.7")
        graph.execute()
        assert graph.report()["modcod"] == modcod


def changed(scenario, changes, variables=None):
    """The scenario that then holds, and the warnings."""
    graph = al.LinkFlowgraph(scenario, 1)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = al.change_scenario(scenario, graph.set_scenario, changes, variables)
    graph.execute()
    assert graph.meter.scenario == result == graph.scenario
    return result, [str(each.message) for each in caught]


@pytest.mark.parametrize(
    ("name", "value", "reason"),
    [
        ("nt", 16, "sets the size of a stream"),
        ("profile", "radio", "sync cannot change"),
        ("decoder", "exact", "sets the size of a stream"),
        ("cfo_hz", 100, "needs a receiver that acquires"),
        ("rho", 7, "from 0 to 0.999"),
        ("codeword_symbols", 32768, "room for only"),
        ("plugins", "mine.py", "when the flowgraph starts"),
    ],
)
def test_a_value_that_cannot_change_is_named_and_the_others_take_effect(name, value, reason):
    result, (text,) = changed(PAPER, {name: value, "k_rice": 9}, {name: "slider"})
    assert result == PAPER.replace(k_rice=9)
    assert text.startswith(f"{name} = {value!r} (variable slider)")
    assert reason in text


def test_two_bad_values_and_two_that_only_go_together():
    result, texts = changed(PAPER, {"surface_echo": True, "los": "geometry", "nr": 1, "rho": -1})
    assert result == PAPER.replace(surface_echo=True, los="geometry")
    assert [text.split()[0] for text in texts] == ["nr", "rho"]


def test_a_change_that_one_block_refuses_is_made_in_none():
    result, (text,) = changed(PAPER, {"modcod": None, "table": "missing.csv", "k_rice": 1})
    assert result is PAPER
    assert "missing.csv" in text


def test_one_block_alone_cannot_change_the_frame():
    with pytest.warns(al.AerolinkWarning, match="in one block alone"):
        al.Transmitter(PAPER).set_scenario(PAPER.replace(data_symbols=12))


def test_a_block_with_a_value_of_its_own_says_so():
    graph = al.LinkFlowgraph(PAPER, 1)
    graph._controller.set_modcod("bpsk-0.5")
    graph.set_scenario(PAPER.replace(modcod="16qam-0.5"))
    with pytest.warns(al.AerolinkWarning, match="modcod = '16qam-0.500' has no effect, since the AcmController"):
        graph.execute()


def test_a_parameter_rests_while_another_part_is_chosen():
    tdl = PAPER.replace(channel_model="tdl-d", param={"delay_spread_ns": 50})
    assert changed(tdl, {"channel_model": "rician", "param": tdl.param}) == (PAPER.replace(channel_model="rician"), [])


def test_a_second_start_is_refused_and_does_not_hang():
    graph = al.LinkFlowgraph(PAPER, 0)
    graph.execute(lambda: graph.meter.counts.frames > 0)
    with pytest.raises(al.RunError, match="cannot start again"):
        graph.execute()
