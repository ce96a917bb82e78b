"""The acquiring receiver, on streams that are cut, damaged or hold no frame at all."""

import numpy as np
import pytest
from gnuradio.aerolink import InputError, Modcod, Scenario, Simulation
from gnuradio.aerolink.kernels.randomness import gaussian
from gnuradio.aerolink.link import receiving
from gnuradio.aerolink.link.frames import format_of
from gnuradio.aerolink.phy import feedback, header
from gnuradio.aerolink.phy.frame import Frame
from hypothesis import given, settings, strategies as st

SCENARIO = Scenario(
    **{"profile": "radio", "nt": 8, "nr": 2, "modcod": "qpsk-0.6", "data_symbols": 24, "codeword_symbols": 2048},
    **{"cfo_hz": 21000, "clock_ppm": 15, "delay_samples": 700.3, "listen_frames": 2},
)
FORMAT = format_of(SCENARIO)
PERIOD = FORMAT.symbols * FORMAT.symbol_samples


@pytest.fixture(scope="module")
def stream():
    simulation, pieces = Simulation(SCENARIO), []
    for _ in range(7):
        simulation.step(signals=(signals := {}))
        pieces.append(signals["received"])
    return np.concatenate(pieces)


def find(samples, cuts=()):
    synchroniser = receiving.frame_finder(SCENARIO, FORMAT)
    return [found for piece in np.split(samples, cuts) for found in synchroniser.feed(piece)]


@pytest.fixture
def clean(decode):
    """Gives the numbers of the frames that decode without error."""
    return lambda samples: {each.frame.sequence for each in find(samples) if not decode(SCENARIO, each).codeword_errors}


def test_timing_offset_and_mode_are_found(stream):
    found = find(stream)
    assert [each.frame.sequence for each in found] == list(range(7))
    for number, each in enumerate(found):
        assert each.start == pytest.approx(700.3 + number * PERIOD * (1 + 15e-6), abs=2)
        assert each.offset_hz == pytest.approx(21000, abs=10)
        assert (each.frame.modcod, each.frame.streams) == (Modcod("qpsk", 0.6), 2)


@pytest.mark.parametrize("pieces", [3, 50, 3000])
def test_cuts_change_nothing(stream, pieces):
    cut = find(stream, np.sort(np.random.default_rng(pieces).integers(0, len(stream), pieces)))
    for a, b in zip(find(stream), cut, strict=True):
        assert a.start == b.start
        assert np.array_equal(a.grid, b.grid)


@pytest.mark.parametrize("scale", [1e-6, 1e4])
def test_the_level_does_not_matter(stream, scale, clean):
    assert clean(stream * np.float32(scale)) == set(range(7))


@pytest.mark.parametrize("kind", ["noise", "dc", "tone", "noisy tone", "zeros", "nan"])
def test_no_frames_without_a_signal(kind):
    noise, tone = gaussian(1, (400_000, 2)), np.exp(0.37j * np.arange(400_000))[:, None] * np.ones(2)
    samples = {"noise": noise, "dc": tone**0, "tone": tone, "noisy tone": tone + 0.1 * noise, "zeros": 0 * noise}
    assert find(samples.get(kind, np.nan * noise).astype(np.complex64)) == []


@pytest.mark.parametrize("where", [0.01, 0.05, 0.5, 0.7])
@pytest.mark.parametrize("fault", ["few dropped", "many dropped", "nan", "late start"])
def test_back_within_two_frames(stream, fault, where, clean):
    at = int(700 + (2 + where) * PERIOD)
    damaged = {
        "few dropped": np.delete(stream, slice(at, at + 37), 0),
        "many dropped": np.delete(stream, slice(at, at + 9000), 0),
    }
    damaged["nan"] = np.where((np.arange(len(stream)) - at)[:, None] // 2000 == 0, np.float32(np.nan), stream)
    before = set() if fault == "late start" else {0, 1}
    assert clean(damaged.get(fault, stream[at:])) >= before | {4, 5, 6}


def test_header_bits_are_as_documented():
    frame = Frame(0, 10.0, Modcod("16qam", 0.853), 2, 0x01020304)
    bits = "001" + "011" + f"{853:010b}" + "00001" + f"{100:027b}" + f"{0x01020304:032b}"
    assert header.pack(frame, 100, FORMAT) == int(bits, 2).to_bytes(10, "big")
    assert header.unpack(header.pack(frame, 100, FORMAT), FORMAT).payload_bytes == 100


@settings(max_examples=300, deadline=None, derandomize=True)
@given(st.integers(0, 2**19 - 1), st.integers(0, 40_000), st.binary(max_size=40))
def test_any_header_or_report_is_usable_or_refused(mode, length, junk):
    frame = header.unpack((((1 << 18 | mode % 2**18) << 27 | length) << 32).to_bytes(10, "big"), FORMAT)
    assert frame is None or (frame.streams <= 2 and length <= FORMAT.capacity_bytes(frame))
    with pytest.raises(InputError):
        feedback.unpack_report(b"AERF\x01\x00\x09\x00\x09\x00\x09" + junk)
