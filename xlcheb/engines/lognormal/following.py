"""Following the exercise boundary back through a stage, arc by arc."""

import math

from xlcheb.chebyshev.pieces import Pieces
from xlcheb.compiled import borrowed, kernel
from xlcheb.engines.lognormal.arcs import Arc, as_span, duration, end_speed, pace, step_deviation
from xlcheb.engines.lognormal.history import MOST_ARCS, Past, count_smooth, record
from xlcheb.engines.lognormal.pasting import guess_birth, place
from xlcheb.engines.lognormal.quiet import place_quietly
from xlcheb.engines.lognormal.span import Span, forget_panel, lengthened, log_drift
from xlcheb.engines.lognormal.state import Stage, Terms, Workspace, carries, is_quiet, projected, wait

# Of a region that goes on, and of a newborn one: the arcs for a carry of 1e-3, and their grading in θ.
_DENSITY, _GRADING = (1.4, 1.1), (1.5, 1.3)
_LEAST_CARRY = 0.02
_LAST_STRIDE, _SHORTEST_STRIDE = 1 / 4, 1 / 128  # in arcs of the plan
_LOCAL_TOLERANCE = 2e-6
_BULGE = 0.15  # the most by which a cubic leaves 0, for a slope of 1 at one end and none at the other
_SETTLED = 2e-3  # deviations of the arc. Newton's last move is still taken, and leaves about its square.
_CHANGED, _RETREAT = 1.3, 0.8  # a ratio of vols, and deviations
_ROUNDED_DOWN = 0.25  # of the one or two arcs in a week
_FAST = 4.0  # a pace at which the last arc is a poor guide to the next


@kernel
def follow_boundary(value: Pieces, stage: Stage, terms: Terms, work: Workspace) -> Pieces:
    """The arcs of a plan grow longer. One that errs too much is halved, and so are those on which Greeks
    rest."""
    state, newborn = work.state[0], int(math.isnan(work.state[0].edge))
    earned, forgone = carries(stage.forwards, terms.side)
    # Rho is about the premium over the rate, so a small rate must not mean a rougher boundary.
    carry = max(earned, earned - forgone, _LEAST_CARRY * earned / max(earned, forgone))
    # Today's arcs are halved anyway, so two arcs would repeat the run with one, and its error too.
    planned = max(_planned(stage, carry, _DENSITY[newborn]), 1 + (stage.start == 0 and terms.fineness > 1))
    count = 1 if is_quiet(stage) else math.ceil(planned * terms.fineness)
    allowed = _LOCAL_TOLERANCE / terms.fineness**4 * max(earned, earned - forgone) / carry
    if state.arcs and state.arcs + count > MOST_ARCS / 2:
        value = projected(value, terms, work)
    if newborn or state.edge == 0:
        state.variance = stage.forwards.variance
    done, stride, theta = 0.0, 1.0, 0.0
    while done < count:
        if stage.start == 0 and count - done < 2 * stride and stride > _LAST_STRIDE:
            stride /= 2
            continue
        arc = work.arcs[state.arcs]
        arc.start, arc.end = theta, math.sqrt(stage.length) * ((done + stride) / count) ** _GRADING[newborn]
        time, end = duration(arc), arc.end
        span = lengthened(as_span(state.span), stage.forwards, time)
        for field in range(3):
            arc.forwards[field], arc.span[field] = stage.forwards[field], span[field]
        thinned = math.sqrt(
            time / max(stage.start + stage.length - theta**2, time)
        )  # by diffusion until today
        error = _placed(arc, borrowed(value), span, stage, terms, work) * thinned
        if error > allowed and stride > _SHORTEST_STRIDE:
            # A newborn arc may stray deep inside the region. The value leaves the payoff there, and later
            # arcs show it however short they are. A projection puts it back.
            if work.arcs[: state.arcs]["newborn"].any():
                value = projected(value, terms, work)
            else:
                stride /= 2
            state.path += 100
            continue
        if not (error < math.inf and state.arcs + 1 < MOST_ARCS):
            state.error = math.inf
            break
        record(work.history, state.arcs, arc, span)
        wait(state, stage.forwards, time)
        state.arcs, state.edge, state.pace = state.arcs + 1, arc.edge, pace(arc, terms.side)
        state.variance = stage.forwards.variance
        done, theta, state.error = done + stride, end, state.error + error
        if stride < 1 and done % (2 * stride) == 0:
            stride *= 2
    return value


@kernel
def _planned(stage: Stage, carry: float, density: float) -> int:
    """In no arc may the drift outrun the diffusion, or its quadrature would fail."""
    against_drift = log_drift(stage.forwards) ** 2 * stage.length / stage.forwards.variance
    arcs = density * (carry * stage.length / 1e-3) ** (1 / 3)
    arcs = max(arcs - _ROUNDED_DOWN * (stage.length < 0.02), 0.5)
    return math.ceil(min(max(arcs, against_drift), MOST_ARCS))


@kernel
def _placed(arc: Arc, value: Pieces, span: Span, stage: Stage, terms: Terms, work: Workspace) -> float:
    """Places the next arc. Gives the error that it adds next to the boundary, which is infinite if it
    fails."""
    state, side = work.state[0], terms.side
    arc.newborn, arc.known, arc.bend = False, state.edge, 0.0
    forget_panel(work.scratch)
    quickening = math.sqrt(arc.forwards[0] / state.variance)
    if not math.isnan(state.edge) and max(quickening, 1 / quickening) > _CHANGED:
        # Where the vol falls the region grows at once, and where it rises the region shrinks.
        growth = step_deviation(arc) * (1 / quickening - 1)
        arc.edge = arc.known + side * growth * (1.0 if growth > 0 else _RETREAT)
    elif math.isnan(state.edge) or state.pace > _FAST:
        state.path += 10 * guess_birth(arc, value, span, side, work.scratch) + 30 * arc.newborn
    elif arc.start == 0 or not state.arcs:  # it leaves the strike fastest
        arc.edge = arc.known - side * step_deviation(arc) * (1.5 if arc.known == 0 else 0.3)
    else:
        arc.edge = arc.known + 0.8 * end_speed(work.arcs[state.arcs - 1]) * (arc.end - arc.start)
    arcs, settled = work.arcs[: state.arcs], _SETTLED / terms.fineness**2
    past = Past(work.history, arcs, count_smooth(arcs, span, side))
    if is_quiet(stage):
        unit = step_deviation(arc) / math.sqrt(stage.pace)
        iterations, defect = place_quietly(arc, value, as_span(state.span), past, side, unit, work.scratch)
        state.path += iterations + 50 * past.smooth
        return _BULGE * defect * duration(arc) if iterations else math.inf
    iterations, defect = place(arc, value, span, past, side, settled, work.scratch)
    state.path += iterations + 50 * past.smooth
    # Few paths meet a boundary that runs away from them.
    return _BULGE * defect * duration(arc) / (1 + pace(arc, side) / 2) if iterations else math.inf
