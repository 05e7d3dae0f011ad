"""Spreads, strangles, butterflies, condors and digitals, against finite differences."""

import numpy as np

from benchmarks.references.finite_differences import contracts
from benchmarks.validation import one_factor
from benchmarks.validation.findings import Finding
from benchmarks.validation.one_factor import AIM, STRIKE
from xlcheb import udfs

CONTRACTS, QUICK = 200, 6
# Legs of a quantity, a type, and which of four rising strikes.
SHAPES = {
    "put spread": [(-1, "put", 0), (1, "put", 1)],
    "call spread": [(1, "call", 0), (-1, "call", 1)],
    "ratio spread": [(1, "call", 0), (-2, "call", 1)],
    "straddle": [(1, "put", 0), (1, "call", 0)],
    "strangle": [(1, "put", 0), (1, "call", 1)],
    "butterfly": [(1, "call", 0), (-2, "call", 1), (1, "call", 2)],
    "condor": [(1, "put", 0), (-1, "put", 1), (-1, "put", 2), (1, "put", 3)],
    "digital put": [(10, "digital put", 0)],
    "digital call": [(100, "digital call", 0)],
    "range": [(10, "digital call", 0), (-10, "digital call", 1)],
    "gap": [(1, "put", 0), (5, "digital put", 0)],
}


def check(random: np.random.Generator) -> list[Finding]:
    market = one_factor.market(random)
    gap = round(STRIKE * market.deviation * random.uniform(0.15, 1.2), 1) + 0.1
    legs = [(float(size), kind, STRIKE + gap * k) for size, kind, k in SHAPES[random.choice(list(SHAPES))]]
    rights = one_factor.rights(random, market.expiry, european=0.2)
    # The promise is for each lot of the largest leg, where a digital's lot pays the strike.
    lots = max(0.1, *(abs(size) / STRIKE ** ("digital" in kind) for size, kind, _ in legs))

    option = market.option([(size / lots, *leg) for size, *leg in legs], rights)
    strikes = np.array([strike for *_, strike in legs])
    spots = strikes.mean() * np.exp(market.deviation * random.uniform(-2, 2, 3))
    for levels in (strikes, STRIKE * contracts.exercise_boundaries(option, spots / STRIKE)):
        spots = np.r_[spots, one_factor.next_to_boundary(random, levels, market.deviation)].round(4)
    exact = contracts.payoff(option, spots / STRIKE, lambda values: AIM * market.allowed(values))

    table = [list(leg) for leg in legs]
    arguments = market.model, [spots.tolist()], table, market.expiry, rights.argument, market.settings
    units = lots * STRIKE ** np.array([1.0, 0.0, -1.0])
    return one_factor.spot_findings("payoff", market, udfs.DC_PAYOFF, arguments, exact, units)
