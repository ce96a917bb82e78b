"""Compares what arrived with what was sent."""

import numpy as np
from numpy.typing import NDArray

from ..kernels.compiler import kernel
from ..kernels.linear import Complex

_ONES = np.array([byte.bit_count() for byte in range(256)])


def count_words(sent: NDArray[np.uint8], payload: NDArray[np.uint8], good: NDArray[np.bool_]) -> dict[str, int]:
    """The bit and codeword counts of payloads [words, bytes]."""
    errors, squares, failed, undetected = _word_errors(sent, payload, good)
    return {
        "bits": 8 * sent.size,
        "bit_errors": errors,
        "bit_error_squares": squares,
        "codewords": len(sent),
        "codeword_errors": failed,
        "undetected_errors": undetected,
    }


def _plain_word_errors(sent: NDArray[np.uint8], payload: NDArray[np.uint8], good: NDArray[np.bool_]) -> tuple[int, ...]:
    wrong = np.unpackbits(sent ^ payload, axis=1).sum(axis=1)
    return tuple(int(each.sum()) for each in (wrong, wrong**2, (wrong > 0) | ~good, (wrong > 0) & good))


@kernel(twin=_plain_word_errors, nogil=False)
def _word_errors(sent: NDArray[np.uint8], payload: NDArray[np.uint8], good: NDArray[np.bool_]) -> tuple[int, ...]:
    if sent.shape != payload.shape or len(good) != len(sent):
        raise ValueError("the payloads differ in size")
    errors = squares = failed = undetected = 0
    for word in range(len(sent)):
        differs, wrong = np.uint8(0), 0
        for i in range(sent.shape[1]):
            differs = np.uint8(differs | (sent[word, i] ^ payload[word, i]))
        for i in range(sent.shape[1] if differs else 0):
            wrong += _ONES[sent[word, i] ^ payload[word, i]]
        errors, squares = errors + wrong, squares + wrong**2
        failed, undetected = failed + (wrong > 0 or not good[word]), undetected + (wrong > 0 and good[word])
    return errors, squares, failed, undetected


def _plain_measured_rate(
    symbols: Complex, labels: NDArray[np.uint16], points: Complex, streams: int, carriers: int
) -> float:
    rows, rates = np.arange(symbols.size) // carriers, []
    usable = ~np.isin(rows, rows[~np.isfinite(symbols)])
    for stream in np.unique(rows[usable] % streams):
        own = usable & (rows % streams == stream)
        x, y = points[labels[own]].astype(complex), symbols[own]
        signal = x * np.vdot(x, y) / np.vdot(x, x)
        noise = max(np.sum(np.abs(y - signal) ** 2), 1e-14 * np.sum(np.abs(x) ** 2))
        rates.append(np.log2(1 + np.sum(np.abs(signal) ** 2) / noise))
    return float(np.mean(rates)) if rates else 0.0


@kernel(twin=_plain_measured_rate)
def measured_rate(symbols: Complex, labels: NDArray[np.uint16], points: Complex, streams: int, carriers: int) -> float:
    """The mean over streams of log2(1 + SINR). A stream's signal is the part in line with what was sent."""
    cross, sent, error = np.zeros(streams, np.complex128), np.zeros(streams), np.zeros(streams)
    known = np.empty(carriers, np.complex64)
    for row in range(-(-symbols.size // carriers)):
        own = labels[row * carriers : (row + 1) * carriers]
        for i in range(own.size):
            known[i] = points[own[i]]
        x, y = known.view(np.float32), symbols[row * carriers : (row + 1) * carriers].view(np.float32)
        real = imag = energy = rest = np.float32(0)
        for i in range(own.size):
            a, b = x[2 * i], x[2 * i + 1]
            c, d = y[2 * i] - a, y[2 * i + 1] - b
            real, imag, energy, rest = (
                real + c * a + d * b,
                imag + d * a - c * b,
                energy + a * a + b * b,
                rest + c * c + d * d,
            )
        if np.isfinite(rest):
            cross[row % streams] += complex(real, imag)
            sent[row % streams] += energy
            error[row % streams] += rest
    seen = sent > 0
    cross, sent, error = cross[seen], sent[seen], error[seen]
    signal = np.abs(sent + cross) ** 2 / sent
    noise = np.maximum(error - np.abs(cross) ** 2 / sent, 1e-14 * sent)
    return np.log2(1 + signal / noise).sum() / max(seen.sum(), 1)
