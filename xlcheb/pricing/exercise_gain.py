"""Whether to exercise an American tonight."""

from dataclasses import replace

import numpy as np

from xlcheb.contracts.exercise import EUROPEAN
from xlcheb.contracts.vanilla import LockedOut
from xlcheb.engines.options import Options
from xlcheb.engines.valuation import Valuation
from xlcheb.market.limits import SAME_TIME
from xlcheb.pricing.router import evaluate
from xlcheb.reading.dates import DAYS_A_YEAR


def exercise_gains(options: Options, days: float = 1.0) -> Valuation:
    """The output "gain": the payoff now, less the value if it cannot be exercised for so many days."""
    lockout, held = days / DAYS_A_YEAR, Valuation.blank(["price"], len(options))
    outlives = options.expiry > lockout + SAME_TIME
    for rows, terms in ((outlives, {"contract": LockedOut(lockout)}), (~outlives, {"exercise": EUROPEAN})):
        if rows.any():
            held.absorb(np.flatnonzero(rows), evaluate(replace(options.take(rows), **terms)))
    payoff = np.maximum(np.where(options.is_call, 1, -1) * (options.spot - options.strike), 0.0)
    return Valuation({"gain": payoff - held.values["price"]}, held.failures)
