"""How the offsets of carrier, timing and clock show in training pilots, and where their first path lies."""

import numpy as np
from numpy.typing import NDArray

from ..kernels import fourier
from ..kernels.compiler import copy, kernel, kernel_piece
from ..kernels.complex_simd import SIZE, add_conjugate_product, add_product, lanes_sum, load, splat, store
from ..kernels.fourier import Rows
from ..kernels.linear import Complex, empty_grid, expand_contiguous, multiply, project_contiguous
from ..kernels.memory import empty, flat, zeros
from .pilots import despread_contiguous

Floats = NDArray[np.float64]
# Runs of good starts that are longer than this count alike.
_LONG_RUN = 8


def _plain_sensitivities(
    factors: Complex, grid: Complex, taps: Complex, weights: Floats, covers: Complex, basis: Complex, length: int
) -> tuple[Floats, Floats]:
    (symbols, _, size), fitted = grid.shape, np.einsum("tck,cal,lk->tak", covers, taps * weights, basis)
    times = length * (np.arange(symbols)[:, None, None] - (symbols - 1) / 2) + np.arange(size) - size / 2
    later = fitted * -2j * np.pi * np.fft.fftfreq(size, 1.0)
    turned, stretched = np.fft.fft(np.fft.ifft([fitted * 2j * np.pi, later]) * times)
    changes = np.stack([turned, later, stretched])
    taken = np.abs(np.einsum("otak,tck,lk->ocal", changes, covers.conj(), basis.conj())) ** 2 @ weights
    energies = np.sum(np.abs(changes) ** 2, axis=(1, 2, 3))
    pulls = np.sum(changes * (grid - fitted).conj(), axis=(1, 2, 3)).real
    return pulls, energies - taken.sum(axis=(1, 2)) / np.sum(np.abs(covers[:, 0]) ** 2, dtype=float)


@kernel(twin=_plain_sensitivities)
def sensitivities(
    factors: Complex, grid: Complex, taps: Complex, weights: Floats, covers: Complex, basis: Complex, length: int
) -> tuple[Floats, Floats]:
    """For each of the three offsets, the slope and the curvature of the fit, whose ratio is a Gauss-Newton step.

    The `grid` [symbols, antennas, N] of symbols of that `length` is fitted by `taps` [covers, antennas, L] times their
    `weights`, on a `basis` [L, N] of unit power. What the taps could take up themselves says nothing of an offset.
    """
    (symbols, antennas, size), (count, _, span) = grid.shape, taps.shape
    if covers.shape != (symbols, count, size) or basis.shape != (span, size) or taps.shape[1] != antennas:
        raise ValueError("the taps do not fit the pilots")
    pulls, curvatures, work = zeros(3, np.float64), zeros(3, np.float64), fourier.workspace(factors)
    slopes, times = empty(size, np.complex64), empty((symbols, size), np.complex64)
    weighted, changes = empty((count, span), np.complex64), empty_grid(symbols, 3, size)
    rest, energy = empty(size, np.complex64), 0.0
    for k in range(size):
        slopes[k] = -2j * np.pi * (k / size - (2 * k >= size))
        for symbol in range(symbols):
            times[symbol, k] = length * (symbol - (symbols - 1) / 2) + k - size / 2
            energy += covers[symbol, 0, k].real ** 2 + covers[symbol, 0, k].imag ** 2
    for antenna in range(antennas):
        for cover in range(count):
            for tap in range(span):
                weighted[cover, tap] = taps[cover, antenna, tap] * weights[tap]
        responses = expand_contiguous(weighted, basis)
        for symbol in range(symbols):
            own = changes[symbol]
            for k in range(0, size, SIZE):
                fitted = splat(0)
                for cover in range(count):
                    sent = load(covers, (symbol * count + cover) * size + k)
                    fitted = add_product(fitted, sent, load(responses, cover * size + k))
                store(rest, k, load(grid, (symbol * antennas + antenna) * size + k) - fitted)
                store(own, k, fitted * splat(2j * np.pi))
                store(own, size + k, fitted * load(slopes, k))
            copy(own[2], own[1])
            for offset in range(3):
                # The carrier's offset and the clock's grow with the time.
                for turn in range(0 if offset == 1 else 2):
                    row, at = own[offset], Rows(0, 0, SIZE, False)
                    fourier.transform(factors, work, row, at, row, at, 1, turn == 0, row, at)
                    if turn == 0:
                        multiply(row, times[symbol])
                pulls[offset] += _inner(own[offset], rest)
                curvatures[offset] += _inner(own[offset], own[offset])
        found = project_contiguous(despread_contiguous(changes, covers).reshape(-1, size), basis)
        # Despreading has divided by one subcarrier's energy.
        parts, scale = flat(found, np.float32), energy / _inner(basis[0], basis[0]) ** 2
        for i in range(parts.size):
            curvatures[i // (2 * span) % 3] -= np.float64(parts[i]) ** 2 * weights[i // 2 % span] * scale
    return pulls, curvatures


@kernel_piece(counts_references=False)
def _inner(a: Complex, b: Complex) -> float:
    total = splat(0)
    for k in range(0, a.size, SIZE):
        total = add_conjugate_product(total, load(a, k), load(b, k))
    return lanes_sum(total).real


def _plain_latest_start(likelihoods: Floats, reach: int, margin: float) -> tuple[int, int]:
    starts = np.arange(likelihoods.shape[1]) - likelihoods.shape[1] // 2
    near = likelihoods[:, np.abs(starts) <= reach]
    best, top = int(np.argmax(near.max(axis=1))), near.max()
    good = likelihoods[best] >= top - margin - 1e-6 * top
    firsts, lasts = starts[np.flatnonzero(np.diff(good, prepend=False, append=False)).reshape(-1, 2) - [0, 1]].T
    scores = np.minimum(lasts - firsts, _LONG_RUN) - np.abs(lasts) / 2
    return best, int(lasts[np.argmax(np.where((lasts >= -reach) & (firsts <= reach), scores, -np.inf))])


@kernel(twin=_plain_latest_start, nogil=False)
def latest_start(likelihoods: Floats, reach: int, margin: float) -> tuple[int, int]:
    """The best row within `reach` of the middle column, and in it the last start that is within `margin` of the top.

    With every slot in use, a start one prefix on fits as well, and so may a gap between two paths. The longest run of
    good starts ends at the first path, and of two like runs the nearer one is ours.
    """
    middle, best, top = likelihoods.shape[1] // 2, 0, -np.inf
    for row in range(len(likelihoods)):
        for start in range(-min(reach, middle), min(reach, middle) + 1):
            if likelihoods[row, middle + start] > top:
                best, top = row, likelihoods[row, middle + start]
    run, found, highest = 0, 0, -np.inf
    for start in range(-middle, middle + 2):
        if start <= middle and likelihoods[best, middle + start] >= top - margin - 1e-6 * top:
            run += 1
            continue
        score = min(run - 1, _LONG_RUN) - abs(start - 1) / 2
        if run and start - 1 >= -reach and start - run <= reach and score > highest:
            found, highest = start - 1, score
        run = 0
    return best, found
