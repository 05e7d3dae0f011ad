"""Vanna, volga, charm and phi, each as the slope of an output that every engine gives.

A slope is taken on one side, which leads away from exercise: a higher vol, a spot further out of the money, a
yield that favours holding. So it holds right up to the boundary. Four points give it to third order, and
three of them show its error.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.engines.accuracy import broken_promise, greek_promise
from xlcheb.engines.greeks import POINT
from xlcheb.engines.options import Options
from xlcheb.engines.settings import DEFAULT_SETTINGS, Settings
from xlcheb.engines.valuation import Valuation
from xlcheb.models import BlackScholes
from xlcheb.pricing.router import evaluate

_THIRD_ORDER, _SECOND_ORDER = np.array([-11, 18, -9, 2]) / 6, np.array([-3, 4, -1, 0]) / 2
_SIZES = (1.0, 0.25, 3.0, -0.25, 0.05, -1.0, 0.01)  # of the usual step, tried in turn
_VOL_STEP, _SPOT_STEP, _YIELD_STEP = 0.015, 0.02, 1e-3  # of the vol; in deviations; absolute
_TWO_FACTORS = 3.0  # their errors are larger, and so are their steps
_FINEST = Settings(tolerance=1.0001e-5)


class _Slope(NamedTuple):
    output: str
    moved: Callable[[Options, float], tuple[Options, Any]]  # by so many usual steps, and by how much that is
    unit: float = POINT


def _vol_moved(options: Options, steps: float) -> tuple[Options, Any]:
    shift = steps * _VOL_STEP * np.maximum(options.model.vol_level(), 0.01)
    return replace(options, model=options.model.shifted(shift)), shift


def _spot_moved(options: Options, steps: float) -> tuple[Options, Any]:
    """The value bends on the scale of the deviation until the next date."""
    first = min(
        [each.time for each in options.dividends[:1]] + [t for t in options.exercise.times if t > 0] + [1.0]
    )
    time = np.minimum(options.expiry / options.exercise.count, first)
    deviation = np.clip(options.model.vol_level() / _vol_unit(options) * np.sqrt(time), 1e-4, 0.5)
    shift = steps * _SPOT_STEP * deviation * np.where(options.is_call, -1.0, 1.0) * options.spot
    return replace(options, spot=options.spot + shift), shift


def _yield_moved(options: Options, steps: float) -> tuple[Options, Any]:
    """For options of one type, since a curve serves them all."""
    shift, model = steps * _YIELD_STEP * (-1.0 if options.is_call[0] else 1.0), options.model
    return replace(
        options, model=replace(model, **{"dividend_yield": model.values()["dividend_yield"] + shift})
    ), shift


SLOPES = {
    "vanna": _Slope("delta", _vol_moved),
    "volga": _Slope("vega", _vol_moved),
    "charm": _Slope("theta", _spot_moved, 1.0),
    "phi": _Slope("price", _yield_moved),
}


def higher_greek(options: Options, name: str) -> Valuation:
    """The one output of that name."""
    found = Valuation({name: np.zeros(len(options))}, dict(evaluate(options).failures))
    options = replace(options.at_own_vols(), is_vetted=True)
    is_open = (
        (options.expiry > 0) & (options.spot > 0) & ~np.isin(np.arange(len(options)), list(found.failures))
    )
    for is_call in (False, True):
        rows = np.flatnonzero(is_open & (options.is_call == is_call))
        for settings in _settings(options):
            for size in _SIZES:
                if len(rows):
                    slopes, is_settled = _attempt(replace(options.take(rows), settings=settings), name, size)
                    found.values[name][rows], rows = slopes, rows[~is_settled]
        for row in rows.tolist():
            allowed = greek_promise(
                name, np.nan_to_num(found.values[name][row]), options.strike[row], options.model.factors
            )
            found.failures[row] = broken_promise(np.inf, allowed, name, "its differences do not settle")
    found.values[name][list(found.failures)] = np.nan
    return found


def _settings(options: Options) -> list[Settings]:
    """A slope needs more accuracy than its output, where an engine can give that."""
    if options.settings != DEFAULT_SETTINGS or options.model.factors > 1:
        return [options.settings]
    is_quick = isinstance(options.model, BlackScholes)
    return [_FINEST if is_quick else Settings(accuracy="high"), DEFAULT_SETTINGS]


def _attempt(options: Options, name: str, size: float) -> tuple[Floats, Any]:
    (output, moved, unit), factors = SLOPES[name], options.model.factors
    size *= _TWO_FACTORS if factors > 1 else 1.0
    base = evaluate(options, ["price", output]).values
    points = [moved(options, size * count) for count in (1, 2, 3)]
    values = np.array([base[output], *(evaluate(each, [output]).values[output] for each, _ in points)])
    fine, rough = (
        unit * (weights[:, None] * (values - values[0])).sum(0) / points[0][1]
        for weights in (_THIRD_ORDER, _SECOND_ORDER)
    )
    # The floors are those of a lognormal vol.
    scale = {"vanna": 1, "volga": 2}.get(name, 0)
    allowed = (
        greek_promise(name, fine * _vol_unit(options) ** scale, options.strike, factors)
        / _vol_unit(options) ** scale
    )
    gain = np.where(options.is_call, 1, -1) * (options.spot - options.strike)
    is_exercised = (
        (options.exercise.american or 0.0 in options.exercise.times)
        & (gain > 0)
        & (np.abs(base["price"] - gain) < 1e-14 * options.strike)
    )
    return np.where(is_exercised, 0.0, fine), is_exercised | (np.abs(fine - rough) <= allowed / 2)


def _vol_unit(options: Options) -> Any:
    """What vega moves, for each unit of lognormal vol."""
    return options.strike ** (1 - getattr(options.model, "beta", 2.0) / 2)
