import numpy as np
from pytest import approx

from benchmarks.references.svi import fit_smile


def test_it_recovers_a_smile_of_its_own_form():
    k = np.linspace(-0.5, 0.4, 30)
    deviations = np.sqrt(0.02 + 0.1 * (-0.6 * (k - 0.05) + np.hypot(k - 0.05, 0.2)))
    assert fit_smile(k, deviations, np.full(30, 1e-3))(k) == approx(deviations, abs=1e-5)
