"""Formulas that carry their value, so that the text in a cell and the value stored with it cannot part."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from xlcheb import udfs

_ATOM, _PRODUCT, _SUM, _JOIN, _COMPARISON = range(5)  # From the tightest binding to the loosest.


@dataclass(frozen=True)
class Formula:
    text: str
    value: Any = None  # One value, or a list of rows. A report stores values of its own, and gives none.
    binding: int = _ATOM

    @property
    def rows(self) -> list[list[Any]]:
        return self.value if isinstance(self.value, list) else [[self.value]]

    def __add__(self, other: "Operand") -> "Formula":
        return self._combine("+", _arithmetic(operator.add), _SUM, other)

    def __sub__(self, other: "Operand") -> "Formula":
        return self._combine("-", _arithmetic(operator.sub), _SUM, other)

    def __mul__(self, other: "Operand") -> "Formula":
        return self._combine("*", _arithmetic(operator.mul), _PRODUCT, other)

    def __truediv__(self, other: "Operand") -> "Formula":
        return self._combine("/", _arithmetic(operator.truediv), _PRODUCT, other)

    def __and__(self, other: "Operand") -> "Formula":
        return self._combine("&", lambda *cells: "".join(map(_shown, cells)), _JOIN, other)

    def equals(self, other: "Operand") -> "Formula":
        return self._combine("=", operator.eq, _COMPARISON, other)

    def _combine(self, sign: str, apply: Callable[..., Any], binding: int, other: "Operand") -> "Formula":
        right = _formula(other)
        first = self.text if self.binding <= binding else f"({self.text})"
        second = right.text if right.binding < binding else f"({right.text})"
        return Formula(first + sign + second, _each_cell(apply, self.value, right.value), binding)


Operand = Formula | float | str | list[list[Any]] | None  # A list is an array, and None an argument left out.


def _each_cell(apply: Callable[..., Any], *values: Any) -> Any:
    """One row or column repeats, as it does in Excel."""
    cells = np.frompyfunc(apply, len(values), 1)(*(np.array(value, object) for value in values))
    return np.array(cells, object).tolist()


def _arithmetic(apply: Callable[[float, float], float]) -> Callable[[Any, Any], float]:
    """Empty text gives NaN where Excel has #VALUE!, for an IF to discard."""
    return lambda *cells: apply(*(np.nan if cell == "" else float(cell or 0.0) for cell in cells))


def _shown(cell: Any) -> str:
    return "" if cell is None else f"{cell:.15g}" if isinstance(cell, float) else cell


def _index(table: list[list[Any]], row: float, column: float) -> Any:
    return table[int(row) - 1][int(column) - 1]


def _sumproduct(*tables: Any) -> float:
    """Text counts as 0, as in Excel."""
    numbers = _each_cell(lambda cell: cell if isinstance(cell, float) else 0.0, tables)
    return float(np.prod(numbers, axis=0).sum())


_EXCEL: dict[str, Callable[..., Any]] = {
    "IF": partial(_each_cell, lambda test, yes, no: yes if test else no),
    "INDEX": _index,
    "ISNUMBER": partial(_each_cell, lambda cell: isinstance(cell, float)),
    "ISTEXT": partial(_each_cell, lambda cell: isinstance(cell, str)),
    "LEN": lambda text: float(len(text)),
    "NA": lambda: "#N/A",
    "SUM": _sumproduct,
    "SUMPRODUCT": _sumproduct,
}


def call(name: str, *terms: Operand) -> Formula:
    """A call of a DC_ function, evaluated by `xlcheb.udfs`, or of one of the few of Excel's above."""
    arguments = [_formula(term) for term in terms]
    value = (_EXCEL.get(name) or getattr(udfs, name))(*(argument.value for argument in arguments))
    return Formula(call_text(name, *arguments), value)


def call_text(name: str, *terms: Operand) -> str:
    """Arguments that are left out at the end leave no commas."""
    return f"{name}({','.join(_formula(term).text for term in terms).rstrip(',')})"


def _formula(term: Operand) -> Formula:
    if isinstance(term, Formula):
        return term
    if term is None:
        return Formula("")
    if isinstance(term, list):
        rows = [list(map(_formula, row)) for row in term]
        text = ";".join(",".join(cell.text for cell in row) for row in rows)
        return Formula(f"{{{text}}}", [[cell.value for cell in row] for row in rows])
    if isinstance(term, str):
        return Formula('"' + term.replace('"', '""') + '"', term)
    return Formula(f"{term:.15g}", float(term))
