"""The limits on an option's numbers, checked row by row."""

import numpy as np

from xlcheb.arrays import Bools, Floats
from xlcheb.engines.options import Options
from xlcheb.errors import InputError, RangeError, XlchebError
from xlcheb.market.limits import LARGEST_AMOUNT, LONGEST_EXPIRY, SMALLEST_STRIKE
from xlcheb.market.surface import Surface
from xlcheb.models import BlackScholes

STILL_TRADING = "If it expires today and still trades, add the close to its date, as in T + TIME(16, 0, 0)"
MISSING_TODAY = "model has a clock, which needs to know the date; give today, and the times as dates"


def refusals(options: Options) -> dict[int, XlchebError]:
    """The first broken limit of each row that has one."""
    if options.is_vetted:
        return {}
    amounts = (
        ("S", options.spot, 0.0, LARGEST_AMOUNT),
        ("K", options.contract.notional(options.spot, options.strike), SMALLEST_STRIKE, LARGEST_AMOUNT),
        ("T", options.expiry, 0.0, LONGEST_EXPIRY),
    )
    found: dict[int, XlchebError] = {}
    if misfit := _misfit(options):
        return dict.fromkeys(range(len(options)), misfit)
    for parameter in options.model.parameters:
        values = getattr(options.model, parameter.attribute)
        if isinstance(values, np.ndarray):
            if not _is_within(values, parameter.low, parameter.highest):
                for row in parameter.outside(values).nonzero()[0].tolist():
                    found.setdefault(row, parameter.refusal(values[row]))
        else:
            try:
                parameter.check(values)
            except RangeError as refusal:  # a curve serves every row
                found = dict.fromkeys(range(len(options)), refusal) | found
    for name, values, low, high in amounts:
        if not _is_within(values, low, high):
            for row in rows_where_not((values >= low) & (values <= high)):
                found.setdefault(row, _refusal(name, values[row], low, high))
    return found


def _misfit(options: Options) -> InputError | None:
    """Why the model cannot serve the contract at all."""
    model, contract = options.model, options.contract
    if "clock" in model.curves() and options.today is None:
        return InputError(MISSING_TODAY)
    if not contract.takes_surface and isinstance(model, BlackScholes) and isinstance(model.vol, Surface):
        return InputError(
            f"model has a surface, but {contract.title} depends on the vols of many strikes; "
            "give DC_LOCALVOL(model, S), or one vol"
        )
    return None


def rows_where_not(holds: Bools) -> list[int]:
    """For a check that nearly always holds in every row."""
    return [] if np.count_nonzero(holds) == len(holds) else (~holds).nonzero()[0].tolist()


def _is_within(values: Floats, low: float, high: float) -> bool:
    """Strictly, and with no NaN, at which both searches stop. They cost less than NumPy's comparisons."""
    return not len(values) or (low < values.item(values.argmin()) and values.item(values.argmax()) < high)


def _refusal(name: str, value: float, low: float, high: float) -> RangeError:
    label = {"S": "the spot S", "K": "the strike K", "T": "the expiry T"}[name]
    if not np.isfinite(value):
        return RangeError(f"{label} must be a finite number, got {value}")
    if name == "T" and value > high:
        return RangeError(
            f"{label} must be at most {high:g} years, got {value:.12g}; if it is a date, give today too"
        )
    if name == "T":
        return RangeError(
            f"{label} must not be negative, got {value:.12g} years; this option has expired. " + STILL_TRADING
        )
    if value <= 0:
        return RangeError(f"{label} must {'be above 0' if low else 'not be negative'}, got {value:.12g}")
    return RangeError(f"{label} must lie between {low:g} and {high:g}, got {value:.12g}; use another unit")
