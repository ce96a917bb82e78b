"""What each antenna radiates, and beams [streams, Nt, N] that load them all alike."""

import numpy as np
from numpy.typing import NDArray

from ..kernels import simd
from ..kernels.compiler import kernel, kernel_piece
from ..kernels.complex_simd import SIZE, add_conjugate_product, conjugate, load, real, splat, store, store_split
from ..kernels.inverses import LEAST_LOADING, LOADING, fill_gram, plain_inverse, solve_through
from ..kernels.linear import Complex, empty_grid
from ..kernels.memory import empty, flat, zeros

_SAMPLES, _W = 16, SIZE
_SAMPLED_ROUNDS, _FULL_ROUNDS = 6, 3
# The hottest antenna over the mean at which another round is not worth its time: on a few subcarriers, and on all.
_NEARLY_EVEN, _EVEN = 1.02, 1.03
_MOST_WEIGHT = 30.0
# A precoder means an antenna to be silent if it has under this share of the hottest one's power; and on one
# subcarrier, under the second share of Pt.
_SILENT, _SILENT_HERE = 1e-3, 1e-6


def _plain_antenna_powers(values: Complex) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    powers = np.abs(values.astype(complex)) ** 2
    return powers.mean(axis=2).sum(axis=0), powers.max(axis=(0, 2))


@kernel(twin=_plain_antenna_powers, nogil=False)
def antenna_powers(values: Complex) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Of [rows, antennas, N], each antenna's mean power summed over the rows, and its highest peak."""
    rows, antennas, size = values.shape
    means, peaks, powers = zeros(antennas, np.float64), zeros(antennas, np.float64), empty(size, np.float32)
    # Non-negative floats order as their bits do, and an integer maximum vectorises.
    bits = flat(powers, np.int32)
    for row in range(rows):
        for antenna in range(antennas):
            parts, total, peak = flat(values[row, antenna], np.float32), np.float32(0), np.int32(0)
            for i in range(size):
                powers[i] = parts[2 * i] * parts[2 * i] + parts[2 * i + 1] * parts[2 * i + 1]
            for i in range(size):
                total, peak = total + powers[i], max(peak, bits[i])
            bits[0] = peak
            means[antenna], peaks[antenna] = means[antenna] + total / size, max(peaks[antenna], powers[0])
    return means, peaks


def evened(beams: Complex, rows: Complex, alpha: float, used: NDArray[np.bool_]) -> Complex:
    """Beams whose hottest antenna has a mean power of 1, and whose others come as near to that as they can.

    Each antenna gets a weight d. The beams become D V + D H^H (H D H^H + alpha I)^-1 H (V - D V), so that the `rows`
    H [rows, Nt, N] hear what they did, down to the level of `alpha`. For RZF with that alpha this is RZF with the
    antennas' powers priced by 1 / d; beams that are even already stay as they are. They come with a mean power of 1,
    and an antenna stays silent wherever it was.
    """
    if rows.shape[1:] != beams.shape[1:] or len(used) != beams.shape[2] or len(used) % _W:
        raise ValueError(f"rows {rows.shape} do not hear beams {beams.shape}")
    places = np.flatnonzero(used)
    chosen = places[(2 * np.arange(_SAMPLES) + 1) * len(places) // (2 * _SAMPLES)]
    return _even(beams, rows, float(alpha), chosen)


def _plain_even(beams: Complex, rows: Complex, alpha: float, chosen: NDArray[np.int64]) -> Complex:
    weights, even, powers = np.ones(beams.shape[1]), beams, _plain_antenna_powers(beams)[0]
    pull = 0.5 / (1 - 0.6 * min(len(rows) / len(weights), 1))
    for subcarriers, rounds, enough in ((chosen, _SAMPLED_ROUNDS, _NEARLY_EVEN), (slice(None), _FULL_ROUNDS, _EVEN)):
        for number in range(rounds):
            on = powers > _SILENT * powers.max()
            is_first_full = rounds == _FULL_ROUNDS and number == 0 and np.any(weights != 1)
            if powers.max() < enough * powers[on].mean() and not is_first_full:
                break
            weights = np.where(on, weights * (powers[on].mean() / np.maximum(powers, 1e-30)) ** pull, 0)
            weights = np.minimum(weights * np.mean(1 / weights[on]), _MOST_WEIGHT)
            v, h, roots = (
                beams[..., subcarriers].T,
                np.moveaxis(rows[..., subcarriers], 2, 0),
                np.sqrt(weights)[:, None],
            )
            h = h * (np.sum(np.abs(v) ** 2, axis=2) > _SILENT_HERE)[:, None]
            least = LOADING * np.sum(np.abs(h * roots.T) ** 2, axis=2).mean(axis=1) + LEAST_LOADING
            inverse = plain_inverse(h * roots.T, np.maximum(alpha, least)[:, None])
            found = (roots**2 * v + roots * (inverse @ h @ (v - roots**2 * v))).T
            even, powers = found if rounds == _FULL_ROUNDS else even, _plain_antenna_powers(found)[0]
    return (even / np.sqrt(powers.max())).astype(np.complex64)


@kernel(twin=_plain_even)
def _even(beams: Complex, rows: Complex, alpha: float, chosen: NDArray[np.int64]) -> Complex:
    """The weights are found on the `chosen` subcarriers, and then tried on all."""
    weights, powers, found = np.ones(beams.shape[1]), antenna_powers(beams)[0], beams
    # An antenna's power answers to its weight the less, the more rows there are to mind.
    pull = 0.5 / (1 - 0.6 * min(len(rows) / len(weights), 1))
    few_beams, few_rows = _gathered(beams, chosen), _gathered(rows, chosen)
    for _ in range(_SAMPLED_ROUNDS):
        if not _reweigh(weights, powers, pull, _NEARLY_EVEN):
            break
        powers = antenna_powers(_weighted(few_beams, few_rows, alpha, weights))[0]
    for number in range(_FULL_ROUNDS):
        if not _reweigh(weights, powers, pull, 0.0 if number == 0 and np.any(weights != 1) else _EVEN):
            break
        found = _weighted(beams, rows, alpha, weights)
        powers = antenna_powers(found)[0]
    even, scale = empty(beams.shape, np.complex64), np.float32(powers.max() ** -0.5)
    for at in range(0, even.size, _W):
        store(even, at, load(found, at) * scale)
    return even


@kernel_piece()
def _reweigh(weights: NDArray[np.float64], powers: NDArray[np.float64], pull: float, enough: float) -> bool:
    """False if the hottest antenna is within `enough` of the mean. One that the precoder leaves silent stays so."""
    least, count, total, prices = _SILENT * powers.max(), 0, 0.0, 0.0
    for each in powers:
        count, total = count + (each > least), total + each * (each > least)
    if powers.max() < enough * total / count:
        return False
    for i in range(len(weights)):
        weights[i] = weights[i] * (total / count / powers[i]) ** pull if powers[i] > least else 0.0
        prices += 1 / weights[i] if powers[i] > least else 0.0
    for i in range(len(weights)):
        weights[i] = min(weights[i] * prices / count, _MOST_WEIGHT)
    return True


@kernel_piece()
def _weighted(beams: Complex, rows: Complex, alpha: float, weights: NDArray[np.float64]) -> Complex:
    """The formula of `evened`. The conjugates of what the beams lose stand behind H as further rows."""
    (streams, antennas, size), count, f = beams.shape, len(rows), np.float32
    h, system = (
        empty((count + streams, antennas * _W), np.complex64),
        empty((count, (count + streams) * _W), np.complex64),
    )
    solution, found = empty((streams, count * _W), np.complex64), empty_grid(streams, antennas, size)
    roots, losses = empty(antennas, f), empty(antennas, f)
    for antenna in range(antennas):
        roots[antenna] = np.sqrt(weights[antenna])
        losses[antenna] = (1 - weights[antenna]) / max(np.sqrt(weights[antenna]), 1e-4)
    for k in range(0, size, _W):
        for antenna in range(antennas):
            own = splat(0)
            for stream in range(streams):
                beam = load(beams, (stream * antennas + antenna) * size + k)
                own = add_conjugate_product(own, beam, beam)
                store_split(h, ((count + stream) * antennas + antenna) * _W, conjugate(beam) * losses[antenna])
            # The antenna's root where it is not silent, and else 0.
            factor = simd.minimum(simd.maximum((real(own) - _SILENT_HERE) * 1e20, 0.0), roots[antenna])
            for line in range(antenna, count * antennas, antennas):
                store_split(h, line * _W, load(rows, line * size + k) * factor)
        fill_gram(h, system)
        solve_through(h, system, alpha, solution, found, k)
    for line in range(streams * antennas):
        root = roots[line % antennas]
        for at in range(line * size, (line + 1) * size, _W):
            store(found, at, (load(found, at) + load(beams, at) * root) * root)
    return found


@kernel_piece()
def _gathered(values: Complex, chosen: NDArray[np.int64]) -> Complex:
    out = empty_grid(len(values), values.shape[1], len(chosen))
    for row in range(len(values)):
        for antenna in range(values.shape[1]):
            source, target = values[row, antenna], out[row, antenna]
            for i in range(len(chosen)):
                target[i] = source[np.uint64(chosen[i])]
    return out
