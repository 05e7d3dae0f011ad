"""The induction from expiry back to today, over the intervals between ex-dates and pillars."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlcheb.chebyshev.pieces import Pieces
from xlcheb.compiled import kernel
from xlcheb.engines.lognormal.birth import until_birth
from xlcheb.engines.lognormal.following import follow_boundary
from xlcheb.engines.lognormal.span import Span, lengthened, log_drift
from xlcheb.engines.lognormal.state import (
    Stage,
    State,
    Terms,
    Workspace,
    carries,
    exercised,
    is_quiet,
    payoff_of,
    projected,
    start_span,
    wait,
)
from xlcheb.induction.dividend import before_dividend
from xlcheb.market.limits import SAME_TIME

# From today on: an interval with one set of forwards, the clock's pace, whether it is open to exercise, and
# the dividend and the variance of a jump at its end. An option adds its own rate and yield to the forwards,
# and multiplies the variance by the square of its own vol.
_FIELDS = ("start", "end", "variance", "rate", "dividend_yield", "pace", "is_open", "cash", "share", "jump")
INTERVAL = np.dtype([(name, "f8") for name in _FIELDS])

_NEGLIGIBLE = 1e-8  # of carry in a stage
_UNREACHED = 4.0  # deviations
_ORDINARY_MONEYNESS = 2.5


@kernel
def induct(market: NDArray[Any], terms: Terms, work: Workspace) -> Pieces:
    """The value function where the last span starts. The state and the arcs hold the rest."""
    state, value, last = work.state[0], payoff_of(terms, work), 0
    _survey(market, terms, state)
    start_span(state)
    state.variance = math.nan
    state.edge, state.pace, state.error, state.path = 0.0, 0.0, 0.0, 1000 * terms.fineness + state.continuous
    while market[last].end <= terms.expiry + SAME_TIME:
        last += 1
    for index in range(last, -1, -1):
        interval = market[index]
        if index < last:
            value = _before_events(value, interval, terms, work)
        stage = _stage(interval, terms)
        if stage.length > 0:
            value = _across(value, stage, interval.is_open > 0, terms, work)
        if not state.error < math.inf:
            break
    return value


@kernel
def _before_events(value: Pieces, interval: Any, terms: Terms, work: Workspace) -> Pieces:
    state = work.state[0]
    if interval.cash or interval.share:
        value, cash = projected(value, terms, work), interval.cash / terms.strike
        value = before_dividend(value, cash, interval.share, False, 0.0, terms.tolerance)
        state.edge = math.nan
    elif interval.jump and state.arcs:
        value = projected(value, terms, work)
    if interval.jump:  # it costs no time, so no one exercises to escape it
        state.edge = math.nan
        wait(state, Span(interval.jump, 0.0, 0.0), 1.0)
        if terms.american and (state.continuous or interval.cash or interval.share):
            value = projected(value, terms, work)
    if (interval.cash or interval.share) and terms.american and interval.is_open and terms.side < 0:
        value = exercised(value, terms, work)  # a put gains by the drop
    return value


@kernel
def _stage(interval: Any, terms: Terms) -> Stage:
    rate, paid = terms.rate + interval.rate, terms.dividend_yield + interval.dividend_yield
    length = max(min(interval.end, terms.expiry) - interval.start, 0.0)
    return Stage(Span(terms.vol**2 * interval.variance, rate, paid), interval.start, length, interval.pace)


@kernel
def _survey(market: NDArray[Any], terms: Terms, state: State) -> None:
    """Notes the deviation to expiry, and how deep in the money a spot may be.

    The induction lets dividends take the spot below 0, which keeps its domain short. Only a put gains by
    that. It also leaves out a boundary between ex-dates that no ordinary spot can reach.
    """
    span, ruinous, remote = Span(0.0, 0.0, 0.0), 0.0, -math.inf
    for interval in market:
        stage = _stage(interval, terms)
        span = lengthened(span, stage.forwards, stage.length)
        (earned, forgone), reach = carries(stage.forwards, terms.side), _UNREACHED * math.sqrt(span.variance)
        if forgone < earned:
            remote = math.inf
        elif earned > 0:
            drift = span.variance / 2 + abs(span.interest - span.paid)
            remote = max(remote, math.log(earned / forgone) + reach + drift)
        if interval.end > terms.expiry + SAME_TIME:
            break
        span = lengthened(span, Span(interval.jump, 0.0, -math.log1p(-interval.share)), 1.0)
        reach = _UNREACHED * math.sqrt(span.variance)
        if interval.cash and terms.side > 0:
            ruinous += interval.cash / terms.strike * math.exp(reach - log_drift(span))
    state.deviation, state.fineness = math.sqrt(span.variance), terms.fineness
    state.continuous = terms.american and remote > -math.log(_ORDINARY_MONEYNESS)
    state.deepest = max(math.log(ruinous), remote if terms.american and not state.continuous else -math.inf)


@kernel
def _across(value: Pieces, stage: Stage, is_open: bool, terms: Terms, work: Workspace) -> Pieces:
    state, side, length = work.state[0], terms.side, stage.length
    (earned, forgone), state.unsure = carries(stage.forwards, side), 0.0
    if not (state.continuous and is_open) or (earned <= 0 and forgone >= earned):  # exercise could only lose
        if state.arcs:
            value = projected(value, terms, work)
        state.edge = math.nan
        wait(state, stage.forwards, length)
        return value
    # The region may have two boundaries, or today's value a kink.
    if earned <= 0 or (stage.start == 0 and is_quiet(stage)):
        state.error = math.inf
        return value
    if math.isnan(state.edge):
        value, length = until_birth(value, stage, terms, work)
    elif forgone > earned:
        state.edge = side * min(side * state.edge, math.log(earned / forgone))
    if earned * length > _NEGLIGIBLE:
        return follow_boundary(value, Stage(stage.forwards, stage.start, length, stage.pace), terms, work)
    state.unsure = max(state.unsure, math.sqrt(stage.forwards.variance * length))
    wait(state, stage.forwards, length)
    return value
