"""What every report shares: its styles, its print layout, and cells in which text stays text."""

import io
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import xlsxwriter
from xlsxwriter.utility import xl_range_abs

from xlcheb.errors import InputError
from xlcheb.files.storage import check_writable, replacing
from xlcheb.files.xlsx_formulas import write_formula
from xlcheb.functions import BY_NAME

NAVY, GREY = "#1F3864", "#595959"
TOP = 3  # the first row under a sheet's title and note
UNITS = "Delta and gamma are per unit of spot, vega and rho per 0.01, and theta per calendar day."
_LINE = 15  # points: the height of a line of text
_HEADER = {"bold": True, "font_color": "white", "bg_color": NAVY, "valign": "vcenter", "text_wrap": True}
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 16, "font_color": NAVY},
    "note": {"font_color": GREY},
    "section": {"bold": True, "font_size": 12, "font_color": NAVY, "bottom": 1, "bottom_color": NAVY},
    "header": _HEADER | {"align": "right"},
    "text header": _HEADER | {"align": "left", "indent": 1},
    "strike header": _HEADER | {"num_format": "#,##0.00##", "text_wrap": False},
    "label": {"font_color": GREY, "valign": "vcenter"},
    "fact": {"align": "left", "valign": "vcenter", "text_wrap": True},
    "date fact": {"align": "left", "valign": "vcenter", "num_format": "yyyy-mm-dd"},
    "text": {"align": "left", "indent": 1},
    "count": {"num_format": "#,##0"},
    "date": {"num_format": "yyyy-mm-dd"},
    "moment": {"num_format": "yyyy-mm-dd hh:mm"},
    "years": {"num_format": "0.0000"},
    "money": {"num_format": "#,##0.00##"},
    "quote": {"num_format": "#,##0.000"},
    "value": {"num_format": "#,##0.0000"},
    "small": {"num_format": "0.000000"},
    "percent": {"num_format": "0.00%"},
    "error": {"num_format": "0.0E+00"},
}


class Field(NamedTuple):
    """A column of a table."""

    title: str
    style: str
    cells: Sequence[Any]
    width: float = 11


class Sheet:
    """A titled worksheet that prints one page wide. Only `formula` writes a formula."""

    def __init__(self, book: xlsxwriter.Workbook, styles: dict[str, Any], name: str) -> None:
        self.book, self.name, self._styles = book, name, styles
        self.page = page = book.add_worksheet(name)
        page.hide_gridlines(2)
        page.set_landscape()
        page.set_paper(9)  # A4
        page.set_margins(0.5, 0.5, 0.5, 0.7)
        page.fit_to_pages(1, 0)
        page.set_footer(f"&Lxlcheb {version('xlcheb')}&C&A&RPage &P of &N")

    def another(self, name: str) -> "Sheet":
        """A new last sheet of the same workbook."""
        return Sheet(self.book, self._styles, name)

    def head(self, title: str, note: str) -> None:
        self.page.set_row(0, 24)
        self.put(0, 0, title, "title")
        self.put(1, 0, note, "note")

    def put(self, row: int, column: int, value: Any, style: str) -> None:
        """None and NaN leave the cell empty."""
        if isinstance(value, str) and value.startswith("<r>") and value.endswith("</r>"):
            # XlsxWriter would copy this into the file as markup.
            self.page.write_rich_string(row, column, value[0], value[1], value[2:], self._styles[style])
        elif isinstance(value, str) and value:
            self.page.write_string(row, column, value, self._styles[style])
        elif _is_number(value):
            self.page.write_number(row, column, value + 0.0, self._styles[style])  # no sign on -0.0
        else:
            self.page.write_blank(row, column, None, self._styles[style])

    def block(self, row: int, column: int, rows: Iterable[Iterable[Any]], style: str) -> None:
        for down, cells in enumerate(rows):
            for across, value in enumerate(cells):
                self.put(row + down, column + across, value, style)

    def formula(self, row: int, column: int, text: str, rows: Sequence[Sequence[Any]], style: str) -> None:
        """A formula with its stored values."""
        first = rows[0][0] if _is_number(rows[0][0]) else ""
        area = (row, column, row + len(rows) - 1, column + len(rows[0]) - 1)
        write_formula(self.book, self.page, area, text, self._styles[style], first, BY_NAME)
        self.block(row, column + 1, [rows[0][1:]], style)  # XlsxWriter has filled the rest with 0
        self.block(row + 1, column, rows[1:], style)

    def cells(self, row: int, column: int, height: int = 1, width: int = 1) -> str:
        """A reference that holds on any sheet."""
        return f"'{self.name}'!{xl_range_abs(row, column, row + height - 1, column + width - 1)}"

    def section(self, row: int, title: str, width: int, column: int = 0) -> None:
        self.block(row, column, [[title, *[None] * (width - 1)]], "section")

    def facts(self, row: int, title: str, facts: Sequence[tuple[str, Any]], width: int) -> int:
        """Labels and values in the first two columns, the second `width` wide. Gives the next free row."""
        self.section(row, title, 2)
        for line, (label, value) in enumerate(facts, row + 1):
            self.put(line, 0, label, "label")
            self.put(line, 1, value, "date fact" if label == "Valuation date" else "fact")
            if isinstance(value, str) and len(value) > width:
                self.page.set_row(line, _LINE * math.ceil(len(value) / width))
        return row + len(facts) + 2

    def table(self, fields: Sequence[Field], frozen: int = 0, filtered: bool = True) -> None:
        """The sheet's one table, whose header stays in view and repeats on every page."""
        self.page.set_row(TOP, (3 if filtered else 2) * _LINE + 2)
        for column, (title, style, cells, width) in enumerate(fields):
            self.page.set_column(column, column, width)
            self.put(TOP, column, title, "text header" if style == "text" else "header")
            self.block(TOP + 1, column, ([cell] for cell in cells), style)
        self.page.freeze_panes(TOP + 1, frozen)
        self.page.repeat_rows(TOP)
        if not len(fields[0].cells):
            self.put(TOP + 1, 0, "None.", "text")
        elif filtered:
            self.page.autofilter(TOP, 0, TOP + len(fields[0].cells), len(fields) - 1)


@contextmanager
def report(path: Path, title: str, names: Sequence[str]) -> Iterator[dict[str, Sheet]]:
    """The sheets of a workbook that takes the place of `path` once it is complete."""
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"the output must end in .xlsx, got {path}")
    check_writable(path)
    book = xlsxwriter.Workbook(content := io.BytesIO(), {"in_memory": True})
    book.set_properties({"title": title, "comments": f"Written by xlcheb {version('xlcheb')}"})
    styles = {name: book.add_format(properties) for name, properties in _STYLES.items()}
    yield {name: Sheet(book, styles, name) for name in names}
    book.close()
    with replacing(path) as file:  # only now, so that a process killed at its work leaves no draft
        file.write(content.getbuffer())


def provenance(errors: Iterable[float], live: str | None) -> list[tuple[str, str]]:
    """The facts that close every summary. `live` says which cells are formulas, if any are."""
    largest = max(filter(_is_number, errors), default=None)
    estimate = "No option was priced" if largest is None else f"At most {largest:.1e} in any price"
    return [
        ("Error estimate", estimate),
        ("Method", "Dynamic Chebyshev induction"),
        ("Version", f"xlcheb {version('xlcheb')}"),
        ("Cells", live or "Values, which need no add-in"),
    ]


def call(name: str, *arguments: str) -> str:
    """A function's call, where an empty argument is one left out."""
    return f"{name}({','.join(arguments).rstrip(',')})"


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and math.isfinite(value)
