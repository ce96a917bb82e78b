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
    """Records samples as SigMF, with the scenario in the metadata and an annotation on every frame.

    It finds the frames for itself, so the scenario must be in the radio or sky profile in the time domain. The two
    files get their names when the run ends or is stopped; until then the samples go to a draft beside them. If no
    sample arrives, nothing is written.

    Args:
        scenario: The link's settings.
        path: The recording's name, without an ending: the files are NAME.sigmf-meta and NAME.sigmf-data. A recording
            that is there already is kept beside the new one, as NAME.old-1.
        channels: The number of antennas in each item, up to 512; 0 takes the scenario's Nr.
        datatype: How I and Q are stored: "cf32" as floats, or "ci16" or "ci8" as integers. The integer types take 1 as
            full scale, and clip beyond it.
        oversample: The rate that the samples have, over the scenario's `bandwidth_hz`: a whole number from 1 to 8. The
            block does not resample. Above 1, a twelfth of the subcarriers must be guard subcarriers at each edge.

    Inputs:
        samples: Complex [channels]. One item for each sample, with all antennas.

    Raises:
        InputError: If the scenario cannot be used or its receiver does not acquire, a value is outside its range, or
            the files cannot be written.
    """

    _copies = 0

    def __init__(
        self, scenario: Scenario, path: str, channels: int = 0, datatype: str = "cf32", oversample: int = 1
    ) -> None:
        check_scenario(scenario)
        if not scenario.acquires:
            raise InputError("a recording needs the radio profile in the time domain")
        if channels not in range(513):
            raise InputError(f"a recording has 0 to 512 channels, not {channels}")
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
    """Plays a recording of complex samples once, and then ends.

    It reads SigMF, also as an archive or a collection, and raw files. It warns if the recording is truncated.

    Args:
        path: The recording: its name, either of SigMF's two files, an archive, a collection or a raw file. For a file
            for each antenna, put ";" between their names or, in Python, give a list.
        channels: The number of antennas, as in the recording. In one raw file they are interleaved.
        datatype: The sample type of a raw file whose ending does not tell it, such as "cf32", "sc16" or "cu8".
        sample_rate: The sample rate of a file that does not tell it, Hz; 0 takes it to be the link's. Any other value
            needs a scenario.
        scenario: The link's settings, or None. With a scenario, a recording at another rate is resampled to its
            bandwidth. With None, the samples stay as they are.

    Outputs:
        samples: Complex [channels]. One item for each sample, with all antennas. Integers are scaled so that full scale
            is 1.

    Raises:
        InputError: If the recording cannot be read or contradicts the values given, if its rate cannot be resampled to
            the link's, or if `sample_rate` is given without a scenario.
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
        """Checks that another scenario suits the sample rate and the filter that the block began with, which it keeps.

        If it does not, or the block was made without a scenario, there is an `AerolinkWarning`.

        Args:
            scenario: The new settings.
        """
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
