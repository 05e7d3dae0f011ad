"""A failed cell: text that starts with an Excel error and goes on with the cause."""

import re

from xlcheb.errors import RangeError, XlchebError

LONGEST_TEXT = 32_767  # in a cell
_EXCEL_ERROR = re.compile(
    r"#(?:N/A|NAME\?|GETTING_DATA|"
    r"(?:NULL|DIV/0|VALUE|REF|NUM|SPILL|CALC|FIELD|BLOCKED|CONNECT|BUSY|UNKNOWN|PYTHON|EXTERNAL|TIMEOUT)!)"
    r"(?= |$)"
)


class CellError(XlchebError):
    """A failure whose message already starts with its Excel error."""


class ShortRangeError(CellError):
    """A range ends before the others do."""


def passed_on(cell: object, name: str) -> CellError | None:
    """The error that an input holds, if it holds one."""
    if isinstance(cell, str) and (found := _EXCEL_ERROR.match(cell)):
        return CellError(cell if found[0] != cell else f"{cell} {name} is itself {cell}; mend that input")
    return None


def failure(error: Exception) -> str:
    """The cell for an error."""
    if isinstance(error, CellError):
        return str(error)
    if isinstance(error, XlchebError):
        return f"{'#NUM!' if isinstance(error, RangeError) else '#VALUE!'} {error}"
    if isinstance(error, MemoryError):
        return "#NUM! there is not enough memory for this call; split its ranges"
    return f"#VALUE! xlcheb failed unexpectedly, {type(error).__name__}: {error}; please report this formula"
