"""The channels between every transmitter and every receiver in the band, whatever model they come from."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..kernels import randomness
from ..kernels.linear import Complex
from ..phy.frame import Frame, FrameFormat
from ..settings.scenario import Scenario
from . import budget
from .paths import Paths, at_times

# The numbers of our own two aircraft. Those of link i follow as 2i and 2i + 1.
SENDER, PARTNER = 0, 1


class Link(NamedTuple):
    """One link in one frame, in the downlink's direction, as taps that are one sample apart.

    The training `pilots` meet [Nr, Nt, L], and the `data` [times, Nr, Nt, L]. A transmitter that knows its line of
    sight is told the `steady` part [Nr, Nt, L or fewer], and the share of the power that is `scattered`.
    """

    pilots: Complex
    data: Complex
    steady: Complex
    scattered: float

    def scaled(self, power: float) -> "Link":
        """The same with that many times its power."""
        gain = np.float32(np.sqrt(power))
        return Link(self.pilots * gain, self.data * gain, self.steady * gain, self.scattered)


class Statistics(NamedTuple):
    """What can be known of a transmitter's links: steady parts [links, Nr, Nt, L] and scattered shares [links]."""

    steady: Complex
    scattered: NDArray[np.float64]


def stacked(links: Sequence[Complex]) -> Complex:
    """Taps [..., L] side by side, with zeros behind the shorter ones."""
    out = np.zeros((len(links), *links[0].shape[:-1], max(taps.shape[-1] for taps in links)), np.complex64)
    for target, taps in zip(out, links, strict=True):
        target[..., : taps.shape[-1]] = taps
    return out


class Fading(ABC):
    """One layout of aircraft, and the channels of each frame in it. They follow from the seed and the frame's number.

    Transmitter 0 is the wanted one. Each transmitter has 1 + A links: first to its own receiver, then to the others'.
    An interferer's second link is the one to the wanted receiver. All links' own distances are alike, and every
    transmitter has the same set of relative powers toward the others, as the paper's symmetry implies.
    """

    # The taps that a transmitter which learns has to allow for.
    span: int
    # The scatter's correlation between neighbouring antennas, for a transmitter that knows its channel's statistics.
    rho = 0.0
    # Frames between independent draws of a prediction; None for one run of frames after another.
    draw_spacing: int | None = None

    def __init__(self, scenario: Scenario, form: FrameFormat) -> None:
        self.scenario, self.format, self.links = scenario, form, scenario.interferers + 1
        # The links whose training pilots arrive together.
        self.heard_links = 1 if scenario.asynchronous else self.links
        self._positions = randomness.generator(scenario.seed, "placement").random(scenario.interferers)
        # Most frames are at the distance of the one before.
        self.powers = lru_cache(2 * self.links)(self._powers)

    @abstractmethod
    def link(self, transmitter: int, link: int, frame: Frame) -> Link:
        """One of a transmitter's links, with its power."""

    def taps(self, transmitter: int, frame: Frame) -> Complex:
        """All of a transmitter's links as the training pilots meet them, [links, Nr, Nt, L]."""
        return stacked([self.link(transmitter, link, frame).pilots for link in range(self.links)])

    def mean_taps(self, transmitter: int, last: Frame, frames: int) -> Complex:
        """One draw that stands for the mean of `taps` over some frames, in which the scatter has averaged down."""
        share, steady = frames**-0.5, self.statistics(transmitter, last).steady
        mean = self.taps(transmitter, last) * np.float32(share)
        mean[..., : steady.shape[-1]] += steady * np.float32(1 - share)
        return mean

    def data_taps(self, transmitter: int, frame: Frame, link: int = 0) -> Complex:
        """One link as the data meet it, [times, Nr, Nt, L]."""
        return self.link(transmitter, link, frame).data

    def data_taps_at(self, transmitter: int, frame: Frame, link: int, fractions: ArrayLike) -> Complex:
        """The same at some fractions of the frame, or just once if it holds still."""
        taps = self.data_taps(transmitter, frame, link)
        return at_times(taps, np.clip(fractions, 0, 1)) if len(taps) > 1 else taps

    def pilot_time_s(self, frame: Frame) -> float:
        """The pilots come before the frame by their way through the air; a sounding has its report's way too."""
        flight_s = budget.flight_s(frame.distance_km) * (1 + self.format.needs.sounding)
        return self.format.start_s(frame) - self.format.training_lead_s - flight_s

    def statistics(self, transmitter: int, frame: Frame) -> Statistics:
        """What a transmitter that knows its lines of sight is told."""
        links = [self.link(transmitter, link, frame) for link in range(self.links)]
        return Statistics(stacked([link.steady for link in links]), np.array([link.scattered for link in links]))

    def echo(self, frame: Frame, fractions: ArrayLike | None = None) -> Paths | None:
        """Paths of the wanted link that no estimator allows for, at these fractions of the frame or the data's own."""
        return None

    def restart(self, number: int) -> None:  # noqa: B027 - most have no state
        """Forget all earlier frames, and go on from this one."""

    def wanted(self, taps: Complex, frame: Frame, fractions: ArrayLike | None = None) -> Paths:
        """The wanted link's taps [times, Nr, Nt, L] with their delays and its echo. `fractions` are as for `echo`."""
        if not (echo := self.echo(frame, fractions)):
            return Paths.dense(taps)
        late = np.broadcast_to(echo.taps, (len(taps), *echo.taps.shape[1:]))
        turns = None if echo.turns is None else np.r_[np.zeros(taps.shape[3]), echo.turns]
        return Paths(np.concatenate([taps, late], axis=3), np.r_[np.arange(taps.shape[3]), echo.delays], turns)

    def pilots_meet(self, taps: Complex, frame: Frame) -> Paths:
        """The same for the taps [1, Nr, Nt, L] of the training pilots, which are too short for the echo to turn."""
        fraction = (self.pilot_time_s(frame) - self.format.start_s(frame)) / self.format.seconds
        paths = self.wanted(taps, frame, [fraction])
        return (
            paths if paths.turns is None else Paths(paths.turned(paths.taps, [fraction]), paths.delays, 0 * paths.turns)
        )

    def crossing(self, interferer: int) -> int:
        """The transmitter whose second link carries this interferer's data to the wanted receiver.

        In the paper, the channels that contaminate shared pilots are independent of that one: it is a separate draw.
        """
        return interferer + self.links * (not self.scenario.has_own_pilots)

    def interfering_taps(self, interferer: int, frame: Frame) -> Complex:
        """The taps [times, Nr, Nt, L] from an interferer to the wanted receiver."""
        return self.data_taps(self.crossing(interferer), frame, 1)

    def interfering_taps_at(self, interferer: int, frame: Frame, fractions: ArrayLike) -> Complex:
        """The same as `data_taps_at` gives them."""
        return self.data_taps_at(self.crossing(interferer), frame, 1, fractions)

    def onto_sender(self, interferer: int, frame: Frame) -> Complex:
        """The taps [Nt, Nt, L] from an interferer to our sender, while that listens. Here, a fixed draw."""
        key, nt = randomness.key(self.scenario.seed, "onto sender", interferer), self.format.nt
        return randomness.gaussian(key, (nt, nt, 1), self.powers(0, frame.distance_km)[interferer])

    def closing_kmh(self, interferer: int, receiver: int, distance_km: float) -> float:
        """How fast an interferer nears our `SENDER` or its `PARTNER`. It takes a geometry to know."""
        return 0.0

    def other_links(self) -> list[tuple[int, int]]:
        """(transmitter, link) of every link that matters, but for the wanted one."""
        heard = [(transmitter, link) for transmitter in range(self.links) for link in range(self.links)]
        return list(dict.fromkeys(heard[1:] + [(self.crossing(i), 1) for i in range(1, self.links)]))

    def _powers(self, transmitter: int, distance_km: float) -> NDArray[np.float64]:
        """The mean power of each of a transmitter's links over that of its own."""
        others = budget.interferer_powers(self.scenario, distance_km, self._positions)
        first = max(transmitter % self.links - 1, 0)
        return np.concatenate([[1.0], others[first:], others[:first]])


class MixedFading(Fading):
    """The wanted link from one model, and all others from another."""

    def __init__(self, ours: Fading, theirs: Fading) -> None:
        super().__init__(ours.scenario, ours.format)
        self.ours, self.theirs, self.span, self.rho = ours, theirs, max(ours.span, theirs.span), ours.rho

    def link(self, transmitter: int, link: int, frame: Frame) -> Link:
        return (self.theirs if transmitter or link else self.ours).link(transmitter, link, frame)

    def taps(self, transmitter: int, frame: Frame) -> Complex:
        return self.theirs.taps(transmitter, frame) if transmitter else super().taps(0, frame)

    def mean_taps(self, transmitter: int, last: Frame, frames: int) -> Complex:
        return self.theirs.mean_taps(transmitter, last, frames) if transmitter else super().mean_taps(0, last, frames)

    def echo(self, frame: Frame, fractions: ArrayLike | None = None) -> Paths | None:
        return self.ours.echo(frame, fractions)

    def restart(self, number: int) -> None:
        self.ours.restart(number)
        self.theirs.restart(number)
