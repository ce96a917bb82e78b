"""Compares what arrived with what was sent."""

import numpy as np
from numpy.typing import NDArray

from ..kernels.compiler import kernel, kernel_piece
from ..kernels.linear import Complex
from ..kernels.memory import empty, flat, zeros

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


def measured_rate(
    symbols: Complex, labels: NDArray[np.uint16], points: Complex, streams: int, carriers: int, cell: tuple[int, int]
) -> float:
    """The mean of log2(1 + SINR) over streams, and over cells of so many OFDM symbols by so many subcarriers.

    A stream's signal is the part in line with what was sent, at one gain for all its cells.
    """
    return _mean_rate(_cell_sums(symbols, labels, points, streams, carriers, cell[0]), cell[1])


def _plain_cell_sums(
    symbols: Complex, labels: NDArray[np.uint16], points: Complex, streams: int, carriers: int, span: int
) -> NDArray[np.float32]:
    row, carrier = np.divmod(np.arange(symbols.size), carriers)
    ok, blocks = ~np.isin(row, row[~np.isfinite(symbols)]), max((row[-1] // streams + 1) // span, 1)
    x, errors = points[labels[ok]], symbols[ok] - points[labels[ok]]
    terms = [(errors * x.conj()).real, (errors * x.conj()).imag, np.abs(x) ** 2, np.abs(errors) ** 2, np.ones(len(x))]
    sums = np.zeros((streams, blocks, 5, carriers), np.float32)
    for index, term in enumerate(terms):
        place = row[ok] % streams, np.minimum(row[ok] // streams // span, blocks - 1), carrier[ok]
        np.add.at(sums[:, :, index], place, term)
    return sums


@kernel(twin=_plain_cell_sums)
def _cell_sums(
    symbols: Complex, labels: NDArray[np.uint16], points: Complex, streams: int, carriers: int, span: int
) -> NDArray[np.float32]:
    """[streams, blocks of `span` symbols, 5, carriers]: the error times the sent point's conjugate, as real and
    imaginary part; the sent energy; the error's; and the count. Symbols that are left over join the last block.
    """
    rows = -(-symbols.size // carriers)
    blocks = max(-(-rows // streams) // span, 1)
    sums, known = zeros((streams, blocks, 5, carriers), np.float32), empty(carriers, np.complex64)
    for row in range(rows):
        own = labels[row * carriers : (row + 1) * carriers]
        x, y = flat(known, np.float32), flat(symbols[row * carriers : (row + 1) * carriers], np.float32)
        energy = np.float32(0)
        for i in range(y.size):
            energy += y[i] * y[i]
        if not np.isfinite(energy):
            continue
        for i in range(own.size):
            known[i] = points[own[i]]
        cell = sums[row % streams, min(row // streams // span, blocks - 1)]
        real, imag, sent, wrong, count = cell[0], cell[1], cell[2], cell[3], cell[4]
        for i in range(own.size):
            a, b = x[2 * i], x[2 * i + 1]
            c, d = y[2 * i] - a, y[2 * i + 1] - b
            real[i] += c * a + d * b
            imag[i] += d * a - c * b
            wrong[i] += c * c + d * d
        for i in range(own.size):
            sent[i] += x[2 * i] * x[2 * i] + x[2 * i + 1] * x[2 * i + 1]
            count[i] += np.float32(1)
    return sums


def _plain_mean_rate(sums: NDArray[np.float32], width: int) -> float:
    rates = []
    for own in np.add.reduceat(sums.astype(float), np.arange(sums.shape[3] // width) * width, axis=3):
        real, imag, sent, wrong, count = own.transpose(1, 0, 2)[:, own[:, 4] > 0]
        cross, wrong = real + 1j * imag, np.maximum(wrong, 1e-14 * sent)
        shift = np.sum(cross / wrong * sent) / np.sum(sent / wrong * sent) if count.size else 0
        noise = np.maximum(wrong - 2 * (cross * np.conj(shift)).real + abs(shift) ** 2 * sent, 1e-14 * sent)
        doubt = np.sqrt(np.maximum(wrong - np.abs(cross) ** 2 / sent, 0) / count / sent)
        sinr = np.minimum(abs(1 + shift), np.abs(1 + cross / sent) + 4 * doubt) ** 2 * count / noise
        share = sinr / (1 + sinr)
        rates += [np.average(np.log1p(sinr) - (share - share**2 / 2) / count, weights=count)] if count.size else []
    return float(np.mean(rates) / np.log(2)) if rates else 0.0


@kernel(twin=_plain_mean_rate)
def _mean_rate(sums: NDArray[np.float32], width: int) -> float:
    """From `_cell_sums`, with `width` subcarriers to a cell."""
    total, seen = 0.0, 0
    for stream in range(len(sums)):
        cells = _cells(sums[stream], width)
        real, imag, sent, wrong, count = cells[0], cells[1], cells[2], cells[3], cells[4]
        # The noisy cells must not decide the gain.
        x = y = weight = 0.0
        for i in range(count.size):
            trust = sent[i] / max(wrong[i], 1e-14 * sent[i])
            x, y, weight = x + real[i] * trust, y + imag[i] * trust, weight + sent[i] * trust
        if not weight:
            continue
        x, y = x / weight, y / weight
        moved, ratios, bias, counted = x * x + y * y, empty(count.size, np.float64), 0.0, 0.0
        gain = np.sqrt(1 + 2 * x + moved)
        for i in range(count.size):
            a, b, energy, error = real[i], imag[i], sent[i], wrong[i]
            noise = max(error - 2 * (a * x + b * y) + moved * energy, 1e-14 * energy)
            # A cell that is plainly weaker than the rest, such as one of zeros, has only its own gain.
            doubt = np.sqrt(max(error * energy - a * a - b * b, 0.0) / count[i])
            own = (np.sqrt((energy + a) * (energy + a) + b * b) + 4 * doubt) / energy
            signal = min(gain, own) * min(gain, own) * count[i]
            ratios[i], share = 1 + signal / noise, signal / (signal + noise)
            # What a noise power from few samples adds.
            bias, counted = bias + share - share * share / 2, counted + count[i]
        total, seen = total + (_log_sum(ratios, count) - bias) / counted, seen + 1
    return total / max(seen, 1) / np.log(2)


@kernel_piece()
def _cells(sums: NDArray[np.float32], width: int) -> tuple[NDArray[np.float64], ...]:
    """One stream's five terms for each cell that is not empty. The last of a block takes the carriers left over."""
    blocks, _, carriers = sums.shape
    groups, at = carriers // width, 0
    cells = zeros((5, blocks * groups), np.float64)
    for block in range(blocks):
        # A symbol counts from its first carrier on, so empty cells come last.
        used = groups
        while used and not sums[block, 4, (used - 1) * width]:
            used -= 1
        for term in range(5):
            given, own = sums[block, term], cells[term, at : at + used]
            for i in range(used):
                own[i] = given[np.uint64(i * width)]
            for offset in range(1, width):
                for i in range(used):
                    own[i] += given[np.uint64(i * width + offset)]
            for k in range(groups * width, carriers if used == groups else 0):
                own[-1] += given[k]
        at += used
    return cells[0, :at], cells[1, :at], cells[2, :at], cells[3, :at], cells[4, :at]


@kernel_piece()
def _log_sum(values: NDArray[np.float64], weights: NDArray[np.float64]) -> float:
    """The weighted sum of the logarithms of values from 1 up. Neighbours of one weight share a logarithm."""
    total, product = 0.0, 1.0
    for i in range(values.size):
        product *= values[i]
        if product > 1e150 or i + 1 == values.size or weights[i + 1] != weights[i]:
            total, product = total + weights[i] * np.log(product), 1.0
    return total
