"""Theorem 1: the deterministic equivalent of (H^H H / Nt + xi I)^-1 for H = mean + noise of covariance Phi.

All is in the eigenbasis of the antennas' correlation, where every covariance is diagonal. Every other matrix is a
diagonal plus a few outer products, so the work is linear in Nt. Leading axes are batches.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import RunError

Real = NDArray[np.float64]
Rows = NDArray[np.complex128]
MAX_ITERATIONS = 5000
_TOLERANCE = 1e-9


class Form(NamedTuple):
    """The Hermitian matrix diag(diagonal) + rows^H rows, for rows [..., count, Nt]."""

    diagonal: Real
    rows: Rows


def _adjoint(rows: Rows) -> Rows:
    return rows.conj().swapaxes(-1, -2)


def _norm(values: np.ndarray) -> Real:
    return np.sum(values.real**2 + values.imag**2, axis=(-2, -1))


class Resolvent:
    """(41)-(43) for the mean rows [..., K, Nt] that remain: rows that are left out are removed, not subtracted."""

    def __init__(self, mean: Rows, phi: Real, xi: float, max_iterations: int = MAX_ITERATIONS) -> None:
        count, antennas = mean.shape[-2:]
        a = mean / np.sqrt(antennas)
        u = delta = np.zeros(mean.shape[:-2])
        for _ in range(max_iterations):
            diagonal = 1 / (xi + u[..., None] * phi)
            weighted = a * diagonal[..., None, :]
            core = weighted @ _adjoint(a) + (1 + delta)[..., None, None] * np.eye(count)
            root = np.linalg.inv(np.linalg.cholesky(core))
            less = root @ weighted
            spared = np.sum(less.real**2 + less.imag**2, axis=-2)
            new_u, new_delta = _norm(root) / antennas, (diagonal - spared) @ phi / antennas
            settled = np.allclose(new_u, u, _TOLERANCE, 0) and np.allclose(1 + new_delta, 1 + delta, _TOLERANCE, 0)
            u, delta = new_u, new_delta
            if settled:
                break
        else:
            raise RunError(f"the fixed point (42)-(43) did not converge in {max_iterations} steps: use monte-carlo")
        # T = diag(diagonal) - less^H less.
        self._diagonal, self._less, self._spared = diagonal, less, spared
        self._phi = Form(phi, a[..., :0, :])
        self._steer = Form(0 * phi, a / (1 + delta)[..., None, None])
        slope = (2 * self.trace(self._steer) / (1 + delta) - count / (1 + delta) ** 2) / antennas
        pairs = ((self._phi, self._phi), (self._phi, self._steer), (self._steer, self._steer))
        pp, ps, ss = (self._plain(x, y) / antennas for x, y in pairs)
        self._feedback = (pp, 1 - ps, ss - slope)

    def _times(self, rows: Rows) -> Rows:
        return rows * self._diagonal[..., None, :] - rows @ _adjoint(self._less) @ self._less

    def trace(self, x: Form) -> Real:
        """Tr(X T)."""
        return (self._diagonal - self._spared) @ x.diagonal + np.sum(
            self._times(x.rows) * x.rows.conj(), axis=(-2, -1)
        ).real

    def _plain(self, x: Form, y: Form) -> Real:
        """Tr(X T Y T)."""
        x_t, y_t, less = self._times(x.rows), self._times(y.rows), self._less
        x_core, y_core = (less * form.diagonal @ _adjoint(less) for form in (x, y))
        diagonals = self._diagonal * (self._diagonal - 2 * self._spared) @ (x.diagonal * y.diagonal)
        diagonals = diagonals + np.sum(x_core * y_core.conj(), axis=(-2, -1)).real
        mixed = _norm(x_t * np.sqrt(y.diagonal)) + _norm(y_t * np.sqrt(x.diagonal))
        return diagonals + mixed + _norm(x_t @ _adjoint(y.rows))

    def trace_twice(self, x: Form, y: Form) -> Real:
        """The mean of Tr(X Q Y Q) for the true resolvent Q.

        The paper takes Tr(X T Y T). The two further terms, from the derivative of the fixed point, matter when scatter
        is strong.
        """
        antennas, (pp, keep, ss) = self._diagonal.shape[-1], self._feedback
        phi_y, steer_y = self._plain(self._phi, y) / antennas, self._plain(self._steer, y) / antennas
        determinant = keep**2 - pp * ss
        du, ddelta = (keep * steer_y + ss * phi_y) / determinant, -(keep * phi_y + pp * steer_y) / determinant
        return self._plain(x, y) + du * self._plain(x, self._phi) - ddelta * self._plain(x, self._steer)
