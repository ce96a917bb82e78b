"""`tx`, `rx`, `devices` and the SDR blocks, through the real gr-uhd and gr-soapy on the loopback device."""

import json
import signal
from collections import Counter

import numpy as np
import pytest
from gnuradio import aerolink as al
from gnuradio.aerolink.blocks.sdr import inlet, opening, outlet
from gnuradio.aerolink.blocks.stations import Medium, Payload, RxFlowgraph, TxFlowgraph
from gnuradio.aerolink.cli import devices, rx, tx
from gnuradio.aerolink.radio.device import Device

VALUES = {"nt": 2, "nr": 2, "data_symbols": 32, "modcod": "16qam-0.6", "guard_subcarriers": 56, "bandwidth_hz": 600e3}
BENCH = [word for name, value in VALUES.items() for word in (f"--{name.replace('_', '-')}", str(value))]
SCENARIO = al.Scenario(profile="radio", csi="none", interferers=0, **VALUES)
both = pytest.mark.parametrize("driver", ["uhd", "soapy"])


def lines(log, *kinds):
    return [line.split() for line in log.read_text().splitlines() if line.split()[0] in kinds]


def sender(driver, arguments, frames, channel=False, payload=Payload()):  # noqa: B008
    medium, distances = Medium(Device(driver, arguments, 5e9)), al.DistanceSource(SCENARIO, frames=frames)
    return TxFlowgraph(SCENARIO, distances, payload, medium, channel=channel, feedback=None, backoff_db=12, datatype="")


def receiver(driver, arguments):
    return RxFlowgraph(SCENARIO, Payload(), Medium(Device(driver, arguments, 5e9)), feedback=None, record=None)


REFUSALS = [
    ({}, {"frequency_hz": 7e9}, r"frequency = 7000 MHz: .* offers 60 to 6010 MHz"),
    ({}, {"gain_db": [10, 90]}, r"gain = 90 dB: .* offers 0 to 60 dB"),
    ({"fail": "tuning"}, {}, r"frequency = 5000 MHz: .* gives (5001|4999) MHz"),
    ({"fail": "gain"}, {"gain_db": 20}, r"gain = 20 dB: .* gives 0 dB"),
    ({}, {"gain_db": [1, 2, 3]}, "one for each of the 2 antennas"),
    ({}, {"antenna": "TX"}, r"antenna = 'TX': .* offers .*TX/RX"),
    ({}, {"channels": [7, 0]}, "4 (transmit |receive )?channels"),
    ({}, {"clock_source": "gpsdo"}, "offers internal, external"),
    ({}, {"analogue_bandwidth_hz": 80e6}, "offers 0.2 to 56 MHz"),
    ({}, {"frequency_hz": 6e9, "lo_offset_hz": 5e6}, "lo_offset_hz = 5000000: .* gives 0"),
    ({"clock": 100e6}, {"sample_rate": 6e6}, r"sample_rate = 6 MS/s: .* offers 0.1953125 to 25 MS/s"),
    ({"clock": 1e6}, {}, "to 0.25 MS/s.* set --bandwidth-hz"),
]


@both
def test_what_a_device_cannot_give_is_refused_before_any_stream_starts(loopback, tmp_path, driver):
    for index, (options, settings, message) in enumerate(REFUSALS):
        for block in (al.SdrSink, al.SdrSource)[: 1 + (index < 4)]:
            arguments = loopback(driver, log=tmp_path / "log", **options)
            with pytest.raises(al.InputError, match=message):
                block(SCENARIO, driver, arguments, **{"frequency_hz": 5e9} | settings)
    assert not (tmp_path / "log").exists()


@both
def test_resampling_without_a_guard_band_is_warned_of(loopback, driver):
    with pytest.warns(al.AerolinkWarning, match=r"6250000 samples a second .* --guard-subcarriers 42"):
        al.SdrSink(SCENARIO.replace(guard_subcarriers=0, bandwidth_hz=6e6), driver, loopback(driver, clock=100e6), 5e9)


def test_uhd_refuses_a_missing_reference_and_a_subdevice_that_is_ignored(loopback, monkeypatch):
    monkeypatch.setattr(opening, "_LOCK_SECONDS", 0.1)
    with pytest.raises(al.InputError, match="does not lock"):
        al.SdrSource(SCENARIO, "uhd", loopback("uhd", fail="reference"), 5e9, clock_source="external")
    with pytest.raises(al.InputError, match=r"subdevice = 'A:A A:B': .* gives '0:0 1:1"):
        al.SdrSource(SCENARIO, "uhd", loopback("uhd"), 5e9, subdevice="A:A A:B")


def test_an_x300_gets_an_even_divisor_and_only_the_gain_changes_live(loopback):
    sink = al.SdrSink(SCENARIO.replace(bandwidth_hz=6e6), "uhd", loopback("uhd", clock=200e6), 5e9)
    sink.set_gain_db([3, 4])
    with pytest.warns(al.AerolinkWarning) as caught:
        sink.set_gain_db([5, 61])
        sink.set_frequency_hz(4e9)
        sink.set_scenario(SCENARIO)
    assert len(caught) == 3
    assert [sink.report()[key] for key in ("sample_rate", "gain_db", "frequency_hz")] == [200e6 / 32, [3, 4], 5e9]
    assert sink.radio.driver.block.get_gain(0) == 3


@pytest.mark.parametrize(
    ("command", "words", "message"),
    [
        (tx, "--sigmf r --gain 3 --lo-offset 1e6", "--gain, --lo-offset: only for an SDR"),
        (rx, "--zmq 5555 --frequency 5e9", "--frequency: only for an SDR"),
        (tx, "--soapy x --frequency 5e9 --oversample 2 --sample-rate 1e6", "not both"),
        (tx, "--soapy x --frequency 5e9 --channels 1,1", "different whole numbers"),
        (rx, "--soapy x --frequency 5e9 --gain nan", "--gain nan: must be a number"),
    ],
)
def test_flags_that_would_do_nothing_are_refused(command, words, message):
    with pytest.raises(al.InputError, match=message):
        command.command.main(words.split(), standalone_mode=False)


def called(capsys, command, *words):
    """A command's report, without the cost of a process."""
    command.command.main([*map(str, words), "--json"], standalone_mode=False)
    return json.loads(capsys.readouterr().out)


@pytest.mark.filterwarnings("ignore:samples did not reach")
@both
def test_a_benchs_settings_reach_the_device_and_frames_cross_at_its_rate(loopback, tmp_path, capsys, driver):
    tape, subdevice = {"path": tmp_path / "tape", "clock": 10e6, "log": tmp_path / "log"}, ["A:B"] * (driver == "soapy")
    flags = [
        *BENCH,
        *"--frequency 2.45e9 --gain 10,20.5 --channels 2,0 --lo-offset 3e6 --analogue-bandwidth 8e6".split(),
    ]
    flags += ["--clock-source", "external", *["--subdevice"] * len(subdevice), *subdevice]
    sent = called(
        capsys,
        tx,
        f"--{driver}",
        loopback(driver, **tape),
        *flags,
        "--antenna",
        "BAND1",
        "--time-source",
        "external",
        "--frames",
        4,
    )
    got = called(capsys, rx, f"--{driver}", loopback(driver, **tape), *flags, "--frames", sent["frames"])
    assert (sent["frames"] + sent["late_bursts"], sent["sample_rate"], got["gain_db"]) == (4, 625e3, [10, 20.5])
    if not sent["late_bursts"]:
        assert (got["frames"], got["codeword_errors"], got["sinr_db"] > 45) == (4, 0, True)
    seen = {(side, int(channel)): rest for side, channel, *rest in lines(tmp_path / "log", "tx", "rx")}
    tuned, filtered = ["2450000000", "2453000000"], ["8000000", "625000", "external"]
    assert seen["tx", 2] == [*tuned, "10", "BAND1", *filtered, "external", *subdevice]
    assert seen["rx", 0] == [*tuned, "20.5", "RX2", *filtered, "none", *subdevice]
    assert driver == "uhd" or not np.fromfile(tmp_path / "tape1", np.complex64).any()


def test_late_bursts_are_not_reported_as_sent_and_the_next_are_on_time(loopback, tmp_path):
    graph = sender("uhd", loopback("uhd", late=9, stall=2, underrun=2, log=tmp_path / "log"), 24)
    graph.execute()
    report, fates = graph.report(), [kind for kind, _ in lines(tmp_path / "log", "burst", "late")]
    assert (report["frames"], report["late_bursts"]) == (Counter(fates)["burst"], Counter(fates)["late"])
    assert (len(fates), fates[2], fates[8], fates[17]) == (24, "late", "late", "late")
    # The stall lasted 28 frames, so on the first schedule all the rest would have been late.
    assert "burst" in fates[3:]
    assert report["pauses"] >= 1 <= report["underruns"] == len(lines(tmp_path / "log", "underrun"))


def test_a_file_with_a_late_burst_was_not_sent(loopback, tmp_path, capsys):
    (tmp_path / "data").write_bytes(bytes(20_000))
    words = ("--uhd", loopback("uhd", late=2), "--frequency", 5e9, "--file", tmp_path / "data", *BENCH)
    with pytest.warns(al.AerolinkWarning, match="late_bursts"), pytest.raises(al.RunError, match="were late"):
        called(capsys, tx, *words)
    assert json.loads(capsys.readouterr().out)["file_sent"] is False


@both
def test_the_channels_output_crosses_and_an_overflow_is_counted(loopback, tmp_path, driver):
    graph = sender(driver, loopback(driver, path=tmp_path / "tape", clock=10e6), 5, channel=True)
    graph.execute()
    is_whole = not (graph.report()["late_bursts"] or graph.report()["pauses"])
    first = np.flatnonzero(np.fromfile(tmp_path / "tape0", np.complex64))[0]
    graph = receiver(driver, loopback(driver, path=tmp_path / "tape", clock=10e6, overflow=first + 30_000))
    graph.execute(lambda: graph.frames >= 5 if is_whole else graph.inlet.overflows)
    assert graph.report()["overflows"] == 1
    # The samples were lost inside the second frame, and the receiver goes on with the third.
    assert not is_whole or 0 < graph.report()["codeword_errors"] <= graph.report()["codewords"] / 5


def test_two_programs_talk_in_real_time_and_end_on_ctrl_c(loopback, running, tmp_path):
    flags, log = ("--frequency", 5e9, *BENCH), tmp_path / "log"
    usrps = loopback("uhd", air=tmp_path), loopback("uhd", air=tmp_path, log=log)
    with (
        running("rx", "--uhd", usrps[0], *flags, "--idle", 0, "--wait", 0) as listening,
        running("tx", "--uhd", usrps[1], *flags) as sending,
    ):
        line = next(line for line in listening.stderr if "SINR" in line)
        reports = []
        for process in (sending, listening):
            process.send_signal(signal.SIGINT)
            reports.append(json.loads(process.communicate(timeout=100)[0]))
            assert process.returncode == 130
    assert (reports[0]["frames"], reports[0]["late_bursts"]) == (len(lines(log, "burst")), len(lines(log, "late")))
    assert reports[1]["good_bits"] > 0
    assert "dBFS" in line


@both
def test_a_driver_that_throws_at_its_start_is_named(loopback, driver):
    for side, make in (("transmit", al.SdrSink), ("receive", al.SdrSource)):
        with pytest.raises(al.RunError, match=f"cannot start to {side}: the FPGA does not answer"):
            make(SCENARIO, driver, loopback(driver, fail="start"), 5e9)


def test_a_start_that_hangs_the_scheduler_ends_the_command(aerolink, loopback):
    done = aerolink("tx", "--soapy", loopback("soapy", fail="start"), "--frequency", 5e9, *BENCH, code=1)
    assert "the FPGA does not answer" in done.stderr
    assert done.stderr.splitlines()[-1].startswith("aerolink: the radio's driver did not start")


@both
def test_a_device_without_a_tuner_is_used_with_a_warning(loopback, driver):
    with pytest.warns(al.AerolinkWarning, match="shows no tuner"):
        assert al.SdrSource(SCENARIO, driver, loopback(driver, fail="tuner"), 5e9).report()["frequency_hz"] == 0


def test_a_driver_that_dies_in_mid_stream_ends_the_run(loopback, monkeypatch):
    for module in (inlet, outlet):
        monkeypatch.setattr(module, "PATIENCE_S", 0.3)
    with pytest.raises(al.RunError, match="has taken no samples"):
        sender("uhd", loopback("uhd", fail="stream"), 0).execute()
    graph = receiver("soapy", loopback("soapy", fail="stream"))
    with pytest.raises(al.RunError, match="has given no samples"):
        graph.execute(graph.inlet.check)


def test_devices_lists_what_each_can_do_in_words_that_open_it(loopback, own_network, tmp_path, capsys, monkeypatch):
    loopback("uhd")
    monkeypatch.setenv("LOOPBACK_LOG", str(tmp_path / "log"))
    hints = ("--uhd", "type=soapy,driver=loopback", "--soapy", "driver=loopback")
    listed = called(capsys, devices, *hints)["devices"]
    assert [(each["driver"], each["timed_bursts"]) for each in listed] == [("uhd", True), ("soapy", False)]
    assert not (tmp_path / "log").exists()
    for each in listed:
        sending = each["transmit"]
        assert (sending["channels"], sending["gain_db"], sending["antennas"]) == (4, [[0, 60]], ["TX/RX", "BAND1"])
        assert (each["receive"]["sample_rate"], each["clock_sources"]) == ([[5e4, 61.44e6]], ["internal", "external"])
        al.SdrSource(SCENARIO, each["driver"], each["arguments"], 5e9)
    devices.command.main(hints[2:], standalone_mode=False)
    assert "0.2 to 56 MHz" in capsys.readouterr().out
    assert called(capsys, devices, "--soapy", "driver=none") == {"devices": []}
