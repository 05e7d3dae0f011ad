"""The smiles as unknowns of a fit: the coefficients of splines in the total variance over the log strike."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from xlcheb.arrays import Floats, Ints
from xlcheb.fitting.descent import Matrix, scaled
from xlcheb.fitting.start import Start
from xlcheb.market.spline import NaturalSpline
from xlcheb.market.surface import Smile, Surface

# Knots are even in asinh(log(K / F) / (σ √T)): at these steps among the quotes, and beyond them.
_STEP, _OUTER_STEP = 0.4, 0.8
_MOST_KNOTS = 1200  # in all, so that the text fits in a cell
_BEYOND = 1.5  # how far past the furthest quote of any expiry the knots go
# The weights of the prior, against a quote's of about 1.
_LEVEL, _CURVATURE, _CHANGE_OF_CURVATURE, _WING = 0.03, 0.3, 1.0, 0.1


@dataclass(frozen=True, eq=False)
class Smiles:
    """An entry for each expiry. The variances are those between events."""

    strikes: list[Floats]  # the knots
    forwards: Floats  # as first estimated, like the `deviations` at the money
    deviations: Floats
    quoted: Floats  # a row for each: the least and the most log of strike over forward that shows a vol

    @classmethod
    def around(cls, start: Start, deviations: Floats) -> Self:
        quotes, is_sharp = start.quotes, start.variance_doubts < start.variances
        moneyness = np.where(is_sharp, np.log(quotes.strike / start.forwards[quotes.series]), 0.0)
        strips = np.split(moneyness, np.flatnonzero(np.diff(quotes.series)) + 1)
        reach = _BEYOND * max(np.abs(moneyness).max(), deviations.max())
        for coarseness in 1.2 ** np.arange(20):
            knots = [_knots(*each, reach, coarseness) for each in zip(strips, start.deviations, strict=True)]
            if sum(map(len, knots)) <= _MOST_KNOTS:
                break
        digits = np.maximum(np.ceil(2.3 - np.log10(start.deviations)), 4).astype(int)
        strikes = [
            np.unique(_rounded(forward * np.exp(each), count))
            for each, forward, count in zip(knots, start.forwards, digits, strict=True)
        ]
        return cls(
            strikes, start.forwards, deviations, np.array([[each.min(), each.max()] for each in strips])
        )

    @cached_property
    def knots(self) -> tuple[Ints, Floats]:
        """The expiry and the log strike of each. There is an unknown for each."""
        counts = list(map(len, self.strikes))
        return np.arange(len(counts)).repeat(counts), np.log(np.concatenate(self.strikes))

    def at(self, series: Ints, log_strikes: Floats, derivative: int = 0) -> Matrix:
        """What gives the total variance at these points, or a derivative in the log strike. `series`
        rises."""
        parts = np.split(log_strikes, np.searchsorted(series, np.arange(1, len(self.strikes))))
        data, rows, columns, corner = [], [], [], np.zeros(2, np.int64)
        for basis, part in zip(self._bases, parts, strict=True):
            row, column = np.nonzero(block := basis(part, derivative))
            data.append(block[row, column])
            rows.append(corner[0] + row)
            columns.append(corner[1] + column)
            corner += block.shape
        return Matrix((np.concatenate(data), (np.concatenate(rows), np.concatenate(columns))), tuple(corner))

    def typical(self, series: Ints, log_strikes: Floats) -> Floats:
        """About the total variance of a smile whose wings rise as usual."""
        deviation = self.deviations[series]
        return deviation * np.hypot(deviation, (log_strikes - np.log(self.forwards[series])) / 2)

    @cached_property
    def prior(self) -> tuple[Matrix, Floats]:
        """A matrix and its target. Smiles are faintly typical, and bend little and evenly.

        Past the quotes they level off. Wings that rose on would give weight to spots that no one quotes.
        """
        (series, x), typical = self.knots, self.typical(*self.knots)
        moneyness = x - np.log(self.forwards[series])
        spacing, inner = np.hypot(self.deviations[series], moneyness), np.flatnonzero(np.diff(series) == 0)
        beyond = np.abs(moneyness - np.clip(moneyness, *self.quoted[series].T)) / spacing
        bends = scaled(self.at(series, x, 2), spacing**2 / typical)
        parts = [
            sparse.diags_array(_LEVEL / typical),
            _CURVATURE * bends,
            _CHANGE_OF_CURVATURE * (bends[inner + 1] - bends[inner]),
            scaled(self.at(series, x, 1), _WING * (2 * beyond) ** 2 * spacing / typical),
        ]
        matrix = sparse.vstack(parts, format="csr")
        return matrix, np.where(np.arange(matrix.shape[0]) < len(x), _LEVEL, 0.0)

    def surface(self, unknowns: Floats, times: Floats, elapsed: Floats, forwards: Floats) -> Surface:
        """`elapsed` is the time until each expiry on the model's clock."""
        series, x = self.knots
        vols = np.sqrt(
            np.maximum(self.at(series, x) @ unknowns, 1e-3 * self.typical(series, x)) / elapsed[series]
        )
        nodes = zip(times.tolist(), self.strikes, _rounded(forwards, 7), strict=True)
        return Surface(
            tuple(
                Smile(time, tuple(strikes.tolist()), _rounded(vols[series == place], 6), forward)
                for place, (time, strikes, forward) in enumerate(nodes)
            )
        )

    @cached_property
    def _bases(self) -> list[NaturalSpline]:
        return [NaturalSpline.basis(np.log(each)) for each in self.strikes]


def _rounded(numbers: Floats, digits: int) -> tuple[float, ...]:
    return tuple(float(f"{number:.{digits}g}") for number in numbers)


def _knots(quoted: Floats, deviation: float, reach: float, coarseness: float) -> Floats:
    """In the log of strike over forward."""
    step, outer, sides = _STEP * coarseness, _OUTER_STEP * coarseness, []
    for extent in (-quoted.min(), quoted.max()):
        inner = step * np.arange(1, max(np.arcsinh(extent / deviation) / step, 1) + 1)
        count = max(np.ceil((np.arcsinh(reach / deviation) - inner[-1]) / outer), 1)
        sides.append(np.append(inner, inner[-1] + outer * np.arange(1, count + 1)))
    return np.clip(deviation * np.sinh(np.concatenate([-sides[0][::-1], [0.0], sides[1]])), -15.0, 15.0)
