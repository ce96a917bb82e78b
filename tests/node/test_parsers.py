"""Whatever comes from the air gives a result that fits, or a refusal."""

import struct
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from gnuradio.aerolink import InputError, Scenario
from gnuradio.aerolink.link.frames import format_of
from gnuradio.aerolink.mac.packets import FragmentReader
from gnuradio.aerolink.mac.segments import segments
from gnuradio.aerolink.node.control import Control
from gnuradio.aerolink.phy import header
from gnuradio.aerolink.phy.feedback import unpack_report
from gnuradio.aerolink.phy.frame import FrameFormat
from hypothesis import given, settings, strategies as st

pytestmark = pytest.mark.filterwarnings("error")
quick = settings(max_examples=50, deadline=None, derandomize=True)
small = st.integers(0, 3)


@pytest.mark.parametrize(("version", "changes"), [(1, {}), (2, {"harq": 3}), (4, {"stream_modes": "own"})])
@settings(quick, max_examples=40)
@given(random=st.randoms(use_true_random=True))
def test_a_header_describes_a_frame_that_fits_or_none(version, changes, random):
    form = format_of(Scenario(profile="radio", nt=2, nr=2, data_symbols=12, codeword_symbols=512, **changes))
    form = FrameFormat(form.waveform, replace(form.needs, control_bytes=25 * (version > 2)))
    for _ in range(5):
        word = version
        for bits in form.header_fields[1:]:
            likely = 500 if bits == 10 else random.getrandbits(min(bits, 1))
            word = word << bits | (likely if random.random() < 0.8 else random.getrandbits(bits))
        if frame := header.unpack(word.to_bytes(form.header_bytes, "big"), form):
            own = form.of(frame)
            cells = own.waveform.data_symbols * len(own.carriers) * frame.streams
            assert 1 <= frame.streams <= 2
            assert 8 * frame.payload_bytes <= 10 * cells
            assert min(own.new_words(frame)) > 0


@quick
@given(st.tuples(small, small, small), st.integers(0, 9), st.tuples(*[st.floats(width=32)] * 3), st.data())
def test_a_report_gives_finite_taps_or_is_refused(shape, bits, figures, data):
    size = -(-2 * int(np.prod(shape)) * bits // 8)
    head = struct.pack(">4sBHHHfff", b"AERF", 1 + (bits != 8), *shape, *figures) + bytes([bits]) * (bits != 8)
    with suppress(InputError):
        taps, error, noise = unpack_report(head + data.draw(st.binary(min_size=size, max_size=size)))
        assert taps.shape == shape
        assert taps.size and np.isfinite(np.abs(taps) ** 2).all()
        assert 0 <= error < 3e38 and 0 <= noise < 3e38


@pytest.mark.parametrize(("taps", "step"), [(0, 1), (1, 9e29)])
def test_a_report_with_no_taps_or_with_powers_past_float32_is_refused(taps, step):
    with pytest.raises(InputError, match="damaged"):
        unpack_report(struct.pack(">4sBHHHfffB", b"AERF", 2, 1, 1, taps, step, 0, 0, 4) + bytes(taps))


@quick
@given(st.binary(min_size=25, max_size=25))
def test_any_control_data_is_read_as_it_was_packed(data):
    # The first byte's two highest bits are spare.
    assert Control.unpack(data).pack(25) == bytes([data[0] & 63]) + data[1:]


@quick
@given(st.lists(st.tuples(small, st.integers(0, 2**32 - 1), st.integers(0, 9), st.binary(max_size=9)), max_size=4))
def test_segments_are_the_start_of_their_codeword(heads):
    word = b"".join(struct.pack(">BIH", *head) + data for *head, data in heads)
    found = list(segments(word))
    assert word.startswith(b"".join(each.pack() for each in found))
    assert all(each.kind in (1, 2) and each.data for each in found)


@quick
@given(st.lists(st.tuples(small, *[small | st.integers(0, 2**32 - 1)] * 3), max_size=4), st.integers(1, 60))
def test_a_stream_of_fragments_gives_those_that_fit_or_is_refused(heads, step):
    stream, reader = b"", FragmentReader()
    for version, size, offset, length in heads:
        stream += struct.pack(">BBIQQI", version, 1, 0, size, offset, length) + bytes(min(length, 3))
    with suppress(InputError):
        for at in range(0, len(stream), step):
            assert all(each.offset + len(each.data) <= each.size for each in reader.add(stream[at : at + step]))
