"""Refining a grid until two runs agree."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from xlcheb.arrays import Bools, Floats
from xlcheb.engines.accuracy import broken_promise

Run = TypeVar("Run")


class Accepted(NamedTuple, Generic[Run]):
    """A run, the rows for which it is the last word, and the run before it."""

    run: Run
    rows: Bools
    errors: Floats  # of every row
    coarse: Run


def refined(
    runs: Iterable[Run], errors_of: Callable[[Run, Run], Floats], allowed: Floats | float
) -> Iterator[Accepted[Run]]:
    """Each row keeps the first run that is good enough for it, whatever the other rows need.

    `runs` grow finer and are made as they are needed. `errors_of(coarse, fine)` estimates those of the finer.
    The last run takes the rows that are left, unless an induction breaks down: those rows then get none.
    """
    waiting, last = np.array(True), None
    with suppress(ArithmeticError):
        for coarse, fine in pairwise(runs):
            errors = errors_of(coarse, fine)
            good = waiting & (errors <= allowed)
            if good.any():
                yield Accepted(fine, good, errors, coarse)
            if not (waiting := waiting & ~good).any():
                return
            last = Accepted(fine, waiting, errors, coarse)
        if last:
            yield last


def first_accurate(runs: Iterable[Run], error_of: Callable[[Run, Run], float], allowed: float) -> Run:
    """`refined` for one option. It raises if no run is good enough."""
    found = next(refined(runs, lambda *pair: np.array([error_of(*pair)]), allowed), None)
    if found is None or not found.errors[0] <= allowed:
        raise broken_promise(found.errors[0] if found else np.inf, allowed)
    return found.run
