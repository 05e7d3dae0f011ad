"""A user's dynamic program, checked and restated for the induction on a fixed grid."""

import inspect
import math
from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import ArrayLike

from xlcheb.arrays import Floats
from xlcheb.chebyshev.tensor import Grid, Polynomial
from xlcheb.dynamic.checks import finite, returned
from xlcheb.dynamic.solution import Solution, ValueFunction
from xlcheb.dynamic.transitions import StepLaw, Transitions
from xlcheb.errors import InputError, RangeError
from xlcheb.induction import grid as induction

# Leaving the box then costs a millionth of the value outside it: 1e-4 for a put with a strike of 100.
ESCAPE = 1e-6


def solve(
    model: StepLaw | Callable[[float], StepLaw],
    grid: Grid,
    dates: ArrayLike,
    payoff: Callable[..., ArrayLike],
    rule: Callable[[Floats, Floats], ArrayLike] = np.maximum,
    *,
    rate: float = 0.0,
    outside: float | None = None,
    tail: Callable[..., ArrayLike] | None = None,
    escape: float = ESCAPE,
    keep: Iterable[int] | None = None,
) -> Solution:
    """Solve V(T, x) = payoff(T, x), V(t, x) = rule(payoff(t, x), e^(−rate (t′ − t)) E[V(t′, X′) | X = x]).

    `model` is one model, a list of independent one-dimensional ones, or a function that gives either for the
    step that starts at t. `payoff(t, *x)` takes an array for each axis; axes that it appends hold further
    programs. The rule applies at every date but the last, the first included.

    Outside the box, V is the constant `outside`, or `tail(t, t′, *x)` gives E[V(t′, X′); X′ outside]. With
    neither, V is 0 there, and the result refuses any point from which paths leave the box with a probability
    over `escape`. `keep` lists the positions in `dates` to return, by default all.
    """
    if not isinstance(grid, Grid):
        raise InputError(f"grid is {grid!r}: give a Grid(lower, upper, degree).")
    times, rate = _dates(dates), finite("rate", rate)
    steps, kept = len(times) - 1, _kept(keep, len(times))
    if outside is not None and tail is not None:
        raise InputError(f"outside is {outside!r} and tail is given too: give one of them.")
    level = 0.0 if outside is None else finite("outside", outside)
    if not 0 < finite("escape", escape) <= 1:
        raise RangeError(f"escape is {escape!r}: give a probability above 0.")
    tolerance = escape if outside is None and tail is None else math.inf
    numbers = grid.size * (grid.dimension + 2 * (2 * len(kept) + induction.WORKING_COPIES))
    induction.require_memory(numbers, f"{len(kept)} dates of degree {grid.degree}", "lower it, or keep fewer")

    if callable(model) and not _takes_a_date(model):
        raise InputError(
            f"model is {model!r}: wrap a function that describes a step in Density, CharacteristicFunction "
            "or Simulator. A bare function takes the date and returns a model."
        )

    nodes = grid.nodes()
    for x in nodes:
        x.flags.writeable = False  # A payoff that works in place would move the nodes of the next date.
    final = np.asarray(payoff(times[-1], *nodes))
    shape = grid.shape + final.shape[grid.dimension :]
    discounts = np.exp(-rate * np.diff(times))
    moments = Transitions(model, grid, times)

    # The induction's last column is the probability of staying in the box: 1 at the end, and 0 outside.
    def columns(values: Floats, survival: ArrayLike) -> Floats:
        last = np.broadcast_to(survival, grid.shape)[..., None]
        return np.concatenate([values.reshape(*grid.shape, -1), last], axis=-1)

    def decide(u: int, expectation: Floats) -> Floats:
        reward = returned("payoff", payoff(times[u], *nodes), shape)
        continuation = discounts[u] * expectation[..., :-1].reshape(shape)
        return columns(returned("rule", rule(reward, continuation), shape), expectation[..., -1])

    def beyond(u: int) -> Floats:
        if tail is not None:
            return columns(returned("tail", tail(times[u], times[u + 1], *nodes), shape), 0.0)
        leaving = 1 - induction.apply(moments(u), grid.coefficients(np.ones(grid.shape)))
        return columns(np.repeat(level * leaving, math.prod(shape) // grid.size), 0.0)

    def split(polynomial: Polynomial, discount: float = 1.0) -> ValueFunction:
        c = polynomial.coefficients
        c[..., :-1] *= discount
        return ValueFunction(grid, c[..., :-1].reshape(shape), Polynomial(grid, c[..., -1]), tolerance)

    terminal = columns(returned("payoff", final, shape), 1.0)
    needs_tail = tail is not None or level != 0
    program = induction.GridProgram(grid, steps, moments, terminal, decide, beyond if needs_tail else None)
    solved = induction.run(program, kept)
    return Solution(
        np.array(times),
        {u: split(p) for u, p in sorted(solved.value.items())},
        {u: split(p, discounts[u]) for u, p in sorted(solved.continuation.items())},
    )


def _dates(dates: ArrayLike) -> list[float]:
    times = np.asarray(dates)
    if times.dtype.kind not in "iuf" or times.ndim != 1 or len(times) < 2:
        raise InputError(f"dates is {dates!r}: give a list of two or more times, as numbers.")
    times = times.astype(float)
    if not (np.isfinite(times).all() and (np.diff(times) > 0).all()):
        raise RangeError(f"dates is {dates!r}: give finite times, each later than the one before.")
    return times.tolist()


def _kept(keep: Iterable[int] | None, count: int) -> list[int]:
    if keep is None:
        return list(range(count))
    kept = list(keep) if isinstance(keep, Iterable) else []
    if not kept or not all(isinstance(u, int | np.integer) and 0 <= u < count for u in kept):
        raise RangeError(f"keep is {keep!r}: give a list of positions in dates, from 0 to {count - 1}.")
    return sorted(set(map(int, kept)))


def _takes_a_date(function: Callable) -> bool:
    try:
        inspect.signature(function).bind(0.0)
    except TypeError:
        return False
    return True
