"""Known symbols: orthogonal pilots for many antennas, and the sequences that they are made of."""

import math

import numpy as np
from numpy.typing import NDArray

from ..kernels import randomness, simd
from ..kernels.compiler import kernel
from ..kernels.complex_simd import SIZE, add_conjugate_product, load, splat, store
from ..kernels.linear import Complex, empty_grid
from ..kernels.memory import flat
from .ofdm import delay_responses

# How far each of sixteen bits, the high ones of each byte first, lies from the sign of a float.
_SHIFTS = np.array([24 + i if i < 8 else 8 + i for i in range(16)], np.int32)
_LEVEL = np.float32(0.5**0.5).view(np.int32)


def qpsk(stream: int, shape: tuple[int, ...]) -> Complex:
    """Pseudo-random QPSK from a key: four symbols from each of its bytes, high bits first. A set bit is negative."""
    count = math.prod(shape)
    symbols = np.empty(-(-count // 32) * 32, np.complex64)
    fill_qpsk(symbols, stream, 0)
    return symbols[:count].reshape(shape)


def _plain_fill_qpsk(symbols: Complex, stream: int, first: int) -> None:
    bits = np.unpackbits(randomness.plain_words(stream, first // 32, symbols.size // 32).view(np.uint8))
    symbols[:] = ((1 - 2.0 * bits) / np.sqrt(2)).view(complex)


@kernel(twin=_plain_fill_qpsk)
def fill_qpsk(symbols: Complex, stream: int, first: int) -> None:
    """`qpsk` for kernels, from symbol number `first` on. That and the flat array's size are multiples of 32."""
    parts, shifts = flat(symbols, np.int32), simd.load(_SHIFTS, 0)
    for index in range(symbols.size // 32):
        word = randomness.word_at(np.uint64(stream), first // 32 + index)
        for quarter in range(4):
            signs = (simd.splat(np.int32(word >> np.uint64(16 * quarter))) << shifts) & -(2**31)
            simd.store(parts, 64 * index + 16 * quarter, signs ^ _LEVEL)


def known_sequence(name: str, shape: tuple[int, ...]) -> Complex:
    """QPSK that both ends know. It belongs to the air interface and does not follow the seed."""
    return qpsk(randomness.key(0, name), shape)


class PilotBook:
    """Unit-power pilots over some OFDM symbols.

    Port p takes cover p % symbols, a row of the DFT matrix over time, and slot p // symbols, a cyclic delay of that
    many prefixes. Each cover has its own scrambling, so that no carrier offset turns one into another.
    """

    def __init__(self, name: str, symbols: int, carriers: NDArray[np.bool_], prefix: int) -> None:
        self.symbols, self.prefix, self.size = symbols, prefix, len(carriers)
        self._name = name
        self._covers: dict[int, Complex] = {}
        self._common: Complex = known_sequence(name, (symbols, 1, self.size)) * carriers

    def covers(self, count: int) -> Complex:
        """The grid [symbols, count, N] of the first covers. More than `symbols` differ by scrambling alone."""
        if count not in self._covers:
            turns = np.exp(-2j * np.pi * np.outer(np.arange(self.symbols), np.arange(count)) / self.symbols)
            own = known_sequence(f"{self._name} cover", (count, self.size))
            self._covers[count] = self._common * own * turns[..., None].astype(np.complex64)
        return self._covers[count]

    def combs(self, count: int) -> Complex:
        """The grid [symbols, count, N] in which the ports take the carriers in turn, each at the power of all."""
        own = np.cumsum(self._common[0, 0] != 0) % count == (np.arange(count)[:, None] + 1) % count
        return self._common * (own * np.float32(count**0.5))

    def ports(self, ports: NDArray[np.int64]) -> Complex:
        """The grid [symbols, ports, N] that these ports send."""
        delays = delay_responses(ports // self.symbols * self.prefix, self.size)
        return np.ascontiguousarray(self.covers(self.symbols)[:, ports % self.symbols] * delays)


def despread(received: Complex, covers: Complex) -> Complex:
    """Received pilots [symbols, antennas, N] to the least-squares channel of each of the covers [symbols, count, N].

    That is [count, antennas, N].
    """
    if received.shape[::2] != covers.shape[::2] or received.shape[2] % SIZE:
        raise ValueError(f"pilots {received.shape} were not sent as {covers.shape}")
    return despread_contiguous(np.ascontiguousarray(received, np.complex64), np.ascontiguousarray(covers, np.complex64))


def _plain_despread_contiguous(received: Complex, covers: Complex) -> Complex:
    return np.einsum("tak,tck->cak", received, covers.conj()) / np.sum(np.abs(covers[:, 0]) ** 2, axis=0).max()


@kernel(twin=_plain_despread_contiguous, nogil=False)
def despread_contiguous(received: Complex, covers: Complex) -> Complex:
    """`despread` for kernels. All covers have the same energy on every subcarrier that they use."""
    (symbols, antennas, size), count, most = received.shape, covers.shape[1], 0.0
    for k in range(size):
        energy = 0.0
        for symbol in range(symbols):
            energy += covers[symbol, 0, k].real ** 2 + covers[symbol, 0, k].imag ** 2
        most = max(most, energy)
    found = empty_grid(count, antennas, size)
    for antenna in range(antennas):
        for cover in range(count):
            for k in range(0, size, SIZE):
                total = splat(0)
                for symbol in range(symbols):
                    sent = load(covers, (symbol * count + cover) * size + k)
                    total = add_conjugate_product(total, sent, load(received, (symbol * antennas + antenna) * size + k))
                store(found, (cover * antennas + antenna) * size + k, total * (1 / most))
    return found
