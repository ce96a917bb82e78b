"""All randomness, as a function of (seed, purpose, numbers): no result depends on order, chunks or threads."""

import hashlib

import numpy as np
from numpy.typing import NDArray

from . import complex_simd, simd
from .compiler import kernel, kernel_piece
from .memory import empty, flat, zeros

_W, _BLOCK = complex_simd.SIZE, 256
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
    pairs, sizes = empty(_BLOCK, np.complex64), empty(_BLOCK, np.complex64)
    angles, last = empty(_BLOCK, np.complex64), zeros(_W, np.complex64)
    words, seed = flat(pairs, np.uint64), np.uint64(stream) + np.uint64(first) * _GOLDEN
    for start in range(0, values.size, _BLOCK):
        count = min(_BLOCK, values.size - start)
        _fill(words, seed + np.uint64(start) * _GOLDEN)
        for i in range(0, count, _W):
            word = complex_simd.load(pairs, i)
            low, high = simd.bits(complex_simd.real(word)), simd.bits(complex_simd.imag(word))
            coarse, fine = (high >> 12) & 0xFFFFF, ((high & 0xFFF) << 8) + ((low >> 24) & 0xFF)
            uniform = simd.bits(simd.to_float(coarse) * 2.0**-20 + (simd.to_float(fine) + 0.5) * 2.0**-40)
            # Splits the value into a power of two and a mantissa in [0.707, 1.414).
            exponent = (uniform - 0x3F3504F3) >> 23
            mantissa = simd.from_bits(uniform - (exponent << 23))
            complex_simd.store_split(
                sizes, i, complex_simd.of_parts((mantissa - 1) / (mantissa + 1), simd.to_float(exponent))
            )
            # Half the angle, in [-pi/2, pi/2], keeps the series short.
            x = (simd.to_float(low & 0xFFFFFF) - 8388607.5) * (np.pi / 2**24)
            complex_simd.store_split(angles, i, complex_simd.of_parts(x, x * x))
        for i in range(0, count, _W):
            s, power = (
                complex_simd.real(complex_simd.load_split(sizes, i)),
                complex_simd.imag(complex_simd.load_split(sizes, i)),
            )
            q = s * s
            log = power * 0.69314718 + s * (((q * (2 / 7) + 2 / 5) * q + 2 / 3) * q + 2)
            radius = simd.root(simd.maximum(log * -variance, 0))
            complex_simd.store_split(sizes, i, complex_simd.of_parts(radius, radius))
        for i in range(0, count, _W):
            x, q = (
                complex_simd.real(complex_simd.load_split(angles, i)),
                complex_simd.imag(complex_simd.load_split(angles, i)),
            )
            sin = x * ((((q * (1 / 362880) - 1 / 5040) * q + 1 / 120) * q - 1 / 6) * q + 1)
            cos = ((((q * (-1 / 3628800) + 1 / 40320) * q - 1 / 720) * q + 1 / 24) * q - 1 / 2) * q + 1
            noise = complex_simd.of_parts(cos * cos - sin * sin, (sin + sin) * cos) * complex_simd.real(
                complex_simd.load_split(sizes, i)
            )
            if i + _W <= count:
                complex_simd.store(values, start + i, complex_simd.load(values, start + i) + noise)
            else:
                complex_simd.store(last, 0, noise)
    for i in range(values.size % _W):
        values[values.size // _W * _W + i] += last[i]
