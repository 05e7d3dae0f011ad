"""The functions that write text: for each model, whose twin in Python is its class, and each structure."""

from functools import partial
from typing import Annotated, Any

import numpy as np

from xlcheb.engines.valuation import Valuation
from xlcheb.errors import InputError, RangeError
from xlcheb.functions.declaration import DECLARED, Answer, Function, formula, summary
from xlcheb.functions.kinds import REQUIRED, Argument, Each, Line, Table
from xlcheb.market.clock import Clock
from xlcheb.market.clock_text import clock_of
from xlcheb.market.curve import Curve
from xlcheb.market.curve_text import read_pillars
from xlcheb.market.structures import Structure
from xlcheb.market.surface import Surface
from xlcheb.market.surface_text import read_grid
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
            default=REQUIRED if p.default is None and p.is_number else p.default,
            dtype=object,
            may_be_blank=True,
        )
        for p in family.parameters + family.extras
    )
    name, example = f"DC_{family.name.upper()}", tuple(read_model(family.known.model)[1])
    texts, text = partial(_texts, family), lambda *terms: write_model(family, terms)
    return Function(name, f"{summary(family)} Gives its text.", arguments, texts, example, text, prices=False)


def _valid_term(parameter: Parameter, cell: object, name: str) -> Term | None:
    if (term := read_term(cell, parameter)) is not None:
        parameter.check(term)
    return term


def _texts(family: type[Model], **columns: Column) -> Valuation:
    terms = [column.values.tolist() for column in columns.values()]
    shared = [{id(term): term for term in each if isinstance(term, Structure)}.values() for each in terms]
    longest = sum(max(map(len, map(str, each)), default=0) for each in shared)
    if longest * len(terms[0]) > _MOST_TEXT:
        raise RangeError(
            f"the models must have at most {_MOST_TEXT:,} characters in all, got {len(terms[0]):,} models "
            f"with curves of {longest:,}; split the range, or use fewer pillars"
        )
    texts = np.array([write_model(family, row) for row in zip(*terms, strict=True)], object)
    return Valuation({"text": texts}, first_failures(*columns.values()))


DECLARED.extend(_constructor(family) for family in MODELS.values() if family.has_constructor)


def _curve(times: list[Any], values: list[Any]) -> Answer:
    if len(times) != len(values):
        raise InputError(f"times has {len(times)} cells and values has {len(values)}; give them one length")
    pillars = [pillar for pillar in zip(times, values, strict=True) if not all(map(is_empty, pillar))]
    curve = read_pillars(pillars, "the curve")
    return Answer(curve, str(curve))


@formula("DC_CURVE", _curve, ([[0.25], [1.0]], [[0.031], [0.035]]), prices=False)
def curve(
    times: Annotated[Any, Line("times", "The pillars in years, as a row or a column.")],
    values: Annotated[Any, Line("values", "The zero rate, or the term vol, at each pillar.")],
) -> Curve:
    """A curve of zero rates or term vols, as text for DC_BS. Forwards are flat between pillars, and the last
    one continues."""


def _surface(strikes: list[Any], times: list[Any], vols: list[list[Any]]) -> Answer:
    surface = read_grid(strikes, times, vols)
    return Answer(surface, str(surface))


@formula(
    "DC_SURFACE",
    _surface,
    ([[90.0, 100.0, 110.0]], [[0.5], [1.0]], [[0.29, 0.26, 0.24], [0.28, 0.26, 0.25]]),
    prices=False,
)
def surface(
    strikes: Annotated[Any, Line("strikes", "The strikes, which run across the vols.")],
    times: Annotated[Any, Line("times", "The expiries in years, which run down the vols.")],
    vols: Annotated[Any, Table("vols", "A row for each time. A cell may be empty.", lambda rows, name: rows)],
) -> Surface:
    """Vols by strike and expiry, as text that stands for vol in DC_BS. It is exact at its nodes and smooth
    between them."""


def _clock(closed: object, holidays: list[Any], events: list[list[Any]]) -> Answer:
    found = clock_of(closed, holidays, events)
    return Answer(found, str(found))


@formula("DC_CLOCK", _clock, (0.1, "NYSE", [["2027-01-28", 0.06]]), prices=False)
def clock(
    closed: Annotated[
        float | str,
        Argument(
            "closed", "The weight of a weekend day or a holiday, from 0 to 1.", lambda value, name: value
        ),
    ],
    holidays: Annotated[Any, Line("holidays", 'A range of dates, or an exchange such as "NYSE".')] = None,
    events: Annotated[
        Any, Table("events", "Two columns: a date, and a move such as 6%.", lambda rows, name: rows)
    ] = None,
) -> Clock:
    """Trading time, as text for the fourth argument of DC_BS: closed days carry less variance, and an event
    such as earnings is a jump at its instant."""
