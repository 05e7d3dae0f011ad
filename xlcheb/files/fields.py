"""A table's rows as values by name. This needs no model, and no spot."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from math import log2, nan
from typing import Any

import numpy as np

from xlcheb.contracts.exercise import Exercise, read_exercise
from xlcheb.contracts.vanilla import read_is_call
from xlcheb.errors import InputError, XlchebError
from xlcheb.files.dates import Dates
from xlcheb.files.dividends import DividendFile
from xlcheb.files.headers import Flags, key, places_of, titles_shown
from xlcheb.files.instruments import IDENTITY, STOCK, Instruments
from xlcheb.files.naming import Columns, looks_dated
from xlcheb.files.notation import NOTATED, Notation
from xlcheb.files.quotes import Quotes
from xlcheb.files.spots import Spots
from xlcheb.files.symbols import INDEXES
from xlcheb.files.table import Row, Table, cell_at, is_blank
from xlcheb.files.units import Units, find_units
from xlcheb.models.parameters import VOL
from xlcheb.reading.columns import Column, read_column
from xlcheb.reading.date_order import spelled_out
from xlcheb.reading.dates import write_date
from xlcheb.reading.numbers import read_number
from xlcheb.reading.words import is_empty, listed, shown, some, word

CONTRACT = ("type", "strike", "expiry")
_FILLING = (*CONTRACT, "spot", "vol", "rate", "yield", "model", "today", "exercise", "settings")
_STYLES = {"a": "american", "e": "european", "amerikanisch": "american", "europäisch": "european"}
_LEAST_VOL = 0.005  # below it, a vendor's search has failed
_YAHOO_FLOOR = 1e-5  # without a quote, its bisection stops a power of 2 above this


class Fields:
    """A flag stands for a missing column, and for empty cells. `table` has a row for each instrument."""

    def __init__(self, table: Table, flags: Flags, dividends: DividendFile | None = None) -> None:
        self.header, self.width, self.dividends = table.header, table.width, dividends or DividendFile()
        self.flags = {name: flags[name] for name in _FILLING if not is_empty(flags.get(name))}
        self.columns = columns = Columns(table, flags)
        self._check_ignored(flags)
        in_days = "dte" in columns.places and not self._has_column("expiry") and "expiry" not in self.flags
        if in_days:
            columns.places["expiry"] = columns.places["dte"]
        self.instruments = instruments = Instruments(table, columns, flags.get("underlying"))
        self.table, self.notes = instruments.table, [*instruments.table.notes, *columns.notes]
        self.places = instruments.places | {name: table.width + at for at, name in enumerate(IDENTITY)}
        self.has_model = "model" in self.places or "model" in self.flags
        if "type" in table.stated and not self.has("type"):
            self.flags["type"] = table.stated["type"]
            self.notes.append(f"type is {self.flags['type']}, from the file's title; --type gives another")
        self.notation, self.dates = self._notation_and_dates(flags, in_days)
        self.notes += self.notation.notes
        first_expiry = next(filter(self.dates.is_date, self.cells("expiry", self.table.sample())), None)
        self.notes += self.dates.take_title(table.stated, first_expiry, self._has_column("expiry"))
        if missing := [name for name in CONTRACT if not self.has(name) and instruments.underlyings]:
            raise columns.refusal(missing)
        if order := flags.get("date_order"):
            self.flags |= {n: spelled_out(self.flags[n], {order}) for n in self.flags.keys() & {"exercise"}}
        self.vol_cell = cache(self._vol_cell)
        self.quotes, self.units = Quotes(self), Units()
        self.spots = Spots(self)
        self.units = find_units(self, flags)
        self.notes += [*self._date_notes(), *self._style_notes()]
        self.notes += self.dividends.check(set(instruments.underlyings), min(self.days(), default=None))

    def has(self, name: str) -> bool:
        """Whether a column, a symbol, the title or a flag gives it."""
        return self._has_column(name) or name in self.flags or (name == "expiry" and bool(self.dates.expiry))

    def is_derived(self, name: str) -> bool:
        """Whether it is read from a symbol, or from a strike such as 95.00C, and has no column."""
        return self._has_column(name) and name not in self.columns.places

    def cells(self, name: str, rows: Sequence[Row]) -> list[Any]:
        place = self.places.get(name)
        return [None] * len(rows) if place is None else [row[place] for row in rows]

    def reader(self, name: str, read: Callable[..., Any]) -> Callable[[Any], Any]:
        """Reads a cell with the file's decimal mark, or the flag, with a point, where the cell is empty."""
        flag, marks, plain = self.flags.get(name), self.notation.mark, self.notation.plain

        def value(cell: Any) -> Any:
            cell = plain(name, cell)
            return read(flag, marks=".") if cell is None and flag is not None else read(cell, marks=marks)

        return value

    def numbers(self, name: str, rows: Sequence[Row]) -> Column:
        """NaN where a cell is empty, whatever the flag."""
        if name not in self.notation.places:
            return Column(np.full(len(rows), nan), {})
        marks, plain = self.notation.mark, self.notation.plain

        def number(cell: Any) -> float:
            return nan if (cell := plain(name, cell)) is None else read_number(cell, name, marks=marks)

        return read_column(self.cells(name, rows), number)

    def is_call(self, rows: Sequence[Row]) -> Column:
        return read_column(
            self.cells("type", rows), self.reader("type", lambda c, marks: read_is_call(c)), bool
        )

    def strikes(self, rows: Sequence[Row]) -> Column:
        read = self.reader("strike", lambda cell, marks: read_number(cell, "strike", marks=marks))
        strikes = read_column(self.cells("strike", rows), read)
        strikes.values /= self.units.strikes_per_unit
        return strikes

    def years(self, rows: Sequence[Row], today: float | None) -> Column:
        return read_column(self.cells("expiry", rows), lambda cell: self.dates.years(cell, today))

    def exercise(self, cell: Any, underlying: str, today: float | None) -> Exercise:
        usual = "european" if underlying in INDEXES.values() or self.units.in_coins else "american"
        cell = self.notation.plain("exercise", cell)
        cell = self.flags.get("exercise", usual) if cell is None else _STYLES.get(word(cell), cell)
        return read_exercise(cell, "exercise", today)

    def problem(self, row: Row) -> str | None:
        """Why a row cannot be priced, whatever its cells hold."""
        return row[self.places["problem"]] or self.spots.other_days.get(
            cell_at(row, self.places.get("today"))
        )

    def is_stock(self, row: Row) -> bool:
        return bool(row[self.places["type"]] == STOCK)

    def days(self) -> dict[float, list[Any]]:
        """Each valuation day that can be read, with its cells."""
        days: dict[float, list[Any]] = {}
        for cell in self._today_cells:
            with suppress(XlchebError):
                if (today := self.dates.today(cell)) is not None:
                    days.setdefault(today // 1, []).append(cell)
        return days

    def _has_column(self, name: str) -> bool:
        in_symbol = name in CONTRACT and bool(self.columns.contracts)
        return (
            name in self.columns.places or in_symbol or (name == "type" and self.columns.has_typed_strikes())
        )

    def _check_ignored(self, flags: Flags) -> None:
        for title in flags.get("ignore") or ():
            if not places_of(title, [*self.header, *self.dividends.header]):
                raise InputError(
                    f"--ignore names {shown(title)}, but the titles are {titles_shown(self.header)}"
                )

    def _notation_and_dates(self, flags: Flags, in_days: bool) -> tuple[Notation, Dates]:
        """A column such as Date is the valuation date if expiries are dates. It yields to --today, except in
        a history of quotes.
        """
        if "today" not in self.places and (place := self.places.get("date")) is not None:
            expiries = {*self.cells("expiry", self.table.sample()), self.flags.get("expiry")}
            is_history = "bid" in self.places and len({str(row[place])[:10] for row in self.table.rows()}) > 1
            if (in_days or any(map(looks_dated, expiries))) and (is_history or "today" not in self.flags):
                self.places["today"] = self.columns.places["today"] = place
                self.notes.append(f"today comes from the column {shown(self.header[place])}")
        unused = ("rate", "yield") if self.has_model else ()
        places = {name: p for name, p in self.places.items() if name in NOTATED and name not in unused}
        notation = Notation(self.table, places, flags, self.columns.has_vendors_vol)
        place = self.places.get("today")
        self._today_cells = {None} if place is None else {row[place] for row in self.table.rows()}
        return notation, Dates(
            notation, flags, in_days, place is not None and key(self.header[place]) != "today"
        )

    def _vol_cell(self, cell: Any) -> Any:
        """None for a vendor's placeholder, or for a vol that no option has."""
        if is_blank(cell) or not self.columns.has_vendors_vol:
            return None if is_blank(cell) else cell
        try:
            vol = read_number(self.notation.plain("vol", cell), "vol", percent=True, marks=self.notation.mark)
        except XlchebError:
            return cell
        if not _LEAST_VOL <= vol <= VOL.high:
            return None
        halvings = log2((1 - _YAHOO_FLOOR) / (vol - _YAHOO_FLOOR))
        return None if halvings > 0.5 and abs(halvings - round(halvings)) < 1e-7 else cell

    def _date_notes(self) -> Iterator[str]:
        if len(days := self.days()) > 1 and not self.spots.other_days and self.quotes:
            yield f"the file has several valuation dates, {some(list(map(write_date, sorted(days))))}"
        sample, notes = self.table.sample(), set()
        for cell, expiry in set(zip(self.cells("today", sample), self.cells("expiry", sample), strict=True)):
            with suppress(XlchebError):
                if (today := self.dates.today(cell)) is None:
                    continue
                years = self.dates.years(expiry, today)
                if today % 1 and self.dates.close.left(today) and (self.dates.every_day or years < 1 / 365):
                    notes.add(f"options expire at {self.dates.close.text}; --close gives another hour")
                elif not years and not today % 1:
                    notes.add(
                        "options that expire today are worth their payoff; if they still trade, "
                        f'give the time, as --today "{write_date(today)} 10:00"'
                    )
        yield from sorted(notes)

    def _style_notes(self) -> Iterator[str]:
        indexes = sorted(self.instruments.underlyings.keys() & INDEXES.values())
        if indexes and not self.has("exercise"):
            yield f"options on {listed(indexes, 'and')} are European; --exercise gives another style"
