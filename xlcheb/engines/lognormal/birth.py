"""The time before a dividend in which no one exercises, and the birth of the exercise region.

Deep in the money the value is a line. For a put, the payoff exceeds it by lead + second · S, and for a call
by as much in shares, with 1 / S for S. Going back in time `lead` grows, and when it passes 0 the region comes
out of the far tail. If `second` is above 0, as under a negative yield, the region is born a little sooner and
nearer to the strike. Until it reaches the tail, exercise is then allowed on dates.
"""

import math

from xlcheb.chebyshev.pieces import Pieces
from xlcheb.compiled import kernel
from xlcheb.engines.lognormal.arcs import as_span
from xlcheb.engines.lognormal.state import NOISE, Stage, Terms, Workspace, carries, exercised, projected, wait

_PAST_BIRTH = 1e-12  # so that rounding cannot hide the gain in the tail
_LOSS = 0.025  # of the carry between two dates, times the chance to reach the region in that time
_ALLOWED_LOSS, _MOST_DATES = 2e-6, 60


@kernel
def until_birth(value: Pieces, stage: Stage, terms: Terms, work: Workspace) -> tuple[Pieces, float]:
    """Carries the state back until exercise pays in the far tail. Gives the value, and the time that is
    left."""
    state, side = work.state[0], terms.side
    deep = value[0 if side > 0 else len(value) - 1]
    leading, trailing = (deep.cash, -deep.shares) if side > 0 else (deep.shares, -deep.cash)
    (earned, forgone), so_far = carries(stage.forwards, side), carries(as_span(state.span), side)
    lead, second = so_far[0] - math.log(leading), math.log(trailing) - so_far[1]
    birth = min(max(_PAST_BIRTH - lead, 0.0) / earned, stage.length)
    nearest = min(earned / forgone, 1.0) if forgone > 0 else 1.0  # beyond it exercise earns nothing
    gain, growth = lead + second * nearest, earned - forgone * nearest
    first = 0.0 if gain > 0 else -gain / growth if growth > 0 else math.inf
    most = max(second - forgone * first, second - forgone * birth) * nearest
    if not (first <= birth and most > NOISE * terms.tolerance):
        wait(state, stage.forwards, birth)
        return value, stage.length - birth

    early, left = birth - first, stage.length - birth
    chance = min(math.sqrt(early / (stage.start + stage.length - first)), 0.5)
    loss = _LOSS * max(earned, earned - forgone) * early * chance
    dates = math.ceil(min(max(terms.fineness**2 * loss / _ALLOWED_LOSS, 1.0), _MOST_DATES))
    wait(state, stage.forwards, first)
    for date in range(dates):
        wait(state, stage.forwards, early / dates)
        if stage.start + left > 0 or date < dates - 1:  # today's value needs a span to be read from
            value = exercised(projected(value, terms, work), terms, work)
    state.error, state.pace, state.path = state.error + loss / dates, math.inf, state.path + dates
    state.unsure = 0.0 if left else math.sqrt(stage.forwards.variance * early)
    return value, left
