"""The functions that write text: one for each model, whose twin in Python is its class, and DC_CURVE."""

from functools import partial
from typing import Annotated, Any

import numpy as np

from xlcheb.engines.valuation import Valuation
from xlcheb.errors import InputError, RangeError
from xlcheb.functions.declaration import DECLARED, Answer, Function, formula, summary
from xlcheb.functions.kinds import REQUIRED, Each, Table
from xlcheb.market.curve import Curve
from xlcheb.market.curve_text import read_pillars, write_curve
from xlcheb.models import MODELS, Model
from xlcheb.models.parameters import Parameter
from xlcheb.models.text import Term, read_model, read_term, write_model
from xlcheb.reading.columns import Column, first_failures
from xlcheb.reading.words import is_empty

_MOST_TEXT = 2**28  # every model repeats its curves in full


def _constructor(family: type[Model]) -> Function:
    arguments = tuple(
        Each(
            p.name,
            p.help,
            partial(_valid_term, p),
            keyword=p.attribute,
            default=REQUIRED if p.default is None else p.default,
            dtype=object,
            may_be_blank=True,
        )
        for p in family.parameters
    )
    name, example = f"DC_{family.name.upper()}", tuple(read_model(family.known.model)[1])
    texts, text = partial(_texts, family), lambda *terms: write_model(family, terms)
    return Function(name, f"{summary(family)} Gives its text.", arguments, texts, example, text, prices=False)


def _valid_term(parameter: Parameter, cell: object, name: str) -> Term:
    parameter.check(term := read_term(cell, parameter))
    return term


def _texts(family: type[Model], **columns: Column) -> Valuation:
    terms = [column.values.tolist() for column in columns.values()]
    curves = [{id(term): term for term in each if isinstance(term, Curve)}.values() for each in terms]
    longest = sum(max(map(len, map(write_curve, each)), default=0) for each in curves)
    if longest * len(terms[0]) > _MOST_TEXT:
        raise RangeError(
            f"the models must have at most {_MOST_TEXT:,} characters in all, got {len(terms[0]):,} models "
            f"with curves of {longest:,}; split the range, or use fewer pillars"
        )
    texts = np.array([write_model(family, row) for row in zip(*terms, strict=True)], object)
    return Valuation({"text": texts}, first_failures(*columns.values()))


DECLARED.extend(map(_constructor, MODELS.values()))


def _line(rows: list[list[Any]], name: str) -> list[Any]:
    if min(len(rows), len(rows[0])) > 1:
        raise InputError(f"{name} must be a row or a column, got {len(rows)} × {len(rows[0])}; select one")
    return [cell for row in rows for cell in row]


def _curve(times: list[Any], values: list[Any]) -> Answer:
    if len(times) != len(values):
        raise InputError(f"times has {len(times)} cells and values has {len(values)}; give them one length")
    pillars = [pillar for pillar in zip(times, values, strict=True) if not all(map(is_empty, pillar))]
    curve = read_pillars(pillars, "the curve")
    return Answer(curve, write_curve(curve))


@formula("DC_CURVE", _curve, ([[0.25], [1.0]], [[0.031], [0.035]]), prices=False)
def curve(
    times: Annotated[Any, Table("times", "The pillars in years, as a row or a column.", _line)],
    values: Annotated[Any, Table("values", "The zero rate, or the term vol, at each pillar.", _line)],
) -> Curve:
    """A curve of zero rates or term vols, as text for DC_BS. Forwards are flat between pillars, and the last
    one continues."""
