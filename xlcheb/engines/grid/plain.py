"""`scheme=plain`: the algorithm of Glau, Mahlstedt and Pötz, with one polynomial over the whole domain."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache, lru_cache
from typing import NamedTuple, cast

import numpy as np
from threadpoolctl import ThreadpoolController

from xlcheb.arrays import Floats, Ints
from xlcheb.chebyshev.tensor import Grid
from xlcheb.contracts.vanilla import Vanilla
from xlcheb.engines.accuracy import broken_promise, greek_promise, promise
from xlcheb.engines.base import Engine, Progress
from xlcheb.engines.greeks import bumped, theta
from xlcheb.engines.grid import layout
from xlcheb.engines.grid.plain_induction import Setting, holding_values
from xlcheb.engines.options import Options
from xlcheb.engines.piecewise.vanilla import PIECEWISE
from xlcheb.engines.settings import EVERY_SETTING, Settings
from xlcheb.engines.valuation import GREEKS, Outputs, Valuation
from xlcheb.errors import RangeError, XlchebError
from xlcheb.models.base import PowerDiffusion
from xlcheb.models.law import Law
from xlcheb.models.log_spot import log_spot
from xlcheb.models.power_spot import power_spot
from xlcheb.moments import methods

PAPER_NODES = 300  # where its error falls below 1e-3
_CHECKED_NODES = (PAPER_NODES, 750)  # tried in turn when only `moments` is given
_CHECKED_STEPS = 1024  # for an American then; its distance from the Bermudan falls only as 1/steps
_LEAST_DEVIATION = 1e-6  # of the log spot up to expiry
_LEAST_SPOT = 1e-6  # of the strike; below it, rounding swamps gamma
_WIDEST_DOMAIN = 300.0  # in the state: the spot's level must stay a finite number
_BATCH_NUMBERS = 2**22  # in each array of one induction


class _Shared(NamedTuple):
    """Options with the same record share Γ and an induction."""

    law: Law
    lo: float
    hi: float
    pattern: tuple[tuple[float, bool], ...]


def _price(options: Options, found: Valuation, progress: Progress) -> None:
    # The products are small and many, so on a busy machine BLAS threads mostly wait for each other.
    with _libraries().limit(limits=1, user_api="blas"):
        if options.settings.is_checked:
            _checked(options, found, progress)
        else:
            _as_set(options, found, progress)
            if "error" in found:
                found.put(error=_errors(found, _judge(options)))


PLAIN = Engine("scheme=plain", Vanilla, PowerDiffusion, _price, settings=EVERY_SETTING)


def _judge(options: Options, greeks: Iterable[str] = ()) -> Valuation:
    """The default scheme's prices, their estimated errors, and these Greeks."""
    judge = Valuation.blank(("price", "error", *greeks), len(options))
    PIECEWISE.price(replace(options, settings=Settings(accuracy="high")), judge, lambda count: None)
    return judge


def _errors(found: Valuation, judge: Valuation) -> Floats:
    return np.abs(found.values["price"] - judge.values["price"]) + judge.values["error"]


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


def _checked(options: Options, found: Valuation, progress: Progress) -> None:
    """Each output of each row at the fewest nodes that keep its promise, as judged by the default scheme."""
    asked, greeks = options.settings, [name for name in GREEKS[1:] if name in found]
    judge, unmet = _judge(options, greeks), {name: np.ones(len(options), bool) for name in ("price", *greeks)}
    verdicts, waiting = {}, np.arange(len(options))
    for nodes in _CHECKED_NODES:
        settings = replace(asked, nodes=nodes, steps=_CHECKED_STEPS if options.exercise.american else None)
        part, trial = Valuation.blank(found.values, len(waiting)), Valuation.blank(found.values, len(options))
        _as_set(replace(options.take(waiting), settings=settings), part, lambda count: None)
        trial.absorb(waiting, part)
        for name, rows in unmet.items():
            values, errors, allowed = verdicts[name] = _verdict(name, options, trial, judge)
            found.values[name][rows] = values[rows]
            if name == "price":
                found.put(rows, error=errors[rows], method=trial.values.get("method", values)[rows])
            rows &= ~(errors <= allowed)
        missed = np.flatnonzero(np.any(list(unmet.values()), axis=0))
        progress(len(waiting) - len(missed))
        if not len(waiting := missed):
            return
    cause = f"moments={asked.moments} needs a finer grid; leave it out, or add scheme=plain to accept that"
    for name, (_, errors, allowed) in verdicts.items():
        for row in np.flatnonzero(unmet[name]).tolist():
            miss = trial.failures.get(row) or judge.failures.get(row)
            found.failures.setdefault(row, miss or broken_promise(errors[row], allowed[row], name, cause))


def _verdict(
    name: str, options: Options, trial: Valuation, judge: Valuation
) -> tuple[Floats, Floats, Floats]:
    """One output, its errors, and those that are allowed."""
    values, best = trial.values[name], judge.values[name]
    if name == "price":
        return values, _errors(trial, judge), promise(options, False) * options.strike
    errors = 2 * np.abs(values - best)  # half of the promise is left for the judge's own error
    errors[list(judge.failures)] = np.inf
    # Near 0 the polynomial's ripple may flip a sign that theory fixes.
    return np.where(values * best > 0, values, 0.0), errors, greek_promise(name, best, options.strike)


def _as_set(options: Options, valuation: Valuation, progress: Progress) -> None:
    size, settings = len(options), options.settings
    found, units = np.full((len(GREEKS), size), np.nan), np.ones(size)
    counts, today = np.ones(size, np.int64), np.zeros(size, bool)
    failures, nodes = valuation.failures, (settings.nodes or PAPER_NODES) + 1
    groups = defaultdict(list)
    plan_for = lru_cache(256)(lambda expiry: layout.plan(options.exercise, expiry, settings))
    for row in range(size):
        try:
            plan = plan_for(float(options.expiry[row]))
            units[row], shared = _place(options.take(slice(row, row + 1)), plan)
        except XlchebError as error:
            failures[row] = error
        else:
            counts[row], today[row] = plan.steps, plan.today
            groups[shared].append(row)
    progress(len(failures))

    strikes, spots = options.strike / units, options.spot / units
    signed = np.where(options.is_call, strikes, -strikes)
    for shared, members in groups.items():
        try:
            for rows in _batches(np.array(members), signed, counts, nodes):
                found[:, rows] = _held(shared, options, valuation, signed[rows], counts[rows], spots[rows])
        except XlchebError as error:
            found[:, members] = np.nan
            failures.update(dict.fromkeys(members, error))
        progress(len(members))

    vega_units = units ** (1 - options.model.law(units).power)
    found *= [units, np.ones(size), 1 / units, vega_units, units, units]
    sign = np.sign(signed)
    gain = sign * (options.spot - options.strike)
    now = today & (gain > 0) & (gain > found[0])
    found[:, now] = 0.0
    found[:2, now] = gain[now], sign[now]
    for row in np.flatnonzero(~np.isfinite(found).all(axis=0)).tolist():
        failures.setdefault(row, RangeError("scheme=plain diverges here; use more nodes, or fewer steps"))
    valuation.put(**cast(Outputs, dict(zip(GREEKS, found, strict=True))))
    if "method" in valuation:
        grid = f"The paper's scheme, with one polynomial of degree {nodes - 1}. Time steps: "
        valuation.put(method=[f"{grid}{count}." for count in counts])


def _held(
    shared: _Shared, options: Options, outputs: Valuation, signed: Floats, counts: Ints, spots: Floats
) -> Floats:
    """`GREEKS` without exercise today, in the spot's unit. A put's strike is `signed` negative."""
    kinds, columns = np.unique(signed, return_inverse=True)
    law, found = shared.law, np.zeros((len(GREEKS), len(spots)))

    def values(law: Law, jumps: bool = False) -> Floats:
        """On one domain and grid whatever the law, so that no change of grid shows in a difference."""
        setting = _setting(options, shared._replace(law=law))
        return holding_values(setting, np.abs(kinds), kinds > 0, columns, counts, spots, jumps)

    price, delta, gamma, jump_gain = values(law, "theta" in outputs and law.intensity > 0)
    found[:3] = price, delta, gamma
    if "theta" in outputs:
        found[GREEKS.index("theta")] = theta(law, spots, price, delta, gamma, jump_gain)
    for name in {"vega", "rho"}.intersection(outputs.values):
        found[GREEKS.index(name)] = bumped(name, law, lambda moved: values(moved)[0])
    return found


def _law(option: Options, unit: float) -> Law:
    return option.model.law(np.array([unit])).scalar()


def _place(option: Options, plan: layout.Plan) -> tuple[float, _Shared]:
    """The unit of one option's spot, and what it can share."""
    spot, strike = float(option.spot[0]), float(option.strike[0])
    if spot < _LEAST_SPOT * strike:
        raise RangeError(
            f"scheme=plain needs S above {_LEAST_SPOT:g} K, got {spot:g}; leave out its settings"
        )
    vol = _law(option, spot).vol
    if vol * math.sqrt(option.expiry[0]) < _LEAST_DEVIATION:
        raise RangeError(f"scheme=plain needs a spot that diffuses, got vol {vol:g}; leave out its settings")
    unit = layout.unit(spot, vol * math.sqrt(plan.horizon))
    law = _law(option, unit)
    lo, hi = layout.domain(law, plan.horizon, strike / unit)
    if not law.power and hi - lo > _WIDEST_DOMAIN:
        raise RangeError(
            f"scheme=plain cannot span log spots from {lo:.3g} to {hi:.3g}, which this vol, drift and expiry "
            "reach, with one polynomial; leave out its settings"
        )
    return unit, _Shared(law, lo, hi, plan.pattern)


def _setting(options: Options, shared: _Shared) -> Setting:
    law, lo, hi, pattern = shared
    settings, process = options.settings, power_spot(law) if law.power else log_spot(law)
    degree = settings.nodes or PAPER_NODES

    @lru_cache(maxsize=1)  # uneven dates have a Γ each, and they must not pile up
    def moments(dt: float) -> methods.Moments:
        return methods.moments(
            process, settings.moments, lo, hi, degree, 0.0, dt, settings.paths, settings.seed
        )

    return Setting(law, process, Grid(lo, hi, degree), pattern, moments, options.exercise.american)


def _batches(rows: Ints, columns: Floats, counts: Ints, nodes: int) -> Iterator[Ints]:
    """All the rows at once, or in halves until each part's arrays are small."""
    width = len(np.unique(columns[rows]))
    height = max(nodes * len(np.unique(counts[rows])), 2 * int(counts[rows].max()), len(rows))
    if len(rows) == 1 or width * height <= _BATCH_NUMBERS:
        yield rows
    else:
        for half in np.array_split(rows[np.argsort(columns[rows], kind="stable")], 2):
            yield from _batches(half, columns, counts, nodes)
