"""Puts and calls under Heston, half of them with parameters as calibrated to SPX.

Each contract is checked as a European against QuantLib's integral, and as an American or a Bermudan against
finite differences on two grids. Half of its spots lie next to the exercise boundary.
"""

import numpy as np
import QuantLib as ql

from benchmarks.outlook import TODAY, flat, value
from benchmarks.references.heston import Contract, greeks
from benchmarks.validation.findings import Finding, log_uniform, numbers
from xlcheb import udfs
from xlcheb.engines.accuracy import greek_promise
from xlcheb.engines.heston.vanilla import BAND
from xlcheb.engines.valuation import GREEKS

CONTRACTS, QUICK = 120, 2
RANGES = {  # in the order of DC_HESTON
    "Heston": ((0.01, 0.5, 0.02, 0.1, -0.9), (0.25, 5.0, 0.2, 1.0, 0.3)),
    "Heston as calibrated": ((0.01, 0.7, 0.03, 1.0, -0.9), (0.08, 3.0, 0.08, 2.0, -0.7)),
}
BESIDE = np.array([-0.03, 0.015, 0.04, 0.1, 0.3])  # deviations from the boundary, on the side that is held
SIZES = 6, 12


def check(random: np.random.Generator) -> list[Finding]:
    group = str(random.choice(list(RANGES)))
    model = [*random.uniform(*RANGES[group]).round(4).tolist(), *random.uniform(0, 0.08, 2).round(4).tolist()]
    days, is_call = round(log_uniform(random, 1, 1080)), bool(random.random() < 0.4)
    if random.random() < 0.6:  # early exercise matters most where it earns more than it gives up
        model[5:] = sorted(model[5:], reverse=not is_call)
    expiry, exercise, dates = days / 360, "american", None
    if random.random() < 0.4:
        exercise = max(round(days * 0.7 if random.random() < 0.4 else log_uniform(random, 2, 50)), 2)
        dates = tuple(expiry * k / exercise for k in range(1, exercise))
        if random.random() < 0.3:
            dates = tuple(np.sort(random.uniform(0, expiry, min(exercise, 12))).round(6).tolist())
            exercise = [[date] for date in dates]
    contract = Contract(*model, expiry, is_call, dates)
    spots = 100 * np.exp(contract.deviation * np.append(random.normal(size=4), random.normal() * 3))
    return [*_european(group, contract, spots), *_early(group, contract, spots, exercise)]


def higher_greeks(random: np.random.Generator) -> list[Finding]:
    """Of an American, from 0.2 deviations outside its boundary, by central differences of the reference."""
    model = [*random.uniform(*RANGES["Heston"]).tolist(), *random.uniform(0, 0.08, 2).tolist()]
    contract = Contract(*model, log_uniform(random, 0.02, 2), bool(random.random() < 0.4), None)
    edge, away = _boundary(contract), -contract.deviation if contract.is_call else contract.deviation
    spots, vol = edge * np.exp(away * np.array([0.2, 0.4, 0.8, 1.5, 2.5])), contract.variance**0.5

    def slopes(size: int) -> np.ndarray:
        def across(up: Contract, down: Contract) -> np.ndarray:
            return (greeks(up, spots, edge, size) - greeks(down, spots, edge, size)) / 2

        step, by_vol, by_yield = 0.4 * away * spots / size, 0.3 * vol / size, 0.006 / size
        up, down = np.split(greeks(contract, np.r_[spots + step, spots - step], edge, size), 2, axis=1)
        vanna, charm = (up - down)[3:5] / (2 * step)
        vegas = across(*(contract._replace(variance=(vol + k * by_vol) ** 2) for k in (1, -1)))[3]
        prices = across(*(contract._replace(paid=contract.paid + k * by_yield) for k in (1, -1)))[0]
        return np.array([vanna, 0.01 * vegas / by_vol, charm, 0.01 * prices / by_yield])

    option = (
        udfs.DC_HESTON(*model),
        [spots.tolist()],
        100.0,
        contract.expiry,
        "call" if contract.is_call else "put",
    )
    findings = []
    for name, coarse, fine in zip(("vanna", "volga", "charm", "phi"), *map(slopes, SIZES), strict=True):
        errors = np.abs([numbers(getattr(udfs, f"DC_{name.upper()}"), *option) - fine, coarse - fine])
        findings.append(
            Finding("heston", name, str(option), True, *errors / greek_promise(name, fine, 100.0, 2))
        )
    return findings


def _european(group: str, contract: Contract, spots: np.ndarray) -> list[Finding]:
    coarse, fine = (np.transpose([_differenced(contract, s, bump) for s in spots]) for bump in (2e-3, 1e-3))
    return _findings(f"{group}, European", contract, spots, "european", coarse, fine)


def _differenced(contract: Contract, spot: float, bump: float) -> list[float]:
    def price(spot: float = spot, vol: float = 1.0, time: float = 1.0, rate: float = 0.0) -> float:
        """QuantLib counts whole days, so a longer time is a faster clock."""
        variance, reversion, long_variance, vol_of_vol = time * np.array(contract[:4])
        curves = flat(time * (contract.rate + rate)), flat(time * contract.paid)
        law = variance * vol**2, reversion, long_variance, vol_of_vol, contract.correlation
        model = ql.HestonModel(ql.HestonProcess(*curves, ql.makeQuoteHandle(spot), *law))
        return value(option, ql.AnalyticHestonEngine(model, 1e-13, 1_000_000))

    ql.Settings.instance().evaluationDate = TODAY
    payoff = ql.PlainVanillaPayoff(ql.Option.Call if contract.is_call else ql.Option.Put, 100.0)
    option = ql.VanillaOption(payoff, ql.EuropeanExercise(TODAY + round(360 * contract.expiry)))
    step = 5 * bump * spot * contract.deviation
    down, middle, up = price(spot - step), price(), price(spot + step)
    return [
        middle,
        (up - down) / (2 * step),
        (up - 2 * middle + down) / step**2,
        (price(vol=1 + bump) - price(vol=1 - bump)) / (200 * bump * np.sqrt(contract.variance)),
        (price(time=1 - bump) - price(time=1 + bump)) / (730 * bump * contract.expiry),
        (price(rate=bump / 10) - price(rate=-bump / 10)) / (20 * bump),
    ]


def _early(group: str, contract: Contract, spots: np.ndarray, exercise: object) -> list[Finding]:
    edge, away = _boundary(contract), -contract.deviation if contract.is_call else contract.deviation
    spots = np.append(spots, edge * np.exp(away * BESIDE))
    band = spots * np.exp(BAND * away * np.array([[0], [-1], [1]]))
    coarse, fine = (greeks(contract, band.ravel(), edge, size).reshape(6, *band.shape) for size in SIZES)
    name = f"{group}, {'American' if contract.dates is None else 'Bermudan'}"
    # Within a cell of its own boundary the reference may be on the wrong side, on both its grids.
    is_held = np.abs(fine[2]) > 1e-7
    blur = np.ptp(fine, axis=1) * (is_held.any(axis=0) & ~is_held.all(axis=0)) * (contract.dates is None)
    blur[0] = 0.0
    return _findings(name, contract, spots, exercise, coarse[:, 0], fine[:, 0], blur)


def _boundary(contract: Contract) -> float:
    """Roughly where the American is exercised today, or the strike if that is nowhere near."""
    edge, sign = 100.0, 1 if contract.is_call else -1
    spots = 100 * np.exp(sign * contract.deviation * np.linspace(0, 5, 2000))
    for size in (3, 5):
        found = greeks(contract._replace(dates=None), spots, edge, size)
        exercised = np.flatnonzero((np.abs(found[1] - sign) < 1e-6) & (np.abs(found[5]) < 1e-9))
        edge = spots[exercised[0]] if len(exercised) else 100.0
    return float(edge)


def _findings(
    group: str,
    contract: Contract,
    spots: np.ndarray,
    exercise: object,
    coarse: np.ndarray,
    fine: np.ndarray,
    blur: np.ndarray | float = 0.0,
) -> list[Finding]:
    """A reference's error should fall by four from `coarse` to `fine`. Its doubt allows for less."""
    kind, factors = "call" if contract.is_call else "put", 1 if exercise == "european" else 2
    option = udfs.DC_HESTON(*contract[:7]), spots[:, None].tolist(), 100.0, contract.expiry, kind, exercise
    exact, doubts = fine + (fine - coarse) / 3, np.abs(fine - coarse) * 2 / 3 + blur
    allowed = [
        greek_promise(name, row, 100.0, factors) for name, row in zip(GREEKS[1:], exact[1:], strict=True)
    ]
    allowed = np.array([np.full(len(spots), 1e-4 if factors == 1 else 5e-3), *allowed])
    errors = np.abs(numbers(udfs.DC_GREEKS, *option).reshape(-1, 6).T - exact)
    rows = zip(GREEKS, errors / allowed, doubts / allowed, strict=True)
    return [Finding(group, name, str(option), True, error, doubt) for name, error, doubt in rows]
