"""The sender's side of HARQ: which codewords to repeat, where, and with how much redundancy.

A repeat is sized by what its codewords still lack: the information that the code needs, less what the reported SINRs
say that their transmissions have brought.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from ..coding.codec import LdpcCodec
from ..coding.redundancy import Piece, first_piece, next_version
from ..phy.frame import Frame, FrameFormat
from ..phy.layers import MOST_AGE, Layer, Repeat
from ..settings.modcod import MIN_RATE, Modcod
from ..settings.scenario import Scenario
from .feedback import MOST_BACKLOG, Outcome, round_trip_frames
from .thresholds import information_bits, needed_bits

# For each repeat in turn, the share of the needed information that is sent beyond it. The last repeat has the last.
_SPARE = (0.0, 0.05, 0.3)
# A repeat needs this many times the bits that a code made for the lower rate would add. Measured in white noise.
REPEAT_COST = 1.35
# The SINR of a repeat is taken to be this much lower than the latest report, for each repeat in turn.
_CAUTION_DB = (0.5, 1.5, 3.0)
# A codeword that failed has at most this share of what it needs, whatever the reports say.
_MOST_HELD = 0.99
# Frames' worth of repeats that may wait before some are given up.
_TOO_MANY = 4
ChooseVersion = Callable[[LdpcCodec, Sequence[Piece], str, int], int]


def longest_age(scenario: Scenario, form: FrameFormat) -> int:
    """The frames after which a codeword is given up, however often it was sent; 0 without HARQ."""
    wait = round_trip_frames(form, scenario.max_distance_km) + MOST_BACKLOG + form.most_layers + 2
    return min((scenario.harq - 1) * 2 * wait, MOST_AGE)


@dataclass
class _Open:
    """One layer's codewords that have not arrived. `held` is the information, in bits, that each has had."""

    sequence: int
    layer: int
    layers: int
    modcod: Modcod
    words: int
    groups: int
    attempts: int = 1
    held: float = 0.0
    heard: list[Piece] = field(default_factory=list)


class Retransmitter:
    """Each layer of a frame can hold one repeat, and keeps at least one slot for a new codeword."""

    def __init__(self, scenario: Scenario, form: FrameFormat, choose_version: ChooseVersion = next_version) -> None:
        self._choose_version = choose_version
        self._form, self._most, self._longest_age = form, scenario.harq, longest_age(scenario, form)
        self._most_waiting = _TOO_MANY * form.most_layers + round_trip_frames(form, scenario.max_distance_km)
        self._waiting: list[_Open] = []
        self._under_way: dict[tuple[int, int], tuple[_Open, Piece]] = {}
        # The latest SINR of each layer, by the number of streams.
        self._sinr_db: dict[int, tuple[float, ...]] = {}

    def heard(self, frame: Frame, outcome: Outcome | None) -> None:
        """The feedback on a frame; None if it was never found."""
        form, layers = self._form, self._form.layers(frame)
        levels = outcome.layer_sinr_db if outcome else ()
        if levels:
            self._sinr_db[frame.streams] = levels
        for index, (layer, words) in enumerate(zip(layers, form.new_words(frame), strict=True)):
            everything = (1 << min(words, form.groups)) - 1
            new, again = outcome.failed[index] if outcome else (everything, layer.repeat.groups if layer.repeat else 0)
            sinr_db = levels[index] if levels else math.inf if outcome else None
            if new and layer.modcod.rate < 1:
                block = _Open(frame.sequence, index, len(layers), layer.modcod, words, new)
                self._queue(block, first_piece(form.repeatable(layer.modcod)), sinr_db)
            if (under_way := self._under_way.pop((frame.sequence, index), None)) and again:
                under_way[0].groups = again
                self._queue(*under_way, sinr_db)

    def _queue(self, block: _Open, piece: Piece, sinr_db: float | None) -> None:
        if sinr_db is not None:
            block.heard.append(piece)
            block.held += (
                piece.symbols * information_bits(piece.modulation, sinr_db) / (REPEAT_COST if block.held else 1)
            )
            block.held = min(block.held, _MOST_HELD * self._needed(block))
        if block.attempts < self._most:
            self._waiting.append(block)

    def _needed(self, block: _Open) -> float:
        symbols = self._form.waveform.codeword_symbols
        return symbols * needed_bits(block.modcod, symbols)

    def layers(self, sequence: int, modcods: Sequence[Modcod], streams: int) -> tuple[Layer, ...]:
        """The layers of the next frame, with the oldest repeats that they can hold."""
        layers, room = [Layer(modcod) for modcod in modcods], self._form.slots(streams) - 1
        free, waiting = list(range(len(layers) if room else 0)), []
        self._waiting = sorted(
            (block for block in self._waiting if sequence - block.sequence <= self._longest_age),
            key=lambda block: block.sequence,
        )
        is_behind = len(self._waiting) > len(layers) + self._form.most_layers
        for block in self._waiting:
            slots = {index: self._slots(block, modcods[index], streams, index) for index in free}
            # Its own layer comes first, which leaves the others theirs. One that is far too weak is not worth a turn.
            index = min(free, key=lambda i: (max(slots[i], room), i != block.layer, slots[i]), default=None)
            if index is None or (slots[index] > room and len(free) < len(layers) and index > block.layer):
                waiting.append(block)
                continue
            free.remove(index)
            # New codewords that fail would keep the queue as long as it is, so there is just one, and that is safe.
            host = Modcod(modcods[index].modulation, MIN_RATE) if is_behind else modcods[index]
            layers[index] = self._repeating(
                block, sequence, index, host, room if is_behind else min(slots[index], room)
            )
        # Streams on which nothing ever arrives would hold up all others. Those with least payload are given up.
        self._waiting = sorted(waiting, key=self._count, reverse=True)[: self._most_waiting]
        return tuple(layers)

    def _count(self, block: _Open) -> int:
        whole, rest = divmod(block.words, self._form.groups)
        return whole * block.groups.bit_count() + (block.groups % (1 << rest)).bit_count()

    def _slots(self, block: _Open, host: Modcod, streams: int, index: int) -> int:
        turn = -1 if block.attempts == self._most - 1 else min(block.attempts - 1, len(_SPARE) - 1)
        length, levels = self._form.waveform.codeword_symbols, self._sinr_db.get(streams)
        bits = information_bits(host.modulation, levels[index] - _CAUTION_DB[turn]) if levels else host.bits_per_symbol
        lacking = REPEAT_COST * (self._needed(block) * (1 + _SPARE[turn]) - block.held)
        # Every code block of a codeword must get some symbols.
        return math.ceil(self._count(block) * max(lacking / max(bits, 1e-3), length / 64, 64) / length)

    def _repeating(self, block: _Open, sequence: int, index: int, host: Modcod, slots: int) -> Layer:
        symbols = slots * self._form.waveform.codeword_symbols // self._count(block)
        version = self._choose_version(self._form.repeatable(block.modcod), block.heard, host.modulation, symbols)
        block.attempts += 1
        self._under_way[sequence, index] = block, Piece(version, host.modulation, symbols)
        origin = sequence - block.sequence, block.layer, block.layers, block.modcod, block.words
        return Layer(host, Repeat(*origin, block.groups, slots, version, block.attempts))
