"""The stream's selective repeat, and a node's header, without any samples."""

import random

import numpy as np
import pytest
from gnuradio.aerolink import Modcod, Scenario
from gnuradio.aerolink.kernels.randomness import gaussian
from gnuradio.aerolink.link.frames import node_format
from gnuradio.aerolink.mac import arq
from gnuradio.aerolink.mac.ranges import Ranges
from gnuradio.aerolink.mac.segments import Kind, Segment, segments
from gnuradio.aerolink.node.control import Control, failed_groups, good_words
from gnuradio.aerolink.phy import header
from gnuradio.aerolink.phy.calibration import ChainRatios
from gnuradio.aerolink.phy.frame import Frame
from hypothesis import given, settings, strategies as st

seeded = settings(max_examples=60, derandomize=True, deadline=None)


@seeded
@given(st.lists(st.tuples(st.booleans(), st.integers(0, 40), st.integers(0, 12))))
def test_ranges_are_a_set(steps):
    ranges, plain = Ranges(), set()
    for adds, first, count in steps:
        if adds:
            ranges.add(first, first + count)
            plain |= set(range(first, first + count))
        else:
            ranges.drop_below(first)
            plain = {each for each in plain if each >= first}
        assert [each for run in ranges.runs for each in range(*run)] == sorted(plain)
        assert all(a[1] < b[0] for a, b in zip(ranges.runs, ranges.runs[1:], strict=False))


@seeded
@given(st.integers(0, 999), st.floats(0, 0.6), st.sampled_from([0, 2**32 - 3000]))
def test_the_stream_arrives_whole_through_any_losses_and_changes_of_mode(seed, loss, start):
    draw, outbox, inbox, got = random.Random(seed), arq.Outbox(), arq.Inbox(), b""
    outbox.acknowledged = outbox.written = outbox._unsent = inbox.delivered = start
    outbox.write(data := draw.randbytes(6000))
    for sequence in range(3000):
        sizes = [draw.choice([8, 30, 400])] * draw.randint(1, 6)
        payload, good = outbox.fill(sequence, sizes), [draw.random() > loss for _ in sizes]
        for index in np.flatnonzero(good):
            for segment in segments(payload[index * sizes[0] :][: sizes[0]]):
                got += b"".join(inbox.add(segment))
        # The acknowledgement may be lost too, or be wrong.
        outbox.settle(sequence, draw.choices([good, False, True], [1, loss, 0.05])[0])
        outbox.arrived(inbox.delivered % 2**32)
        if outbox.acknowledged == outbox.written:
            break
    assert (got, outbox.waiting_bytes) == (data, 0)


def test_neither_end_keeps_more_than_the_window(monkeypatch):
    monkeypatch.setattr(arq, "WINDOW_BYTES", 1000)
    outbox, inbox = arq.Outbox(), arq.Inbox()
    outbox.write(bytes(5000))
    sent = [each for n in range(9) for each in segments(outbox.fill(n, [400]))]
    assert (sum(len(each.data) for each in sent), outbox.room(10**6) <= 0) == (1000, True)
    assert not list(inbox.add(Segment(Kind.STREAM, 2**31 - 9, b"far")))
    assert not inbox._kept


@seeded
@given(st.binary(min_size=25, max_size=25), st.lists(st.booleans(), min_size=1, max_size=90))
def test_control_data(data, results):
    data, good = bytes([data[0] % 64]) + data[1:], np.array(results)
    assert Control.unpack(data).pack(25) == data
    told = good_words(failed_groups(good), len(good))
    assert not (told & ~good).any()
    assert len(good) > 32 or (told == good).all()


@pytest.mark.parametrize(
    "changes", [{}, {"nr": 3}, {"stream_modes": "own"}, {"data_symbols": 2048, "codeword_symbols": 256}]
)
def test_the_header_names_every_length(changes):
    scenario = Scenario(**{"profile": "radio", "nt": 4, "nr": 2} | changes)
    form, control = node_format(scenario), bytes(range(23 + scenario.nr))
    for each in form.lengths:
        data = header.pack(Frame(0, 0, Modcod("qpsk", 0.5), scenario.nr, 7, control=control), 0, each)
        frame = header.unpack(data, form)
        assert (frame.form, frame.control, frame.sequence) == (each, control, 7)
    draw = random.Random(0)
    frames = [header.unpack(data[:1] + draw.randbytes(len(data) - 1), form) for _ in range(300)]
    assert all(frame is None or frame.form.codewords(frame.streams) for frame in frames)


def test_calibration_finds_the_chains_whatever_the_far_end_adds():
    chains, ratios = gaussian(1, (8,)), ChainRatios(8)
    chains /= np.abs(chains) ** 0.8
    for number in range(20):
        up, far = gaussian(10 + number, (2, 8, 4)), gaussian(50 + number, (2, 1, 1))
        ratios.update(far * up * chains[:, None] + gaussian(90 + number, up.shape, 0.05), up)
    common = np.vdot(chains, ratios.values) / np.vdot(chains, chains)
    assert np.abs(ratios.values - common * chains).max() < 0.1
