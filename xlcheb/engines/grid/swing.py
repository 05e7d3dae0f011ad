"""Swing options: the counts of rights are the columns of one product with Γ. Column k has used k rights."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import cast

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.chebyshev.coordinate import spot_at, state_at
from xlcheb.chebyshev.oversampling import Oversampled, fast_degree, positive_part
from xlcheb.chebyshev.tensor import Grid, Polynomial
from xlcheb.contracts.swing import Swing
from xlcheb.engines.analytic.zero_vol import has_zero_vol
from xlcheb.engines.base import Engine, row_by_row
from xlcheb.engines.grid import layout
from xlcheb.engines.options import Option
from xlcheb.engines.refinement import first_accurate
from xlcheb.engines.valuation import Outputs, Valuation, with_spot_greeks
from xlcheb.errors import RangeError
from xlcheb.induction.grid import GridProgram, require_memory, run
from xlcheb.market.limits import SAME_TIME
from xlcheb.models.base import PowerDiffusion
from xlcheb.models.law import Law
from xlcheb.models.process import Process
from xlcheb.moments.clamped import clamped_moments

_NODES_PER_DEVIATION = 1.6  # of one step, across the domain, at the first try
_MOST_DEGREE = 3072
_OVERSAMPLING = 4


def _price(option: Option[Swing], wanted: Valuation) -> Outputs:
    """The promised accuracy holds for each right."""
    spot, strike, model = option.spot, option.strike, cast(PowerDiffusion, option.model)
    times = option.contract.dates.listed(option.expiry) if option.expiry else [0.0]
    most, least = option.contract.rights(len(times))
    flat, sign = model.law(max(spot, 1e-300)).scalar(), 1.0 if option.is_call else -1.0
    if spot == 0 or has_zero_vol(flat, times[-1]):
        return with_spot_greeks(*_on_known_path(flat, spot, strike, sign, np.array(times), most, least))
    if not flat.vol > 1e-6:
        raise RangeError(f"a swing needs a vol above 1e-6, or 0 without jumps, got {flat.vol:.12g}")
    today, steps = times[0] < SAME_TIME, np.diff([0.0, *(t for t in times if t >= SAME_TIME)]).round(14)
    found = np.zeros((3, 2))
    if len(steps):
        unit = layout.unit(spot, flat.vol * math.sqrt(times[-1]))
        terms = spot / unit, strike / unit, sign, steps, most, least, option.promise * strike * most
        found = _refined(model.law(unit).scalar(), model.process(unit), *terms, unit)
    if today and (least > len(steps) or sign * (spot - strike) + found[0, 1] > found[0, 0]):
        return with_spot_greeks(*found[:, 1] + (sign * (spot - strike), sign, 0.0))
    return with_spot_greeks(*found[:, 0])


SWINGS = Engine("the grid induction", Swing, PowerDiffusion, row_by_row(_price))


def _premium(given_up: Floats, gain: Floats, dates_after: int, min_rights: int) -> Floats:
    """What this date adds to the continuation value, where using a right costs `given_up` of it.

    The holder uses one if that pays, and must when the dates run short of the minimum.
    """
    premium = gain[:, None] - given_up
    free = premium[:, max(min_rights - dates_after, 0) :]
    free[...] = positive_part(free)
    return premium


def _on_known_path(
    law: Law, spot: float, strike: float, sign: float, times: Floats, most: int, least: int
) -> Floats:
    """Without risk the holder takes the best dates: the minimum, and any more that pay."""
    shares = sign * np.exp(-law.dividend_yield * times)
    gains = shares * spot - sign * strike * np.exp(-law.rate * times)
    taken = np.argsort(-gains)[: min(max(int((gains > 0).sum()), least), most)]
    return np.array([gains[taken].sum(), shares[taken].sum(), 0.0])


def _refined(
    law: Law,
    process: Process,
    spot: float,
    strike: float,
    sign: float,
    steps: Floats,
    most: int,
    least: int,
    allowed: float,
    unit: float,
) -> Floats:
    """Rows of today's continuation value, delta and gamma, with all rights and with one used.

    The degree rises until it agrees with the one before.
    """
    horizon = float(steps.sum())
    # As wide as a far strike on each side would ask, and a call's value lies further up than its paths.
    lo, hi = layout.domain(law, horizon, 1e-300)[0], layout.domain(law, horizon, 1e300)[1]
    hi += (sign > 0) * (law.vol**2 * horizon + law.jump_vol**2 * (law.intensity > 0))
    moments = lru_cache(2)(lambda degree, step: clamped_moments(process, lo, hi, degree, step))

    def at_degree(degree: int) -> Floats:
        require_memory(4 * _OVERSAMPLING * degree * (most + 1), f"max_rights={most}", "use fewer rights")
        sampled = Oversampled(Grid(lo, hi, degree), _OVERSAMPLING)
        gain = sign * (np.array([spot_at(x, law.power) for x in sampled.axis().tolist()]) - strike)

        def rule(date: int, expected: Floats) -> Floats:
            held = expected * math.exp(-law.rate * steps[date]) if date < len(steps) else expected
            if date:  # at most `date` rights have been used by now, today's included
                given_up = sampled.up(-np.diff(held[:, : date + 2]))
                premium = sampled.down(_premium(given_up, gain, len(steps) - date, least))
                held[:, : premium.shape[1]] += premium
            return held

        last = rule(len(steps), np.zeros((degree + 1, most + 1)))
        program = GridProgram(sampled.grid, len(steps), lambda u: moments(degree, steps[u]), last, rule)
        today = run(program, (0,)).value[0].coefficients[:, :2]
        value, x, stretch = (
            Polynomial(sampled.grid, today),
            state_at(spot, law.power),
            spot ** (law.power - 1),
        )
        first = value.derivative()
        slope, curve = first(x), first.derivative()(x)
        gamma = stretch * (curve * stretch + slope * (law.power - 1) / spot)
        return np.array([unit * value(x), slope * stretch, gamma / unit])

    def runs() -> Iterator[Floats]:
        degree = fast_degree(_NODES_PER_DEVIATION * (hi - lo) / (law.vol * math.sqrt(np.median(steps))))
        while degree <= _MOST_DEGREE:
            yield at_degree(degree)
            degree = fast_degree(1.25 * degree)

    return first_accurate(runs(), lambda coarse, fine: 2 * np.abs(fine[0] - coarse[0]).max(), allowed)
