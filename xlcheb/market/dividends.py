"""Dividends, and how they are read."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from math import fsum
from typing import NamedTuple

from xlcheb.errors import RangeError
from xlcheb.market.limits import LARGEST_AMOUNT, LONGEST_EXPIRY, remedy_for_far_time
from xlcheb.reading.dates import read_time
from xlcheb.reading.numbers import read_number
from xlcheb.reading.tables import filled_rows
from xlcheb.reading.words import is_empty, shown

MOST_DIVIDENDS = 2_000  # still to come: monthly for the longest expiry, with room to spare


class Dividend(NamedTuple):
    """At `time` the spot drops by cash + share × spot, to no less than 0. One of the two is above 0."""

    time: float
    cash: float
    share: float = 0.0


Dividends = tuple[Dividend, ...]  # by rising time


def per_strike(dividends: Dividends, strike: float) -> Dividends:
    return tuple(each._replace(cash=each.cash / strike) for each in dividends)


def read_dividends(rows: Iterable[Sequence[object]], name: str, today: float | None = None) -> Dividends:
    """Those still to come, from rows of an ex-time (a date with `today`), an amount and perhaps a share of
    the spot. One date's add up."""
    rows, parts = list(rows), defaultdict(list)
    has_shares = any(len(row) == 3 for row in rows)
    for where, (when, *cells) in filled_rows(rows, name, ("ex-time", "amount", "share")[: 2 + has_shares]):
        time = read_time(when, f"the ex-time {where}", today)
        if time > LONGEST_EXPIRY:
            raise RangeError(
                f"the ex-time {where} must be at most {LONGEST_EXPIRY:g} years away, "
                f"got {shown(when)}; {remedy_for_far_time(today)}"
            )
        share = None if is_empty(cells[-1]) or not has_shares else _read_share(cells[1], where)
        cash = 0.0 if is_empty(cells[0]) and share is not None else _read_cash(cells[0], where)
        if time > 0 and (cash or share):
            parts[time].append((cash, share or 0.0))
    if len(parts) > MOST_DIVIDENDS:
        raise RangeError(
            f"{name} must list at most {MOST_DIVIDENDS:,} dates, got {len(parts):,}; "
            "use the model's yield for the distant ones"
        )
    found = tuple(Dividend(time, *map(fsum, zip(*parts[time], strict=True))) for time in sorted(parts))
    if (most := max((each.share for each in found), default=0.0)) >= 1:
        raise RangeError(
            f"the shares of one date in {name} must add up to less than 1, got {most:.12g}; check them"
        )
    return found


def _read_cash(cell: object, where: str) -> float:
    cash = read_number(cell, f"the amount {where}")
    if cash < 0:
        raise RangeError(
            f"the amount {where} must not be negative, got {shown(cell)}; give the cash paid per share"
        )
    if cash > LARGEST_AMOUNT:
        raise RangeError(
            f"the amount {where} must be at most {LARGEST_AMOUNT:g}, got {shown(cell)}; use another unit"
        )
    return cash


def _read_share(cell: object, where: str) -> float:
    share = read_number(cell, f"the share {where}", percent=True)
    if not 0 <= share < 1:
        raise RangeError(
            f"the share {where} must be at least 0 and below 1, got {shown(cell)}; write 2% as 0.02"
        )
    return share
