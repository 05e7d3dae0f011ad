"""The accuracy that prices and Greeks promise."""

from typing import Any

from xlcheb.arrays import Bools
from xlcheb.engines.options import Options
from xlcheb.errors import AccuracyError

_STANDARD = 1e-5  # of the strike; ten times less for plain Black–Scholes, and again for accuracy=high
_TWO_FACTORS = 5e-5
PLAIN_PROMISE = _STANDARD * 0.1
# In promised accuracies: a search for a vol ends this near to the quote, and needs this much time value.
NEAR_ENOUGH, DETERMINED = 2e-3, 0.02
SETTLED = 1e-6  # a relative step in the vol; the secant step that follows it errs by far less
LEAST_IMPLIED_VOL = 1e-4
# Of the larger of spot and strike: this near to an exercise boundary, a Greek that jumps there may be that of
# either side.
BOUNDARY_BAND = 2e-5
# A share of the Greek's value, a floor on a strike of 100, and the power of the strike in the Greek's unit.
_GREEKS = {
    "delta": (0.0, 1e-3, 0),
    "gamma": (0.01, 1e-4, -1),
    **dict.fromkeys(("vega", "theta", "rho", "phi"), (0.01, 1e-4, 1)),
    "vanna": (0.02, 3e-5, 0),
    "volga": (0.02, 1e-4, 1),
    "charm": (0.02, 5e-6, 0),
}


def promise(options: Options, paying: Bools | bool) -> Any:
    """The largest error allowed, per unit of strike. `paying` says whether a dividend comes before expiry."""
    if options.settings.tolerance is not None:
        return options.settings.tolerance / 100
    if options.model.factors > 1:
        return _TWO_FACTORS
    allowed = _STANDARD * (0.1 if options.settings.accuracy == "high" else 1.0)
    return allowed * (0.1 + 0.9 * paying) if options.is_flat_black_scholes() else allowed


def greek_promise(name: str, value: Any, strike: Any = 1.0, factors: int = 1) -> Any:
    """The largest error allowed in a Greek of about this value, in the manual's unit."""
    share, floor, dimension = _GREEKS[name.rstrip("12")]
    return (share * abs(value) + floor * (strike / 100) ** dimension) * (5.0 if factors > 1 else 1.0)


def broken_promise(error: float, allowed: float, output: str = "price", cause: str = "") -> AccuracyError:
    """`cause` says what stopped the engine, and after a semicolon what to do, if there is a better remedy."""
    found = [f"its error may be {error:.2g}"] * bool(error < float("inf")) + [cause] * bool(cause)
    remedy = "a larger tolerance in settings may serve" if output == "price" else "its price may still hold"
    return AccuracyError(
        f"this option's {output} cannot be found to within {allowed:.2g}: "
        + (", and ".join(found) or "the induction breaks down")
        + ("" if ";" in cause else f"; {remedy}")
    )
