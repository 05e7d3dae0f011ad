"""The exponential, the logarithm and the normal distribution on rows of lanes, against NumPy and SciPy."""

import numba
import numpy as np
from numpy.testing import assert_allclose
from scipy.stats import norm

from xlcheb.chebyshev.elementary import exponential, logarithm, normal
from xlcheb.chebyshev.lanes import ORDER, load, store


@numba.njit
def on_rows(points):
    out = np.empty((4, len(points)))
    for start in range(0, len(points), ORDER):
        row = load(points, start)
        store(out[0, start:], exponential(row))
        store(out[1, start:], logarithm(exponential(row)))
        store(out[2, start:], normal(row)[0])
        store(out[3, start:], normal(row)[1])
    return out


def test_each_is_right_near_zero_and_far_in_the_tails():
    points = np.sinh(np.linspace(-7, 7, 200 * ORDER))
    grown, restored, chance, density = on_rows(points)
    assert_allclose(grown, np.exp(points), rtol=2e-13)
    assert_allclose(restored, points, rtol=1e-14, atol=1e-14)
    assert_allclose(chance, norm.cdf(points), rtol=0, atol=1e-9)
    assert_allclose(density, norm.pdf(points), rtol=1e-12, atol=1e-80)
