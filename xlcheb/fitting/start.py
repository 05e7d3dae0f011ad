"""Where a fit starts: the spot, forwards and vols that the quotes would imply if they were Europeans'."""

from typing import NamedTuple

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.errors import InputError
from xlcheb.fitting.carry import USUAL_RATE
from xlcheb.fitting.quotes import LEAST_QUOTES, Quotes
from xlcheb.market.curve import Curve, accrued
from xlcheb.models.black import black, implied_deviation
from xlcheb.pricing.forwards import forwards

_NEAREST = 7  # quotes around the money, whose median is not moved by a stale one
_USUAL_DOUBT = 1e-4  # of a forward, where no call and put share a strike


class Start(NamedTuple):
    quotes: Quotes  # without the expiries that show no vol
    spot: float
    rate: float | Curve
    dividend_yield: float | Curve
    forwards: Floats  # of each expiry
    forward_doubts: Floats  # half the spread of a synthetic forward, as a share of it
    deviations: Floats  # σ √T at the money
    variances: Floats  # σ² T of each quote; NaN where it has no bid or no time value
    variance_doubts: Floats  # what half the spread makes of that

    @property
    def borrow(self) -> float:
        """About the size of the yield. The longest expiry shows it best."""
        last = self.quotes.times[-1]
        return abs(float(accrued(self.dividend_yield, last) / last))


def first_reading(
    quotes: Quotes, spot: float | None, rate: float | Curve | None, dividend_yield: float | Curve | None
) -> Start:
    """What is None is estimated."""
    times, dividends = quotes.times, quotes.terms.dividends
    interest = USUAL_RATE if rate is None else rate
    paid = 0.0 if dividend_yield is None else dividend_yield
    discounts = np.exp(-accrued(interest, times))
    implied, doubts, pairs = _parity(quotes, discounts)
    known = np.isfinite(implied)
    if (spot is None and not known.any()) or (rate is None and pairs < 2):
        name, remedy = (
            ("spot", "give the spot") if spot is None else ("rate", "give the rate in the model's text")
        )
        raise InputError(
            f"to imply the {name}, one expiry must have a call and a put at "
            f"{'one strike' if spot is None and not pairs else 'two strikes'}, "
            f"got {pairs} such pairs; {remedy}"
        )
    level = spot
    if level is None:  # the forward is linear in the spot
        first = implied[known][0]
        low, high = (
            forwards(each, interest, paid, dividends, times)[known][0] for each in (first, 2 * first)
        )
        level = float(first * (1 + (first - low) / (high - low)))
    if not (unborrowed := forwards(level, interest, 0.0, dividends, times)).all():
        raise InputError(
            f"the dividends until the last expiry exceed the spot {level:.12g}; check their unit"
        )
    if dividend_yield is None and known.any():
        paid = Curve(tuple(times[known]), tuple((np.log(unborrowed / implied) / times)[known]))
    centres = forwards(level, interest, paid, dividends, times)
    variances, variance_doubts = _variances(quotes, centres, discounts)
    if quotes.terms.exercise.american:  # a quote that allows exercise now shows no vol
        variances[quotes.bid <= quotes.sign * (level - quotes.strike)] = np.nan
    deviations = _at_the_money(quotes, centres, variances, variance_doubts)
    if (count := np.count_nonzero(np.isfinite(variances))) < LEAST_QUOTES:
        raise InputError(
            f"a fit needs at least {LEAST_QUOTES} quotes with time value, got {count} among {len(quotes):,} "
            f"at a spot of {level:.12g}; check the spot, the types and the quotes' unit"
        )
    if np.isnan(deviations).any():
        return first_reading(quotes.take(np.isfinite(deviations)[quotes.series]), spot, rate, dividend_yield)
    doubts = np.where(known, doubts / centres, _USUAL_DOUBT)
    return Start(quotes, level, interest, paid, centres, doubts, deviations, variances, variance_doubts)


def _parity(quotes: Quotes, discounts: Floats) -> tuple[Floats, Floats, int]:
    """A call less a put is worth the discounted forward less the strike.

    Gives each expiry's forward and its doubt, or NaN, and the most pairs that any expiry has.
    """
    (implied, doubts), mid, half = np.full((2, len(quotes.times)), np.nan), quotes.mid, quotes.half_spread
    is_pair = (np.diff(quotes.series) == 0) & (np.diff(quotes.strike) == 0) & np.diff(quotes.is_call)
    puts = np.flatnonzero(is_pair & (quotes.bid[:-1] + quotes.bid[1:] > 0))
    for series in np.unique(quotes.series[puts]):
        rows = puts[quotes.series[puts] == series]
        rows = rows[np.argsort(mid[rows] + mid[rows + 1], kind="stable")[:_NEAREST]]
        forward = np.median(quotes.strike[rows] + (mid[rows + 1] - mid[rows]) / discounts[series])
        if forward > 0:
            implied[series], doubts[series] = forward, np.median(np.hypot(half[rows], half[rows + 1]))
    return implied, doubts, int(np.bincount(quotes.series[puts], minlength=1).max())


def _variances(quotes: Quotes, centres: Floats, discounts: Floats) -> tuple[Floats, Floats]:
    shares, cash = (centres * discounts)[quotes.series], quotes.strike * discounts[quotes.series]
    gain = np.maximum(np.where(quotes.is_call, shares - cash, cash - shares), 0.0)
    smaller, larger, time_value = np.minimum(shares, cash), np.maximum(shares, cash), quotes.mid - gain
    deviation = implied_deviation(time_value, smaller, larger, steps=8)
    vega = np.maximum(smaller * black(1.0, smaller, larger, deviation)[3], 1e-100)
    doubts = 2 * deviation * (quotes.half_spread + 0.01 * gain) / vega  # a gain may hide early exercise
    is_known = (quotes.bid > 0) & (time_value > 0) & (time_value < 0.99 * smaller)
    return np.where(is_known, deviation**2, np.nan), np.where(is_known, doubts, np.nan)


def _at_the_money(quotes: Quotes, centres: Floats, variances: Floats, doubts: Floats) -> Floats:
    distance = np.abs(np.log(quotes.strike / centres[quotes.series])) + doubts / np.sqrt(variances)
    found, is_known = np.full(len(centres), np.nan), np.isfinite(distance)
    for series in np.unique(quotes.series[is_known]):
        rows = np.flatnonzero(is_known & (quotes.series == series))
        found[series] = np.median(variances[rows[np.argsort(distance[rows], kind="stable")[:_NEAREST]]])
    return np.sqrt(found)
