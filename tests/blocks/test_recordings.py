"""A file comes back whole from other tools' recordings, through `rx` and through the source block."""

import json
import os

import numpy as np
import pytest
import scipy.signal
from gnuradio import aerolink as al, blocks, gr
from gnuradio.aerolink.cli import rx, tx

NAME, DATA = "журнал 飛行 📡.bin", np.random.default_rng(0).bytes(9000)
LAYOUT = ["--data-symbols", "16", "--guard-subcarriers", "56"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Two antennas' samples as raw files. The later ones are at 10 MS/s."""
    folder = tmp_path_factory.mktemp("raw")
    (folder / NAME).write_bytes(DATA)
    link = [*LAYOUT, *"--nt 2 --nr 2 --no-channel --modcod 16qam-0.6 --backoff 14dB".split()]
    tx.command.main([*link, "--sigmf", f"{folder}/r", "--file", f"{folder}/{NAME}"], standalone_mode=False)
    samples = np.fromfile(folder / "r.sigmf-data", np.complex64).reshape(-1, 2)
    samples.tofile(folder / "both.cfile")
    for antenna in range(2):
        faster = scipy.signal.resample_poly(samples[:, antenna].astype(complex), 5, 3)
        np.rint(faster.view(float) * 32767).astype("<i2").tofile(folder / f"{antenna}.dat")
    return folder


def test_a_first_guess_gives_the_file_and_its_name_in_the_c_locale(aerolink, folder, tmp_path):
    flags = ("--sigmf", folder / "both.cfile", *LAYOUT, "--out", tmp_path)
    done = aerolink("rx", *flags, env=os.environ | {"LC_ALL": "C"})
    assert (tmp_path / NAME).read_bytes() == DATA
    assert f"{NAME}: intact" in done.stdout
    assert "as 2 channels of cf32_le at 6 MS/s" in done.stderr


def test_a_file_for_each_antenna_at_another_rate(folder, tmp_path, capsys):
    flags = [f"--sigmf={folder}/0.dat", f"--sigmf={folder}/1.dat", "--datatype=sc16", *LAYOUT, f"--out={tmp_path}"]
    rx.command.main([*flags, "--sample-rate", "10 MS/s", "--json"], standalone_mode=False)
    assert json.loads(capsys.readouterr().out)["files"][0]["path"] == str(tmp_path / NAME)
    assert (tmp_path / NAME).read_bytes() == DATA
    with pytest.raises(al.RunError, match="--sample-rate"):
        rx.command.main(flags, standalone_mode=False)


def test_the_source_block_takes_the_same(folder, tmp_path):
    scenario = al.Scenario(profile="radio", nt=2, nr=2, data_symbols=16, guard_subcarriers=56)
    source = al.SigmfSource(f"{folder}/0.dat; {folder}/1.dat", 2, "sc16", 10e6, scenario)
    graph, receiver, sink = gr.top_block(), al.Receiver(scenario), al.FileSink(scenario, str(tmp_path))
    graph.connect(source, receiver)
    graph.connect((receiver, 2), sink)
    for index in range(2):
        graph.connect((receiver, index), blocks.null_sink(receiver.output_signature().sizeof_stream_item(index)))
    graph.run()
    assert (tmp_path / NAME).read_bytes() == DATA


def test_the_source_block_says_when_it_cannot_resample(folder, tmp_path):
    with pytest.raises(al.InputError, match="needs a scenario"):
        al.SigmfSource(str(folder / "both.cfile"), 2, sample_rate=10e6)
    (tmp_path / "r.sigmf-meta").write_text('{"global": {"core:datatype": "ci8", "core:sample_rate": 1e7}}')
    (tmp_path / "r.sigmf-data").write_bytes(bytes(8))
    with pytest.warns(al.AerolinkWarning, match="its own 10000000"):
        al.SigmfSource(str(tmp_path / "r"), 1)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--file x.cfile", "give --sigmf NAME"),
        ("x.dat --type short", "give --datatype"),
        ("x.cfile --rate 1e7", "give --sample-rate"),
        ("x.cfile --zmq 5555", "behind no flag"),
        ("--zmq 5555 --datatype sc16", "only for a recording"),
    ],
)
def test_other_guesses_are_told_the_flag(words, message):
    with pytest.raises(al.InputError, match=message):
        rx.command.main(words.split(), standalone_mode=False)
