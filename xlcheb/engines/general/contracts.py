"""Puts, calls, payoffs and barriers on the general engine."""

from dataclasses import replace
from typing import Any, cast

import numpy as np

from xlcheb.contracts.barriers import Barrier
from xlcheb.contracts.legs import Payoff
from xlcheb.contracts.vanilla import ExerciseBoundary, LockedOut, Vanilla
from xlcheb.engines.base import Engine, row_by_row
from xlcheb.engines.general.induction import Claim, Knock, Step
from xlcheb.engines.general.moments import Layer
from xlcheb.engines.general.solution import Solution, in_currency
from xlcheb.engines.options import Option
from xlcheb.engines.valuation import GREEKS, Outputs, Valuation, with_spot_greeks
from xlcheb.errors import InputError, RangeError
from xlcheb.market.dividends import per_strike
from xlcheb.market.limits import SAME_TIME
from xlcheb.models.base import Markov
from xlcheb.models.dynamics import Dynamics

_PUT, _CALL = ((1.0, -1.0), (0.0, 0.0)), ((0.0, 0.0), (-1.0, 1.0))
_BOUNDARY_FINENESS, _BOUNDARY_ROWS = 8, 40


def solution_of(option: Option, **terms: Any) -> Solution:
    """`terms` are the claim's, where they differ from a put's or a call's."""
    model, strike, expiry = cast(Markov, option.model), option.strike, option.expiry
    due = per_strike(tuple(each for each in option.dividends if each.time <= expiry + SAME_TIME), strike)
    claim = Claim(expiry, (1.0,), _CALL if option.is_call else _PUT, option.exercise, due)

    def bumped(name: str, size: float) -> Dynamics:
        moved = model.shifted(size) if name == "vega" else model.with_rate_shifted(size)
        return moved.dynamics(strike, expiry, option.dividends)

    dynamics = model.dynamics(strike, expiry, option.dividends)
    if abs(np.log(max(option.spot, 1e-300) / strike)) > dynamics.served and not isinstance(
        option.contract, ExerciseBoundary
    ):
        raise RangeError(
            f"the spot S must be within a factor of {np.exp(dynamics.served):.3g} of the strike under "
            f"{model.name}, "
            f"got {option.spot:.12g}; check their units"
        )
    return Solution(replace(claim, **terms), dynamics, bumped)


def _outputs(option: Option, wanted: Valuation, size: float = 1.0, **terms: Any) -> Outputs:
    names = [name for name in GREEKS[1:] if name in wanted]
    return cast(
        Outputs,
        in_currency(solution_of(option, **terms), names, option.spot, option.strike, option.promise, size),
    )


def _locked_out(option: Option[LockedOut], wanted: Valuation) -> Outputs:
    return _outputs(option, wanted, lockout=option.contract.until)


def _payoff(option: Option[Payoff], wanted: Valuation) -> Outputs:
    unit, (breaks, lines), (cash, shares) = (
        option.strike,
        option.contract.lines(),
        option.contract.line_at(option.spot),
    )
    at_once, size = with_spot_greeks(cash + shares * option.spot, shares), option.contract.size(unit)
    if option.expiry == 0:
        return at_once
    scaled = tuple((cash / (unit * size), shares / size) for cash, shares in lines)
    held = _outputs(option, wanted, size, breaks=tuple(each / unit for each in breaks), lines=scaled)
    return (
        at_once
        if option.exercise.american and cash + shares * option.spot > cast(float, held["price"])
        else held
    )


def _barrier(option: Option[Barrier], wanted: Valuation) -> Outputs:
    contract, strike = option.contract, option.strike
    level, rebate = float(contract.barrier), float(contract.rebate)
    is_up, is_in = contract.style.startswith("up"), contract.style.endswith("in")
    beyond = option.spot >= level if is_up else option.spot <= level
    if option.expiry and not (beyond and contract.monitoring.american):
        return _outputs(
            option, wanted, knock=Knock(level / strike, is_up, is_in, rebate / strike, contract.monitoring)
        )
    if beyond != is_in:
        return with_spot_greeks(rebate)
    sign = 1.0 if option.is_call else -1.0
    gain = sign * (option.spot - strike)
    return _outputs(option, wanted) if option.expiry else with_spot_greeks(max(gain, 0.0), sign * (gain > 0))


def _boundary(option: Option, wanted: Valuation) -> Outputs:
    """At an ex-date the row holds just before the drop."""
    if option.expiry == 0:
        return Outputs(boundary=np.array([[0.0, option.strike, np.nan]]))
    run = solution_of(option).run(_BOUNDARY_FINENESS)
    if run.dynamics.step:
        raise InputError(
            f"a boundary needs {option.model.name} as a Diffusion; its other laws give prices alone"
        )
    rows, spots = [], option.strike * run.mesh.spots
    every = max(len(run.steps) // _BOUNDARY_ROWS, 1)

    def watch(step: Step, layers: list[Layer]) -> None:
        if step.event or run.steps.index(step) % every == 0:
            stopped = (
                np.flatnonzero((run.before(step, layers) if step.event else layers)[0].stopped[1:-1]) + 1
            )
            low, high = stopped[[0, -1]] if len(stopped) else (0, 0)
            ends = (
                (spots[low] + spots[low - 1]) / 2 if low > 1 else np.nan,
                (spots[high] + spots[high + 1]) / 2 if 0 < high < len(spots) - 2 else np.nan,
            )
            rows.append((step.start, *(ends if option.is_call else ends[::-1])))

    run.solve(watch)
    return Outputs(boundary=np.array(rows[::-1]))


GENERAL = Engine("the general induction", Vanilla, Markov, row_by_row(_outputs), dividends=True, curves=True)
GENERAL_CONTRACTS = (
    replace(GENERAL, contract=LockedOut, price=row_by_row(_locked_out)),
    replace(GENERAL, contract=Payoff, price=row_by_row(_payoff)),
    replace(GENERAL, contract=Barrier, price=row_by_row(_barrier)),
    replace(GENERAL, contract=ExerciseBoundary, price=row_by_row(_boundary), settings=()),
)
