"""Clocks, proportional dividends, the higher Greeks and the gain from exercise, against finite differences.

Each contract is priced at ten spots, four of them next to the exercise boundary where it has one.
"""

from typing import NamedTuple

import numpy as np
import QuantLib as ql

from benchmarks.references import finite_differences
from benchmarks.references.finite_differences import Calendar
from benchmarks.validation import heston
from benchmarks.validation.findings import Finding, log_uniform, numbers
from benchmarks.validation.vanilla import NEXT_TO_BOUNDARY, STRIKE, model_text
from xlcheb import udfs
from xlcheb.engines.accuracy import greek_promise

CONTRACTS, QUICK = 200, 3
KINDS = {"bs, clock": 0.45, "bs, clock and curves": 0.13, "bs": 0.22, "cev": 0.1, "merton": 0.1}
GREEKS = "delta", "gamma", "vega", "theta", "rho", "vanna", "volga", "charm", "phi"
PROMISE, HESTON_SHARE = 1e-3, 0.04
_NEW_YEAR = 46023  # 1 January 2026
_NYSE = frozenset(
    day.serialNumber()
    for day in ql.UnitedStates(ql.UnitedStates.NYSE).holidayList(
        ql.Date(_NEW_YEAR), ql.Date(_NEW_YEAR + 1200)
    )
)


class Contract(NamedTuple):
    """Dates are serial numbers."""

    kind: str
    params: dict
    today: float
    expiry: float
    is_call: bool
    exercise: str | list[float]
    dividends: list[tuple[float, float, float]]
    deviation: float

    @property
    def model(self) -> str:
        params = dict(self.params)
        if calendar := params.get("clock"):
            holidays = "NYSE" if calendar.holidays is _NYSE else [[day] for day in calendar.holidays] or None
            params["clock"] = udfs.DC_CLOCK(calendar.closed, holidays, [*map(list, calendar.events)] or None)
        return model_text(self.kind, params)

    def years(self, day: float) -> float:
        return (day - self.today) / 365

    def for_reference(self, spots: np.ndarray) -> tuple:
        rights = self.exercise if isinstance(self.exercise, str) else [*map(self.years, self.exercise)]
        paid = [(self.years(day), cash, share) for day, cash, share in self.dividends]
        return (
            self.kind.split(",")[0],
            self.params,
            spots,
            STRIKE,
            self.years(self.expiry),
            self.is_call,
            rights,
            paid,
        )


def draw(random: np.random.Generator) -> Contract:
    """Listed options, from an hour to two years, on any day of the week and at midnight or any time."""
    kind, vol = str(random.choice(list(KINDS), p=list(KINDS.values()))), log_uniform(random, 0.08, 1)
    today = _NEW_YEAR + int(random.integers(365)) + random.random() * (random.random() < 0.5)
    expiry = float(np.ceil(today + log_uniform(random, 0.5, 730)) + random.choice([0, 2 / 3]))
    if random.random() < 0.06:
        expiry = today + log_uniform(random, 1 / 24, 1)
    rate, paid = random.uniform(0, 0.08, 2).tolist()
    params: dict = {"vol": vol, "rate": rate, "yield": paid * (random.random() < 0.5)}
    dividends = []
    if random.random() < 0.6:
        cash, share = log_uniform(random, 0.05, 3), log_uniform(random, 0.001, 0.05)
        cash, share = ((cash, 0.0), (0.0, share), (0.0, share), (cash, share))[random.integers(4)]
        dividends = [(day, cash, share) for day in _quarterly(random, today, expiry)]
    if kind == "cev":
        beta = round(random.uniform(0.2, 1.9), 1)
        params = {"sigma": params.pop("vol") * STRIKE ** (1 - beta / 2), "beta": beta} | params
    elif kind == "merton":
        jumps = log_uniform(random, 0.1, 2), random.uniform(-0.6, 0.2), random.uniform(0.05, 0.45)
        params |= dict(zip(("intensity", "jump_mean", "jump_vol"), jumps, strict=True))
    elif "clock" in kind:
        params["clock"] = _calendar(random, today, expiry, [day for day, *_ in dividends])
    if "curves" in kind:
        pillars = ((expiry - today) / 365 * np.array([0.25, 0.6, 1.4])).tolist()
        params["vol"] = list(zip(pillars, (vol * random.uniform(0.85, 1.15, 3)).tolist(), strict=True))
        params["rate"] = list(zip(pillars, (rate + random.uniform(-0.015, 0.015, 3)).tolist(), strict=True))
    dates = sorted({*np.ceil(random.uniform(today, expiry, 4)).clip(max=expiry).tolist(), expiry})
    exercise = ("american", "european", dates)[random.choice(3, p=[0.84, 0.08, 0.08])]
    deviation = min(vol * ((expiry - today) / 365) ** 0.5, 0.8)
    return Contract(kind, params, today, expiry, bool(random.random() < 0.4), exercise, dividends, deviation)


def _quarterly(random: np.random.Generator, today: float, expiry: float) -> list[float]:
    first = np.floor(today) + 1 + np.floor(log_uniform(random, 1, min(expiry - today, 91) + 1) - 1)
    return np.arange(first, expiry + 1, 91).tolist()


def _calendar(random: np.random.Generator, today: float, expiry: float, ex_dates: list[float]) -> Calendar:
    closed = float(random.choice([0, 0, 1, 0.1, random.random(), log_uniform(random, 1e-3, 0.3)]))
    listed = sorted(set(random.integers(int(today), int(expiry) + 1, 3).tolist()))
    beside_ex_dates = (np.array(ex_dates) + random.choice([-1, 0, 0, 0.7, 1])).tolist()
    days = ([], _quarterly(random, today, expiry), beside_ex_dates, [expiry])[random.integers(4)]
    events = [(day, log_uniform(random, 0.01, 0.2)) for day in days]
    return Calendar(today, closed, (_NYSE, _NYSE, listed, ())[random.integers(4)], events)


def check(random: np.random.Generator) -> list[Finding]:
    contract = draw(random)
    if random.random() < HESTON_SHARE:
        return heston.higher_greeks(random)
    model, kind = contract.model, "call" if contract.is_call else "put"
    market = [*map(list, contract.dividends)] or None, contract.today
    spots = STRIKE * np.exp(1.2 * contract.deviation * random.standard_normal(10))
    is_american = contract.exercise == "american"
    if is_american:
        boundary = numbers(udfs.DC_BOUNDARY, model, STRIKE, contract.expiry, kind, *market)
        if len(boundary) > 1 and 2 < (edge := boundary[1]) < 2000:
            spots[:4] = edge * np.exp(NEXT_TO_BOUNDARY * contract.deviation * (-1 if contract.is_call else 1))
    option, peer = (model, [spots.tolist()], STRIKE, contract.expiry, kind), contract.for_reference(spots)
    dates = contract.exercise if isinstance(contract.exercise, str) else [contract.exercise]
    arguments = *option, dates, *market

    def finding(name: str, errors: np.ndarray, doubts: np.ndarray, allowed: object = PROMISE) -> Finding:
        return Finding(contract.kind, name, str(arguments), True, np.abs(errors) / allowed, doubts / allowed)

    prices, doubts = finite_differences.price(*peer, level=4)
    findings = [finding("price", numbers(udfs.DC_PRICE, *arguments) - prices, doubts)]
    ours = {name: numbers(getattr(udfs, f"DC_{name.upper()}"), *arguments) for name in GREEKS}
    first = 5 if contract.expiry - contract.today < 30 else 4
    for level in (first, first + 1):  # a level costs four times the last, so only a dispute goes on
        exact = finite_differences.greeks(*peer, level, higher=True)
        greeks = [
            finding(name, ours[name] - values, errors, greek_promise(name, values, STRIKE))
            for name, (values, errors) in exact.items()
        ]
        if not any(found.missed.any() for found in greeks):
            break
    if contract.kind == "bs, clock" and (rows := exact["vega"].prices > PROMISE).any():
        quoted = [prices[rows].tolist()], model, [spots[rows].tolist()], *arguments[2:]
        strayed = numbers(udfs.DC_IMPLIED_VOL, *quoted) - contract.params["vol"]
        greeks.append(finding("implied vol", 100 * strayed * exact["vega"].prices[rows], doubts[rows]))
    if is_american:
        days = float(random.choice([1, 1, 3, 0.3]))
        held, doubts = finite_differences.price(*peer, level=4, lockout=days / 365)
        payoffs = np.maximum((spots - STRIKE) * (1 if contract.is_call else -1), 0)
        gains = numbers(udfs.DC_EXERCISE_GAIN, *option, *market, None, days)
        greeks.append(finding("gain", gains - (payoffs - held), doubts))
    return findings + greeks
