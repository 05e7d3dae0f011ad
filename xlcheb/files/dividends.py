"""A file of dividends: an ex-time and an amount on each row, and perhaps a share of the spot and a ticker."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from xlcheb.errors import InputError, XlchebError
from xlcheb.files.carried import Regular, last_regular
from xlcheb.files.headers import DIVIDENDS, Flags, key, meanings_of, titles_shown, with_choices
from xlcheb.files.notation import Notation
from xlcheb.files.stamps import find_stamp
from xlcheb.files.storage import read_any_table
from xlcheb.files.symbols import read_ticker
from xlcheb.files.table import Row, Table, cell_at, is_blank
from xlcheb.market.limits import LONGEST_EXPIRY
from xlcheb.reading.dates import DAYS_A_YEAR, read_date, write_date
from xlcheb.reading.numbers import read_number
from xlcheb.reading.words import is_empty, lines_shown, shown, some

_OTHER_DATES = ("pay", "record", "declar", "announce")  # the price drops on none of these
_NOT_CASH = ("split", "stock", "spin", "right")
_IRREGULAR = re.compile("special|extra|irregular|supplement|^sc$")  # SC is Polygon's special cash
_WORDED = re.compile(r"(?:USD|EUR|CHF)?\s*(.*?\d)\s*(?:USD|EUR|CHF|Dividend)?", re.IGNORECASE)


@dataclass
class DividendFile:
    """Rows for `read_dividends`, by ticker. That of a file without tickers is empty."""

    payments: dict[str, list[list[Any]]] = field(default_factory=dict)
    carried: dict[str, Regular] = field(default_factory=dict)
    header: Row = ()
    notes: list[str] = field(default_factory=list)

    def rows(self, underlying: str, today: float | None, years: float) -> list[list[Any]]:
        """One underlying's. Those that are carried forward reach this many years past `today`."""
        ticker = self._ticker(underlying)
        rows = self.payments.get(ticker, [])
        if today is None or not (regular := self.carried.get(ticker)):
            return rows
        days = regular.days(today + min(years, LONGEST_EXPIRY) * DAYS_A_YEAR)
        return rows + [[day, regular.cash, regular.share][: len(rows[0])] for day in days]

    def check(self, underlyings: set[str], today: float | None) -> Iterator[str]:
        """Notes on how the dividends meet these underlyings, or a refusal if they cannot."""
        yield from self.notes
        named = sorted(underlyings - {""})
        if "" in self.payments and len(named) > 1:
            raise InputError(
                f"the dividends name no underlying, and the options are on {some(named)}; "
                f"add a column ticker to the dividends, or choose one with --underlying {named[0]}"
            )
        tickers = {self._ticker(name) for name in named or [""]}
        if self.payments and (unpaid := sorted(tickers - self.payments.keys())):
            yield f"the dividends are those of {some(sorted(self.payments))}, so {some(unpaid)} pays none"
        past = []
        for ticker in sorted(tickers & self.payments.keys()):
            if ticker in self.carried:
                yield f"{ticker} dividends are carried forward, {self.carried[ticker]}".strip()
            elif today is not None and (last := _last_day(self.payments[ticker])) <= today:
                past.append(f"{write_date(last)} for {ticker}" if ticker else write_date(last))
        if past:
            yield (
                f"every ex-date is past, the last being {some(past)}, so none counts; "
                "--carry-dividends carries the last amount forward at its frequency"
            )

    def _ticker(self, underlying: str) -> str:
        if not underlying and len(self.payments) > 1:
            raise InputError(
                f"the dividends are those of several underlyings, {some(sorted(self.payments))}; "
                "say whose the options are with --underlying"
            )
        return next(iter(self.payments), "") if not underlying or "" in self.payments else underlying


def read_dividend_file(path: Path, flags: Flags) -> DividendFile:
    """The times are read once `today` is known."""
    table = read_any_table(path, with_choices(DIVIDENDS, flags), flags.get("encoding"))
    if all(map(is_empty, table.header)):
        raise InputError(f"{path} is empty; give an ex-time and an amount on each row, or leave it out")
    try:
        return _read(_with_header(table), flags)
    except InputError as error:
        raise InputError(f"in {path}, {error}") from None


def read_dividend_rows(path: Path, flags: Flags | None = None) -> list[list[Any]]:
    """Those that a file lists for its one underlying."""
    return read_dividend_file(path, flags or {}).rows("", None, 0)


def _read(table: Table, flags: Flags) -> DividendFile:
    places, found, stock = _places(table, flags), DividendFile(header=table.header), []
    notation = Notation(
        table, {n: p for n, p in places.items() if n in ("ex_date", "amount", "share")}, flags
    )
    names = ("ex_date", "amount", "share")[: 2 + ("share" in places)]
    regular: dict[str, list[list[Any]]] = {}
    for line, row in table.lines():
        cells = {name: cell_at(row, place) for name, place in places.items()}
        kind, name = key(cells.get("kind")), cells.get("underlying")
        ticker = read_ticker(name) or ("" if is_blank(name) else str(name).strip().upper())
        if (kind.startswith(_NOT_CASH) and "cash" not in kind) or "split" in key(cells.get("amount")):
            stock.append(line)
            continue
        try:
            payment = [_value(notation, name, cells.get(name)) for name in names]
            if "" in found.payments.keys() | {ticker} and found.payments.keys() - {ticker}:
                raise InputError("some rows name their underlying and some do not; give each its ticker")
        except InputError as error:
            raise InputError(f"on line {line}, {error}") from None
        found.payments.setdefault(ticker, []).append(payment)
        regular.setdefault(ticker, []).extend([] if _IRREGULAR.search(kind) else [payment])
    if stock:
        found.notes.append(f"{lines_shown(stock)} of the dividends: not paid in cash, and left out")
    if flags.get("carry_dividends"):
        found.carried = {ticker: last_regular(list(map(_dated, rows))) for ticker, rows in regular.items()}
    return found


def _with_header(table: Table) -> Table:
    """A first row with a digit is a dividend, and gets an empty header."""
    if not any(character.isdigit() for cell in table.header for character in str(cell)):
        return table
    lines = [(table.header_line, table.header), *table.lines()]
    return table.with_lines([None] * len(table.header), lines.__iter__)


def _places(table: Table, flags: Flags) -> dict[str, int]:
    """By title if the header names the ex-date and the amount. Otherwise there must be just two columns."""
    header, meanings = table.header, meanings_of(table.header, DIVIDENDS, flags)
    ranked = sorted((rank, name, place) for place, (name, rank) in meanings.items())
    places = {name: place for _, name, place in reversed(ranked)}
    ranks = [(rank, name) for rank, name, _ in ranked]
    is_clear = all(
        ranks.count(meanings[p][::-1]) == 1 for n, p in places.items() if n in ("ex_date", "amount")
    )
    filled = {p for row in (header, *table.rows()) for p, cell in enumerate(row) if not is_empty(cell)}
    time = places.pop("time", None)
    if time is not None and not any(other in key(title) for title in header for other in ("exd", "exe")):
        places.setdefault("ex_date", time)
    if is_clear and "ex_date" in places and places.keys() & {"amount", "share"} and max(filled) < len(header):
        return places
    if len(filled) != 2 or max(filled) >= len(header):
        raise InputError(
            f"there must be two columns, ex-time and amount, got {len(filled)}"
            f"{f' ({titles_shown(header)})' if any(header) else ''}; "
            "remove the others, or name those two with --column ex_date=TITLE and --column amount=TITLE"
        )
    when, amount = sorted(filled)
    if places.get("amount") == when or (places.get("ex_date") == amount and "amount" not in places):
        when, amount = amount, when
    if any(other in key(header[when]) for other in _OTHER_DATES):
        raise InputError(f"the dates must be ex-dates, got {shown(header[when])}; give ex_date")
    if "yield" in key(header[amount]):
        raise InputError(f"the amounts must be cash, got {shown(header[amount])}; give amount, or share")
    return {"ex_date": when, "amount": amount}


def _value(notation: Notation, name: str, cell: Any) -> Any:
    """A number, which must have the file's decimal mark, or a date."""
    if name == "amount" and type(cell) is str and (worded := _WORDED.fullmatch(cell.strip())):
        cell = worded[1]
    plain = notation.plain(name, cell)
    if name == "ex_date":
        try:
            read_number(plain, name, marks=".,")
        except InputError:
            return _day(plain)
    elif plain is None and "share" in notation.places:
        return 0.0
    return read_number(cell if plain is None else plain, name, percent=name == "share", marks=notation.mark)


def _day(cell: Any) -> Any:
    """Without a time zone, as an ex-date is a day at its own exchange, and in English."""
    try:
        read_date(cell, "ex_date")
    except XlchebError:
        if (stamp := find_stamp(str(cell))) and not any(map(str.isdigit, stamp.rest)):
            return stamp.day
    return cell


def _dated(payment: Sequence[Any]) -> tuple[float, float, float]:
    when, cash, share, *_ = *payment, 0.0
    return read_date(when, "with --carry-dividends, an ex-time") // 1, cash, share


def _last_day(payments: list[list[Any]]) -> float:
    return max(read_date(when, "with today, an ex-time") for when, *_ in payments)
