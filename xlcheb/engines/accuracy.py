"""The accuracy that prices promise."""

from typing import Any

from xlcheb.arrays import Bools
from xlcheb.engines.options import Options
from xlcheb.errors import AccuracyError

_STANDARD = 1e-5  # of the strike; ten times less for plain Black–Scholes, and again for accuracy=high
_TWO_FACTORS = 5e-5
PLAIN_PROMISE = _STANDARD * 0.1


def promise(options: Options, paying: Bools | bool) -> Any:
    """The largest error allowed, per unit of strike. `paying` says whether a dividend comes before expiry."""
    if options.settings.tolerance is not None:
        return options.settings.tolerance / 100
    if options.model.factors > 1:
        return _TWO_FACTORS
    allowed = _STANDARD * (0.1 if options.settings.accuracy == "high" else 1.0)
    return allowed * (0.1 + 0.9 * paying) if options.is_flat_black_scholes() else allowed


def broken_promise(error: float, allowed: float) -> AccuracyError:
    found = f"its error may be {error:.2g}" if error < float("inf") else "the induction does not converge"
    return AccuracyError(
        f"this option cannot be priced to within {allowed:.2g}: {found}; check for extreme inputs"
    )
