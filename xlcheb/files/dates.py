"""A file's valuation dates and expiries, from its columns, its title and the flags."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from xlcheb.errors import InputError, XlchebError
from xlcheb.files.close import Close
from xlcheb.files.headers import Flags
from xlcheb.files.notation import Notation
from xlcheb.reading.date_order import readings, spelled_out
from xlcheb.reading.dates import DAYS_A_YEAR, is_weekend, read_date, read_time, write_date
from xlcheb.reading.numbers import read_number
from xlcheb.reading.words import is_empty, shown

_COINS_CLOSE = "08:00 UTC"  # at Deribit and OKX


class Dates:
    """A flag, or else the title, fills the empty cells."""

    def __init__(self, notation: Notation, flags: Flags, in_days: bool, is_vendors: bool) -> None:
        self.notation, self.in_days = notation, in_days
        self.close = Close(flags.get("close") or (_COINS_CLOSE if flags.get("quotes") == "coins" else None))
        self.every_day = is_vendors or bool(flags.get("close"))  # else a bare date is midnight, as in a cell
        orders = {flags["date_order"]} if flags.get("date_order") else set()
        today, self.expiry = (
            self.close.local(spelled_out(flags.get(n), orders)) for n in ("today", "expiry")
        )
        self.flag = None if is_empty(today) else read_date(today, "today")

    def take_title(self, stated: Mapping[str, Any], first_expiry: Any, has_expiries: bool) -> Iterator[str]:
        """Fills in what the title says, with notes. A date that it does not label is whichever is lacking."""
        today = stated.get("today")
        if not has_expiries and is_empty(self.expiry) and (cell := stated.get("expiry", stated.get("date"))):
            self.expiry = first_expiry = self._titled(cell, "expiry")
            yield f"expiry is {write_date(self.expiry)}, from the file's title; --expiry gives another"
        elif not today and "date" in stated:
            with suppress(XlchebError):
                if self._titled(stated["date"], "today") < self._serial("expiry", first_expiry):
                    today = stated["date"]
        if today and self.flag is None and "today" not in self.notation.places and self.is_date(first_expiry):
            day, hour = divmod(self._titled(today, "today"), 1)
            is_open = self.close.left(hour) > 0 and not is_weekend(day)
            self.flag, self.every_day = day + hour * is_open, True
            yield f"today is {write_date(self.flag)}, from the file's title; --today gives another"
            if is_weekend(day):
                yield "that is on a weekend, so give --today the day of the quotes"

    def is_date(self, expiry: Any) -> bool:
        with suppress(XlchebError):
            return self.in_days or bool(self._serial("expiry", expiry))
        return False

    def today(self, cell: Any) -> float | None:
        """The flag also gives a bare date its time, if it is of that day."""
        if is_empty(self.notation.plain("today", cell)):
            return self.flag
        serial = self._serial("today", cell)
        return self.flag if self.flag and self.flag // 1 == serial else serial

    def years(self, cell: Any, today: float | None) -> float:
        cell, marks = self.notation.plain("expiry", cell), self.notation.mark
        if is_empty(cell) and not is_empty(self.expiry):
            cell, marks = self.expiry, "."
        elif self.in_days:
            days = read_number(cell, "the days to expiry", marks=marks)
            if today is None or not today % 1 or not days.is_integer():
                return days / DAYS_A_YEAR
            cell = today // 1 + days
        if today is None:
            return read_time(self.close.local(cell), "expiry", marks=marks)
        return self.close.years(self.close.local(cell), today, self.every_day)

    def _serial(self, name: str, cell: Any) -> float:
        cell = self.expiry if name == "expiry" and is_empty(cell) else self.notation.plain(name, cell)
        return read_date(self.close.local(cell), name)

    def _titled(self, text: str, name: str) -> float:
        cell = spelled_out(text, self.notation.orders)
        if cell == text and readings(text):
            raise InputError(f"the title's date {shown(text)} is ambiguous; give --date-order, or --{name}")
        try:
            return read_date(self.close.local(cell), name)
        except XlchebError:
            raise InputError(f"the title's date {shown(text)} cannot be read; give --{name}") from None
