"""One induction with the spots and maturities that it serves, refined until it keeps its promise."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from xlcheb.arrays import Bools, Floats, Ints
from xlcheb.chebyshev.pieces import CONTINUED, ORDER, Pieces
from xlcheb.engines.refinement import refined
from xlcheb.induction.one_factor import MOST_STEPS, step_back
from xlcheb.induction.program import Program
from xlcheb.induction.readout import PRICE, STATUS, read_out, widest_gaps
from xlcheb.models.law import Law
from xlcheb.moments.panels import panel_moments

NO_DATES = np.empty(0)

# The error falls about in step with the tolerance. Half the gap between two runs is therefore several times
# the error of the finer one, and still covers it where the error falls only by a factor of three.
_REFINEMENT, _GAP_SHARE = 8.0, 0.5
_GAP_SHARE_AFTER_EXTRAPOLATION = 0.11  # the error from jumps is proportional to the tolerance
_MOST_REFINEMENTS = 5
_BESIDE = 0.3  # deviations to maturity: how far beside a spot the two runs are compared too
_MOST_JUMPS, _MOST_VARIANCE, _MOST_GROWTH = 1500.0, 5000.0, 12.0  # to expiry; growth is in the log
_ROUNDING, _PANEL_ERROR = 1e-14, 2e-9  # relative to the price and to the strike; no run shows them


class ValueFunctions(NamedTuple):
    """Value functions at rising maturities, and how they were reached."""

    pieces: Pieces
    starts: Ints
    dates: Floats
    power: float
    tolerance: float

    def read(self, which: Ints, spots: Floats) -> Floats:
        """The rows of `read_out` for each spot, at the maturity with that index."""
        return read_out(self.pieces, self.starts, which, spots, self.power)

    def function(self, index: int) -> Pieces:
        return self.pieces[self.starts[index] : self.starts[index + 1]]

    def describe(self, index: int, maturity: float) -> str:
        steps, pieces = (
            np.count_nonzero(self.dates < maturity),
            np.count_nonzero(self.function(index)["half"]),
        )
        return (
            f"A piecewise Chebyshev induction, split at the exercise boundary. Time steps: {steps}. "
            f"Polynomials today: {pieces}, of degree {ORDER - 1}."
        )


class Reading(NamedTuple):
    """The spots for which some value functions are the last word."""

    functions: ValueFunctions
    rows: Bools
    values: Floats  # as from `read_out`
    errors: Floats  # of the prices


@dataclass(frozen=True, eq=False)
class Induction:
    """A contract under one law, in units of its strike."""

    law: Law
    intervals: NDArray[Any]  # their vol and rates count, not the law's
    payoffs: Sequence[Pieces]
    at_expiry: Pieces
    american: bool
    spot: float = math.nan  # if it serves only one
    least_carry: float = 0.0

    def solve(self, maturities: Floats, tolerance: float, dates: Floats = NO_DATES) -> ValueFunctions:
        """Raises ArithmeticError where the induction breaks down."""
        if self.law.power and self.law.intensity:
            raise NotImplementedError("the kernels take either a power or jumps")
        _, vol, rate, dividend_yield, *_ = self.intervals[-1].item()
        effort = max(
            self.law.intensity / _MOST_JUMPS,
            vol**2 / _MOST_VARIANCE,
            -min(rate, dividend_yield) / _MOST_GROWTH,
        )
        if effort * maturities[-1] > 1:
            raise ArithmeticError("the induction would take too long, or drown in rounding")
        law, moments = Law(0.0, 0.0, 0.0, *self.law[3:]), panel_moments(self.law.power)
        payoffs = self.payoffs[0] if len(self.payoffs) == 1 else np.concatenate(self.payoffs)
        starts = np.array([0, *accumulate(map(len, self.payoffs))], np.int64)
        stopping = payoffs, starts, self.american, self.least_carry
        program = Program(law, self.intervals, *stopping, moments, tolerance, self.spot, dates)
        return ValueFunctions(*step_back(program, self.at_expiry, maturities), law.power, tolerance)

    def refined(self, maturities: Floats, which: Ints, spots: Floats, promise: float) -> Iterator[Reading]:
        """A spot at which the induction breaks down is in no reading."""
        reach = np.sqrt(maturities) * (_BESIDE * self.intervals["vol"][-1] if math.isnan(self.spot) else 0.0)
        extrapolates = self.law.intensity > 0 and self.american and self.intervals["end"][0] == math.inf
        # One step can err by several tolerances where a boundary restarts at a date, or may come near zero.
        irregular = self.american and (len(self.intervals) > 1 or self.law.power > 0)
        first = promise * (1.0 if irregular else 1.3 if extrapolates else 2.0)

        def runs() -> Iterator[ValueFunctions]:
            for level in range(_MOST_REFINEMENTS + 1):
                yield (run := self.solve(maturities, first / _REFINEMENT**level))
                if level and len(run.dates) > MOST_STEPS / 2:
                    return

        def errors(coarse: ValueFunctions, fine: ValueFunctions) -> Floats:
            gaps = widest_gaps(*coarse[:2], *fine[:2], which, spots, fine.power, reach)
            unseen = _PANEL_ERROR + fine.tolerance * (1.0 if self.american else 0.02)  # both may err alike
            share = _GAP_SHARE_AFTER_EXTRAPOLATION if extrapolates else _GAP_SHARE
            return share * gaps + unseen + _ROUNDING * np.abs(fine.read(which, spots)[PRICE])

        for fine, rows, found, coarse in refined(runs(), errors, promise):
            values = fine.read(which[rows], spots[rows])
            if extrapolates:
                gain = (values[PRICE] - coarse.read(which[rows], spots[rows])[PRICE]) / (_REFINEMENT - 1)
                values[PRICE] += np.where(values[STATUS] == CONTINUED, gain, 0.0)
            yield Reading(fine, rows, values, found[rows])
