"""Knock-outs and knock-ins of every style, against finite differences."""

import numpy as np

from benchmarks.references.finite_differences import contracts
from benchmarks.validation import one_factor
from benchmarks.validation.findings import Finding
from benchmarks.validation.one_factor import AIM, STRIKE, Schedule
from xlcheb import udfs
from xlcheb.contracts.barriers import BARRIER_STYLES

CONTRACTS, QUICK = 300, 4
NEXT_TO_BARRIER = np.array([-0.02, 0.002, 0.03, 0.2])  # in deviations to expiry, away from the hit


def check(random: np.random.Generator) -> list[Finding]:
    market = one_factor.market(random)
    kind, style = str(random.choice(["put", "call"])), str(random.choice(BARRIER_STYLES))
    side = 1 if style.startswith("up") else -1
    level = round(STRIKE * float(np.exp(side * market.deviation * random.uniform(-0.5, 2))), 2)
    rebate = round(random.uniform(0, 20 * market.deviation), 2) * (random.random() < 0.4)
    rights = one_factor.rights(random, market.expiry, european=0.3)
    continuous = random.random() < 0.45
    monitoring = Schedule("continuous", None) if continuous else one_factor.dates(random, market.expiry)

    option = market.option([(1.0, kind, STRIKE)], rights)
    terms = contracts.Barrier(style, level / STRIKE, rebate / STRIKE, monitoring.times)
    spots = level * np.exp(-side * market.deviation * np.r_[NEXT_TO_BARRIER, random.uniform(0.3, 2.5, 2)])
    edges = STRIKE * contracts.exercise_boundaries(option, spots / STRIKE, terms)
    spots = np.r_[spots, one_factor.next_to_boundary(random, edges, market.deviation)].round(4)
    exact = contracts.barrier(option, terms, spots / STRIKE, lambda values: AIM * market.allowed(values))

    contract = kind, style, level, rebate, monitoring.argument, rights.argument
    arguments = market.model, [spots.tolist()], STRIKE, market.expiry, *contract, market.settings
    group, units = f"knock-{style.split('-')[1]}", STRIKE ** np.array([1.0, 0.0, -1.0])
    return one_factor.spot_findings(group, market, udfs.DC_BARRIER, arguments, exact, units)
