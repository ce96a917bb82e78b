"""What all our blocks share: they work in whole frames whatever the buffers, and they fail loudly."""

import ctypes
import math
import os
import sys
import threading
import traceback
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, wraps
from itertools import repeat
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pmt
import threadpoolctl
from gnuradio import gr

from ..errors import AerolinkWarning, InputError, RunError
from ..phy.frame import Frame
from ..planning.memory_limits import out_of_memory, spare_address_space
from .buffers import buffer_items, padded_bytes
from .tags import FRAME_KEY, FrameTag, tag_from_pmt, tag_to_pmt

DONE = -1
# The scheduler crashes on a Python block that was collected, so each is held here until it has stopped.
_held: set["Block"] = set()


class Port(NamedTuple):
    """A stream of items of this type and shape, with about `items` to a frame.

    A frame starts at a tag that gives its length, unless `tagged` is false; the port then works in pieces of `items`,
    or of any length if it is not `fixed`. Users' own blocks may feed a `lenient` port with their input's tags as they
    are: it takes `items` whatever those say, and drops idle frames.
    """

    dtype: type
    shape: tuple[int, ...]
    items: int
    fixed: bool = True
    tagged: bool = True
    lenient: bool = False
    # The streams of such items that a link has, which must all fit in the memory.
    alike: int = 1

    @property
    def signature(self) -> Any:
        """As GNU Radio's Python blocks declare it."""
        return np.dtype((self.dtype, self.shape)) if self.shape else np.dtype(self.dtype)

    @property
    def buffer_items(self) -> int:
        """Two frames, so that one can be written while the other is read."""
        return buffer_items(self.signature.itemsize, 2 * self.items + 2)

    def carrier(self) -> "Port":
        """The port as GNU Radio sees it: the same, or one of flat items that `buffers` has padded."""
        size = self.signature.itemsize
        padded = padded_bytes(size, self.alike) if self.tagged else size
        return self if padded == size else self._replace(shape=(padded // np.dtype(self.dtype).itemsize,))

    def frame_in(self, items: np.ndarray) -> np.ndarray:
        """A view of the frame that these items of its carrier hold."""
        if items.shape[1:] == self.shape:
            return items
        return items.reshape(-1)[: len(items) * math.prod(self.shape)].reshape(len(items), *self.shape)


@dataclass
class Output:
    """A frame to be written: equally many items for each output port. Without a frame it gets no tag."""

    frame: Frame | None
    arrays: Sequence[np.ndarray]
    facts: Mapping[str, Any] = field(default_factory=dict)
    written: int = 0


_address = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)
_Memory: Any = ctypes.c_char * sys.maxsize


def _items(port: Port, capsule: Any, count: int) -> np.ndarray:
    return np.ndarray((count, *port.shape), port.dtype, _Memory.from_address(_address(capsule, None)))


@cache
def _limit_blas() -> None:
    """Our matrices are small, and BLAS threads would fight the scheduler's."""
    threadpoolctl.threadpool_limits(1, "blas")


def _wake_politely() -> None:
    """A block that wakes would push aside the one that holds the GIL, only to wait for it. A user's policy stays."""
    if sys.platform == "linux" and os.sched_getscheduler(0) == os.SCHED_OTHER:
        with suppress(OSError):
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))


def _refuse_restart() -> None:
    raise RunError("it cannot start again after a stop, which lost parts of its frames: make the flowgraph anew")


def live(setter: Callable[..., None]) -> Callable[..., None]:
    """Makes a bad value, from a slider or a message, a warning: the flowgraph runs on with the old one."""

    @wraps(setter)
    def guarded(self: object, *values: Any) -> None:
        try:
            setter(self, *values)
        except (ValueError, TypeError, RuntimeError, OSError) as error:
            warnings.warn(f"{type(self).__name__} ignored a change: {error}", AerolinkWarning, stacklevel=2)

    return guarded


def check_count(name: str, value: int) -> int:
    """The value, if it is a whole number from 0 up."""
    if not 0 <= value < 2**53 or value != int(value):
        raise InputError(f"{name} = {value}: must be a whole number from 0 up")
    return int(value)


def message_value(message: Any) -> Any:
    """The Python value of a plain message, or of a (key, value) pair as Qt's message widgets send."""
    if pmt.is_pair(message) and not pmt.is_dict(message):
        message = pmt.cdr(message)
    if not (pmt.is_symbol(message) or pmt.is_number(message)):
        raise InputError(f"message {pmt.write_string(message)[:60]}: must be a number or a name")
    return pmt.to_python(message)


class Block(gr.basic_block):
    """Calls `process` once for each set of whole input frames, and writes what it gives.

    An exception stops the flowgraph, is shown on standard error and is kept in `error`.
    """

    # The changes of scenario so far, in the whole program.
    latest_revision: ClassVar[int] = 0

    def __init__(self, inputs: Sequence[Port], outputs: Sequence[Port]) -> None:
        spare_address_space()
        name = f"aerolink {type(self).__name__}"
        self._carriers = [port.carrier() for port in inputs], [port.carrier() for port in outputs]
        super().__init__(name, *([port.signature for port in side] for side in self._carriers))
        self.error: Exception | None = None
        self.show_errors = True
        # Whether any block of its flowgraph has failed, where the flowgraph tells.
        self.run_has_failed: Callable[[], bool] = lambda: False
        self.finished = self._stopped = self._is_settled = False
        self.revision = Block.latest_revision
        self._follows_tags = any(port.tagged for port in inputs)
        self.frame_tags: list[Any] = [None] * len(inputs)
        self._inputs, self._outputs, self._has_written = inputs, outputs, False
        self._parts: list[list[np.ndarray]] = [[] for _ in inputs]
        self._waiting: deque[Output] = deque()
        self._hold: tuple[int, int] | None = None
        self._wanted = 0
        self._buffers: Sequence[np.ndarray] = ()
        self.set_tag_propagation_policy(gr.TPP_DONT)
        for index, port in enumerate(self._carriers[1]):
            self.gateway.set_min_output_buffer(index, port.buffer_items)
            self.set_min_noutput_items(port.items if port.fixed or port.tagged else 1)
        if not outputs:
            self.set_max_noutput_items(1)  # see `_ask_for_whole_frames`
        _held.difference_update([block for block in list(_held) if block._stopped])
        _held.add(self)

    def process(self, frame: Any, /, *arrays: Any) -> Iterable[Output]:
        """The outputs for the first input's frame. The arrays are only valid during the call."""
        raise NotImplementedError

    def is_ready(self) -> bool:
        """Whether the next frame may be taken. While it is not, messages are still handled."""
        return True

    def follow(self, revision: int | None) -> None:
        """Called before a frame of that revision is read; None is the latest."""
        self.revision = Block.latest_revision if revision is None else revision

    def close(self) -> None:
        """Called when the flowgraph ends, for whatever reason."""

    def print_figures(self, figures: dict[str, Any]) -> None:
        """A final report, for Companion's console."""
        lines = (
            f"  {name:26} {f'{value:.6g}' if isinstance(value, float) else value}" for name, value in figures.items()
        )
        print("\n".join([self.name(), *lines]), flush=True)

    def output_buffer(self, items: int, index: int = 0) -> np.ndarray:
        """An array for an output's next frame: the stream's own buffer if that is long enough, which spares a copy."""
        port, buffer = self._outputs[index], self._buffers[index]
        return port.frame_in(buffer[:items]) if len(buffer) >= items else np.empty((items, *port.shape), port.dtype)

    def set_max_output_buffer(self, *arguments: int) -> None:
        """A buffer may be smaller than a frame; frames are then written in parts."""
        self.set_min_noutput_items(1)
        self.gateway.set_max_output_buffer(*arguments)

    def set_min_output_buffer(self, *arguments: int) -> None:
        """As `set_max_output_buffer`."""
        self.set_min_noutput_items(1)
        self.gateway.set_min_output_buffer(*arguments)

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        # Waiting on all inputs at once could deadlock: the first may have to be read before the next gets anything.
        return [int(index == self._wanted and not (self._waiting or self.finished)) for index in range(ninputs)]

    def start(self) -> bool:
        _limit_blas()
        _wake_politely()
        if self._has_written and not self.gateway.nitems_written(0):
            self.set_min_noutput_items(1)
            self.attempt(_refuse_restart)
        self._stopped = False
        _held.add(self)
        # Without this hold, Python builds and tears down the thread's state around every call from the scheduler.
        self._hold = (threading.get_ident(), ctypes.pythonapi.PyGILState_Ensure())
        return True

    def stop(self) -> bool:
        self.attempt(self.close)
        self._stopped, self._is_settled = True, False
        self.set_output_multiple(1)  # or new buffers would be sized by it
        self._has_written = any(port.tagged for port in self._outputs) and self.gateway.nitems_written(0) > 0
        if self._hold and self._hold[0] == threading.get_ident():
            ctypes.pythonapi.PyGILState_Release(self._hold[1])
        self._hold = None
        return True

    def handle_general_work(self, space: int, counts: list[int], inputs: list[Any], outputs: list[Any]) -> int:
        """The scheduler's call. GNU Radio's own version defines a class for every buffer, which takes far longer."""
        reading, writing = self._carriers
        if not self._is_settled:
            self._ask_for_whole_frames(space)
        return self.general_work(
            list(map(_items, reading, inputs, counts)), list(map(_items, writing, outputs, repeat(space)))
        )

    def _ask_for_whole_frames(self, space: int) -> None:
        """While input is lacking, the scheduler halves its offer and asks `forecast` again, for the GIL each time.

        It stops at the output's multiple. That is only set once it has been offered, since a lower limit would hang.
        """
        if self._outputs and self._inputs and 1 < (least := self.min_noutput_items()) <= space:
            self.set_output_multiple(least)
        self._is_settled = True

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        if self.error:
            return DONE
        if not self._waiting:
            if self.finished:
                return DONE
            self._buffers = output_items
            if self.is_ready():
                self.attempt(self._take_frame, input_items)
        written = self._write(output_items)
        return DONE if self.error else written

    def attempt(self, action: Callable[..., None], *arguments: Any) -> None:
        """GNU Radio would log an exception and then wait for ever; this ends the run instead."""
        try:
            action(*arguments)
        except Exception as error:
            error = out_of_memory(error) if isinstance(error, MemoryError) else error
            self.error, self.finished = self.error or error, True
            if not isinstance(error, InputError | RunError | OSError):
                traceback.print_exc()
            if self.show_errors:
                print(f"{self.name()} stopped the flowgraph: {error}", file=sys.stderr, flush=True)

    def _take_frame(self, inputs: list[np.ndarray]) -> None:
        if not self._follows_tags:
            self.follow(None)
        rests = [self._rest_of_frame(index, items) for index, items in enumerate(inputs)]
        incomplete = [index for index, rest in enumerate(rests) if rest is None]
        # A lenient input comes first: its idle frames must be drained before the others can get anything.
        self._wanted = min(incomplete, key=lambda index: not self._inputs[index].lenient, default=0)
        if incomplete:
            return
        arrays = [
            port.frame_in(np.concatenate([*parts, rest]) if parts else rest)
            for port, parts, rest in zip(self._inputs, self._parts, rests, strict=True)
            if rest is not None
        ]
        tags = [tag for tag in self.frame_tags if tag]
        if len({tag.frame.sequence for tag in tags}) > 1:
            raise RunError(
                f"its inputs are out of step, at frames {[tag.frame.sequence for tag in tags]}: a block on the way "
                "has dropped some, or the flowgraph was locked, which loses items"
            )
        for output in self.process(tags[0].frame if tags else None, *arrays):
            if any(np.may_share_memory(array, items) for array in output.arrays for items in inputs):
                output.arrays = [array.copy() for array in output.arrays]
            self._waiting.append(output)
        for index, rest in enumerate(rests):
            self.gateway.consume(index, len(rest if rest is not None else ()))
            self.frame_tags[index], self._parts[index] = None, []

    def _rest_of_frame(self, index: int, items: np.ndarray) -> np.ndarray | None:
        """The items that complete a port's frame. They stay unread, or the scheduler could take the port for ended."""
        if not len(items):
            return None
        if self._inputs[index].tagged and self.frame_tags[index] is None:
            self.frame_tags[index] = self._first_tag(index)
            self.follow(self.frame_tags[index].revision)
        port = self._inputs[index]
        if port.lenient:
            length = port.items
        elif port.tagged or (port.fixed and index and self.frame_tags[0]):
            length = self.frame_tags[index if port.tagged else 0].items
        else:
            length = port.items if port.fixed else min(port.items, len(items))
        missing = length - sum(map(len, self._parts[index]))
        if len(items) >= missing and port.lenient and not self.frame_tags[index].frame.modcod:
            self.frame_tags[index], self._parts[index] = None, []
            self.gateway.consume(index, missing)
            return None
        if len(items) >= missing:
            return items[:missing]
        self._parts[index].append(items.copy())
        self.gateway.consume(index, len(items))
        return None

    def _first_tag(self, index: int) -> FrameTag:
        if not (tags := self.gateway.get_tags_in_window(index, 0, 1, FRAME_KEY)):
            raise RunError(
                f"input {index} does not start with a frame, whose tag is aerolink_frame: put a Reframer behind stock "
                "blocks that move or lose tags, or use the MIMO Channel for a waveform of your own"
            )
        return tag_from_pmt(tags[0].value)

    def _ordered_tags(self, index: int, count: int, *keys: Any) -> list[Any]:
        """Those with these keys on an input's next `count` items, earliest first."""
        tags = (tag for key in keys for tag in self.gateway.get_tags_in_window(index, 0, count, key))
        return sorted(tags, key=lambda tag: tag.offset)

    def _write(self, buffers: list[np.ndarray]) -> int:
        at = 0
        while self._waiting and at < len(buffers[0]):
            output = self._waiting[0]
            length = len(output.arrays[0])
            count = min(length - output.written, len(buffers[0]) - at)
            for index, (array, buffer) in enumerate(zip(output.arrays, buffers, strict=True)):
                if output.frame and not output.written:
                    tag = FrameTag(output.frame, length, output.facts, self.revision)
                    self.tag_frame(index, self.gateway.nitems_written(index) + at, tag)
                if np.may_share_memory(array, buffer):
                    continue
                if self._carriers[1][index] is self._outputs[index]:
                    buffer[at : at + count] = array[output.written : output.written + count]
                else:
                    values = array.reshape(-1)[output.written * buffer.shape[1] :][: count * buffer.shape[1]]
                    buffer[at:].reshape(-1)[: len(values)] = values
            at, output.written = at + count, output.written + count
            if output.written == length:
                self._waiting.popleft()
        return at

    def tag_frame(self, port: int, offset: int, tag: FrameTag) -> None:
        """Mark the start of a frame on an output."""
        if self._outputs[port].tagged:
            self.gateway.add_item_tag(port, offset, FRAME_KEY, tag_to_pmt(tag))
