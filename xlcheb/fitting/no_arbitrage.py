"""The penalties that keep butterflies and calendar spreads from gaining, at and between the expiries.

With w the total variance and k the log of strike over forward, the spot's density has the sign of

    g = (1 − k w′ / 2w)² − w′² (1 / w + 1 / 4) / 4 + w″ / 2        (Gatheral and Jacquier, 2014),

and a calendar spread that of the forward variance at a fixed k. Both are 1, as shares, on a flat surface.
"""

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.fitting.descent import Matrix, Residuals, scaled, widened
from xlcheb.fitting.smiles import Smiles

_BETWEEN_KNOTS = np.arange(4) / 4
_FAR = np.array([1.2, 1.6, 2.5, 6.0, 50.0])  # times the last knot's k
# Below the first a share is unusual and costs a little. Below the second it costs `stiffness`.
_UNUSUAL, _LEAST, _MILD = 0.2, 0.03, 1.0


class NoArbitrage:
    """It is laid out for one set of forwards, and for total variances of about those in `x`."""

    def __init__(
        self, smiles: Smiles, x: Floats, forwards: Floats, timing: tuple[Floats, Floats], stiffness: float
    ) -> None:
        """`timing` has the clock's time until each expiry, and the variance of its events."""
        elapsed, events = timing
        knots = [np.log(each / forward) for each, forward in zip(smiles.strikes, forwards, strict=True)]
        grids = [_grid(each, earlier) for each, earlier in zip(knots, [knots[0], *knots], strict=False)]
        series, k = np.arange(len(grids)).repeat(list(map(len, grids))), np.concatenate(grids)
        before, has_before = np.maximum(series - 1, 0), series > 0
        own, earlier = (
            [widened(smiles.at(each, k + np.log(forwards[each]), order), len(x)) for order in range(3)]
            for each in (series, before)
        )
        self.own, self.earlier, self.k = own, earlier, k
        self.events = events[series], events[before]
        self.typical = smiles.typical(series, k + np.log(forwards[series]))
        level = np.where(has_before, np.maximum(earlier[0] @ x, 0.2 * self.typical), 0.3 * self.typical)
        growth = np.maximum(1 - np.append(0.0, elapsed[:-1]) / elapsed, 1e-3)[series]
        self.forward_variance = scaled(
            own[0] - scaled(earlier[0], has_before.astype(float)), 1 / (level * growth)
        )
        self.stiffness = stiffness

    def calendars(self, x: Floats) -> Residuals:
        shares = self.forward_variance @ x
        rows = np.flatnonzero(shares < _UNUSUAL)
        values, slopes = self._penalty(shares[rows])
        return Residuals(values, lambda: scaled(self.forward_variance[rows], slopes))

    def butterflies(self, x: Floats) -> Residuals:
        shares, partials, blend = self._densities(x)
        which, rows = np.nonzero(shares < _UNUSUAL)
        values, slopes = self._penalty(shares[which, rows])

        def jacobian() -> Matrix:
            parts = (
                scaled(operators[order][rows], slopes * partials[order][which, rows] * weight)
                for operators, weight in ((self.own, blend[which, 0]), (self.earlier, 1 - blend[which, 0]))
                for order in range(3)
            )
            return sum(parts, Matrix((len(rows), len(x))))

        return Residuals(values, jacobian)

    def least_share(self, x: Floats) -> float:
        """There is no arbitrage if it is above 0."""
        return float(min((self.forward_variance @ x).min(), self._densities(x)[0].min()))

    def _densities(self, x: Floats) -> tuple[Floats, tuple[Floats, ...], Floats]:
        """g, with a row for each blend of a smile and the one before; its derivatives in w, w′ and w″."""
        blend = np.array([[1.0], [2 / 3], [1 / 3]])
        w, slope, curve = (
            blend * (own @ x) + (1 - blend) * (earlier @ x)
            for own, earlier in zip(self.own, self.earlier, strict=True)
        )
        w = np.maximum(w, 0.01 * self.typical) + blend * self.events[0] + (1 - blend) * self.events[1]
        lean, spread = 1 - self.k * slope / (2 * w), 1 / w + 0.25
        by_level = (lean * self.k * slope + slope**2 / 4) / w**2
        partials = by_level, -lean * self.k / w - slope * spread / 2, np.full(w.shape, 0.5)
        return lean**2 - slope**2 * spread / 4 + curve / 2, partials, blend

    def _penalty(self, shares: Floats) -> tuple[Floats, Floats]:
        stiffness = self.stiffness * (shares < _LEAST)
        return _MILD * (_UNUSUAL - shares) + stiffness * (_LEAST - shares), -_MILD - stiffness


def _grid(knots: Floats, earlier: Floats) -> Floats:
    """The density's kinks lie on the knots of both smiles."""
    inside = knots[:-1, None] + np.diff(knots)[:, None] * _BETWEEN_KNOTS
    return np.unique(np.concatenate([inside.ravel(), knots[-1:], earlier, _FAR * knots[0], _FAR * knots[-1]]))
