"""Quotes that break a no-arbitrage bound, when one buys at the ask and sells at the bid."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from xlcheb.arrays import Bools, Floats, Ints
from xlcheb.fitting.grouping import groups

_ROUNDING = 1e-9  # of the strike
_FLOOR_ERROR = 1e-5  # of the strike: the loosest accuracy that the zero-vol price is promised


class QuotedOptions(NamedTuple):
    """Columns with an entry for each option."""

    bid: Floats  # NaN if there is none, as in `ask`
    ask: Floats
    spot: Floats
    strike: Floats
    years: Floats
    is_call: Bools
    american: Bools
    rate: Floats  # the mean until expiry, as is the yield
    dividend_yield: Floats
    floor: Floats  # the price at zero vol, or NaN to skip that check
    series: tuple[Floats, ...] = ()  # what else options must share to be compared, such as their exercise


class Breach(NamedTuple):
    row: int
    rule: str
    quote: float
    bound: float
    reason: str

    @property
    def amount(self) -> float:
        return abs(self.quote - self.bound)


def breaches(chain: QuotedOptions, rows: Ints) -> list[Breach]:
    """Every breach among these rows, the largest first."""
    bid, ask = chain.bid, chain.ask
    crossed = rows[bid[rows] > ask[rows]]
    found = [Breach(row, "Crossed", bid[row], ask[row], "The bid is above the ask") for row in crossed]
    rows = rows[~np.isin(rows, crossed) & ~np.isnan(ask[rows])]
    # The most that cash, and a share, due by expiry is worth now is 1 unless the carry is negative.
    cash, shares = (np.exp(np.maximum(-rate * chain.years, 0)) for rate in (chain.rate, chain.dividend_yield))
    found += _alone(chain, rows, np.where(chain.is_call, chain.spot * shares, chain.strike * cash))
    same = chain.spot, chain.is_call, *chain.series
    for strip in groups(rows, *same, chain.years, by=chain.strike):
        found += _across_strikes(chain, strip, cash[strip[0]])
    for strip in groups(rows[chain.american[rows]], *same, chain.strike, by=chain.years):
        for place, row in enumerate(strip[:-1]):
            later = strip[place + 1 + ask[strip[place + 1 :]].argmin()]
            days = chain.years[later] * 365
            reason = f"The bid is above the ask of the same option with {days:,.0f} days to run"
            found += _above(chain, row, "Calendar", ask[later], reason)
    return sorted(found, key=lambda breach: -breach.amount)


def _alone(chain: QuotedOptions, rows: Ints, most: Floats) -> Iterator[Breach]:
    for row in rows:
        ask, floor, strike = chain.ask[row], chain.floor[row], chain.strike[row]
        payoff = max(chain.spot[row] - strike if chain.is_call[row] else strike - chain.spot[row], 0.0)
        if chain.american[row] and ask < payoff - _ROUNDING * strike:
            yield Breach(row, "Intrinsic value", ask, payoff, "The ask is below what exercise pays now")
        elif ask < floor - _FLOOR_ERROR * strike:
            reason = "The ask is below the price at zero vol; this rests on the rate, yield and dividends"
            yield Breach(row, "Carry", ask, floor, reason)
        reason = "The bid is above the most that the option can pay"
        yield from _above(chain, row, "Upper bound", most[row], reason)


def _across_strikes(chain: QuotedOptions, strip: Ints, cash: float) -> Iterator[Breach]:
    """Each bid against the cheapest cover: one other strike, or the two next to it."""
    ask, strikes, sign = chain.ask, chain.strike[strip], 1 if chain.is_call[strip[0]] else -1
    for place, row in enumerate(strip):
        shortfall = np.maximum(sign * (strikes - strikes[place]), 0)  # the most by which a cover pays less
        costs = ask[strip] + cash * shortfall
        best = costs.argmin()
        gap = " plus the gap between the strikes" if shortfall[best] else ", which pays at least as much"
        reason = f"The bid is above the ask at strike {strikes[best]:.10g}{gap}"
        yield from _above(chain, row, "Vertical spread", costs[best], reason)
        if 0 < place < len(strip) - 1 and (low := strikes[place - 1]) < (high := strikes[place + 1]):
            weight = (high - strikes[place]) / (high - low)
            wings = weight * ask[strip[place - 1]] + (1 - weight) * ask[strip[place + 1]]
            reason = f"The bid is above the weighted asks at strikes {low:.10g} and {high:.10g}"
            yield from _above(chain, row, "Butterfly", wings, reason)


def _above(chain: QuotedOptions, row: int, rule: str, bound: float, reason: str) -> Iterator[Breach]:
    if chain.bid[row] > bound + _ROUNDING * chain.strike[row]:
        yield Breach(row, rule, chain.bid[row], bound, reason)
