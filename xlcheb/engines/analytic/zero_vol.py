"""An option on a spot with no vol. Its path is known, so the best time to exercise has a closed form."""

import math
from typing import Any

from numpy.typing import NDArray

from xlcheb.contracts.vanilla import Vanilla
from xlcheb.engines.base import Engine, row_by_row
from xlcheb.engines.greeks import bumped, theta
from xlcheb.engines.options import Option
from xlcheb.engines.settings import DEFAULT_SCHEME
from xlcheb.engines.valuation import Outputs, Valuation
from xlcheb.induction.intervals import intervals
from xlcheb.market.dividends import per_strike
from xlcheb.models.base import PowerDiffusion
from xlcheb.models.law import Law

NO_VOL_BELOW = 2e-8  # of vol · √T: the vol is then worth under 1e-8 of the strike


def has_zero_vol(law: Law, expiry: Any) -> Any:
    return (law.until(expiry).vol * expiry**0.5 < NO_VOL_BELOW) & (law.intensity == 0)


def _price(option: Option, wanted: Valuation) -> Outputs:
    spot, strike = option.spot / option.strike, option.strike

    def best(law: Law) -> tuple[float, float, bool]:
        dates = intervals(law, option.expiry, option.exercise, per_strike(option.dividends, strike))
        return _best_exercise(dates, spot, option.is_call, option.exercise.american)

    price, delta, held = best(option.law)
    return Outputs(
        price=strike * price,
        delta=delta,
        gamma=0.0,
        vega=0.0,
        theta=strike * held * theta(option.law.after(0.0), spot, price, delta, 0.0),
        rho=strike * bumped("rho", option.law, lambda law: best(law)[0]),
        method="The best time to exercise on the spot's known path, with no grid, since the vol is zero.",
    )


def _best_exercise(
    dates: NDArray[Any], spot: float, is_call: bool, american: bool
) -> tuple[float, float, bool]:
    """The price and delta for a strike of 1, and whether the option is held today."""
    sign = 1.0 if is_call else -1.0
    discount, held = 1.0, 1.0  # `held` is the derivative of the spot in today's spot
    best = (0.0, 0.0)

    def consider(after: float = 0.0, rate: float = 0.0, dividend_yield: float = 0.0) -> None:
        nonlocal best
        cash, shares = discount * math.exp(-rate * after), discount * math.exp(-dividend_yield * after)
        best = max(best, (sign * (spot * shares - cash), sign * held * shares), key=lambda pair: pair[0])

    rows = dates.tolist()
    today, at_once = american or dates["exercise"][-1], sign * (spot - 1)
    for k in reversed(range(len(rows))):
        end, _, rate, dividend_yield, dividend, exercise, *_ = rows[k]
        length = end - (rows[k - 1][0] if k else 0.0)
        if american:
            consider()
        spot, held = max(spot - dividend, 0.0), held * (spot >= dividend)
        if american or exercise:
            consider()
        if american and rate != dividend_yield and rate * dividend_yield * spot > 0:
            turning = math.log(rate / (dividend_yield * spot)) / (rate - dividend_yield)  # where r K = q S
            consider(min(max(turning, 0.0), length), rate, dividend_yield)
        growth = math.exp((rate - dividend_yield) * length)
        spot, held, discount = spot * growth, held * growth, discount * math.exp(-rate * length)
    consider()
    return *best, not (today and best[0] == at_once)


ZERO_VOL = Engine(
    "the known path",
    Vanilla,
    PowerDiffusion,
    row_by_row(_price),
    lambda options: has_zero_vol(options.model.law(options.strike), options.expiry),
    dividends=True,
    curves=True,
    settings=DEFAULT_SCHEME,
)
