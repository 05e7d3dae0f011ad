"""An induction at ever finer tolerances, until two runs agree on a price or on a Greek.

Each output of each spot keeps the first run that is good enough for it. So it is the same whatever else is
asked for.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from xlcheb.arrays import Floats, Ints
from xlcheb.chebyshev.pieces import CONTINUED
from xlcheb.engines.accuracy import BOUNDARY_BAND, greek_promise
from xlcheb.engines.piecewise.induction import Induction, ValueFunctions
from xlcheb.engines.piecewise.solutions import solved
from xlcheb.engines.refinement import refined
from xlcheb.induction.one_factor import MOST_STEPS
from xlcheb.induction.readout import DELTA, GAMMA, PRICE, STATUS, widest_gaps

# The error falls about in step with the tolerance. Half the gap between two runs is therefore several times
# the error of the finer one, and still covers it where the error falls only by a factor of three.
REFINEMENT, _GAP_SHARE = 8.0, 0.5
_GAP_SHARE_AFTER_EXTRAPOLATION = 0.11  # the error from jumps is proportional to the tolerance
_MOST_REFINEMENTS = 5
_BESIDE = 0.3  # deviations to maturity: how far beside a spot the two runs are compared too
_ROUNDING, _PANEL_ERROR = 1e-14, 2e-9  # relative to the price and to the strike; no run shows them
# Greeks see the boundary even where exercise is worth less than the tolerance, as it is near expiry. Their
# runs start under this share of what exercise can earn, but not so low that rounding takes over.
_CARRY_SHARE, _LEAST_TOLERANCE = 1e-3, 1e-10
_JUMP_AT_BOUNDARY = ("gamma", "theta")

Reader = Callable[[ValueFunctions, Ints, Floats], Floats]  # a Greek of these functions at these spots


class Estimate(NamedTuple):
    """A value for each spot. Where the induction broke down, it is NaN and its error infinite."""

    values: Floats
    errors: Floats


def horizon(maturity: Any) -> Any:
    """Maturities of one horizon share their runs for Greeks."""
    return REFINEMENT ** np.floor(np.log(maturity) / math.log(REFINEMENT))


def spot_derivative(name: str) -> Reader:
    return lambda run, which, spots: run.read(which, spots)[DELTA if name == "delta" else GAMMA]


@dataclass(eq=False)
class Runs:
    """`which` holds the index of each spot's maturity. For Greeks, all must have one `horizon`."""

    induction: Induction
    maturities: Floats
    which: Ints
    spots: Floats
    promise: float
    cause: str = ""  # why the last run broke down, if one did
    priced_by: dict[int, ValueFunctions] = field(default_factory=dict)  # by spot

    def __post_init__(self) -> None:
        self._run = cache(partial(solved, self.induction, self.maturities))

    def prices(self) -> Estimate:
        found, where = self._blank(), (self.which, self.spots)

        def errors(coarse: ValueFunctions, fine: ValueFunctions) -> Floats:
            gaps = widest_gaps(*coarse[:2], *fine[:2], *where, fine.power, self._reach)
            # Both may err alike.
            unseen = _PANEL_ERROR + fine.tolerance * (1.0 if self.induction.american else 0.02)
            share = _GAP_SHARE_AFTER_EXTRAPOLATION if self._extrapolates else _GAP_SHARE
            return share * gaps + unseen + _ROUNDING * np.abs(fine.read(*where)[PRICE])

        for fine, rows, its_errors, coarse in refined(self._from(math.inf), errors, self.promise):
            price, *_, status = fine.read(*where)
            if self._extrapolates:
                price += (status == CONTINUED) * (price - coarse.read(*where)[PRICE]) / (REFINEMENT - 1)
            found.values[rows], found.errors[rows] = price[rows], its_errors[rows]
            self.priced_by |= dict.fromkeys(rows.nonzero()[0].tolist(), fine)
        return found

    def greek(self, name: str, read: Reader) -> Estimate:
        """A Greek converges more slowly than a price: the whole gap counts."""
        found, beside = self._blank(), np.exp(self._reach[self.which] / 3)
        which, spots = np.tile(self.which, 3), np.concatenate([self.spots * beside**k for k in (0, -1, 1)])

        def readings() -> Iterator[tuple[ValueFunctions, Floats, Floats]]:
            earned = self.induction.carry() * horizon(self.maturities[0]) or math.inf
            for run in self._from(max(_CARRY_SHARE * earned, _LEAST_TOLERANCE)):
                yield (
                    run,
                    read(run, which, spots).reshape(3, -1),
                    run.read(which, spots)[STATUS].reshape(3, -1),
                )

        def errors(coarse: tuple, fine: tuple) -> Floats:
            """As shares of what is allowed."""
            gaps = np.abs(fine[1] - coarse[1]) / greek_promise(name, fine[1])
            if name not in _JUMP_AT_BOUNDARY:
                return gaps.max(axis=0)
            before, now = (run.nearest_boundary(self.which, self.spots) for run in (coarse[0], fine[0]))
            band = BOUNDARY_BAND * np.maximum(self.spots, 1.0)
            distance, moved = np.abs(self.spots - now) / band, np.abs(now - before) / band
            gaps[1:][fine[2][1:] != coarse[2][1:]] = 0.0  # the boundary has passed a neighbour
            gaps[0][distance + moved <= 1] = 0.0
            # Both runs may have the spot on the wrong side of a boundary that is still moving.
            return np.maximum(gaps.max(axis=0), np.where(distance <= moved, distance + moved, 0.0))

        for (_, values, _), rows, shares, _ in refined(readings(), errors, 1.0):
            found.values[rows] = values[0, rows]
            found.errors[rows] = (shares * greek_promise(name, values[0]))[rows]
        return found

    def _from(self, loosest: float) -> Iterator[ValueFunctions]:
        """Those of one ladder of tolerances, which prices and Greeks share."""
        induction = self.induction
        # One step can err by several tolerances where a boundary restarts at a date, or may come near zero.
        irregular = induction.american and (len(induction.intervals) > 1 or induction.law.power > 0)
        tolerance = self.promise * (1.0 if irregular else 1.3 if self._extrapolates else 2.0)
        while tolerance > loosest:
            tolerance /= REFINEMENT
        try:
            for level in range(_MOST_REFINEMENTS + 1):
                yield (run := self._run(tolerance / REFINEMENT**level))
                if level and len(run.dates) > MOST_STEPS / 2:
                    return
        except ArithmeticError as breakdown:
            self.cause = str(breakdown)

    def _blank(self) -> Estimate:
        return Estimate(np.full(len(self.spots), np.nan), np.full(len(self.spots), np.inf))

    @cached_property
    def _reach(self) -> Floats:
        vol = self.induction.intervals["vol"][-2:].max()  # today may be a closed day
        return np.minimum(_BESIDE * vol * np.sqrt(self.maturities), _BESIDE)

    @cached_property
    def _extrapolates(self) -> bool:
        induction = self.induction
        return (
            induction.law.intensity > 0 and induction.american and induction.intervals["end"][0] == math.inf
        )
