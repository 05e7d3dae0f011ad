"""Prices on ever finer grids, their Richardson extrapolation, and the error that is left."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from benchmarks.references.finite_differences.dynamics import Dynamics
from benchmarks.references.finite_differences.mesh import Mesh, interpolation
from benchmarks.references.finite_differences.problem import Problem
from benchmarks.references.finite_differences.solver import solve

# Level 0 has this many nodes and steps, and each further level twice as many of both.
NODES, STEPS = 128, 16
FIRST_LEVEL = 3  # The estimate compares three extrapolations, which takes levels 0 to 3.
LAST_LEVEL = 7  # Seconds for a price: past this, it is better to report the error than to go on.
PILOT_LEVEL = 1
NOISE = 2e-9  # Per unit of strike: rounding and the cut-off of the domain, which refinement cannot show.

# Part of an American's error depends on where the boundary falls between nodes, and does not extrapolate.
# Without this share of the correction, the estimate is too low at about one spot in a hundred.
ERRATIC_SHARE = 0.2


class Estimate(NamedTuple):
    """A price for each spot, and an estimate of its absolute error.

    The estimate is usually several times the true error, but it is no bound: next to an exercise boundary
    it can be too low.
    """

    prices: np.ndarray
    errors: np.ndarray


def price(
    model: str,
    params: dict,
    spots: ArrayLike,
    strike: float,
    expiry: float,
    is_call: bool,
    exercise: str | Sequence[float] = "american",
    dividends: Sequence[tuple[float, ...]] = (),
    level: int | None = None,
    tolerance: float = 1e-5,
    lockout: float = 0.0,
) -> Estimate:
    """One option at any number of spots.

    `model` is "bs", "merton" or "cev", and `params` has the names of the model's text, with "yield"
    optional. A vol, rate or yield may be a list of (time, term vol or zero rate), read as DC_CURVE reads it.
    "clock" may give a `Calendar`.

    `exercise` is "american", "european" or a sequence of times, to which expiry is added. `dividends` are
    (time, amount) or (time, amount, share of the spot). On an ex-date only an American can be exercised
    before the drop, and that not until after `lockout`.

    The grid is refined until the error is estimated below `tolerance` per 100 of strike, or LAST_LEVEL is
    reached: look at `errors`. A `level` fixes the finest grid instead; each costs four times the one before.
    """
    if level is not None and level < FIRST_LEVEL:
        raise ValueError(f"level must be at least {FIRST_LEVEL}, got {level}")
    moneyness = np.asarray(spots, dtype=float).ravel() / strike
    if not (strike > 0 and expiry > 0 and np.all(moneyness > 0)):
        raise ValueError(f"spots, strike and expiry must be positive, got {spots!r}, {strike} and {expiry}")
    dynamics = Dynamics.read(model, params, strike, expiry)
    paid = [(time, cash / strike, *share) for time, cash, *share in dividends]
    problem = Problem.state(dynamics, is_call, exercise, paid, lockout)
    mesh = mesh_for(problem, moneyness)

    # The changes from level to level have zeros in the spot, so each spot takes the worst of its neighbours.
    probes = np.outer(np.exp(mesh.widths.min() * np.array([0, -1, 1])), moneyness).ravel()
    found = []
    for finest in range((level or LAST_LEVEL) + 1):
        nodes = mesh.nodes(NODES << finest)
        found.append(interpolation(nodes, probes) @ solve(problem, nodes, STEPS, finest))
        if finest >= FIRST_LEVEL:
            prices, errors = extrapolate(np.array(found[-4:]), problem.american)
            prices, errors = prices[: len(moneyness)], errors.reshape(3, -1).max(axis=0)
            if level is None and 100 * errors.max() <= tolerance:
                break
    prices = np.maximum(prices, problem.gain(moneyness).clip(0) if problem.is_free(1) else 0)
    return Estimate(strike * prices.reshape(np.shape(spots)), strike * errors.reshape(np.shape(spots)))


def mesh_for(problem: Problem, spots: np.ndarray) -> Mesh:
    """The mesh, with more nodes where a coarse solution puts today's exercise boundaries."""
    mesh = Mesh.around(problem, spots)
    if not problem.american:
        return mesh
    nodes = mesh.nodes(NODES << PILOT_LEVEL)
    exercised = (solve(problem, nodes, STEPS, PILOT_LEVEL) <= problem.gain(nodes))[2:-2]
    return Mesh.around(problem, spots, nodes[2:-3][exercised[1:] != exercised[:-1]])


def extrapolate(found: np.ndarray, american: bool) -> tuple[np.ndarray, np.ndarray]:
    """Remove the error of second order.

    Two extrapolations can agree by chance, so the change before the last one counts too, scaled as second
    order would have it.
    """
    corrections = np.diff(found, axis=0) / 3
    extrapolated = found[1:] + corrections
    before, last = np.abs(np.diff(extrapolated, axis=0))
    return extrapolated[-1], last + before / 4 + american * ERRATIC_SHARE * np.abs(corrections[-1]) + NOISE
