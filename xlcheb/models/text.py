"""Model text such as `bs(vol=0.25, rate=0.03, yield=0)`, in and out. `MODELS` drives all of it."""

import re
from array import array
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Self

import numpy as np

from xlcheb.arrays import Floats, Ints
from xlcheb.errors import InputError
from xlcheb.market.curve import Curve
from xlcheb.market.curve_text import is_curve_text, read_curve, write_curve
from xlcheb.models import MODELS, Model
from xlcheb.models.parameters import Parameter
from xlcheb.reading.columns import Column, first_failures, read_column
from xlcheb.reading.numbers import is_percent, read_number, write_number, write_percent
from xlcheb.reading.pairs import read_pairs
from xlcheb.reading.words import is_empty, listed, shown, word

Term = float | Curve
Parsed = tuple[type[Model], list[Term]]  # the terms are in the order of the family's `parameters`
Form = tuple[type[Model], tuple[tuple[str, Curve], ...]]  # what a batch shares: a family and its curves
ANY_VOL = 0.2  # stands for a vol or sigma that is to be implied
_EXAMPLE = "bs(vol=0.25, rate=0.03)"
_PLAIN_NUMBER = r"(-?[0-9]{1,20}(?:\.[0-9]+)?(?:e-[0-9]+)?)"  # always finite
_PLAIN_FRACTION = r"(-?0(?:\.[0-9]+)?)"


def write_model(family: type[Model], terms: Iterable[Term]) -> str:
    """Text that reads back as exactly these numbers and curves."""
    return _spelling(family.name).template.format(*map(_write_term, terms, family.parameters))


def _write_term(term: Term, parameter: Parameter) -> str:
    if isinstance(term, Curve):
        return write_curve(term)
    return write_percent(term) if parameter.is_slip(term) else write_number(term)


def read_model(text: object, implied: bool = False, spare_vol: float | None = None) -> Parsed:
    """The family and the terms that a text names. Their limits are checked when options are priced.

    If the vol is to be `implied`, the text's own may be missing or anything at all. A `spare_vol` serves
    only a text that lacks one.
    """
    name, bracket, body = text.partition("(") if isinstance(text, str) else ("", "", "")
    if not implied and name in MODELS and (written := _spelling(name).pattern.fullmatch(str(text))):
        return MODELS[name], list(map(float, written.groups()))  # as we write it, and so nearly all of it
    if not (bracket and body.rstrip().endswith(")")):
        raise InputError(
            f"model must be text such as {_EXAMPLE}, got {shown(text)}; "
            "a range of labels and values needs a row such as model | bs"
        )
    family = _family(name)
    pairs, marks = read_pairs(body.rstrip()[:-1], "model")
    if spare_vol is not None and family.vol_name not in dict(pairs):
        return family, _numbers(family, pairs, marks, spare_vol)
    return family, _numbers(family, pairs, marks, ANY_VOL if implied else None)


def read_labelled(rows: Iterable[Sequence[object]], implied: bool = False) -> Parsed:
    """The model in rows of label and value, one of which is such as `model | bs`."""
    pairs = [(word(label), value) for label, value in rows if not (is_empty(label) and is_empty(value))]
    names = [value for label, value in pairs if label == "model"]
    if len(names) != 1:
        raise InputError(f"model must have one row labelled model, got {len(names)}; select one model's rows")
    family = _family(names[0])
    terms = [pair for pair in pairs if pair[0] != "model"]
    return family, _numbers(family, terms, ".", ANY_VOL if implied else None)


def read_term(value: object, parameter: Parameter, marks: str = ".") -> Term:
    """One parameter, as a number or, where one may stand, a curve."""
    if parameter.curve and (isinstance(value, Curve) or is_curve_text(value)):
        return value if isinstance(value, Curve) else read_curve(value, parameter.name)
    return read_parameter(value, parameter, marks)


def read_parameter(value: object, parameter: Parameter, marks: str = ".") -> float:
    """One parameter as a number, or its default if the value is empty."""
    if parameter.default is not None and is_empty(value):
        return parameter.default
    try:
        number = read_number(value, parameter.name, percent=True, marks=marks)
    except InputError:
        if isinstance(value, Curve) or is_curve_text(value):
            raise InputError(
                f"{parameter.name} cannot be a curve here, got {shown(value)}; "
                "give a number, or a bs model that holds the curve"
            ) from None
        raise
    if parameter.is_slip(number) and not is_percent(value):
        raise parameter.refusal(number)
    return number


@dataclass(eq=False)
class ModelColumn(Column):
    """A model for each row, of any mix of families. `values` points into a table of distinct models."""

    forms: list[Form]
    form_of: Ints  # for each model of the table, its place in `forms`
    numbers: Floats  # a row for each parameter, a column for each model of the table

    @classmethod
    def read(cls, cells: Sequence[Any], read: Callable[[Any], Parsed] = read_model) -> Self:
        """The models that `read` finds in the cells."""
        width = max(len(family.parameters) for family in MODELS.values())
        places: dict[Form, int] = {}
        form_of: list[int] = []
        table = array("d")  # a quarter of the memory of a list

        def enter(cell: object) -> int:
            family, terms = read(cell)
            numbers: list[Any] = terms
            form: Form = (family, ())
            if Curve in map(type, terms):
                named = zip(family.parameters, terms, strict=True)
                form = (family, tuple((p.attribute, term) for p, term in named if isinstance(term, Curve)))
                numbers = [0.0 if isinstance(term, Curve) else term for term in terms]
            form_of.append(places.setdefault(form, len(places)))
            table.fromlist(numbers + [0.0] * (width - len(numbers)))
            return len(form_of) - 1

        column = read_column(cells, enter, np.int64)
        numbers = np.frombuffer(table).reshape(-1, width).T
        return cls(column.values, column.failures, list(places), np.array(form_of), numbers)

    @classmethod
    def of(
        cls, family: type[Model], parameters: Sequence[Column], curves: Mapping[str, Curve] | None = None
    ) -> Self:
        """Models of one family, from a column for each parameter. `curves`, by attribute, replace columns."""
        numbers = np.array([column.values for column in parameters])
        size, form = numbers.shape[1], (family, tuple((curves or {}).items()))
        return cls(np.arange(size), first_failures(*parameters), [form], np.zeros(size, np.int64), numbers)

    def with_vols(self, vols: Floats) -> Self:
        """The models, where a vol that was read as NaN becomes that of its row."""
        if not np.isnan(self.numbers).any():
            return self
        numbers = self.numbers[:, self.values]
        numbers = np.where(np.isnan(numbers), vols, numbers)
        return replace(self, values=np.arange(len(vols)), form_of=self.form_of[self.values], numbers=numbers)

    def groups(self, rows: Ints) -> Iterator[tuple[Ints, Model]]:
        """These rows by form, each with a model whose parameters are flat arrays or curves."""
        for place, (family, curves) in enumerate(self.forms):
            members = rows if len(self.forms) == 1 else rows[self.form_of[self.values[rows]] == place]
            if len(members):
                entries = self.values[members]
                numbers = {p.attribute: self.numbers[i][entries] for i, p in enumerate(family.parameters)}
                yield members, family(**(numbers | dict(curves)))


def _family(name: object) -> type[Model]:
    if family := MODELS.get(word(name)):
        return family
    raise InputError(f"model must be {listed(MODELS)}, got {shown(name)}; write for instance {_EXAMPLE}")


def _numbers(
    family: type[Model], pairs: Iterable[tuple[str, object]], marks: str, vol: float | None
) -> list[Term]:
    parameters, places = family.parameters, _spelling(family.name).places
    numbers: list[Any] = [None] * len(parameters)
    if vol is not None and family.vol_name:
        numbers[places[family.vol_name]], pairs = vol, [pair for pair in pairs if pair[0] != family.vol_name]
    for name, value in pairs:
        place = places.get(name)
        if place is None:
            names = listed((parameter.name for parameter in parameters), "and")
            raise InputError(f"model {family.name} has no parameter {shown(name)}; it takes {names}")
        if numbers[place] is not None:
            raise InputError(f"model {family.name} has {parameters[place].name} twice; keep one")
        numbers[place] = read_term(value, parameters[place], marks)
    if None in numbers:
        for place, parameter in enumerate(parameters):
            if numbers[place] is None:
                if parameter.default is None:
                    raise InputError(f"model {family.name} lacks {parameter.name}; add it with its value")
                numbers[place] = parameter.default
    return numbers


class _Spelling:
    """What reading and writing one family's text needs, worked out once."""

    def __init__(self, family: type[Model]) -> None:
        parameters = family.parameters
        self.places = {name: i for i, p in enumerate(parameters) for name in (p.name, p.attribute)}
        self.template = f"{family.name}({', '.join(p.name + '={}' for p in parameters)})"
        numbers = (_PLAIN_FRACTION if p.high_in_percent else _PLAIN_NUMBER for p in parameters)
        self.pattern = re.compile(re.escape(self.template).replace(r"\{\}", "{}").format(*numbers))


@cache
def _spelling(name: str) -> _Spelling:
    return _Spelling(MODELS[name])
