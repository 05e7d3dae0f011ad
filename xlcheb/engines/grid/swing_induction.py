"""A swing's induction: the counts of rights that have been used are the columns of one product with Γ."""

import math
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from xlcheb.arrays import Floats, Ints
from xlcheb.chebyshev.coordinate import state_at
from xlcheb.chebyshev.stretched import Stretched, positive_part
from xlcheb.engines.grid import layout
from xlcheb.induction.grid import require_memory
from xlcheb.induction.zoom import KEPT_MATRICES, ZoomProgram, expected_today, horizons
from xlcheb.models.drift import drift
from xlcheb.models.law import Law
from xlcheb.models.process import Process
from xlcheb.moments.stretched import along_secants, clamped_expectation, upward

_ZOOM = 16.0  # in time, from one axis to the next
_WIDTH = 1.25  # deviations, within which the nodes are about evenly spaced
_WORKING_COPIES = 7  # of the values, in one step


class Rights(NamedTuple):
    most: int
    least: int
    dates: int  # after today

    def counts(self, date: int) -> Ints:
        """The counts of used rights with which a holder may come to a date, but for those that are alike."""
        fewest = max(self.least - (self.dates - date + 1), 0)
        return np.unique(self.alike(date, np.arange(fewest, min(date, self.most) + 1)))

    def alike(self, date: int, used: Ints) -> Ints:
        """Once the minimum is met, rights beyond one for each date that is left are worth nothing."""
        return np.where(used < self.least, used, np.maximum(used, self.most - (self.dates - date + 1)))


@dataclass(frozen=True, eq=False)
class SwingInduction:
    """In a unit of currency that is close to the spot."""

    law: Law
    process: Process
    spot: float
    strike: float
    sign: float
    steps: Floats
    rights: Rights

    def span(self) -> float:
        """The degree at which the nodes near the spot are one step's deviation apart, on the widest axis."""
        axis = self._axis(float(self.steps.sum()), 1)
        half = (axis.grid.upper[0] - axis.grid.lower[0]) / 2
        return math.pi * half * axis.width / (self.law.vol * math.sqrt(np.median(self.steps)))

    def held(self, degree: int) -> Floats:
        """Rows of today's continuation value, delta and gamma, with all rights and with one used."""
        law, rights, level = self.law, self.rights, self.process.level
        assert level
        numbers = degree * (_WORKING_COPIES * (rights.most + 1) + (KEPT_MATRICES + 4) * degree)
        require_memory(numbers, f"max_rights={rights.most}", "use fewer rights, or a larger tolerance")
        axis_for = cache(lambda horizon: self._axis(horizon, degree))
        axes = [axis_for(horizon) for horizon in horizons(self.steps, _ZOOM)]
        gain = cache(lambda axis: self.sign * (level(axis.nodes)[:, None] - self.strike))
        counts = lru_cache(2)(rights.counts)

        def columns(date: int, used: Ints) -> Ints:
            """Those of the next date. A count that cannot meet the minimum gets a stand-in."""
            return counts(date + 1).searchsorted(rights.alike(date + 1, np.minimum(used, rights.most)))

        def rule(date: int, held: Floats) -> Floats:
            """The holder uses a right if that pays, and must when the dates run short of the minimum."""
            used = counts(date)
            values, premium = (held.take(columns(date, used + now), axis=1) for now in (0, 1))
            premium += gain(axes[date])
            premium -= values
            forced, spent = used.searchsorted((rights.least - (rights.dates - date), rights.most))
            values[:, :forced] += premium[:, :forced]
            values[:, forced:spent] += positive_part(premium[:, forced:spent])
            return values

        def discounted(axis: Stretched, step: float) -> Floats:
            clamped, spots = clamped_expectation(self.process, axis, step), level(axis.nodes)
            missing = spots * math.exp((law.rate - law.dividend_yield) * step) - clamped @ spots
            above = missing * upward(self.process, axis, step)
            return math.exp(-law.rate * step) * along_secants(clamped, spots, above, above - missing)

        last = rule(rights.dates, np.zeros((degree + 1, len(counts(rights.dates + 1)))))
        today = expected_today(ZoomProgram(self.steps, axes, 1, discounted, rule), last)
        reading = axes[0].derivatives(state_at(self.spot, law.power))
        value, slope, curve = reading @ today[:, columns(0, np.arange(2))]
        stretch = self.spot ** (law.power - 1)  # dx/dS
        gamma = stretch * (curve * stretch + slope * (law.power - 1) / self.spot)
        return np.array([value, slope * stretch, gamma])

    def _axis(self, horizon: float, degree: int) -> Stretched:
        law = self.law
        # As wide as a far strike on each side would ask, and a call's value lies further up than its paths.
        lo, hi = layout.domain(law, horizon, 1e-300)[0], layout.domain(law, horizon, 1e300)[1]
        hi += (self.sign > 0) * (law.vol**2 * horizon + law.jump_vol**2 * (law.intensity > 0))
        deviation = math.hypot(law.vol * math.sqrt(horizon), drift(law, 0.0) * horizon)
        return Stretched(lo, hi, _WIDTH * deviation, degree)
