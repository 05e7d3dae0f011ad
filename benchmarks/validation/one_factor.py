"""What the draws of barriers, payoffs and credit share: an ordinary market, its dates, and the findings."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from benchmarks.references.finite_differences.contracts import Found, Leg, Option
from benchmarks.references.finite_differences.dynamics import Dynamics
from benchmarks.validation.findings import Finding, log_uniform, numbers
from xlcheb.engines.accuracy import greek_promise

STRIKE = 100.0
OUTPUTS = ("price", "delta", "gamma")
AIM = 0.2  # of the promise: the reference is refined until it errs by less
_MODELS = {"bs": 0.3, "bs, curves": 0.1, "merton": 0.3, "cev": 0.3}


class Schedule(NamedTuple):
    """Dates as a formula takes them, and their times, or None for every instant."""

    argument: Any
    times: list[float] | None


class Market(NamedTuple):
    """A model, an expiry and an accuracy."""

    name: str
    params: dict
    expiry: float
    deviation: float  # of the log spot's diffusion to expiry, but at most 0.6
    accuracy: str

    @property
    def model(self) -> str:
        def text(value: object) -> object:
            return f"curve({', '.join(f'{t}:{v}' for t, v in value)})" if isinstance(value, list) else value

        return f"{self.name}({', '.join(f'{name}={text(value)}' for name, value in self.params.items())})"

    @property
    def settings(self) -> str:
        return f"accuracy={self.accuracy}"

    @property
    def promise(self) -> float:
        """Per unit of strike."""
        return 1e-6 if self.accuracy == "high" else 1e-5

    def option(self, legs: Sequence[Leg], rights: Schedule, unit: float = STRIKE) -> Option:
        """For the reference, in this unit of currency."""
        scaled = [(size / unit ** ("digital" in kind), kind, strike / unit) for size, kind, strike in legs]
        return Option(Dynamics.read(self.name, self.params, unit, self.expiry), scaled, rights.times)

    def allowed(self, values: np.ndarray) -> np.ndarray:
        """The promises for rows of price, delta and gamma, on a strike of 1."""
        greeks = [greek_promise(name, row) for name, row in zip(OUTPUTS[1:], values[1:], strict=True)]
        return np.array([np.full(values.shape[1], self.promise), *greeks])


def market(random: np.random.Generator) -> Market:
    """A week to three years, vols of 8% to 80%, and rates and yields up to 8%."""
    kind = str(random.choice(list(_MODELS), p=list(_MODELS.values())))
    expiry, vol = round(min(log_uniform(random, 0.02, 4), 3.0), 3), round(log_uniform(random, 0.08, 0.8), 3)
    rate, paid = random.uniform(0, 0.08, 2).round(4).tolist()
    params: dict = {"vol": vol, "rate": rate, "yield": paid * (random.random() < 0.6)}
    if kind == "cev":
        beta = round(random.uniform(0.2, 1.9), 1)
        params = {"sigma": round(params.pop("vol") * STRIKE ** (1 - beta / 2), 4), "beta": beta} | params
    elif kind == "merton":
        params["intensity"] = round(log_uniform(random, 0.1, 2), 2)
        params["jump_mean"], params["jump_vol"] = random.uniform([-0.4, 0.05], [0.1, 0.4]).round(2).tolist()
    elif kind == "bs, curves":
        pillars = (expiry * np.array([0.25, 0.6, 1.4])).round(4).tolist()
        vols, rates = vol * random.uniform(0.85, 1.15, 3), rate + random.uniform(-0.015, 0.015, 3)
        for name, values in (("vol", vols), ("rate", rates)):
            params[name] = list(zip(pillars, values.round(4).tolist(), strict=True))
    accuracy = "high" if random.random() < 0.15 else "standard"
    return Market(kind.split(",")[0], params, expiry, min(vol * expiry**0.5, 0.6), accuracy)


def dates(random: np.random.Generator, expiry: float) -> Schedule:
    """Daily, weekly or monthly up to expiry, or a few listed times."""
    if not (yearly := random.choice([252, 52, 12, 0], p=[0.35, 0.2, 0.2, 0.25])):
        times = np.unique(random.uniform(0.02 * expiry, expiry, random.integers(2, 9)).round(5)).tolist()
        return Schedule([[time] for time in times], times)
    count = max(round(yearly * expiry), 2)
    return Schedule(count, [expiry * k / count for k in range(1, count + 1)])


def rights(random: np.random.Generator, expiry: float, european: float) -> Schedule:
    """`european` is the share of Europeans. Of the rest, three in five are American."""
    if random.random() < european:
        return Schedule("european", [])
    return Schedule("american", None) if random.random() < 0.6 else dates(random, expiry)


def spot_findings(
    group: str, market: Market, formula: Callable[..., Any], arguments: tuple, exact: Found, units: np.ndarray
) -> list[Finding]:
    """Price, delta and gamma. `exact` is per lot on a strike of 1, and `units` has each output's unit."""
    found = np.array([numbers(formula, *arguments, output) for output in OUTPUTS]) / units[:, None]
    allowed = market.allowed(exact.values)
    errors, doubts = np.abs(found - exact.values) / allowed, exact.errors / allowed
    return [
        Finding(f"{group}, {market.name}", output, repr(arguments), True, *shares)
        for output, *shares in zip(OUTPUTS, errors, doubts, strict=True)
    ]


def next_to_boundary(random: np.random.Generator, edges: np.ndarray, deviation: float) -> np.ndarray:
    """Spots on either side of one of these levels, within a fifth of a deviation."""
    if not len(edges):
        return edges
    return random.choice(edges) * np.exp(
        deviation * np.array([-0.2, -0.02, 0.02, 0.2]) * random.uniform(0.3, 1)
    )
