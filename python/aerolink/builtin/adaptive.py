"""The closed loop: rank and modes from the reported SINR, with a margin that the acknowledgements correct."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from statistics import NormalDist

from ..acm.feedback import round_trip_frames
from ..acm.thresholds import waterfalls
from ..errors import InputError
from ..link.frames import format_of
from ..parts.context import Acknowledgement, PolicyContext, Report
from ..parts.registry import policy
from ..planning.margins import stream_options
from ..settings.modcod import Modcod
from ..settings.scenario import Scenario

# The share of first transmissions that may fail, where two or more may be made.
_FIRST_ERRORS = {2: 0.05, 3: 0.2}
_MOST_FIRST_ERRORS = 0.3
# The weight of the latest report in a stream's SINR, and in the variance of that prediction's error.
_NEWEST, _NEWEST_ERROR = 0.4, 0.1
_FIRST_SPREAD_DB = 0.4
# What a layer that failed wholly adds to the margin, and the margin's bounds.
_STEP_DB, _OFFSETS_DB = 0.15, (-1.0, 10.0)
# Another rank is tried once in so many frames, and taken if it is better by this factor.
_PROBE_FRAMES, _BETTER = 24, 1.02
# What is known is dropped when the distance jumps by this share.
_JUMP = 0.05
# After so many frames in a row that were never found, only one in so many is sent.
_MOST_MISSED, _SEARCH_FRAMES = 6, 16
_SETTLING_ROUNDS = 3


def _settling_frames(scenario: Scenario) -> int:
    """Each rank is tried, and the best of them then goes round the loop a few times."""
    delay = round_trip_frames(format_of(scenario), scenario.distance_km) + 1
    return len(stream_options(scenario)) + _SETTLING_ROUNDS * delay


@dataclass
class _Rank:
    """What is known of one number of streams: each layer's SINR, and the variance of its predictions' errors."""

    sinr_db: list[float]
    variances: list[float]
    heard: int


@policy("adaptive", takes_scenario=True, pays_for_feedback=True, settle_frames=_settling_frames)
class Adaptive:
    """Starts from the table, then chooses the rank and each stream's mode from the SINR and the acknowledgements.

    `first_error_rate` is the share of first transmissions that it lets fail; 0 chooses one to suit `harq`.
    """

    def __init__(self, scenario: Scenario, *, first_error_rate: float = 0.0) -> None:
        if not (first_error_rate == 0 or 1e-4 <= first_error_rate <= 0.9):
            raise InputError(f"param first_error_rate = {first_error_rate:g}: must be from 0.0001 to 0.9, or 0")
        suiting = _FIRST_ERRORS.get(scenario.harq, _MOST_FIRST_ERRORS)
        self._target = first_error_rate or (suiting if scenario.harq > 1 else scenario.target_error_rate)
        # Rare failures must each count for more.
        self._step_db = _STEP_DB * (_MOST_FIRST_ERRORS / self._target) ** 0.25
        self._deviations = NormalDist().inv_cdf(1 - self._target)
        self._form, self._options, self._farthest_km = (
            format_of(scenario),
            stream_options(scenario),
            scenario.max_distance_km,
        )
        self._modcods, self._needs_db = _ladder(scenario.codeword_symbols, self._target)
        self._ranks: dict[int, _Rank] = {}
        self._untried: list[int] = []
        self._offset_db, self._distance_km = 0.0, math.inf
        self._streams = self._missed = self._next_probe = 0
        self._since = self._heard = -1

    def __call__(self, context: PolicyContext) -> list[Modcod] | None:
        if context.distance_km >= self._farthest_km:
            return None
        if not math.isclose(context.distance_km, self._distance_km, rel_tol=_JUMP):
            self._start(context)
        self._distance_km = context.distance_km
        self._listen(context)
        if self._missed >= _MOST_MISSED:
            return None if context.frame % _SEARCH_FRAMES else [self._modcods[0]] * self._options[0]
        if self._untried:
            return self._guess(self._untried.pop(0))
        rates = {streams: self._rate(streams) for streams in self._ranks}
        if rates and rates[best := max(rates, key=rates.__getitem__)] > _BETTER * rates.get(self._streams, -1):
            self._streams = best
        if context.frame >= self._next_probe and len(self._options) > 1:
            self._next_probe = context.frame + _PROBE_FRAMES
            return self._guess(self._stalest())
        return self._guess(self._streams)

    def _start(self, context: PolicyContext) -> None:
        """The table's mode is the prior. Every other rank is then tried once, the nearest first."""
        mode, self._ranks, self._since, self._missed = context.table_mode, {}, context.frame, 0
        self._streams = min(
            self._options, key=lambda each: abs(each - (mode.streams or context.streams if mode else 0))
        )
        self._prior = mode.modcod if mode and mode.modcod.rate < 1 else self._modcods[0], self._streams
        self._untried = sorted(self._options, key=lambda streams: abs(streams - self._streams))
        self._next_probe = context.frame + len(self._options) + int(context.rng.integers(_PROBE_FRAMES))

    def _stalest(self) -> int:
        """Of the ranks next to the one in use."""
        place = self._options.index(self._streams)
        beside = {*self._options[max(place - 1, 0) : place + 2]} - {self._streams}
        return min(beside, key=lambda streams: self._ranks[streams].heard if streams in self._ranks else -1)

    def _listen(self, context: PolicyContext) -> None:
        news = [each for each in context.acknowledgements[-16:] if each.frame > self._heard]
        reports = {each.frame: each for each in context.reports[-len(news) :]} if news else {}
        for each in news:
            self._heard, report = each.frame, reports.get(each.frame)
            if each.frame < self._since:
                continue
            self._missed = 0 if report else self._missed + 1
            if report:
                self._correct(each)
                self._learn(report)
            elif rank := self._ranks.get(each.streams):
                rank.sinr_db = [level - 1 for level in rank.sinr_db]

    def _correct(self, heard: Acknowledgement) -> None:
        """The outer loop. A guess, and a mode at either end of the ladder, say nothing of the margin."""
        if heard.streams not in self._ranks:
            return
        for name, share in zip(heard.modcods, heard.failed_shares, strict=True):
            if name != self._modcods[0 if share > self._target else -1].name:
                self._offset_db += self._step_db * (share - self._target)
        self._offset_db = min(max(self._offset_db, _OFFSETS_DB[0]), _OFFSETS_DB[1])

    def _learn(self, report: Report) -> None:
        levels, rank = list(report.layer_sinr_db), self._ranks.get(report.streams)
        if not rank:
            self._ranks[report.streams] = _Rank(levels, [_FIRST_SPREAD_DB**2] * len(levels), report.frame)
            return
        # An old level counts for less.
        weight, rank.heard = min(_NEWEST * (report.frame - rank.heard) ** 0.25, 1), report.frame
        for index, level in enumerate(levels):
            error = level - rank.sinr_db[index]
            rank.sinr_db[index] += weight * error
            rank.variances[index] += _NEWEST_ERROR * (error**2 - rank.variances[index])

    def _places(self, rank: _Rank) -> list[int]:
        """For each layer, how many of the ladder's modcods work."""
        return [
            bisect_right(self._needs_db, level - self._deviations * math.sqrt(variance) - self._offset_db)
            for level, variance in zip(rank.sinr_db, rank.variances, strict=True)
        ]

    def _rate(self, streams: int) -> float:
        """A layer on which nothing works rules its rank out."""
        places = self._places(self._ranks[streams])
        if not all(places):
            return -streams * 1e-9
        return sum(self._modcods[place - 1].bits_per_symbol for place in places) * self._form.slots(streams)

    def _guess(self, streams: int) -> list[Modcod]:
        """For a rank that has not been heard of, the prior's bits are shared among the streams, and some taken off."""
        if rank := self._ranks.get(streams):
            modcods = [self._modcods[max(place - 1, 0)] for place in self._places(rank)]
            return modcods * (streams // len(modcods))
        modcod, known = self._prior
        if streams <= known:
            return [modcod] * streams
        bits = 0.8 * modcod.bits_per_symbol * known / streams
        safer = [each for each in self._modcods if each.bits_per_symbol <= bits] or self._modcods[:1]
        if not self._form.waveform.has_stream_modes:
            return safer[-1:] * streams
        return safer[-1:] * known + self._modcods[:1] * (streams - known)


def _ladder(codeword_symbols: int, error_rate: float) -> tuple[list[Modcod], list[float]]:
    """The modcods that no faster one beats, from the slowest, and the SINRs at which they fail that often."""
    needs = {modcod: float(each.required_db(error_rate)) for modcod, each in waterfalls(codeword_symbols).items()}
    kept: list[Modcod] = []
    for modcod in sorted(needs, key=lambda each: (-each.bits_per_symbol, needs[each])):
        if not kept or needs[modcod] < needs[kept[0]]:
            kept.insert(0, modcod)
    return kept, [needs[modcod] for modcod in kept]
