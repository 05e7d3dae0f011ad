"""The dynamic program for one spot, on axes that close in on it as today nears.

Paths that start from the spot have spread by only √t at time t. So the same count of nodes resolves finer
detail, which is what a gamma next to the exercise boundary needs. Functions are held as values at the nodes:
Γ and the transform to coefficients are then one matrix.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.chebyshev.stretched import Stretched
from xlcheb.induction.grid import apply
from xlcheb.induction.loop import induct

KEPT_MATRICES = 6  # business days have four lengths of step, and uneven dates must not pile up


@dataclass(frozen=True, eq=False)
class ZoomProgram:
    """Date 0 is today. Values have `dimension` axes of nodes, all alike, and then any columns."""

    steps: Floats  # from each date to the next
    axes: Sequence[Stretched]  # for each date
    dimension: int
    expectation: Callable[[Stretched, float], Floats]  # the matrix of a step of this length, for one axis
    rule: Callable[[int, Floats], Floats]  # (u, E[V_u+1]) → V_u, for each date between today and the last


class _State(NamedTuple):
    date: int
    values: Floats


def horizons(steps: Floats, ratio: float) -> list[float]:
    """For each date, the time that its axis must serve: the last date's, divided by a power of `ratio`."""
    times = np.cumsum(steps)
    powers = np.floor(np.log(times[-1] / times) / np.log(ratio) + 1e-9)
    return [float(f"{times[-1] / ratio**power:.12g}") for power in (powers[0], *powers)]


def expected_today(program: ZoomProgram, terminal: Floats) -> Floats:
    """E[V_1] at today's nodes."""
    matrix = lru_cache(KEPT_MATRICES)(program.expectation)

    def expect(program: ZoomProgram, state: _State) -> Floats:
        earlier, later = program.axes[state.date - 1], program.axes[state.date]
        factor = matrix(later, program.steps[state.date - 1])
        if earlier != later:
            factor = later.interpolation(earlier.nodes) @ factor
        return apply((factor,) * program.dimension, state.values)

    def decide(program: ZoomProgram, state: _State, expected: Floats) -> _State:
        date = state.date - 1
        return _State(date, program.rule(date, expected) if date else expected)

    last = _State(len(program.steps), terminal)
    return induct(program, last, lambda _, state: state.date > 0, expect, decide).values
