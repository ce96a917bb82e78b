"""Channels from a part that gives one link's taps for one frame."""

import math
import warnings
from collections.abc import Collection
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..errors import AerolinkWarning
from ..kernels import randomness
from ..kernels.linear import power
from ..parts.context import ChannelContext
from ..parts.part import BoundPart, Part
from ..phy.context import CommonContext
from ..phy.frame import Frame, FrameFormat
from ..settings.groups import Propagation
from ..settings.scenario import Scenario
from .fading import Fading, Link

MAX_TAPS = 4096
_TRIALS = 24
_SHAPES = "taps [L, Nr, Nt] or [times, L, Nr, Nt]"


class _Source:
    """One link's own instance of the model."""

    def __init__(
        self, part: Part, scenario: Scenario, form: FrameFormat, seed: int, who: tuple[int, int], first: int
    ) -> None:
        self._model, self._scenario, self._form = BoundPart(part, scenario.param, scenario), scenario, form
        self._common = CommonContext(form, scenario.streams, seed, "channel", *who)
        self._layout_rng, self._wanted = partial(randomness.generator, seed, "part layout", *who), who == (0, 0)
        self._next, self._latest = first, dict[Frame, Link]()
        self.settings_read: set[str] = set()

    def __call__(self, frame: Frame) -> Link:
        """A model with state sees each frame once and in order, so that both directions of the air agree."""
        key = Frame(frame.number, frame.distance_km, late_s=frame.late_s)
        if self._model.part.keeps_state and self._latest and frame.number < self._next:
            return next(iter(self._latest.values()))
        if key not in self._latest:
            for skipped in range(self._next, frame.number) if self._model.part.keeps_state else ():
                self._draw(Frame(skipped, frame.distance_km))
            self._next, self._latest = frame.number + 1, {key: self._draw(key)}
        return self._latest[key]

    def _setting(self, name: str) -> Any:
        self.settings_read.add(name)
        return getattr(self._scenario, name)

    def _draw(self, frame: Frame) -> Link:
        form, model = self._form, self._model
        result = model(
            ChannelContext(
                **self._common(frame),
                wanted=self._wanted,
                sample_rate_hz=form.needs.sample_rate_hz,
                carrier_hz=self._scenario.carrier_hz,
                frame_s=form.seconds,
                symbols=form.symbols,
                _setting=self._setting,
                _layout_rng=self._layout_rng,
            )
        )
        shape = (None, form.nr, form.nt)
        paired = isinstance(result, tuple) and len(result) == 2 and np.ndim(result[1]) == len(shape)
        taps = model.take(result[0] if paired else result, _SHAPES, shape, (None, *shape))
        steady = model.take(result[1] if paired else np.zeros((1, *shape[1:])), "the steady part [L, Nr, Nt]", shape)
        if taps.shape[-3] > MAX_TAPS or len(steady) > taps.shape[-3]:
            raise model.part.fault(f"gave {taps.shape[-3]} taps, {len(steady)} of them steady; the limit is {MAX_TAPS}")
        return unit_link(taps.reshape(-1, *taps.shape[-3:]), steady)


def unit_link(taps: np.ndarray, steady: np.ndarray) -> Link:
    """From taps [times, L, Nr, Nt] of unit mean gain, and their steady part [L, Nr, Nt]."""
    data, mean = (np.ascontiguousarray(np.moveaxis(each, -3, -1), np.complex64) for each in (taps, steady))
    return Link(data[0], data, mean, max(1 - power(mean) * len(steady), 1e-12))


class _Survey(NamedTuple):
    span: int
    settings_read: frozenset[str]
    # The mean gain, if it is surely not 1.
    wrong_gain: float | None


_surveys: dict[tuple[Any, ...], _Survey] = {}


def _survey(part: Part, scenario: Scenario, form: FrameFormat) -> _Survey:
    """Tries the model in some layouts, once in a process, for the faults that would give plausible wrong numbers."""
    key = (part, scenario.param, scenario.propagation.model_copy(update={"channel_start": 0}), form)
    if key not in _surveys:
        sources = [_Source(part, scenario, form, seed, (0, 0), 0) for seed in (0, *range(_TRIALS))]
        again, *links = (source(Frame(0, scenario.distance_km)) for source in sources)
        if not np.array_equal(again.data, links[0].data):
            raise part.fault(
                "gave other taps for the same frame, so pilots and data would meet different channels: "
                "draw from context.rng or context.layout_rng"
            )
        gains = np.array([power(link.data) * link.data.shape[-1] for link in links])
        doubt = max(4 * gains.std() / max(gains.mean(), 1e-30) / math.sqrt(_TRIALS), 0.05)
        wrong = abs(math.log(gains.mean() + 1e-30)) > 1.5 * doubt
        read = frozenset().union(*(source.settings_read for source in sources))
        if len(_surveys) > 64:
            _surveys.clear()
        _surveys[key] = _Survey(max(link.data.shape[-1] for link in links), read, gains.mean() if wrong else None)
    return _surveys[key]


def warn_of_unused(part: Part, scenario: Scenario, used: Collection[str]) -> None:
    """Names the settings of the Rician model that were changed, and that this one passes over."""
    for name in ("k_rice", "rho", "scatter_doppler_hz", "los", "surface_echo", *(() if scenario.learns else ("taps",))):
        if name not in used and getattr(scenario, name) != Propagation.model_fields[name].default:
            text = f"channel model {part.name!r} does not use {name} = {getattr(scenario, name)!r}"
            warnings.warn(text, AerolinkWarning, stacklevel=1)


class ModelledFading(Fading):
    """Every link has its own instance of the part, and its own random numbers."""

    def __init__(self, scenario: Scenario, form: FrameFormat, part: Part) -> None:
        super().__init__(scenario, form)
        survey = _survey(part, scenario, form)
        self._part, self.span = part, survey.span
        self.restart(0)
        warn_of_unused(part, scenario, survey.settings_read)
        if survey.wrong_gain is not None:
            text = (
                f"has a mean gain of about {survey.wrong_gain:.2g}, not 1, so the SNR is not the one that is reported"
            )
            warnings.warn(str(part.fault(text)), AerolinkWarning, stacklevel=1)

    def restart(self, number: int) -> None:
        self._first, self._sources = number, dict[tuple[int, int], _Source]()

    def unit_link(self, transmitter: int, link: int, frame: Frame) -> Link:
        """A link before it is given its power."""
        if (who := (transmitter, link)) not in self._sources:
            self._sources[who] = _Source(self._part, self.scenario, self.format, self.scenario.seed, who, self._first)
        return self._sources[who](frame)

    def link(self, transmitter: int, link: int, frame: Frame) -> Link:
        return self.unit_link(transmitter, link, frame).scaled(self.powers(transmitter, frame.distance_km)[link])
