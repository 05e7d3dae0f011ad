"""Options on two lognormal assets.

The grid's axes are two independent Brownian motions, in standard units. Γ is then the product of two copies
of one small matrix, whatever the vols and the correlation, which only say where on the grid the spots lie.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import takewhile
from typing import cast

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.chebyshev.oversampling import Oversampled, fast_degree
from xlcheb.chebyshev.tensor import Grid
from xlcheb.contracts.baskets import Basket, has_ridge, weights
from xlcheb.contracts.exercise import Exercise
from xlcheb.engines.base import Engine, row_by_row
from xlcheb.engines.options import Option
from xlcheb.engines.refinement import first_accurate
from xlcheb.engines.stepping import step_lengths, with_carry
from xlcheb.engines.valuation import Outputs, Valuation
from xlcheb.errors import InputError
from xlcheb.induction.grid import GridProgram, run
from xlcheb.models import TwoAssets
from xlcheb.models.law import Law
from xlcheb.models.log_spot import log_spot
from xlcheb.moments.clamped import clamped_moments

BASKET_GREEKS = ("price", "delta1", "delta2", "gamma1", "gamma2")

_BROWNIAN = log_spot(Law(1.0, 0.5, 0.0))
_TURN = 0.4  # radians: a kink that ran along a grid line would err alike all along it
_REACH = 4.5  # deviations, passed with probability 1e-5
_NODES_PER_DEVIATION = 1.7  # of one step
_LEVELS, _FIRST_STEPS, _MOST_DEGREE = 5, 8, 400
_GAP_SHARE = 0.8
_BUMP = 0.01  # of a spot, where one Brownian motion moves both assets and the grid cannot part them


def _price(option: Option[Basket], wanted: Valuation) -> Outputs:
    vol1, vol2, correlation, rate, *yields = map(float, option.model.values().values())
    spots, vols = np.array([option.spot, option.contract.spot2]), np.array([vol1, vol2])
    terms = option.strike, option.expiry, option.contract.payoff, option.is_call, option.exercise
    basket = _Basket(spots, vols, correlation, rate, np.array(yields), *terms)
    allowed = option.promise * float(option.contract.notional(option.spot, option.strike))
    asked = [(index, name) for index, name in enumerate(BASKET_GREEKS) if name in wanted]
    return cast(Outputs, {name: basket.output(index, allowed) for index, name in asked})


BASKETS = Engine("the grid induction", Basket, TwoAssets, row_by_row(_price), settings=("tolerance",))


@dataclass(frozen=True, eq=False)
class _Basket:
    spots: Floats
    vols: Floats
    correlation: float
    rate: float
    yields: Floats
    strike: float
    expiry: float
    payoff: str
    is_call: bool
    exercise: Exercise

    def output(self, index: int, allowed: float) -> float:
        gain, _, *shares = (float(x) for x in self._paid(*self.spots))
        at_once = (gain, *shares, 0.0, 0.0)[index] * (gain > 0)
        if self.expiry == 0:
            return at_once
        if self.exercise.american and has_ridge(self.payoff, self.is_call):
            raise InputError(
                f"a basket does not support an American {'call' if self.is_call else 'put'} on the "
                f"{self.payoff}, which is exercised the instant the assets cross; give a count of dates"
            )
        level, found = self._refined(allowed)
        if (self.exercise.american or 0.0 in self.exercise.times) and gain > max(found[0], 0.0):
            return at_once
        if np.isfinite(found[index]):
            return float(found[index]) if index else max(float(found[0]), 0.0)
        bump = _BUMP * self.spots * (np.arange(2) == (index - 1) % 2)
        up, down = (replace(self, spots=self.spots + side * bump)._at_level(level)[0] for side in (1, -1))
        return float(
            (up - down) / (2 * bump.sum()) if index < 3 else (up - 2 * found[0] + down) / bump.sum() ** 2
        )

    def _refined(self, allowed: float) -> tuple[int, Floats]:
        def error(coarse: tuple[int, Floats], fine: tuple[int, Floats]) -> float:
            return _GAP_SHARE * abs(fine[1][0] - coarse[1][0]) + 0.2 * allowed

        levels = takewhile(lambda level: self._degree(level) <= _MOST_DEGREE, range(_LEVELS))
        return first_accurate(((level, self._at_level(level)) for level in levels), error, allowed)

    def _paid(self, first: Floats, second: Floats) -> tuple[Floats, ...]:
        """The gain from exercise, what it earns in a year, and the shares of each asset in it."""
        sign = 1.0 if self.is_call else -1.0
        one, two = (sign * np.asarray(weight) for weight in weights(self.payoff, first, second))
        carry = self.yields[0] * one * first + self.yields[1] * two * second - sign * self.rate * self.strike
        return one * first + two * second - sign * self.strike, carry, one, two

    def _steps(self, level: int) -> Floats:
        """From today on, as shares of the option's life."""
        steps = step_lengths(self.exercise, self.expiry, _FIRST_STEPS * 2**level)
        return np.round(np.array(steps[::-1]) / sum(steps), 14)

    def _half_width(self) -> float:
        """A call's value lies further out than its paths."""
        return _REACH + math.ceil(2 * self.vols.max() * math.sqrt(self.expiry)) / 2

    def _degree(self, level: int) -> int:
        nodes = 2 * _NODES_PER_DEVIATION * self._half_width() / math.sqrt(np.median(self._steps(level)))
        return fast_degree(nodes * 1.3 if self.exercise.american else max(nodes, 40) * 1.4**level)

    def _at_level(self, level: int) -> Floats:
        """BASKET_GREEKS of holding on today. They are NaN where the grid cannot give them."""
        steps, half, degree = self._steps(level), self._half_width(), self._degree(level)
        sampled = Oversampled(Grid((-half, -half), (half, half), degree), 2 if self.exercise.american else 3)
        angles = np.array([_TURN, _TURN + math.acos(self.correlation)])
        loadings = (self.vols * math.sqrt(self.expiry))[:, None] * np.column_stack(
            [np.cos(angles), np.sin(angles)]
        )
        z, years = sampled.axis(), self.expiry * steps
        levels = [
            spot * np.outer(np.exp(a * z), np.exp(b * z))
            for spot, (a, b) in zip(self.spots, loadings, strict=True)
        ]
        factor = lru_cache(4)(lambda step: clamped_moments(_BROWNIAN, -half, half, degree, step))

        def paid(date: int) -> tuple[Floats, ...]:
            growth = np.exp((self.rate - self.yields - self.vols**2 / 2) * years[:date].sum())
            return self._paid(levels[0] * growth[0], levels[1] * growth[1])

        def rule(date: int, expected: Floats) -> Floats:
            held = expected * math.exp(-self.rate * years[date])
            if date == 0:
                return held
            gain, carry, *_ = paid(date)
            premium = np.maximum(gain - sampled.up(held), 0.0) * (gain > 0)
            if self.exercise.american:
                premium = with_carry(premium, np.maximum(carry, 0), years[date], years[date - 1])
            return held + sampled.down(premium)

        last = sampled.down(np.maximum(paid(len(steps))[0], 0.0))
        value = run(
            GridProgram(sampled.grid, len(steps), lambda u: (factor(steps[u]),) * 2, last, rule), (0,)
        ).value[0]
        if abs(np.linalg.det(loadings)) < 0.02 * (loadings**2).sum() / 2 or not (
            loadings.any() and self.spots.all()
        ):
            return np.array([value(0.0, 0.0), *[np.nan] * 4])
        slopes = [value.derivative(1, axis) for axis in range(2)]
        curves = np.array([[slope.derivative(1, axis)(0.0, 0.0) for axis in range(2)] for slope in slopes])
        inverse = np.linalg.inv(loadings)  # dz / d log S
        in_logs = np.array([slope(0.0, 0.0) for slope in slopes]) @ inverse
        gammas = (np.diag(inverse.T @ curves @ inverse) - in_logs) / self.spots**2
        return np.array([value(0.0, 0.0), *(in_logs / self.spots), *gammas])
