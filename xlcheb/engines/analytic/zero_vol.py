"""An option on a spot with no vol. Its path is known, so the best time to exercise has a closed form."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.contracts.vanilla import Vanilla
from xlcheb.engines.base import Engine, Progress
from xlcheb.engines.greeks import bumped, theta
from xlcheb.engines.options import Options
from xlcheb.engines.settings import DEFAULT_SCHEME
from xlcheb.engines.valuation import Valuation
from xlcheb.market.limits import SAME_TIME
from xlcheb.models.base import PowerDiffusion
from xlcheb.models.law import Law

NO_VOL_BELOW = 2e-8  # of vol · √T: the vol is then worth under 1e-8 of the strike


def has_zero_vol(law: Law, expiry: Any) -> Any:
    return (law.until(expiry).vol * expiry**0.5 < NO_VOL_BELOW) & (law.intensity == 0)


def _price(options: Options, found: Valuation, progress: Progress) -> None:
    law, spot, strike, exercise = (
        options.model.law(options.strike),
        options.spot,
        options.strike,
        options.exercise,
    )
    price, delta = _best_exercise(law, options)
    is_open = exercise.american or any(0 <= time < SAME_TIME for time in exercise.times)
    is_held = ~(is_open & (price == np.where(options.is_call, spot - strike, strike - spot)))
    found.put(price=price, delta=delta, gamma=0.0, vega=0.0, error=0.0)
    found.put(theta=is_held * theta(law.after(0.0), spot, price, delta, 0.0))
    found.put(
        method="The best time to exercise on the spot's known path, with no grid, since the vol is zero."
    )
    if "rho" in found:
        found.put(rho=bumped("rho", law, lambda moved: _best_exercise(moved, options)[0]))


def _best_exercise(law: Law, options: Options) -> tuple[Floats, Floats]:
    """The price and delta."""
    expiry, sign, rows = options.expiry, np.where(options.is_call, 1.0, -1.0), np.arange(len(options))
    ex_times = [each.time for each in options.dividends if each.time <= expiry.max() + SAME_TIME]

    def discounts(time: Any) -> tuple[Floats, Floats]:
        """Of cash and of a share."""
        flat = law._replace(vol=0.0).until(np.maximum(time, 1e-300))
        return np.exp(-flat.rate * time), np.exp(-flat.dividend_yield * time)

    paid, kept = [0 * expiry], [1.0]  # after each drop the spot is kept · S − paid, in today's shares
    for each in options.dividends[: len(ex_times)]:
        paid.append(paid[-1] * (1 - each.share) + each.cash * np.divide(*discounts(each.time)))
        kept.append(kept[-1] * (1 - each.share))
    drops = np.array(paid)

    def exchanged(time: Floats, side: float = 1.0) -> tuple[Floats, Floats, Floats]:
        """Today's value of the strike and of the spot at that time, and the spot's derivative."""
        count, (cash, share) = np.searchsorted(ex_times, time + side * SAME_TIME), discounts(time)
        left = np.take(kept, count) * options.spot - drops[count, rows]
        return (
            options.strike * cash,
            np.maximum(left, 0.0) * share,
            np.take(kept, count) * share * (left >= 0),
        )

    def candidates() -> Iterator[tuple[Floats, Floats, Floats]]:
        exercise, pillars = (
            options.exercise,
            law._replace(vol=0.0).pillars(expiry.max()),
        )
        for start, end in pairwise(sorted({0.0, *ex_times, *pillars, math.inf})) if exercise.american else ():
            first, last, forward = np.minimum(start, expiry), np.minimum(end, expiry), law.after(start)
            yield (now := exchanged(first))
            turning = np.log(forward.rate * now[0] / (forward.dividend_yield * now[1]))  # where r K = q S
            wait = np.nan_to_num(turning / (forward.rate - forward.dividend_yield))
            yield exchanged(np.clip(first + wait, first, last))
            yield exchanged(last, -1.0)  # just before a drop
        yield from (exchanged(np.minimum(time, expiry)) for time in exercise.times if time >= 0)
        yield from (exchanged(expiry * k / exercise.count) for k in range(1, exercise.count + 1))

    price = delta = np.zeros(len(options))
    for cash, shares, slope in candidates():
        gain = sign * (shares - cash)
        price, delta = np.maximum(gain, price), np.where(gain > price, sign * slope, delta)
    return price, delta


ZERO_VOL = Engine(
    "the known path",
    Vanilla,
    PowerDiffusion,
    _price,
    lambda options: has_zero_vol(options.model.law(options.strike), options.expiry),
    dividends=True,
    curves=True,
    settings=DEFAULT_SCHEME,
)
