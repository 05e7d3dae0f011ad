"""Swing options: several rights, of which one at most is used on each date."""

import math
from functools import partial
from typing import cast

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.chebyshev.stretched import degrees
from xlcheb.contracts.swing import Swing
from xlcheb.engines.accuracy import greek_promise
from xlcheb.engines.analytic.zero_vol import has_zero_vol
from xlcheb.engines.base import Engine, row_by_row
from xlcheb.engines.grid import layout
from xlcheb.engines.grid.ladder import Verdict, settled
from xlcheb.engines.grid.swing_induction import Rights, SwingInduction
from xlcheb.engines.options import Option
from xlcheb.engines.valuation import GREEKS, Outputs, Valuation, with_spot_greeks
from xlcheb.errors import RangeError
from xlcheb.market.limits import SAME_TIME
from xlcheb.models.base import PowerDiffusion
from xlcheb.models.law import Law

_OUTPUTS = GREEKS[:3]
_FIRST_SPACING = 8.0  # of the nodes, in deviations of one step: sparser runs may agree and both err
_LEAST_DEGREE, _MOST_DEGREE = 96, 3072
_SAFETY = 2.0  # times the gap between two runs
_WIDE, _SMALL_SPOT = 2.5, 0.01  # a deviation of the log spot, and a share of the strike, to explain refusals


def _price(option: Option[Swing], wanted: Valuation) -> Outputs:
    """The promised accuracy holds for each right."""
    spot, strike, model = option.spot, option.strike, cast(PowerDiffusion, option.model)
    times = option.contract.dates.listed(option.expiry) if option.expiry else [0.0]
    most, least = option.contract.rights(len(times))
    flat, sign = model.law(max(spot, 1e-300)).scalar(), 1.0 if option.is_call else -1.0
    if spot == 0 or times[-1] < SAME_TIME or has_zero_vol(flat, times[-1]):
        return with_spot_greeks(*_on_known_path(flat, spot, strike, sign, np.array(times), most, least))
    if not flat.vol > 1e-6:
        raise RangeError(f"a swing needs a vol above 1e-6, or 0 without jumps, got {flat.vol:.12g}")
    today, steps = times[0] < SAME_TIME, np.diff([0.0, *(t for t in times if t >= SAME_TIME)]).round(12)
    unit = layout.unit(spot, flat.vol * math.sqrt(steps[0]))
    terms = spot / unit, strike / unit, sign, steps, Rights(most, least, len(steps))
    induction = SwingInduction(model.law(unit).scalar(), model.process(unit), *terms)

    def run(degree: int) -> Floats:
        kept, used = induction.held(degree).T * (unit, 1.0, 1 / unit)
        used += sign * (spot - strike), sign, 0.0
        return used if today and (least > len(steps) or used[0] > kept[0]) else kept

    def judge(output: str, coarse: Floats, fine: Floats) -> Verdict:
        k = _OUTPUTS.index(output)
        # The value is convex in the spot, and moves with it as the payoff does.
        value = (fine[0], sign * max(sign * fine[1], 0.0), max(fine[2], 0.0))[k]
        allowed = greek_promise(output, value / most, strike) if k else option.promise * strike
        return value, _SAFETY * abs(fine[k] - coarse[k]) + abs(value - fine[k]), most * allowed

    first = min(max(induction.span() / _FIRST_SPACING, _LEAST_DEGREE), _MOST_DEGREE / 2)
    asked = [name for name in _OUTPUTS if name in wanted]
    runs = map(run, degrees(first, _MOST_DEGREE))
    return cast(Outputs, settled(runs, asked, judge, partial(_cause, induction)))


SWINGS = Engine("the grid induction", Swing, PowerDiffusion, row_by_row(_price))


def _cause(induction: SwingInduction, output: str) -> str:
    remedy = "a larger tolerance in settings" if output == "price" else "the change in its price"
    if induction.law.vol * math.sqrt(induction.steps.sum()) > _WIDE:
        return f"the spot spans too many orders of magnitude at this vol and expiry; use {remedy}"
    if output != "price" and induction.spot < _SMALL_SPOT * induction.strike:
        return f"rounding swamps it at a spot so far below the strike; use {remedy}"
    return f"the spot diffuses too little between dates for the finest grid; use fewer dates, or {remedy}"


def _on_known_path(
    law: Law, spot: float, strike: float, sign: float, times: Floats, most: int, least: int
) -> Floats:
    """Without risk the holder takes the best dates: the minimum, and any more that pay."""
    shares = sign * np.exp(-law.dividend_yield * times)
    gains = shares * spot - sign * strike * np.exp(-law.rate * times)
    taken = np.argsort(-gains)[: min(max(int((gains > 0).sum()), least), most)]
    return np.array([gains[taken].sum(), shares[taken].sum(), 0.0])
