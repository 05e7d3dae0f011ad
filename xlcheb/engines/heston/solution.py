"""A put's value today, from stages that zoom in on the exercise boundary.

A grid cannot follow the boundary, and blurs it by about a step's deviation. So for a spot near it, the last
eighth of the time is solved again on a smaller grid with shorter steps, and so on while it is still near.
The grids lie on fixed tiles, so that no spot moves them and nearby spots share them.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from xlcheb.arrays import Bools, Floats
from xlcheb.engines.heston.layout import Layout, Level, TooLargeError, layout
from xlcheb.engines.heston.moments import Moments
from xlcheb.engines.heston.put import Stage
from xlcheb.engines.heston.terms import PutTerms

_ZOOM, _DEEPEST = 8, 5
_RATE_BUMP = 1e-7  # it must move the boundary by less than the finest grid's blur


class Solution:
    """At one level of refinement. Stages are solved when a spot first needs them."""

    def __init__(self, terms: PutTerms, level: Level) -> None:
        self.terms, self.level = terms, level
        self._plans: dict[float, tuple[Layout, Moments]] = {}
        self.layout = self._plan(terms.expiry)[0]

    def today(self, x: Floats, with_rho: Bools) -> tuple[Floats, Bools, Floats]:
        """`Stage.today` after exercise, with the derivative in the rate; where it is exercised; its depth.

        An x has NaN if a stage that it needs would not fit into memory.
        """
        name = "dividend_yield" if self.terms.is_call else "rate"
        bumped = replace(self.terms, **{name: getattr(self.terms, name) + _RATE_BUMP})
        *found, depths = self._zoomed(x, with_rho, self.terms.expiry, [(self.terms, None), (bumped, None)], 0)
        spots, nothing = np.exp(x), np.zeros((3, len(x)))
        is_open = self.terms.is_open(0.0)
        exercised = is_open & (found[0] < 1 - spots) & (x < 0)
        return np.where(exercised, [1 - spots, -spots, -spots, *nothing], found), exercised, depths

    def stage(self, terms: PutTerms, horizon: float, middle: float, coarser: Stage | None = None) -> Stage:
        plan, moments = self._plan(horizon)
        return Stage(terms, plan, moments, middle + plan.offset, coarser)

    def _plan(self, horizon: float) -> tuple[Layout, Moments]:
        if horizon not in self._plans:
            plan = layout(self.terms, horizon, self.level)
            self._plans[horizon] = plan, Moments(self.terms.law, plan.grid, plan.steps)
        return self._plans[horizon]

    def _zoomed(
        self,
        x: Floats,
        with_rho: Bools,
        horizon: float,
        starts: Sequence[tuple[PutTerms, Stage | None]],
        depth: int,
    ) -> Floats:
        found = np.full((7, len(x)), np.nan)
        try:
            plan = self._plan(horizon)[0]
        except TooLargeError:  # spots that need no such stage must not fail with these
            return found
        middles = plan.tile * np.round(x / plan.tile)
        sooner = float(plan.times[plan.times <= horizon / _ZOOM * (1 + 1e-9)][0])
        for middle in np.unique(middles).tolist():
            rows = np.flatnonzero(middles == middle)
            needed = starts if with_rho[rows].any() else starts[:1]
            stages = [self.stage(terms, horizon, middle, coarser) for terms, coarser in needed]
            values = [stage.today(x[rows]) for stage in stages]
            found[:5, rows], found[5, rows] = values[0], (values[-1][0] - values[0][0]) / _RATE_BUMP
            found[6, rows] = depth
            if sooner > 0 and depth < _DEEPEST and len(near := rows[stages[0].is_near_boundary(x[rows])]):
                found[:, near] = self._zoomed(
                    x[near], with_rho[near], sooner, [(s.terms, s) for s in stages], depth + 1
                )
        return found
