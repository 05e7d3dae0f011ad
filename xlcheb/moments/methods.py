"""The methods to Γ, behind one function. A new method is a file here and an entry in `METHODS`."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from xlcheb import cache
from xlcheb.arrays import Floats
from xlcheb.errors import InputError, RangeError
from xlcheb.models.process import Process
from xlcheb.moments import density, fourier, montecarlo, pde, truncated
from xlcheb.moments.step import ABOVE, BELOW, BELOW_LEVEL, Moments, Step
from xlcheb.reading.words import listed, shown

__all__ = ["METHODS", "Moments", "check_degree", "choose", "moments", "supplied"]

DEFAULT_PATHS = 80_000  # the most that the paper uses
DEFAULT_SEED = 0
MOST_BYTES = 2 * 10**9
_COPIES = 4  # of Γ at the peak: the table, its cache record, the induction's own, and room for work arrays
MOST_DEGREE = math.isqrt(MOST_BYTES // (8 * _COPIES)) // 100 * 100


class Method(NamedTuple):
    suits: Callable[[Process], bool]
    table: Callable[[Process, Step], Floats]


METHODS = {  # the first that suits a process is its default
    "density": Method(density.suits, density.table),
    "fourier": Method(fourier.suits, fourier.table),
    "truncated": Method(truncated.suits, truncated.table),
    "pde": Method(pde.suits, pde.table),
    "montecarlo": Method(montecarlo.suits, montecarlo.table),
}


def supplied(process: Process) -> list[str]:
    """The methods that this process can supply."""
    return [name for name, method in METHODS.items() if method.suits(process)]


def choose(process: Process, method: str | None) -> str:
    """`method` if the process can supply it, and its default for None."""
    possible = supplied(process)
    if not possible:
        raise InputError(
            "the model describes no step; give a density, a characteristic function, a simulator, "
            "or drift and diffusion"
        )
    if method is not None and method not in possible:
        raise InputError(f"this model cannot supply moments={shown(method)}; use {listed(possible)}")
    return method or possible[0]


def check_degree(degree: float, name: str = "degree") -> None:
    """Refuses a Γ that is too large, before anything of that size exists."""
    if degree > MOST_DEGREE:
        raise RangeError(f"{name}={degree:.12g} would need more than 2 GB; use at most {MOST_DEGREE}")


def moments(
    process: Process,
    method: str | None,
    lo: float,
    hi: float,
    degree: int,
    t: float,
    dt: float,
    paths: int | None = None,
    seed: int | None = None,
) -> Moments:
    """Γ and the tails' moments for the step from t to t + dt. `paths` and `seed` are for `montecarlo`."""
    method = choose(process, method)
    check_degree(degree)
    if not (math.isfinite(hi - lo) and process.floor <= lo < hi):
        raise RangeError(f"the domain must be finite, with {process.floor} <= lo < hi, got [{lo}, {hi}]")
    if not (degree >= 1 and 0 < dt < math.inf):
        raise RangeError(f"degree and dt must be above 0, got {degree} and {dt}")
    draws = (0, 0)
    if method == "montecarlo":
        draws = (DEFAULT_PATHS if paths is None else int(paths), DEFAULT_SEED if seed is None else int(seed))
        if draws[0] < 1 or draws[1] < 0:
            raise RangeError(f"paths must be above 0 and seed not negative, got {paths} and {seed}")
    step = Step(float(lo), float(hi), int(degree), 0.0 if process.stationary else float(t), float(dt), *draws)

    def compute() -> Floats:
        table = METHODS[method].table(process, step)
        if not np.isfinite(table).all():
            raise RangeError(
                f"moments={method} gave numbers that are not finite; check the model on the domain"
            )
        return table

    if process.key is None:
        table = compute()
    else:
        table = cache.fetch("moments", (process.key, method, *step), compute)
    return Moments(table[:, :BELOW], table[:, BELOW], table[:, BELOW_LEVEL], table[:, ABOVE])
