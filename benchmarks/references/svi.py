"""Raw SVI, fitted to each expiry alone: w(k) = a + b (ρ (k − m) + √((k − m)² + σ²))."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import OptimizeResult, least_squares

_BOUNDS = ([-np.inf, 0, -0.999, -10, 1e-3], [np.inf, np.inf, 0.999, 10, 30])
_STARTS = ((0.5, 0.5, -0.7, 0.3, 1.0), (0.8, 0.2, 0.0, 0.0, 1.0), (-1.0, 0.5, -0.5, 1.0, 4.0))


def fit_smile(moneyness: np.ndarray, deviations: np.ndarray, doubts: np.ndarray):
    """The deviation σ√T as a function of log(K/F). A miss is counted in its doubt, with Cauchy's loss."""
    unit = deviations[np.abs(moneyness).argmin()]  # in which all five numbers are near 1

    def smile(numbers: np.ndarray, k: np.ndarray) -> np.ndarray:
        a, b, rho, m, sigma = numbers
        return unit * np.sqrt(
            np.maximum(a + b * (rho * (k / unit - m) + np.hypot(k / unit - m, sigma)), 1e-4)
        )

    def misses(numbers: np.ndarray) -> np.ndarray:
        return (smile(numbers, moneyness) - deviations) / doubts

    def slopes(numbers: np.ndarray) -> np.ndarray:
        _, b, rho, m, sigma = numbers
        x = moneyness / unit - m
        root = np.hypot(x, sigma)
        of_variance = np.c_[np.ones(len(x)), rho * x + root, b * x, -b * (rho + x / root), b * sigma / root]
        return of_variance * (unit**2 / (2 * smile(numbers, moneyness) * doubts))[:, None]

    def descend(start: Sequence[float], loss: str = "linear") -> OptimizeResult:
        return least_squares(misses, start, slopes, _BOUNDS, loss=loss, f_scale=2.0, ftol=1e-4, max_nfev=100)

    best = descend(min(map(descend, _STARTS), key=lambda fit: fit.cost).x, "cauchy")
    return lambda k: smile(best.x, k)
