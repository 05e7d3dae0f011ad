"""Sparse least squares with outliers, by Gauss–Newton steps.

SciPy's solver takes a sparse Jacobian only through an iterative method, which stalls on the stiff penalties
that keep arbitrage out. Here the normal equations are factorised.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import scipy
from scipy import sparse

from xlcheb.arrays import Floats

Matrix: TypeAlias = sparse.csr_array
_MOST_STEPS, _MOST_CORRECTIONS, _MOST_HALVINGS = 30, 3, 12
_RIDGE = 1e-10  # of the diagonal: it keeps a direction still on which nothing depends


class Residuals(NamedTuple):
    """Beyond `outlier` a residual counts ever less, by Cauchy's loss."""

    values: Floats
    jacobian: Callable[[], Matrix]
    outlier: float = np.inf

    def cost(self) -> float:
        if self.outlier == np.inf:
            return float(self.values @ self.values)
        return float(self.outlier**2 * np.log1p((self.values / self.outlier) ** 2).sum())


Term = Callable[[Floats], Residuals]


def linear(matrix: Matrix, target: Floats | float = 0.0, outlier: float = np.inf) -> Term:
    return lambda x: Residuals(matrix @ x - target, lambda: matrix, outlier)


def scaled(matrix: Matrix, factors: Floats) -> Matrix:
    """With each row multiplied by its factor."""
    return Matrix(
        (matrix.data * factors.repeat(np.diff(matrix.indptr)), matrix.indices, matrix.indptr), matrix.shape
    )


def widened(matrix: Matrix, width: int) -> Matrix:
    """With columns of zeros at its right."""
    return Matrix((matrix.data, matrix.indices, matrix.indptr), (matrix.shape[0], width))


class _Point(NamedTuple):
    x: Floats
    residuals: list[Residuals]
    cost: float


def descend(terms: Sequence[Term], x: Floats, enough: float) -> Floats:
    """It stops when a whole step gains less than `enough`, or a part of one does so twice."""

    def at(x: Floats) -> _Point:
        found = [term(x) for term in terms]
        return _Point(x, found, sum(each.cost() for each in found))

    best, stalls = at(x), 0
    for _ in range(_MOST_STEPS):
        tried = first = at(best.x + _newton_step(best.residuals))
        # A step cannot foresee the penalties that it will meet, but the next one from there sees them.
        for _ in range(_MOST_CORRECTIONS):
            if best.cost <= tried.cost < np.inf:
                tried = at(tried.x + _newton_step(tried.residuals))
        is_whole = tried.cost < best.cost
        for halvings in range(1, _MOST_HALVINGS):
            if not tried.cost < best.cost:
                tried = at(best.x + (first.x - best.x) / 2**halvings)
        if not tried.cost < best.cost:
            break
        best, gain = tried, best.cost - tried.cost
        stalls = stalls + 1 if gain < enough else 0
        if stalls > (0 if is_whole else 1):
            break
    return best.x


def _newton_step(residuals: Sequence[Residuals]) -> Floats:
    weights = np.concatenate([(1 + (each.values / each.outlier) ** 2) ** -0.5 for each in residuals])
    jacobian = scaled(sparse.vstack([each.jacobian() for each in residuals], format="csr"), weights)
    values = weights * np.concatenate([each.values for each in residuals])
    normal = Matrix(jacobian.T @ jacobian)
    units = (normal.diagonal() + 1e-300) ** -0.5
    normal.data *= units.repeat(np.diff(normal.indptr)) * units[normal.indices]
    # Expiries touch only their neighbours, and the carry comes last: in this order the factors stay sparse.
    ridged = (normal + _RIDGE * sparse.eye_array(len(units))).tocsc()
    factors = scipy.sparse.linalg.splu(ridged, permc_spec="NATURAL", diag_pivot_thresh=0.0)
    return -units * factors.solve(units * (jacobian.T @ values))
