"""The kinds of argument: how each is read, from a worksheet's `Range` or from Python's `Array`."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, ClassVar

from xlcheb.contracts.exercise import STYLES, Styles, read_exercise, read_schedule
from xlcheb.errors import InputError
from xlcheb.functions.arrays import Array
from xlcheb.functions.ranges import Range
from xlcheb.market.structures import structure_type
from xlcheb.models import Model
from xlcheb.models.parameters import Parameter
from xlcheb.models.text import (
    ANY_VOL,
    ModelColumn,
    read_held,
    read_labelled,
    read_model,
    read_term,
    split_labelled,
    write_model,
)
from xlcheb.reading.columns import Column
from xlcheb.reading.numbers import is_percent, read_number
from xlcheb.reading.words import is_empty, word

Given = Range | Array
REQUIRED: Any = object()


@dataclass(frozen=True)
class Argument:
    """One value that serves the whole call. Its keyword and its default come from the Python signature."""

    name: str  # in a worksheet
    help: str
    reader: Callable[..., Any] = read_number  # of a value and its name in messages, and `today` if dated
    label: str = ""  # in a cell's messages, if not the name
    dated: bool = False  # it, or its first column, holds dates when `today` is given
    passed_as: str = ""  # to the pricer, if not under its keyword
    keyword: str = ""
    default: Any = REQUIRED

    broadcasts: ClassVar[bool] = False  # whether each cell of a range gives a result of its own
    is_table: ClassVar[bool] = False  # whether a range of it still serves one option

    @property
    def optional(self) -> bool:
        return self.default is not REQUIRED

    def parts(self, value: Any, in_cells: bool) -> list[Given]:
        return [Range(self.name, value) if in_cells else Array(self.keyword, value)]

    def read(self, parts: list[Given], frame: Any, today: float | None) -> Any:
        return self.read_one(parts[0].single(), today, self._label(parts[0]))

    def read_one(self, value: Any, today: float | None, label: str = "") -> Any:
        """One cell, or the default if it is empty."""
        value = self.default if self.optional and is_empty(value) else value
        return self.reader(value, label, today) if self.dated else self.reader(value, label)

    def _label(self, given: Given) -> str:
        return self.label if self.label and isinstance(given, Range) else given.name


@dataclass(frozen=True)
class Each(Argument):
    """A value for each option, read into a `Column`."""

    dtype: type = float
    may_be_blank: bool = False  # an empty cell of a range then gives an empty result

    broadcasts = True

    def read(self, parts: list[Given], frame: Any, today: float | None) -> Any:
        [given] = parts
        label, is_date = self._label(given), self.dated and today is not None
        column = given.column(
            lambda v: self.read_one(v, today, label), self.dtype, self.dtype is float and not is_date
        )
        return frame.expand(given, column, self.may_be_blank)


@dataclass(frozen=True)
class Table(Argument):
    """Rows that serve the whole call."""

    is_table = True

    def read(self, parts: list[Given], frame: Any, today: float | None) -> Any:
        return self._read_rows(parts[0].rows(), today)

    def read_one(self, value: Any, today: float | None, label: str = "") -> Any:
        return self._read_rows([] if value is None else [[value]], today)

    def _read_rows(self, rows: list[list[Any]], today: float | None) -> Any:
        return self.reader(rows, self.name, today) if self.dated else self.reader(rows, self.name)


@dataclass(frozen=True)
class Line(Argument):
    """A row or a column that serves the whole call, as its cells."""

    is_table = True

    def read(self, parts: list[Given], frame: Any, today: float | None) -> Any:
        [given] = parts
        if sum(length > 1 for length in given.shape) > 1:
            raise InputError(
                f"{given.name} must be a row or a column, got {' × '.join(map(str, given.shape))}; select one"
            )
        return given.whole()

    def read_one(self, value: Any, today: float | None, label: str = "") -> Any:
        return [value]


@dataclass(frozen=True)
class Dates(Argument):
    """A count of even dates, a list of times, or one of the `styles`."""

    styles: Styles = field(default_factory=lambda: STYLES)

    is_table = True

    def read(self, parts: list[Given], frame: Any, today: float | None) -> Any:
        if parts[0].is_list():
            return read_schedule(parts[0].whole(), self.name, today, self.styles)
        return self.read_one(parts[0].single(), today)

    def read_one(self, value: Any, today: float | None, label: str = "") -> Any:
        return read_exercise(
            self.default if self.optional and is_empty(value) else value, self.name, today, self.styles
        )


@dataclass(frozen=True)
class OneModel(Argument):
    """A model's text, two columns of its labels and values, or an instance of its class."""

    implied: bool = False  # it then needs no vol

    def parts(self, value: Any, in_cells: bool) -> list[Given]:
        [given] = super().parts(value, in_cells)
        if isinstance(given, Range) and given.width == 2 and "model" in map(word, given.cells[::2]):
            return [Range(self.name, self._labelled(given.rows()))]
        return [given]

    def read_one(self, value: Any, today: float | None, label: str = "") -> Any:
        if isinstance(value, Model):
            return type(value), [read_term(Array(p.name, term).single(), p) for p, term in value.given()]
        return read_model(value, self.implied)

    def _labelled(self, rows: list[list[Any]]) -> str:
        return write_model(*read_labelled(rows, self.implied))


@dataclass(frozen=True)
class HeldModel(OneModel):
    """A model that may lack any parameter, which is then None."""

    def read_one(self, value: Any, today: float | None, label: str = "") -> Any:
        if isinstance(value, Model):
            terms = ([p.name, Array(p.name, term).single()] for p, term in value.given())
            value = self._labelled([["model", value.name], *terms])
        return read_held(value)

    def _labelled(self, rows: list[list[Any]]) -> str:
        family, pairs = split_labelled(rows)
        return (
            f"{family.name}({', '.join(f'{name}={value}' for name, value in pairs if not is_empty(value))})"
        )


@dataclass(frozen=True)
class Models(OneModel):
    """A model for each option. An instance's parameters broadcast, each on its own."""

    broadcasts = True

    def parts(self, value: Any, in_cells: bool) -> list[Given]:
        if in_cells or not isinstance(value, Model):
            return super().parts(value, in_cells)
        model = value.with_vol(ANY_VOL) if self.implied else value
        return [Array(self.keyword, model), *(Array(p.attribute, term) for p, term in model.given())]

    def read(self, parts: list[Given], frame: Any, today: float | None) -> Any:
        given, *terms = parts
        if not terms:
            return frame.expand(given, ModelColumn.read(given.cells, partial(self.read_one, today=None)))
        structures: dict[str, Any] = {}
        family, columns = type(given.single()), []
        for extra, term in zip(family.extras, terms[len(family.parameters) :], strict=False):
            structures[extra.attribute] = read_term(term.single(), extra)
        for parameter, term in zip(family.parameters, terms, strict=False):
            if not term.is_list() and structure_type(term.single()):
                structures[parameter.attribute] = read_term(term.single(), parameter)
                term = Array(term.name, 0.0)
            columns.append(frame.expand(term, _parameter_column(term, parameter)))
        return ModelColumn.of(family, columns, structures)


def _parameter_column(term: Given, parameter: Parameter) -> Column:
    column = term.column(partial(read_number, name=term.name, percent=True), float, True)
    if parameter.high_in_percent and len(rows := parameter.is_slip(column.values).nonzero()[0]):
        cells = term.cells
        column.failures |= {
            k: parameter.refusal(column.values[k]) for k in rows.tolist() if not is_percent(cells[k])
        }
    return column
