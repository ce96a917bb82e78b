"""Channels that are played from a file, and written to one."""

import math
import warnings
from collections import defaultdict
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ..errors import AerolinkWarning, InputError
from ..files.arrays import MAX_VALUES, check_writable, write_arrays
from ..kernels.linear import Complex
from ..phy.frame import Frame, FrameFormat
from ..settings.choices import part_of
from ..settings.scenario import Scenario
from .channel_file import FORMAT_VERSION, Series, prefix, read_channel
from .fading import Fading, Link, MixedFading, stacked
from .modelled import ModelledFading, unit_link, warn_of_unused
from .paths import Paths


class StoredFading(Fading):
    """The frames of a file, one after another and then again. `normalise` scales them to unit mean gain."""

    def __init__(self, scenario: Scenario, form: FrameFormat, *, normalise: bool | None = None) -> None:
        super().__init__(scenario, form)
        part = part_of(scenario, "channel_model")
        self._file = file = read_channel(str(part.data_path), form.nr, form.nt, form.needs.sample_rate_hz)
        self.span, self.rho = file.span, file.rho
        if normalise not in (None, False, True):
            raise InputError(f"param normalise = {normalise!r}: must be true or false")
        self._power = 1 / file.mean_gain if normalise else 1.0
        self.has_neighbours = all(prefix(*link) in file.series for link in self.other_links())
        if not self.has_neighbours and prefix(0, 1) in file.series:
            text = f"{part.name} was saved with other neighbours, so theirs are not taken from it"
            warnings.warn(text, AerolinkWarning, stacklevel=1)
        if file.unused:
            warnings.warn(f"{part.name}: arrays not used: {', '.join(file.unused[:12])}", AerolinkWarning, stacklevel=1)
        if not file.is_saved_run:
            warn_of_unused(part, scenario, ())
        gain_db = 10 * math.log10(file.mean_gain)
        if normalise is None and abs(gain_db) > 1 and not file.is_saved_run:
            text = (
                f"{part.name} has a mean gain of {gain_db:.1f} dB, which adds to the SNR: "
                "--param normalise=true takes it out, and false keeps it"
            )
            if abs(gain_db) > 30:
                raise InputError(text)
            warnings.warn(text, AerolinkWarning, stacklevel=1)

    def _row(self, transmitter: int, link: int, frame: Frame) -> tuple[Series, int]:
        """A transmitter that listens first hears the frames before the start, or those that a saved run kept for it."""
        scenario, listening = self.scenario, self._file.series.get(prefix(transmitter, link, True))
        place = scenario.channel_start + frame.number - scenario.learning_frames
        series = listening if listening and place < 0 else self._file.series[prefix(transmitter, link)]
        return series, place % len(series.taps)

    def link(self, transmitter: int, link: int, frame: Frame) -> Link:
        series, row = self._row(transmitter, link, frame)
        span = None if transmitter or link else self.span
        steady = np.zeros_like(series.taps[0, 0, :1]) if series.steady is None else series.steady[row]
        found = unit_link(series.taps[row, :, :span], steady)
        if series.pilot_taps is not None:
            found = found._replace(pilots=np.moveaxis(series.pilot_taps[row, :span], 0, -1).copy())
        if series.scattered is not None:
            found = found._replace(scattered=float(series.scattered[row]))
        return found.scaled(self.powers(transmitter, frame.distance_km)[link] if span is None else self._power)

    def echo(self, frame: Frame, fractions: ArrayLike | None = None) -> Paths | None:
        if not len(self._file.echo_delays):
            return None
        series, row = self._row(0, 0, frame)
        taps = np.moveaxis(series.taps[row, :1, self.span :], 1, -1) * np.float32(self._power**0.5)
        return Paths(taps, self._file.echo_delays)


class ChannelRecorder:
    """Collects a run's channels, frame by frame from the first that is heard, for a file that gives the same run.

    The Rician model's neighbours follow from the seed, so only those of another model are kept.
    """

    def __init__(self, fading: Fading, path: str | Path, frames: int) -> None:
        if fading.scenario.airframe:
            raise InputError(
                f"{path}: a channel file cannot hold an airframe's echo and neighbours; the seed repeats them"
            )
        check_writable(path)
        self._fading, self._path, self._frames = fading, path, frames
        self._theirs = fading.theirs if isinstance(fading, MixedFading) else fading
        self._rows: dict[str, list[np.ndarray]] = defaultdict(list)
        self._delays = np.zeros(0, np.int64)

    def add(self, frame: Frame, **responses: Complex) -> None:
        """The next frame, with responses [N, Nr, Nt] to keep beside its taps."""
        fading, listening = self._fading, frame.number < self._fading.scenario.learning_frames
        own = fading.link(0, 0, frame)
        pilots, data = (fading.wanted(taps, frame) for taps in (own.pilots[None], own.data))
        self._delays = max(self._delays, data.delays, key=len)
        self._echoes = len(data.delays) - own.data.shape[-1]
        self._add_link(prefix(0, 0, listening), own._replace(pilots=pilots.taps[0], data=data.taps))
        for who in fading.other_links() if isinstance(self._theirs, ModelledFading | StoredFading) else ():
            if isinstance(self._theirs, ModelledFading):
                link = self._theirs.unit_link(*who, frame)
            else:
                link = self._theirs.link(*who, frame).scaled(1 / fading.powers(who[0], frame.distance_km)[who[1]])
            self._add_link(prefix(*who, listening), link)
        for name, values in responses.items():
            self._rows[name].append(values)
        if len(self._rows.get("taps", ())) == 1:
            self._check_size()

    def _add_link(self, start: str, link: Link) -> None:
        for name, values in zip(("pilot_taps", "taps", "steady", "scattered"), link, strict=True):
            self._rows[start + name].append(np.array(values))

    def _check_size(self) -> None:
        each = sum(rows[0].size for name, rows in self._rows.items() if not name.startswith("listening"))
        if each * self._frames > MAX_VALUES:
            raise InputError(f"{self._path}: at most {MAX_VALUES // each} of these frames fit in a channel file")

    def save(self) -> None:
        """Write the file."""
        arrays = {name: self._array(name, rows) for name, rows in self._rows.items()}
        for name in [name for name in arrays if name.endswith("pilot_taps")]:
            taps = arrays[name.replace("pilot_", "")]
            if np.array_equal(arrays[name], taps if taps.ndim == 4 else taps[:, 0]):
                del arrays[name]
        about = {"version": FORMAT_VERSION, "sample_rate_hz": self._fading.format.needs.sample_rate_hz}
        about |= {"span": len(self._delays) - self._echoes, "rho": self._fading.rho}
        write_arrays(self._path, arrays | {"delays": self._delays} | {k: np.array(v) for k, v in about.items()})

    def _array(self, name: str, rows: list[np.ndarray]) -> np.ndarray:
        """Taps go from the link's order to the file's, and have an axis of times only if they move."""
        if not name.endswith(("taps", "steady")):
            return np.array(rows)
        if len({row.shape[:-1] for row in rows}) > 1:
            raise InputError(f"{self._path}: a file cannot hold a channel whose number of times varies")
        taps = np.moveaxis(stacked(rows), -1, -3)
        return taps[:, 0] if taps.ndim == 5 and taps.shape[1] == 1 else taps
