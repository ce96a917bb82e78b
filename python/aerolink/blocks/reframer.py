"""Makes frames again of a stream that has been through stock blocks."""

import warnings
from collections import deque

import numpy as np

from ..errors import AerolinkWarning, InputError
from ..phy.frame import Frame
from ..settings.scenario import Scenario
from .base import Output, check_count, live
from .ports import frame_items, port
from .stage import Stage
from .tags import FRAME_KEY, FrameTag, tag_from_pmt

# Frames that the reference may be ahead of the plain stream.
_AHEAD = 64


class Reframer(Stage):
    """Makes frames again of a stream that has been through stock filters, delays, files or codes.

    Our blocks find each frame by the tag on its first item, which such blocks move or lose. This block cuts the plain
    stream into frames, and tags them anew. It learns each frame's number and mode from its last input, the reference.
    Bare samples for an acquiring receiver have no frames, and do not need it.

    Args:
        scenario: The link's settings.
        signal: What the plain stream holds: "bytes", "labels", "llr", "sent samples" or another of our signals that has
            frames. Behind an acquiring receiver the grid is "synchronised grid". "coded bits" are the bits of any code,
            one to a byte and in the order of the LLRs from the `Demapper`; they come out as labels for the `Mapper`.
        reference: What the last input takes: "clock" for the output of the `AcmController`, or the name of the signal
            that went into the stock blocks. Only the latter brings along the rest of the tag, such as CRC results and
            an estimate's powers, and knows of frames that are short or were never found.
        delay: The number of items to leave out at the start, such as a filter's group delay. A run's last frame is
            lost, with a warning, if its end stays in the filter. Changes live.
        streams: Whether each antenna has an input of its own with single values, as `ToStreams` gives, in place of one
            input of vectors.

    Inputs:
        plain: The stream from the stock blocks, with the item type and shape of the chosen signal, or one complex
            stream for each antenna. Its tags are dropped.
        frames: The reference, with the item type and shape of its own signal. Only its tags are read.

    Outputs:
        out: The chosen signal, with a tag on each frame's first item. Coded bits come out as labels of type short
            (uint16).

    Raises:
        InputError: If the scenario cannot be used, a signal is unknown or has no frames, or `delay` is not a whole
            number from 0 up. Also if `streams` is set for a signal without antennas, or training pilots have a
            reference other than the clock or pilots.

    Example:
        A Tag Gate stands for any stock block that loses the tags.

        >>> from gnuradio import aerolink, blocks, gr
        >>> scenario = aerolink.Scenario(nt=8, nr=2, modcod="qpsk-0.5")
        >>> top, controller = gr.top_block(), aerolink.AcmController(scenario)
        >>> pattern, framed = aerolink.PatternSource(scenario), blocks.vector_sink_b()
        >>> reframer = aerolink.Reframer(scenario, signal="bytes", reference="clock")
        >>> top.connect(aerolink.DistanceSource(scenario, frames=2), controller, pattern)
        >>> top.connect(pattern, blocks.tag_gate(gr.sizeof_char), reframer, framed)
        >>> top.connect(controller, (reframer, 1))
        >>> top.run()
        >>> len(framed.tags())
        2
    """

    def __init__(
        self, scenario: Scenario, signal: str = "bytes", reference: str = "clock", delay: int = 0, streams: bool = False
    ) -> None:
        vectors = port(scenario, signal)
        if not (vectors.tagged and port(scenario, reference).tagged):
            raise InputError("bare samples have no frames, and need no Reframer: an acquiring receiver finds them")
        if streams and len(vectors.shape) != 2:
            raise InputError(f"streams = {streams!r}: signal {signal!r} has no antennas")
        if "pilots" in signal and not (reference == "clock" or "pilots" in reference):
            raise InputError(f"reference = {reference!r}: lacks the idle frames that pilots have; use the clock")
        self._signal, self._is_own_reference, self._streams = signal, signal == reference, streams
        self._delay = check_count("delay", delay)
        plain = vectors._replace(shape=() if streams else vectors.shape, tagged=False)
        inputs = [*[plain] * (vectors.shape[0] if streams else 1), port(scenario, reference)]
        super().__init__(scenario, inputs, ["labels" if signal == "coded bits" else signal])
        self._frames: deque[FrameTag] = deque()
        self._gathered: np.ndarray | None = None
        self._filled = self._skipped = 0

    @live
    def set_delay(self, delay: int) -> None:
        """Follows a change of the stock blocks' delay. The frame in which the change falls is damaged.

        A value that cannot be used gives an `AerolinkWarning`, and the old one stays.

        Args:
            delay: The new delay in all, as a whole number of items from 0 up.
        """
        self._delay = check_count("delay", delay)

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        if self._waiting or self.finished:
            return [0] * ninputs
        # Either side may be held up until the other is read, and the scheduler cannot wait for one or the other. But
        # it asks again with half as many items, down to one.
        wants_reference = not self._frames or (noutput_items in (2, 3) and len(self._frames) < _AHEAD)
        return [int(not wants_reference)] * (ninputs - 1) + [int(wants_reference)]

    def _take_frame(self, inputs: list[np.ndarray]) -> None:
        *plain, reference = inputs
        self._read_reference(len(plain), len(reference))
        while self._frames and self._gathered is None:
            self._begin(self._frames[0])
        if self._gathered is None:
            return
        length, available = self._gathered.shape[1], min(map(len, plain))
        # A delay that has shrunk has swallowed items, and zeros stand in for them.
        skip = max(min(self._delay - self._skipped, available), self._filled - length)
        self._filled, self._skipped = self._filled + max(-skip, 0), self._skipped + skip
        first = max(skip, 0)
        count = min(available - first, length - self._filled)
        for index, items in enumerate(plain):
            self._gathered[index, self._filled : self._filled + count] = items[first : first + count]
            self.consume(index, first + count)
        self._filled += count
        if self._filled == length:
            frame, _, facts, _ = self._frames.popleft()
            self._waiting.append(Output(frame, [self._shaped(frame, self._gathered)], facts))
            self._gathered = None

    def _read_reference(self, index: int, count: int) -> None:
        first, room = self.nitems_read(index), _AHEAD - len(self._frames)
        if count and not first:
            self._first_tag(index)
        tags = self._ordered_tags(index, count, FRAME_KEY)
        self._frames += (tag_from_pmt(tag.value) for tag in tags[:room])
        self.consume(index, tags[room].offset - first if len(tags) > room else count)

    def _begin(self, tag: FrameTag) -> None:
        self.follow(tag.revision)
        items = frame_items(self.scenario, self._signal, tag.frame)
        if not items:
            self._frames.popleft()
            return
        # Only a synchroniser's grid is shorter than the frame; a user's block need not have corrected its tag.
        items = tag.items if self._is_own_reference and self._signal == "received grid" else items
        plain, length = self._inputs[0], self._outputs[0].shape[1] if self._streams else 1
        self._gathered, self._filled = np.zeros((len(self._inputs) - 1, items * length, *plain.shape), plain.dtype), 0

    def _shaped(self, frame: Frame, gathered: np.ndarray) -> np.ndarray:
        if self._streams:
            return gathered.reshape(len(gathered), -1, self._outputs[0].shape[1]).swapaxes(0, 1)
        if self._signal != "coded bits":
            return gathered[0]
        if gathered.max() > 1:
            raise InputError("coded bits must be 0 or 1, one to a byte: unpack them first")
        layers = self.format.llr_by_layer(frame, gathered)
        weights = (1 << np.arange(planes.shape[1], dtype=np.uint16)[::-1] for planes in layers)
        return np.concatenate([np.einsum("wbs,b->ws", *each).ravel() for each in zip(layers, weights, strict=True)])

    def close(self) -> None:
        if self._gathered is not None and 0 < (missing := self._gathered.shape[1] - self._filled) <= self._delay:
            text = f"the last frame is left out, since {missing} of its items stayed in the stock blocks"
            warnings.warn(text, AerolinkWarning, stacklevel=1)
