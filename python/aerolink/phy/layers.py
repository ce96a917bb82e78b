"""A frame's data as layers: runs of codeword slots under one modcod.

There is one layer over all streams, or one for each stream. Its first slots hold new codewords, and the rest may repeat
some of an earlier frame's, with other parts of their redundancy.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..settings.modcod import MODULATION_BITS, Modcod

_MODULATIONS = list(MODULATION_BITS)
MOST_AGE = 255
LAYER_NUMBERS = 12


class Repeat(NamedTuple):
    """More redundancy for layer `layer` of the `layers` in the frame that was sent `age` frames before.

    That had `words` new codewords of `modcod`. They are acknowledged in groups, and bit g of `groups` is set if group g
    is repeated. Those codewords share `slots` slots, with that redundancy `version`. The first repeat is `attempt` 2.
    """

    age: int
    layer: int
    layers: int
    modcod: Modcod
    words: int
    groups: int
    slots: int
    version: int
    attempt: int


class Layer(NamedTuple):
    """The modcod of the new codewords, whose modulation a repeat shares."""

    modcod: Modcod
    repeat: Repeat | None = None


def words_in(groups: int, words: int, group_count: int) -> NDArray[np.int64]:
    """The codewords of the groups whose bits are set. Codeword w is in group w % group_count."""
    return np.array([word for word in range(words) if groups >> word % group_count & 1], np.int64)


def groups_of(words: Sequence[int] | NDArray[np.int64], group_count: int) -> int:
    """The bits of the groups that hold these codewords."""
    return sum({1 << int(word) % group_count for word in words})


def modcod_numbers(modcod: Modcod) -> tuple[int, int]:
    """As a header holds it: the modulation's number, and the rate in thousandths."""
    return _MODULATIONS.index(modcod.modulation), round(modcod.rate * 1000)


def modcod_from(modulation: int, rate: int) -> Modcod:
    """The reverse."""
    if modulation >= len(_MODULATIONS):
        raise InputError(f"there is no modulation number {modulation}")
    return Modcod(_MODULATIONS[modulation], rate / 1000)


def layer_numbers(layer: Layer) -> list[int]:
    """`LAYER_NUMBERS` whole numbers from 0 up: the modcod's, then the repeat's, which are zeros if there is none."""
    if not (repeat := layer.repeat):
        return [*modcod_numbers(layer.modcod), *[0] * 10]
    origin = [repeat.age, repeat.layer, repeat.layers - 1, *modcod_numbers(repeat.modcod), repeat.words]
    return [*modcod_numbers(layer.modcod), *origin, repeat.groups, repeat.slots, repeat.version, repeat.attempt - 1]


def layer_from(numbers: Sequence[int]) -> Layer:
    """The reverse."""
    age, layer, layers, modulation, rate, words, groups, slots, version, attempt = numbers[2:]
    if not age:
        return Layer(modcod_from(*numbers[:2]))
    repeat = Repeat(age, layer, layers + 1, modcod_from(modulation, rate), words, groups, slots, version, attempt + 1)
    return Layer(modcod_from(*numbers[:2]), repeat)
