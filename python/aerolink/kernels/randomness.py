"""All randomness, as a function of (seed, purpose, numbers): no result depends on order, chunks or threads."""

import hashlib

import numpy as np
from numpy.typing import NDArray

from . import simd
from .compiler import kernel, kernel_piece
from .memory import empty, flat

_W, _BLOCK = simd.FLOATS, 256
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_FIRST_MIX, _SECOND_MIX = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_WORDS = simd.BYTES // 8
_STEPS = np.arange(1, _WORDS + 1, dtype=np.uint64) * _GOLDEN


def key(seed: int, purpose: str, *numbers: int) -> int:
    """A 63-bit key that differs for every seed, purpose and list of numbers. It also serves as a seed."""
    text = purpose + " %d" * (1 + len(numbers)) % (seed, *numbers)
    return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest(), "little") >> 1


def generator(seed: int, purpose: str, *numbers: int) -> np.random.Generator:
    """A NumPy generator for small draws."""
    return np.random.default_rng(key(seed, purpose, *numbers))


def plain_words(stream: int, first: int, count: int) -> NDArray[np.uint64]:
    """SplitMix64's outputs from number `first` on, for the twins."""
    z = np.uint64(stream) + np.arange(first + 1, first + count + 1, dtype=np.uint64) * _GOLDEN
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        z = (z ^ (z >> np.uint64(shift))) * np.uint64(factor)
    return z


def _plain_random_bytes(stream: int, count: int) -> NDArray[np.uint8]:
    return plain_words(stream, 0, count // 8 + 1).view(np.uint8)[:count]


@kernel(twin=_plain_random_bytes, nogil=False)
def random_bytes(stream: int, count: int) -> NDArray[np.uint8]:
    """Uniform bytes from the key `stream`: SplitMix64's output, least significant byte first."""
    words = empty(-(-count // simd.BYTES) * _WORDS, np.uint64)
    _fill(words, np.uint64(stream))
    return flat(words, np.uint8)[:count]


def gaussian(stream: int, shape: tuple[int, ...], variance: float = 1.0) -> NDArray[np.complex64]:
    """Circular complex Gaussian values from the key `stream`."""
    values = np.zeros(shape, np.complex64)
    add_noise(values, stream, variance)
    return values


def add_noise(values: NDArray[np.complex64], stream: int, variance: float) -> None:
    """Add circular complex Gaussian noise in place. `values` must be contiguous."""
    if not values.flags.c_contiguous or values.dtype != np.complex64:
        raise ValueError("noise is added to contiguous complex64 arrays")
    add_noise_from(values.ravel(), stream, 0, float(variance))


@kernel_piece(forceinline=True)
def word_at(stream: np.uint64, index: int) -> np.uint64:
    """Eight bytes of `random_bytes`."""
    z = stream + np.uint64(index + 1) * _GOLDEN
    z = (z ^ (z >> np.uint64(30))) * _FIRST_MIX
    z = (z ^ (z >> np.uint64(27))) * _SECOND_MIX
    return z ^ (z >> np.uint64(31))


@kernel_piece(counts_references=False)
def _fill(words: NDArray[np.uint64], stream: np.uint64) -> None:
    """`word_at` for a whole number of vectors."""
    counter = simd.load(_STEPS, 0) + stream
    for index in range(0, words.size, _WORDS):
        z = (counter ^ simd.shifted_down(counter, 30)) * _FIRST_MIX
        z = (z ^ simd.shifted_down(z, 27)) * _SECOND_MIX
        simd.store(words, index, z ^ simd.shifted_down(z, 31))
        counter = counter + _STEPS[-1]


def _plain_add_noise_from(values: NDArray[np.complex64], stream: int, first: int, variance: float) -> None:
    upper, lower = np.divmod(plain_words(stream, first, values.size), np.uint64(2**24))
    size, turn = (upper + 0.5) / 2**40, (lower + 0.5) / 2**24 - 0.5
    values += np.sqrt(-variance * np.log(size)) * np.exp(2j * np.pi * turn)


@kernel(twin=_plain_add_noise_from)
def add_noise_from(values: NDArray[np.complex64], stream: int, first: int, variance: float) -> None:
    """`add_noise` for kernels: to a flat array, from the stream's value number `first` on.

    It is Box-Muller with series for the logarithm and the sine. A word gives one value, whose radius takes the upper 40
    bits, so the tail reaches 7.4 standard deviations.
    """
    f = np.float32
    halves, noise, target = empty(2 * _BLOCK, np.int32), empty(2 * _BLOCK, f), flat(values, f)
    sizes, powers, angles = empty(_BLOCK, f), empty(_BLOCK, f), empty(_BLOCK, f)
    words, seed = flat(halves, np.uint64), np.uint64(stream) + np.uint64(first) * _GOLDEN
    for start in range(0, values.size, _BLOCK):
        count = min(_BLOCK, values.size - start)
        _fill(words, seed + np.uint64(start) * _GOLDEN)
        for i in range(0, count, _W):
            low, high = simd.unzipped(simd.load(halves, 2 * i), simd.load(halves, 2 * i + _W))
            coarse, fine = (high >> 12) & 0xFFFFF, ((high & 0xFFF) << 8) + ((low >> 24) & 0xFF)
            uniform = simd.bits(simd.to_float(coarse) * 2.0**-20 + (simd.to_float(fine) + 0.5) * 2.0**-40)
            # Splits the value into a power of two and a mantissa in [0.707, 1.414).
            exponent = (uniform - 0x3F3504F3) >> 23
            mantissa = simd.from_bits(uniform - (exponent << 23))
            simd.store(sizes, i, (mantissa - 1) / (mantissa + 1))
            simd.store(powers, i, simd.to_float(exponent))
            # Half the angle, in [-pi/2, pi/2], keeps the series short.
            simd.store(angles, i, (simd.to_float(low & 0xFFFFFF) - 8388607.5) * (np.pi / 2**24))
        for i in range(0, count, _W):
            s = simd.load(sizes, i)
            q = s * s
            log = simd.load(powers, i) * 0.69314718 + s * (((q * (2 / 7) + 2 / 5) * q + 2 / 3) * q + 2)
            simd.store(sizes, i, simd.root(simd.maximum(log * -variance, 0)))
        for i in range(0, count, _W):
            x, radius = simd.load(angles, i), simd.load(sizes, i)
            q = x * x
            sin = x * ((((q * (1 / 362880) - 1 / 5040) * q + 1 / 120) * q - 1 / 6) * q + 1)
            cos = ((((q * (-1 / 3628800) + 1 / 40320) * q - 1 / 720) * q + 1 / 24) * q - 1 / 2) * q + 1
            early, late = simd.zipped((cos * cos - sin * sin) * radius, (sin + sin) * cos * radius)
            simd.store(noise, 2 * i, early)
            simd.store(noise, 2 * i + _W, late)
        own = target[2 * start : 2 * (start + count)]
        for i in range(own.size):
            own[i] += noise[i]
