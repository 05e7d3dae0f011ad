"""Puts and calls under one factor, against finite differences.

Each contract is priced at ten spots, four of them next to the exercise boundary where it has one.
"""

from typing import NamedTuple

import numpy as np

import xlcheb
from benchmarks.references import finite_differences
from benchmarks.validation.findings import Finding, log_uniform, numbers
from xlcheb import udfs
from xlcheb.engines.accuracy import greek_promise

CONTRACTS, QUICK = 1000, 10
# The kinds of contract, with their shares of the draw.
KINDS = {"bs": 0.38, "bs, dividends": 0.2, "bs, curves": 0.08, "cev": 0.22, "merton": 0.12}
NEXT_TO_BOUNDARY = np.array([-0.01, 0.003, 0.03, 0.15])  # in deviations to expiry, towards the strike
STRIKE = 100.0


class Contract(NamedTuple):
    kind: str
    listed: bool
    params: dict
    expiry: float
    is_call: bool
    times: list[float]  # of a Bermudan's exercise
    dividends: list[tuple[float, float]]
    accuracy: str
    deviation: float

    @property
    def model(self) -> str:
        return model_text(self.kind, self.params)

    @property
    def promise(self) -> float:
        return 1e-3 * (0.1 if self.kind == "bs" else 1) * (0.1 if self.accuracy == "high" else 1)


def model_text(kind: str, params: dict) -> str:
    def text(value: object) -> object:
        return f"curve({', '.join(f'{t}:{v}' for t, v in value)})" if isinstance(value, list) else value

    return f"{kind.split(',')[0]}({', '.join(f'{name}={text(v)}' for name, v in params.items())})"


def draw(random: np.random.Generator) -> Contract:
    """Half are like listed options. The others run to thirty years, with vols from 1% to 300%."""

    def spread(lo: float, hi: float) -> float:
        return log_uniform(random, lo, hi)

    kind, listed = str(random.choice(list(KINDS), p=list(KINDS.values()))), random.random() < 0.5
    expiry, vol = (
        (spread(1 / 8760, 3), spread(0.08, 1)) if listed else (spread(1 / 8760, 30), spread(0.01, 3))
    )
    rate, paid = (
        random.uniform(0, 0.08, 2) if listed else random.uniform([-0.05, -0.1], [0.2, 0.2])
    ).tolist()
    rate *= 0.02 if random.random() < 0.1 else 1.0  # a few basis points, as in years of zero rates
    params = {"vol": vol, "rate": rate, "yield": paid * (random.random() < 0.6)}
    if kind == "cev":
        beta = round(random.uniform(0.2, 1.9), 1)
        params = {"sigma": params.pop("vol") * STRIKE ** (1 - beta / 2), "beta": beta} | params
    elif kind == "merton":
        params |= {
            "intensity": spread(0.1, 2),
            "jump_mean": random.uniform(-0.6, 0.2),
            "jump_vol": random.uniform(0.05, 0.45),
        }
    elif kind == "bs, curves":
        pillars = (expiry * np.array([0.25, 0.6, 1.4])).tolist()
        params["vol"] = list(zip(pillars, (vol * random.uniform(0.85, 1.15, 3)).tolist(), strict=True))
        params["rate"] = list(zip(pillars, (rate + random.uniform(-0.015, 0.015, 3)).tolist(), strict=True))
    dividends = []
    if kind == "bs, dividends" or (kind != "bs" and random.random() < 0.3):
        period, cash = max(0.25, expiry / 8), spread(0.05, 3)
        dividends = [
            (time, cash)
            for time in np.arange(random.uniform(0, min(period, expiry)), expiry, period).tolist()
        ]
    times = (
        np.sort(random.uniform(0, expiry, random.integers(1, 9))).tolist() if random.random() < 0.12 else []
    )
    accuracy = "high" if random.random() < 0.1 else "standard"
    return Contract(
        kind,
        listed,
        params,
        expiry,
        bool(random.random() < 0.4),
        times,
        dividends,
        accuracy,
        min(vol * expiry**0.5, 0.8),
    )


def check(random: np.random.Generator) -> list[Finding]:
    contract = draw(random)
    kind, dividends = "call" if contract.is_call else "put", [list(row) for row in contract.dividends] or None
    spots = STRIKE * np.exp(1.2 * contract.deviation * random.standard_normal(10))
    if not contract.times:
        try:
            edge = xlcheb.boundary(contract.model, STRIKE, contract.expiry, kind, dividends=dividends)[0, 1]
        except ValueError:
            edge = np.nan
        if 2 < edge < 2000:
            spots[:4] = edge * np.exp(NEXT_TO_BOUNDARY * contract.deviation * (-1 if contract.is_call else 1))
    dates = [[time] for time in [*contract.times, contract.expiry]] if contract.times else "american"
    option = contract.model, [spots.tolist()], STRIKE, contract.expiry, kind, dates, dividends
    arguments = *option, None, f"accuracy={contract.accuracy}"
    terms = contract.expiry, contract.is_call, contract.times or "american", contract.dividends
    peer = contract.kind.split(",")[0], contract.params, spots, STRIKE, *terms
    names = "price", "delta", "gamma", "vega", "theta", "rho"
    ours = {name: numbers(getattr(udfs, f"DC_{name.upper()}"), *arguments) for name in names}

    def finding(name: str, exact: np.ndarray, doubt: np.ndarray) -> Finding:
        allowed = contract.promise if name == "price" else greek_promise(name, exact, STRIKE)
        errors = np.abs(ours[name] - exact) / allowed
        return Finding(contract.kind, name, str(arguments), contract.listed, errors, doubt / allowed)

    for level in (4, 6):  # a level costs four times the last, so only a dispute goes on to the next
        greeks = [finding(name, *found) for name, found in finite_differences.greeks(*peer, level).items()]
        if not any(found.missed.any() for found in greeks):
            break
    return [finding("price", *finite_differences.price(*peer, tolerance=contract.promise / 5)), *greeks]
