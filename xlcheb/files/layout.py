"""A table among the other things on a page: a title above it, a row of units, a total below."""

import re
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, zip_longest
from typing import Any

from xlcheb.errors import InputError
from xlcheb.files.blocks import joined
from xlcheb.files.headers import HEAD, Vocabulary, find_header, key, name_of
from xlcheb.files.statements import is_statement, open_positions
from xlcheb.files.table import Lines, Row, Spelling, Table, cell_at, is_figure
from xlcheb.reading.words import is_empty, shown, word

_UNIT = re.compile(r"\(\D*\)|\[\D*\]|[-%$€£]|usd|eur|gbp|chf|jpy|years?|date|text|units?")
_PERCENT = re.compile(r"%|pct|per ?cent")
_OTHER_SCALE = re.compile(r"\b(d|days?|weeks?|months?|bps?|basis points?|cents?|pence|gbx|thousands?)\b")
_TOTALS = ("total", "totals", "grandtotal", "sum")


def lay_out(lines: Lines, vocabulary: Vocabulary, spelling: Spelling | None, notes: tuple[str, ...]) -> Table:
    """The table in these lines. Whatever is left out gets a note."""
    head = list(islice(lines(), HEAD + 1))
    if is_statement([row for _, row in head]):
        lines, notes = open_positions(lines), (*notes, "only the statement's open positions were read")
        head = list(islice(lines(), HEAD + 1))
    if not head:
        return Table(spelling=spelling, notes=notes)
    place, named = find_header([row for _, row in head], vocabulary)
    (line, header), start = head[place], place + 1
    if place:
        notes += (f"the header is on line {line}, and what stands above it is a title",)
        header = _with_merged(header, head[place - 1][1], vocabulary)
    if named and start < len(head) and _is_units(head[start][1]):
        notes += (f"line {head[start][0]} holds units, which were joined to the header",)
        header = [_with_unit(title, unit, vocabulary) for title, unit in zip_longest(header, head[start][1])]
        start += 1
    table = Table(spelling=spelling, notes=notes, header_line=line, title=[row for _, row in head[:place]])
    table = joined(table.with_lines(header, lambda: islice(lines(), start, None)), vocabulary)
    return _without_total(table, vocabulary)


def _with_merged(header: Row, above: Row, vocabulary: Vocabulary) -> Row:
    """Between a banner's Calls and Puts, Strike may fill two rows, and so stand in the upper one."""
    if any(map(is_figure, above)) or not {"calls", "call"} & set(map(key, above)):
        return header
    tops = (cell_at(above, place) for place in range(len(header)))
    return [
        top if is_empty(t) and name_of(top, vocabulary) else t for t, top in zip(header, tops, strict=True)
    ]


def _without_total(table: Table, vocabulary: Vocabulary) -> Table:
    for line, row in deque(table.lines(), maxlen=1):
        if _is_total(row, [name_of(title, vocabulary) for title in table.header]):

            def lines() -> Iterator[tuple[int, Row]]:
                return islice(table.lines(), table.size - 1)

            note = f"line {line} is a total, and was left out"
            return replace(table, lines=lines, size=table.size - 1, notes=(*table.notes, note))
    return table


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
    label = next((cell for cell in row if not is_empty(cell)), None)
    cells = [cell for name, cell in zip_longest(names, row) if name in ("type", "expiry", "ex_date", "time")]
    return key(label) in _TOTALS and any(is_empty(cell) or cell == label for cell in cells)
