"""CVA, expected exposure and exposure at a quantile, against finite differences."""

import numpy as np

from benchmarks.references.finite_differences import contracts
from benchmarks.validation import one_factor
from benchmarks.validation.findings import Finding, log_uniform, numbers
from benchmarks.validation.one_factor import AIM, STRIKE
from xlcheb import udfs

CONTRACTS, QUICK = 150, 3
_SECANT = 0.002  # of the option's deviation in currency: the span over which a quantile's density is taken


def check(random: np.random.Generator) -> list[Finding]:
    market = one_factor.market(random)
    kind, rights = (
        str(random.choice(["put", "put", "call"])),
        one_factor.rights(random, market.expiry, european=0.1),
    )
    hazard, recovery = round(log_uniform(random, 0.002, 0.3), 4), float(random.choice([0.0, 0.25, 0.4]))
    time = round(market.expiry * min(random.uniform(0.02, 1.1), 1.0), 4)
    quantile = float(random.choice([0.9, 0.95, 0.975, 0.99]))
    option = market.option([(1.0, kind, STRIKE)], rights)
    spots = STRIKE * np.exp(market.deviation * random.uniform(-1, 1, 2))
    edges = STRIKE * contracts.exercise_boundaries(option, spots / STRIKE)
    spots = random.permutation(
        np.r_[spots, one_factor.next_to_boundary(random, edges, market.deviation)]
    ).round(4)

    contract = STRIKE, market.expiry
    losing = (
        market.model,
        [spots.tolist()],
        *contract,
        hazard,
        recovery,
        kind,
        rights.argument,
        market.settings,
    )
    exposed = market.model, float(spots[0]), *contract, time, kind, rights.argument, quantile, market.settings
    losses, profile = numbers(udfs.DC_CVA, *losing) / STRIKE, numbers(udfs.DC_EXPOSURE, *exposed) / STRIKE
    expected, level = profile[1:] if len(profile) == 3 else (np.nan, np.nan)

    span = _SECANT * market.deviation
    thresholds = [max(level - span, level / 2), level] if level > 0 else [market.promise]
    aims = AIM * market.promise * np.array([1.0, 1.0, *[1.0] * len(thresholds)])
    values, doubts = contracts.credit(option, hazard, time, thresholds, spots / STRIKE, aims)
    chances, unsure = values[2:, 0] - (1 - quantile), doubts[-1, 0]
    if level > 0:  # how far our quantile is from the one with the right chance
        density = (chances[0] - chances[1]) / (level - thresholds[0])
        off, unsure = chances[1] / density, unsure / density
    else:  # too few are left alive to reach the quantile
        off, unsure = level + max(chances[0] - unsure, 0.0), 0.0

    def finding(output: str, arguments: tuple, errors: object, doubt: object) -> Finding:
        shares = (np.abs(np.atleast_1d(each)) / market.promise for each in (errors, doubt))
        return Finding(f"credit, {market.name}", output, repr(arguments), True, *shares)

    return [
        finding("cva", losing, losses - (1 - recovery) * values[0], (1 - recovery) * doubts[0]),
        finding("exposure", exposed, expected - values[1, 0], doubts[1, 0]),
        finding("quantile", exposed, off, unsure),
    ]
