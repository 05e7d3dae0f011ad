"""Where an induction stands, and the rules that make its value function a polynomial again."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from xlcheb.arrays import Floats
from xlcheb.chebyshev.pieces import Pieces
from xlcheb.compiled import kernel
from xlcheb.engines.lognormal.arcs import Arcs, as_span
from xlcheb.engines.lognormal.history import with_premium
from xlcheb.engines.lognormal.span import Scratch, Span, expectation, lengthened
from xlcheb.induction.exercise import exercise
from xlcheb.moments.panels import PanelMoments

STATE = np.dtype(
    [
        ("span", "f8", (3,)),
        ("arcs", "i8"),  # since the span began
        ("edge", "f8"),  # of the exercise region; NaN if there is none
        ("pace", "f8"),  # at which it last grew
        ("variance", "f8"),  # a year, along the last arc
        ("error", "f8"),  # of a price; infinite if the induction has given up
        ("path", "f8"),  # a checksum of the choices made, which a bump must leave as they are
        ("fineness", "f8"),
        ("deviation", "f8"),  # to expiry
        ("deepest", "f8"),  # the least side · log S that is served
        ("continuous", "i8"),  # whether there is exercise between ex-dates
        ("unsure", "f8"),  # if today has a region that no arc follows: the deviation since it was born
    ]
)
State = Any
NOISE = 5.0  # tolerances: a smaller gain from exercise is forgone
# In tolerances. A polynomial's error swings about 0, and the next expectation evens it out.
_PROJECTION_ERROR = 0.1
_QUIET = 7e-3  # a clock's pace


class Terms(NamedTuple):
    vol: float
    rate: float
    dividend_yield: float
    strike: float
    expiry: float
    side: float
    american: bool
    tolerance: float  # of the polynomials
    fineness: float  # it multiplies the count of arcs, and the error falls with its fourth power


class Stage(NamedTuple):
    """Some time with one set of forwards."""

    forwards: Span
    start: float  # in years from today
    length: float
    pace: float  # of the clock


class Workspace(NamedTuple):
    moments: PanelMoments
    scratch: Scratch
    state: NDArray[Any]  # one STATE
    arcs: Arcs
    history: Floats
    payoffs: Pieces  # a put's two pieces, and a call's


@kernel
def payoff_of(terms: Terms, work: Workspace) -> Pieces:
    return work.payoffs[:2] if terms.side > 0 else work.payoffs[2:]


@kernel
def carries(span: Span, side: float) -> tuple[float, float]:
    """What exercise earns, and what it forgoes: interest and yield for a put, and the reverse for a call."""
    return (span.interest, span.paid) if side > 0 else (span.paid, span.interest)


@kernel
def is_quiet(stage: Stage) -> bool:
    return stage.pace < _QUIET


@kernel
def start_span(state: State) -> None:
    state.span[0], state.span[1], state.span[2], state.arcs = 0.0, 0.0, 0.0, 0


@kernel
def wait(state: State, forwards: Span, time: float) -> None:
    state.span[0], state.span[1], state.span[2] = lengthened(as_span(state.span), forwards, time)


@kernel
def projected(value: Pieces, terms: Terms, work: Workspace) -> Pieces:
    """The value function as polynomials again, from which a new span starts."""
    state = work.state[0]
    span = as_span(state.span)
    value = expectation(value, span, work.moments, terms.tolerance)
    if state.arcs:
        region = work.arcs[state.arcs - 1].edge, terms.side, payoff_of(terms, work)
        value = with_premium(
            value, work.history, state.arcs, span, *region, terms.tolerance, work.scratch.rows
        )
    start_span(state)
    state.error += _PROJECTION_ERROR * terms.tolerance
    for piece in value[1:]:
        state.path += 1 + piece.lo
    return value


@kernel
def exercised(value: Pieces, terms: Terms, work: Workspace) -> Pieces:
    """The larger of value and payoff. Arcs can follow a region that reaches the far tail."""
    state = work.state[0]
    value, found = exercise(value, payoff_of(terms, work), 0.0, NOISE * terms.tolerance)
    state.edge, state.pace, state.path = math.nan, 0.0, state.path + len(found)
    if len(found) == 1 and math.isinf(found[0, 0 if terms.side > 0 else 1]):
        state.edge = found[0, 1 if terms.side > 0 else 0]
    return value
