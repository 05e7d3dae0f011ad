"""One piecewise induction, and the value functions that it gives."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from xlcheb.arrays import Floats, Ints
from xlcheb.chebyshev.coordinate import spot_at
from xlcheb.chebyshev.pieces import CONTINUED, ORDER, PIECE, Pieces
from xlcheb.induction.one_factor import step_back
from xlcheb.induction.program import Program
from xlcheb.induction.readout import read_out
from xlcheb.models.law import Law
from xlcheb.moments.panels import panel_moments

NO_DATES = np.empty(0)
_MOST_JUMPS, _MOST_VARIANCE, _MOST_GROWTH = 1500.0, 5000.0, 12.0  # to expiry; growth is in the log


class ValueFunctions(NamedTuple):
    """Value functions at rising maturities, and how they were reached."""

    pieces: Pieces
    starts: Ints
    dates: Floats
    used: Ints  # how many of the dates each maturity would have alone
    power: float
    tolerance: float

    def read(self, which: Ints, spots: Floats) -> Floats:
        """The rows of `read_out` for each spot, at the maturity with that index."""
        return read_out(self.pieces, self.starts, which, spots, self.power)

    def function(self, index: int) -> Pieces:
        return self.pieces[self.starts[index] : self.starts[index + 1]]

    def nearest_boundary(self, which: Ints, spots: Floats) -> Floats:
        """The spot nearest to each at which stopping starts or ends, or NaN if there is none."""
        nearest = np.full(len(spots), np.nan)
        for index in np.unique(which):
            pieces, rows = self.function(index), which == index
            states = pieces["lo"][1:][np.diff(pieces["status"] == CONTINUED)]
            if len(ends := np.array([spot_at(x, self.power) for x in states])):
                nearest[rows] = ends[np.abs(spots[rows, None] - ends).argmin(axis=1)]
        return nearest

    def describe(self, index: int, maturity: float) -> str:
        steps, pieces = (
            np.count_nonzero(self.dates[: self.used[index]] < maturity),
            np.count_nonzero(self.function(index)["half"]),
        )
        return (
            f"A piecewise Chebyshev induction, split at the exercise boundary. Time steps: {steps}. "
            f"Polynomials today: {pieces}, of degree {ORDER - 1}."
        )


@dataclass(frozen=True, eq=False)
class Induction:
    """A contract under one law, in units of its strike. It serves every spot."""

    law: Law
    intervals: NDArray[Any]  # their vol and rates count, not the law's
    payoffs: Sequence[Pieces]
    at_expiry: Pieces
    american: bool
    least_carry: float = 0.0

    def solve(self, maturities: Floats, tolerance: float, dates: Floats = NO_DATES) -> ValueFunctions:
        """Raises ArithmeticError where the induction breaks down."""
        if self.law.power and self.law.intensity:
            raise NotImplementedError("the kernels take either a power or jumps")
        _, vol, rate, dividend_yield, *_ = self.intervals[-1].item()
        for size, most, cause in (
            (self.law.intensity, _MOST_JUMPS, "intensity × T"),
            (vol**2, _MOST_VARIANCE, "vol² × T"),
            (-min(rate, dividend_yield), _MOST_GROWTH, "minus the rate or yield, times T,"),
        ):
            if size * maturities[-1] > most:
                raise ArithmeticError(f"{cause} is {size * maturities[-1]:.4g}; it may be at most {most:g}")
        law, moments = Law(0.0, 0.0, 0.0, *self.law[3:]), panel_moments(self.law.power)
        payoffs = self.payoffs[0] if len(self.payoffs) == 1 else np.concatenate(self.payoffs, dtype=PIECE)
        starts = np.array([0, *accumulate(map(len, self.payoffs))], np.int64)
        stopping = payoffs, starts, self.american, self.least_carry
        program = Program(law, self.intervals, *stopping, moments, tolerance, dates)
        return ValueFunctions(*step_back(program, self.at_expiry, maturities), law.power, tolerance)

    @cached_property
    def fingerprint(self) -> bytes:
        """Of all that `solve` reads. Without one, its solutions are not kept."""
        sizes = len(self.intervals), *map(len, self.payoffs)
        numbers = np.array([*self.law[3:], self.american, self.least_carry, len(sizes), *sizes], float)
        arrays = numbers, self.intervals, *self.payoffs, self.at_expiry
        return hashlib.sha256(b"".join(array.tobytes() for array in arrays)).digest()

    def carry(self) -> float:
        """About the most that stopping between dates earns in a year."""
        payoff, market = np.concatenate(self.payoffs)[:, None], self.intervals
        earned = np.maximum(payoff["cash"] * market["rate"], payoff["shares"] * market["dividend_yield"])
        return max(float(earned.max()) * self.american, self.least_carry, 0.0)
