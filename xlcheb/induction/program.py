"""A one-factor dynamic program as the kernels read it. Time runs backwards: τ is the time to expiry."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from xlcheb.arrays import Floats, Ints
from xlcheb.chebyshev.pieces import Pieces
from xlcheb.compiled import kernel
from xlcheb.models.law import Law
from xlcheb.moments.panels import PanelMoments

# An interval of time with one law, and what happens at its earlier end.
INTERVAL = np.dtype(
    [
        ("end", "f8"),
        ("vol", "f8"),
        ("rate", "f8"),
        ("dividend_yield", "f8"),
        ("dividend", "f8"),
        ("share", "f8"),
        ("jump", "f8"),
        ("exercise", "i8"),
        ("payoff", "i8"),  # which of the program's payoffs is in force
        ("monitored", "i8"),  # which one's knocked-out pieces are imposed at the end, or NOT_MONITORED
    ]
)
NOT_MONITORED = -1


class Program(NamedTuple):
    """Spots and amounts are in units of the strike."""

    law: Law  # its vol and rates are those of the interval in hand
    intervals: NDArray[Any]  # by rising τ; the last may end at ∞
    payoffs: Pieces  # what stopping pays: by choice on exercised pieces, by force on knocked-out ones
    payoff_starts: Ints  # where each payoff's pieces begin
    american: bool
    least_carry: float  # above 0 if kinks or barriers make continuous stopping matter even without interest
    moments: PanelMoments
    tolerance: float  # the error that one step may add
    dates: Floats  # the τ to step through; if there are none, steps follow from the tolerance


class Stepping(NamedTuple):
    tau: float
    interval: int
    previous: float  # the length of the last step
    next_step: float  # and of the next, as the last one's error suggests; 0 to start small


class Goal(NamedTuple):
    stop: float  # the τ at which the value is wanted
    landing: bool  # whether to go all the way there, or halt one step before
    taken: list[float]  # the τ passed so far


class State(NamedTuple):
    value: Pieces
    stepping: Stepping
    goal: Goal


@kernel
def law_of(program: Program, state: State) -> Law:
    law, interval = program.law, program.intervals[state.stepping.interval]
    return Law(
        interval.vol,
        interval.rate,
        interval.dividend_yield,
        law.power,
        law.intensity,
        law.jump_mean,
        law.jump_vol,
    )


@kernel
def payoff_at(program: Program, index: int) -> Pieces:
    return program.payoffs[program.payoff_starts[index] : program.payoff_starts[index + 1]]


@kernel
def payoff_of(program: Program, state: State) -> Pieces:
    return payoff_at(program, program.intervals[state.stepping.interval].payoff)


@kernel
def is_continuous(program: Program) -> bool:
    """Whether the option can stop between dates."""
    return program.american or program.least_carry > 0
