"""Bursts in, and what each node's antennas hear out. Side 0 is node a, the scenario's sender, and side 1 node b."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..channel import budget, impairments
from ..errors import InputError
from ..kernels import randomness
from ..kernels.linear import Complex, finite, power
from ..link.frames import air_format
from ..radio.bursts import Burst
from ..settings.scenario import Scenario
from .course import Course
from .links import Link, reversed_link


class _Arrival(NamedTuple):
    start: int
    samples: Complex


class Channel:
    """A pair of antennas has unit mean gain. `drop` is the share of the bursts that never arrive.

    Scatter that holds still is drawn anew at the end of each frame's data. So, as in the one-way link, the training
    pilots that follow and the next frame's data meet the same channel.
    """

    def __init__(self, scenario: Scenario, course: Course, drop: float = 0.0) -> None:
        if not 0 <= drop <= 1:
            raise InputError(f"drop = {drop}: must be a number from 0 to 1")
        if not scenario.in_time:
            raise InputError("the air carries samples: use domain 'time'")
        self.scenario, self._course, self._drop, self._form = scenario, course, drop, air_format(scenario)
        self._link_of = lru_cache(4)(lambda side, now: Link(reversed_link(now) if side else now))
        self._faults_of = lru_cache(2)(impairments.faults_of)
        self._links = [self._link_of(side, self._scenario_at(0)) for side in range(2)]
        self.frames, self.frames_dropped = [0, 0], [0, 0]
        self._arrivals: list[list[_Arrival]] = [[], []]
        self._levels = [0.0, 0.0]
        self._distortions = [impairments.Distortion(scenario.front_end, scenario.bandwidth_hz) for _ in range(2)]
        self._randoms = [randomness.generator(scenario.seed, "air phase", side) for side in range(2)]

    def distance_km(self, time: int) -> float:
        """The true range."""
        return self._course.distance_km(self.scenario, time / self.scenario.bandwidth_hz)

    def send(self, side: int, burst: Burst) -> None:
        """A side's next burst."""
        self._check(burst)
        is_dropped = randomness.generator(self.scenario.seed, "drop", side, self.frames[side]).random() < self._drop
        self.frames_dropped[side] += is_dropped
        link, draw, time = self._links[side], self.frames[side], burst.start
        self.frames[side], self._links[side] = draw + 1, self._link_of(side, self._scenario_at(burst.end))
        ways = (link.down, draw), (self._links[side].down, draw + 1), (self._links[1 - side].up, self.frames[1 - side])
        for sent, (carry, number) in zip(burst[1:], ways, strict=True):
            if len(sent) and not is_dropped:
                carried = carry(finite(sent), number, time / self.scenario.bandwidth_hz)
                self._arrivals[1 - side].append(self._arrival(side, carried, burst.start, time))
            time += sent[:, 0].size
        self._links[side].expect(draw + 1)

    def work_ahead(self) -> bool:
        """Does a little of the work for the next bursts, and gives whether there was any."""
        return any(link.work_ahead() for link in self._links)

    def hear(self, side: int, start: int, count: int, antennas: int) -> Complex:
        """Samples [count, antennas]. All that arrived earlier is forgotten."""
        self.forget(side, start)
        heard, scenario = np.zeros((count, antennas), np.complex64), self._scenario_at(start)
        for first, samples in self._arrivals[side]:
            if first < start + count:
                part = samples[max(start - first, 0) : start + count - first, :antennas]
                heard[max(first - start, 0) :][: len(part), : part.shape[1]] += part
                if scenario.dc_offset or scenario.adc_bits:
                    self._levels[side] = power(samples)
        noise, key = 1 / budget.snr(scenario, scenario.distance_km), randomness.key(scenario.seed, "air noise", side)
        randomness.add_noise_from(heard.reshape(-1), key, start * scenario.nt, noise)
        if scenario.phase_noise_hz:
            self._distortions[side].wander(heard, self._randoms[side])
        # The converter is set for the latest burst, and holds that through the gaps.
        self._distortions[side].convert(heard, lambda _: self._levels[side] + noise)
        return heard

    def forget(self, side: int, time: int) -> None:
        """What has reached a side before this time."""
        self._arrivals[side] = [each for each in self._arrivals[side] if each.start + len(each.samples) > time]

    def _scenario_at(self, time: int) -> Scenario:
        return self._course.scenario_at(self.scenario, time / self.scenario.bandwidth_hz)

    def _check(self, burst: Burst) -> None:
        form = self._form
        for sent, antennas in zip(burst[1:], (form.nt, form.nt, form.nr), strict=True):
            if sent.shape[1:] != (antennas, form.symbol_samples) or len(sent) > form.symbols:
                raise InputError(f"a burst with samples of shape {sent.shape} does not fit the frame")
        if len(burst.pilots) not in (0, form.training_symbols * form.needs.uplink):
            raise InputError(f"a burst has {len(burst.pilots)} symbols of pilots, which do not fit the frame")

    def _arrival(self, side: int, carried: Complex, burst_start: int, start: int) -> _Arrival:
        """A clock's offset stretches a burst from its start on. Between bursts there is only the air's clock."""
        scenario = self._scenario_at(burst_start)
        faults, is_b = self._faults_of(scenario), bool(side)
        stretch = impairments.clock_stretch(faults, uplink=is_b)
        offset = impairments.carrier_offset(faults, scenario.budget, uplink=is_b) * (1 + stretch)
        delay = budget.flight_s(self.distance_km(burst_start)) * scenario.bandwidth_hz + faults.delay_samples
        delays = impairments.symbol_delays(carried, delay + stretch * (start - burst_start), stretch)
        slip = round(delays[0])
        stream = impairments.as_heard(carried, scenario.prefix, delays, stretch, offset, offset * start % 1, slip)
        return _Arrival(start + slip, stream)
