"""The streams between our blocks, for a scenario."""

import math

import numpy as np

from ..errors import InputError
from ..link.channel_state import OFFSETS
from ..link.frames import format_of
from ..phy.frame import Frame
from ..settings.choices import part_of
from ..settings.scenario import Scenario
from .base import Port

# A frame's distance is repeated to fill a page of memory. One item a frame would let the smallest buffer queue a
# thousand frames behind a slider.
CLOCK_ITEMS = 1024
CLOCK_BUFFER = 4 * CLOCK_ITEMS
DISTANCE = Port(np.float32, (), CLOCK_ITEMS, tagged=False)
CLOCK = Port(np.float32, (), CLOCK_ITEMS)
# A stock stream of samples, which is read in pieces of at most this many.
PLAIN = Port(np.complex64, (), 1 << 16, fixed=False, tagged=False)


def check_scenario(scenario: object) -> None:
    """Companion lets any expression stand for a block's scenario."""
    if not isinstance(scenario, Scenario):
        raise InputError(f"scenario = {scenario!r}: must be an aerolink.Scenario")
    format_of(scenario)  # refuses a frame that holds no codeword


def port(scenario: Scenario, signal: str) -> Port:
    """The port of a signal. A grid holds subcarriers; `on air` is samples or a grid, as the domain has it."""
    check_scenario(scenario)
    form, size, nr, nt = format_of(scenario), scenario.subcarriers, scenario.nr, scenario.nt
    cells = form.data_cells(nr)
    # Bytes and LLRs are sized for a middling modcod: more would let slow modes queue for seconds.
    links = form.pilot_slots if part_of(scenario, "precoder").traits.overhears else 1
    flat = {
        "clock": CLOCK,
        "bytes": Port(np.uint8, (), cells // 2, fixed=False),
        "labels": Port(np.uint16, (), cells),
        "symbols": Port(np.complex64, (), cells),
        "noise": Port(np.float32, (), cells),
        "llr": Port(np.float32 if scenario.decodes_exactly else np.int16, (), 4 * cells, fixed=False),
        "estimate": Port(np.complex64, (nt, size), nr * links, lenient=True),
        "coded bits": Port(np.uint8, (), 4 * cells, fixed=False),
        "synchronised grid": Port(np.complex64, (nr, size), form.sounding.stop),
        "state estimate": Port(np.complex64, (nr, nr, size), 1),
        "state sinr": Port(np.float32, (nr, size), 1),
        "state offsets": Port(np.float32, (len(OFFSETS),), 1),
        "stream": Port(np.complex64, (nr,), form.samples, fixed=False, tagged=False),
    }
    if signal == "received on air" and scenario.acquires:
        signal = "stream"
    if signal in flat:
        return flat[signal]
    antennas = {"sent": nt, "received": nr, "sent pilots": form.training_tx, "received pilots": form.training_rx}
    on_air = form.symbol_samples if scenario.in_time else size
    for ending, length in {" grid": size, " samples": form.symbol_samples, " on air": on_air}.items():
        if signal.endswith(ending) and signal.removesuffix(ending) in antennas:
            symbols = form.training_symbols if "pilots" in signal else form.symbols
            return Port(
                np.complex64,
                (antennas[signal.removesuffix(ending)], length),
                symbols,
                lenient=signal == f"sent{ending}",
                alike=1 + scenario.trains * (1 + (scenario.acquires and not scenario.sounds)),
            )
    raise InputError(f"unknown signal {signal!r}")


def frame_items(scenario: Scenario, signal: str, frame: Frame) -> int:
    """The length of a frame on a signal. An idle one has none, but on the clock and the training pilots."""
    if not (frame.modcod or signal == "clock" or "pilots" in signal):
        return 0
    form = format_of(scenario)
    if signal == "bytes":
        return frame.payload_bytes or form.capacity_bytes(frame)
    symbols = form.codewords(frame.streams) * scenario.codeword_symbols
    if signal in ("llr", "coded bits"):
        bits = [form.codec(layer.modcod).constellation.bits for layer in form.layers(frame)]
        return symbols * sum(bits) // len(bits)
    return symbols if signal in ("labels", "symbols", "noise") else port(scenario, signal).items


def frame_layout(scenario: Scenario) -> tuple[object, ...]:
    """What all blocks must agree on to read each other's frames."""
    form = format_of(scenario)
    return scenario.waveform, scenario.seed, scenario.harq, form.symbols, form.data, port(scenario, "estimate")


def vector_length(scenario: Scenario, signal: str) -> int:
    """Gives the number of values in one item of a signal: the vector length that a stock block needs to take it.

    An item is a flattened array. Its shape for each signal is:

    - "sent grid": [Nt, subcarriers], and "sent samples": [Nt, prefix + subcarriers].
    - "received grid" and "received samples": the same with Nr rows. "synchronised grid" is as "received grid".
    - "sent pilots grid" and "sent pilots samples": the same with Nr rows.
    - "received pilots grid" and "received pilots samples": the same with Nt rows.
    - "stream", the bare samples that an acquiring receiver takes: [Nr].
    - "estimate": [Nt, subcarriers].
    - "state estimate": [Nr, Nr, subcarriers], "state sinr": [Nr, subcarriers], and "state offsets": [3].
    - "clock", "bytes", "coded bits", "labels", "symbols", "noise" and "llr": a single value.

    Where the scenario's `csi` is "feedback", the sent pilots have Nt rows and the received ones Nr. A name that ends in
    "on air" in place of "grid" or "samples" is the form that the channel blocks use: samples in the time domain, and
    the grid in the frequency domain. For an acquiring receiver, "received on air" is "stream".

    Args:
        scenario: The link's settings.
        signal: One of these names.

    Returns:
        The product of the item's sizes, which is 1 for a single value.

    Raises:
        InputError: If the scenario cannot be used, or the signal is unknown.

    Example:
        >>> from gnuradio import aerolink, blocks
        >>> scenario = aerolink.Scenario(nt=8, nr=2, subcarriers=512, prefix=32)
        >>> [aerolink.vector_length(scenario, name) for name in ("sent grid", "received samples", "stream")]
        [4096, 1088, 2]
        >>> sink = blocks.vector_sink_c(aerolink.vector_length(scenario, "sent grid"))
    """
    return math.prod(port(scenario, signal).shape)
