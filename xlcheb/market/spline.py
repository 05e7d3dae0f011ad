"""The natural cubic spline, which goes on as a line at either end."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy  # it loads `interpolate`, which is slow, only when a spline is made

from xlcheb.arrays import Floats


@dataclass(frozen=True, eq=False)
class NaturalSpline:
    inside: "scipy.interpolate.BSpline"

    @classmethod
    def through(cls, knots: Floats, values: Floats) -> Self:
        if len(knots) == 1:
            knots, values = np.append(knots, knots + 1), values.repeat(2)
        return cls(scipy.interpolate.make_interp_spline(knots, values, bc_type="natural", check_finite=False))

    @classmethod
    def basis(cls, knots: Floats) -> Self:
        """A column for each of three or more knots. At most four are not 0 at any point."""
        padded, coefficients = np.pad(knots, 3, "edge"), np.eye(len(knots) + 2)
        first, last = scipy.interpolate.BSpline(padded, coefficients, 3)(knots[[0, -1]], 2)
        coefficients[0], coefficients[-1] = -first / first[0], -last / last[-1]  # no curvature at the ends
        return cls(scipy.interpolate.BSpline(padded, coefficients[:, 1:-1].copy(), 3))

    def __call__(self, x: Floats, derivative: int = 0) -> Floats:
        nearest = np.clip(x, self.inside.t[0], self.inside.t[-1])
        if derivative:
            return self.inside(nearest, derivative)
        return self.inside(nearest) + (self.inside(nearest, 1).T * (x - nearest)).T
