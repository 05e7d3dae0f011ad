"""What each row is: an option or a stock line, on which underlying, and with which terms.

The answer follows the row's own cells, in the columns `IDENTITY`, which are not written out again.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any

from xlcheb.errors import InputError
from xlcheb.files.headers import key
from xlcheb.files.naming import TYPED_STRIKE, Columns
from xlcheb.files.positions import is_cash, is_stock
from xlcheb.files.symbols import TYPES, read_symbol, read_ticker
from xlcheb.files.table import Row, Table, cell_at, is_blank
from xlcheb.reading.words import lines_shown, shown, some, word

IDENTITY = ("type", "strike", "expiry", "underlying", "problem")
STOCK = "stock"
_ADJUSTED = re.compile(r"([A-Z]{1,5})\d")  # OCC adds a digit to the root when it changes the deliverable
_STANDARD = ("0", "0.0", "no", "n", "false")
_READ = ("type", "spot", "strike", "expiry", "vol", "rate", "yield", "model", "today", "exercise", "settings")
_OWN = ("type", "strike", "expiry", "underlying", "root", "nonstandard")


class Instruments:
    """`table` has the rows of instruments: all, or those of the underlying that is `wanted`."""

    def __init__(self, table: Table, columns: Columns, wanted: str | None) -> None:
        self.source, self.columns, self.places = table, columns, dict(columns.places)
        self.wanted = wanted and (read_ticker(wanted) or wanted.strip().upper())
        self.default = read_ticker(table.stated.get("underlying")) or self.wanted or ""
        if not columns.contracts and "underlying" not in self.places and self._symbols_are_tickers():
            self.places["underlying"] = self.places["symbol"]
        self.tickers = set(map(read_ticker, self._distinct("underlying") if not columns.contracts else ()))
        self.has_summaries = "summary" in map(word, self._distinct("detail"))
        self.underlyings: dict[str, int] = {}  # with their counts of options, and without adjusted roots
        self.adjusted: set[str] = set()
        self.others: set[str] = set()  # that are not wanted
        self.stocks: list[Row] = []
        self.left_out: list[int] = []
        self.is_surveyed = False
        titles = [cell_at(table.header, self.places.get(name)) or name for name in IDENTITY]
        padding = [None] * (table.width - len(table.header))
        self.table = table.with_lines([*table.header, *padding, *titles], self._lines)
        self.is_surveyed = True
        if not self.table.size:
            held = f"those of {some(sorted(self.others))}; mend --underlying" if self.others else "none"
            raise InputError(f"the file has no options{f' on {wanted}' if wanted else ''}, but {held}")
        self.table = replace(self.table, notes=(*table.notes, *self._notes()))

    def _symbols_are_tickers(self) -> bool:
        """Or else they are labels, one for each option."""
        if "symbol" not in self.places:
            return False
        symbols = self.columns.cells(self.places["symbol"])
        spots = self.columns.cells(self.places["spot"]) if "spot" in self.places else []
        is_label = len(set(symbols)) == len(symbols) > 1 and len(set(spots)) < 2 and not self.columns.is_book
        return not is_label and any(map(read_ticker, symbols))

    def _distinct(self, name: str) -> set[Any]:
        place = self.places.get(name)
        return set() if place is None else {cell_at(row, place) for row in self.source.rows()}

    def _lines(self) -> Iterator[tuple[int, Row]]:
        source, places, contracts = self.source, self.places, self.columns.contracts
        titled, width, is_survey = len(source.header), source.width, not self.is_surveyed
        needed = max((p for name, p in places.items() if name in _READ), default=0) + 1
        at_type, at_strike, at_expiry, at_ticker, at_root, at_flag = (places.get(n, width) for n in _OWN)
        kind_of, underlying_of = cache(_kind), cache(self._underlying)
        typed, is_book = self.columns.has_typed_strikes(), self.columns.is_book
        for line, row in source.lines():
            cells, terms, problem = [*row, *[None] * (width + 1 - len(row))], None, None
            kind, strike, expiry = kind_of(cells[at_type]), cells[at_strike], cells[at_expiry]
            if typed and (match := TYPED_STRIKE.fullmatch(str(strike))):
                strike, kind = match[1], kind or kind_of(match[2])
            for place in contracts:
                if terms := read_symbol(cells[place]):
                    if kind and kind != terms.type:
                        problem = (
                            f"type is {shown(kind)}, but {shown(cells[place])} is a {terms.type}; mend either"
                        )
                    kind = terms.type
                    strike = terms.strike if is_blank(strike) else strike
                    expiry = terms.expiry if is_blank(expiry) else expiry
                    break
            ticker = cells[at_ticker]
            if is_book and not self._is_position(cells, kind, strike):
                self.left_out += [line] * is_survey
                continue
            if kind not in ("call", "put") and (is_book or "asset_class" in places):
                kind, ticker, problem = self._holding(cells, kind, strike, expiry)
            underlying, is_adjusted = underlying_of(
                ticker, terms and terms.root, cells[at_root], cells[at_flag]
            )
            if self.wanted and underlying != self.wanted:
                self.others.add(underlying)
                continue
            if is_adjusted and kind != STOCK:
                self.adjusted.add(underlying)
                problem = problem if self.wanted else _adjusted_problem(underlying)
            if (
                len(row) != titled
                and source.spelling
                and (len(row) < needed or "".join(row[titled:]).strip())
            ):
                cause = f"the row has {len(row)} cells and the header {titled}"
                problem = f"{cause}; mend it, and quote text that holds a separator"
            cells[width:] = kind, strike, expiry, underlying, problem
            if is_survey and not problem:
                if kind == STOCK:
                    self.stocks.append(cells)
                else:
                    self.underlyings[underlying] = self.underlyings.get(underlying, 0) + 1
            yield line, tuple(cells)  # the garbage collector would keep walking lists

    def _cell(self, row: Row, name: str) -> Any:
        return cell_at(row, self.places.get(name))

    def _is_position(self, row: Row, kind: Any, strike: Any) -> bool:
        """Not cash, a total, or a lot that its summary has counted."""
        symbol, asset_class, quantity = (self._cell(row, n) for n in ("symbol", "asset_class", "quantity"))
        if self.has_summaries and word(self._cell(row, "detail")) == "lot":
            return False
        if kind in ("call", "put") or not is_blank(strike) or self.columns.flags.get("strike"):
            return True
        label = key(next((cell for cell in row if not is_blank(cell)), None))
        is_total = label.endswith(("total", "totals"))
        return not (is_blank(quantity) or is_total or is_cash(symbol, asset_class))

    def _holding(self, row: Row, kind: Any, strike: Any, expiry: Any) -> tuple[Any, Any, str | None]:
        """The type, the ticker and the problem of a line that is neither call nor put."""
        symbol, ticker, asset_class = (self._cell(row, n) for n in ("symbol", "underlying", "asset_class"))
        ticker = symbol if is_blank(ticker) else ticker
        has_terms = not all(
            is_blank(c) or c in (0, "0") for c in (strike, expiry, self.columns.flags.get("strike"))
        )
        if kind == STOCK or is_stock(asset_class):
            return STOCK, ticker, None
        if has_terms and (is_blank(asset_class) or "opt" in key(asset_class)):
            return kind, ticker, None
        if kind is None and is_blank(asset_class) and re.fullmatch(r"[A-Z]{1,10}", read_ticker(ticker)):
            return STOCK, ticker, None
        what = "the row" if is_blank(symbol or ticker) else shown(symbol or ticker)
        return (
            kind,
            ticker,
            f"{what} is neither a stock nor an option that can be read; "
            "give its type, strike and expiry, or remove it",
        )

    def _underlying(self, ticker: Any, root: str | None, listed_root: Any, flag: Any) -> tuple[str, bool]:
        """The ticker, and whether the option delivers something else. It then has a name of its own."""
        root, listed_root = read_ticker(root), read_ticker(listed_root)
        name = "" if is_blank(ticker) else read_ticker(ticker) or root or str(ticker).strip().upper()
        if _ADJUSTED.fullmatch(root):
            return root, True
        for each, stems in ((listed_root, {name} if name else None), (name, self.tickers)):
            if (match := _ADJUSTED.fullmatch(each)) and (stems is None or match[1] in stems):
                return each, True
        name = name or root or listed_root or self.default
        if not is_blank(flag) and str(flag).strip().lower() not in _STANDARD:
            return f"{name}-ADJUSTED".lstrip("-"), True
        return name, False

    def _notes(self) -> Iterator[str]:
        if self.left_out:
            yield f"{lines_shown(self.left_out)}: cash, totals or single lots, which were left out"
        if self.others:
            yield f"only {self.wanted} was read, and not {some(sorted(self.others - {''}) or ['the rest'])}"
        if self.adjusted and not self.wanted:
            yield f"the options of {some(sorted(self.adjusted))} are adjusted, and so were not priced"


def _kind(cell: Any) -> Any:
    return None if is_blank(cell) else TYPES.get(word(cell)) or (STOCK if is_stock(cell) else cell)


def _adjusted_problem(root: str) -> str:
    return (
        f"{root} is adjusted, and delivers something other than the plain stock; "
        f"give --underlying {root}, with the deliverable's value as --spot"
    )
