"""What every part is told about a frame."""

from collections.abc import Callable
from functools import partial
from typing import Any

from ..kernels import randomness
from .frame import Frame, FrameFormat


class CommonContext:
    """Gives the fields of `parts.context.Context`. `purpose` and `who` give each user of it its own random numbers."""

    def __init__(
        self,
        form: FrameFormat,
        streams: int,
        seed: int,
        purpose: str,
        *who: int,
        subcarriers: slice = slice(None),
        told_km: Callable[[float], float] = float,
    ) -> None:
        self._start_s, self._streams = form.start_s, streams or form.nr
        self._told_km = told_km
        self._rng = partial(randomness.generator, seed, f"part {purpose}", *who)
        frequencies_hz = form.frequencies[subcarriers] * (form.needs.sample_rate_hz / form.subcarriers)
        used = form.used[subcarriers].copy()
        frequencies_hz.flags.writeable = used.flags.writeable = False
        self._steady = {"nt": form.nt, "nr": form.nr, "frequencies_hz": frequencies_hz, "used": used}

    def __call__(self, frame: Frame) -> dict[str, Any]:
        return {
            "streams": frame.streams or self._streams,
            "frame": frame.number,
            "time_s": self._start_s(frame),
            "distance_km": self._told_km(frame.distance_km),
            "_rng": partial(self._rng, frame.number),
            **self._steady,
        }
