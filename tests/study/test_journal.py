import json

import pytest
from gnuradio.aerolink import AerolinkWarning, InputError, Route, Scenario, fly, save_flight, straight_flight
from gnuradio.aerolink.study.journal import Journal

ROUTE = Route(*straight_flight(start_km=10, end_km=60))
SCENARIO = Scenario(nt=4, nr=2, domain="frequency", data_symbols=4, modcod="16qam-0.5")


def stop_at(count):
    def progress(done, _total):
        if done == count:
            raise KeyboardInterrupt

    return progress


def test_an_interrupted_flight_goes_on_to_the_same_figures(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    unbroken = fly(SCENARIO, ROUTE, points=12, workers=1, fast=True)
    for scenario in (SCENARIO.replace(seed=1), SCENARIO):
        with pytest.raises(KeyboardInterrupt):
            fly(scenario, ROUTE, points=12, workers=1, fast=True, progress=stop_at(7), folder=True)
    assert "kept in flight-2; the same command goes on" in capsys.readouterr().err
    resumed = fly(SCENARIO, ROUTE, points=12, workers=1, fast=True, folder=True)
    assert "going on from 7 results in flight-2" in capsys.readouterr().err
    assert resumed.journal.path.read_text().count("\n") == 1 + 12
    assert json.dumps([resumed.series, resumed.summaries]) == json.dumps([unbroken.series, unbroken.summaries])
    save_flight(resumed, "flight-2")
    assert [path.parent.name for path in tmp_path.glob("*/unfinished*")] == ["flight-1"]
    with pytest.warns(AerolinkWarning, match="other settings or software"):
        fly(SCENARIO, ROUTE, points=4, workers=1, fast=True, folder="flight-1")


def test_only_results_that_are_whole_and_of_the_same_job_are_used(tmp_path):
    journal, calls = Journal.of("test", tmp_path), []

    def half(number):
        calls.append(number)
        return {"half": number / 2}

    def run(*numbers):
        calls.clear()
        with journal.keeping(lambda function, jobs: (function(*job) for job in jobs)) as mapped:
            with pytest.raises(InputError, match="another test is running"), journal.keeping(mapped):
                pass
            assert [row["half"] for row in mapped(half, zip(numbers))] == [number / 2 for number in numbers]
        return calls

    assert (run(1, 3, 5), run(1, 3, 5, 7))[1] == [7]
    journal.path.write_text(journal.path.read_text()[:-5])
    assert run(1, 3, 5, 7) == [7]
    journal.path.write_text(journal.path.read_text().replace("2.5", "2.6"))
    assert run(1, 3, 5) == [5]
    assert run(1, 4) == [4]


def test_a_run_that_fails_at_once_leaves_nothing(tmp_path):
    with pytest.raises(InputError, match="nowhere"):
        fly(SCENARIO.replace(modcod=None, table="nowhere"), ROUTE, workers=1, fast=True, folder=tmp_path / "out")
    assert not list(tmp_path.iterdir())
