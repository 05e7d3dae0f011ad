"""The steps and the domain of the plain scheme.

Both follow from one option and the settings, so that no price depends on what else is in the call. They are
rounded to ladders, so that the options of a surface come out alike and share Γ.
"""

import math
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from scipy.special import ndtr

from xlcheb.contracts.exercise import Exercise
from xlcheb.engines.settings import MOST_STEPS, Settings
from xlcheb.errors import InputError, RangeError
from xlcheb.market.limits import SAME_TIME
from xlcheb.models.drift import growth
from xlcheb.models.law import Law
from xlcheb.models.log_spot import log_spot

PAPER_STEPS = 32  # of its convergence study
_DEVIATIONS = 5.25  # of the spot's reach; the domain is left with probability 2e-7
_STRIKE_MARGIN = 0.6  # of that reach, beyond a strike that only a jump attains
_SURFACE_YEARS, _SURFACE_STEPS = 4.0, 2048  # expiries within both share a domain, as the paper's surface does


class Plan(NamedTuple):
    """The steps back from expiry: `pattern`, repeated until there are `steps`."""

    pattern: tuple[tuple[float, bool], ...]  # a step's length, and whether it starts on an exercise date
    steps: int
    today: bool  # whether the option can be exercised now
    horizon: float  # the years that the domain must serve


def plan(exercise: Exercise, expiry: float, settings: Settings) -> Plan:
    today = exercise.american or any(0 <= time < SAME_TIME for time in exercise.times)
    horizon, yearly = expiry, settings.steps_per_year
    if yearly:
        horizon = min(_SURFACE_YEARS, _SURFACE_STEPS / yearly)
        while horizon < expiry - SAME_TIME:
            horizon *= 2

    def split(years: float, count: int, right: bool) -> list[tuple[float, bool]]:
        dt = float(f"{years / count:.12g}")  # steps that differ by rounding alone share Γ
        return [(dt, False)] * (count - 1) + [(dt, right)]

    def needed(years: float, otherwise: int) -> int:
        if not yearly:
            return otherwise
        if expiry * yearly > MOST_STEPS:
            raise RangeError(
                f"steps_per_year={yearly} makes more than {MOST_STEPS:,} steps in {expiry:g} years; lower it"
            )
        return max(1, math.ceil((years - SAME_TIME) * yearly))

    if exercise.american or (exercise.count == 1 and not exercise.times):
        count = settings.steps or needed(expiry, PAPER_STEPS)
        return Plan(((split(expiry, count, True)[0][0], exercise.american),), count, today, horizon)

    dates = [expiry]
    for time in sorted(exercise.before(expiry), reverse=True):
        if SAME_TIME <= time <= dates[-1] - SAME_TIME:
            dates.append(time)
    steps: list[tuple[float, bool]] = []
    for end, start in pairwise([*dates, 0.0]):
        years = end - start if exercise.times else expiry / exercise.count
        count = needed(years, 1)
        if settings.steps:
            count = round(years / expiry * settings.steps)
            if not count or abs(count * expiry / settings.steps - years) > 2 * SAME_TIME:
                raise InputError(
                    f"steps={settings.steps} puts no step on the exercise date at {start:.6g} years; "
                    "use a multiple of the number of dates, or steps_per_year"
                )
        steps += split(years, count, True)
    period = len(steps) if exercise.times else count
    return Plan(tuple(steps[:period]), len(steps), today, horizon)


def unit(spot: float, deviation: float) -> float:
    """The spot, rounded to within an eighth of a deviation. The state is 0 there."""
    rung = 2.0 ** math.floor(math.log2(min(deviation, 1.0) / 4))
    return math.exp(round(math.log(spot) / rung) * rung)


def domain(law: Law, horizon: float, strike: float) -> tuple[float, float]:
    """The states that the spot can reach from 0. `law` and `strike` are in the spot's `unit`."""
    reach, drift = _DEVIATIONS * law.vol * math.sqrt(horizon), (growth(law) - law.vol**2 / 2) * horizon
    if p := law.power:
        grown = math.expm1(max(p * (law.rate - law.dividend_yield) * horizon, 0.0))
        lo = min(drift, 0.0) - reach
        return lo if p * lo > -0.9 else -1 / p, reach + grown * (reach + 1 / p)
    if not law.intensity:
        return min(drift, 0.0) - reach, max(drift, 0.0) + reach
    # Jumps reach too far to be covered. Beyond the strike there is no need: the value is nearly a line.
    variance = (law.vol**2 + law.intensity * (law.jump_mean**2 + law.jump_vol**2)) * horizon
    bulk = _DEVIATIONS * math.sqrt(variance)
    mean = drift + law.intensity * law.jump_mean * horizon
    ends = []
    for side in (-1, 1):
        halves = max(2, math.ceil(2 * (side * math.log(strike) / bulk + _STRIKE_MARGIN)))
        enough = halves * bulk / 2 + max(side * mean, 0.0)
        ends.append(side * max(reach, min(enough, _quantile(law, horizon, side))))
    return ends[0], ends[1]


@lru_cache(maxsize=256)
def _quantile(law: Law, horizon: float, side: int) -> float:
    """How far the log spot moves to one side, as rarely as a normal does by `_DEVIATIONS`."""
    from scipy.optimize import brentq  # slow to import, and only jumps need it

    mixture = log_spot(law).mixture
    assert mixture
    weights, means, deviations = mixture(0.0, horizon)
    far = float(max(abs(means) + 2 * _DEVIATIONS * deviations))
    return brentq(lambda x: weights @ ndtr((side * means - x) / deviations) - ndtr(-_DEVIATIONS), -far, far)
