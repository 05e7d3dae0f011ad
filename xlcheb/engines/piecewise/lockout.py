"""An American that cannot be exercised at first."""

from dataclasses import replace

import numpy as np

from xlcheb.contracts.vanilla import LockedOut
from xlcheb.engines.base import Engine, row_by_row
from xlcheb.engines.options import Option
from xlcheb.engines.piecewise.induction import Induction, ValueFunctions
from xlcheb.engines.piecewise.single import spot_greeks, staged, today
from xlcheb.engines.valuation import Outputs, Valuation
from xlcheb.induction.intervals import intervals
from xlcheb.induction.payoffs import vanilla
from xlcheb.market.dividends import per_strike
from xlcheb.market.limits import SAME_TIME
from xlcheb.models.base import PowerDiffusion


def _price(option: Option[LockedOut], wanted: Valuation) -> Outputs:
    """An American until the lockout's end, just after any dividend then, and from there a European."""
    law, payoff, tau = option.law, vanilla(option.is_call), option.expiry - option.contract.until
    dates = intervals(
        law,
        option.expiry,
        option.exercise,
        per_strike(option.dividends, option.strike),
        pillars=[option.contract.until],
    )
    last = int(np.searchsorted(dates["end"], tau - SAME_TIME))
    free, locked = dates[: last + 1].copy(), dates[last:].copy()
    free[["dividend", "share", "jump"]][-1] = 0.0
    locked["end"] -= free["end"][-1]
    american = Induction(law, free, [payoff], payoff, True)

    def run(tolerance: float) -> ValueFunctions:
        at_end = today(american, tolerance).function(0)
        return today(replace(american, intervals=locked, at_expiry=at_end, american=False), tolerance)

    whole = staged(replace(american, intervals=dates), run, repr(option.contract.until))
    return Outputs(price=spot_greeks(whole, option.expiry, option.spot, option.strike, option.promise)[0])


LOCKOUTS = Engine(
    "the piecewise induction", LockedOut, PowerDiffusion, row_by_row(_price), dividends=True, curves=True
)
