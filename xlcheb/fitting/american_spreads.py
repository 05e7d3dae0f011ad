"""Calendar spreads and butterflies of Americans.

Deep in the money an American is exercised soon, so its price sees only the start of its life. An option with
a lower vol can then be too cheap beside its neighbours, though the Europeans are in order. Only inductions
can show that.
"""

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.fitting.descent import Matrix, Residuals, Term, scaled
from xlcheb.fitting.ladder import StrikeLadder
from xlcheb.fitting.premium import Market

_UNIT = 1e-5  # of the strike: the promised accuracy of a price
# Of the sold option's time value, in the money and out of it: a spread that costs less is watched.
_CLOSE = (0.3, 0.02)
_BUMP = 0.02  # of a total variance, as are the next
_ROOM, _MOST_ROOM = (
    0.2,
    0.05,
)  # by which the sold one could rise, for each share of the later life between them
_STIFFNESS, _OUTLIER = 100.0, 30.0  # a tangent is no guide to a remedy far away


def american_spreads(
    market: Market,
    ladder: StrikeLadder,
    prices: Floats,
    variances: Floats,
    of_variance: Matrix,
    origin: Floats,
) -> tuple[Term, float]:
    """A penalty on the unknowns, and the most that a spread gains at `origin`, in promised accuracies."""
    (bought, sold), gains = ladder.spreads, np.maximum(ladder.sign * (market.spot - ladder.strike), 0.0)
    unit, cost, short = _UNIT * ladder.strike[sold], bought @ prices - prices[sold], (prices - gains)[sold]
    watched = np.flatnonzero((short > unit / 10) & (cost < np.where(gains[sold] > 0, *_CLOSE) * short))
    bought, sold, (cost, short, unit) = (
        bought[watched],
        sold[watched],
        np.array([cost, short, unit])[:, watched],
    )
    rows, slopes = np.union1d(bought.indices, sold), np.zeros(len(prices))
    if len(rows):
        moved = market.prices(ladder.take(rows), (1 + _BUMP) * variances[rows])
        slopes[rows] = np.nan_to_num((moved - prices[rows]) / (_BUMP * variances[rows]))

    # A small time value is nearly exponential in the variance, so the two sides are compared by their logs.
    long, by_unknowns = np.maximum(short + cost, 0.0) + unit / 4, scaled(of_variance, slopes)
    per_share = _STIFFNESS / np.maximum((slopes * variances)[sold] / short, 0.01)
    matrix = scaled(bought @ by_unknowns, per_share / long) - scaled(by_unknowns[sold], per_share / short)
    room = np.minimum(_ROOM * (1 - ladder.expiry[sold] / (bought @ ladder.expiry)), _MOST_ROOM)
    slack = per_share * np.log(long / short) - _STIFFNESS * room

    def penalty(x: Floats) -> Residuals:
        rows = np.flatnonzero((left := slack + matrix @ (x - origin)) < 0)
        return Residuals(left[rows], lambda: matrix[rows], _OUTLIER)

    return penalty, float(np.max(-cost / unit, initial=0.0))
