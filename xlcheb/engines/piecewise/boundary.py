"""The exercise boundary of an American put or call."""

import math

import numpy as np

from xlcheb.chebyshev.coordinate import spot_at
from xlcheb.chebyshev.pieces import Pieces
from xlcheb.contracts.exercise import AMERICAN
from xlcheb.contracts.vanilla import ExerciseBoundary
from xlcheb.engines.base import Engine, row_by_row
from xlcheb.engines.options import Option
from xlcheb.engines.piecewise.induction import Induction
from xlcheb.engines.valuation import Outputs, Valuation
from xlcheb.errors import AccuracyError, RangeError
from xlcheb.induction.intervals import intervals, moves_spot
from xlcheb.induction.payoffs import exercised_span, vanilla
from xlcheb.market.dividends import per_strike
from xlcheb.models.base import PowerDiffusion

_TIMES = 40  # intervals; they crowd towards expiry, where the boundary bends
# A boundary errs like the square root of the price's error, so it is found at a far finer tolerance.
_TOLERANCE, _TOLERANCE_WITH_JUMPS_OR_CEV = 1e-9, 1e-7
_JUST_AFTER = 1e-4  # of the option's life


def _boundary(option: Option, wanted: Valuation) -> Outputs:
    """At an ex-date the row holds just before the drop. The option's spot plays no part."""
    law, strike, expiry, is_call = option.law, option.strike, option.expiry, option.is_call
    if expiry == 0:
        return Outputs(boundary=np.array([[0.0, strike, math.nan]]))
    if law.until(expiry).vol < 1e-4:
        raise RangeError(f"a boundary needs a vol of at least 0.0001, got {law.until(expiry).vol:.12g}")
    dates = intervals(law, expiry, AMERICAN, per_strike(option.dividends, strike))
    ex_dates = dates["end"][moves_spot(dates)]
    grid = expiry * np.linspace(0, 1, _TIMES + 1) ** 2
    taus = np.unique(np.concatenate([grid, ex_dates, np.maximum(ex_dates - _JUST_AFTER * expiry, 0.0)]))
    tolerance = _TOLERANCE_WITH_JUMPS_OR_CEV if law.intensity or law.power else _TOLERANCE
    if option.settings.accuracy == "high":
        tolerance /= 4
    try:
        solution = Induction(law, dates, [vanilla(is_call)], vanilla(is_call), True).solve(taus, tolerance)
    except ArithmeticError as breakdown:
        raise AccuracyError(f"the boundary cannot be found: {breakdown}; prices may still hold") from None
    spots = [_exercise_region(solution.function(k), is_call, law.power) for k in range(len(taus))]
    return Outputs(boundary=np.column_stack([expiry - taus, strike * np.array(spots)])[::-1])


def _exercise_region(value: Pieces, is_call: bool, power: float) -> tuple[float, float]:
    """The ends of the range where the value is the payoff itself: the one nearer the strike first."""
    if (span := exercised_span(value, is_call)) is None:
        return math.nan, math.nan
    ends = [spot_at(x, power) if abs(x) < math.inf else 0.0 for x in span]
    near, far = ends if is_call else ends[::-1]
    return near, far or math.nan


BOUNDARY = Engine(
    "the piecewise induction",
    ExerciseBoundary,
    PowerDiffusion,
    row_by_row(_boundary),
    dividends=True,
    curves=True,
    settings=("accuracy=high",),
)
