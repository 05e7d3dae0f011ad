"""A grid with nodes on given levels, and the pricing equation on it for contracts that can be stopped.

A barrier or a peak of a payoff must be a node, so these nodes stand still. Time steps are BDF2.
"""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numba
import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import ndtr

from benchmarks.references.finite_differences.jumps import Jumps
from benchmarks.references.finite_differences.mesh import Mesh, interpolation
from benchmarks.references.finite_differences.problem import Problem
from benchmarks.references.finite_differences.solver import STEPS_PER_JUMP

NODES, STEPS = 128, 16  # At level 0. Each further level has twice as many of both.
STENCIL = 5  # The nodes from which a value and its derivatives are read.
_LEAST_STEPS = 2  # Between two dates, at level 0.


class Step(NamedTuple):
    """An implicit step: centre · V − lower · V[below] − upper · V[above] = known."""

    lower: np.ndarray
    centre: np.ndarray
    upper: np.ndarray
    weight: float  # of a source, in years

    def solve(self, known: np.ndarray, stopped: np.ndarray, paid: np.ndarray) -> np.ndarray:
        return _solve(self.lower, self.centre, self.upper, known, stopped, paid)

    def exercise(
        self, known: np.ndarray, stopped: np.ndarray, paid: np.ndarray, exercised: np.ndarray
    ) -> np.ndarray:
        """The holder may choose to stop for `paid`. `exercised` is a guess at where, and is corrected."""
        return _exercise(self.lower, self.centre, self.upper, known, stopped, paid, exercised)


class PinnedGrid:
    """`problem` gives the dynamics, the dates and the dividends. Each of `knots` is a node."""

    def __init__(self, problem: Problem, mesh: Mesh, knots: Sequence[float], level: int) -> None:
        self.problem, self.level = problem, level
        table = np.log(mesh.nodes(4 * NODES)[1:])
        ranks = np.linspace(0, NODES, len(table))
        inner = np.unique([knot for knot in knots if table[0] < math.log(knot) < table[-1]])
        ends = np.r_[0, CubicSpline(table, ranks)(np.log(inner)), NODES]
        parts = [
            np.linspace(a, b, max(math.ceil(b - a), 2) << level, endpoint=False) for a, b in pairwise(ends)
        ]
        self.nodes = np.r_[0, np.exp(CubicSpline(ranks, table)(np.r_[np.concatenate(parts), NODES]))]
        self.nodes[1 + np.cumsum([len(part) for part in parts[:-1]], dtype=int)] = inner
        self.nowhere = np.zeros(len(self.nodes), bool)
        self._jumps = Jumps(problem.dynamics, self.nodes) if problem.dynamics.intensity > 0 else None

    def dates_among(self, times: Sequence[float]) -> np.ndarray:
        """Whether each of the problem's dates is one of these."""
        found = np.zeros(len(self.problem.dates), bool)
        found[[np.abs(self.problem.dates - time).argmin() for time in times]] = True
        return found

    def switched(self, kept: np.ndarray, other: np.ndarray, margin: np.ndarray) -> np.ndarray:
        """`other` where `margin` is positive. Either may have two rows: its limits from below and from above.

        Each node takes the share of its hat function that is switched, which keeps the error of a kink or a
        jump at second order, wherever in a cell it lies.
        """
        change, margin = (np.broadcast_to(each, (2, len(kept))) for each in (other - kept, margin))
        left, right, widths = margin[1, :-1], margin[0, 1:], np.diff(self.nodes)
        crossing = np.divide(left, left - right, out=np.zeros(len(left)), where=(left > 0) != (right > 0))
        start, end = np.where(left > 0, 0.0, crossing), np.where(right > 0, 1.0, crossing)
        rising = (end**2 - start**2) / 2
        moved, hats = np.zeros((2, len(kept)))
        moved[:-1] += widths * (end - start - rising) * change[1, :-1]
        moved[1:] += widths * rising * change[0, 1:]
        hats[:-1] += widths / 2
        hats[1:] += widths / 2
        return kept + moved / hats

    def before_dividend(self, date: int, values: np.ndarray) -> np.ndarray:
        cash = self.problem.dividends[date]
        return interpolation(self.nodes, np.maximum(self.nodes - cash, 0)) @ values if cash else values

    def jumps_beyond(self, beyond: np.ndarray, level: float) -> np.ndarray:
        """What the jump term misses of a unit step at a level, which its interpolation smears."""
        dynamics = self.problem.dynamics
        if not self._jumps:
            return np.zeros(len(beyond))
        distance = np.log(np.maximum(self.nodes, 1e-300) / level) + dynamics.jump_mean
        landed = ndtr(distance / dynamics.jump_vol * (1 if beyond[-1] else -1))
        return dynamics.intensity * (landed - beyond) - self._jumps(beyond.astype(float))

    def roll_back(
        self, date: int, rows: np.ndarray, solve: Callable[[Step, np.ndarray], Sequence[np.ndarray]]
    ) -> np.ndarray:
        """From just before a date to just after the one before it. `solve` takes a step's known rows."""
        dynamics = self.problem.dynamics
        start, end = self.problem.dates[date - 1 : date + 1]
        piece, length = np.searchsorted(dynamics.times[1:-1], (start + end) / 2), end - start
        down, up = self._rates(dynamics.variance[piece], dynamics.drift[piece])
        leaving = down + up + dynamics.rate[piece]
        leaving[-1] -= dynamics.drift[piece]  # At the top the value is taken as proportional to the spot.
        count = STEPS * math.sqrt(length / dynamics.expiry) + STEPS_PER_JUMP * dynamics.intensity * length
        if date == 1:  # Gamma next to a barrier is made in the last of the steps.
            count = max(count, STEPS / 2)
        steps = np.diff(
            length * np.linspace(0, 1, (max(math.ceil(count), _LEAST_STEPS) << self.level) + 1) ** 2
        )
        earlier = rows
        for step, ratio in zip(steps.tolist(), [0.0, *(steps[1:] / steps[:-1]).tolist()], strict=True):
            weight, change = step * (1 + ratio) / (1 + 2 * ratio), rows - earlier
            known = rows + ratio**2 / (1 + 2 * ratio) * change
            if self._jumps:
                known += weight * np.array([self._jumps(row) for row in rows + ratio * change])
            implicit = Step(weight * down, 1 + weight * leaving, weight * up, weight)
            earlier, rows = rows, np.array(solve(implicit, known))
        return rows

    def read(self, values: np.ndarray, spots: np.ndarray, smooth: np.ndarray) -> np.ndarray:
        """Rows of value, delta and gamma. No stencil spans a change of `smooth`, a label for each cell."""
        breaks = np.r_[0, 1 + np.flatnonzero(np.diff(smooth)), len(smooth)]
        found = []
        for spot in spots:
            cell = np.searchsorted(self.nodes, spot, side="right") - 1
            first, last = breaks[np.searchsorted(breaks, cell, side="right") + np.array([-1, 0])]
            start = max(min(cell - STENCIL // 2, last + 1 - STENCIL), first)
            near = slice(start, min(start + STENCIL, last + 1))
            curve = np.polynomial.Polynomial.fit(self.nodes[near], values[near], near.stop - start - 1)
            found.append([curve.deriv(order)(spot) for order in range(3)])
        return np.array(found).T

    def _rates(self, variance: float, drift: float) -> tuple[np.ndarray, np.ndarray]:
        """Of a move down and of a move up, with enough diffusion to keep both positive."""
        below, above, spots = np.diff(self.nodes)[:-1], np.diff(self.nodes)[1:], self.nodes[1:-1]
        pull = drift * spots
        spread = np.maximum(
            variance * spots**self.problem.dynamics.beta, np.maximum(pull * above, -pull * below)
        )
        down, up = (spread - pull * above) / below, (spread + pull * below) / above
        return np.pad(down / (below + above), 1), np.pad(up / (below + above), 1)


@numba.njit(cache=True, error_model="numpy")
def _solve(
    lower: np.ndarray,
    centre: np.ndarray,
    upper: np.ndarray,
    known: np.ndarray,
    stopped: np.ndarray,
    paid: np.ndarray,
) -> np.ndarray:
    values, links = np.empty(len(known)), np.empty(len(known))
    value = link = 0.0
    for i in range(len(known)):
        if stopped[i]:
            value, link = paid[i], 0.0
        else:
            pivot = 1 / (centre[i] - lower[i] * link)
            # 1e-200 keeps values far out of the money from becoming subnormal, which is slow.
            value, link = (known[i] + 1e-200 + lower[i] * value) * pivot, upper[i] * pivot
        values[i], links[i] = value, link
    for i in range(len(known) - 2, -1, -1):
        values[i] += links[i] * values[i + 1]
    return values


@numba.njit(cache=True, error_model="numpy")
def _exercise(
    lower: np.ndarray,
    centre: np.ndarray,
    upper: np.ndarray,
    known: np.ndarray,
    stopped: np.ndarray,
    paid: np.ndarray,
    exercised: np.ndarray,
) -> np.ndarray:
    """Howard's policy iteration, which serves any number of exercise regions."""
    last = len(known) - 1
    for _ in range(len(known)):
        values, settled = _solve(lower, centre, upper, known, stopped | exercised, paid), True
        for i in range(len(known)):
            held = (
                known[i] + lower[i] * values[max(i - 1, 0)] + upper[i] * values[min(i + 1, last)]
            ) / centre[i]
            rounding = 1e-14 * paid[i] * (-1 if exercised[i] else 1)
            better = not stopped[i] and paid[i] > 0 and paid[i] - held > rounding
            settled &= better == exercised[i]
            exercised[i] = better
        if settled:
            break
    return values
