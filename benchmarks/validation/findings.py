"""What the check of one random contract finds."""

from collections.abc import Callable
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

UNSURE = 0.5  # of the promise: a reference that may err by more says little


class Finding(NamedTuple):
    """One output of one contract, at one or more spots. Errors are shares of the promise."""

    group: str  # a row of the table
    output: str
    contract: str  # enough to price it again
    ordinary: bool  # if so, it must not be refused
    errors: np.ndarray  # NaN where it was refused
    doubts: np.ndarray  # the reference's own

    @property
    def missed(self) -> np.ndarray:
        return self.errors - self.doubts > 1

    @property
    def refused(self) -> np.ndarray:
        return np.isnan(self.errors)

    @property
    def is_fault(self) -> bool:
        return bool(self.missed.any() or (self.ordinary and self.refused.any()))


def check(family: str, seed: int, number: int) -> list[Finding]:
    """The findings on that contract of a seed's draw."""
    return import_module(f"{__package__}.{family}").check(np.random.default_rng((seed, number)))


def numbers(formula: Callable[..., Any], *arguments: Any) -> np.ndarray:
    """A worksheet function's cells in a row, with NaN for those that failed."""
    cells = np.array(formula(*arguments), object).ravel()
    return np.array([cell if isinstance(cell, float) else np.nan for cell in cells])


def log_uniform(random: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))
