"""The induction for an option on two lognormal assets.

The axes are two independent Brownian motions, in deviations over the option's life. Γ is then the product of
two copies of one small matrix, whatever the vols and the correlation, which only say where the spots lie.
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from xlcheb.arrays import Bools, Floats
from xlcheb.chebyshev.stretched import Stretched
from xlcheb.contracts.baskets import combined, has_ridge, weights
from xlcheb.induction.zoom import ZoomProgram, expected_today, horizons
from xlcheb.models.law import Law
from xlcheb.models.log_spot import log_spot
from xlcheb.moments.stretched import along_secants, clamped_expectation

ZOOM = 4.0  # in time, from one axis to the next
_BROWNIAN = log_spot(Law(1.0, 0.5, 0.0))
_REACH = 4.0  # deviations; beyond them the value goes on as a line
_WIDTH = 0.3  # of the axis's half, within which the nodes are about evenly spaced
_RIDGE_WIDTH = 0.15  # its kink comes back at every date, and needs nodes closer than a step's deviation
_TURNS = np.linspace(0.0, math.pi / 2, 32, endpoint=False)
_MANY_DATES = 400
_LEAST_AREA = 0.01
_NEAR = 0.6  # of the axis's half: nodes further out feel its edge


class Held(NamedTuple):
    """The option if it is not exercised today."""

    value: float
    slopes: Floats  # along the axes
    curvatures: Floats
    clearance: (
        float  # from the spots to an American's boundary, or ∞ if it is far; below 0 if they are past it
    )


@dataclass(frozen=True, eq=False)
class BasketInduction:
    spots: Floats
    vols: Floats
    correlation: float
    rate: float
    yields: Floats
    strike: float
    expiry: float
    payoff: str
    sign: float
    american: bool

    @cached_property
    def loadings(self) -> Floats:
        """Of the log spots on the axes, turned so that no kink runs along a line of nodes and errs alike."""

        def turned(turn: float) -> Floats:
            angles = np.array([turn, turn + math.acos(self.correlation)])
            return (self.vols * math.sqrt(self.expiry) * [np.cos(angles), np.sin(angles)]).T

        mixes = [(1, 0), (0, 1), (1, -1)] if self.payoff in ("max", "min") else [self.shares() * self.spots]
        normals = np.array(mixes) @ turned(0.0) @ (1, 1j)
        angles = np.angle(normals)[:, None] + _TURNS
        slant = np.abs(np.sin(2 * angles)) * np.sqrt(
            np.abs(np.cos(2 * angles))
        )  # diagonals are such lines too
        return turned(_TURNS[slant.min(axis=0).round(9).argmax()])

    @cached_property
    def area(self) -> float:
        """Between the assets' loadings, as a share of its largest; 0 if the axes cannot part them."""
        area = 2 * self.vols.prod() * math.sqrt(1 - self.correlation**2) / (self.vols @ self.vols or 1.0)
        return float(area) if area > _LEAST_AREA else 0.0

    def shares(self) -> Floats:
        """Of each asset in today's gain."""
        return self.sign * np.array(weights(self.payoff, *self.spots), float)

    def gain(self, first: Floats, second: Floats) -> Floats:
        basket = combined(self.payoff, first, second)
        return basket - self.strike if self.sign > 0 else self.strike - basket

    def carry(self, first: Floats, second: Floats) -> Floats:
        """What the gain earns in a year, once it is taken."""
        one, two = weights(self.payoff, first, second)
        return self.sign * (
            self.yields[0] * one * first + self.yields[1] * two * second - self.rate * self.strike
        )

    def held(self, steps: Floats, degree: int) -> Held:
        """`steps` run from today, as shares of the option's life."""
        axis_for = cache(lambda horizon: self._axis(horizon, degree))
        axes, times = [axis_for(h) for h in horizons(steps, ZOOM)], self.expiry * np.cumsum([0.0, *steps])
        growth = np.exp(np.outer(times, self.rate - self.yields - self.vols**2 / 2))
        discounts = np.exp(-self.rate * np.diff(times))
        # The nodes hold the value less `base`. On a small axis, rounding the whole would swamp its curvature.
        base, clearance = 0.0, math.inf

        def precision(axis: Stretched) -> type:
            """A daily Bermudan works most on the widest axis, whose rounding later steps smooth away."""
            is_costly = axis == axes[-1] and len(steps) > _MANY_DATES and not self.american
            return np.float32 if is_costly else np.float64

        def expectation(axis: Stretched, step: float) -> Floats:
            return _expectation(axis, step).astype(precision(axis), copy=False)

        @lru_cache(1)
        def levels(axis: Stretched) -> Floats:
            along = np.exp(self.loadings[:, :, None] * axis.nodes)
            return (self.spots[:, None, None] * along[:, 0, :, None] * along[:, 1, None, :]).astype(
                precision(axis)
            )

        def assets(date: int) -> Floats:
            return levels(axes[date]) * growth[date, :, None, None].astype(precision(axes[date]))

        def rule(date: int, held: Floats) -> Floats:
            nonlocal base, clearance
            held *= discounts[date]
            base *= float(discounts[date])
            if axes[date] != axes[date + 1]:
                middle = held[degree // 2, degree // 2]
                held -= middle
                base += float(middle)
            gain = self.gain(*(spots := assets(date)))
            if self.american:
                # Waiting for the next date costs a quarter of a step's carry, wherever the boundary is met.
                credit = np.maximum(self.carry(*spots), 0.0) * (gain > 0)
                gain += credit * (times[date + 1] - times[date - 1]) / 8
                if axes[date - 1] != axes[date] or date == 1:
                    clearance = _clearance(axes[date], (gain - base > held) & (credit > 0)) or clearance
            return np.maximum(held, np.subtract(gain, base, out=gain), out=held)

        last = np.maximum(self.gain(*assets(len(steps))), 0.0)
        today = expected_today(ZoomProgram(steps, axes, 2, expectation, rule), last)
        reading = axes[0].derivatives(0.0)
        d = discounts[0] * reading @ today @ reading.T  # d[i, j] is ∂₁ⁱ ∂₂ʲ
        curvatures = np.array([[d[2, 0], d[1, 1]], [d[1, 1], d[0, 2]]])
        return Held(float(d[0, 0] + discounts[0] * base), np.array([d[1, 0], d[0, 1]]), curvatures, clearance)

    def _axis(self, horizon: float, degree: int) -> Stretched:
        """A value that grows with the spots lies further out than their paths."""
        further = math.floor(4 * self.vols.max() * math.sqrt(self.expiry * horizon) + 1) / 4
        # A gamma magnifies the edge's error by 1 / area², and the normal's tail must make up for that.
        reach = math.sqrt(_REACH**2 + 4 * math.log(max(0.5 / self.area, 1.0))) if self.area else _REACH
        half = (math.floor(8 * reach) / 8 + further) * math.sqrt(horizon)
        width = _RIDGE_WIDTH if has_ridge(self.payoff, self.sign > 0) else _WIDTH
        return Stretched(-half, half, width * half, degree)


def _expectation(axis: Stretched, step: float) -> Floats:
    """Brownian motion looks alike at every scale, so all axes share the Γ of one."""
    return _on_unit_axis(axis.degree, round(axis.width / axis.hi, 12), float(f"{step / axis.hi**2:.10g}"))


@lru_cache(16)
def _on_unit_axis(degree: int, width: float, variance: float) -> Floats:
    axis, deviation = Stretched(-1.0, 1.0, width, degree), math.sqrt(variance)
    d = (1 - axis.nodes) / deviation
    above = deviation * (np.exp(-d * d / 2) / math.sqrt(2 * math.pi) - d * ndtr(-d))
    return along_secants(clamped_expectation(_BROWNIAN, axis, variance), axis.nodes, above, above[::-1])


def _clearance(axis: Stretched, exercised: Bools) -> float | None:
    """The distance from the middle node to the nearest one with the other decision, if that is near."""
    middle = exercised[axis.degree // 2, axis.degree // 2]
    distance = np.hypot.outer(axis.nodes, axis.nodes)[exercised != middle].min(initial=math.inf)
    return float(-distance if middle else distance) if distance < _NEAR * axis.hi else None
