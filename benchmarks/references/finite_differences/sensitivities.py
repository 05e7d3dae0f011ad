"""Greeks on three grids: the finest gives the values, and their gaps the error."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline

from benchmarks.references.finite_differences.dynamics import Dynamics
from benchmarks.references.finite_differences.problem import Problem
from benchmarks.references.finite_differences.refinement import NODES, STEPS, Estimate, mesh_for
from benchmarks.references.finite_differences.solver import solve

DAY, POINT = 1 / 365, 0.01
_ROUNDING = 1e-13  # of a value, per unit of strike
_UNRESOLVED = 8  # cells from the boundary: on the coarsest grid a spot so near has no two nodes on its side


def greeks(
    model: str,
    params: dict,
    spots: np.ndarray,
    strike: float,
    expiry: float,
    is_call: bool,
    exercise: str | Sequence[float] = "american",
    dividends: Sequence[tuple[float, float]] = (),
    level: int = 4,
) -> dict[str, Estimate]:
    """Delta, gamma, vega, theta and rho in the manual's units, for the arguments of `price`.

    Theta moves every date, and does not use the pricing equation.
    """

    def problem(name: str = "", shift: float = 0.0, passed: float = 0.0) -> Problem:
        moved = {
            key: _moved(term, shift * (key == name), passed, key == "vol") for key, term in params.items()
        }
        rights = exercise if isinstance(exercise, str) else [time - passed for time in exercise]
        paid = [(time - passed, amount / strike) for time, amount in dividends]
        dynamics = Dynamics.read(model, moved, strike, expiry - passed)
        return replace(Problem.state(dynamics, is_call, rights, paid), short_steps_today=True)

    base, moneyness, vol = problem(), spots / strike, "sigma" if model == "cev" else "vol"
    mesh = mesh_for(base, moneyness)
    # On a fixed grid there is no noise but rounding, and larger bumps would move the boundary past a spot.
    by_vol, by_rate, by_time = 1e-5 * np.ravel(params[vol])[-1], 1e-7, 1e-4 * base.dates[1]

    def on_grid(level: int) -> np.ndarray:
        nodes = mesh.nodes(NODES << level)

        def value(moved: Problem) -> CubicSpline:
            return CubicSpline(nodes, solve(moved, nodes, STEPS, level))

        def slope(up: Problem, down: Problem, bump: float) -> np.ndarray:
            return strike * (value(up)(moneyness) - value(down)(moneyness)) / (2 * bump)

        today = value(base)
        return np.array(
            [
                today(moneyness, 1),
                today(moneyness, 2) / strike,
                POINT * slope(problem(vol, by_vol), problem(vol, -by_vol), by_vol),
                DAY * slope(problem(passed=by_time), problem(passed=-by_time), by_time),
                POINT * slope(problem("rate", by_rate), problem("rate", -by_rate), by_rate),
            ]
        )

    coarser, coarse, fine = map(on_grid, range(level - 2, level + 1))
    errors = np.abs(fine - coarse) + np.abs(coarse - coarser) / 4  # two grids may agree by chance
    nodes = mesh.nodes(NODES << level)
    cells = np.searchsorted(nodes[1:-1], moneyness)
    errors[1] += _ROUNDING / np.diff(nodes)[cells] ** 2 / strike
    if base.american:
        ends = np.flatnonzero(np.diff(solve(base, nodes, STEPS, level) <= base.gain(nodes)))
        errors[:, (np.abs(cells[:, None] - ends) < _UNRESOLVED).any(axis=1)] = np.inf
    names = ("delta", "gamma", "vega", "theta", "rho")
    return {name: Estimate(fine[k], errors[k]) for k, name in enumerate(names)}


def _moved(term: float | list, shift: float, passed: float, squared: bool) -> float | list:
    """A number or a curve after a parallel shift, once some time has passed and the forwards have stayed."""
    if not isinstance(term, list):
        return term + shift
    power, first = 1 + squared, term[0][1] + shift
    totals = ((time, time * (value + shift) ** power - passed * first**power) for time, value in term)
    return [(time - passed, (total / (time - passed)) ** (1 / power)) for time, total in totals]
