"""Arguments as xlwings hands them over, read as `addin/vba/Ranges.bas` reads them."""

from collections.abc import Sequence
from typing import Any

import xlwings as xw
from xlwings.conversion import Accessor, ConversionContext, Pipeline

from xlcheb.errors import InputError

# VBA for a hidden argument. Inside an array, xlwings does not ask Excel about the cell at every call.
CALLER = "Array(Application.Caller, ThisWorkbook.Date1904)"
_SHEET_HEIGHTS = (2**16, 2**20)  # of .xls and of later formats


class AsGiven(Accessor):
    """Leaves a value as pywin32 gives it, and a range unread.

    xlwings' own reading makes an error cell empty or, with `err_to_str`, leaves #SPILL! and #CALC! as
    numbers. It also takes `Value`, which rounds a cell formatted as currency to four decimals.
    """

    @classmethod
    def reader(cls, options: dict[str, Any]) -> Pipeline:
        return Pipeline([cls._keep_range])

    @staticmethod
    def _keep_range(context: ConversionContext) -> None:
        if context.range is not None:
            context.value = context.range


def values_of(given: Sequence[Any]) -> list[Any]:
    """Whole columns are cut to one height, so that their rows pair up, and to two rows at the least."""
    if any(isinstance(each, xw.Range) and each.api.Areas.Count > 1 for each in given):
        raise InputError("an argument is a range of several areas; give one block of cells")
    columns = {place: _filled_rows(each) for place, each in enumerate(given) if _is_whole_column(each)}
    height = max([2, *map(len, columns.values())])
    values = []
    for place, each in enumerate(given):
        if place in columns:
            values.append(columns[place] + ((None,) * each.shape[1],) * (height - len(columns[place])))
        else:
            values.append(each.api.Value2 if isinstance(each, xw.Range) else each)
    return values


def _is_whole_column(given: Any) -> bool:
    if not isinstance(given, xw.Range) or given.shape[0] not in _SHEET_HEIGHTS:
        return False
    return given.shape[0] == given.sheet.api.Rows.Count


def _filled_rows(columns: xw.Range) -> tuple[tuple[Any, ...], ...]:
    """Not the whole used range, which the formula's own spilled result would lengthen at each calculation."""
    used = columns.sheet.api.UsedRange
    rows = list(columns.resize(max(2, used.Row + used.Rows.Count - 1)).api.Value2)
    while rows and all(cell is None for cell in rows[-1]):
        rows.pop()
    return tuple(rows)


def counts_from_1904(caller: tuple[Any, bool] | None) -> bool:
    """Of the calling cell's workbook, which is not the wrapper's if that was imported into an add-in."""
    cell, of_wrapper = caller or (None, False)
    if cell is None or isinstance(cell, int | str | tuple):  # The call is from Python, a macro or a button.
        return of_wrapper
    from win32com.client import Dispatch

    return Dispatch(cell).Worksheet.Parent.Date1904
