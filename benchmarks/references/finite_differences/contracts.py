"""Barriers, payoffs of several legs, exposure and CVA on ever finer pinned grids.

Amounts and spots are in units of the strike. Dates are times from today, or None for every instant.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from benchmarks.references.finite_differences.dynamics import Dynamics
from benchmarks.references.finite_differences.mesh import Mesh
from benchmarks.references.finite_differences.pinned_grid import PinnedGrid, Step
from benchmarks.references.finite_differences.problem import Problem
from benchmarks.references.finite_differences.refinement import FIRST_LEVEL, extrapolate

Allowed = Callable[[np.ndarray], np.ndarray]  # the errors at which these values are good enough
Dates = Sequence[float] | None
Leg = tuple[float, str, float]  # a quantity, a type and a strike
_MOST_WORK = 2**15  # Dates times 4^level: a few seconds. Past this, it is better to report the error.
_LAST_LEVEL = 5


class Option(NamedTuple):
    """Legs that are exercised as one, at expiry and at `rights`."""

    dynamics: Dynamics
    legs: Sequence[Leg]
    rights: Dates
    dividends: Sequence[tuple[float, float]] = ()

    def paid(self, spots: np.ndarray) -> np.ndarray:
        """Rows of the payoff's limits from below and from above. It may be negative."""
        total = np.zeros((2, len(spots)))
        for quantity, kind, strike in self.legs:
            sign, above = 1 if kind.endswith("call") else -1, np.array([spots > strike, spots >= strike])
            total += quantity * (above == (sign > 0)) * (1 if "digital" in kind else sign * (spots - strike))
        return total


class Barrier(NamedTuple):
    style: str
    level: float
    rebate: float
    monitoring: Dates


class Found(NamedTuple):
    """Rows of outputs with a column for each spot, and an estimate of their absolute errors."""

    values: np.ndarray
    errors: np.ndarray


class _Holder:
    """The option itself on one grid."""

    def __init__(self, option: Option, grid: PinnedGrid) -> None:
        self.grid, self.american, self.paid = grid, option.rights is None, option.paid(grid.nodes)
        self.rights = grid.dates_among([*(option.rights or ()), option.dynamics.expiry])
        self.floor, self.exercised = self.paid.max(axis=0), grid.nowhere.copy()

    def larger(self, held: np.ndarray) -> np.ndarray:
        return self.grid.switched(held, self.paid, self.paid - held)

    def step(self, step: Step, known: np.ndarray) -> np.ndarray:
        if self.american:
            return step.exercise(known, self.grid.nowhere, self.floor, self.exercised)
        return step.solve(known, self.grid.nowhere, self.floor)

    def at_date(self, date: int, values: np.ndarray) -> np.ndarray:
        return self.larger(values) if self.rights[date] else values

    def before_dividend(self, date: int, values: np.ndarray) -> np.ndarray:
        dropped = self.grid.before_dividend(date, values)
        return self.larger(dropped) if self.american and dropped is not values else dropped

    def smooth(self) -> np.ndarray:
        """A label for each cell: whether it is exercised, and how many nodes below it are."""
        stopped = self.exercised[:-1] & self.exercised[1:]
        return np.where(
            stopped, -1 - np.cumsum(self.paid[0] != self.paid[1])[:-1], np.cumsum(self.exercised)[:-1]
        )


class _Today(NamedTuple):
    """A contract's value at the nodes, and a label for each cell that changes at each kink."""

    values: np.ndarray
    smooth: np.ndarray
    exercised: np.ndarray


def payoff(option: Option, spots: np.ndarray, allowed: Allowed) -> Found:
    """Price, delta and gamma. The grid is refined until they are within `allowed(values)`, or too fine."""
    return barrier(option, None, spots, allowed)


def barrier(option: Option, terms: Barrier | None, spots: np.ndarray, allowed: Allowed) -> Found:
    """As `payoff`. On one date the dividend comes first, then the barrier, and then the right to exercise."""

    def on(grid: PinnedGrid) -> np.ndarray:
        today = _today(option, terms, grid)
        return grid.read(today.values, spots, today.smooth)

    return _refined(on, _grids(option, spots, terms), option, allowed)


def exercise_boundaries(option: Option, spots: np.ndarray, terms: Barrier | None = None) -> np.ndarray:
    """Roughly where an American's exercise starts or ends today, if that is near these spots."""
    if option.rights is not None:
        return np.empty(0)
    grid = _grids(option, spots, terms)(1)
    edges = grid.nodes[1:][np.diff(_today(option, terms, grid).exercised)]
    return edges[(edges > spots.min() / 3) & (edges < 3 * spots.max())]


def _today(option: Option, terms: Barrier | None, grid: PinnedGrid) -> _Today:
    terms = terms or Barrier("down-out", -1.0, 0.0, ())  # Which no spot reaches.
    depth = (grid.nodes - terms.level) * (1 if terms.style.startswith("up") else -1)
    hit, monitored = (terms.monitoring is None) & (depth >= 0), grid.dates_among(terms.monitoring or ())
    holder, beyond = _Holder(option, grid), hit[:-1] & hit[1:]
    if terms.style.endswith("in"):
        values = _knock_in(holder, terms, depth, hit, monitored)
        return _Today(values, np.where(beyond, holder.smooth(), len(hit)), holder.exercised & hit)
    values = _knock_out(holder, terms, depth, hit, monitored)
    return _Today(values, np.where(beyond, len(hit), holder.smooth()), holder.exercised)


def _knock_in(
    holder: _Holder, terms: Barrier, depth: np.ndarray, hit: np.ndarray, monitored: np.ndarray
) -> np.ndarray:
    def solve(step: Step, known: np.ndarray) -> list[np.ndarray]:
        vanilla = holder.step(step, known[0])
        return [vanilla, step.solve(known[1], hit, vanilla)]

    grid, vanilla, waiting = holder.grid, np.zeros(len(depth)), np.full(len(depth), terms.rebate)
    for date in range(len(monitored) - 1, 0, -1):
        vanilla = holder.at_date(date, vanilla)
        waiting = (
            grid.switched(waiting, vanilla, depth) if monitored[date] else np.where(hit, vanilla, waiting)
        )
        rows = np.array([holder.before_dividend(date, vanilla), grid.before_dividend(date, waiting)])
        vanilla, waiting = grid.roll_back(date, rows, solve)
    return waiting


def _knock_out(
    holder: _Holder, terms: Barrier, depth: np.ndarray, hit: np.ndarray, monitored: np.ndarray
) -> np.ndarray:
    # An American holder exercises just before a date or a touch, if that pays more. A jump gives no warning.
    grid, last_chance = holder.grid, np.maximum(terms.rebate, holder.floor * holder.american)
    paid = np.where(hit, np.where(depth == 0, last_chance, terms.rebate), holder.floor)
    cliff = np.sum(terms.rebate - paid[hit & (depth == 0)])
    missed = cliff * grid.jumps_beyond(depth > 0, terms.level) if cliff else 0.0

    def solve(step: Step, known: np.ndarray) -> list[np.ndarray]:
        if holder.american:
            return [step.exercise(known[0] + step.weight * missed, hit, paid, holder.exercised)]
        return [step.solve(known[0], hit, paid)]

    values = np.zeros(len(depth))
    for date in range(len(monitored) - 1, 0, -1):
        values = holder.at_date(date, values)
        values = grid.switched(values, last_chance, depth) if monitored[date] else np.where(hit, paid, values)
        values = np.where(hit, paid, holder.before_dividend(date, values))
        values = grid.roll_back(date, values[None], solve)[0]
    return values


def credit(
    option: Option,
    hazard: float,
    time: float,
    thresholds: Sequence[float],
    spots: np.ndarray,
    allowed: np.ndarray,
) -> Found:
    """The CVA without recovery, the expected exposure at `time`, and its chances to exceed each threshold.

    The CVA is the sum over defaults: it earns the hazard rate on the option's value until that is exercised.
    """
    growth = math.exp(option.dynamics.integral(option.dynamics.rate, time))

    def on(grid: PinnedGrid) -> np.ndarray:
        holder, nothing, is_time = _Holder(option, grid), np.zeros(len(grid.nodes)), grid.dates_among([time])

        def solve(step: Step, known: np.ndarray) -> list[np.ndarray]:
            value = holder.step(step, known[0])
            alive = _absorbed(step, grid.nodes, holder.exercised, value - holder.floor)
            defaulting = alive._replace(centre=alive.centre + step.weight * hazard)
            loss = defaulting.solve(known[1] + step.weight * hazard * value, holder.exercised, nothing)
            return [value, loss, *(alive.solve(row, holder.exercised, nothing) for row in known[2:])]

        rows = np.array([nothing, nothing])
        for date in range(len(is_time) - 1, 0, -1):
            held, *claims = rows
            value = holder.at_date(date, held)
            if holder.rights[date]:
                gain = np.where(holder.paid > 0, holder.paid - held, -np.abs(held))
                claims = [grid.switched(claim, nothing, gain) for claim in claims]
            if is_time[date]:
                exact = np.maximum(held, holder.floor) if holder.rights[date] else held
                claims += [
                    growth * value,
                    *(grid.switched(nothing, nothing + growth, exact - each) for each in thresholds),
                ]
            dropped = grid.before_dividend(date, value)
            claims = [grid.before_dividend(date, claim) for claim in claims]
            if holder.american and grid.problem.dividends[date]:
                claims = [grid.switched(claim, nothing, holder.paid - dropped) for claim in claims]
            rows = grid.roll_back(date, np.array([holder.before_dividend(date, value), *claims]), solve)
        return np.array([grid.read(row, spots, holder.smooth())[0] for row in rows[1:]])

    return _refined(on, _grids(option, spots, times=[time]), option, lambda values: allowed[:, None])


def _absorbed(step: Step, nodes: np.ndarray, exercised: np.ndarray, excess: np.ndarray) -> Step:
    """The step for a claim that is 0 on the exercise boundary, which lies between nodes.

    The value's excess over the payoff is a parabola there, and the boundary is its vertex.
    """
    centre = step.centre.copy()
    for cell in np.flatnonzero(exercised[1:] != exercised[:-1]).tolist():
        edge, side = (cell, 1) if exercised[cell] else (cell + 1, -1)
        first, second = edge + side, edge + 2 * side
        if 0 <= second < len(nodes):
            near, far = abs(nodes[first] - nodes[edge]), abs(nodes[second] - nodes[edge])
            bend = (excess[second] / far - excess[first] / near) / (far - near)
            vertex = (
                min(max((near - excess[first] / near / bend) / 2, -near), near * 0.75) if bend > 0 else 0.0
            )
            centre[first] += (step.lower if side > 0 else step.upper)[first] * vertex / (near - vertex)
    return step._replace(centre=centre)


def _grids(
    option: Option, spots: np.ndarray, terms: Barrier | None = None, times: Sequence[float] = ()
) -> Callable[[int], PinnedGrid]:
    """The grid of each level."""
    knots = sorted({strike for *_, strike in option.legs} | ({terms.level} if terms else set()))
    dates = [*(option.rights or ()), *((terms and terms.monitoring) or ()), *times]
    problem = replace(Problem.state(option.dynamics, False, dates, option.dividends), moving=False)
    mesh = Mesh.around(problem, spots)
    # After a date the value bends within the deviation of one period.
    narrow = min(mesh.widths.min(), option.dynamics.deviation() / math.sqrt(len(problem.dates)))
    centres, widths = (
        np.r_[mesh.centres[0], np.log(knots)],
        np.r_[mesh.widths[0], np.full(len(knots), narrow)],
    )
    return partial(PinnedGrid, problem, replace(mesh, centres=centres, widths=widths), knots)


def _refined(
    on: Callable[[PinnedGrid], np.ndarray],
    grids: Callable[[int], PinnedGrid],
    option: Option,
    allowed: Allowed,
) -> Found:
    found = []
    for level in range(_LAST_LEVEL + 1):
        found.append(on(grid := grids(level)))
        if level >= FIRST_LEVEL:
            values, errors = extrapolate(np.array(found[-4:]), option.rights is None)
            if (errors <= allowed(values)).all() or len(grid.problem.dates) * 4 ** (level + 1) > _MOST_WORK:
                break
    return Found(values, errors)
