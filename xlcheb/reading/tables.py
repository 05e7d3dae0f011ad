"""Small tables that a user selects, such as dividends or legs."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from xlcheb.errors import InputError
from xlcheb.reading.words import is_empty, listed

_COUNTS = {2: "two", 3: "three"}


def filled_rows(
    rows: Iterable[Sequence[object]],
    name: str,
    columns: Sequence[str],
    is_data: Callable[[Sequence[object]], bool] = lambda row: False,
) -> Iterator[tuple[str, Sequence[object]]]:
    """Each row with the words for its place. Empty rows are skipped, and so is a header, unless `is_data`."""
    filled = [(place, row) for place, row in enumerate(rows, 1) if not all(map(is_empty, row))]
    for place, row in filled:
        if len(row) != len(columns):
            raise InputError(
                f"{name} must have {_COUNTS[len(columns)]} columns, {listed(columns, 'and')}, "
                f"got {len(row)}; give a row for each"
            )
        if place != filled[0][0] or is_data(row) or not all(map(_is_heading, row)):
            yield f"in row {place} of {name}", row


def _is_heading(cell: object) -> bool:
    """Text with a digit may be a mistyped number, which must not pass for a heading."""
    return cell is None or (isinstance(cell, str) and not any(map(str.isdigit, cell)))
