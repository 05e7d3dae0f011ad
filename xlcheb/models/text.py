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
from xlcheb.market.structures import Structure, read_structure, structure_type
from xlcheb.models import MODELS, Model
from xlcheb.models.parameters import Parameter
from xlcheb.reading.columns import Column, first_failures, read_column
from xlcheb.reading.numbers import is_percent, read_number
from xlcheb.reading.pairs import read_pairs
from xlcheb.reading.words import is_empty, listed, shown, word

Term = float | Structure
Parsed = tuple[
    type[Model], list[Term]
]  # the family's `parameters` in order, and then any `extras` that it has
Form = tuple[type[Model], tuple[tuple[str, Structure], ...]]  # what a batch shares
ANY_VOL = 0.2  # stands for a vol or sigma that is to be implied
_NUMBERS = frozenset([float])
_EXAMPLE = "bs(vol=0.25, rate=0.03)"
_PLAIN_NUMBER = r"(-?[0-9]{1,20}(?:\.[0-9]+)?(?:e-[0-9]+)?)"  # always finite
_PLAIN_FRACTION = r"(-?0(?:\.[0-9]+)?)"


def write_model(family: type[Model], terms: Iterable[Term]) -> str:
    """Text that reads back as exactly these terms."""
    named = zip(family.parameters + family.extras, terms, strict=False)
    return (
        f"{family.name}({', '.join([f'{p.name}={p.write(term)}' for p, term in named if term is not None])})"
    )


def read_model(text: object, implied: bool = False, spare_vol: float | None = None) -> Parsed:
    """The family and the terms that a text names. Their limits are checked when options are priced.

    If the vol is to be `implied`, the text's own may be missing or anything at all. A `spare_vol` serves
    only a text that lacks one.
    """
    name = text.partition("(")[0] if isinstance(text, str) else ""
    if not implied and name in MODELS and (written := _spelling(name).pattern.fullmatch(str(text))):
        return MODELS[name], list(map(float, written.groups()))  # as we write it, and so nearly all of it
    family, pairs, marks = _split(text)
    if spare_vol is not None and family.vol_name not in dict(pairs):
        return family, _numbers(family, pairs, marks, spare_vol)
    return family, _numbers(family, pairs, marks, ANY_VOL if implied else None)


def read_held(text: object) -> Model:
    """A model in which what the text leaves out, or leaves empty, is None."""
    family, pairs, marks = _split(text)
    terms = _given(family, [pair for pair in pairs if not is_empty(pair[1])], marks)
    return family(
        **{p.attribute: term for p, term in zip(family.parameters + family.extras, terms, strict=False)}
    )


def read_labelled(rows: Iterable[Sequence[object]], implied: bool = False) -> Parsed:
    """The model in rows of label and value, one of which is such as `model | bs`."""
    family, pairs = split_labelled(rows)
    return family, _numbers(family, pairs, ".", ANY_VOL if implied else None)


def split_labelled(rows: Iterable[Sequence[object]]) -> tuple[type[Model], list[tuple[str, object]]]:
    pairs = [(word(label), value) for label, value in rows if not (is_empty(label) and is_empty(value))]
    names = [value for label, value in pairs if label == "model"]
    if len(names) != 1:
        raise InputError(f"model must have one row labelled model, got {len(names)}; select one model's rows")
    return _family(names[0]), [pair for pair in pairs if pair[0] != "model"]


def read_term(value: object, parameter: Parameter, marks: str = ".") -> Any:
    """A number or, where one may stand, a structure. An extra that is left out is None."""
    if parameter.takes and (kind := structure_type(value)) and kind in parameter.takes:
        return read_structure(kind, value, parameter.name)
    if parameter.is_number:
        return read_parameter(value, parameter, marks)
    return None if is_empty(value) else read_structure(parameter.takes[0], str(value), parameter.name)


def read_parameter(value: object, parameter: Parameter, marks: str = ".") -> float:
    """One parameter as a number, or its default if the value is empty."""
    if parameter.default is not None and is_empty(value):
        return parameter.default
    try:
        number = read_number(value, parameter.name, percent=True, marks=marks)
    except InputError:
        if kind := structure_type(value):
            raise InputError(
                f"{parameter.name} cannot be a {kind.word} here, got {shown(value)}; "
                f"give a number, or a bs model that holds the {kind.word}"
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
            if not _NUMBERS.issuperset(map(type, terms)):
                named = zip(family.parameters + family.extras, terms, strict=False)
                form = (
                    family,
                    tuple((p.attribute, term) for p, term in named if isinstance(term, Structure)),
                )
                numbers = [0.0 if isinstance(term, Structure) else term for term in terms[:width]]
            form_of.append(places.setdefault(form, len(places)))
            table.fromlist(numbers + [0.0] * (width - len(numbers)))
            return len(form_of) - 1

        column = read_column(cells, enter, np.int64)
        numbers = np.frombuffer(table).reshape(-1, width).T
        return cls(column.values, column.failures, list(places), np.array(form_of), numbers)

    @classmethod
    def of(
        cls,
        family: type[Model],
        parameters: Sequence[Column],
        structures: Mapping[str, Structure] | None = None,
    ) -> Self:
        """Models of one family, from a column for each parameter. Structures replace theirs."""
        numbers = np.array([column.values for column in parameters])
        size, form = numbers.shape[1], (family, tuple((structures or {}).items()))
        return cls(np.arange(size), first_failures(*parameters), [form], np.zeros(size, np.int64), numbers)

    def with_vols(self, vols: Floats) -> Self:
        """The models, where a vol that was read as NaN becomes that of its row."""
        if not np.isnan(self.numbers).any():
            return self
        numbers = self.numbers[:, self.values]
        numbers = np.where(np.isnan(numbers), vols, numbers)
        return replace(self, values=np.arange(len(vols)), form_of=self.form_of[self.values], numbers=numbers)

    def groups(self, rows: Ints) -> Iterator[tuple[Ints, Model]]:
        """These rows by form, each with a model whose parameters are flat arrays or structures."""
        for place, (family, structures) in enumerate(self.forms):
            members = rows if len(self.forms) == 1 else rows[self.form_of[self.values[rows]] == place]
            if len(members):
                entries = self.values[members]
                numbers = {p.attribute: self.numbers[i][entries] for i, p in enumerate(family.parameters)}
                yield members, family(**(numbers | dict(structures)))


def _family(name: object) -> type[Model]:
    if family := MODELS.get(word(name)):
        return family
    raise InputError(f"model must be {listed(MODELS)}, got {shown(name)}; write for instance {_EXAMPLE}")


def _split(text: object) -> tuple[type[Model], list[tuple[str, str]], str]:
    """The family, the names with their values' text, and the decimal marks that those may use."""
    name, bracket, body = text.partition("(") if isinstance(text, str) else ("", "", "")
    if not (bracket and body.rstrip().endswith(")")):
        raise InputError(
            f"model must be text such as {_EXAMPLE}, got {shown(text)}; "
            "a range of labels and values needs a row such as model | bs"
        )
    return _family(name), *read_pairs(body.rstrip()[:-1], "model")


def _numbers(
    family: type[Model], pairs: Iterable[tuple[str, object]], marks: str, vol: float | None
) -> list[Term]:
    if vol is not None and family.vol_name:
        pairs = [(family.vol_name, vol), *(pair for pair in pairs if pair[0] != family.vol_name)]
    terms = _given(family, pairs, marks, vol)
    for place, parameter in enumerate(family.parameters):
        if terms[place] is None:
            if parameter.default is None:
                raise InputError(f"model {family.name} lacks {parameter.name}; add it with its value")
            terms[place] = parameter.default
    return terms


def _given(
    family: type[Model], pairs: Iterable[tuple[str, object]], marks: str, vol: float | None = None
) -> list[Any]:
    """A term for each parameter, or None. `vol` needs no reading, and may be NaN."""
    parameters, places = family.parameters + family.extras, _spelling(family.name).places
    terms: list[Any] = [None] * len(parameters)
    for name, value in pairs:
        place = places.get(name)
        if place is None:
            names = listed((parameter.name for parameter in parameters), "and")
            raise InputError(f"model {family.name} has no parameter {shown(name)}; it takes {names}")
        if terms[place] is not None:
            raise InputError(f"model {family.name} has {parameters[place].name} twice; keep one")
        terms[place] = vol if vol is not None and value is vol else read_term(value, parameters[place], marks)
    return terms[: len(family.parameters)] + [term for term in terms[len(family.parameters) :] if term]


class _Spelling:
    """What reading and writing one family's text needs, worked out once."""

    def __init__(self, family: type[Model]) -> None:
        parameters = family.parameters
        self.places = {
            name: i for i, p in enumerate(parameters + family.extras) for name in (p.name, p.attribute)
        }
        template = f"{family.name}({', '.join(p.name + '={}' for p in parameters)})"
        numbers = (_PLAIN_FRACTION if p.high_in_percent else _PLAIN_NUMBER for p in parameters)
        self.pattern = re.compile(re.escape(template).replace(r"\{\}", "{}").format(*numbers))


@cache
def _spelling(name: str) -> _Spelling:
    return _Spelling(MODELS[name])
