"""The arguments that several functions share: their type in Python, their kind and their help."""

from collections.abc import Sequence
from functools import partial
from typing import Annotated, Any

from numpy.typing import ArrayLike

from xlcheb import models
from xlcheb.arrays import Floats
from xlcheb.contracts.vanilla import read_is_call
from xlcheb.engines.settings import read_settings
from xlcheb.functions import kinds
from xlcheb.functions.kinds import Argument, Dates, Each, Table
from xlcheb.market.dividends import read_dividends
from xlcheb.reading.dates import read_time, read_today
from xlcheb.reading.numbers import read_number
from xlcheb.reading.words import listed, read_choice

Numbers = float | Floats  # a float if every argument is a scalar, and else an array in their shape
EXAMPLE_MODEL = "bs(vol=0.25, rate=0.03)"
MODEL_HELP = "A model's text, such as DC_BS gives, or two columns of labels and values."
DATES_HELP = "a count of evenly spaced dates, or a range of times."
read_share = partial(read_number, percent=True)


def choice(name: str, choices: Sequence[str], kind: type[Argument] = Argument, **options: Any) -> Argument:
    return kind(
        name, listed(f'"{each}"' for each in choices) + ".", partial(read_choice, choices=choices), **options
    )


def _each_and_one(
    name: str, meaning: str, label: str, reader: Any = read_number, **more: Any
) -> list[Argument]:
    """For a function that takes a range of them, and for one that takes a single option."""
    each = Each(name, f"{meaning} One value or a range.", reader, label, may_be_blank=True, **more)
    return [each, Argument(name, f"{meaning} One value.", reader, label, **more)]


_SPOT = _each_and_one("S", "Spot price of the underlying.", "the spot S")
_STRIKE = _each_and_one("K", "Strike.", "the strike K")
_EXPIRY = _each_and_one(
    "T", "Years to expiry, or its date if the call has a today.", "the expiry T", read_time, dated=True
)
_TYPE = '"put" or "call"; "p" and "c" will do.'

Model = Annotated[models.Model | ArrayLike, kinds.Models("model", MODEL_HELP)]
Spot = Annotated[ArrayLike, _SPOT[0]]
Strike = Annotated[ArrayLike, _STRIKE[0]]
Expiry = Annotated[Any, _EXPIRY[0]]
Kind = Annotated[
    ArrayLike, Each("type", f"{_TYPE} Text or a range.", read_is_call, passed_as="is_call", dtype=bool)
]
OneModel = Annotated[models.Model | str, kinds.OneModel("model", MODEL_HELP)]
OneSpot = Annotated[float, _SPOT[1]]
OneStrike = Annotated[float, _STRIKE[1]]
OneExpiry = Annotated[Any, _EXPIRY[1]]
OneKind = Annotated[str, Argument("type", _TYPE, read_is_call, passed_as="is_call")]
Exercise = Annotated[Any, Dates("exercise", f'"american", "european", {DATES_HELP}', dated=True)]
Dividends = Annotated[
    Any,
    Table(
        "dividends",
        "Columns of ex-time and cash amount. A third may hold a share of the spot, such as 2%.",
        read_dividends,
        dated=True,
    ),
]
Today = Annotated[
    Any, Argument("today", "Valuation date. With it, all times are dates, and count ACT/365F.", read_today)
]
Settings = Annotated[
    str | None, Argument("settings", 'Numerical settings as text, such as "accuracy=high".', read_settings)
]
