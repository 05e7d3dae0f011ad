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
PAGE = 45  # rows of a table that are printed, where it is long
UNITS = "Delta and gamma are per unit of spot, vega and rho per 0.01, and theta per calendar day."
HEADER, FACT, DATE_FACT = "column wrapped", "left wrapped", "left middle date"  # styles
_MOST_LINES = 5  # of a fact, which may be a whole fitted model
MOST_CHARTS = 96  # on a sheet: more than any listed chain has expiries
_ACROSS, _DOWN, _CHART_ROWS = 4, 3, 17  # small charts on a page, and the rows that each takes
_NOTE_WIDTH = 110
Facts = Sequence[tuple[str, Any]]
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

    def facts(self, row: int, title: str, facts: Facts, width: int) -> int:
        """Labels and values in the first two columns, the second `width` wide. Gives the next free row."""
        self.section(row, title, 2)
        for line, (label, value) in enumerate(facts, row + 1):
            self.write(line, 0, label, "note middle")
            is_cut = isinstance(value, str) and len(value) > _MOST_LINES * width
            self.write(line, 1, value, DATE_FACT if label == "Valuation date" else FACT + " top" * is_cut)
            if isinstance(value, str) and len(value) > width:
                self.page.set_row(line, _LINE * min(math.ceil(len(value) / width), _MOST_LINES))
        return row + len(facts) + 2

    def findings(self, row: int, facts: Facts, last: int, width: int, style: str = "") -> int:
        """Labels, each with a sentence of `width` letters a line up to column `last`. Gives the next free
        row."""
        for line, (label, text) in enumerate(facts, row):
            self.write(line, 0, label, f"bold top {style}")
            self.page.merge_range(line, 1, line, last, None)
            self.write(line, 1, text, "left wrapped top")
            self.page.set_row(line, _LINE * math.ceil(len(text) / width) + 3)
        return row + len(facts) + 1

    def notes(self, name: str, inputs: Facts, notes: Sequence[str], about: Facts) -> None:
        """A whole sheet on how a file was read and priced."""
        self.head("Notes", f"How {name} was read and priced.")
        self.page.set_column(0, 0, 20)
        self.page.set_column(1, 1, _NOTE_WIDTH)
        row, assumed = TOP, [("Note", sentence(note)) for note in notes]
        for title, facts in (("Inputs", inputs), ("Reading the file", assumed), ("About this report", about)):
            row = self.facts(row, title, facts, _NOTE_WIDTH) if facts else row

    def chart_grid(self, count: int) -> list[tuple[int, int, int, int]]:
        """Boxes for so many small charts, up to `MOST_CHARTS`, on pages of their own."""
        count = min(count, MOST_CHARTS)
        self.page.set_column(0, _ACROSS - 1, 54)
        pages = range(1, math.ceil(count / (_ACROSS * _DOWN)))
        self.page.set_h_pagebreaks([TOP + page * _DOWN * _CHART_ROWS for page in pages])
        return [
            (TOP + k // _ACROSS * _CHART_ROWS, k % _ACROSS, 376, 20 * _CHART_ROWS - 8) for k in range(count)
        ]

    def columns(self, row: int, fields: Sequence[Field]) -> int:
        """A table with its header in this row. Gives the next free row."""
        self.page.set_row(row, 2 * _LINE + 2)
        for column, (title, style, cells, _) in enumerate(fields):
            self.write(row, column, title, f"{HEADER} text" if style.startswith("text") else HEADER)
            self.block(row + 1, column, ([cell] for cell in cells), style)
        return row + len(fields[0].cells) + 2

    def print_only(self, rows: int, width: int, first: int = TOP + 1) -> None:
        """Of a table of so many rows, a page's worth from the row `first` on."""
        if rows > PAGE:
            self.write(2, 0, f"{PAGE} of {rows:,} rows print. To print all, clear the print area.", "aside")
            self.page.repeat_rows(0, TOP)
            self.page.print_area(first, 0, min(first + PAGE - 1, TOP + rows), width - 1)
            self.page.fit_to_pages(1, 1)

    def table(self, fields: Sequence[Field], frozen: int = 0, filtered: bool = True) -> None:
        """The sheet's one table, whose header stays in view and repeats on every page."""
        self.columns(TOP, fields)
        self.page.set_row(TOP, (3 if filtered else 2) * _LINE + 2)
        for column, field in enumerate(fields):
            self.page.set_column(column, column, field.width)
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


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def sentence(text: object) -> str:
    return f"{str(text)[:1].upper()}{str(text)[1:]}"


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
