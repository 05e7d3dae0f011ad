"""Strikes in thousandths and quotes in coins, which show in their size beside the spot."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from xlcheb.arrays import Bools, Floats
from xlcheb.errors import InputError
from xlcheb.files.headers import Flags
from xlcheb.reading.numbers import read_number
from xlcheb.reading.words import shown

if TYPE_CHECKING:
    from xlcheb.files.fields import Fields

_THOUSANDTHS = (300, 3000)  # of the median strike over the spot
_FAR = 30  # no listed chain's median strike is this many times its spot, or so small a part
_COIN = 1.05  # a call is worth at most one of its underlying, and a quote may be a little wide
_DEAR = 5_000  # of a spot: an option near such a strike costs more than 1


class Units(NamedTuple):
    strikes_per_unit: float = 1.0
    in_coins: bool = False  # quotes are in units of the underlying


def find_units(fields: "Fields", flags: Flags) -> Units:
    """What the flags say. Without them, thousandths are converted and any other mismatch is refused."""
    rows = [row for row in fields.table.sample() if not fields.problem(row)]
    strike, spot, quote = (
        read(rows).values for read in (fields.strikes, fields.spots.read, fields.quotes.read)
    )
    is_call, quote = fields.is_call(rows).values, np.where(quote > 0, quote, np.nan)
    strike, spot = (np.where(each > 0, each, np.nan) for each in (strike, spot))
    if np.isnan(spot).all():
        series = zip(*(fields.cells(name, rows) for name in ("underlying", "today", "expiry")), strict=True)
        slope = _parity_slope(list(series), strike, quote, is_call)
        scale, are_coins = 1 / slope, slope < 1 / _FAR and not (quote[is_call] > _COIN).any()
    else:
        scale, are_coins = _median(strike / spot), False
    per_unit = 1.0
    if unit := flags.get("strike_unit"):
        if not (size := read_number(unit, "--strike-unit")) > 0:
            raise InputError(f"--strike-unit must be above 0, such as 0.001, got {shown(unit)}")
        per_unit = 1 / size
    elif are_coins:
        pass
    elif (
        _THOUSANDTHS[0] < scale < _THOUSANDTHS[1]
        and not np.nansum(strike % 10)
        and "strike" in fields.columns.places
    ):
        per_unit = 1000.0
        fields.notes.append(
            "the strikes are in thousandths, and were divided by 1,000; --strike-unit 1 keeps them"
        )
    elif np.isfinite(quote).any() and (scale > _FAR or scale < 1 / _FAR):
        raise InputError(
            f"the strikes are about {scale:.3g} times the spot; check the spot, or give --strike-unit, "
            "such as 0.01 for cents, or 1 to take them as they are"
        )
    if not flags.get("quotes") and (are_coins or _are_coins(spot, strike / per_unit, quote, is_call)):
        raise InputError(
            "the quotes seem to be in coins, that is in units of the underlying; give --quotes coins "
            "to multiply them by the spot, or --quotes money to take them as they are"
        )
    if flags.get("quotes") == "coins" and not fields.spots:
        raise InputError("--quotes coins needs the coin's price; give --spot")
    return Units(per_unit, flags.get("quotes") == "coins")


def _are_coins(spot: Floats, strike: Floats, quote: Floats, is_call: Bools) -> bool:
    """Options in the money are then quoted far below their payoff, and about at it once multiplied."""
    if (quote[is_call] > _COIN).any() or np.isnan(quote).all():
        return False
    payoff = np.where(is_call, 1, -1) * (spot - strike)
    if (inside := (payoff > 0.01 * spot) & (quote > 0)).any():
        share = quote[inside] / payoff[inside]
        return _median(share) < 0.2 and _median(share * spot[inside]) > 0.8
    return bool(np.nanmax(quote) < 1 and ((spot > _DEAR) & (abs(payoff) < 0.1 * spot)).any())


def _parity_slope(series: list[tuple[object, ...]], strike: Floats, quote: Floats, is_call: Bools) -> float:
    """How fast a put less a call rises with the strike: about 1 if all are in one unit. NaN without pairs."""
    calls = {
        (each, k): value for each, k, value, call in zip(series, strike, quote, is_call, strict=True) if call
    }
    points: dict[object, list[tuple[float, float]]] = {}
    for each, k, value, call in zip(series, strike, quote, is_call, strict=True):
        if not call and np.isfinite(gap := value - calls.get((each, k), np.nan)):
            points.setdefault(each, []).append((k, gap))
    ends = [(min(line), max(line)) for line in points.values()]
    slope = _median(
        np.array([(high[1] - low[1]) / (high[0] - low[0]) for low, high in ends if high[0] > low[0]])
    )
    return slope if slope > 0 else np.nan


def _median(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else np.nan
