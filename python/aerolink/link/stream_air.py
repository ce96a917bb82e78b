"""The link's own channel for any waveform: plain samples in, plain samples out."""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..channel import budget
from ..channel.amplifier import Amplifier
from ..channel.domains import TimeDomain, carry_part
from ..channel.impairments import Chains
from ..channel.models import fading_for
from ..channel.paths import Paths
from ..channel.stream_faults import StreamFaults
from ..errors import AerolinkWarning
from ..kernels.linear import Complex
from ..phy.frame import Frame
from ..settings.scenario import Scenario
from .air import wanted_paths
from .frames import format_of
from .knowledge import training_pilots
from .neighbours import as_neighbours_send, neighbours_of

_MOST_TIMES = 2048


class Taps(NamedTuple):
    """The `paths` that hold from the input's `sample` on. Their times span the frame that began at `frame_start`."""

    paths: Paths
    frame: Frame
    sample: int
    frame_start: int
    frame_samples: int
    snr: float


class Surroundings:
    """What follows from a scenario alone: the channel and, with `interference`, the neighbours' signal."""

    def __init__(self, scenario: Scenario, interference: bool) -> None:
        self.scenario, self.format = scenario, format_of(scenario)
        self._fading, self._chains = fading_for(scenario, self.format), Chains(scenario)
        self.amplifier, self._neighbours = Amplifier(scenario.front_end), None
        if interference and scenario.interferers:
            self._neighbours = neighbours_of(self._fading, training_pilots(self._fading))
        elif scenario.interferers:
            text = f"the MIMO Channel leaves out the {scenario.interferers} interferers: turn on its interference, or "
            warnings.warn(text + "set interferers to 0", AerolinkWarning, stacklevel=1)

    def paths(self, frame: Frame) -> Paths:
        """The wanted channel. An echo between samples needs taps before its own, so with a surface all is later."""
        paths = wanted_paths(self._fading, self._chains, frame)
        return paths.band_limited(_MOST_TIMES) if self.scenario.reflects else paths

    def others(self, frame: Frame) -> Complex | None:
        """The neighbours' samples [Nr, frame], if there are any."""
        if not self._neighbours:
            return None
        form = self.format
        theirs, domain = as_neighbours_send(frame, self._fading), TimeDomain(form.subcarriers, form.prefix)
        return np.hstack(list(self._neighbours.at_partner(theirs, form.symbols, domain)))


class StreamAir:
    """Cuts time into the link's frames, from its first that carries data, and gives each the link's channel.

    `tell` hears of the taps whenever they are new.
    """

    def __init__(self, surroundings: Surroundings, distance_km: float, tell: Callable[[Taps], None]) -> None:
        scenario, self._tell = surroundings.scenario, tell
        self._around, self._frame = surroundings, Frame(scenario.learning_frames, distance_km)
        self.faults = StreamFaults(scenario, 1 / budget.snr(scenario, distance_km))
        self._past = np.zeros((scenario.nt, scenario.prefix), np.complex64)
        self._count = self._frame_start = 0
        self._taps: Taps | None = None

    def change(self, surroundings: Surroundings, distance_km: float) -> None:
        """From the next sample on. The fading goes on from the same moment."""
        self._around, self._frame, self._taps = surroundings, Frame(self._frame.number, distance_km), None
        self.faults.set_scenario(surroundings.scenario)

    def begin(self, frame: Frame) -> None:
        """The next sample is the first of this frame."""
        self._frame, self._frame_start, self._taps = frame, self._count, None

    def __call__(self, samples: Complex) -> Complex:
        """Samples [Nt, count] to [count, Nr]."""
        amplifier, pieces = self._around.amplifier, []
        if not amplifier.is_linear:
            samples = samples + amplifier.sample_change(samples)
        while samples.shape[1]:
            if self._count - self._frame_start >= self._around.format.samples:
                self.begin(Frame(self._frame.number + 1, self._frame.distance_km))
            room = self._frame_start + self._around.format.samples - self._count
            pieces.append(self._within_frame(samples[:, :room]))
            samples = samples[:, room:]
        return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)

    def _within_frame(self, samples: Complex) -> Complex:
        taps, form, at = self._taps or self._draw(), self._around.format, self._count - self._frame_start
        line, kept = np.concatenate([self._past, samples], axis=1), self._past.shape[1]
        heard = carry_part(taps.paths, line[:, kept - taps.paths.delays.max() :], at, form.symbols, form.symbol_samples)
        self._past, self._count = line[:, -kept:], self._count + samples.shape[1]
        if self._others is not None:
            heard += self._others[:, at : at + samples.shape[1]]
        return self.faults(heard, 1 / taps.snr)

    def _draw(self) -> Taps:
        around, frame = self._around, self._frame
        snr, self._others = budget.snr(around.scenario, frame.distance_km), around.others(frame)
        self._taps = taps = Taps(around.paths(frame), frame, self._count, self._frame_start, around.format.samples, snr)
        self._past = np.pad(self._past, ((0, 0), (max(taps.paths.delays.max() - self._past.shape[1], 0), 0)))
        self._tell(taps)
        return taps
