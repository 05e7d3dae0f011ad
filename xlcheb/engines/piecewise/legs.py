"""Spreads, strangles, butterflies and digitals, exercised as one."""

import math

import numpy as np

from xlcheb.chebyshev.coordinate import state_at
from xlcheb.chebyshev.pieces import EXERCISED, PIECE
from xlcheb.contracts.legs import Payoff
from xlcheb.engines.base import Engine, row_by_row
from xlcheb.engines.options import Option
from xlcheb.engines.piecewise.induction import Induction
from xlcheb.engines.piecewise.single import STOPPING_CARRY, spot_greeks
from xlcheb.engines.valuation import Outputs, Valuation, with_spot_greeks
from xlcheb.induction.intervals import intervals
from xlcheb.market.dividends import per_strike
from xlcheb.models.base import PowerDiffusion


def _price(option: Option[Payoff], wanted: Valuation) -> Outputs:
    """The promised accuracy holds for each lot of the largest leg, at the lowest strike."""
    law, spot, unit, legs = option.law, option.spot, option.strike, option.contract.legs
    cash, shares = option.contract.line_at(spot)
    at_once = with_spot_greeks(cash + shares * spot, shares)
    if option.expiry == 0:
        return at_once
    size = option.contract.size(unit)
    breaks, lines = option.contract.lines()
    states = [-math.inf, *(state_at(each / unit, law.power) for each in breaks), math.inf]
    payoff, american = np.zeros(len(lines), PIECE), option.exercise.american
    payoff["lo"], payoff["hi"], payoff["status"], payoff["kink"] = states[:-1], states[1:], EXERCISED, True
    payoff["cash"], payoff["shares"] = (np.array(lines) / (unit * size, size)).T
    dates = intervals(law, option.expiry, option.exercise, per_strike(option.dividends, unit))
    # Without a digital or a fall in the slope the payoff has no peak, and is exercised for its carry alone.
    peaks = any(leg.kind.startswith("digital") for leg in legs) or (np.diff(payoff["shares"]) < 0).any()
    carry = STOPPING_CARRY if american and peaks else 0.0
    induction = Induction(law, dates, [payoff], payoff, american, least_carry=carry)
    held = size * spot_greeks(induction, option.expiry, spot, unit, option.promise, wanted)
    return at_once if american and cash + shares * spot > held[0] else with_spot_greeks(*held)


PAYOFFS = Engine(
    "the piecewise induction", Payoff, PowerDiffusion, row_by_row(_price), dividends=True, curves=True
)
