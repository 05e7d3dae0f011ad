"""The strike at which an option has a given delta."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from xlcheb.arrays import Floats, Ints
from xlcheb.engines.options import Options
from xlcheb.engines.valuation import Valuation
from xlcheb.errors import RangeError
from xlcheb.pricing.limits import refusals
from xlcheb.pricing.router import evaluate

_TOLERANCES = {"xatol": 1e-10, "fatol": 1e-8}  # in the log of the strike, and in the delta
_FURTHEST = 30.0  # of that log from the spot's
_MISS = 1e-3  # a delta may jump, as at expiry, and pass the one that is asked for


def strikes_at(options: Options, deltas: Floats) -> Valuation:
    """The output "strike". The options' own strikes are ignored, and a put's delta may have either sign."""
    from scipy.optimize import elementwise  # slow to import

    options = replace(options, strike=np.where(options.spot > 0, options.spot, 1.0))
    wanted, found = (
        np.where(options.is_call, deltas, -np.abs(deltas)),
        Valuation.blank(["strike"], len(options)),
    )
    found.failures = refusals(options)
    for row in np.flatnonzero(~((np.abs(deltas) < 1) & (wanted * (options.is_call - 0.5) > 0))).tolist():
        found.failures.setdefault(row, _refusal(deltas[row], options.is_call[row]))
    rows = np.delete(np.arange(len(options)), list(found.failures))
    if not len(rows):
        return found

    def miss(moneyness: Floats, places: Ints) -> Floats:
        some = options.take(places := places.astype(np.int64))
        priced = evaluate(replace(some, strike=some.strike * np.exp(moneyness)), ["delta"])
        found.failures |= {int(places[k]): error for k, error in priced.failures.items()}
        return priced.values["delta"] - wanted[places]

    # At the money, vega is about 0.004 S √T and the price 0.4 σ √T S, in any model.
    at_the_money = evaluate(options.take(rows)).values["price"] / options.strike[rows]
    deviation = np.clip(np.nan_to_num(2.5 * at_the_money), 1e-3, 1.0)
    guess = -deviation * ndtri(wanted[rows] % 1)
    limits = {"xmin": -_FURTHEST, "xmax": _FURTHEST, "maxiter": 12}
    bracket = elementwise.bracket_root(
        miss, guess - deviation / 3, guess + deviation / 3, args=(rows,), **limits
    )
    root = elementwise.find_root(miss, bracket.bracket, args=(rows,), tolerances=_TOLERANCES)
    for row, moneyness, gap in zip(rows.tolist(), root.x, root.f_x, strict=True):
        if abs(gap) < _MISS:
            found.values["strike"][row] = options.strike[row] * np.exp(moneyness)
            found.failures.pop(row, None)
        else:
            found.failures.setdefault(
                row,
                RangeError(f"no strike gives this option a delta of {wanted[row]:.12g}; try one nearer to 0"),
            )
    return found


def _refusal(delta: float, is_call: bool) -> RangeError:
    rule = "a call must lie between 0 and 1" if is_call else "a put must lie between -1 and 1, and not be 0"
    remedy = (
        f"for {abs(delta):.12g} deltas write {delta / 100:.12g}"
        if abs(delta) > 1
        else "write one such as 0.25"
    )
    return RangeError(f"the delta of {rule}, got {delta:.12g}; {remedy}")
