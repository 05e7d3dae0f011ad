"""The pricing equation, solved backwards on one grid.

Differences are taken in the spot itself, so that they are exact wherever the value is affine. Time steps are
BDF2, which damps the kinks that exercise leaves, and start small after each date.
"""

import math

import numba
import numpy as np

from benchmarks.references.finite_differences.jumps import Jumps
from benchmarks.references.finite_differences.mesh import interpolation
from benchmarks.references.finite_differences.problem import Problem

STEPS_PER_JUMP = 2  # At level 0. The jump term is explicit, and stable only for λ·Δt below about 2/3.


def solve(problem: Problem, nodes: np.ndarray, steps: int, level: int) -> np.ndarray:
    """Today's values at `nodes`, with about `steps` × 2^`level` steps when there is only one date."""
    dynamics = problem.dynamics
    jumps = Jumps(dynamics, nodes) if dynamics.intensity > 0 else None
    values = np.zeros(len(nodes))
    for date in range(len(problem.dates) - 1, 0, -1):
        values = _cross(problem, date, nodes * problem.growth(problem.dates[date]), values)
        if variance := problem.events[date]:
            count = math.ceil(steps * math.sqrt(variance) / dynamics.deviation()) << level
            values = _before_event(nodes, values, variance, count)
        if problem.is_free(date) and (problem.dividends[date] or problem.shares[date]):
            values = _larger(values, problem.gain(nodes * problem.growth(problem.dates[date])))
        length = problem.dates[date] - problem.dates[date - 1]
        count = steps * math.sqrt(length / dynamics.expiry) + STEPS_PER_JUMP * dynamics.intensity * length
        values = _roll_back(problem, date, nodes, values, math.ceil(count) << level, jumps)
    return values


def _cross(problem: Problem, date: int, spots: np.ndarray, values: np.ndarray) -> np.ndarray:
    """From the values just after a date to those just before its dividend."""
    dividend, kept = problem.dividends[date], spots * (1 - problem.shares[date])
    dropped = np.maximum(kept - dividend, 0)
    if dividend or problem.shares[date]:
        values = interpolation(spots, dropped) @ values
    if problem.exercisable[date]:
        values = _larger(values, problem.gain(dropped))
    if kept[1] < dividend < kept[-1]:  # The floor at zero is a kink too.
        cell = int(np.searchsorted(kept, dividend, side="right")) - 1
        beyond = dropped[cell + 1] / (kept[cell + 1] - kept[cell])
        _average_kink(values, cell, 1 - beyond, (values[cell + 1] - values[0]) / beyond)
    return values


def _before_event(nodes: np.ndarray, values: np.ndarray, variance: float, count: int) -> np.ndarray:
    """A lognormal jump is a diffusion with no drift, no interest and no exercise."""
    stencil, earlier = _stencil(nodes, 2.0), values
    for weight, ratio in _steps(variance * np.linspace(0, 1, count + 1) ** 2):
        known = values + ratio**2 / (1 + 2 * ratio) * (values - earlier)
        earlier, values = values, _implicit_step(stencil, weight, 0.0, 0.0, known, None, True)
    return values


def _steps(elapsed: np.ndarray) -> list[tuple[float, float]]:
    """Each step's weight in BDF2, and its ratio to the one before. A ratio of 0 makes it implicit Euler."""
    steps = np.diff(elapsed)
    ratios = np.r_[0, steps[1:] / steps[:-1]]
    return list(zip((steps * (1 + ratios) / (1 + 2 * ratios)).tolist(), ratios.tolist(), strict=True))


def _larger(held: np.ndarray, gain: np.ndarray) -> np.ndarray:
    values, excess = np.maximum(held, gain), held - gain
    for cell in (1 + np.flatnonzero(np.diff(excess[1:] > 0))).tolist():
        change = excess[cell] - excess[cell + 1]
        _average_kink(values, cell, excess[cell] / change, abs(change))
    return values


def _average_kink(values: np.ndarray, cell: int, position: float, bend: float) -> None:
    """Give the node next to a kink its mean value, so that the error does not depend on `position` in the
    cell. `bend` is the change of slope times the cell's width."""
    values[cell + (position > 0.5)] += bend * (position - 0.5) ** 2 / 2


def _roll_back(
    problem: Problem, date: int, nodes: np.ndarray, values: np.ndarray, count: int, jumps: Jumps | None
) -> np.ndarray:
    """From just before a date to just after the one before it."""
    dynamics = problem.dynamics
    start, end = problem.dates[date - 1 : date + 1]
    piece = np.searchsorted(dynamics.times[1:-1], (start + end) / 2)
    rate, variance = dynamics.rate[piece], dynamics.variance[piece]
    drift = 0.0 if problem.moving else dynamics.drift[piece]
    stencil = _stencil(nodes, dynamics.beta)

    even = np.linspace(0, 1, count + 1)
    elapsed = (end - start) * (
        np.sin(even * np.pi / 2) if date == 1 and problem.short_steps_today else even
    ) ** 2
    growths = problem.growth(end - elapsed[1:])
    earlier = values
    # On a closed day the drift carries the spot over few cells, and added diffusion would be the larger
    # error.
    is_free, upwind = problem.is_free(date), bool(variance > dynamics.variance.max() / 10)
    for (weight, ratio), growth in zip(_steps(elapsed), growths.tolist(), strict=True):
        change = values - earlier
        known = values + ratio**2 / (1 + 2 * ratio) * change
        if jumps:
            known += weight * jumps(values + ratio * change)
        floor = problem.gain(growth * nodes) if is_free else None
        spread = weight * variance * growth ** (dynamics.beta - 2)
        earlier, values = (
            values,
            _implicit_step(stencil, spread, weight * drift, weight * rate, known, floor, upwind),
        )
    return values


def _stencil(nodes: np.ndarray, beta: float) -> np.ndarray:
    """The weights of each node's lower and upper neighbour in ½ S^β V″, and then in S V′."""
    below, above, inner = np.diff(nodes)[:-1], np.diff(nodes)[1:], nodes[1:-1]
    weights = [inner**beta / below, inner**beta / above, -inner * above / below, inner * below / above]
    stencil = np.pad(np.array(weights) / (below + above), [(0, 0), (1, 1)])
    return np.vstack([stencil, np.r_[0, below / above, 0]])


@numba.njit(cache=True, error_model="numpy", fastmath={"contract"})
def _implicit_step(
    stencil: np.ndarray,
    spread: float,
    drift: float,
    rate: float,
    known: np.ndarray,
    floor: np.ndarray | None,
    upwind: bool,
) -> np.ndarray:
    """Solve min((1 − L) V − known, V − floor) = 0, where L's coefficients include the step's length.

    Brennan and Schwartz's elimination is exact on one side of an interval of exercise and too low on the
    other. So the larger of the two directions is exact, for one boundary or two.
    """
    n = len(known)
    lower, upper, centre = np.empty(n), np.empty(n), np.empty(n)
    for i in range(n):
        down = spread * stencil[0, i] + drift * stencil[2, i]
        up = spread * stencil[1, i] + drift * stencil[3, i]
        # Where the drift outruns the mesh, just enough diffusion is added to keep both weights positive.
        extra = upwind * max(0.0, -down * stencil[4, i], -up)
        lower[i], upper[i] = down + extra / max(stencil[4, i], 1e-300), up + extra
        centre[i] = 1 + rate + lower[i] + upper[i]
    centre[-1] -= drift  # At the top the value is taken as proportional to the spot.

    # Elimination leaves V[i] = base[i] + link[i] · V[next], upwards in row 0 and downwards in row 1.
    base, link = np.empty((2, n)), np.empty((2, n))
    rising_base = rising_link = falling_base = falling_link = 0.0
    for i in range(n):
        j = n - 1 - i
        rising = 1 / (centre[i] - lower[i] * rising_link)
        falling = 1 / (centre[j] - upper[j] * falling_link)
        # 1e-200 keeps values far out of the money from becoming subnormal, which is slow.
        base[0, i] = rising_base = (known[i] + 1e-200 + lower[i] * rising_base) * rising
        base[1, j] = falling_base = (known[j] + 1e-200 + upper[j] * falling_base) * falling
        link[0, i] = rising_link = upper[i] * rising
        link[1, j] = falling_link = lower[j] * falling

    from_top = from_zero = 0.0
    for i in range(n):
        j = n - 1 - i
        from_top = base[0, j] + link[0, j] * from_top
        from_zero = base[1, i] + link[1, i] * from_zero
        if floor is not None:
            from_top, from_zero = max(from_top, floor[j]), max(from_zero, floor[i])
        base[0, j], base[1, i] = from_top, from_zero
    return np.maximum(base[0], base[1])
