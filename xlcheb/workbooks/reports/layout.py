"""What every report shares: its headings, its tables, its print layout and its closing facts."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from xlsxwriter import Workbook

from xlcheb.errors import InputError
from xlcheb.files.storage import check_writable
from xlcheb.workbooks.sheet import Sheet, is_number, workbook

TOP = 3  # the first row under a sheet's title and note
UNITS = "Delta and gamma are per unit of spot, vega and rho per 0.01, and theta per calendar day."
HEADER, FACT, DATE_FACT = "column wrapped", "left wrapped", "left middle date"  # styles
_LINE = 15  # points: the height of a line of text


class Field(NamedTuple):
    """A column of a table."""

    title: str
    style: str
    cells: Sequence[Any]
    width: float = 11


class ReportSheet(Sheet):
    def __init__(self, book: Workbook, name: str) -> None:
        super().__init__(book, name)
        self.page.set_margins(0.5, 0.5, 0.5, 0.7)
        self.page.set_footer(f"&Lxlcheb {version('xlcheb')}&C&A&RPage &P of &N")

    def head(self, title: str, note: str) -> None:
        self.write(0, 0, title, "title")
        self.write(1, 0, note, "note")

    def section(self, row: int, title: str, width: int) -> None:
        self.block(row, 0, [[title, *[None] * (width - 1)]], "section")

    def facts(self, row: int, title: str, facts: Sequence[tuple[str, Any]], width: int) -> int:
        """Labels and values in the first two columns, the second `width` wide. Gives the next free row."""
        self.section(row, title, 2)
        for line, (label, value) in enumerate(facts, row + 1):
            self.write(line, 0, label, "note middle")
            self.write(line, 1, value, DATE_FACT if label == "Valuation date" else FACT)
            if isinstance(value, str) and len(value) > width:
                self.page.set_row(line, _LINE * math.ceil(len(value) / width))
        return row + len(facts) + 2

    def table(self, fields: Sequence[Field], frozen: int = 0, filtered: bool = True) -> None:
        """The sheet's one table, whose header stays in view and repeats on every page."""
        self.page.set_row(TOP, (3 if filtered else 2) * _LINE + 2)
        for column, (title, style, cells, width) in enumerate(fields):
            self.page.set_column(column, column, width)
            self.write(TOP, column, title, f"{HEADER} text" if style == "text" else HEADER)
            self.block(TOP + 1, column, ([cell] for cell in cells), style)
        self.page.freeze_panes(TOP + 1, frozen)
        self.page.repeat_rows(TOP)
        if not len(fields[0].cells):
            self.write(TOP + 1, 0, "None.", "text")
        elif filtered:
            self.page.autofilter(TOP, 0, TOP + len(fields[0].cells), len(fields) - 1)


@contextmanager
def report(path: Path, title: str, names: Sequence[str]) -> Iterator[dict[str, ReportSheet]]:
    """The sheets of a workbook that takes the place of `path` once it is complete."""
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"the output must end in .xlsx, got {path}")
    check_writable(path)
    with workbook(path, title=title, comments=f"Written by xlcheb {version('xlcheb')}") as book:
        yield {name: ReportSheet(book, name) for name in names}


def provenance(errors: Iterable[float], live: str | None) -> list[tuple[str, str]]:
    """The facts that close every summary. `live` says which cells are formulas, if any are."""
    largest = max(filter(is_number, errors), default=None)
    estimate = "No option was priced" if largest is None else f"At most {largest:.1e} in any price"
    return [
        ("Error estimate", estimate),
        ("Method", "Dynamic Chebyshev induction"),
        ("Version", f"xlcheb {version('xlcheb')}"),
        ("Cells", live or "Values, which need no add-in"),
    ]
