"""Flowgraphs that a program can run: they end on Ctrl-C, and raise what went wrong in a block."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any

from gnuradio import gr

from ..errors import InputError, RunError, warn
from ..interrupts import deferred_interrupt, thread_abandoned
from ..link import meter
from ..link.report import LinkReport
from ..planning.memory import check_fit
from ..planning.memory_limits import out_of_memory
from ..planning.simulation import load_kernels
from ..radio.patience import PATIENCE_S, Patience
from ..settings.scenario import Scenario
from .base import Block, check_count
from .buffers import only_our_blocks
from .chains import Chain, Receiver, Training, Transmitter, change_all, our_blocks
from .channel import DataChannel
from .control import AcmController
from .detection import Equaliser, Synchroniser
from .distance import DistanceSource
from .memory import check_start, link_needs
from .meter import Meter
from .payload import PatternSource
from .ports import check_scenario


class Flowgraph(gr.top_block):
    """A top block that keeps its `parts`."""

    join = Chain.join
    # How long its start may take. A driver that throws there leaves the scheduler waiting for ever.
    start_patience_s = math.inf

    def __init__(self) -> None:
        super().__init__("aerolink")
        self.parts: list[Any] = []
        self.interrupted = self.ended_by_itself = False
        self.wall_seconds = 0.0

    def execute(self, watch: Callable[[], bool | None] = lambda: None, max_noutput_items: int = 100_000_000) -> None:
        """Runs the flowgraph until it ends, until Ctrl-C or SIGTERM, or until `watch` says to stop.

        Unlike GNU Radio's `run`, it raises the error of any block that failed. Ctrl-C raises nothing: it stops the run
        in good order, and sets `interrupted`.

        Args:
            watch: A function without arguments, which is called about every 50 ms. The run stops when it gives True.
            max_noutput_items: The most items that a block may write in one call, as for GNU Radio's `start`.

        Raises:
            InputError: If the buffers would not fit in the memory, or a block met input that it cannot use.
            RunError: If a block failed for any other reason.
        """
        blocks = list(our_blocks(self.parts))
        with deferred_interrupt() as asked:
            start = time.perf_counter()
            ended = self.launch(max_noutput_items, asked)
            try:
                while not (ended.wait(0.05) or asked.is_set() or any(block.error for block in blocks) or watch()):
                    pass
                if asked.is_set():
                    self.interrupted = True
                    asked.clear()
                    self.wind_down(lambda: ended.wait(0.05) or asked.is_set() or any(block.error for block in blocks))
            finally:
                self.ended_by_itself = ended.is_set()
                if not self.ended_by_itself:
                    self._halt(ended)
            self.interrupted |= asked.is_set()
            self.wall_seconds = time.perf_counter() - start
        self.raise_errors()

    def launch(self, max_noutput_items: int = 100_000_000, asked: threading.Event | None = None) -> threading.Event:
        """Start, and give an event for the end. Its blocks keep their errors for `raise_errors`.

        :meta private:
        """
        check_start(blocks := list(our_blocks(self.parts)))
        for block in blocks:
            block.show_errors, block.run_has_failed = False, lambda: any(each.error for each in blocks)
        started, ended, patience = Future[None](), threading.Event(), Patience(self.start_patience_s)

        def run() -> None:
            try:
                started.set_result(self.start(max_noutput_items))
            except Exception as error:
                if lacks_stack := "thread_resource_error" in str(error):
                    thread_abandoned.set()  # the blocks that did start cannot be stopped
                started.set_exception(out_of_memory(error) if lacks_stack or isinstance(error, MemoryError) else error)
                return
            gr.top_block_wait_unlocked(self._impl)
            ended.set()

        threading.Thread(target=run, daemon=True).start()
        while not wait([started], 0.2).done:
            if asked and asked.is_set() and self.start_patience_s < math.inf:
                raise KeyboardInterrupt
            if patience.has_run_out(0):
                raise RunError("the radio's driver did not start; its own message, if it gave one, is above")
        started.result()
        return ended

    def _halt(self, ended: threading.Event) -> None:
        self.stop()
        if not ended.wait(PATIENCE_S if self.start_patience_s < math.inf else None):
            thread_abandoned.set()
            warn("the radio's driver did not stop, and is left as it is")

    def wind_down(self, is_over: Callable[[], bool]) -> None:
        """After Ctrl-C, a chance to end in good order. `is_over` waits a moment for the end, or a second Ctrl-C.

        :meta private:
        """

    def raise_errors(self) -> None:
        """The first that a block has met.

        :meta private:
        """
        for block in our_blocks(self.parts):
            if block.error:
                kind = InputError if isinstance(block.error, InputError) else RunError
                raise kind(f"{type(block).__name__}: {block.error}") from block.error

    def set_scenario(self, scenario: Scenario) -> None:
        """Gives all blocks another scenario at the same frame. It may be called from any thread during a run.

        Args:
            scenario: The new settings.

        Raises:
            InputError: If a block cannot take the change, such as one of `nt`, which sets the size of a stream. No
                block changes then.
        """
        change_all(self.parts, scenario, with_all=True)
        self.scenario = scenario

    def add_sender(self, scenario: Scenario, distances: Block, controller: Block, payload: Block) -> Transmitter:
        """Connect all up to the transmitter's antennas, with the simulated partner's pilots if it needs them.

        :meta private:
        """
        transmitter = Transmitter(scenario)
        self.join(distances, controller, payload, transmitter)
        if scenario.trains:
            self.join(controller, Training(scenario), (transmitter, 1))
        return transmitter

    def add_meter(self, scenario: Scenario, receiver: Receiver) -> Meter:
        """Connect a silent meter to a receiver.

        :meta private:
        """
        block = Meter(scenario, print_report=False)
        for index in range(3):
            self.join((receiver, index), (block, index))
        return block


class LinkFlowgraph(Flowgraph):
    """The whole simulated link as a ready-made GNU Radio flowgraph, which sends the test pattern and counts errors.

    It joins a `DistanceSource` at the scenario's distance, the `AcmController`, a `PatternSource`, the `Training` path,
    the `Transmitter`, the `DataChannel`, the `Receiver` and a `Meter`, with the receiver's feedback led back to the
    controller. Run it with `execute`, and then read `report`. It can run only once.

    Args:
        scenario: The link's settings.
        frames: The number of frames to run, not counting those at the start in which the transmitter only listens; 0
            runs until it is stopped.

    Attributes:
        scenario: The settings that it was last given.
        transmitter: Its `Transmitter`.
        meter: Its `Meter`, whose counts may be read during the run.
        interrupted: Whether Ctrl-C or SIGTERM ended the run.
        wall_seconds: How long `execute` ran, seconds.

    Raises:
        InputError: If the scenario cannot be used, the link would not fit in the memory, or `frames` is not a whole
            number from 0 up.

    Example:
        >>> from gnuradio import aerolink
        >>> link = aerolink.LinkFlowgraph(aerolink.Scenario(nt=8, nr=2, modcod="qpsk-0.5"), frames=2)
        >>> link.execute()
        >>> report = link.report()
        >>> report["frames"], report["modcod"], report["codeword_errors"]
        (2, 'qpsk-0.500', 0)
    """

    @only_our_blocks()
    def __init__(self, scenario: Scenario, frames: int) -> None:
        super().__init__()
        check_scenario(scenario)
        check_fit("this link", link_needs(scenario, check_count("frames", frames) or math.inf))
        self.scenario, self._report = scenario, LinkReport(scenario)
        source, controller = DistanceSource(scenario, frames=frames), AcmController(scenario)
        self.transmitter = self.add_sender(scenario, source, controller, PatternSource(scenario))
        receiver = Receiver(scenario)
        if receiver.synchroniser:
            receiver.synchroniser.warn_of_cut_frame = False
        for block in our_blocks([receiver]):
            if isinstance(block, Synchroniser | Equaliser):
                block._warns_of_missed_ends = False
        self.join(self.transmitter, DataChannel(scenario), receiver)
        self.meter = self.add_meter(scenario, receiver)
        self.meter._watch_sender(controller.sent_frame)
        # This receiver speaks of every frame, so a long wait only means a busy machine. That must not alter the counts.
        self._controller, controller.patience_s = controller, 30.0
        self.msg_connect(receiver, "feedback", controller, "feedback")
        load_kernels(scenario)

    def report(self) -> dict[str, Any]:
        """Gives the figures of the run. Unlike the meter's own, they count every frame that was sent and never found.

        Returns:
            A dictionary of the counts of `Counts.summary`, with "ber" (after decoding), "raw_ber" (before decoding),
            "codeword_error_rate", "sinr_db" (dB) and "goodput_mbps" (Mbit/s). "distance_km" is the distance at the
            start. "modcod" and "streams" are the last frame's, and "modcods" lists all that were sent.
            "watts_per_antenna" is the mean power over antennas and frames, and "hottest_antenna_watts" the highest mean
            of one antenna in one frame, both W; "papr_db" is the highest peak-to-average power ratio, dB.
            "wall_seconds" and "interrupted" are as the attributes, and "parts" has the digests of any plug-ins' parts.
        """
        sent, counter = self.transmitter.precoder.sent, meter.Meter(self.scenario)
        if sent.last and self.ended_by_itself:
            self.meter._count_rest(sent.last)
        counts = self.meter.counts + counter.declined(self._controller.frames_declined)
        return self._report(sent, counts, self.wall_seconds, self.interrupted)
