"""Results as they go back through xlwings' server, with a real error value for each failed cell."""

import sys
from typing import Any

from xlwings.conversion import Accessor, ConversionContext, Pipeline

from xlcheb.addin.cells import ERROR_NUMBERS


def error_number(cell: Any) -> int | None:
    """CVErr's number for a failed cell's text."""
    if isinstance(cell, str) and cell.startswith("#"):
        return ERROR_NUMBERS.get(cell.partition(" ")[0], ERROR_NUMBERS["#VALUE!"])
    return None


class WithErrorValues(Accessor):
    @classmethod
    def writer(cls, options: dict[str, Any]) -> Pipeline:
        return Pipeline([cls._wrap])

    @staticmethod
    def _wrap(context: ConversionContext) -> None:
        """xlwings' server returns the only cell of a table as it is, whatever that holds."""
        context.value = [[_for_vba(context.value)]]


def _for_vba(cells: Any) -> Any:
    if sys.platform != "win32":
        raise NotImplementedError("xlwings has its server on Windows only")
    from xlcheb.xlwings_udfs import variants

    rows = cells if isinstance(cells, list) else [[cells]]
    in_order = [cell for column in zip(*rows, strict=True) for cell in column]
    if errors := {place: number for place, cell in enumerate(in_order) if (number := error_number(cell))}:
        return variants.with_errors(cells, errors)
    # Excel refuses an array of Variants that holds a text of over 255 characters.
    if cells is rows and all(isinstance(cell, str) for cell in in_order):
        return variants.strings(rows)
    return cells
