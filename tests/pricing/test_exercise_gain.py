"""The payoff now, less the value of an American that must wait."""

import numpy as np
import pytest

import xlcheb
from benchmarks.references import finite_differences

MODEL, SPOTS = "bs(vol=0.25, rate=0.05)", np.array([60.0, 85.0, 100.0, 115.0, 140.0])


@pytest.mark.parametrize(("name", "params"), [("bs", {"vol": 0.25}), ("cev", {"sigma": 2.5, "beta": 1.0})])
@pytest.mark.parametrize(("sign", "ex_day"), [(-1, 40), (-1, 3), (1, 3), (1, 3.5)])
def test_against_finite_differences(name, params, sign, ex_day):
    params, paid = params | {"rate": 0.05}, [(ex_day / 365, 1.0)]
    held = finite_differences.price(
        name, params, SPOTS, 100, 0.3, sign > 0, "american", paid, 3, lockout=3 / 365
    )
    model = f"{name}({', '.join(f'{key}={value}' for key, value in params.items())})"
    gains = xlcheb.exercise_gain(model, SPOTS, 100, 0.3, "call" if sign > 0 else "put", paid, days=3)
    assert gains == pytest.approx((sign * (SPOTS - 100)).clip(0) - held.prices, abs=1e-3)


def test_a_deep_put_gains_the_interest():
    assert xlcheb.exercise_gain(MODEL, 50, 100, 0.5) == pytest.approx(-100 * np.expm1(-0.05 / 365), abs=1e-6)


@pytest.mark.parametrize("model", [MODEL, "cev(sigma=2.5, beta=1, rate=0.05)"])
@pytest.mark.parametrize(("days", "exercise"), [(0, "american"), (73, "european"), (100, "european")])
def test_no_wait_and_a_wait_until_expiry(model, days, exercise):
    expected = (100 - SPOTS).clip(0) - xlcheb.price(model, SPOTS, 100, 0.2, "put", exercise)
    assert xlcheb.exercise_gain(model, SPOTS, 100, 0.2, days=days) == pytest.approx(expected, abs=1e-3)
