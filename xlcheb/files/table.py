"""A file's header and rows, whatever its format."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from operator import itemgetter
from typing import Any, Self

Row = Sequence[Any]
Lines = Callable[[], Iterator[tuple[int, Row]]]  # the rows that are not empty, each after its line number
SAMPLE = 2_000  # rows that show what a column holds
_BLOCK_CELLS = 2_000_000  # about a hundred megabytes of text
_KEPT_CELLS = 5_000_000  # a larger table is parsed again for each pass, so that memory stays flat
_BLANKS = frozenset(("", "-", "--", "---", "–", "—", "n/a", "na", "nan", "null", "none", "<empty>"))


def cell_at(row: Row, place: int | None) -> Any:
    """None if the row is too short, or there is no such column."""
    return row[place] if place is not None and place < len(row) else None


def is_blank(cell: Any) -> bool:
    """Empty, or a vendor's sign for none. Excel's #N/A is an error, and no such sign."""
    return cell is None or (type(cell) is str and cell.strip().lower() in _BLANKS)


def is_figure(cell: Any) -> bool:
    return cell.lstrip(" +-$€£(.")[:1].isdigit() if type(cell) is str else cell is not None


@dataclass(frozen=True)
class Spelling:
    """How a CSV file is written. The output follows it, so that it opens where the input did."""

    separator: str = ","
    decimal_mark: str = "."
    byte_order_mark: bool = True  # without one, Excel takes UTF-8 for the local code page


@dataclass(frozen=True)
class Table:
    """Rows under a header, without the empty ones. A row may be shorter or longer than the header."""

    header: Row = ()
    lines: Lines = lambda: iter(())
    size: int = 0  # rows
    width: int = 0  # of the longest row, or of the header
    spelling: Spelling | None = None  # a workbook has none: its cells are typed, and cannot slip sideways
    notes: tuple[str, ...] = ()  # what was assumed
    header_line: int = 1
    last: tuple[int, Row] = (0, ())  # of the lines
    title: Sequence[Row] = ()  # the rows above the header
    stated: Mapping[str, Any] = field(default_factory=dict)  # what the title says in place of a flag

    def with_lines(self, header: Row, lines: Lines, *notes: str) -> Self:
        """Other rows from the same file. They are read once here, and kept unless they are many."""
        source, width = lines(), len(header)
        kept: list[tuple[int, Row]] = []
        size, last = 0, self.last
        while block := list(islice(source, 100)):
            size, width = size + len(block), max(width, *map(len, map(itemgetter(1), block)))
            last = block[-1]
            if size * width <= _KEPT_CELLS:
                kept += block
            else:
                kept.clear()
        lines = kept.__iter__ if len(kept) == size else lines
        notes = self.notes + notes
        return replace(self, header=header, lines=lines, size=size, width=width, last=last, notes=notes)

    def rows(self) -> Iterator[Row]:
        return map(itemgetter(1), self.lines())

    def line(self, index: int) -> int:
        """A row's line in the file. Slow, and so for messages."""
        return next(islice(self.lines(), index, None))[0]

    def sample(self) -> list[Row]:
        return list(islice(self.rows(), min(SAMPLE, _BLOCK_CELLS // max(self.width, 1))))

    def blocks(self, most: int) -> Iterator[list[Row]]:
        """The rows, at most so many at a time, and fewer if they are long."""
        rows, count = self.rows(), min(most, _BLOCK_CELLS // max(self.width, 1))
        while block := list(islice(rows, count)):
            yield block
