"""What a flight's policies share at one moment."""

import numpy as np
import pytest
from gnuradio import aerolink as al
from gnuradio.aerolink.acm.controller import Controller
from gnuradio.aerolink.link.frames import format_of
from gnuradio.aerolink.link.simulation import SimulationCore
from gnuradio.aerolink.link.trainer import Trainer
from gnuradio.aerolink.planning.prediction import predicted_subcarriers
from gnuradio.aerolink.planning.rivals import Rival
from gnuradio.aerolink.planning.simulation import settled_frames
from gnuradio.aerolink.settings.choices import with_parts
from gnuradio.aerolink.study.moments import decoded_rows, predicted_rows

SMALL = al.Scenario(nt=8, nr=2, interferers=2, data_symbols=8, codeword_symbols=512, distance_km=60, listen_frames=3)
TABLE = al.AcmTable.fixed(al.Modcod.parse("16qam-0.5"), 2)


@pytest.fixture
def policies():
    al.policy("same")(lambda context: ("16qam-0.5", 2))
    al.policy("other")(lambda context: ("qpsk-0.6", 1))
    al.policy("silent")(lambda context: None)
    al.policy("reading")(lambda context: "16qam-0.5" if len(context.reports) < 2 else "qpsk-0.5")


def outcomes(simulation):
    return [(each.frame, each.counts, each.papr_db) for each in settled_frames(simulation, 1)]


@pytest.mark.filterwarnings("ignore::gnuradio.aerolink.AerolinkWarning")
@pytest.mark.parametrize("changes", [{}, {"profile": "radio", "precoder": "neighbour", "cfo_hz": 700}])
def test_each_policy_counts_what_it_would_alone(policies, changes):
    rival = None
    for name in ("silent", "distance", "other", "same", "reading", "predicted", "feedback", "adaptive", "other"):
        scenario = with_parts(SMALL.replace(**changes), policy=name)
        rival = Rival(scenario, TABLE, rival)
        assert repr(outcomes(rival)) == repr(outcomes(al.Simulation(scenario, TABLE))), name


def test_policies_listen_once_and_send_a_like_frame_once(policies, monkeypatch):
    heard, sent, hear, send = [], [], Trainer._hear, SimulationCore._send
    monkeypatch.setattr(Trainer, "_hear", lambda self, frame: heard.append(frame.number) or hear(self, frame))
    monkeypatch.setattr(SimulationCore, "_send", lambda self, frame: sent.append(frame.streams) or send(self, frame))
    rival = None
    for name in ("distance", "other", "same"):
        outcomes(rival := Rival(with_parts(SMALL.replace(profile="radio"), policy=name), TABLE, rival))
    assert (heard, sent) == ([0, 1, 2, 3], [0, 0, 0, 2, 1])


@pytest.mark.parametrize("changes", [{"precoder": "neighbour"}, {"guard_subcarriers": 45}])
def test_neighbours_on_a_few_subcarriers_give_the_same_reports(changes):
    scenario, levels_db = SMALL.replace(profile="radio", nt=16, distance_km=10, **changes), []
    for subcarriers in (slice(None), predicted_subcarriers(scenario)):
        probe = SimulationCore(
            scenario, controller := Controller(scenario, format_of(scenario), TABLE), None, subcarriers
        )
        levels_db.append(np.mean([probe.carry(controller(10)).reported_sinr_db for _ in range(19)][3:]))
    quiet = al.Simulation(scenario.replace(interferers=0), TABLE).step().reported_sinr_db.mean()
    assert levels_db[0] == pytest.approx(levels_db[1], abs=0.1)
    assert levels_db[0] < quiet - 1.5


@pytest.mark.parametrize("rows_of", [decoded_rows, predicted_rows])
def test_a_closed_loop_does_not_start_from_the_table_that_its_rival_needs(rows_of):
    rival = SMALL.replace(harq=2)
    loop = with_parts(rival, policy="adaptive")
    compared, alone = rows_of([loop, rival], TABLE, 0.02), rows_of([loop], None, 0.02)
    np.testing.assert_equal(compared[0], alone[0])
    assert compared[1]["modcod"] == "16qam-0.500"
