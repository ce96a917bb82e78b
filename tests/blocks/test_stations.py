"""`tx` and `rx` as separate programs, on virtual radios."""

import json
import re
import shutil
import signal
import socket
import time

import numpy as np
import pytest
import scipy.signal
import sigmf
from gnuradio.aerolink import DistanceSource, InputError, Scenario, Simulation
from gnuradio.aerolink.blocks.stations import Medium, Payload, RxFlowgraph, TxFlowgraph
from gnuradio.aerolink.radio.recording import Recording, RecordingWriter
from gnuradio.aerolink.radio.sockets import zmq_address

BENCH = "--nt 2 --nr 2 --data-symbols 32 --modcod 16qam-0.6 --guard-subcarriers 56 --null-dc".split()
FRAME_SAMPLES = 39 * 544


def free_port(kind=socket.SOCK_STREAM):
    with socket.socket(type=kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture(scope="module")
def recording(aerolink, tmp_path_factory):
    name = tmp_path_factory.mktemp("recording") / "r"
    aerolink("tx", "--sigmf", name, "--no-channel", "--frames", 3, *BENCH)
    return name


def result(process, code=0):
    out, errors = process.communicate(timeout=200)
    assert process.returncode == code, errors
    return json.loads(out)


def test_ten_megabytes_cross_zeromq_through_the_channel_while_the_mode_changes(aerolink, running, tmp_path):
    data, port = np.random.default_rng(0).bytes(10_000_000), free_port()
    (tmp_path / "data.bin").write_bytes(data)
    channel = ("--speed", 920, "--speed-up", 60, "--cfo-hz", 8500, "--clock-ppm", 2, "--delay-samples", 4321.5)
    with running("tx", "--zmq", port, "--file", tmp_path / "data.bin", *channel) as sender:
        received = aerolink("rx", "--zmq", port, "--out", tmp_path / "out", "--idle", 60, "--json")
        assert result(sender)["file_sent"]
    assert (tmp_path / "out/data.bin").read_bytes() == data
    assert len(received["modcods"]) > 3


def test_udp_datagrams_cross(running):
    port, into = free_port(), free_port(socket.SOCK_DGRAM)
    sent = [np.random.default_rng(size).bytes(size) for size in (1, 1400, 20_000)]
    with socket.socket(type=socket.SOCK_DGRAM) as own:
        own.bind(("127.0.0.1", 0))
        own.settimeout(100)
        with (
            running("tx", "--zmq", port, "--udp", into, "--no-channel", *BENCH),
            running("rx", "--zmq", port, "--udp", own.getsockname()[1], *BENCH),
        ):
            for datagram in sent:
                own.sendto(datagram, ("127.0.0.1", into))
            assert [own.recv(65536) for _ in sent] == sent


def test_feedback_between_programs_gives_the_array_gain_on_unequal_chains(aerolink, running):
    flags = [
        "--nt",
        "8",
        "--nr",
        "2",
        "--interferers",
        "0",
        "--k-rice",
        "1e6",
        "--chain-phase-deg",
        "90",
        "--data-symbols",
        "32",
        "--modcod",
        "qpsk-0.3",
    ]
    port, back = free_port(), free_port(socket.SOCK_DGRAM)
    with running("tx", "--zmq", port, "--feedback", back, "--frames", 300, *flags) as sender:
        received = aerolink("rx", "--zmq", port, "--feedback", back, "--frames", 300, "--idle", 60, *flags, "--json")
        assert result(sender)["channel_reports"] > 200
    reciprocal = Scenario(profile="radio", nt=8, nr=2, interferers=0, k_rice=1e6, data_symbols=32, modcod="qpsk-0.3")
    # The first frames go open loop, some 10 dB lower, before a report is back.
    assert received["sinr_db"] == pytest.approx(Simulation(reciprocal).run(3).summary()["sinr_db"], abs=1.5)


@pytest.mark.parametrize(("datatype", "oversample"), [("cf32", 1), ("ci16", 2), ("ci8", 1)])
def test_recordings_validate_and_decode(aerolink, tmp_path, datatype, oversample):
    flags = ("--no-channel", "--frames", 4, "--datatype", datatype, "--oversample", oversample, "--json")
    sent = aerolink("tx", "--sigmf", tmp_path / "r", *BENCH, *flags)
    assert 9 < sent["papr_db"] < 14
    recording = sigmf.sigmffile.fromfile(str(tmp_path / "r"))
    recording.validate()
    starts = [note["core:sample_start"] / oversample for note in recording.get_annotations()]
    assert starts == pytest.approx(FRAME_SAMPLES * np.arange(4), abs=1)
    assert np.allclose(recording.read_samples(0, 500), next(Recording(tmp_path / "r").pieces(500)), atol=0.01)
    received = aerolink("rx", "--sigmf", tmp_path / "r.sigmf-meta", "--json")
    assert (received["frames"], received["codeword_errors"]) == (4, 0)


def test_a_receiver_that_is_stopped_has_recorded_all_it_decoded(aerolink, tmp_path, monkeypatch):
    aerolink("tx", "--sigmf", tmp_path / "r", *BENCH, "--no-channel", "--frames", 12)
    write = RecordingWriter.write
    monkeypatch.setattr(RecordingWriter, "write", lambda *arguments: (time.sleep(0.5), write(*arguments)))
    scenario, medium = Scenario(**Recording(tmp_path / "r").scenario), Medium(sigmf=str(tmp_path / "r"))
    graph = RxFlowgraph(scenario, Payload(), medium, feedback=None, record=str(tmp_path / "copy"))
    graph.synchroniser.warn_of_cut_frame = False
    graph.execute(lambda: graph.frames >= 5)
    assert len(sigmf.sigmffile.fromfile(str(tmp_path / "copy")).get_annotations()) >= graph.frames >= 5


@pytest.mark.parametrize(("up", "down"), [(50, 51), (5, 3)])
def test_a_capture_at_another_rate_decodes(recording, tmp_path, up, down):
    samples = np.fromfile(f"{recording}.sigmf-data", np.complex64).reshape(-1, 2)
    captured = scipy.signal.resample_poly(samples, up, down, window=scipy.signal.firwin(9001, 1 / max(up, down)))
    captured.astype(np.complex64).tofile(tmp_path / "c.sigmf-data")
    about = {"core:datatype": "cf32_le", "core:num_channels": 2, "core:sample_rate": 6e6 * up / down}
    (tmp_path / "c.sigmf-meta").write_text(json.dumps({"global": about}))
    scenario, medium = Scenario(**Recording(recording).scenario), Medium(sigmf=str(tmp_path / "c"))
    graph = RxFlowgraph(scenario, Payload(), medium, feedback=None, record=None)
    graph.execute()
    assert (graph.report()["frames"], graph.report()["codeword_errors"]) == (3, 0)
    assert graph.report()["sinr_db"] > 45
    cure = pytest.raises(InputError, match="subcarriers 48") if up < down else pytest.warns(match="subcarriers 42")
    with cure:
        RxFlowgraph(scenario.replace(guard_subcarriers=5), Payload(), medium, feedback=None, record=None)
    with pytest.raises(InputError, match="oversample = 2"):
        RxFlowgraph(scenario, Payload(), Medium(sigmf=medium.sigmf, oversample=2), feedback=None, record=None)


def test_an_interrupted_recording_holds_the_frames_that_are_reported(running, until, tmp_path):
    with running("tx", "--sigmf", tmp_path / "r", "--no-channel", "--frames", 10**6, *BENCH) as sender:
        until(lambda: any(tmp_path.glob("r.sigmf-data.*.draft")))
        sender.send_signal(signal.SIGINT)
        sent = result(sender, 130)
    assert (tmp_path / "r.sigmf-data").stat().st_size == sent["frames"] * FRAME_SAMPLES * 16 > 0
    assert sent["interrupted"]
    assert len(sigmf.sigmffile.fromfile(str(tmp_path / "r")).get_annotations()) == sent["frames"]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["r.sigmf-data", "r.sigmf-meta"]


def test_a_receiver_hears_one_sender_after_another_and_shows_how_it_does(aerolink, running):
    port = free_port()
    with running("rx", "--zmq", port, "--idle", 0, "--udp", free_port(socket.SOCK_DGRAM), *BENCH) as receiver:
        for _ in range(2):
            flags = ("--udp", free_port(socket.SOCK_DGRAM), "--frames", 2, "--no-channel", "--json")
            assert aerolink("tx", "--zmq", port, *flags, *BENCH)["frames"] == 2
        seen = []
        for line in receiver.stderr:
            seen.append(line)
            if "errors 0/12" in line:
                break
        receiver.send_signal(signal.SIGINT)
        assert result(receiver, 130)["frames"] == 4
    # The back-off is 12 dB, and the guard band takes one more.
    assert any(re.search(r"level -1[34]/-1[34] dBFS, offset [+-]0 Hz, SINR \d+\.\d dB", line) for line in seen)


def test_frames_that_no_receiver_took_are_not_reported(recording):
    scenario = Scenario(**Recording(recording).scenario)
    options = {"channel": False, "feedback": None, "backoff_db": 12, "datatype": "cf32"}
    graph = TxFlowgraph(scenario, DistanceSource(scenario), Payload(), Medium(zmq=str(free_port())), **options)
    graph.execute(lambda: graph.precoder.frames_sent > 2)
    assert graph.report()["frames"] == 0


def damage(tmp_path, change):
    samples = np.fromfile(tmp_path / "r.sigmf-data", np.complex64).reshape(-1, 2)
    shutil.copy(tmp_path / "r.sigmf-meta", tmp_path / "d.sigmf-meta")
    (tmp_path / "d.sigmf-data").write_bytes(change(samples))
    return tmp_path / "d"


def without_third_frame(samples):
    return np.delete(samples, slice(2 * FRAME_SAMPLES, 3 * FRAME_SAMPLES), 0).tobytes()


def test_missed_frames_and_truncation_are_reported(aerolink, tmp_path):
    aerolink("tx", "--sigmf", tmp_path / "r", "--no-channel", "--frames", 6, *BENCH)
    received = aerolink("rx", "--sigmf", damage(tmp_path, without_third_frame), "--json")
    assert (received["frames"], received["frames_missed"], received["codeword_error_rate"]) == (6, 1, 1 / 6)
    done = aerolink(
        "rx", "--sigmf", damage(tmp_path, lambda samples: samples.tobytes()[: 16 * FRAME_SAMPLES * 7 // 2 + 3])
    )
    assert "truncated; 3 annotated frames" in done.stderr
    assert [line.split()[3] for line in done.stdout.splitlines() if " frames " in line] == ["3"]
    assert "another seed" in aerolink("rx", "--sigmf", tmp_path / "r", "--seed", 1, code=1).stderr


def test_a_file_with_a_lost_frame_is_called_damaged(aerolink, tmp_path):
    (tmp_path / "data.bin").write_bytes(bytes(40_000))
    aerolink("tx", "--sigmf", tmp_path / "r", "--no-channel", "--file", tmp_path / "data.bin", *BENCH)
    done = aerolink("rx", "--sigmf", damage(tmp_path, without_third_frame), "--out", tmp_path / "out", code=1)
    assert "damaged" in done.stderr
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["data.bin.damaged"]


def test_the_real_soapy_blocks_carry_frames(aerolink, tmp_path, soapy_environment):
    environment = soapy_environment | {"LOOPBACK_PATH": str(tmp_path / "air")}
    radio = ("--soapy", "driver=loopback", "--frequency", 5e9, "--frames", 5, *BENCH, "--json")
    aerolink("tx", *radio, env=environment)
    # Zeros follow the last frame, or the driver would close with a part of it in its buffers.
    assert not np.fromfile(tmp_path / "air1", np.complex64)[-FRAME_SAMPLES:].any()
    received = aerolink("rx", *radio, "--record", tmp_path / "r", env=environment)
    assert (received["frames"], received["codeword_errors"]) == (5, 0)
    assert len(sigmf.sigmffile.fromfile(str(tmp_path / "r")).get_annotations()) == 5


@pytest.mark.parametrize(
    ("words", "message"),
    [
        # A USB type keeps UHD's search off the network.
        ("tx --uhd type=b200,serial=none --frequency 5e9", "uhd_find_devices"),
        ("rx --soapy driver=none --frequency 5e9", "SoapySDRUtil"),
        ("tx --uhd type=b200,serial=none", "name both"),
    ],
)
def test_a_missing_device_or_frequency_is_named(aerolink, words, message):
    assert message in aerolink(*words.split(), "--modcod", "qpsk-0.5", code=2).stderr


def test_a_receiver_with_no_sender_gives_up(aerolink):
    assert "no frame was found" in aerolink("rx", "--zmq", free_port(), "--wait", 0.3, *BENCH, code=1).stderr


def test_sockets_default_to_loopback():
    assert zmq_address("5555") == "tcp://127.0.0.1:5555"


def test_faults_that_need_the_channel_are_named_without_it(aerolink, tmp_path):
    flags = ("--modcod", "qpsk-0.5", "--data-symbols", 20, "--frames", 1, "--cfo-hz", 50, "--amplifier-backoff-db", 0)
    done = aerolink("tx", "--sigmf", tmp_path / "air", "--no-channel", *flags)
    assert "do not act on the samples: cfo_hz, amplifier_backoff_db" in done.stderr


def test_a_file_of_zeros_has_the_peaks_of_any_other(aerolink, tmp_path):
    # It fills one frame and a part of the next.
    (tmp_path / "zeros").write_bytes(bytes(60_000))
    flags = (*BENCH, "--modcod", "1024qam-0.885", "--data-symbols", 64, "--no-channel", "--json")
    assert aerolink("tx", "--sigmf", tmp_path / "r", "--file", tmp_path / "zeros", *flags)["papr_db"] < 13
    aerolink("rx", "--sigmf", tmp_path / "r", "--out", tmp_path / "out")
    assert (tmp_path / "out/zeros").read_bytes() == bytes(60_000)
