"""Blocks that write and play recordings."""

import os
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

import numpy as np

from ..errors import InputError, warn
from ..kernels.linear import Complex
from ..radio.recording import Recording, RecordingWriter
from ..radio.recording.playing import at_link_rate, ratio_to_link
from ..radio.resampling import SAME_RATE, check_same_rates
from ..radio.shaping import check_oversample
from ..settings.scenario import Scenario
from .base import Block, Output, live
from .ports import PLAIN, check_scenario, frame_layout
from .stage import Stage


class SigmfSink(Stage):
    """Records vectors of `channels` samples (0: Nr) as SigMF, with the scenario and an annotation on every frame."""

    _copies = 0

    def __init__(
        self, scenario: Scenario, path: str, channels: int = 0, datatype: str = "cf32", oversample: int = 1
    ) -> None:
        check_scenario(scenario)
        if channels not in range(513) or not scenario.acquires:
            raise InputError(
                f"a recording needs the radio profile in the time domain, and 0 to 512 channels, not {channels}"
            )
        channels = channels or scenario.nr
        self._writer = RecordingWriter(scenario, path, channels, datatype, check_oversample(scenario, oversample))
        vectors = PLAIN._replace(shape=(channels,))
        super().__init__(scenario, [vectors], [vectors] * self._copies)

    def _try(self, scenario: Scenario) -> None:
        if frame_layout(scenario) != frame_layout(self.scenario) or scenario.bandwidth_hz != self.scenario.bandwidth_hz:
            raise InputError("a recording that is being written holds one sample rate, seed and layout of the frame")

    def _renew(self) -> None:
        warn("the recording's metadata keeps the scenario that it began with")

    def process(self, _: None, samples: np.ndarray) -> Iterable[Output]:
        self._writer.write(samples.reshape(len(samples), -1))
        return [Output(None, [samples])] * self._copies

    def close(self) -> None:
        if self.run_has_failed():
            self._writer.abandon()
        self._writer.close()


class SigmfTap(SigmfSink):
    """Passes on what it has recorded. Beside a receiver, a sink may still be behind when the flowgraph is stopped."""

    _copies = 1


class Player(Block):
    """Plays pieces [count, channels] of a recording, once."""

    def __init__(self, recording: Recording, pieces: Iterator[Complex]) -> None:
        recording.warn_of_losses()
        super().__init__([], [PLAIN._replace(shape=(recording.channels,))])
        self._pieces = pieces

    def process(self, _: None) -> Iterable[Output]:
        piece = next(self._pieces, None)
        self.finished = piece is None
        return () if piece is None else [Output(None, [piece])]


class SigmfSource(Player):
    """Plays a recording once, as vectors of its `channels`: SigMF, an archive or a collection of it, or a raw file.

    `path` may name a file for each antenna, as a list or with `;` between them. `datatype` and `sample_rate` are for
    files that do not tell their own. With a `scenario` it resamples to that link's rate.
    """

    def __init__(
        self,
        path: str | Sequence[str],
        channels: int,
        datatype: str = "",
        sample_rate: float = 0,
        scenario: Scenario | None = None,
    ) -> None:
        recording = Recording(_names(path), datatype, sample_rate).with_channels(channels)
        self._scenario, self._ratio = scenario, Fraction(1)
        if scenario is not None:
            check_scenario(scenario)
            self._ratio = ratio_to_link(recording, scenario)
            pieces = at_link_rate(recording, scenario, self._ratio, PLAIN.items)
        elif sample_rate:
            raise InputError(f"sample_rate = {sample_rate:.9g} needs a scenario, to whose rate it is resampled")
        else:
            _warn_of_other_rate(recording)
            pieces = recording.pieces(PLAIN.items)
        super().__init__(recording, pieces)

    @live
    def set_scenario(self, scenario: Scenario) -> None:
        """It keeps the rate and the filter that it began with."""
        if self._scenario is None:
            raise InputError("it was made without a scenario")
        check_same_rates(self._scenario, scenario, self._ratio)


def _names(path: str | Sequence[str]) -> str | Sequence[str]:
    if isinstance(path, str) and ";" in path and not any(map(os.path.exists, (path, f"{path}.sigmf-meta"))):
        return [name.strip() for name in path.split(";") if name.strip()]
    return path


def _warn_of_other_rate(recording: Recording) -> None:
    rate, link = recording.sample_rate, recording.scenario.get("bandwidth_hz")
    link = link if isinstance(link, int | float) else Scenario.model_fields["bandwidth_hz"].default
    if rate and not rate * (1 - SAME_RATE) <= link <= rate * (1 + SAME_RATE):
        warn(f"{recording} is played at its own {rate:.9g} samples a second: give the block a scenario to resample it")
