"""A table that comes in blocks, such as one for each expiry, with captions and headers between them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from xlcheb.errors import InputError
from xlcheb.files.captions import read_captions
from xlcheb.files.headers import HEAD, Vocabulary, key, name_of
from xlcheb.files.symbols import read_symbol
from xlcheb.files.table import Row, Table, cell_at, is_blank, is_figure
from xlcheb.reading.words import is_empty, lines_shown, listed

CAPTION = "{} (caption)"  # the title of a column that is made of captions
_FIGURES = ("strike", "quantity", "bid", "price", "mark")  # a row with one of these is no caption
_HOLDING = ("quantity", "mark", "price")
_INFORMATIVE = ("iv", "volume", "open_interest", "description")
_NAMED = 2  # columns that make a row a header


def joined(table: Table, vocabulary: Vocabulary) -> Table:
    """The blocks as one table. What their captions say becomes a column, or is stated if it is said once."""
    if "strike" not in vocabulary:  # among dividends, a date without an amount is a fault and no caption
        return table
    page = _Page(table, vocabulary)
    if not page.skipped:
        return replace(table, stated=page.title)
    names = list(dict.fromkeys(name for said in page.captions.values() for name in said))

    def lines() -> Iterator[tuple[int, Row]]:
        said, order = page.title, None
        for line, row in table.lines():
            order = page.orders.get(line, order)
            if line in page.captions:
                said = said | page.captions[line]
            if line not in page.skipped:
                cells = row if order is None else [cell_at(row, place) for place in order]
                yield line, [*map(said.get, names), *cells]

    notes = [f"{lines_shown(page.foreign)}: another table, which was left out"] if page.foreign else []
    if texts := sorted(page.skipped.difference(page.foreign)):
        notes.append(f"{lines_shown(texts)}: captions or repeated headers, and no options")
    stated = {name: cell for name, cell in (page.footer | page.title).items() if name not in names}
    header = [*map(CAPTION.format, names), *table.header]
    return replace(table.with_lines(header, lines, *notes), stated=stated)


def first_block(above: Sequence[Row], header: Row, vocabulary: Vocabulary) -> int | None:
    """The place of an earlier header with fewer columns, such as that of a statement's stocks."""
    needed = _needed(header, vocabulary)
    places = (
        at for at, row in enumerate(above) if needed <= set(map(key, row)) and not any(map(is_figure, row))
    )
    return next(places, None) if len(needed) >= _NAMED and "strike" in vocabulary else None


def _needed(header: Row, vocabulary: Vocabulary) -> set[str]:
    """The titles that every block has. A statement's trades have a quantity too, but no mark."""
    names = {key(title): name for title in header if (name := name_of(title, vocabulary))}
    if "quantity" in names.values():
        return {title for title, name in names.items() if title == "symbol" or name in _HOLDING}
    return {title for title, name in names.items() if name not in _INFORMATIVE}


class _Page:
    """The lines under a header that are no rows of its table."""

    def __init__(self, table: Table, vocabulary: Vocabulary) -> None:
        self.vocabulary, self.keys = vocabulary, [key(title) for title in table.header]
        self.needed, self.title = _needed(table.header, vocabulary), read_captions(table.title)
        self.skipped: set[int] = set()
        self.foreign: list[int] = []
        self.captions: dict[int, dict[str, Any]] = {}  # by the first line that they apply to
        self.orders: dict[int, list[int | None] | None] = {}  # of the columns under a later header
        names = [name_of(title, vocabulary) for title in table.header]
        probe = next((names.index(name) for name in _FIGURES if name in names), None)
        between: list[Row] = []
        is_foreign = False
        for line, row in table.lines() if {*_FIGURES, "symbol"} & set(names) else ():
            is_row = is_figure(cell_at(row, probe))
            if not is_row and self._is_header(row):
                is_foreign = not self._follow(line, row)
                between += [row] * is_foreign
            elif is_foreign or (not is_row and self._is_caption(row)):
                between += [row] * (len(between) < HEAD)
            else:
                if between:
                    self.captions[line], between = read_captions(between), []
                continue
            self.skipped.add(line)
            self.foreign += [line] * is_foreign
        self.footer = {} if is_foreign else {n: c for n, c in read_captions(between).items() if n == "today"}

    def _is_header(self, row: Row) -> bool:
        if any(map(is_figure, row)):
            return False
        keys = [key(cell) for cell in row]
        return _filled(keys) == _filled(self.keys) or len(self.vocabulary.keys() & keys) >= _NAMED

    def _follow(self, line: int, header: Row) -> bool:
        """Whether a later header is that of another block, whose columns may have another order."""
        keys: list[str | None] = [key(cell) for cell in header]
        if lacking := self.needed.difference(keys):
            names = {name_of(title, self.vocabulary) for title in header}
            if {"strike", "bid"} <= names:
                raise InputError(
                    f"the header on line {line} lacks {listed(sorted(lacking), 'and')}, which the first has; "
                    "give each block the same columns, or a file of its own"
                )
            return False
        order: list[int | None] = []
        for title in self.keys:
            order.append(place := keys.index(title) if title in keys else None)
            if place is not None:
                keys[place] = None
        is_same = all(place == at for at, place in enumerate(order) if self.keys[at])
        self.orders[line] = None if is_same and len(header) <= len(self.keys) else order
        return True

    def _is_caption(self, row: Row) -> bool:
        cells = [cell for cell in row if not is_blank(cell)]
        if 2 * len(cells) > max(len(_filled(self.keys)), 2) or any(map(read_symbol, cells)):
            return False
        is_text = len(cells) == 1 and (" " in str(cells[0]).strip() or not re.search(r"\d", str(cells[0])))
        is_banner = {key(cell).removesuffix("s") for cell in cells} <= {"call", "put"}
        said = read_captions([row])
        return is_text or is_banner or bool(said.keys() - {"date", "type"} if cells[1:] else said)


def _filled(cells: Row) -> list[Any]:
    return [cell for cell in cells if not is_empty(cell)]
