"""The dates and the grid of one stage of an induction under Heston."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.engines.heston.moments import HestonGrid, ticks
from xlcheb.engines.heston.terms import LEAST_VARIANCE, PutTerms
from xlcheb.market.limits import SAME_TIME
from xlcheb.models.heston import Variance
from xlcheb.models.jumps import NormalJumps

FADE = 36.0  # in units of 1 / highest frequency: the value fades to 0 over this much at each end of the grid
_RARITY = 11.5  # e^−11.5 = 1e-5 bounds the chance of leaving the grid, which is some 20 times less
_RESOLUTION = 7.0  # the highest frequency, times a step's deviation
_PILED_UP = 1 / 16
_MOST_BYTES = 500e6  # of one stage's Γ and values. The deeper stages together take less than the first two.


_reach = lru_cache(256)(Variance.reach)  # every level asks for the same


class Level(NamedTuple):
    steps: int  # of the first stage
    zoomed_steps: int  # of the others
    variances: int


# Beside the boundary the error is mostly the variance's, so its nodes run ahead of the steps. A level with no
# more steps than the last is there only to be compared with the next.
_LEVELS = Level(16, 16, 20), Level(32, 32, 26), Level(24, 16, 36), Level(48, 32, 42), Level(96, 48, 50)


class TooLargeError(ArithmeticError):
    """The grid would not fit into memory."""


def levels(terms: PutTerms) -> list[Level]:
    more = 1.6 if terms.is_locked else 1.0
    return [level._replace(variances=round(more * level.variances)) for level in _LEVELS]


class Layout(NamedTuple):
    """It serves log spots within half a `tile` of any multiple of that."""

    grid: HestonGrid
    tile: float
    offset: float  # of the grid's centre from the tile's
    times: Floats  # falling from the horizon to today
    waits: Floats  # for each step, the mean gap between its exercise dates; 0 for an American

    @property
    def steps(self) -> list[float]:
        return (-np.diff(self.times)).tolist()


def layout(terms: PutTerms, horizon: float, level: Level) -> Layout:
    law, count = terms.law, level.steps if horizon == terms.expiry else level.zoomed_steps
    times, waits = _dates(terms, horizon, count)
    steps, deviation = -np.diff(times), _rounded_up(terms.deviation(horizon))
    typical = _rounded_up(deviation**2 / horizon)
    lowest, highest = _variances(terms, horizon, typical)

    frequency = _RESOLUTION * math.sqrt(count) / deviation
    if not lowest and law.vol_of_vol * horizon > deviation:  # at zero variance bends stay sharp
        frequency *= max(law.shape(), _PILED_UP) ** -0.25
    start = _rounded_up(terms.variance + LEAST_VARIANCE)
    # A stage that zooms in is told by the first where jumps land, and needs no room for them.
    jumps, (rate, paid) = (
        terms.jumps if horizon == terms.expiry else NormalJumps(),
        terms.forwards(0.0, horizon),
    )
    below, above = (_reach(law, start, horizon, _RARITY, side, jumps) for side in (-1, 1))
    if rate >= 0 and below > 2 and terms.is_steady:
        # Exercise before the grid's end loses only time value, which is less than the spot there.
        early = _reach(law.in_shares(), start, horizon, _RARITY, 1, jumps.in_shares())
        rarity = _RARITY if jumps.intensity else _RARITY / 3
        below = min(below, early + _reach(law, highest / 4, steps.max(), rarity, -1, jumps))
    growth = (rate - paid - terms.jumps.intensity * terms.jumps.gain() * (not jumps.intensity)) * horizon
    due = [each for each in terms.dividends if each.time < horizon + SAME_TIME]
    dropped = min(2 * sum(each.cash + each.share for each in due), 3.0)
    below += max(-growth, 0.0) + dropped * (not terms.is_call)
    above += max(growth, 0.0) + dropped * terms.is_call
    tile = _rounded_up(max(4 * deviation, (below + above) / 4))
    width = _rounded_up(below + above + tile + 2 * FADE / frequency)

    modes, variances = width * frequency / (2 * math.pi), level.variances
    matrices = max(ticks(steps.tolist())[1]).bit_length() + 2
    if not 16 * modes * variances * (variances * matrices + 2 * len(steps)) < _MOST_BYTES:
        raise TooLargeError
    knee, usual = typical / 4, float(law.mean(terms.variance, horizon / 8))
    focus = round(
        32 * math.log((usual + knee) / (lowest + knee)) / math.log((highest + knee) / (lowest + knee))
    )
    grid = HestonGrid(width, math.ceil(modes), lowest, highest, knee, focus / 32, variances)
    return Layout(grid, tile, (above - below) / 2, times, waits)


def _dates(terms: PutTerms, horizon: float, count: int) -> tuple[Floats, Floats]:
    """About `count` steps, shorter next to expiry. Where exercise dates are denser, a step spans several."""
    first = [0.25, 0.25, 0.5] if horizon == terms.expiry else [1.0]
    shares = [*first, *[1.0] * (count - 1)]
    margin = min(SAME_TIME, horizon / 4)
    fixed = [
        time
        for time in (terms.lockout, *(each.time for each in terms.dividends))
        if margin < time < horizon - margin
    ]
    if terms.exercise.american:
        times = _through(horizon * (1 - np.cumsum([0.0, *shares]) / count), fixed, horizon / count)
        return times, np.zeros(len(times) - 1)
    between = [time for time in terms.exercise.before(terms.expiry) if margin < time < horizon - margin]
    dates, kept = np.array([horizon, *sorted(between + fixed, reverse=True), 0.0]), [0]
    dates = dates[np.diff(dates, prepend=np.inf) < -margin]
    # An ex-date stays, and so do the dates on either side of it.
    needed = np.searchsorted(-dates, -np.array(fixed) - margin)[:, None] + np.arange(-1, 2)
    while kept[-1] < len(dates) - 1:
        length = horizon / count * shares[min(len(kept) - 1, len(first))] * (1 + 1e-9)
        within = int(np.searchsorted(-dates[:-1], length - dates[kept[-1]], "right")) - 1
        kept.append(max(int(needed[needed > kept[-1]].min(initial=within)), kept[-1] + 1))
    return dates[kept], np.add.reduceat(np.diff(dates) ** 2, kept[:-1]) / -np.diff(dates[kept])


def _through(times: Floats, fixed: list[float], step: float) -> Floats:
    """Falling times that include the fixed ones. The steps before those are short, as the value has new
    kinks."""
    if not fixed:
        return times
    added = np.subtract.outer(fixed, step * np.array([0.0, 0.25, 0.5]))
    kept = [times[0], 0.0, *sorted(set(fixed))]
    for time in (*added[:, 1:].ravel(), *times[1:-1]):
        if time > 0 and np.abs(np.array(kept) - time).min() > step / 8:
            kept.append(time)
    return np.sort(kept)[::-1]


def _variances(terms: PutTerms, horizon: float, typical: float) -> tuple[float, float]:
    """With room around the variance's mean path, where the drift must not fade."""
    lowest, highest = terms.law.bounds(terms.variance, horizon, _RARITY)
    room = abs(float(terms.law.mean(terms.variance, horizon)) - terms.variance) + 1e-3 * typical
    unit = 2.0 ** math.floor(math.log2((highest - lowest + 2 * room) / 8))
    lowest, highest = unit * math.floor((lowest - room) / unit), unit * math.ceil((highest + room) / unit)
    return lowest if lowest > highest / 50 else 0.0, highest


def _rounded_up(size: float) -> float:
    """To a ladder of steps of 9%, so that inputs can tick without a new Γ."""
    return 2 ** (math.ceil(8 * math.log2(size)) / 8) if size < math.inf else size
