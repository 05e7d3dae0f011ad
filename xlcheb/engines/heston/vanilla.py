"""Americans and Bermudans under Heston and Bates. Each output is refined until two levels agree on it."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xlcheb.arrays import Bools, Floats, Ints
from xlcheb.contracts.vanilla import LockedOut, Vanilla
from xlcheb.engines.accuracy import broken_promise, greek_promise, promise
from xlcheb.engines.analytic.zero_vol import ZERO_VOL
from xlcheb.engines.base import Engine, Progress
from xlcheb.engines.greeks import DAY, POINT
from xlcheb.engines.heston.layout import Level, TooLargeError, levels
from xlcheb.engines.heston.solution import Solution
from xlcheb.engines.heston.terms import PutTerms, put_terms
from xlcheb.engines.options import Options
from xlcheb.engines.refinement import refined
from xlcheb.engines.valuation import GREEKS, Valuation
from xlcheb.market.dividends import per_strike
from xlcheb.models import BlackScholes
from xlcheb.models.heston import StochasticVariance

BAND = 0.01  # deviations to expiry: this near to the boundary, a Greek may be that of any spot as near
_GAP_SHARE = 0.7  # of the gap between two levels, whose errors differ by a factor of about 2.8
_SLOW_GAP_SHARE = 1.6  # where the spot is locked to its variance, and the errors fall more slowly
# In deviations, away from exercise: the spot, its band, and two more, as levels may agree by chance at one.
_PROBES, _IN_BAND = np.array([0, -BAND, BAND, 0.1, 0.25]), slice(3)
_METHOD = (
    "An induction on {} Fourier modes in the log spot and {} Chebyshev nodes in the variance. Time steps: {}."
)
_TOO_LARGE = "a finer grid for both the variance near zero and the spot's tails would not fit into memory"
_AT_BOUNDARY = "the finest grids disagree on where the exercise boundary is, just beside this spot"
_LOCKED = (
    "at a correlation so near to -1 or 1 the spot's law has an edge that no grid resolves; "
    "use one between -0.95 and 0.95"
)
_UNSETTLED = "the two finest grids still disagree on it"


class _Run(NamedTuple):
    level: Level
    method: str
    outputs: Floats  # [output, probe, option], for a strike of 1
    exercised: Bools  # today, as [probe, option]
    is_beside: Bools  # the boundary, for each option


def _price(options: Options, found: Valuation, progress: Progress) -> None:
    groups = defaultdict(list)
    for row, expiry in enumerate(options.expiry.tolist()):
        paid, lockout = (
            per_strike(options.dividends, float(options.strike[row])),
            getattr(options.contract, "until", 0.0),
        )
        terms = put_terms(
            options.model.take(row), expiry, options.exercise, bool(options.is_call[row]), paid, lockout
        )
        groups[terms].append(row)
    names = [name for name in GREEKS if name in found]
    for terms, rows in groups.items():
        if terms.variance == terms.law.inflow == terms.jumps.intensity == terms.lockout == 0:
            _on_known_path(options, np.array(rows), found, progress)
            continue
        spots = np.maximum(options.spot[rows] / options.strike[rows], 1e-12)
        values, errors, allowed, methods, causes = _refined(terms, spots, names, promise(options, True))
        units = options.strike[rows] ** np.array([[{"delta": 0, "gamma": -1}.get(name, 1)] for name in names])
        values, errors, allowed = values * units, errors * units, allowed * units
        found.put(np.array(rows), **dict(zip(names, values, strict=True)), error=errors[0], method=methods)
        for k, row in np.argwhere(~(errors <= allowed)).tolist():
            refusal = broken_promise(errors[k, row], allowed[k, row], names[k], causes[k, row])
            found.failures.setdefault(rows[row], refusal)
        progress(len(rows))


def _on_known_path(options: Options, rows: Ints, found: Valuation, progress: Progress) -> None:
    """A variance of zero with no inflow stays there, and no grid resolves a law with no width."""
    rate, dividend_yield = map(options.model.take(rows[0]).values().get, ("rate", "dividend_yield"))
    part = Valuation.blank(found.values, len(rows))
    ZERO_VOL.price(replace(options.take(rows), model=BlackScholes(0.0, rate, dividend_yield)), part, progress)
    found.absorb(rows, part)


def _refined(terms: PutTerms, spots: Floats, names: list[str], tolerance: float) -> tuple[Floats, ...]:
    """Values, errors and what is allowed, as [output, option], each price's method, and why any fails."""

    def allowance(run: _Run) -> Floats:
        greeks = [greek_promise(*pair, factors=2) for pair in zip(names[1:], run.outputs[1:], strict=True)]
        return np.array([np.full(run.exercised.shape, tolerance), *greeks])

    def shares(coarse: _Run, fine: _Run) -> Floats:
        gaps, band = np.abs(fine.outputs - coarse.outputs), fine.exercised[_IN_BAND]
        is_in_band = band.any(axis=0) & ~band.all(axis=0)
        gaps[1:, 0] -= is_in_band * 2 * np.ptp(fine.outputs[1:, _IN_BAND], axis=1)
        gaps[1:, 1:3] = 0.0
        gaps[1:, 3:] *= ~fine.exercised[0]  # from there a probe could land on the boundary
        found = (_SLOW_GAP_SHARE if terms.is_locked else _GAP_SHARE) * (gaps / allowance(fine)).max(
            axis=1
        ) + 0.1
        return found if fine.level.steps > coarse.level.steps else found + np.inf

    values, errors, allowed = np.multiply.outer(
        [np.nan, np.inf, tolerance], np.ones((len(names), len(spots)))
    )
    methods, causes = np.empty(len(spots), object), np.full(values.shape, _TOO_LARGE, object)
    waiting = np.ones(values.shape, bool)
    for run, good, share, _ in refined(_runs(terms, spots, names, waiting), shares, 1.0):
        waiting &= ~good
        values[good], allowed[good] = run.outputs[:, 0][good], allowance(run)[:, 0][good]
        errors[good], methods[good[0]] = (share * allowed)[good], run.method
        if run.level == levels(terms)[-1]:
            causes = np.where(np.isnan(share), _TOO_LARGE, np.where(run.is_beside, _AT_BOUNDARY, _UNSETTLED))
    if terms.is_locked:
        causes[:] = _LOCKED
    return values, errors, allowed, methods, causes


def _runs(terms: PutTerms, spots: Floats, names: list[str], waiting: Bools) -> Iterator[_Run]:
    """Each is only for what is still `waiting` when it starts, as [output, option]."""
    with suppress(TooLargeError):
        for level in levels(terms):
            yield _run(Solution(terms, level), spots, names, waiting)


def _run(solution: Solution, spots: Floats, names: list[str], waiting: Bools) -> _Run:
    terms, grid, side = solution.terms, solution.layout.grid, -1 if solution.terms.is_call else 1
    states = side * np.log(spots) + terms.deviation(terms.expiry) * _PROBES[:, None]
    wanted = np.broadcast_to(waiting.any(axis=0), states.shape)
    with_rho = wanted & (waiting[names.index("rho")] if "rho" in names else False)
    today, exercised, depths = (
        np.full((6, *states.shape), np.nan),
        np.zeros_like(wanted),
        np.zeros_like(states),
    )
    today[:, wanted], exercised[wanted], depths[wanted] = solution.today(states[wanted], with_rho[wanted])
    outputs = _in_cash(terms, np.exp(side * states), today)
    method = _METHOD.format(grid.modes, grid.variances, len(solution.layout.steps))
    return _Run(solution.level, method, np.array([outputs[name] for name in names]), exercised, depths[0] > 1)


def _in_cash(terms: PutTerms, spots: Floats, today: Floats) -> dict[str, Floats]:
    """The option's outputs from its put's, each with the sign that theory gives it."""
    price, slope, curve, by_variance, decay, by_rate = today * (spots if terms.is_call else 1.0)
    rate, paid = terms.forwards(0.0, terms.expiry)
    sign, steepest = (1, rate) if terms.is_call else (-1, paid)
    delta = (price - slope if terms.is_call else -slope) / spots
    return {
        "price": price,
        "delta": sign
        * delta.clip(0.0, max(1.0, np.exp(-steepest * terms.expiry)) if terms.is_steady else None)
        + 0.0,
        "gamma": np.maximum(curve - slope, 0.0) / spots**2,
        "vega": POINT * 2 * np.sqrt(terms.variance) * np.maximum(by_variance, 0.0),
        "theta": DAY * (np.minimum(decay, 0.0) if terms.exercise.american and terms.is_steady else decay),
        "rho": POINT * sign * np.maximum(sign * by_rate, 0.0) + 0.0,
    }


HESTON = Engine(
    "heston", Vanilla, StochasticVariance, _price, dividends=True, curves=True, settings=("tolerance",)
)
HESTON_LOCKOUTS = replace(HESTON, contract=LockedOut)
