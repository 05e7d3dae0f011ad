"""Baskets against a convolution, and American exchange options against the one-factor engine."""

import math

import numpy as np

import xlcheb
from benchmarks.references.convolution import PAYOFFS, bermudan
from benchmarks.validation.findings import Finding, log_uniform, numbers
from benchmarks.validation.schedules import schedule
from xlcheb import udfs
from xlcheb.contracts.baskets import has_ridge
from xlcheb.engines.accuracy import greek_promise
from xlcheb.engines.grid.baskets import BAND, BASKET_GREEKS

CONTRACTS, QUICK = 200, 4
PROMISE = 5e-5  # of the notional
Reference = tuple[np.ndarray, np.ndarray]  # BASKET_GREEKS, and their errors


def check(random: np.random.Generator) -> list[Finding]:
    (kind, exercise, times), style = schedule(random), random.random()
    params = {f"vol{k}": log_uniform(random, 0.1, 0.7) for k in (1, 2)}
    params |= {"correlation": random.uniform(-0.9, 0.98), "rate": random.uniform(0, 0.08)}
    params |= {f"yield{k}": random.uniform(0, 0.08) * (random.random() < 0.7) for k in (1, 2)}
    payoff, is_call, expiry = str(random.choice(list(PAYOFFS))), bool(random.random() < 0.5), float(times[-1])
    deviations = np.minimum(np.array([params["vol1"], params["vol2"]]) * math.sqrt(expiry), 0.5)
    # Half lie about a deviation in the money, as the boundary does.
    inwards = (
        (random.random() < 0.5) * (1 if is_call else -1) * np.array([1, -1 if payoff == "spread" else 1])
    )
    spots = 100 * np.exp(deviations * (inwards + 0.6 * random.standard_normal(2)))
    strike = random.choice([0.0, random.uniform(-10, 20)]) if payoff == "spread" else 100.0
    if style < 0.2:
        kind, exercise, payoff, is_call, strike = (
            "american exchange, at the boundary",
            "american",
            "spread",
            True,
            0.0,
        )
        params["yield1"] = random.uniform(0.01, 0.08)
        spots, (exact, doubts) = _exchange(random, params, expiry)
    elif style < 0.45 and not has_ridge(payoff, is_call):
        kind = exercise = "american"
        exact, doubts = _american(params, spots, strike, expiry, payoff, is_call)
    else:
        rough, exact = (bermudan(params, spots, strike, times, payoff, is_call, each) for each in (1.0, 1.3))
        doubts = np.abs(exact - rough)

    model = f"bs2({', '.join(f'{key}={number}' for key, number in params.items())})"
    terms = model, *spots.tolist(), float(strike), expiry, payoff, "call" if is_call else "put"
    contract = str((*terms, exercise if exercise == "american" else f"{len(times)} dates"))
    notional, findings = max(abs(strike), *spots) if payoff == "spread" else strike, []
    for output, value, doubt in zip(BASKET_GREEKS, exact, doubts, strict=True):
        allowed = PROMISE * notional if output == "price" else greek_promise(output, value, notional, 2)
        errors = np.abs(numbers(udfs.DC_BASKET, *terms, exercise, None, output) - value) / allowed
        findings.append(
            Finding(f"basket, {kind}", output, contract, True, errors, np.array([doubt / allowed]))
        )
    return findings


def _exchange(random: np.random.Generator, params: dict, expiry: float) -> tuple[np.ndarray, Reference]:
    """Spots 1 to 100 bands off the boundary. In units of the second asset it is a call on the ratio."""
    vol1, vol2 = params["vol1"], params["vol2"]
    vol = math.sqrt(vol1**2 + vol2**2 - 2 * params["correlation"] * vol1 * vol2)
    model = xlcheb.BlackScholes(vol, params["yield2"], params["yield1"])
    distance = (
        random.choice([-1, 1], p=[0.7, 0.3]) * BAND * log_uniform(random, 1, 100) * vol * math.sqrt(expiry)
    )
    ratio = xlcheb.boundary(model, 1.0, expiry, "call")[0, 1] * math.exp(distance)
    call = xlcheb.greeks(model, ratio, 1.0, expiry, "call", settings="accuracy=high")
    price, delta, gamma = float(call.price), float(call.delta), float(call.gamma)
    exact = np.array([100 * price, delta, price - ratio * delta, gamma / 100, gamma * ratio**2 / 100])
    doubts = np.array([1e-5, 1e-3, 1e-3, *0.01 * exact[3:]])  # that engine's promise
    return np.array([100 * ratio, 100.0]), (exact, doubts)


def _american(
    params: dict, spots: np.ndarray, strike: float, expiry: float, payoff: str, is_call: bool
) -> Reference:
    """Extrapolated from Bermudans, whose error goes as the step and then as its power 3/2."""
    counts = 64, 128, 256
    terms = [(np.linspace(0, expiry, count + 1)[1:], payoff, is_call, 1.3) for count in counts]
    found = np.array([bermudan(params, spots, strike, *each) for each in terms])
    rough, fine = found[1:] + np.diff(found, axis=0)
    exact, doubts = fine + (fine - rough) / (2**1.5 - 1), np.abs(fine - rough)
    # Within a few steps' carry of the payoff the spots are near the boundary, where no such series holds.
    gain = (PAYOFFS[payoff](*spots) - strike) * (1 if is_call else -1)
    carry = max(params["rate"] * abs(strike), params["yield1"] * spots[0], params["yield2"] * spots[1])
    if gain > 0 and exact[0] < gain + 8 * carry * expiry / counts[0]:
        exact[0], doubts[0], doubts[1:] = (
            max(exact[0], gain),
            doubts[0] + carry * expiry / counts[-1] / 4,
            np.inf,
        )
    return exact, doubts
