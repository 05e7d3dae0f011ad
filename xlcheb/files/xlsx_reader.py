"""The values on a workbook's sheet.

calamine reads them over ten times faster than openpyxl, but it shows an error or an uncalculated formula
as an empty cell, and an empty yield is 0. So it reads only workbooks that can hold neither.
"""

import io
import re
import warnings
from collections.abc import Generator
from contextlib import closing
from functools import cache
from importlib import import_module
from typing import IO, Any
from zipfile import ZipFile

from xlcheb.errors import InputError
from xlcheb.files.headers import HEAD, Vocabulary, find_header
from xlcheb.files.layout import lay_out
from xlcheb.files.limits import (
    MOST_BYTES,
    MOST_CELLS,
    MOST_TAGS,
    SHEET_COLUMNS,
    SHEET_ROWS,
    check_size,
    check_width,
)
from xlcheb.files.table import Row, Table
from xlcheb.reading.words import is_empty, shown

# A formula, an error, or a cell that may be far: calamine allocates the whole rectangle around a stray one.
_FAR_CELL = rb"""r=(?:'|"[A-Z](?:[A-Z]|[2-9]\d{6}|\d{8}))"""
_NOT_PLAIN = [re.compile(each) for each in (rb"<f[\s>/]", rb":f[\s>/]", b'"e"', b"'e'", _FAR_CELL)]
_READ_WHOLE = ("styles.xml", "workbook.xml", "[Content_Types].xml", ".rels")
_CELL = re.compile(rb"<c[\s>/]")
_FAR_ROW = re.compile(rb'<row r="(\d{6,12})')
_CHUNK, _OVERLAP = 1 << 20, 24  # bytes searched at a time, and enough to hold any pattern above
_SPARSE = 10  # a last row this many times the count of rows is a stray one

_Lines = list[tuple[int, Row]]
_Sheets = Generator[tuple[str, int, _Lines], None, None]  # a visible sheet's title, their count, its rows


def read_xlsx(data: bytes, vocabulary: Vocabulary) -> Table:
    """The table on the first visible sheet that has a header. A formula gives the value saved with it."""
    try:
        with (
            warnings.catch_warnings(action="ignore"),  # they concern styles and extensions, not values
            closing(
                _plain_values(data) if _is_plain(data) and _has_calamine() else _saved_values(data)
            ) as sheets,
        ):
            title, count, lines = _chosen(sheets, vocabulary)
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # the zip, XML and cell layers each fail in their own way; calamine panics
        raise InputError(f"it cannot be read as a workbook ({error}); save it again as xlsx or CSV") from None
    notes = (f"only the sheet {shown(title)} was read",) if count > 1 else ()
    return lay_out(lines.__iter__, vocabulary, None, notes)


def _chosen(sheets: _Sheets, vocabulary: Vocabulary) -> tuple[str, int, _Lines]:
    first = None
    for sheet in sheets:
        if find_header([row for _, row in sheet[2][:HEAD]], vocabulary)[1] > 1:
            return sheet
        if first is None or not first[2]:
            first = sheet
    if first is None:
        raise InputError("it has no visible sheet; unhide one")
    return first


def _is_plain(data: bytes) -> bool:
    """Also refuses what is too large. Every part is unpacked once, which fails if it understates its size."""
    with ZipFile(io.BytesIO(data)) as package:
        check_size(sum(part.file_size for part in package.infolist()), MOST_BYTES, "bytes when unpacked")
        plain = any(name.startswith("xl/worksheets/") for name in package.namelist())
        for member in package.infolist():
            with package.open(member) as part:
                if member.filename.startswith("xl/worksheets/"):
                    plain &= _is_plain_sheet(part)
                    continue
                tags = 0
                while chunk := part.read(_CHUNK):
                    if member.filename.endswith(_READ_WHOLE):
                        tags += chunk.count(b"<")
                        check_size(tags, MOST_TAGS, f"tags in {member.filename}", "save the sheet as CSV")
                    elif member.filename.endswith("sharedStrings.xml"):
                        check_size(tags := tags + chunk.count(b"<si"), MOST_CELLS, "texts")
        return plain


def _is_plain_sheet(part: IO[bytes]) -> bool:
    plain, tail, rows, cells, last = True, b"", 0, 0, 0
    while chunk := part.read(_CHUNK):
        text, tail = tail + chunk, chunk[-_OVERLAP:]
        plain = plain and not any(pattern.search(text) for pattern in _NOT_PLAIN)
        new_rows, new_cells = chunk.count(b"<row"), chunk.count(b"<c")
        if new_cells > SHEET_COLUMNS * (new_rows + 1):  # <col> and <cfRule> were counted too
            check_width(len(_CELL.findall(chunk)) // (new_rows + 1))
        rows, cells = rows + new_rows, cells + new_cells
        last = max([last, *map(int, _FAR_ROW.findall(text))])
        check_size(max(rows - 1, last), SHEET_ROWS, "rows on a sheet")  # one may be <rowBreaks>
        check_size(cells, MOST_CELLS, "cells on a sheet")
    return plain and last <= _SPARSE * rows


@cache
def _has_calamine() -> bool:
    """Its DLL may be missing or blocked. openpyxl then reads the same values, only more slowly."""
    try:
        import_module("python_calamine")
    except ImportError:
        return False
    return True


def _plain_values(data: bytes) -> _Sheets:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
        wanted = (SheetTypeEnum.WorkSheet, SheetVisibleEnum.Visible)
        titles = [sheet.name for sheet in book.sheets_metadata if (sheet.typ, sheet.visible) == wanted]
        for title in titles:
            sheet = book.get_sheet_by_name(title)
            rows = enumerate(sheet.iter_rows() if sheet.height else (), 1)
            yield title, len(titles), [(line, row) for line, row in rows if _is_used(row)]


def _saved_values(data: bytes) -> _Sheets:
    from openpyxl import load_workbook
    from openpyxl.cell.read_only import EMPTY_CELL

    with closing(load_workbook(io.BytesIO(data), read_only=True, data_only=True)) as book:
        titles = [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]
        for title in titles:
            rows: dict[int, Row] = {}
            unsaved, size = set(), 0
            for line, row in _numbered(book[title]):
                check_size(line, SHEET_ROWS, "rows on a sheet")
                check_size(size := size + len(row), MOST_CELLS, "cells on a sheet")
                check_width(len(row))
                if written_cells := [cell for cell in row if cell is not EMPTY_CELL]:
                    rows[line] = values = [None] * len(row)
                    for cell in written_cells:
                        values[cell.column - 1] = cell.value
                        if cell.value is None and cell.data_type == "n":
                            unsaved.add(line)
            if unsaved:  # such a cell may be a formula never calculated: its text stands in, and is refused
                with closing(load_workbook(io.BytesIO(data), read_only=True)) as written:
                    for line, formulas in _numbered(written[title], values_only=True):
                        if line in unsaved:
                            pairs = zip(rows[line], formulas, strict=True)
                            rows[line] = [_formula_text(b) if a is None else a for a, b in pairs]
            yield title, len(titles), [(line, _trimmed(row)) for line, row in rows.items() if _is_used(row)]


def _formula_text(formula: Any) -> str | None:
    """An array formula is an object with a text, and a data table one without."""
    return formula if formula is None or isinstance(formula, str) else getattr(formula, "text", "") or "=?"


def _trimmed(row: Row) -> Row:
    """Without the empty cells at its end, which have only a format."""
    end = len(row)
    while row[end - 1] is None:
        end -= 1
    return row[:end]


def _numbered(sheet: Any, **options: bool) -> Any:
    sheet.reset_dimensions()  # some programs state a wrong size, and the rows past it would be lost
    return enumerate(sheet.iter_rows(**options), 1)


def _is_used(row: Row) -> bool:
    return not all(map(is_empty, row))
