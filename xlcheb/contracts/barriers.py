"""Knock-out and knock-in puts and calls."""

from dataclasses import dataclass
from typing import Any

from xlcheb.contracts.base import Contract
from xlcheb.contracts.exercise import Exercise
from xlcheb.errors import RangeError

BARRIER_STYLES = ("up-out", "up-in", "down-out", "down-in")


@dataclass(frozen=True, eq=False)
class Barrier(Contract):
    """A knock-out pays its rebate when hit, and a knock-in at expiry if it never was.

    A spot at or beyond a continuous barrier has hit it. Beyond a discrete one it has until the first date to
    come back.
    """

    style: Any  # one of BARRIER_STYLES
    barrier: Any
    rebate: Any
    monitoring: Exercise  # continuous if American

    title = "a barrier"
    takes_surface = False

    def check(self, strike: float) -> None:
        if not 1e-12 < self.barrier / strike < 1e12:
            raise RangeError(f"barrier must be a spot level above 0, got {self.barrier:.12g}")
        if not 0 <= self.rebate < 1e6 * strike:
            raise RangeError(f"rebate must be a cash amount of at least 0, got {self.rebate:.12g}")
