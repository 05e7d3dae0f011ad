"""The induction against values that it had no part in."""

import numpy as np
import pytest
from scipy.stats import ncx2, poisson

import xlcheb
from benchmarks.references import finite_differences

SPOTS = np.array([1.0, 30, 60, 75, 90, 100, 115, 160, 400])


def test_a_merton_european_is_a_poisson_sum_of_black_scholes_prices():
    vol, rate, intensity, mean, jump_vol, expiry = 0.15, 0.04, 3.0, -0.2, 0.3, 2.0
    jumps = np.arange(60)[:, None]
    gain = mean + jump_vol**2 / 2
    given = xlcheb.BlackScholes(np.sqrt(vol**2 + jumps * jump_vol**2 / expiry), rate, 0.0)
    spots = SPOTS * np.exp(jumps * gain - intensity * np.expm1(gain) * expiry)
    terms = xlcheb.price(given, spots, 100, expiry, "call", "european")
    model = xlcheb.Merton(vol, rate, intensity, mean, jump_vol)
    expected = (poisson.pmf(jumps, intensity * expiry) * terms).sum(0)
    assert xlcheb.price(model, SPOTS, 100, expiry, "call", "european") == pytest.approx(expected, abs=2e-5)


@pytest.mark.parametrize("beta", [0.1, 0.7, 1.0, 1.6, 1.9, 1.995])
def test_a_cev_european_is_schroders_formula(beta):
    sigma, rate, expiry = 0.6 * 100 ** (1 - beta / 2), 0.05, 3.0
    k = 2 * rate / (sigma**2 * (2 - beta) * np.expm1(rate * (2 - beta) * expiry))
    x, y = k * (SPOTS * np.exp(rate * expiry)) ** (2 - beta), k * 100 ** (2 - beta)
    freedom = 2 / (2 - beta)
    expected = SPOTS * ncx2.sf(2 * y, 2 + freedom, 2 * x)
    expected -= 100 * np.exp(-rate * expiry) * ncx2.cdf(2 * x, freedom, 2 * y)
    found = xlcheb.price(xlcheb.CEV(sigma, beta, rate), SPOTS, 100, expiry, "call", "european")
    assert found == pytest.approx(expected, abs=2e-5)


@pytest.mark.parametrize(
    ("model", "params", "expiry", "kind", "allowed"),
    [
        ("bs", {"vol": 0.6, "rate": 0.08, "yield": 0.01}, 4.0, "put", 1e-4),
        ("bs", {"vol": 0.2, "rate": 0.01, "yield": 0.07}, 0.7, "call", 1e-4),
        ("cev", {"sigma": 5.0, "beta": 1.0, "rate": 0.05, "yield": 0.0}, 2.0, "put", 1e-3),
        (
            "merton",
            {"vol": 0.2, "rate": 0.06, "intensity": 1, "jump_mean": 0.1, "jump_vol": 0.2},
            0.5,
            "put",
            1e-3,
        ),
    ],
)
def test_americans_agree_with_finite_differences(model, params, expiry, kind, allowed):
    text = f"{model}({', '.join(f'{name}={value}' for name, value in params.items())})"
    expected, _ = finite_differences.price(
        model, params, SPOTS, 100, expiry, kind == "call", tolerance=allowed / 5
    )
    assert xlcheb.price(text, SPOTS, 100, expiry, kind) == pytest.approx(expected, abs=allowed)


def test_without_vol_the_holder_waits_until_interest_outweighs_the_yield():
    times = np.linspace(0, 20, 200_001)
    expected = (100 * np.exp(-0.03 * times) - 80 * np.exp(-0.09 * times)).max()
    assert xlcheb.price("bs(vol=0, rate=0.03, yield=0.09)", 80, 100, 20) == pytest.approx(expected, abs=1e-8)


def test_explicit_steps_are_obeyed_and_converge():
    exact = xlcheb.price("bs(vol=0.25, rate=0.06)", 90, 100, 1, settings="accuracy=high")
    errors = [
        exact - xlcheb.price("bs(vol=0.25, rate=0.06)", 90, 100, 1, settings=f"steps={n}") for n in (2, 8, 32)
    ]
    assert errors[0] > 1e-2 > errors[1] > 1e-4 > abs(errors[2])


@pytest.mark.parametrize(
    "model",
    [
        "merton(vol=0.2, rate=0.03, intensity=900, jump_mean=0, jump_vol=0.1)",
        "cev(sigma=1e6, beta=1, rate=0.1)",
        "bs(vol=0.2, rate=-0.9, yield=-1)",
    ],
)
def test_a_hopeless_option_is_refused(model):
    with pytest.raises(ValueError, match=r"cannot be found .* × T|times T"):
        xlcheb.price(model, 100, 100, 50)
