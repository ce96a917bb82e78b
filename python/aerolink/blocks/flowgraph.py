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
from ..planning.machine import out_of_memory
from ..planning.memory import check_fit
from ..planning.simulation import load_kernels
from ..radio.patience import PATIENCE_S, Patience
from ..settings.scenario import Scenario
from .base import Block, check_count
from .buffers import only_our_blocks
from .chains import Chain, Receiver, Training, Transmitter, change_all, our_blocks
from .channel import DataChannel
from .control import AcmController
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
        """Run to the end, to Ctrl-C or SIGTERM, or until `watch`, which is called often, gives True."""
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
        """Start, and give an event for the end. Its blocks keep their errors for `raise_errors`."""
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
        """After Ctrl-C, a chance to end in good order. `is_over` waits a moment for the end, or a second Ctrl-C."""

    def raise_errors(self) -> None:
        """The first that a block has met."""
        for block in our_blocks(self.parts):
            if block.error:
                kind = InputError if isinstance(block.error, InputError) else RunError
                raise kind(f"{type(block).__name__}: {block.error}") from block.error

    def set_scenario(self, scenario: Scenario) -> None:
        """Change all blocks at the same frame, from any thread. One that cannot take it raises, and none changes."""
        change_all(self.parts, scenario, with_all=True)
        self.scenario = scenario

    def add_sender(self, scenario: Scenario, distances: Block, controller: Block, payload: Block) -> Transmitter:
        """Connect all up to the transmitter's antennas, with the simulated partner's pilots if it needs them."""
        transmitter = Transmitter(scenario)
        self.join(distances, controller, payload, transmitter)
        if scenario.trains:
            self.join(controller, Training(scenario), (transmitter, 1))
        return transmitter

    def add_meter(self, scenario: Scenario, receiver: Receiver) -> Meter:
        """Connect a silent meter to a receiver."""
        block = Meter(scenario, print_report=False)
        for index in range(3):
            self.join((receiver, index), (block, index))
        return block


class LinkFlowgraph(Flowgraph):
    """The whole link at the scenario's distance, for `frames` frames of the test pattern."""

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
        self.join(self.transmitter, DataChannel(scenario), receiver)
        self.meter = self.add_meter(scenario, receiver)
        self.meter._watch_sender(controller.sent_frame)
        # This receiver speaks of every frame, so a long wait only means a busy machine. That must not alter the counts.
        self._controller, controller.patience_s = controller, 30.0
        self.msg_connect(receiver, "feedback", controller, "feedback")
        load_kernels(scenario)

    def report(self) -> dict[str, Any]:
        """The meter's figures with the sender's: its mode, its power, and frames that were never found."""
        sent, counter = self.transmitter.precoder.sent, meter.Meter(self.scenario)
        if sent.last and self.ended_by_itself:
            self.meter._count_rest(sent.last)
        counts = self.meter.counts + counter.declined(self._controller.frames_declined)
        return self._report(sent, counts, self.wall_seconds, self.interrupted)
