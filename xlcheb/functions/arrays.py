"""Python's scalars and arrays as arguments that broadcast, and results in their shape."""

from collections.abc import Callable, Mapping
from math import prod
from typing import Any, TypeVar

import numpy as np

from xlcheb.engines.valuation import Valuation
from xlcheb.errors import InputError
from xlcheb.pricing.chain import check_count
from xlcheb.pricing.implied import NoVolError
from xlcheb.reading.columns import Column, read_column
from xlcheb.reading.words import is_empty

AnyColumn = TypeVar("AnyColumn", bound=Column)
_USUAL = frozenset((np.ndarray, float, int, str, type(None)))
_KINDS = np.array(["put", "call"])
_PUT, _CALL = _KINDS.view(np.uint64).reshape(2, 2)


class Array:
    """One argument, with the methods of a worksheet's `Range`."""

    def __init__(self, name: str, value: Any) -> None:
        self.name, self.value = name, value
        if type(value) not in _USUAL and isinstance(value, Mapping):
            self.value = list(value.items())
        if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
            raise InputError(f"{name} has masked entries; fill them, or leave those options out")
        try:
            self.array = np.asarray(self.value)
        except ValueError:
            raise InputError(
                f"{name} must be a scalar or a rectangular array; give rows of one length"
            ) from None
        if self.array.dtype.kind == "m":
            raise InputError(
                f"{name} must not be a time span, got {self.array.dtype}; give years, or dates and today"
            )

    @property
    def cells(self) -> list[Any]:
        """The entries as Python objects. NumPy turns dates finer than microseconds into bare integers."""
        array = self.array.astype("datetime64[us]") if self.array.dtype.kind == "M" else self.array
        return array.ravel().tolist()

    @property
    def shape(self) -> tuple[int, ...]:
        return self.array.shape

    def whole(self) -> list[Any]:
        return self.cells

    def rows(self) -> list[list[Any]]:
        if is_empty(self.value) or self.array.size == 0:
            return []
        table = np.array(self.value, dtype=object)  # a date and an amount have no other type in common
        if table.ndim != 2:
            raise InputError(f"{self.name} must be rows, got shape {table.shape}; write a list of tuples")
        return [[Array(self.name, cell).single() for cell in row] for row in table]

    def single(self) -> Any:
        if self.array.size != 1:
            raise InputError(f"{self.name} must be one value, got {self.array.size}; use a call for each")
        return self.value if self.value is None or type(self.value) is str else self.cells[0]

    def is_list(self) -> bool:
        return self.array.ndim > 0

    def column(self, read: Callable[[Any], Any], dtype: type, is_number: bool) -> Column:
        """Numbers need no reading, since the limits refuse what is not finite. Nor do the usual types."""
        array = self.array.ravel()
        if is_number and array.dtype.kind in "fiu":
            return Column(array.astype(np.float64), {})
        if dtype is bool and array.dtype.kind == "U" and array.itemsize <= _KINDS.itemsize:
            # As two integers each, words compare several times faster.
            head, tail = array.astype(_KINDS.dtype, copy=False).view(np.uint64).reshape(-1, 2).T
            calls, puts = (head == _CALL[0]) & (tail == _CALL[1]), (head == _PUT[0]) & (tail == _PUT[1])
            if np.count_nonzero(calls) + np.count_nonzero(puts) == len(array):
                return Column(calls, {})
        return read_column(self.cells, read, dtype)


class Broadcast:
    """The shape that arrays fill together, with the methods of a worksheet's `Frame`."""

    def __init__(self, *arrays: Array) -> None:
        distinct = {each.array.shape for each in arrays} - {()}
        try:
            self.shape = distinct.pop() if len(distinct) == 1 else np.broadcast_shapes(*distinct)
        except ValueError:
            shapes = ", ".join(f"{each.name} {each.array.shape}" for each in arrays if each.array.ndim)
            raise InputError(
                f"the shapes {shapes} do not broadcast; give them one length, or an axis each"
            ) from None
        self.size = prod(self.shape)
        check_count(self.size)

    def expand(self, source: Array, column: AnyColumn, may_be_blank: bool = False) -> AnyColumn:
        array = source.array
        if array.shape == self.shape:
            return column
        if array.size == 1:
            return column.take(np.zeros(self.size, np.int64))
        return column.take(np.broadcast_to(np.arange(array.size).reshape(array.shape), self.shape).ravel())

    def result(self, found: Valuation) -> list[Any]:
        """Each output in this shape. The first failure is raised, but a quote without a vol stays NaN."""
        if rows := [row for row, error in found.failures.items() if not isinstance(error, NoVolError)]:
            error, index = found.failures[min(rows)], list(map(int, np.unravel_index(min(rows), self.shape)))
            raise type(error)(f"option {index}: {error}" if self.shape else str(error))
        return [
            column.reshape(self.shape) if self.shape else column.item() for column in found.values.values()
        ]
