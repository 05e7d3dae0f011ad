"""Interactive Brokers' activity statement, in which each line starts with its section and its role."""

from collections.abc import Iterator, Sequence

from xlcheb.errors import InputError
from xlcheb.files.headers import key
from xlcheb.files.table import Lines, Row


def is_statement(head: Sequence[Row]) -> bool:
    return any([key(cell) for cell in row[:3]] == ["statement", "header", "fieldname"] for row in head)


def open_positions(lines: Lines) -> Lines:
    """The statement's period as a title, and then its open positions."""
    if not any(map(_is_position, (row for _, row in lines()))):
        raise InputError("the statement has no section Open Positions; run it again with that section")

    def kept() -> Iterator[tuple[int, Row]]:
        for line, row in lines():
            if _is_position(row) or [key(cell) for cell in row[:3]] == ["statement", "data", "period"]:
                yield line, row[2:]

    return kept


def _is_position(row: Row) -> bool:
    return len(row) > 2 and key(row[0]).endswith("openpositions") and key(row[1]) in ("header", "data")
