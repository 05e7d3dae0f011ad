"""An American's exercise boundary under Heston, at today's variance."""

import math

import numpy as np

from xlcheb.contracts.vanilla import ExerciseBoundary, is_never_exercised_early
from xlcheb.engines.base import Engine, row_by_row
from xlcheb.engines.heston.layout import Level, TooLargeError
from xlcheb.engines.heston.put import Stage
from xlcheb.engines.heston.solution import Solution
from xlcheb.engines.heston.terms import put_terms
from xlcheb.engines.options import Option
from xlcheb.engines.valuation import Outputs, Valuation
from xlcheb.errors import AccuracyError
from xlcheb.models.heston import StochasticVariance

_LEVEL = Level(64, 32, 32)


def _boundary(option: Option, wanted: Valuation) -> Outputs:
    terms, strike = put_terms(option.model, option.expiry, option.exercise, option.is_call), option.strike
    if option.expiry == 0:
        return Outputs(boundary=np.array([[0.0, strike, math.nan]]))
    rows, (rate, paid) = [(terms.expiry, 0.0, math.nan)], terms.forwards(0.0, terms.expiry)
    if not terms.exercise.american or is_never_exercised_early(False, rate, paid):
        rows.append((0.0, math.nan, math.nan))
    else:
        start = math.log(rate / paid) if paid > rate else 0.0
        try:
            solution = Solution(terms, _LEVEL)
        except TooLargeError:
            raise AccuracyError(
                "the boundary's grid would not fit into memory; use a shorter expiry or a smaller vol_of_vol"
            ) from None
        stage = solution.stage(terms, terms.expiry, start - solution.layout.tile / 2)
        for step, time in enumerate(np.round(stage.layout.times[1:], 12).clip(0)):
            if stage.steps[step] > 0.75 * max(stage.steps):  # the short steps are finer than the grid
                rows.append((time, *_exercised_states(stage, step)))
    table = np.array(rows[::-1])
    table[:, 1:] = strike * np.exp(table[:, 1:] * (-1 if terms.is_call else 1))
    return Outputs(boundary=table)


def _exercised_states(stage: Stage, step: int) -> tuple[float, float]:
    """The upper and lower end. On the boundary itself the trapezoidal rule earns a quarter of a step."""
    terms, length, half = stage.terms, stage.steps[step], stage.layout.grid.width / 2
    x = np.linspace(stage.centre - half, min(stage.centre + half, 0.0), 2000)
    x = x[stage.faded(x - 4 * terms.deviation(length)) > 1 - 1e-6]
    held = stage.held(step, x, np.array([terms.variance]))[:, 0]
    rate, paid = terms.forwards(0.0, terms.expiry)
    carry = rate - paid * np.exp(x)
    inside = np.flatnonzero((carry > 0) & (-held > carry * length / 4))
    if not len(inside):
        return math.nan, math.nan
    return x[inside[-1]], x[inside[0]] if rate < 0 and inside[0] > 0 else math.nan


HESTON_BOUNDARY = Engine("heston", ExerciseBoundary, StochasticVariance, row_by_row(_boundary), settings=())
