"""The code alone in white noise."""

import math
import time

import numpy as np

from ..coding.codec import codec
from ..coding.constellation import wrong_bits
from ..coding.scoring import count_words
from ..kernels import randomness
from ..settings.modcod import Modcod
from .counts import Counts

_BATCH_SYMBOLS = 1 << 16


class AwgnLink:
    """Batches of codewords, each a function of the seed and its number. `decode_seconds` sums the decoder's time."""

    def __init__(self, modcod: Modcod, codeword_symbols: int = 2048, exact: bool = False, seed: int = 0) -> None:
        self.codec = codec(modcod.modulation, modcod.rate, codeword_symbols, exact)
        self.batch_words = max(1, _BATCH_SYMBOLS // codeword_symbols)
        self.decode_seconds = 0.0
        self._seed = seed

    def esn0_db(self, ebn0_db: float) -> float:
        """Eb is the energy of a bit at the encoder's input, CRC included."""
        return ebn0_db + 10 * math.log10(self.codec.info_bits / self.codec.symbols)

    def batch(self, number: int, esn0_db: float, words: int | None = None) -> Counts:
        """The counts of one batch, or of its first `words`."""
        code, words, noise = self.codec, words or self.batch_words, 10 ** (-esn0_db / 10)
        sent = randomness.random_bytes(randomness.key(self._seed, "pattern", number), words * code.payload_bytes)
        sent = sent.reshape(words, -1)
        labels = code.encode(sent)
        symbols = code.constellation.map(labels)
        randomness.add_noise(symbols, randomness.key(self._seed, "noise", number), noise)
        llr = code.demap(symbols, np.full(symbols.shape, noise, np.float32))
        start = time.perf_counter()
        payload, good = code.decode(llr)
        self.decode_seconds += time.perf_counter() - start
        return Counts(raw_bits=llr.size, raw_bit_errors=wrong_bits(llr, labels), **count_words(sent, payload, good))
