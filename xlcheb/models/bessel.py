"""The modified Bessel function in the density of a CEV spot."""

import numpy as np
from scipy.special import ive

from xlcheb.arrays import Floats

_DEBYE_FROM = 150.0  # three terms of the expansion are then good to 2e-10


def log_scaled_bessel(index: float, z: Floats) -> Floats:
    """log(e^−z I_ν(z)). Debye's expansion (DLMF 10.41.3) takes over where SciPy's value underflows."""
    w = np.hypot(index, z)
    p = (index / w) ** 2
    series = (
        (3 - 5 * p) / 24
        + (
            (81 - 462 * p + 385 * p**2) / 1152
            + (30375 - 369603 * p + 765765 * p**2 - 425425 * p**3) / 414720 / w
        )
        / w
    ) / w
    near = w < _DEBYE_FROM
    series[near] = 0.0
    out = index**2 / (w + z) - index * np.arcsinh(index / z) - np.log(2 * np.pi * w) / 2 + np.log1p(series)
    out[near] = np.log(np.maximum(ive(index, z[near]), 1e-300))
    return out
