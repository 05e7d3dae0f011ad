"""A table among the other things on a page: a title above it, a row of units, a total below."""

import re
from dataclasses import replace
from itertools import islice, zip_longest
from typing import Any

from xlcheb.errors import InputError
from xlcheb.files.blocks import first_block, joined
from xlcheb.files.headers import HEAD, Vocabulary, find_header, key, name_of
from xlcheb.files.statements import is_statement, open_positions
from xlcheb.files.table import Lines, Row, Spelling, Table, cell_at, is_figure
from xlcheb.reading.words import is_empty, shown, word

_UNIT = re.compile(r"\(\D*\)|\[\D*\]|[-%$€£]|usd|eur|gbp|chf|jpy|years?|date|text|units?")
_PERCENT = re.compile(r"%|pct|per ?cent")
_OTHER_SCALE = re.compile(r"\b(d|days?|weeks?|months?|bps?|basis points?|cents?|pence|gbx|thousands?)\b")
_TOTALS = ("total", "totals", "grandtotal", "sum", "tot", "summe")


def lay_out(lines: Lines, vocabulary: Vocabulary, spelling: Spelling | None, notes: tuple[str, ...]) -> Table:
    """The table in these lines. Whatever is left out gets a note."""
    head = list(islice(lines(), HEAD + 1))
    if is_statement([row for _, row in head]):
        lines, notes = open_positions(lines), (*notes, "only the statement's open positions were read")
        head = list(islice(lines(), HEAD + 1))
    if not head:
        return Table(spelling=spelling, notes=notes)
    place, named = find_header([row for _, row in head], vocabulary)
    for _, below in head[place + 1 : place + 2] if _is_banner(head[place][1]) else ():
        place += not any(map(is_figure, below)) and find_header([below], vocabulary)[1] > 1
    (line, header), start = head[place], place + 1
    if place:
        header = _with_merged(header, head[place - 1][1], vocabulary)
    if named and start < len(head) and _is_units(head[start][1]):
        notes += (f"line {head[start][0]} holds units, which were joined to the header",)
        header = [_with_unit(title, unit, vocabulary) for title, unit in zip_longest(header, head[start][1])]
        start += 1
    if (first := first_block([row for _, row in head[:place]], header, vocabulary)) is not None:
        place = start = first
    if place:
        notes += (f"the header is on line {head[place][0]}, and what stands above it is a title",)
    table = Table(spelling=spelling, notes=notes, header_line=line, title=[row for _, row in head[:place]])
    table = joined(table.with_lines(header, lambda: islice(lines(), start, None)), vocabulary)
    return _without_total(table, vocabulary)


def _is_banner(row: Row) -> bool:
    return not any(map(is_figure, row)) and bool({"calls", "call"} & set(map(key, row)))


def _with_merged(header: Row, above: Row, vocabulary: Vocabulary) -> Row:
    """Between a banner's Calls and Puts, Strike may fill two rows, and so stand in the upper one."""
    if not _is_banner(above):
        return header
    tops = (cell_at(above, place) for place in range(len(header)))
    return [
        top if is_empty(t) and name_of(top, vocabulary) else t for t, top in zip(header, tops, strict=True)
    ]


def _without_total(table: Table, vocabulary: Vocabulary) -> Table:
    line, row = table.last
    if not table.size or not _is_total(row, [name_of(title, vocabulary) for title in table.header]):
        return table
    size, notes = table.size - 1, (*table.notes, f"line {line} is a total, and was left out")
    return replace(table, lines=lambda: islice(table.lines(), size), size=size, notes=notes)


def _is_units(row: Row) -> bool:
    return all(is_empty(cell) or _UNIT.fullmatch(word(cell)) for cell in row)


def _with_unit(title: Any, unit: Any, vocabulary: Vocabulary) -> Any:
    """30 under (days) must not pass for 30 years."""
    if _PERCENT.search(word(unit)):
        return f"{title or ''} (%)"
    if name_of(title, vocabulary) not in (None, "dte") and _OTHER_SCALE.search(word(unit)):
        raise InputError(
            f"the column {shown(title)} has the unit {shown(unit)}; "
            "give times as years or dates, rates as 0.03 or 3%, and money in one unit"
        )
    return title


def _is_total(row: Row, names: list[str | None]) -> bool:
    """TOTAL and SUM are tickers too, but the row of a ticker has a type and a time."""
    place, label = next(((at, cell) for at, cell in enumerate(row) if not is_empty(cell)), (None, None))
    cells = [cell for name, cell in zip_longest(names, row) if name in ("type", "expiry", "ex_date", "time")]
    is_ticker = cell_at(names, place) in ("symbol", "underlying", "root")
    is_bare = any(is_empty(cell) or cell == label for cell in cells)
    return key(label) in _TOTALS and (is_bare or not (cells or is_ticker))
