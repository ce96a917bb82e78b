"""The estimate of a flowgraph's memory: the arrays of its steps, and the buffers between them."""

from collections.abc import Sequence

from ..planning.memory import Need, air_needs, check_fit, receiver_needs, sender_needs
from ..planning.memory_limits import Memory, mapped_bytes
from ..settings.scenario import Scenario
from .base import Block
from .ports import port

# The address space of a block's thread: its stack.
_THREAD_BYTES = 8 << 20


def transmitter_needs(s: Scenario, frames: float = 1) -> list[Need]:
    """A `Transmitter`, through which at least so many frames pass."""
    pilots = ["estimate", *["received pilots grid"] * s.in_time, *["received pilots samples"] * s.acquires] * s.trains
    return [*sender_needs(s), *_buffers(s, ["labels", "received grid", "sent on air", *pilots], frames)]


def reception_needs(s: Scenario, frames: float = 1) -> list[Need]:
    """A `Receiver`."""
    signals = [*["received grid"] * s.in_time, "symbols", "noise", "llr", "bytes"]
    return [*receiver_needs(s), *_buffers(s, signals, frames)]


def link_needs(s: Scenario, frames: float) -> list[Need]:
    """A `LinkFlowgraph`."""
    training = ["sent pilots grid", *["sent pilots samples"] * s.in_time, "received pilots on air"] * s.trains
    between = _buffers(s, ["bytes", *training, "received on air"], frames)
    return [*transmitter_needs(s, frames), *air_needs(s), *reception_needs(s, frames), *between]


def check_start(blocks: Sequence[Block]) -> None:
    """Refuses blocks whose buffers and threads cannot be mapped beside what the process has now, however wired."""
    buffers = sum(2 * each.signature.itemsize * each.buffer_items for block in blocks for each in block._carriers[1])
    mapped = mapped_bytes() + buffers + len(blocks) * _THREAD_BYTES
    need = Need(Memory(0, mapped), ("nt", "nr", "data_symbols", "subcarriers"), is_buffer=True)
    check_fit("to start, this flowgraph", [need], process=Memory())


def _buffers(scenario: Scenario, signals: list[str], frames: float) -> list[Need]:
    """Each is mapped twice, and takes memory only as far as it has been written."""
    needs = []
    for signal in signals:
        carrier = port(scenario, signal).carrier()
        size, written = carrier.signature.itemsize, min(carrier.buffer_items, frames * carrier.items)
        memory = Memory(size * written, 2 * size * carrier.buffer_items + _THREAD_BYTES)
        of_channel = signal == "estimate" or "pilots" in signal
        settings = ("nt", "nr") if of_channel else ("nt" if "sent" in signal else "nr", "data_symbols")
        needs.append(Need(memory, (*settings, "subcarriers"), is_buffer=True))
    return needs
