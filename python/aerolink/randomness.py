"""All randomness, as a function of (seed, purpose, numbers): no result depends on order, chunks or threads."""

import hashlib

import numba
import numpy as np
from numpy.typing import NDArray

from .kernel import kernel

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def key(seed: int, purpose: str, *numbers: int) -> int:
    """A 63-bit key that differs for every seed, purpose and list of numbers. It also serves as a seed."""
    text = " ".join([purpose, *(str(int(number)) for number in (seed, *numbers))])
    return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest(), "little") >> 1


def generator(seed: int, purpose: str, *numbers: int) -> np.random.Generator:
    """A NumPy generator for small draws."""
    return np.random.default_rng(key(seed, purpose, *numbers))


def random_bytes(stream: int, count: int) -> NDArray[np.uint8]:
    """Uniform bytes from the key `stream`: SplitMix64's output, least significant byte first."""
    words = np.empty(-(-count // 8), "<u8")
    _fill(words, np.uint64(stream))
    return words.view(np.uint8)[:count]


def gaussian(stream: int, shape: tuple[int, ...], variance: float = 1.0) -> NDArray[np.complex64]:
    """Circular complex Gaussian values from the key `stream`."""
    values = np.zeros(shape, np.complex64)
    add_noise(values, stream, variance)
    return values


def add_noise(values: NDArray[np.complex64], stream: int, variance: float) -> None:
    """Add circular complex Gaussian noise in place. `values` must be contiguous."""
    if not values.flags.c_contiguous or values.dtype != np.complex64:
        raise ValueError("noise is added to contiguous complex64 arrays")
    _add_noise(values.reshape(-1).view(np.float32), np.uint64(stream), np.float32(variance))


@kernel(inline="always")
def _word(stream: np.uint64, index: int) -> np.uint64:
    z = stream + np.uint64(index + 1) * _GOLDEN
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@kernel()
def _fill(words: NDArray[np.uint64], stream: np.uint64) -> None:
    for index in range(words.size):
        words[index] = _word(stream, index)


@kernel()
def _add_noise(values: NDArray[np.float32], stream: np.uint64, variance: np.float32) -> None:
    """Box-Muller with series for the logarithm and the sine, which vectorise where library calls do not.

    The radius takes 40 bits, so the tail reaches 7.4 standard deviations.
    """
    f = numba.float32
    block = 512
    uniform = np.empty(block, np.float32)
    uniform_bits = uniform.view(np.int32)
    mantissa = np.empty(block, np.float32)
    mantissa_bits = mantissa.view(np.int32)
    turn = np.empty(block, np.int32)
    for start in range(0, values.size // 2, block):
        out = values[2 * start : 2 * (start + block)]
        for i in range(block):
            word = _word(stream, start + i)
            high, low = numba.int32(word >> np.uint64(44)), numba.int32((word >> np.uint64(24)) & np.uint64(0xFFFFF))
            uniform[i] = f(high) * f(2.0**-20) + (f(low) + f(0.5)) * f(2.0**-40)
            turn[i] = numba.int32(word & np.uint64(0xFFFFFF))
        for i in range(block):
            # Splits the value into a power of two and a mantissa in [0.707, 1.414).
            exponent = numba.int32(numba.int32(uniform_bits[i] - 0x3F3504F3) >> 23)
            mantissa_bits[i] = uniform_bits[i] - (exponent << 23)
            uniform_bits[i] = exponent
        for i in range(out.size // 2):
            s = (mantissa[i] - f(1)) / (mantissa[i] + f(1))
            q = s * s
            log = f(uniform_bits[i]) * f(0.69314718) + s * (f(2) + q * (f(2 / 3) + q * (f(2 / 5) + q * f(2 / 7))))
            radius = np.sqrt(max(-log * variance, f(0)))
            # Half the angle, in [-pi/2, pi/2], keeps the series short.
            x = (f(turn[i]) - f(8388607.5)) * f(np.pi / 2**24)
            q = x * x
            sin = x * (f(1) + q * (f(-1 / 6) + q * (f(1 / 120) + q * (f(-1 / 5040) + q * f(1 / 362880)))))
            cos = f(1) + q * (f(-1 / 2) + q * (f(1 / 24) + q * (f(-1 / 720) + q * (f(1 / 40320) - q * f(1 / 3628800)))))
            out[2 * i] += radius * (cos * cos - sin * sin)
            out[2 * i + 1] += radius * f(2) * sin * cos
