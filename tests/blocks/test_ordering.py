"""Frames come out whole and in order, whenever their repeats arrive."""

import numpy as np
import pytest
from gnuradio import aerolink as al
from gnuradio.aerolink.link.frames import format_of
from gnuradio.aerolink.mac.ordering import InOrder
from gnuradio.aerolink.phy.frame import Frame
from gnuradio.aerolink.phy.layers import Layer, Repeat

# Two layers of four slots.
FORM = format_of(al.Scenario(nt=2, nr=2, data_symbols=2, codeword_symbols=256, harq=3, stream_modes="own"))
MODCODS = al.Modcod.parse("16qam-0.5"), al.Modcod.parse("qpsk-0.5")
SIZES = [FORM.codec(each).payload_bytes for each in MODCODS]


def add(order, sequence, failed=(), repeat=None, mends=True):
    """A frame whose good bytes are its sequence + 1. `repeat` is (age, layer, groups, attempt), in the first layer."""
    again = ()
    if repeat:
        age, layer, groups, attempt = repeat
        repeat, count = Repeat(age, layer, 2, MODCODS[layer], 4, groups, 1, 1, attempt), groups.bit_count()
        again = np.full((count, SIZES[layer]), sequence - age + 1, np.uint8), np.full(count, mends)
    frame = Frame(sequence, 10, MODCODS[0], 2, sequence, None, (Layer(MODCODS[0], repeat), Layer(MODCODS[1])))
    good = ~np.isin(np.arange(sum(FORM.new_words(frame))), failed)
    payload = np.repeat(good * (sequence + 1), np.repeat(SIZES, FORM.new_words(frame))).astype(np.uint8)
    return summary(order.add(frame, payload, good, *again))


def summary(frames):
    """Each frame's sequence, and its failed codewords."""
    seen = []
    for payload, good, sizes in frames:
        assert np.array_equal(payload, np.repeat(good, sizes) * payload.max())
        seen.append((payload.max() - 1, np.flatnonzero(~good).tolist()))
    return seen


def test_a_frame_holds_up_later_ones_until_it_is_mended():
    order = InOrder(FORM, 5)
    assert [add(order, 0), add(order, 1, [5, 6]), add(order, 2)] == [[(0, [])], [], []]
    assert add(order, 3, repeat=(2, 1, 0b110, 2)) == [(1, []), (2, []), (3, [])]


def test_a_missed_first_frame_is_made_of_its_repeats():
    order = InOrder(FORM, 5)
    assert add(order, 1, repeat=(1, 1, 0b1111, 2)) == []
    assert add(order, 2, repeat=(2, 0, 0b1111, 2)) == [(0, []), (1, []), (2, [])]


def test_a_frame_is_given_up_after_its_last_repeat_or_with_age():
    order = InOrder(FORM, 3)
    assert [add(order, 0, [1]), add(order, 1, repeat=(1, 0, 0b10, 2), mends=False)] == [[], []]
    assert add(order, 2, [0], (2, 0, 0b10, 3), mends=False) == [(0, [1]), (1, [])]
    assert [add(order, 3), add(order, 4), add(order, 5)] == [[], [], [(2, [0]), (3, []), (4, []), (5, [])]]


@pytest.mark.parametrize("later", [0, 200])
def test_a_sender_that_starts_again_or_jumps_ahead_loses_nothing(later):
    order = InOrder(FORM, 3)
    seen = [*add(order, 0), *add(order, 1, [2]), *add(order, later), *summary(order.flush())]
    assert seen == [(0, []), (1, [2]), (later, [])]


def test_without_harq_nothing_waits():
    order = InOrder(FORM, 0)
    assert [add(order, 7, [3]), add(order, 9), add(order, 2)] == [[(7, [3])], [(9, [])], [(2, [])]]
