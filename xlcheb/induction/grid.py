"""The dynamic program on a fixed tensor grid: Algorithms 1 and 2 of Glau, Mahlstedt and Pötz.

    V_n = terminal,        V_u(x_k) = rule(u, Σ_j Γ_kj(u) c_j(u + 1) + tail_k(u)),   u = n − 1, …, 0.

Dates are counted, not timed. The rule is the paper's f(g(t_u, ·), ·), discounting included. Axes after the
grid's own hold several value functions, which advance as the columns of one matrix product.
"""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass

from xlcheb.arrays import Floats
from xlcheb.chebyshev.tensor import Grid, Polynomial
from xlcheb.errors import RangeError
from xlcheb.induction.loop import induct

MEMORY_BYTES = 2 * 10**9  # the most that one problem may ask for
WORKING_COPIES = 5  # of a value function in one step: coefficients, Γc, the rule's result and scratch

# Γ[node, polynomial], both in the C order of the grid; or a factor for each axis, Γ being their Kronecker
# product, which is never formed.
MomentMatrix = Floats | tuple[Floats, ...]


@dataclass(frozen=True, eq=False)
class GridProgram:
    """Values at the nodes have shape `grid.shape` + batch. Each callable takes the date u being solved."""

    grid: Grid
    steps: int
    moments: MomentMatrix | Callable[[int], MomentMatrix]  # stationary, or for the step from u to u + 1
    terminal: Floats
    rule: Callable[[int, Floats], Floats]  # (u, E[V_u+1] at the nodes) → V_u at the nodes
    tail: Floats | Callable[[int], Floats] | None = None  # E[V_u+1; outside the box], broadcast to the values


@dataclass(frozen=True, eq=False)
class GridSolution:
    """The dates that were kept. `continuation` is E[V_u+1], which is smooth where V_u has a kink."""

    value: dict[int, Polynomial]
    continuation: dict[int, Polynomial]


@dataclass(frozen=True, eq=False)
class _State:
    date: int
    coefficients: Floats


def run(program: GridProgram, keep: Collection[int] | None = None) -> GridSolution:
    """The value function at the dates in `keep`, or at all of 0 … steps."""
    grid = program.grid
    kept = range(program.steps + 1) if keep is None else frozenset(keep)
    require_memory(
        program.terminal.size * (2 * len(kept) + WORKING_COPIES),
        f"Keeping {len(kept)} dates of {program.terminal.size} values",
        "keep fewer dates, or lower the degree",
    )
    solution = GridSolution({}, {})

    def reach(date: int, values: Floats) -> _State:
        state = _State(date, grid.coefficients(values))
        if date in kept:
            solution.value[date] = Polynomial(grid, state.coefficients)
        return state

    def decide(program: GridProgram, state: _State, continuation: Floats) -> _State:
        date = state.date - 1
        if date in kept:
            solution.continuation[date] = grid.interpolate(continuation)
        return reach(date, program.rule(date, continuation))

    induct(program, reach(program.steps, program.terminal), _unfinished, _expect, decide)
    return solution


def apply(moments: MomentMatrix, coefficients: Floats) -> Floats:
    """Γc. With factors it costs N^(D+1) for each column, where the dense matrix costs N^(2D)."""
    shape = coefficients.shape
    if not isinstance(moments, tuple):
        return (moments @ coefficients.reshape(moments.shape[1], -1)).reshape(shape)
    for i, factor in enumerate(moments):
        before, after = math.prod(shape[:i]), math.prod(shape[i + 1 :])
        if after == 1:  # one matrix product, where the general form would make many with a vector
            coefficients = coefficients.reshape(before, shape[i]) @ factor.T
        else:
            coefficients = factor @ coefficients.reshape(before, shape[i], after)
    return coefficients.reshape(shape)


def require_memory(numbers: int, what: str, remedy: str) -> None:
    """Refuse, before they are allocated, more floats than fit the limit."""
    if 8 * numbers > MEMORY_BYTES:
        need, limit = 8 * numbers / 1e9, MEMORY_BYTES / 1e9
        raise RangeError(f"{what} would need {need:.3g} GB, over the limit of {limit:g} GB: {remedy}.")


def _unfinished(program: GridProgram, state: _State) -> bool:
    return state.date > 0


def _expect(program: GridProgram, state: _State) -> Floats:
    date, moments, tail = state.date - 1, program.moments, program.tail
    expectation = apply(moments(date) if callable(moments) else moments, state.coefficients)
    if tail is not None:
        expectation += tail(date) if callable(tail) else tail
    return expectation
