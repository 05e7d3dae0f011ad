"""Many cells read at once, so that a bad one fails alone."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import DTypeLike, NDArray

from xlcheb.arrays import Ints
from xlcheb.errors import XlchebError

Failures = dict[int, XlchebError]


@dataclass(eq=False)
class Column:
    """A value for each row. A row that could not be read holds 0, and its cause is in `failures`."""

    values: NDArray[Any]
    failures: Failures

    def take(self, rows: Ints) -> Self:
        """Some rows, in any order and any number of times."""
        failures = {}
        if self.failures:
            failed = np.zeros(len(self.values), dtype=bool)
            failed[list(self.failures)] = True
            places = failed[rows].nonzero()[0]
            failures = dict(
                zip(places.tolist(), map(self.failures.__getitem__, rows[places].tolist()), strict=True)
            )
        taken = object.__new__(type(self))  # `dataclasses.replace` would cost several times the indexing
        vars(taken).update(vars(self), values=self.values[rows], failures=failures)
        return taken


def read_column(cells: Sequence[Any], read: Callable[[Any], Any], dtype: DTypeLike = np.float64) -> Column:
    """`read` of every cell. Text that repeats is read once."""
    values: list[Any] = []
    failures: Failures = {}
    known: dict[str | None, Any] = {}
    for cell in cells:
        text = cell is None or type(cell) is str
        value = known.get(cell) if text else None
        if value is None:
            try:
                value = read(cell)
            except XlchebError as error:
                value = type(error)(*error.args)  # without the traceback, which would keep frames alive
            if text:
                known[cell] = value
        if isinstance(value, XlchebError):
            failures[len(values)] = value
            value = 0
        values.append(value)
    return Column(np.array(values, dtype=dtype), failures)


def first_failures(*columns: Column) -> Failures:
    """For each row that failed, the cause in the first column that has one."""
    failures: Failures = {}
    for column in reversed(columns):
        failures.update(column.failures)
    return failures
