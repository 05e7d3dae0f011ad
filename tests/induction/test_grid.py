from functools import reduce

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial.chebyshev import chebvander

from xlcheb.chebyshev.tensor import Grid
from xlcheb.errors import RangeError
from xlcheb.induction.grid import GridProgram, apply, run


@given(st.lists(st.integers(2, 5), min_size=1, max_size=3), st.lists(st.integers(1, 3), max_size=2))
def test_factors_act_as_their_kronecker_product(shape, batch):
    rng = np.random.default_rng(0)
    factors = tuple(rng.normal(size=(n, n)) for n in shape)
    c = rng.normal(size=shape + batch)
    np.testing.assert_allclose(apply(factors, c), apply(reduce(np.kron, factors), c), atol=1e-12)


def test_moments_and_tail_by_date_with_two_columns():
    grid = Grid(-1, 1, 3)
    x, shrink = grid.axis(), [0.5, 0.8, 0.9]  # X′ = shrink[u] X
    program = GridProgram(
        grid,
        steps=3,
        moments=lambda u: chebvander(shrink[u] * x, 3),
        terminal=np.stack([x, x**3], axis=-1),
        rule=lambda u, expectation: 2 * expectation,
        tail=lambda u: np.array([u, 0.0]),
    )
    everything, some = run(program), run(program, keep=[1])
    assert everything.value[0](0.5) == pytest.approx([8 * 0.18 + 8 * 2 + 4 * 1, 8 * 0.18**3])
    assert sorted(everything.value) == [0, 1, 2, 3]
    assert list(some.value) == list(some.continuation) == [1]
    assert some.continuation[1](0.5) == pytest.approx([2 * (0.36 + 2) + 1, 2 * 0.36**3])


def test_too_many_kept_dates_are_refused():
    program = GridProgram(Grid(0, 1, 99), 10**7, np.eye(100), np.zeros(100), lambda u, e: e)
    with pytest.raises(RangeError, match="2 GB"):
        run(program)
