"""Runs the link by direct calls: on all cores where it can, and on one for users' parts or to save the channel."""

import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from ..channel.models import fading_for
from ..channel.stored import ChannelRecorder
from ..errors import InputError
from ..interrupts import deferred_interrupt
from ..link.batches import Batches
from ..link.counts import Counts
from ..link.frames import format_of
from ..link.report import LinkReport, SentFrames
from ..link.simulation import FrameResult
from ..parts.workers import Progress
from ..phy.frame import Frame
from ..planning.memory import check_fit, simulation_needs
from ..planning.pipeline import Pipeline, suits_pipeline
from ..planning.shared_frames import SharedFrames, has_independent_frames
from ..planning.simulation import Simulation, load_kernels
from ..settings.choices import closes_loop
from ..settings.scenario import Scenario
from .link_intervals import link_intervals


def run_directly(
    scenario: Scenario, frames: int, channel_file: Path | None, bar: AbstractContextManager[Progress]
) -> dict[str, Any]:
    """The report of `LinkFlowgraph`, with intervals. After Ctrl-C it is for the frames so far, and so is the file.

    The progress `bar` is entered after the processes are forked, since it may have a thread.
    """
    report, sent, counts, interrupted = LinkReport(scenario), SentFrames(), Counts(), False
    if channel_file and closes_loop(scenario):
        raise InputError("--save-channel needs every frame, and a closed loop settles first: use harq 1 and a table")
    recorder = channel_file and _listening_recorder(scenario, channel_file, frames)
    check_fit("this link", simulation_needs(scenario))
    load_kernels(scenario)
    spreads, batches = not recorder and suits_pipeline(scenario), Batches()
    simulation = (SharedFrames if spreads and has_independent_frames(scenario) else Pipeline)(scenario)
    with simulation.spread() if spreads else nullcontext(), bar as progress:
        if closes_loop(scenario):
            simulation.settle()
        start = time.perf_counter()
        results = _recorded(simulation, frames, recorder) if recorder else simulation.results(frames)
        with deferred_interrupt() as asked:
            for done, result in enumerate(results, 1):
                own = result.counts + simulation.follow_up() if done == frames else result.counts
                counts += own
                batches.add(own)
                if result.frame.modcod:
                    sent.add(result.frame, result.radiated)
                progress(done, frames)
                if interrupted := asked.is_set():
                    break
        seconds = time.perf_counter() - start
    if recorder:
        recorder.save()
    figures = report(sent, counts, seconds, interrupted)
    return figures | link_intervals(scenario, batches, figures)


def _recorded(simulation: Simulation, frames: int, recorder: ChannelRecorder) -> Iterator[FrameResult]:
    for _ in range(frames):
        result = simulation.step(signals=(signals := dict[str, Any]()))
        recorder.add(result.frame, **_responses(simulation.scenario, signals))
        yield result


def _listening_recorder(scenario: Scenario, path: Path, frames: int) -> ChannelRecorder:
    recorder = ChannelRecorder(fading_for(scenario, format_of(scenario)), path, frames)
    for number in range(scenario.learning_frames):
        recorder.add(Frame(number, scenario.distance_km))
    return recorder


def _responses(scenario: Scenario, signals: dict[str, Any]) -> dict[str, np.ndarray]:
    """The true channel and the estimate, [N, Nr, Nt]; NaN where a frame has none."""
    none = np.full((1, scenario.nr, scenario.nt, scenario.subcarriers), np.nan, np.complex64)
    found = {"channel": signals.get("channel", none[0]), "estimate": signals.get("estimate", none)[0]}
    return {name: values.transpose(2, 0, 1) for name, values in found.items()}
