"""Solving options, each into a string of bytes that serves every spot, and reading prices from those."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlcheb.arrays import Floats, Ints
from xlcheb.chebyshev.pieces import PIECE, Pieces
from xlcheb.compiled import assign, borrowed, entry, keep_alive, kernel
from xlcheb.engines.lognormal.arcs import ARC, as_span, premium_of
from xlcheb.engines.lognormal.history import MOST_ARCS, new_history
from xlcheb.engines.lognormal.induction import induct
from xlcheb.engines.lognormal.span import Scratch, expectation_at, forget_panel, scratch_for
from xlcheb.engines.lognormal.state import STATE, Terms, Workspace
from xlcheb.moments.panels import PanelMoments

Bytes = NDArray[np.uint8]  # a solution is a STATE, its arcs, and the pieces of a value function

# The columns that describe an option.
COLUMNS = 9
VOL, RATE, YIELD, STRIKE, EXPIRY, SIDE, AMERICAN, PROMISE, FINENESS = range(COLUMNS)
# The rows that are read at a spot. The distance from today's boundary is in deviations to expiry.
READINGS = 8
PRICE, DELTA, GAMMA, ERROR, DISTANCE, PATH, ARCS, REACHED = range(READINGS)
_TOLERANCE, _ROUNDING = 3e-7, 1e-11  # of the polynomials, at a fineness of 1 and at least
_UNSURE = 4.0  # deviations from a region that no arc follows, within which a spot is not served
_LEAST_VARIANCE = 1e-7  # until the first ex-date: with less, Γ's own error would show in gamma
_PANELS = 3.0  # deviations between the centres of the panels that are read
_STATE, _ARC, _PIECE = STATE.itemsize, ARC.itemsize, PIECE.itemsize


@entry
def solve(
    market: NDArray[Any], options: Floats, payoffs: Pieces, moments: PanelMoments
) -> tuple[Bytes, Ints]:
    """All the solutions, and where each begins. One that misses its promise is tried once more, twice as
    fine."""
    state, arcs = np.zeros(1, STATE), np.zeros(MOST_ARCS, ARC)
    scratch, history, market = scratch_for(moments), new_history(), borrowed(market)
    arrays = borrowed(state), borrowed(arcs), borrowed(history), borrowed(payoffs)
    work = Workspace(_lent_moments(moments), _lent_scratch(scratch), *arrays)
    out, starts = np.empty(2048 * len(options), np.uint8), np.zeros(len(options) + 1, np.int64)
    usual = market[:2]["variance"].max()  # today may be closed
    for k, option in enumerate(options):
        law = option[VOL], option[RATE], option[YIELD]
        contract = option[STRIKE], option[EXPIRY], option[SIDE], option[AMERICAN] > 0
        # It shrinks with the width of the value's bend, so that gamma keeps its relative accuracy.
        tolerance = _TOLERANCE * min(1.0, 4 * option[VOL] * math.sqrt(usual * option[EXPIRY]))
        for fineness in (option[FINENESS], 2 * option[FINENESS]):
            terms = Terms(*law, *contract, max(tolerance / fineness**4, _ROUNDING), fineness)
            value = induct(market, terms, work)
            if state[0].error <= option[PROMISE]:
                break
        middle = starts[k] + _STATE + _ARC * state[0].arcs
        starts[k + 1] = middle + _PIECE * len(value)
        if starts[k + 1] > len(out):
            out = np.concatenate((out, np.empty(starts[k + 1], np.uint8)))
        _copy(state, out[starts[k] : starts[k] + _STATE].view(STATE))
        _copy(arcs, out[starts[k] + _STATE : middle].view(ARC))
        _copy(value, out[middle : starts[k + 1]].view(PIECE))
    keep_alive((scratch, history, state, arcs))
    return out, starts


@kernel
def _lent_moments(moments: PanelMoments) -> PanelMoments:
    return PanelMoments(
        borrowed(moments.normal), borrowed(moments.bessel), borrowed(moments.at_zero), moments.nearest
    )


@kernel
def _lent_scratch(scratch: Scratch) -> Scratch:
    return Scratch(
        borrowed(scratch.moments),
        borrowed(scratch.panel),
        borrowed(scratch.rows),
        borrowed(scratch.integrals),
    )


@kernel
def _copy(source: NDArray[Any], target: NDArray[Any]) -> None:
    for k in range(len(target)):
        assign(target[k], source[k])
    keep_alive(source)
    keep_alive(target)


@entry
def read(
    solutions: Bytes, starts: Ints, which: Ints, options: Floats, spots: Floats, moments: PanelMoments
) -> Floats:
    """The READINGS at spots in units of the strike. All are NaN where a solution does not serve its spot."""
    out, owned = np.full((READINGS, len(spots)), math.nan), scratch_for(moments)
    scratch, solutions = _lent_scratch(owned), borrowed(solutions)
    held, centre = -1, 0.0  # the solution whose panel is in `scratch`, and where that is
    for k, spot in enumerate(spots):
        first, side, x = starts[which[k]], options[k, SIDE], math.log(spot)
        states = solutions[first : first + _STATE].view(STATE)
        state = states[0]
        middle = first + _STATE + _ARC * state.arcs
        arcs, span = solutions[first + _STATE : middle].view(ARC), as_span(state.span)
        is_served = side * x > state.deepest and span.variance > _LEAST_VARIANCE
        if not (is_served and state.error <= options[k, PROMISE]):
            continue
        distance = side * (x - arcs[len(arcs) - 1].edge) / state.deviation if len(arcs) else math.inf
        value, slope, curve = side * (1 - spot), -side * spot, -side * spot
        if distance > 0:
            # Panels lie on a fixed grid, so that the spots of a ladder share them and no price shows it.
            pieces = solutions[middle : starts[which[k] + 1]].view(PIECE)
            spacing = _PANELS * math.sqrt(span.variance)
            nearest = spacing * np.rint(x / spacing)
            if which[k] != held or nearest != centre:
                held, centre = which[k], nearest
                forget_panel(scratch)
                expectation_at(pieces, span, centre, scratch)
            value, slope, curve = expectation_at(pieces, span, x, scratch)
            for arc in arcs:
                more = premium_of(arc, span, x, side)
                value, slope, curve = value + more[0], slope + more[1], curve + more[2]
        time_value = value - side * (1 - spot)
        if state.unsure and time_value < _UNSURE * state.unsure * abs(slope + side * spot) + 1e-6:
            continue
        out[PRICE, k], out[DELTA, k], out[GAMMA, k] = value, slope / spot, (curve - slope) / spot**2
        out[ERROR, k], out[DISTANCE, k], out[PATH, k] = state.error, distance, state.path
        out[ARCS, k], out[REACHED, k] = state.arcs, state.fineness
        keep_alive(states)
    keep_alive(owned)
    return out
