"""Follows a link frame by frame without samples, from a forecast of its SINR and the decoder's measured waterfalls.

The controller, the policy, the feedback and the sender's side of HARQ are the link's own. A codeword arrives once its
transmissions have brought the information that it needs, which is drawn from its waterfall.
"""

from collections import Counter
from dataclasses import dataclass
from functools import cache
from itertools import cycle, islice
from statistics import NormalDist
from typing import NamedTuple

from ..acm.controller import Controller
from ..acm.feedback import Outcome
from ..acm.harq import REPEAT_COST, longest_age
from ..acm.table import AcmTable
from ..acm.thresholds import information_bits, waterfall_of
from ..channel import budget
from ..errors import InputError
from ..kernels import randomness
from ..link.counts import Counts
from ..link.frames import format_of
from ..phy.frame import Frame
from ..phy.layers import Layer, groups_of
from ..settings.choices import is_open_loop, part_of
from ..settings.modcod import Modcod
from ..settings.scenario import Scenario
from .forecast import PERIOD, Forecast
from .margins import stream_options
from .simulation import settle_frames

# Widths of a waterfall beyond which no codeword fails.
_SURE = 4.5


class Stretch(NamedTuple):
    """Consecutive frames: their counts, the payload that they began, and the modcods that were used most."""

    counts: Counts
    offered_bits: float
    modcods: tuple[Modcod, ...]
    streams: int
    watts_per_antenna: float
    hottest_antenna_watts: float = float("nan")


def followed(scenario: Scenario, table: AcmTable, frames: int) -> Stretch:
    """So many frames in the scenario's layout, after a closed loop has settled. Without one, the expected counts.

    The forecast repeats, so the loop is run through one period of it at most, which then counts several times.
    """
    rounds = -(-frames // PERIOD) if not is_open_loop(scenario) else 1
    once = _followed(scenario, table, round(frames / rounds))
    return once._replace(counts=sum([once.counts] * rounds, Counts()), offered_bits=once.offered_bits * rounds)


def _followed(scenario: Scenario, table: AcmTable, frames: int) -> Stretch:
    controller = Controller(scenario, format_of(scenario), table, choose_version=lambda *_: 0)
    controller.number = scenario.learning_frames
    if not part_of(scenario, "policy").traits.follows_table:
        return _Follower(scenario, controller, stream_options(scenario)).run(frames)
    if not (mode := table.mode_at(scenario.told_km(scenario.distance_km))):
        return Stretch(Counts(), 0, (), 0, float("nan"))
    if not is_open_loop(scenario):
        return _Follower(scenario, controller, [mode.streams_in(scenario)]).run(frames)
    return _expected(scenario, controller(scenario.distance_km), frames)


@cache
def _needs(modcod: Modcod, codeword_symbols: int) -> tuple[float, float]:
    """The waterfall's middle and width as information in a symbol."""
    if modcod.rate == 1:
        raise InputError(f"{modcod} is uncoded, and has no measured waterfall: decode this flight")
    middle_db, width_db = waterfall_of(modcod, codeword_symbols)
    low, middle, high = (information_bits(modcod.modulation, middle_db + side * width_db) for side in (-1, 0, 1))
    return middle, (high - low) / 2


def _expected(scenario: Scenario, frame: Frame, frames: int) -> Stretch:
    form, forecast, modcod = format_of(scenario), Forecast(scenario, [frame.streams]), frame.modcods[0]
    need, reports = NormalDist(*_needs(modcod, scenario.codeword_symbols)), forecast.reports(frame.streams)
    states = zip(forecast.information(frame.streams, modcod.modulation), reports, strict=True)
    chances = [need.cdf(bits) * bool(report) for layers, report in states for bits in layers]
    words, heard = frames * form.codewords(frame.streams), [report[2] for report in reports if report]
    good, found = round(words * sum(chances) / len(chances)), round(frames * len(heard) / len(reports))
    counts = Counts(
        frames,
        frames - found,
        codewords=words,
        codeword_errors=words - good,
        good_bits=8 * good * form.codec(modcod).payload_bytes,
        air_seconds=frames * form.air_seconds,
        rate_sum=found * sum(heard) / max(len(heard), 1),
    )
    return Stretch(
        counts, 8 * frames * form.capacity_bytes(frame), frame.modcods, frame.streams, forecast.watts_per_antenna
    )


@dataclass
class _Open:
    """A layer's codewords that have not arrived, each with the information that it needs; and what all have had."""

    first: int
    word_bits: int
    needs: dict[int, float]
    held: float
    is_counted: bool


class _Follower:
    def __init__(self, scenario: Scenario, controller: Controller, stream_counts: list[int]) -> None:
        self._scenario, self._form, self._controller = scenario, format_of(scenario), controller
        self._forecast, self._ranks = Forecast(scenario, stream_counts), stream_counts
        self._deviates = cycle(randomness.generator(scenario.seed, "needs").standard_normal(4099).tolist())
        self._open: dict[tuple[int, int], _Open] = {}
        self._sums = Counter[str]()
        self._modes = Counter[tuple[tuple[Modcod, ...], int]]()
        self._frames_taken = self._longest = 0
        self._rate_sum = 0.0

    def run(self, frames: int) -> Stretch:
        scenario, form = self._scenario, self._form
        for is_counted, count in ((False, settle_frames(scenario)), (True, frames)):
            for _ in range(count):
                self._step(is_counted)
        for _ in range(2 * longest_age(scenario, form)):
            if any(each.is_counted for each in self._open.values()):
                self._step(False)
        for each in self._open.values():
            self._give_up(each)
        sums, flight_s = self._sums, budget.flight_s(scenario.distance_km)
        arrived, offered = sums["codewords"] - sums["codeword_errors"], sums.pop("offered", 0)
        times = {"air_seconds": frames * form.air_seconds, "rate_sum": self._rate_sum}
        if scenario.harq > 1:
            times["latency_seconds"] = self._frames_taken * form.seconds + arrived * flight_s
            times["longest_latency_seconds"] = (self._longest * form.seconds + flight_s) * (arrived > 0)
        else:
            sums["begun"] = 0
        modcods, streams = next((mode for mode, _ in self._modes.most_common(1)), ((), 0))
        return Stretch(Counts(**sums, **times), offered, modcods, streams, self._forecast.watts_per_antenna)  # type: ignore[arg-type]

    def _step(self, is_counted: bool) -> None:
        form, forecast, frame = self._form, self._forecast, self._controller(self._scenario.distance_km)
        if not frame.modcod:
            return
        if frame.streams not in self._ranks:
            self._ranks = [*self._ranks, frame.streams]
            self._forecast = forecast = Forecast(self._scenario, self._ranks)
        state, failed, good = frame.number % forecast.states, [], 0
        report = forecast.reports(frame.streams)[state]
        for index, (layer, words) in enumerate(zip(form.layers(frame), form.new_words(frame), strict=True)):
            bits = forecast.information(frame.streams, layer.modcod.modulation)[state][index] if report else 0.0
            new = self._new(frame, index, layer.modcod, words, bits, is_counted)
            again = self._repeated(frame, layer, bits) if layer.repeat else []
            failed.append((groups_of(new, form.groups) if new else 0, groups_of(again, form.groups) if again else 0))
            good += words - len(new)
        if is_counted:
            self._modes[frame.modcods, frame.streams] += 1
            self._sums["frames"] += 1
            self._sums["frames_missed"] += not report
            self._rate_sum += report[2] if report else 0.0
        self._controller.feedback.received(frame, report and Outcome(good, tuple(failed), report[0], report[1]))

    def _new(self, frame: Frame, index: int, modcod: Modcod, words: int, bits: float, is_counted: bool) -> list[int]:
        """Gives the codewords that failed."""
        middle, width = _needs(modcod, self._scenario.codeword_symbols)
        needs = {}
        if bits < middle + _SURE * width:
            drawn = enumerate(islice(self._deviates, words))
            needs = {word: need for word, deviate in drawn if (need := middle + width * deviate) > bits}
        block = _Open(frame.number, 8 * self._form.codec(modcod).payload_bytes, needs, bits, is_counted)
        if is_counted:
            sums = self._sums
            sums["offered"] += words * block.word_bits
            sums["begun"] += words
            sums["transmissions"] += words
            sums["first_errors"] += len(needs)
            self._arrive(frame, block, words - len(needs))
        if needs and self._scenario.harq > 1:
            self._open[frame.sequence, index] = block
        elif needs:
            self._give_up(block)
        return list(needs)

    def _repeated(self, frame: Frame, layer: Layer, bits: float) -> list[int]:
        repeat, (words, piece) = layer.repeat, self._form.repeated(layer)
        assert repeat
        block = self._open.pop(key := (frame.sequence - repeat.age, repeat.layer))
        share = piece.symbols / self._scenario.codeword_symbols
        block.held += bits * share / (REPEAT_COST if block.held else 1)
        before, block.needs = len(block.needs), {word: need for word, need in block.needs.items() if need > block.held}
        if block.is_counted:
            self._sums["transmissions"] += len(words)
            self._arrive(frame, block, before - len(block.needs))
        if block.needs and repeat.attempt < self._scenario.harq:
            self._open[key] = block
        else:
            self._give_up(block)
        return list(block.needs)

    def _arrive(self, frame: Frame, block: _Open, words: int) -> None:
        if words:
            taken = frame.number - block.first + 1
            self._sums["codewords"] += words
            self._sums["good_bits"] += words * block.word_bits
            self._frames_taken, self._longest = self._frames_taken + taken * words, max(self._longest, taken)

    def _give_up(self, block: _Open) -> None:
        self._sums["codewords"] += len(block.needs) * block.is_counted
        self._sums["codeword_errors"] += len(block.needs) * block.is_counted
