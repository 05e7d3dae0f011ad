"""Arguments that broadcast as Excel's operators do, and results in the shape that they give."""

from collections.abc import Callable
from itertools import chain
from math import isfinite
from typing import Any, TypeVar

import numpy as np

from xlcheb.engines.valuation import Valuation
from xlcheb.errors import InputError, RangeError
from xlcheb.functions.failures import ShortRangeError, failure, passed_on
from xlcheb.pricing.chain import MOST_OPTIONS, check_count
from xlcheb.reading.columns import Column, read_column
from xlcheb.reading.words import is_empty

Cells = float | str | list[list[Any]]
AnyColumn = TypeVar("AnyColumn", bound=Column)

MOST_CELLS = 3 * MOST_OPTIONS  # of one argument: three whole columns, as legs may be
_RANGE_TYPES = frozenset((list, tuple))
_NOT_FINITE = "#NUM! the result is not a finite number; check the size of the inputs"


class Range:
    """One argument: its cells row by row, and its shape. A plain value is a range of one cell."""

    __slots__ = ("cells", "height", "is_range", "name", "width")

    def __init__(self, name: str, argument: Any) -> None:
        self.name, self.is_range = name, type(argument) in _RANGE_TYPES
        self.cells, self.height, self.width = [argument], 1, 1
        if self.is_range:
            rows = argument if argument and isinstance(argument[0], list | tuple) else [argument]
            if not _RANGE_TYPES.issuperset(map(type, rows)) or len(set(map(len, rows))) > 1:
                raise InputError(f"{name} must be a rectangle of cells; give rows of one length")
            if len(rows) * len(rows[0]) > MOST_CELLS:
                raise RangeError(
                    f"{name} must have at most {MOST_CELLS:,} cells, got {len(rows):,} × {len(rows[0]):,}; "
                    "select only those in use"
                )
            self.cells = list(chain.from_iterable(rows)) or [None]
            if rows[0]:
                self.height, self.width = len(rows), len(rows[0])

    @property
    def shape(self) -> tuple[int, ...]:
        return self.height, self.width

    def whole(self) -> list[Any]:
        """The cells of an argument that serves the whole call, so that an error in any of them fails it."""
        for cell in self.cells:
            if error := passed_on(cell, self.name):
                raise error
        return self.cells

    def rows(self) -> list[list[Any]]:
        """`whole`, as a table."""
        cells = self.whole()
        return [cells[i : i + self.width] for i in range(0, len(cells), self.width)]

    def single(self) -> Any:
        """The value of an argument that takes one cell."""
        if len(self.cells) > 1:
            raise InputError(f"{self.name} must be one cell, got {self.height} × {self.width}; select one")
        return self.whole()[0]

    def is_list(self) -> bool:
        """One cell holds a style or a count, except that a fraction in a range can only be a time."""
        first = self.cells[0]
        return len(self.cells) > 1 or (self.is_range and isinstance(first, float) and not first.is_integer())

    def column(self, read: Callable[[Any], Any], dtype: type, is_number: bool) -> Column:
        return read_column(self.cells, read, dtype)


class Frame:
    """The rectangle that ranges fill together. One row or column repeats; past a short range is #N/A."""

    def __init__(self, *ranges: Range) -> None:
        self.height = max([each.height for each in ranges], default=1)
        self.width = max([each.width for each in ranges], default=1)
        self.is_range = any(each.is_range for each in ranges)
        self.shape, self.size = (self.height, self.width), self.height * self.width
        check_count(self.size)
        self._blanks: list[int] = []

    def expand(self, source: Range, column: AnyColumn, may_be_blank: bool = False) -> AnyColumn:
        """The column that was read from a range, with a row for each cell of the frame.

        If `may_be_blank`, an empty cell of the range gives an empty result instead of an error.
        """
        blank = []
        for row in column.failures:
            cell = source.cells[row]
            if error := passed_on(cell, source.name):
                column.failures[row] = error
            elif may_be_blank and source.is_range and is_empty(cell):
                blank.append(row)
        if len(source.cells) == self.size:
            self._blanks += blank
            return column
        down = np.arange(self.height)[:, None] * (source.height > 1)
        across = np.arange(self.width) * (source.width > 1)
        beyond = ((down >= source.height) | (across >= source.width)).ravel()
        origins = np.where(beyond, 0, (down * source.width + across).ravel())
        column = column.take(origins)
        if blank:
            self._blanks += (np.isin(origins, blank) & ~beyond).nonzero()[0].tolist()
        if beyond.any():
            short = ShortRangeError(
                f"#N/A {source.name} has {source.height} × {source.width} cells where the other ranges fill "
                f"{self.height} × {self.width}; give them one length"
            )
            column.failures.update(dict.fromkeys(beyond.nonzero()[0].tolist(), short))
        return column

    def result(self, found: Valuation) -> Cells:
        """One output in the frame's shape, or several as a row for each cell."""
        outputs = [as_cells(column) for column in found.values.values()]
        texts = {error: failure(error) for error in set(found.failures.values())}  # rows often share a cause
        failures = {row: texts[error] for row, error in found.failures.items()} | dict.fromkeys(
            self._blanks, ""
        )
        for cells in outputs:
            for row, text in failures.items():
                cells[row] = text
        if len(outputs) > 1:
            return list(map(list, zip(*outputs, strict=True)))
        cells, width = outputs[0], self.width
        return [cells[i : i + width] for i in range(0, self.size, width)] if self.is_range else cells[0]


def as_cells(values: np.ndarray) -> list[Any]:
    """Excel has no NaN or infinity, and would show a negative zero."""
    if values.dtype != float:
        return values.tolist()
    return [number + 0.0 if isfinite(number) else _NOT_FINITE for number in values.tolist()]
