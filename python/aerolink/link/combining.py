"""The receiver's memory under HARQ: the LLRs of codewords that failed, until a repeat mends them."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..coding.redundancy import Piece, decode_pieces, first_piece
from ..phy.frame import FrameFormat
from ..phy.layers import Layer
from ..settings.modcod import Modcod


@dataclass
class _Kept:
    """One layer's new codewords as decoded so far, and each transmission with its codewords and their LLRs."""

    modcod: Modcod
    payload: NDArray[np.uint8]
    good: NDArray[np.bool_]
    heard: list[tuple[Piece, NDArray[np.int64], np.ndarray]] = field(default_factory=list)


class SoftBuffers:
    """It forgets a layer after `longest_age` frames."""

    def __init__(self, form: FrameFormat, longest_age: int) -> None:
        self._form, self._longest_age, self._kept = form, longest_age, dict[tuple[int, int], _Kept]()

    def keep(
        self, key: tuple[int, int], modcod: Modcod, llr: np.ndarray, payload: NDArray[np.uint8], good: NDArray[np.bool_]
    ) -> None:
        """The first transmission of a layer, by its frame's sequence and its own number."""
        self._kept = {old: kept for old, kept in self._kept.items() if 0 <= key[0] - old[0] <= self._longest_age}
        if self._longest_age and modcod.rate < 1 and not good.all():
            failed = np.flatnonzero(~good)
            heard = first_piece(self._form.repeatable(modcod)), failed, llr[failed]
            self._kept[key] = _Kept(modcod, payload.copy(), good.copy(), [heard])

    def combine(self, sequence: int, layer: Layer, llr: np.ndarray) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
        """The LLRs [slots, bits, symbols] of a layer's repeat, to its codewords' payload and CRC results."""
        repeat, (words, piece) = layer.repeat, self._form.repeated(layer)
        assert repeat
        code, key = self._form.repeatable(repeat.modcod), (sequence - repeat.age, repeat.layer)
        kept = self._kept.get(key)
        if not kept or (kept.modcod, len(kept.good)) != (repeat.modcod, repeat.words):
            # Its first transmission was never found.
            payload = np.zeros((repeat.words, code.payload_bytes), np.uint8)
            kept = self._kept[key] = _Kept(repeat.modcod, payload, np.zeros(repeat.words, np.bool_))
        cells = llr.swapaxes(0, 1).reshape(llr.shape[1], -1)[:, : len(words) * piece.symbols]
        kept.heard.append((piece, words, cells.reshape(len(cells), -1, len(words)).transpose(2, 0, 1).copy()))
        if len(failed := words[~kept.good[words]]):
            heard = [each for each in kept.heard if np.isin(failed, each[1]).all()]
            llrs = [values[np.searchsorted(own, failed)] for _, own, values in heard]
            kept.payload[failed], kept.good[failed] = decode_pieces(code, [each[0] for each in heard], llrs)
        return kept.payload[words], kept.good[words]
