"""The one writer of cells: text stays text, and Excel takes a formula as if it were typed."""

import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, Literal

from xlsxwriter import Workbook
from xlsxwriter.utility import xl_range_abs

from xlcheb.files.storage import replacing
from xlcheb.functions import BY_NAME
from xlcheb.workbooks.formulas import Formula
from xlcheb.workbooks.styles import properties

_PROPERTY, _FORMAT = "xlcheb", 1
_TIP_LIMIT = 255  # Excel refuses a longer input message.
_TEXT = re.compile(r"\"[^\"]*\"|'[^']*'")
_CALL = re.compile(r"\b(DC_\w+)\(")


@contextmanager
def workbook(path: Path, **about: str) -> Iterator[Workbook]:
    """A workbook with the properties `about`, which takes the place of `path` once it is complete."""
    book = Workbook(content := io.BytesIO(), {"in_memory": True})
    book.set_properties(about)
    yield book
    book.close()
    with replacing(path) as file:  # only now, so that a process killed at its work leaves no draft
        file.write(content.getbuffer())


class Sheet:
    """A new last worksheet, which prints one page wide. Rows and columns count from 0."""

    def __init__(self, book: Workbook, name: str) -> None:
        self.book, self.name, self.page = book, name, book.add_worksheet(name)
        self._format = cache(lambda style: book.add_format(properties(style)))
        self.page.hide_gridlines(2)
        self.page.set_landscape()
        self.page.set_paper(9)  # A4
        self.page.fit_to_pages(1, 0)
        self.page.set_row(0, 24)  # for the title

    def write(self, row: int, column: int, value: Any, style: str) -> None:
        """A constant. None and NaN leave the cell empty."""
        look = self._format(style)
        if isinstance(value, str) and value.startswith("<r>") and value.endswith("</r>"):
            # XlsxWriter would copy this into the file as markup.
            self.page.write_rich_string(row, column, value[0], value[1], value[2:], look)
        elif isinstance(value, str) and value:
            self.page.write_string(row, column, value, look)
        elif is_number(value):
            self.page.write_number(row, column, value + 0.0, look)  # no sign on -0.0
        else:
            self.page.write_blank(row, column, None, look)

    def block(self, row: int, column: int, rows: Iterable[Iterable[Any]], style: str) -> None:
        for down, cells in enumerate(rows):
            for across, value in enumerate(cells):
                self.write(row + down, column + across, value, style)

    def enter(self, row: int, column: int, text: str, rows: Sequence[Sequence[Any]], style: str) -> None:
        """A formula, with the values that are stored in the cells that it fills."""
        (first, *beside), *below = rows
        stored = f"={text}", self._format(style), first if is_number(first) or isinstance(first, str) else ""
        called = list(dict.fromkeys(_CALL.findall(_TEXT.sub("", text))))
        if not (called or beside or below):
            self.page.write_formula(row, column, *stored)
            return
        # Excel 365 would put an @ before a plain call of an add-in's function, and a range would then give
        # one value. An older Excel shows a dynamic array as a Ctrl+Shift+Enter formula.
        self.page.write_dynamic_array_formula(row, column, row + len(below), column + len(beside), *stored)
        self.block(row, column + 1, [beside], style)  # XlsxWriter has filled the rest with 0
        self.block(row + 1, column, below, style)
        if called:
            self.enter_again("once")
            tip = {"validate": "any", "input_title": "Arguments", "input_message": _tip(called)}
            self.page.data_validation(row, column, row, column, tip)

    def enter_again(self, when: Literal["once", "always"]) -> None:
        """Asks the add-in to enter the DC_ formulas again as the workbook opens. The first request stands.

        A name that another program wrote may stay #NAME? until then.
        """
        if all(name != _PROPERTY for name, _, _ in self.book.custom_properties):
            self.book.set_custom_property(_PROPERTY, f"{_FORMAT} {when}")

    def cells(self, row: int, column: int, height: int = 1, width: int = 1) -> Formula:
        """A reference that holds on any sheet."""
        return Formula(f"'{self.name}'!{xl_range_abs(row, column, row + height - 1, column + width - 1)}")


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and math.isfinite(value)


def _tip(names: list[str]) -> str:
    """A line for each function that there is room for, the outermost first."""
    lines = [BY_NAME[name].signature for name in names]
    while len(tip := "\n".join(lines)) > _TIP_LIMIT:
        lines.pop()
    return tip
