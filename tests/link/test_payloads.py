import os
import unicodedata

import numpy as np
import pytest
from gnuradio.aerolink.mac import packets
from gnuradio.aerolink.mac.files import FileReceiver, FileSender
from hypothesis import given, settings, strategies as st

quick = settings(max_examples=100, deadline=None, derandomize=True)


def parse(frame, bad=()):
    good = np.array([word not in bad for word in range(len(frame) // 50 + 1)])
    return list(packets.fragments(np.frombuffer(frame, np.uint8), good, 50))


@quick
@given(st.lists(st.binary(max_size=700), max_size=12), st.integers(40, 500), st.integers(0, 30))
def test_datagrams_arrive_whole_or_not_at_all(datagrams, capacity, damaged):
    packer, frames = packets.PduPacker(), []
    for datagram in datagrams:
        packer.add(datagram)
    while packer.queued_bytes:
        frames.append(packer.fill(capacity))
    assert all(len(frame) <= capacity for frame in frames)
    unpacker = packets.PduUnpacker()
    pieces = (piece for i, frame in enumerate(frames) for piece in parse(frame, [1] * (i == damaged)))
    arrived = [datagram for piece in pieces if (datagram := unpacker.add(piece)) is not None]
    remaining = iter(datagrams)
    assert all(datagram in remaining for datagram in arrived)
    assert damaged < len(frames) or arrived == datagrams


@quick
@given(st.binary(max_size=200))
def test_junk_gives_only_fragments_that_fit(junk):
    assert all(piece.offset + len(piece.data) <= piece.size for piece in parse(b"\x01\x01" + junk))


def transfer(tmp_path, data, lose=lambda frames: frames, name="data.bin", capacity=400):
    (tmp_path / name).write_bytes(data)
    sender, receiver, frames = FileSender(tmp_path / name), FileReceiver(tmp_path / "out"), []
    while not sender.done:
        frames.append(sender.fill(capacity))
    for frame in lose(frames):
        for piece in parse(frame):
            receiver.add(piece)
    receiver.close()
    (file,) = receiver.files
    return file


@pytest.mark.filterwarnings("ignore:.* is there already")
def test_files_are_whole_or_named_damaged_and_never_written_over(tmp_path):
    data = np.random.default_rng(0).bytes(3000)
    first, empty = transfer(tmp_path, data), transfer(tmp_path, b"")
    assert (first.path.name, first.path.read_bytes(), empty.intact) == ("data.bin", data, True)
    for lose in (lambda f: f[1:], lambda f: f[:-1], lambda f: f[:3] + f[4:], lambda f: [f[0][:-1] + b"x", *f[1:]]):
        file = transfer(tmp_path, data, lose)
        assert not file.intact
        assert file.path.name.endswith("data.bin.damaged")


@pytest.mark.parametrize(
    ("name", "saved"),
    [
        *(
            (name, name)
            for name in ("журнал.txt", "飛行\u3000記録。csv", "cafe\u0301", "उड़ान", "טיסה.txt", "می\u200cشود")
        ),
        *((name, name) for name in ("👩\u200d✈\ufe0f.png", "記" * 83 + "ab.csv")),
        (os.fsdecode(b"caf\xe9.txt"), "caf%E9.txt"),
        ("a\u202etxt.sh", "a_txt.sh"),
    ],
)
def test_names_in_any_script_arrive(tmp_path, name, saved):
    transfer(tmp_path, b"x", name=name, capacity=2000)
    assert os.listdir(tmp_path / "out") == [saved]


def test_a_long_name_gives_way_to_a_number_and_to_a_small_frame(tmp_path, monkeypatch):
    monkeypatch.setenv("AEROLINK_FORCE", "1")
    name = "記" * 83 + "ab.csv"
    first = transfer(tmp_path, b"first", name=name, capacity=2000)
    with pytest.warns(match="is there already and stays as it is"):
        second = transfer(tmp_path, b"second", name=name, capacity=2000)
    assert (first.path.read_bytes(), second.path.name) == (b"first", "1-" + "記" * 83 + ".csv")
    assert transfer(tmp_path, bytes(99), name=name, capacity=200).path.name == "記" * 32 + ".csv"


@quick
@given(
    st.lists(
        st.sampled_from([b"..", b"/", b"\\", b"\0", b"\n", b"\xff" * 99]) | st.binary() | st.text().map(str.encode)
    )
)
def test_a_senders_file_name_stays_inside_the_folder(tmp_path_factory, parts):
    receiver, label = FileReceiver(out := tmp_path_factory.getbasetemp() / "names"), bytes(32) + b"".join(parts)
    receiver.add(packets.Fragment(packets.Kind.FILE_NAME, 1, len(label), 0, label))
    receiver.close()
    path = receiver.files[0].path
    assert path.resolve().parent == out.resolve()
    assert not path.name.startswith(".")
    assert not {"Cc", "Cs"} & set(map(unicodedata.category, path.name))
    path.unlink()
