"""A recording to read: the channels of one or more files, side by side."""

import os
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np
from typing_extensions import Self

from ...errors import InputError, warn
from ...kernels.linear import Complex
from ..resampling import SAME_RATE
from .dataset import MAX_CHANNELS, Dataset
from .forms import datasets_named
from .metadata import MAX_SAMPLE_RATE
from .sample_types import sample_type

Name = str | os.PathLike[str]


class Recording:
    """Several names are antennas that start at the same sample.

    `datatype` and `sample_rate` are for files that do not tell their own. The rate stays 0 if nothing tells it.
    `scenario` holds the fields that the recording was made with, if it is one of ours.
    """

    def __init__(self, names: Name | Sequence[Name], datatype: str = "", sample_rate: float = 0) -> None:
        names = [names] if isinstance(names, str | os.PathLike) else names
        if not 0 <= sample_rate < MAX_SAMPLE_RATE:
            raise InputError(f"sample_rate = {sample_rate}: must be a number from 0 to {MAX_SAMPLE_RATE:g}")
        stated = sample_type(datatype) if datatype else None
        self._datasets = datasets = [each for name in names for each in datasets_named(os.fspath(name), stated)]
        if not 1 <= self.channels <= MAX_CHANNELS:
            raise InputError(f"a recording must have from 1 to {MAX_CHANNELS} channels, not {self.channels}")
        self.sample_rate = next((each.sample_rate for each in datasets if each.sample_rate), sample_rate)
        self.scenario: dict[str, Any] = dict(next((each.scenario for each in datasets if each.scenario), {}))
        for each in datasets:
            if stated and each.type != stated:
                raise InputError(f"datatype = {datatype!r}: {each} says that it holds {each.type}")
            if sample_rate and not _is_rate(each, sample_rate):
                raise InputError(f"sample_rate = {sample_rate:.9g}: {each} says that it has {each.sample_rate:.9g}")
            if not each.samples:
                raise InputError(f"{each.file}: holds no samples")
        self._check_antennas()

    def __str__(self) -> str:
        return " + ".join(map(str, self._datasets))

    def _check_antennas(self) -> None:
        datasets = self._datasets
        # A rate or a scenario that a file does not state agrees with any.
        scenarios = [each.scenario for each in datasets if each.scenario]
        if len({(os.path.realpath(str(each.file)), *each.spans[:1]) for each in datasets}) < len(datasets):
            raise InputError(f"{self}: the same samples are named for two antennas")
        if not all(_is_rate(each, self.sample_rate) for each in datasets):
            raise InputError(f"the antennas' sample rates differ: {self._each(lambda each: f'{each.sample_rate:.9g}')}")
        if len({each.offset for each in datasets}) > 1:
            raise InputError(f"the antennas start at different samples: {self._each(lambda each: each.offset)}")
        if any(scenario != scenarios[0] for scenario in scenarios[1:]):
            raise InputError(f"{self}: were made with different scenarios, so they are not one receiver's antennas")

    def _each(self, value: Callable[[Dataset], object]) -> str:
        return ", ".join(f"{value(each)} in {each}" for each in self._datasets)

    @property
    def channels(self) -> int:
        """Of all files together."""
        return sum(each.channels for each in self._datasets)

    @property
    def samples(self) -> int:
        """That all channels have."""
        return min(each.samples for each in self._datasets)

    @property
    def datatype(self) -> str:
        """SigMF's name for each type that its files have."""
        return ", ".join(dict.fromkeys(str(each.type) for each in self._datasets))

    @property
    def knows_channels(self) -> bool:
        """One raw file may hold any number, interleaved."""
        return len(self._datasets) > 1 or self._datasets[0].meta is not None

    def with_channels(self, channels: int) -> Self:
        """The same, for a receiver with that many antennas."""
        if channels == self.channels:
            return self
        if self.knows_channels or channels not in range(1, MAX_CHANNELS + 1):
            cure = ": name a file for each antenna" * (self.channels < channels <= MAX_CHANNELS)
            counted = f"{self.channels} channel{'s' * (self.channels > 1)}"
            raise InputError(f"{self}: has {counted}, but the receiver has nr = {channels}{cure}")
        other = copy(self)
        other._datasets = [replace(self._datasets[0], channels=int(channels))]
        return other

    def warn_of_losses(self) -> None:
        """If samples are missing, or will not be read."""
        for each in self._datasets:
            each.warn_of_losses()
        if len({each.samples for each in self._datasets}) > 1:
            text = f"the antennas' lengths differ: {self._each(lambda each: f'{each.samples} samples')}"
            warn(f"{text}. The first {self.samples} of each are read, which is right only if they start together.")

    def pieces(self, count: int) -> Iterator[Complex]:
        """The samples, [count or fewer, channels] at a time, with integers scaled to +-1."""
        for own in zip(*(each.pieces(count) for each in self._datasets), strict=False):
            length = min(map(len, own))
            yield own[0] if len(own) == 1 else np.hstack([each[:length] for each in own])


def _is_rate(dataset: Dataset, rate: float) -> bool:
    return not dataset.sample_rate or abs(dataset.sample_rate - rate) <= SAME_RATE * rate
