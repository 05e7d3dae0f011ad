"""A whole file of options and stock lines as columns: what a fit and the reports start from."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from math import nan
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from xlcheb.arrays import Floats, Ints
from xlcheb.errors import InputError, RangeError, XlchebError
from xlcheb.files.dividends import DividendFile, read_dividend_file
from xlcheb.files.fields import Fields
from xlcheb.files.headers import Flags
from xlcheb.files.instruments import STOCK
from xlcheb.files.positions import SIDES
from xlcheb.files.storage import read_table
from xlcheb.files.table import Row
from xlcheb.market.dividends import Dividends, read_dividends
from xlcheb.models import BlackScholes
from xlcheb.models.parameters import Parameter
from xlcheb.models.text import read_parameter
from xlcheb.reading.columns import Column, Failures, first_failures, read_column
from xlcheb.reading.dates import DAYS_A_YEAR
from xlcheb.reading.words import word

Texts = NDArray[np.object_]
_Part = tuple[dict[str, Any], Failures]  # some of a listing's columns, and why rows failed in them


class Snapshot(NamedTuple):
    """One market: an underlying at one moment."""

    underlying: str  # empty if the file names none
    today: float | None
    rows: Ints  # of the listing, without those that failed
    dividends: Dividends


@dataclass(eq=False)
class Listing:
    """An entry for each option or stock line, in the file's order. NaN is "none"; dates are serials.

    A row in `failures` keeps what could be read. An adjusted option is one, under its own root.
    """

    line: Ints  # in the file
    symbol: Texts  # as written, or empty
    underlying: Texts
    today: Floats
    spot: Floats
    type: Texts  # call, put or stock; empty if unknown
    strike: Floats
    years: Floats
    expiry: Floats
    exercise: NDArray[np.object_]  # an `Exercise`, or None for a stock
    bid: Floats
    ask: Floats  # a bid and an ask of 0 are no quote
    mark: Floats  # the file's price or mid, or else its mark, settlement or last price
    vol: Floats  # these three are a column's or a flag's, and NaN for a curve
    rate: Floats
    dividend_yield: Floats
    volume: Floats
    open_interest: Floats
    quantity: Floats  # negative if short
    multiplier: Floats
    failures: Failures
    notes: list[str]
    dividend_file: DividendFile

    @classmethod
    def of(cls, fields: Fields) -> Self:
        lines, rows = zip(*fields.table.lines(), strict=True)
        columns: dict[str, Any] = {}
        failures: Failures = {}
        for read in (_holdings, _prices, _contracts):  # a later cause is the more basic
            found, causes = read(fields, rows)
            columns, failures = columns | found, failures | causes
        failures |= {at: InputError(why) for at, row in enumerate(rows) if (why := fields.problem(row))}
        return cls(
            np.array(lines), **columns, failures=failures, notes=fields.notes, dividend_file=fields.dividends
        )

    def __len__(self) -> int:
        return len(self.line)

    def snapshots(self) -> list[Snapshot]:
        """By underlying and day. A day is split by its times only if they quote one option again."""
        found = []
        sound = (row for row in range(len(self)) if row not in self.failures)
        moments = np.nan_to_num(self.today)
        for (underlying, _), day in sorted(_grouped(sound, self.underlying, moments // 1).items()):
            terms = self.symbol, self.type, np.nan_to_num(self.strike), np.nan_to_num(self.expiry)
            is_history = len(_grouped(day, *terms, moments)) > len(_grouped(day, *terms))
            for rows in [rows for _, rows in sorted(_grouped(day, moments).items())] if is_history else [day]:
                today = float(moments[rows].max()) or None
                payments = self.dividend_file.rows(underlying, today, np.nan_to_num(self.years[rows]).max())
                dividends = read_dividends(payments, "dividends", today)
                found.append(Snapshot(underlying, today, np.array(rows), dividends))
        return found


def read_listing(path: Path, flags: Flags | None = None, dividends: Path | None = None) -> Listing:
    """A chain or positions, with the flags of `xlcheb price`."""
    return Listing.of(read_fields(path, flags, dividends))


def read_fields(path: Path, flags: Flags | None = None, dividends: Path | None = None) -> Fields:
    """A spot of "implied" is as good as none."""
    flags = dict(flags or {})
    if is_implied := word(flags.get("spot")) == "implied":
        del flags["spot"]
    payments = read_dividend_file(dividends, flags) if dividends else None
    fields = Fields(read_table(path, flags.get("encoding"), flags), flags, payments)
    fields.notes[:] = [note for note in fields.notes if not (is_implied and note.startswith("spot is"))]
    return fields


def _contracts(fields: Fields, rows: Sequence[Row]) -> _Part:
    today = read_column(fields.cells("today", rows), lambda cell: fields.dates.today(cell) or nan)
    is_call, strikes, (times, exercise) = (
        fields.is_call(rows),
        fields.strikes(rows),
        _timed(fields, rows, _known(today)),
    )
    is_stock = np.array(list(map(fields.is_stock, rows)))
    strike, years = (np.where(is_stock, nan, _known(column)) for column in (strikes, times))
    kind = np.where(is_call.values, "call", "put").astype(object)
    kind[list(is_call.failures)] = ""
    kind[is_stock], exercise.values[is_stock] = STOCK, None
    failures: Failures = {}
    for row in np.flatnonzero(years < 0).tolist():
        failures[row] = RangeError(f"expiry must not be past, got {years[row]:.6g} years; remove the row")
    for row in np.flatnonzero(strike <= 0).tolist():
        failures[row] = RangeError(f"strike must be above 0, got {strike[row]:.12g}; mend it")
    unread = first_failures(is_call, strikes, times, exercise)
    return {
        "symbol": np.array([str(cell or "").strip() for cell in fields.cells("symbol", rows)], object),
        "underlying": np.array(fields.cells("underlying", rows), object),
        "today": _known(today),
        "type": kind,
        "strike": strike,
        "years": years,
        "expiry": np.round(_known(today) + years * DAYS_A_YEAR, 8),
        "exercise": exercise.values,
    }, failures | {row: cause for row, cause in unread.items() if not is_stock[row]} | today.failures


def _prices(fields: Fields, rows: Sequence[Row]) -> _Part:
    """A last price that cannot be read fails its row only where it is the quote."""
    spot = fields.spots.read(rows)
    bids, asks, price, mark = (fields.quotes.amounts(name, rows) for name in ("bid", "ask", "price", "mark"))
    bid, ask = _known(bids), _positive(asks)
    return {
        "spot": _positive(spot),
        "bid": np.where((bid > 0) | ((bid == 0) & (ask > 0)), bid, nan),
        "ask": ask,
        "mark": np.where(_positive(price) > 0, price.values, _positive(mark)),
        **{parameter.attribute: _parameter(fields, rows, parameter) for parameter in BlackScholes.parameters},
    }, first_failures(spot, bids, asks, price, *[mark] * fields.quotes.has_marks)


def _holdings(fields: Fields, rows: Sequence[Row]) -> _Part:
    quantity, multiplier = fields.numbers("quantity", rows), fields.numbers("multiplier", rows)
    is_short = np.array([SIDES.get(word(cell)) == -1 for cell in fields.cells("side", rows)])
    return {
        "quantity": np.where(is_short, -abs(_known(quantity)), _known(quantity)),
        "multiplier": _positive(multiplier),
        **{name: _known(fields.numbers(name, rows)) for name in ("volume", "open_interest")},
    }, first_failures(quantity, multiplier) if fields.columns.is_book else {}


def _timed(fields: Fields, rows: Sequence[Row], todays: Floats) -> tuple[Column, Column]:
    """The years to expiry and the exercise, both of which count from each row's own today."""
    years, exercise = Column(np.zeros(len(rows)), {}), Column(np.full(len(rows), None), {})
    terms = np.nan_to_num(todays), fields.cells("exercise", rows), fields.cells("underlying", rows)
    for (today, style, underlying), places in _grouped(range(len(rows)), *terms).items():
        part = fields.years([rows[place] for place in places], float(today) or None)
        years.values[places] = part.values
        years.failures |= {places[row]: cause for row, cause in part.failures.items()}
        try:
            exercise.values[places] = fields.exercise(style, underlying, float(today) or None)
        except XlchebError as error:
            exercise.failures |= dict.fromkeys(places, error)
    return years, exercise


def _parameter(fields: Fields, rows: Sequence[Row], parameter: Parameter) -> Floats:
    name = parameter.name
    if not fields.has(name):
        return np.full(len(rows), nan)
    cells = fields.cells(name, rows)
    read = fields.reader(name, partial(read_parameter, parameter=parameter))
    return _known(read_column(list(map(fields.vol_cell, cells)) if name == "vol" else cells, read))


def _grouped(rows: Iterable[int], *columns: Any) -> dict[tuple[Any, ...], list[int]]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(column[row] for column in columns)].append(row)
    return groups


def _known(column: Column) -> Floats:
    values = column.values.copy()
    values[list(column.failures)] = nan
    return values


def _positive(column: Column) -> Floats:
    return np.where(_known(column) > 0, column.values, nan)
