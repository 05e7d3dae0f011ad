"""Payoffs, barriers, swings, baskets, exposure and CVA."""

from collections.abc import Sequence
from dataclasses import fields
from functools import partial
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike

from xlcheb.arrays import Floats
from xlcheb.contracts.barriers import BARRIER_STYLES, Barrier
from xlcheb.contracts.base import Contract
from xlcheb.contracts.baskets import BASKET_PAYOFFS, Basket
from xlcheb.contracts.exercise import AMERICAN
from xlcheb.contracts.exposure import MOST_TIMES, CreditLoss, Exposure, read_quantile
from xlcheb.contracts.legs import Leg, Payoff, read_legs
from xlcheb.contracts.swing import Swing
from xlcheb.engines.grid.baskets import BASKET_GREEKS
from xlcheb.engines.valuation import GREEKS, Valuation
from xlcheb.errors import RangeError
from xlcheb.functions import arguments as a
from xlcheb.functions.declaration import formula
from xlcheb.functions.kinds import Argument, Dates, Each, Table
from xlcheb.pricing.chain import Chain
from xlcheb.reading.columns import Column
from xlcheb.reading.dates import read_time, serial_after

Output = Annotated[str, a.choice("output", GREEKS[:3])]
_OPTION = (a.EXAMPLE_MODEL, 100.0, 100.0, 1.0)
_LEGS = (
    "Three columns: quantity (negative if sold), type and strike. "
    'A type is "put", "call", "digital put" or "digital call"; a digital pays 1.'
)
_REBATE = "Cash that a knock-out pays when it is hit, and a knock-in at expiry if it never was."


def _value(contract: type[Contract], output: str = "price", **terms: Any) -> Valuation:
    """The contract takes the arguments that are named like its fields."""
    own = {field.name: terms.pop(field.name) for field in fields(contract)}
    return Chain(contract=contract(**own), **terms).value([output])


def _payoff(legs: list[Leg], spot: Column, **terms: Any) -> Valuation:
    lowest, size = min(leg.strike for leg in legs), len(spot.values)
    strike, is_call = Column(np.full(size, lowest), {}), Column(np.zeros(size, bool), {})
    return _value(Payoff, legs=legs, spot=spot, strike=strike, is_call=is_call, **terms)


@formula("DC_PAYOFF", _payoff, (a.EXAMPLE_MODEL, 100.0, [[1.0, "put", 100.0], [-1.0, "put", 90.0]], 0.5))
def payoff(
    model: a.Model,
    spot: a.Spot,
    legs: Annotated[Sequence[Sequence[Any]], Table("legs", _LEGS, read_legs)],
    expiry: a.Expiry,
    exercise: a.Exercise = "american",
    settings: a.Settings = None,
    output: Output = "price",
    dividends: a.Dividends = None,
    today: a.Today = None,
) -> a.Numbers:
    """A spread, strangle, butterfly or digital: several legs that are exercised as one, so that all lapse
    together. For a listed spread, whose legs are exercised apart, use DC_LADDER."""


@formula("DC_BARRIER", partial(_value, Barrier), (*_OPTION[:3], 0.5, "call", "up-out", 130.0))
def barrier(
    model: a.Model,
    spot: a.Spot,
    strike: a.Strike,
    expiry: a.Expiry,
    kind: a.Kind,
    style: Annotated[ArrayLike, a.choice("style", BARRIER_STYLES, Each, dtype=object)],
    barrier: Annotated[ArrayLike, Each("barrier", "The spot level that knocks the option out or in.")],
    rebate: Annotated[ArrayLike, Each("rebate", _REBATE)] = 0.0,
    monitoring: Annotated[
        Any, Dates("monitoring", f'"continuous", {a.DATES_HELP}', styles={"continuous": AMERICAN}, dated=True)
    ] = "continuous",
    exercise: a.Exercise = "european",
    settings: a.Settings = None,
    output: Output = "price",
    dividends: a.Dividends = None,
    today: a.Today = None,
) -> a.Numbers:
    """A knock-out or knock-in put or call, with a rebate."""


@formula("DC_SWING", partial(_value, Swing), (*_OPTION, 12.0, 3.0))
def swing(
    model: a.Model,
    spot: a.Spot,
    strike: a.Strike,
    expiry: a.Expiry,
    dates: Annotated[
        ArrayLike, Dates("dates", f"When a right may be used: {a.DATES_HELP}", styles={}, dated=True)
    ],
    max_rights: Annotated[ArrayLike, Each("max_rights", "How many rights may be used.")],
    min_rights: Annotated[ArrayLike, Each("min_rights", "How many must be used, even at a loss.")] = 0,
    kind: a.Kind = "put",
    settings: a.Settings = None,
    output: Output = "price",
    today: a.Today = None,
) -> a.Numbers:
    """A swing option: several rights to sell or buy at the strike, at most one on each date."""


@formula(
    "DC_BASKET",
    partial(_value, Basket),
    ("bs2(vol1=0.25, vol2=0.2, correlation=0.5, rate=0.03)", 100.0, 95.0, 100.0, 1.0, "max", "call", 4.0),
)
def basket(
    model: a.Model,
    spot1: Annotated[
        ArrayLike,
        Each("S1", "The first asset's spot.", label="the spot S1", passed_as="spot", may_be_blank=True),
    ],
    spot2: Annotated[ArrayLike, Each("S2", "The second asset's spot.", may_be_blank=True)],
    strike: a.Strike,
    expiry: a.Expiry,
    payoff: Annotated[ArrayLike, a.choice("payoff", BASKET_PAYOFFS, Each, dtype=object)],
    kind: a.Kind = "put",
    exercise: a.Exercise = "american",
    settings: a.Settings = None,
    output: Annotated[str, a.choice("output", BASKET_GREEKS)] = "price",
    today: a.Today = None,
) -> a.Numbers:
    """A put or call on the max, min, average or spread (S1 - S2) of two assets, under a model from DC_BS2."""


def _exposure(times: Column, quantile: float, spot: float, **terms: Any) -> Valuation:
    if not 1 <= len(times.values) <= MOST_TIMES:
        raise RangeError(
            f"times must list 1 to {MOST_TIMES:,} times, got {len(times.values):,}; check the range"
        )
    # A fault of the option itself fails the whole call, and not each row.
    Chain.of(spot=spot, contract=Exposure(0.0, quantile), **terms).value(["expected"]).checked("expected")
    chain = Chain.of(spot=np.full(len(times.values), spot), contract=Exposure(times, quantile), **terms)
    found = chain.value(["expected", "at_quantile"])
    return Valuation(
        {
            "time": np.array([serial_after(terms["today"], time) for time in times.values.tolist()]),
            **found.values,
        },
        found.failures,
    )


@formula(
    "DC_EXPOSURE",
    _exposure,
    (*_OPTION, [[0.25], [0.5]], "put", 4.0),
    combine=lambda *columns: np.column_stack([np.ravel(column) for column in columns]),
    gives_table=True,
)
def exposure(
    model: a.OneModel,
    spot: a.OneSpot,
    strike: a.OneStrike,
    expiry: a.OneExpiry,
    times: Annotated[
        ArrayLike,
        Each(
            "times",
            "The times of the profile: years, or dates with today.",
            read_time,
            dated=True,
            may_be_blank=True,
        ),
    ],
    kind: a.OneKind = "put",
    exercise: a.Exercise = "american",
    quantile: Annotated[float, Argument("quantile", "The level of the third column.", read_quantile)] = 0.975,
    settings: a.Settings = None,
    dividends: a.Dividends = None,
    today: a.Today = None,
) -> Floats:
    """One option's exposure profile: rows of time, expected exposure and exposure at a quantile.
    They are risk-neutral and undiscounted, and 0 once the option is exercised."""


@formula("DC_CVA", partial(_value, CreditLoss), (*_OPTION, 0.02, 0.4))
def cva(
    model: a.Model,
    spot: a.Spot,
    strike: a.Strike,
    expiry: a.Expiry,
    hazard: Annotated[
        ArrayLike, Each("hazard", "The writer's default intensity a year, such as 2%.", a.read_share)
    ],
    recovery: Annotated[
        ArrayLike, Each("recovery", "The share that is recovered, such as 40%.", a.read_share)
    ],
    kind: a.Kind = "put",
    exercise: a.Exercise = "american",
    settings: a.Settings = None,
    dividends: a.Dividends = None,
    today: a.Today = None,
) -> a.Numbers:
    """Credit value adjustment of a bought option, for a default that is independent of the market."""
