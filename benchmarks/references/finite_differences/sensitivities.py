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
_CURVATURE = np.array([35, -104, 114, -56, 11]) / 12  # from one side, as a lower vol may mean exercise
_UNRESOLVED = 8  # cells from the boundary: on the coarsest grid a spot so near has no two nodes on its side


def greeks(
    model: str,
    params: dict,
    spots: np.ndarray,
    strike: float,
    expiry: float,
    is_call: bool,
    exercise: str | Sequence[float] = "american",
    dividends: Sequence[tuple[float, ...]] = (),
    level: int = 4,
    higher: bool = False,
) -> dict[str, Estimate]:
    """Delta, gamma, vega, theta and rho in the manual's units, for the arguments of `price`.

    `higher` adds vanna, volga, charm and phi. Theta moves every date, and does not use the pricing equation.
    """

    def problem(name: str = "", shift: float = 0.0, passed: float = 0.0) -> Problem:
        moved = params | {name: _moved(params.get(name, 0.0), shift)} if name else params
        rights = exercise if isinstance(exercise, str) else [time - passed for time in exercise]
        paid = [(time - passed, cash / strike, *share) for time, cash, *share in dividends]
        dynamics = Dynamics.read(model, moved, strike, expiry).later(passed)
        return replace(Problem.state(dynamics, is_call, rights, paid), short_steps_today=True)

    base, moneyness, vol = problem(), spots / strike, "sigma" if model == "cev" else "vol"
    mesh = mesh_for(base, moneyness)
    # On a fixed grid there is no noise but rounding, and larger bumps would move the boundary past a spot.
    by_vol, by_rate, by_time = 1e-5 * np.ravel(params[vol])[-1], 1e-7, 1e-4 * base.dates[1]

    def on_grid(level: int) -> np.ndarray:
        nodes = mesh.nodes(NODES << level)

        def value(moved: Problem) -> CubicSpline:
            return CubicSpline(nodes, solve(moved, nodes, STEPS, level))

        def slopes(up: Problem, down: Problem, bump: float) -> np.ndarray:
            """Of the price, and of delta."""
            change = CubicSpline(nodes, (solve(up, nodes, STEPS, level) - solve(down, nodes, STEPS, level)))
            return np.array([strike * change(moneyness), change(moneyness, 1)]) / (2 * bump)

        today = value(base)
        vega, vanna = POINT * slopes(problem(vol, by_vol), problem(vol, -by_vol), by_vol)
        theta, charm = DAY * slopes(problem(passed=by_time), problem(passed=-by_time), by_time)
        rho, _ = POINT * slopes(problem("rate", by_rate), problem("rate", -by_rate), by_rate)
        found = [today(moneyness, 1), today(moneyness, 2) / strike, vega, theta, rho]
        if not higher:
            return np.array(found)
        phi, _ = POINT * slopes(problem("yield", by_rate), problem("yield", -by_rate), by_rate)
        step = 4e3 * by_vol / 2 ** (level / 2)  # wide enough that the boundary crosses many nodes
        prices = [today(moneyness), *(value(problem(vol, k * step))(moneyness) for k in range(1, 5))]
        volga = strike * (POINT / step) ** 2 * _CURVATURE @ prices
        is_exercised = base.american & (np.abs(prices[0] - base.gain(moneyness)) < _ROUNDING)
        return np.array([*found, vanna, np.where(is_exercised, 0.0, volga), charm, phi])

    coarser, coarse, fine = map(on_grid, range(level - 2, level + 1))
    errors = np.abs(fine - coarse) + np.abs(coarse - coarser) / 4  # two grids may agree by chance
    nodes = mesh.nodes(NODES << level)
    cells = np.searchsorted(nodes[1:-1], moneyness)
    errors[1] += _ROUNDING / np.diff(nodes)[cells] ** 2 / strike
    if base.american:
        ends = np.flatnonzero(np.diff(solve(base, nodes, STEPS, level) <= base.gain(nodes)))
        errors[:, (np.abs(cells[:, None] - ends) < _UNRESOLVED).any(axis=1)] = np.inf
    names = "delta", "gamma", "vega", "theta", "rho", "vanna", "volga", "charm", "phi"
    return {name: Estimate(*found) for name, *found in zip(names, fine, errors, strict=False)}


def _moved(term: float | list, shift: float) -> float | list:
    """A number or a curve after a parallel shift."""
    return [(time, value + shift) for time, value in term] if isinstance(term, list) else term + shift
