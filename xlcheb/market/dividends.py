"""Dividends, and how they are read."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from xlcheb.errors import RangeError
from xlcheb.market.limits import LARGEST_AMOUNT, LONGEST_EXPIRY, remedy_for_far_time
from xlcheb.reading.dates import read_time
from xlcheb.reading.numbers import read_number
from xlcheb.reading.tables import filled_rows
from xlcheb.reading.words import shown

MOST_DIVIDENDS = 2_000  # still to come: monthly for the longest expiry, with room to spare


class Dividend(NamedTuple):
    """The spot drops by `cash` at `time`, to no less than 0. Both are above 0."""

    time: float
    cash: float


Dividends = tuple[Dividend, ...]  # by rising time


def per_strike(dividends: Dividends, strike: float) -> Dividends:
    return tuple(Dividend(time, cash / strike) for time, cash in dividends)


def read_dividends(rows: Iterable[Sequence[object]], name: str, today: float | None = None) -> Dividends:
    """Those still to come, from rows of an ex-time (a date with `today`) and an amount. One date's add up."""
    amounts: dict[float, list[float]] = {}
    for where, (when, amount) in filled_rows(rows, name, ("ex-time", "amount")):
        time, cash = (
            read_time(when, f"the ex-time {where}", today),
            read_number(amount, f"the amount {where}"),
        )
        if time > LONGEST_EXPIRY:
            raise RangeError(
                f"the ex-time {where} must be at most {LONGEST_EXPIRY:g} years away, "
                f"got {shown(when)}; {remedy_for_far_time(today)}"
            )
        if cash < 0:
            raise RangeError(
                f"the amount {where} must not be negative, got {shown(amount)}; give the cash paid per share"
            )
        if cash > LARGEST_AMOUNT:
            raise RangeError(
                f"the amount {where} must be at most {LARGEST_AMOUNT:g}, "
                f"got {shown(amount)}; use another unit"
            )
        if time > 0 and cash > 0:
            amounts.setdefault(time, []).append(cash)
    if len(amounts) > MOST_DIVIDENDS:
        raise RangeError(
            f"{name} must list at most {MOST_DIVIDENDS:,} dates, got {len(amounts):,}; "
            "use the model's yield for the distant ones"
        )
    return tuple(Dividend(time, sum(sorted(amounts[time]))) for time in sorted(amounts))
