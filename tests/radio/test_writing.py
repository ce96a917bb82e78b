"""A recording appears whole, and the one that it replaces is not lost."""

import json
import resource
from contextlib import contextmanager

import numpy as np
import pytest
import sigmf
from gnuradio.aerolink import AerolinkWarning, InputError, Scenario
from gnuradio.aerolink.mac.files import FileReceiver
from gnuradio.aerolink.mac.packets import Fragment, Kind
from gnuradio.aerolink.radio.recording import Recording, RecordingWriter

SCENARIO = Scenario(profile="radio", nt=1, nr=1, data_symbols=20)


def started(folder, level, count=1000):
    writer = RecordingWriter(SCENARIO, folder / "r", 1)
    writer.write(np.full((count, 1), level, np.complex64))
    return writer


def contents(folder):
    """As the library reads them. No file may lie beside the pairs."""
    metas = list(folder.glob("*.sigmf-meta"))
    assert len(list(folder.iterdir())) == 2 * len(metas)
    return {meta.stem: sigmf.sigmffile.fromfile(str(meta)).read_samples().real.tolist() for meta in metas}


@contextmanager
def files_limited_to(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def test_the_old_pair_is_kept_under_one_number_unless_forced(tmp_path, capsys, monkeypatch):
    started(tmp_path, 1).close()
    started(tmp_path, 2).close()
    assert contents(tmp_path) == {"r.old-1": [1] * 1000, "r": [2] * 1000}
    assert "r.old-1.sigmf-data" in capsys.readouterr().err
    monkeypatch.setenv("AEROLINK_FORCE", "1")
    started(tmp_path, 3).close()
    assert contents(tmp_path) == {"r.old-1": [1] * 1000, "r": [3] * 1000}


def test_a_recording_goes_on_after_its_flowgraph_was_locked(tmp_path):
    (writer := started(tmp_path, 1)).close()
    writer.write(np.full((5, 1), 2, np.complex64))
    writer.close()
    assert contents(tmp_path) == {"r": [1] * 1000 + [2] * 5}


def test_a_killed_run_leaves_a_draft_that_is_named_and_opens(tmp_path):
    started(tmp_path, 1)
    (draft,) = tmp_path.glob("*.draft")
    with pytest.raises(InputError, match=draft.name):
        Recording(tmp_path / "r")
    assert (Recording(draft).samples, Recording(draft).scenario["data_symbols"]) == (1000, 20)


def test_a_full_disk_leaves_the_old_recording_and_names_the_file(tmp_path):
    started(tmp_path, 1).close()
    writer = started(tmp_path, 2)
    with (
        pytest.warns(AerolinkWarning, match="so far can be read as .*draft"),
        pytest.raises(OSError, match=r"r\.sigmf-data'"),
        files_limited_to(1 << 24),
    ):
        writer.write(np.zeros((1 << 21, 1), np.complex64))
    writer.close()
    assert np.fromfile(tmp_path / "r.sigmf-data", np.complex64).tolist() == [1] * 1000
    assert "core:dataset" not in json.loads((tmp_path / "r.sigmf-meta").read_text())["global"]


def test_a_received_file_that_cannot_be_written_is_named_and_leaves_nothing(tmp_path):
    receiver, label, size = FileReceiver(tmp_path), bytes(32) + b"big.bin", 1 << 30
    receiver.add(Fragment(Kind.FILE_NAME, 1, size + len(label), 0, label))
    with pytest.raises(OSError, match=r"big\.bin'"), files_limited_to(1 << 24):
        receiver.add(Fragment(Kind.FILE_DATA, 1, size, 1 << 25, b"x"))
    receiver.close()
    assert (receiver.files, list(tmp_path.iterdir())) == ([], [])
