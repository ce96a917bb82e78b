"""The closed loop: rank and modes from the reported SINR, which the acknowledgements correct."""

import math
from dataclasses import dataclass, field

from ..acm.choosing import Chooser
from ..acm.feedback import round_trip_frames
from ..acm.lookup import ladder_for
from ..acm.trend import Trend
from ..errors import InputError
from ..link.frames import format_of
from ..parts.context import PolicyContext, Report
from ..parts.registry import policy
from ..planning.margins import stream_options
from ..settings.modcod import Modcod
from ..settings.scenario import Scenario

# The share of first transmissions that may fail, where two or more may be made.
_FIRST_ERRORS, _MOST_FIRST_ERRORS = {2: 0.02, 3: 0.2}, 0.5
# A rank that has not been heard of for longer than this many frames starts afresh.
_MOST_GAP = 4
# A rank beside the one in use is tried again after so many frames, and so many more times the share that it lost by.
# It is taken if it is better by the last factor.
_PROBE_FRAMES, _PATIENCE, _BETTER = 16, 600, 1.02
# What is known is dropped when the distance jumps by this share.
_JUMP = 0.05
# What each frame in a row that was never found takes off its rank's SINR. After so many, only one in so many is sent.
_MISSED_DB, _MOST_MISSED, _SEARCH_FRAMES = 2.0, 6, 16
_SETTLING_ROUNDS = 3


def _settling_frames(scenario: Scenario) -> int:
    """Each rank is tried, and the best of them then goes round the loop a few times."""
    delay = round_trip_frames(format_of(scenario), scenario.distance_km) + 1
    return len(stream_options(scenario)) + _SETTLING_ROUNDS * delay


@dataclass
class _Rank:
    """What is known of one number of streams: each layer's SINR, and the modcods and the rate that this gives."""

    trends: list[Trend]
    heard: int
    modcods: list[Modcod] = field(default_factory=list)
    rate: float = 0.0


@policy("adaptive", takes_scenario=True, pays_for_feedback=True, settle_frames=_settling_frames)
class Adaptive:
    """Starts from the table, then chooses the rank and each stream's mode from the SINR and the acknowledgements.

    `first_error_rate` is the most of the first transmissions that it lets fail; 0 chooses that to suit `harq`.
    """

    def __init__(self, scenario: Scenario, *, first_error_rate: float = 0.0) -> None:
        if not (first_error_rate == 0 or 1e-4 <= first_error_rate <= 0.9):
            raise InputError(f"param first_error_rate = {first_error_rate:g}: must be from 0.0001 to 0.9, or 0")
        self._form = form = format_of(scenario)
        self._options, self._farthest_km, repeats = (
            stream_options(scenario),
            scenario.max_distance_km,
            scenario.harq > 1,
        )
        suiting = _FIRST_ERRORS.get(scenario.harq, _MOST_FIRST_ERRORS) if repeats else scenario.target_error_rate
        ladder = ladder_for(form)
        self._choose = Chooser(ladder, first_error_rate or suiting, form.slots(self._options[-1]), repeats=repeats)
        self._slowest, self._distance_km = self._choose.modcods[0], math.inf
        self._ranks: dict[int, _Rank] = {}
        self._untried: list[int] = []
        # The frame in which each rank was last sent, and the share of its first wait that is drawn to be over already.
        self._tried: dict[int, tuple[int, float]] = {}
        self._streams = self._missed = 0
        self._since = self._heard = -1

    def __call__(self, context: PolicyContext) -> list[Modcod] | None:
        if context.distance_km >= self._farthest_km:
            return None
        if not math.isclose(context.distance_km, self._distance_km, rel_tol=_JUMP):
            self._start(context)
        self._distance_km = context.distance_km
        self._listen(context)
        if self._missed >= _MOST_MISSED:
            return None if context.frame % _SEARCH_FRAMES else [self._slowest] * self._options[0]
        if self._untried:
            # So later trials come at any time, and a short stretch of frames has its share of them.
            streams = self._untried.pop(0)
            self._tried[streams] = context.frame, context.rng.random()
            return self._modcods(streams)
        streams = self._due(context.frame) or self._streams
        self._tried[streams] = context.frame, 0.0
        return self._modcods(streams)

    def _start(self, context: PolicyContext) -> None:
        """The table's mode is the prior. Every other rank is then tried once, the nearest first."""
        mode, self._ranks, self._since, self._missed = context.table_mode, {}, context.frame, 0
        wanted = (mode.streams or context.streams) if mode else 0
        self._streams = min(self._options, key=lambda streams: abs(streams - wanted))
        self._prior = mode.modcod if mode and mode.modcod.rate < 1 else self._slowest, self._streams
        self._untried = sorted(self._options, key=lambda streams: abs(streams - self._streams))

    def _due(self, frame: int) -> int | None:
        """A rank beside the one in use whose time has come. The worse it did, the longer it waits."""
        place, ranks = self._options.index(self._streams), self._ranks
        for streams in self._options[max(place - 1, 0) : place + 2]:
            if streams != self._streams and self._streams in ranks:
                rate, best = ranks[streams].rate if streams in ranks else 0.0, ranks[self._streams].rate
                wait = _PROBE_FRAMES + _PATIENCE * min(max(1 - rate / best, 0), 0.3) if best > 0 else _PROBE_FRAMES
                tried, over = self._tried[streams]
                if frame - tried >= wait * (1 - over):
                    return streams
        return None

    def _listen(self, context: PolicyContext) -> None:
        news = [each for each in context.acknowledgements[-16:] if each.frame > self._heard]
        reports = {each.frame: each for each in context.reports[-len(news) :]} if news else {}
        for each in news:
            self._heard, report = each.frame, reports.get(each.frame)
            if each.frame < self._since:
                continue
            self._missed = 0 if report else self._missed + 1
            if report:
                for layer in zip(each.modcods, report.layer_sinr_db, each.failed_shares, strict=True):
                    self._choose.correct(*layer)
                self._learn(report)
            if each.streams in self._ranks:
                self._weigh(each.streams, _MISSED_DB * self._missed)
                self._compare(each.streams)

    def _compare(self, streams: int) -> None:
        """Only fresh news changes the rank, since a fade of the one in use has most likely hit the others too."""
        ranks = self._ranks
        if self._streams not in ranks or ranks[streams].rate > _BETTER * ranks[self._streams].rate:
            self._streams = streams
        if ranks[self._streams].rate <= 0:
            self._streams = max(ranks, key=lambda each: ranks[each].rate)

    def _learn(self, report: Report) -> None:
        rank = self._ranks.get(report.streams)
        if not rank or report.frame - rank.heard > _MOST_GAP:
            ahead = round_trip_frames(self._form, report.distance_km) + 1
            self._ranks[report.streams] = _Rank([Trend(level, ahead) for level in report.layer_sinr_db], report.frame)
            return
        for trend, level in zip(rank.trends, report.layer_sinr_db, strict=True):
            for _ in range(report.frame - rank.heard - 1):
                trend.skip()
            trend.add(level)
        rank.heard = report.frame

    def _weigh(self, streams: int, caution_db: float) -> None:
        """A layer on which nothing works rules its rank out."""
        rank = self._ranks[streams]
        modcods, bits = zip(
            *(self._choose(each.level_db - caution_db, each.variance) for each in rank.trends), strict=True
        )
        rank.modcods = list(modcods) * (streams // len(modcods))
        rank.rate = sum(bits) * self._form.slots(streams) if all(bits) else -1e-9 * streams

    def _modcods(self, streams: int) -> list[Modcod]:
        """For a rank that has not been heard of, the prior's bits are shared among the streams, and some taken off."""
        if rank := self._ranks.get(streams):
            return rank.modcods
        modcod, known = self._prior
        if streams <= known:
            return [modcod] * streams
        bits = 0.8 * modcod.bits_per_symbol * known / streams
        safer = [self._slowest, *(each for each in self._choose.modcods if each.bits_per_symbol <= bits)][-1]
        shared = known if self._form.waveform.has_stream_modes else streams
        return [safer] * shared + [self._slowest] * (streams - shared)
