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
        today = read_column(fields.cells("today", rows), lambda cell: fields.dates.today(cell) or nan)
        is_call, strike, spot = fields.is_call(rows), fields.strikes(rows), fields.spots.read(rows)
        years, exercise = _timed(fields, rows, _known(today))
        is_stock = np.array(list(map(fields.is_stock, rows)))
        kind = np.where(is_stock, STOCK, np.where(is_call.values, "call", "put")).astype(object)
        kind[[row for row in is_call.failures if not is_stock[row]]] = ""
        exercise.values[is_stock] = None
        sides = [fields.quotes.amounts(name, rows) for name in ("bid", "ask")]
        bid, ask, price, mark = map(
            _known, (*sides, *(fields.quotes.amounts(n, rows) for n in ("price", "mark")))
        )
        quantity = fields.numbers("quantity", rows)
        is_short = np.array([SIDES.get(word(cell)) == -1 for cell in fields.cells("side", rows)])
        volume, open_interest, multiplier = (
            _known(fields.numbers(name, rows)) for name in ("volume", "open_interest", "multiplier")
        )
        vol, rate, dividend_yield = (_parameter(fields, rows, each) for each in BlackScholes.parameters)
        failures = {
            row: cause
            for row, cause in first_failures(is_call, strike, years, exercise).items()
            if not is_stock[row]
        }
        listing = cls(
            line=np.array(lines),
            symbol=np.array([str(cell or "").strip() for cell in fields.cells("symbol", rows)], object),
            underlying=np.array(fields.cells("underlying", rows), object),
            today=_known(today),
            spot=_positive(_known(spot)),
            type=kind,
            strike=np.where(is_stock, nan, _known(strike)),
            years=(left := np.where(is_stock, nan, _known(years))),
            expiry=np.round(_known(today) + left * DAYS_A_YEAR, 8),
            exercise=exercise.values,
            bid=np.where((bid > 0) | ((bid == 0) & (ask > 0)), bid, nan),
            ask=_positive(ask),
            mark=_positive(np.where(price > 0, price, mark)),
            vol=vol,
            rate=rate,
            dividend_yield=dividend_yield,
            volume=volume,
            open_interest=open_interest,
            quantity=np.where(is_short, -abs(_known(quantity)), _known(quantity)),
            multiplier=_positive(multiplier),
            failures=first_failures(spot, *sides, quantity) | failures | today.failures,
            notes=fields.notes,
            dividend_file=fields.dividends,
        )
        for row in np.flatnonzero((listing.years < 0) | (listing.strike <= 0)).tolist():
            cause = (
                "the option has expired; remove it" if left[row] < 0 else "strike must be above 0; mend it"
            )
            listing.failures.setdefault(row, RangeError(cause))
        listing.failures |= {
            at: InputError(why) for at, row in enumerate(rows) if (why := fields.problem(row))
        }
        return listing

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
    """A chain or positions, with the flags of `xlcheb price`. A spot of "implied" is as good as none."""
    flags = {
        name: value for name, value in (flags or {}).items() if (name, word(value)) != ("spot", "implied")
    }
    payments = read_dividend_file(dividends, flags) if dividends else None
    return Listing.of(Fields(read_table(path, flags.get("encoding"), flags), flags, payments))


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


def _positive(values: Floats) -> Floats:
    return np.where(values > 0, values, nan)
