"""Americans and Europeans under Black–Scholes, with cash dividends, curves and a clock."""

from collections.abc import Collection
from dataclasses import replace
from itertools import pairwise

import numpy as np

from xlcheb import cache
from xlcheb.arrays import Bools, Floats
from xlcheb.chebyshev.lanes import ORDER
from xlcheb.contracts.exercise import AMERICAN, EUROPEAN
from xlcheb.contracts.vanilla import LockedOut, Vanilla
from xlcheb.engines.accuracy import greek_promise, promise
from xlcheb.engines.base import Engine, Progress
from xlcheb.engines.greeks import POINT, theta
from xlcheb.engines.lognormal import solutions as s
from xlcheb.engines.lognormal.batch import Batch
from xlcheb.engines.options import Options
from xlcheb.engines.valuation import GREEKS, Valuation
from xlcheb.market.curve import Curve
from xlcheb.models import BlackScholes
from xlcheb.threads import in_parallel

_BLOCK = 128  # solutions: they stay in the processor's cache, and progress is told often
# Beyond these the piecewise induction serves. Growth is the rate or the yield, times T.
_LEAST_VOL, _MOST_DEVIATION, _MOST_GROWTH, _MOST_MONEYNESS, _LEAST_PROMISE = 5e-3, 4.0, 3.0, 1e6, 1e-7
_NEAR = 0.35  # deviations to expiry: this near to today's boundary, Greeks show how well it is placed
_MOST_REFINEMENTS = 3
_AT_BOUNDARY = 3e-4  # deviations to expiry: this near, two runs may both have the spot on the wrong side
_SAME_PATH = 1e-2


def _suits(options: Options) -> Bools | bool:
    law, expiry, paying = options.model.law(options.strike), options.expiry, options.paying()
    if options.exercise not in (AMERICAN, EUROPEAN):
        return False
    vol, rate, dividend_yield = law.until(expiry)[:3]
    level = getattr(law.vol, "level", law.vol)
    if isinstance(level, Curve):
        level = level.forwards(np.array([0.0, *level.times]), squared=True).min()
    is_ordinary = (level >= _LEAST_VOL) & (vol**2 * expiry <= _MOST_DEVIATION**2)
    is_ordinary &= np.maximum(np.abs(rate), np.abs(dividend_yield)) * expiry <= _MOST_GROWTH
    is_ordinary &= np.abs(np.log(options.spot / options.strike)) < np.log(_MOST_MONEYNESS)
    return is_ordinary & (promise(options, paying) >= _LEAST_PROMISE)


def _price(options: Options, found: Valuation, progress: Progress) -> None:
    batch, declined = Batch.of(options, getattr(options.contract, "until", 0.0)), np.zeros(len(options), bool)
    names = [name for name in GREEKS[1:] if name in found]

    def price(rows: slice) -> int:
        part, strike = batch.take(rows), options.strike[rows]
        base = part.read()
        outputs = {"price": base[s.PRICE], "error": base[s.ERROR]} | _checked_greeks(part, base, names)
        for name in outputs.keys() & found.values.keys():
            found.values[name][rows] = outputs[name] * strike ** {"delta": 0, "gamma": -1}.get(name, 1)
            declined[rows] |= np.isnan(outputs[name])
        if "method" in found:
            found.put(rows, method=list(map(_described, base[s.ARCS])))
        return len(strike) - int(np.count_nonzero(declined[rows]))

    ends = [*np.flatnonzero(batch.is_new())[::_BLOCK].tolist(), len(options)]
    for count in in_parallel(price, [slice(*pair) for pair in pairwise(ends)]):
        progress(count)
    found.declined = declined


def _checked_greeks(batch: Batch, base: Floats, names: Collection[str]) -> dict[str, Floats]:
    """Next to today's boundary, each keeps the first finer run that agrees with the one before, or is NaN."""
    if not names:
        return {}
    greeks = _greeks(batch, base, names)
    if cache.is_offline() and len(rows := np.flatnonzero(np.isfinite(base[s.DISTANCE]))):
        _greeks(finer := batch.take(rows).finer(base[:, rows]), finer.read(), names)  # the spot may come near
    rows = np.flatnonzero((base[s.DISTANCE] > -_NEAR / 10) & (base[s.DISTANCE] < _NEAR))
    coarse, before = {name: greeks[name][rows] for name in names}, base[:, rows]
    for name in names:
        greeks[name][rows] = np.nan
    for _ in range(_MOST_REFINEMENTS):
        if not len(rows):
            break
        finer = batch.take(rows).finer(before)
        fine, is_open = _greeks(finer, reading := finer.read(), names), np.zeros(len(rows), bool)
        is_clear = np.abs(reading[s.DISTANCE]) > np.abs(reading - before)[s.DISTANCE] + _AT_BOUNDARY
        for name in names:
            agrees = is_clear & (np.abs(fine[name] - coarse[name]) <= greek_promise(name, fine[name]) / 2)
            kept = greeks[name][rows]
            greeks[name][rows] = np.where(np.isnan(kept) & agrees, fine[name], kept)
            is_open |= np.isnan(kept) & ~agrees & np.isfinite(fine[name])
        rows, before = rows[is_open], reading[:, is_open]
        coarse = {name: fine[name][is_open] for name in names}
    return greeks


def _greeks(batch: Batch, base: Floats, names: Collection[str]) -> dict[str, Floats]:
    """Per unit of strike."""
    greeks, is_held = {"delta": base[s.DELTA].copy(), "gamma": base[s.GAMMA].copy()}, ~(base[s.DISTANCE] <= 0)
    if "theta" in names:
        greeks["theta"] = is_held * theta(batch.today(), batch.spots, *base[: s.ERROR])
    for name in {"vega", "rho"}.intersection(names):
        greeks[name], rows = np.zeros(len(is_held)), is_held | cache.is_offline()  # the spot may move
        if rows.any():
            greeks[name][rows] = is_held[rows] * _sensitivity(batch.take(rows), base[:, rows], name)
    return {name: greeks[name] for name in names}


def _sensitivity(batch: Batch, base: Floats, name: str, direction: float = 1.0) -> Floats:
    """Per point. A bump that changes one of the induction's choices is tried the other way, and then gives
    NaN."""
    moved, bump = batch.bumped(name, direction)
    found = moved.read()
    is_rough = np.abs(found[s.PATH] - base[s.PATH]) > _SAME_PATH
    slopes = np.where(is_rough, np.nan, POINT * (found[s.PRICE] - base[s.PRICE]) / bump)
    if direction > 0 and len(rows := np.flatnonzero(is_rough)):
        slopes[rows] = _sensitivity(batch.take(rows), base[:, rows], name, -1.0)
    return slopes


def _described(arcs: float) -> str | float:
    if np.isnan(arcs):
        return np.nan
    return (
        f"A Chebyshev induction from ex-date to ex-date, on polynomials of degree {ORDER - 1}. "
        f"Arcs of the exercise boundary before the first: {arcs:.0f}."
    )


LOGNORMAL = Engine(
    "the induction between ex-dates", Vanilla, BlackScholes, _price, _suits, dividends=True, curves=True
)
LOGNORMAL_LOCKOUTS = replace(LOGNORMAL, contract=LockedOut)
