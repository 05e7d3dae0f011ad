"""A clock from cells, or from text such as `clock(closed=0.1, holidays=NYSE, events=2027-01-28:0.06)`."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from math import hypot

from xlcheb.errors import InputError, RangeError
from xlcheb.market.clock import Clock
from xlcheb.reading.dates import read_date
from xlcheb.reading.numbers import read_number
from xlcheb.reading.pairs import read_pairs
from xlcheb.reading.tables import filled_rows
from xlcheb.reading.words import is_empty, shown, word

_EXAMPLE = "clock(closed=0.1, holidays=NYSE, events=2027-01-28:0.06)"
_MOST_DATES, _LARGEST_MOVE = 1000, 1.0  # so many holidays, and as many events, still fit in a cell
# US stock options keep the holidays of the NYSE.
_ALIASES = dict.fromkeys(("NASDAQ", "CBOE", "AMEX", "US"), "NYSE")


def clock_of(
    closed: object, holidays: Sequence[object], events: Iterable[Sequence[object]], marks: str = "."
) -> Clock:
    """`holidays` holds dates or an exchange's name, and `events` rows of a date and a move."""
    weight = read_number(closed, "closed", percent=True, marks=marks)
    if not 0 <= weight <= 1:
        raise RangeError(
            f"closed must lie between 0 and 1, got {weight:.12g}; give a closed day's share of an open "
            "day's variance"
        )
    return Clock(weight, _holidays([cell for cell in holidays if not is_empty(cell)]), _events(events, marks))


@lru_cache(maxsize=64)
def read_clock(text: str, name: str) -> Clock:
    head, _, body = text.strip().partition("(")
    pairs, marks = (
        read_pairs(body[:-1], name) if word(head) == Clock.word and body.endswith(")") else ([], ".")
    )
    parts = dict(pairs)
    if "closed" not in parts or len(parts) < len(pairs) or parts.keys() - {"closed", "holidays", "events"}:
        raise InputError(f"{name} must be text such as {_EXAMPLE}, got {shown(text)}; DC_CLOCK writes it")
    events = [each.rpartition(":")[::2] for each in parts.get("events", "").split()]
    return clock_of(parts["closed"], parts.get("holidays", "").split(), events, marks)


def _holidays(cells: list[object]) -> tuple[int, ...] | str:
    name = word(cells[0]).upper() if cells else ""
    if name and not any(map(str.isdigit, name.removesuffix("B3"))):
        from holidays import list_supported_financial  # slow to import

        exchange = _ALIASES.get(name, name)
        is_known = exchange in list_supported_financial(include_aliases=True)
        if is_known and len(cells) > 1:  # it would pass for a title, and its holidays would be lost
            raise InputError(
                f"holidays must be dates or an exchange, got {shown(cells[0])} and more; "
                "give the exchange alone, or list every date and leave out its name"
            )
        if is_known:
            return exchange
        if len(cells) == 1:
            raise InputError(
                f"holidays must be dates or an exchange such as NYSE, got {shown(cells[0])}; "
                "try its market identifier code, such as XNYS, or list its holidays"
            )
    days = {
        int(read_date(day, f"the holiday {where}"))
        for where, (day,) in filled_rows(zip(cells), "holidays", ["date"])
    }
    _check_count(len(days), "holidays")
    return tuple(sorted(days))


def _events(rows: Iterable[Sequence[object]], marks: str) -> tuple[tuple[float, float], ...]:
    """Those of one instant are independent, so their variances add up."""
    moves: dict[float, list[float]] = defaultdict(list)
    for where, (when, size) in filled_rows(rows, "events", ("date", "move")):
        move = read_number(size, f"the move {where}", percent=True, marks=marks)
        if not 0 <= move <= _LARGEST_MOVE:
            meant = f"if you meant {move:.12g}%, write {move / 100:.12g}"
            remedy = "give its size alone" if move < 0 else meant if move <= 100 else "put the date first"
            raise RangeError(
                f"the move {where} must lie between 0 and {_LARGEST_MOVE:g}, got {move:.12g}; {remedy}"
            )
        moves[read_date(when, f"the date {where}")].append(move)
    _check_count(len(moves), "events")
    return tuple((day, hypot(*sorted(moves[day]))) for day in sorted(moves))


def _check_count(count: int, name: str) -> None:
    if count > _MOST_DATES:
        raise RangeError(
            f"{name} must list at most {_MOST_DATES:,} dates, got {count:,}; leave out the past ones"
        )
