"""Puts and calls: prices, Greeks, implied vols and boundaries."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import isnan
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xlcheb import models
from xlcheb.arrays import Floats
from xlcheb.cache import offline_phase
from xlcheb.contracts.vanilla import ExerciseBoundary
from xlcheb.engines.valuation import GREEKS, Valuation
from xlcheb.functions import arguments as a
from xlcheb.functions.declaration import Answer, formula, same_arguments
from xlcheb.functions.kinds import Argument, Each, Models
from xlcheb.functions.shortcuts import one_cell, small_arrays
from xlcheb.pricing.chain import Chain
from xlcheb.reading.columns import Column
from xlcheb.reading.dates import serial_after

_OPTION = (a.EXAMPLE_MODEL, 100.0, 105.0, 0.5)
_NO_EXERCISE = "#N/A no spot makes exercise worthwhile at this time; hold the option"
_NO_FAR_END = "#N/A there is no second boundary at this time"


@dataclass(frozen=True, eq=False)
class Greeks:
    """Delta and gamma are per unit of spot, vega and rho per 0.01, and theta per calendar day."""

    price: a.Numbers
    delta: a.Numbers
    gamma: a.Numbers
    vega: a.Numbers
    theta: a.Numbers
    rho: a.Numbers


def _value(*outputs: str, progress: Callable[[int], None] | None = None, **terms: Any) -> Valuation:
    return Chain(**terms).value(outputs, progress)


def _giving(*outputs: str) -> dict[str, Any]:
    """The pricer of these outputs, and its shortcuts."""
    return {
        "pricer": partial(_value, *outputs),
        "shortcut": partial(one_cell, outputs),
        "python_shortcut": partial(small_arrays, outputs),
    }


@formula("DC_PRICE", example=_OPTION, **_giving("price"))
def price(
    model: a.Model,
    spot: a.Spot,
    strike: a.Strike,
    expiry: a.Expiry,
    kind: a.Kind = "put",
    exercise: a.Exercise = "american",
    dividends: a.Dividends = None,
    today: a.Today = None,
    settings: a.Settings = None,
) -> a.Numbers:
    """Price of an American, Bermudan or European option. Ranges give a chain or a surface in one call."""


@same_arguments(price, "DC_DELTA", **_giving("delta"))
def delta() -> a.Numbers:
    """Delta of an option: the change in its price per unit of spot."""


@same_arguments(price, "DC_GAMMA", **_giving("gamma"))
def gamma() -> a.Numbers:
    """Gamma of an option: the change in its delta per unit of spot."""


@same_arguments(price, "DC_VEGA", **_giving("vega"))
def vega() -> a.Numbers:
    """Vega of an option: the change in its price per 0.01 of vol (of sigma in CEV, of the square root of
    variance in Heston)."""


@same_arguments(price, "DC_THETA", **_giving("theta"))
def theta() -> a.Numbers:
    """Theta of an option: the change in its price per calendar day that passes."""


@same_arguments(price, "DC_RHO", **_giving("rho"))
def rho() -> a.Numbers:
    """Rho of an option: the change in its price per 0.01 of rate."""


@same_arguments(price, "DC_GREEKS", combine=Greeks, gives_table=True, **_giving(*GREEKS))
def greeks() -> Greeks:
    """A row for each option: price, delta, gamma, vega, theta and rho."""


@same_arguments(price, "DC_ERROR", **_giving("error"))
def price_error() -> a.Numbers:
    """An estimate of the numerical error in an option's price, in its currency."""


@same_arguments(price, "DC_METHOD", partial(_value, "method"))
def method() -> str | NDArray[np.object_]:
    """Which engine prices an option, and on what grid."""


def _precompute(progress: Callable[[int], None] | None = None, **terms: Any) -> Valuation:
    """Only a price can fail it: a Greek that is refused may never be asked for."""
    with offline_phase():
        _value(*GREEKS, progress=progress, **terms)
    return _value("price", **terms)


@formula(None, _precompute, combine=lambda prices: None)
def precompute(
    model: a.Model,
    spot: a.Spot,
    strike: a.Strike,
    expiry: a.Expiry,
    kind: a.Kind = "put",
    exercise: a.Exercise = "american",
    dividends: a.Dividends = None,
    today: a.Today = None,
    settings: a.Settings = None,
    *,
    progress: Annotated[
        Callable[[int], None] | None,
        Argument("progress", "It is told whenever so many more options are done.", lambda value, name: value),
    ] = None,
) -> None:
    """Runs the offline phase for these options, so that later prices and Greeks find it in the cache."""


def _implied_vols(price: Column, **terms: Any) -> Valuation:
    return Chain(**terms).implied_vols(price)


@formula("DC_IMPLIED_VOL", _implied_vols, (9.0, *_OPTION))
def implied_vol(
    price: Annotated[
        ArrayLike, Each("price", "The option's quote. One value or a range.", may_be_blank=True)
    ],
    model: Annotated[models.Model | ArrayLike, Models("model", a.MODEL_HELP, implied=True)],
    spot: a.Spot,
    strike: a.Strike,
    expiry: a.Expiry,
    kind: a.Kind = "put",
    exercise: a.Exercise = "american",
    dividends: a.Dividends = None,
    today: a.Today = None,
    settings: a.Settings = None,
) -> a.Numbers:
    """The vol (sigma in CEV) at which an option has the given price. The model's own vol is ignored.

    In Python it is NaN where no vol gives the price.
    """


def _boundary(**terms: Any) -> Answer:
    rows = Chain.of(spot=1.0, contract=ExerciseBoundary(), **terms).value(["boundary"]).checked("boundary")[0]
    width = 2 if np.isnan(rows[:, 2]).all() else 3

    def cells(time: float, near: float, far: float) -> list[Any]:
        spots = [_NO_EXERCISE] * 2 if isnan(near) else [near, _NO_FAR_END if isnan(far) else far]
        return [serial_after(terms["today"], time), *spots][:width]

    return Answer(rows, [cells(*row) for row in rows.tolist()])


@formula("DC_BOUNDARY", _boundary, (a.EXAMPLE_MODEL, 100.0, 0.5), gives_table=True)
def boundary(
    model: a.OneModel,
    strike: a.OneStrike,
    expiry: a.OneExpiry,
    kind: a.OneKind = "put",
    dividends: a.Dividends = None,
    today: a.Today = None,
    settings: a.Settings = None,
) -> Floats:
    """Exercise boundary of an American option: rows of time (date if today is given) and critical spot.
    A third column holds the second boundary, if there is one. #N/A marks a time without one.

    In Python times are years, there are always three columns, and NaN stands for #N/A.
    """
