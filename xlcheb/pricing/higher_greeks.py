"""Vanna, volga, charm and phi, each as the slope of an output that every engine gives.

A slope is taken on one side, which leads away from exercise: a higher vol, a spot further out of the money, a
yield that favours holding. So it holds right up to the boundary. Four points give it to third order, and
three of them show its error. That test passes by chance at some spots, so a second slope, from half the step,
must agree too.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.engines.accuracy import broken_promise, greek_promise
from xlcheb.engines.greeks import POINT
from xlcheb.engines.options import Options
from xlcheb.engines.settings import DEFAULT_SETTINGS, Settings
from xlcheb.engines.valuation import Valuation
from xlcheb.market.curve import Curve
from xlcheb.models import BlackScholes
from xlcheb.pricing.router import evaluate

_THIRD_ORDER, _SECOND_ORDER = np.array([[18], [-9], [2]]) / 6, np.array([[4], [-1], [0]]) / 2
_SIZES = (1.0, 1 / 4, 1 / 16, 1 / 128, 3.0, -1 / 4, 1 / 1024)  # of the usual step, tried in turn
_VOL_STEP, _SPOT_STEP, _YIELD_STEP = 0.015, 0.02, 1e-3  # of the vol; in deviations; absolute
_TWO_FACTORS = 3.0  # their errors are larger, and so are their steps
_SURELY_SHORT = 0.01  # a size
_FAINT = 1e-5  # of carry until expiry: only the finest prices show what early exercise then earns
_ROUNDING, _NO_GREEK = 1e-14, 1e-9  # on a strike of 1
# Pairs of settings, tried in turn. The first are the finest that the induction between ex-dates takes.
_QUICK = Settings(tolerance=1.0001e-5), Settings(tolerance=6e-5)
_HIGH = Settings(tolerance=1e-4), Settings(tolerance=3e-4)
_FINEST = Settings(tolerance=1e-6), Settings(tolerance=3e-6)


class _Slope(NamedTuple):
    output: str
    moved: Callable[[Options, float], tuple[Options, Any]]  # by so many usual steps, and by how much that is
    unit: float = POINT


def _vol_moved(options: Options, steps: float) -> tuple[Options, Any]:
    shift = steps * _VOL_STEP * np.maximum(options.model.vol_level(), 0.01)
    return replace(options, model=options.model.shifted(shift)), shift


def _spot_moved(options: Options, steps: float) -> tuple[Options, Any]:
    """The value bends on the scale of the deviation until the next date."""
    dates = [each.time for each in options.dividends[:1]] + [t for t in options.exercise.times if t > 0]
    time = np.minimum(options.expiry / options.exercise.count, min([*dates, 1.0]))
    deviation = np.clip(options.model.vol_level() / _vol_unit(options) * np.sqrt(time), 1e-4, 0.5)
    shift = steps * _SPOT_STEP * deviation * np.where(options.is_call, -1.0, 1.0) * options.spot
    return replace(options, spot=options.spot + shift), shift


def _yield_moved(options: Options, steps: float) -> tuple[Options, Any]:
    """For options of one type, since a curve serves them all."""
    shift, model = steps * _YIELD_STEP * (-1.0 if options.is_call[0] else 1.0), options.model
    moved = {"dividend_yield": model.values()["dividend_yield"] + shift}
    return replace(options, model=replace(model, **moved)), shift


SLOPES = {
    "vanna": _Slope("delta", _vol_moved),
    "volga": _Slope("vega", _vol_moved),
    "charm": _Slope("theta", _spot_moved, 1.0),
    "phi": _Slope("price", _yield_moved),
}


def higher_greek(options: Options, name: str) -> Valuation:
    """The one output of that name."""
    slopes, priced = np.zeros(len(options)), evaluate(options)
    options, failures = replace(options.at_own_vols(), is_vetted=True), dict(priced.failures)
    is_open = (options.expiry > 0) & (options.spot > 0) & np.isfinite(priced.values["price"])
    # A price may equal the payoff some way outside the boundary. These Greeks know their side.
    if len(rows := np.flatnonzero(is_open & (_time_value(options, priced.values["price"]) == 0))):
        greeks, strike = evaluate(options.take(rows), ["gamma", "rho"]).values, options.strike[rows]
        is_open[rows] = ~(np.abs(greeks["gamma"]) * strike + np.abs(greeks["rho"]) / strike < _NO_GREEK)
    for is_call in (False, True):
        rows = np.flatnonzero(is_open & (options.is_call == is_call))
        for settings, size in product(_settings(options), _SIZES):
            if len(rows):
                slopes[rows] = _confirmed(options.take(rows), name, settings, size)
                rows = rows[np.isnan(slopes[rows])]
    for row in np.flatnonzero(np.isnan(slopes)).tolist():
        [floor] = _allowed(options.take(np.array([row])), name, 0.0)
        failures[row] = broken_promise(np.inf, floor, name, "its differences do not settle")
    slopes[list(failures)] = np.nan
    return Valuation({name: slopes}, failures)


def _settings(options: Options) -> list[tuple[Settings, Settings]]:
    """A slope needs more accuracy than its output, where an engine can give that."""
    own = options.settings, options.settings
    if options.settings != DEFAULT_SETTINGS or options.model.factors > 1:
        return [own]
    return [_QUICK, _FINEST, own] if isinstance(options.model, BlackScholes) else [_HIGH, _FINEST, own]


def _confirmed(options: Options, name: str, settings: tuple[Settings, Settings], size: float) -> Floats:
    """NaN unless half the step gives the same under the second settings."""
    slopes = _attempt(replace(options, settings=settings[0]), name, size)
    if name == "phi" and settings in (_QUICK, _HIGH):
        slopes[_carry(options) * options.expiry < _FAINT] = np.nan
    if len(rows := np.flatnonzero(np.isfinite(slopes))):
        again = replace(options.take(rows), settings=settings[1])
        agrees = (
            np.abs(_attempt(again, name, size / 2) - slopes[rows]) <= _allowed(again, name, slopes[rows]) / 2
        )
        slopes[rows[~agrees]] = np.nan
    return slopes


def _attempt(options: Options, name: str, size: float) -> Floats:
    """NaN where the step is too long or too short."""
    output, moved, unit = SLOPES[name]
    size *= _TWO_FACTORS if options.model.factors > 1 else 1.0
    base = evaluate(options, [output]).values[output]
    points, (step, *_) = zip(*(moved(options, size * count) for count in (1, 2, 3)), strict=True)
    changes = np.array([evaluate(each, [output]).values[output] for each in points]) - base
    fine, rough = (unit * (weights * changes).sum(0) / step for weights in (_THIRD_ORDER, _SECOND_ORDER))
    is_smooth = np.abs(fine - rough) <= _allowed(options, name, fine) / 2
    if output == "price":
        # A time value leaves 0 like a square. A step that adds far more has leapt over that bend.
        time_value, bend = _time_value(options, base), np.abs(changes[1] - 2 * changes[0])
        is_short = (np.abs(changes[0]) <= 2 * (time_value + bend)) & (3 * abs(step) <= _carry(options))
        is_short |= abs(size) < _SURELY_SHORT
        is_smooth &= is_short & (_time_value(options, base + changes[0]) > 0)
    return np.where(is_smooth, fine, np.nan)


def _carry(options: Options) -> Floats:
    """The larger of rate and yield. A change of that size in the yield can end all early exercise."""
    terms = (options.model.values()[name] for name in ("rate", "dividend_yield"))
    carry = np.maximum(
        *(np.abs(each.values).max() if isinstance(each, Curve) else np.abs(each) for each in terms)
    )
    return np.where(options.exercise.american & (carry > 0), carry, np.inf)


def _time_value(options: Options, prices: Floats) -> Floats:
    """What exercise now would lose. It is infinite where that is not allowed, or would pay nothing."""
    gain = np.where(options.is_call, 1, -1) * (options.spot - options.strike)
    is_free = options.exercise.american or 0.0 in options.exercise.times
    excess = np.where(is_free & (gain > 0), np.abs(prices - gain), np.inf)
    return np.where(excess < _ROUNDING * options.strike, 0.0, excess)


def _allowed(options: Options, name: str, slopes: Floats | float) -> Floats:
    """The floors are those of a lognormal vol."""
    unit = _vol_unit(options) ** {"vanna": 1, "volga": 2}.get(name, 0)
    return greek_promise(name, slopes * unit, options.strike, options.model.factors) / unit


def _vol_unit(options: Options) -> Any:
    """What vega moves, for each unit of lognormal vol."""
    return options.strike ** (1 - getattr(options.model, "beta", 2.0) / 2)
