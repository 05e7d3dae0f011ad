"""From quotes to a fitted market, and what a market says of vols, forwards and strikes."""

from dataclasses import replace
from functools import partial
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike

from xlcheb import models
from xlcheb.arrays import Floats, Ints
from xlcheb.engines.options import Options
from xlcheb.engines.valuation import Valuation
from xlcheb.errors import InputError, RangeError
from xlcheb.fitting.fit import Fit, fit_quotes
from xlcheb.fitting.quotes import Quotes, Terms
from xlcheb.functions import arguments as a
from xlcheb.functions.declaration import Answer, formula
from xlcheb.functions.failures import LONGEST_TEXT, ShortRangeError
from xlcheb.functions.kinds import Argument, Each, HeldModel
from xlcheb.models.base import OneAsset
from xlcheb.models.text import Parsed
from xlcheb.pricing.chain import Chain
from xlcheb.pricing.forwards import forwards
from xlcheb.pricing.limits import refusals
from xlcheb.pricing.strikes import strikes_at
from xlcheb.reading.columns import Column, first_failures
from xlcheb.reading.numbers import read_number
from xlcheb.reading.words import is_empty, word

_HELD = 'Text with what is to be held, such as "bs(rate=0.04)". What it leaves out is fitted.'
Held = Annotated[models.Model | str, HeldModel("model", _HELD)]
Bid = Annotated[ArrayLike, Each("bid", "The bids. A bid of 0 makes the ask an upper bound.")]
Ask = Annotated[ArrayLike, Each("ask", "The asks. A row without a usable quote is left out.")]
_QUOTES = (
    [[90.0], [100.0], [110.0]],
    0.5,
    [["put", "call"]],
    [[2.72, 14.13], [6.3, 7.68], [12.14, 3.53]],
    [[2.76, 14.23], [6.36, 7.74], [12.24, 3.57]],
)


def _read_spot(value: object, name: str) -> float | None:
    return None if is_empty(value) or word(value) == "implied" else read_number(value, name)


def _quotes(
    strike: Column, expiry: Column, is_call: Column, bid: Column, ask: Column, **terms: Any
) -> Quotes:
    """A row whose quote cannot be read is left out, but a quote of an unreadable option is a fault."""
    for column in (bid, ask):
        for error in column.failures.values():
            if isinstance(error, ShortRangeError) or len(column.failures) == len(column.values):
                raise error
    bids, asks = (
        np.where(np.isin(np.arange(len(c.values)), list(c.failures)), np.nan, c.values) for c in (bid, ask)
    )
    for row, error in sorted(first_failures(strike, expiry, is_call).items()):
        if asks[row] > 0:
            raise type(error)(f"{error}; this is quote {row + 1:,}")
    return Quotes(Terms(**terms), strike.values, expiry.values, is_call.values, bids, asks)


def _fit(model: models.Model, spot: float | None, shape: tuple[int, ...], **rows: Any) -> Answer:
    found = fit_quotes(model, spot, _quotes(**rows))
    found = replace(found, model=found.model.typed(), _shape=shape)
    text = str(found.model)
    too_long = (
        f"#NUM! the model's text has {len(text):,} characters, more than a cell holds; fit fewer expiries"
    )
    return Answer(found, text if len(text) <= LONGEST_TEXT else too_long)


@formula("DC_FIT", _fit, ("bs(rate=0.03)", 100.0, *_QUOTES), is_shaped=True)
def fit(
    model: Held,
    spot: Annotated[
        float | None, Argument("S", "The spot. If it is empty, it is implied.", _read_spot, "the spot S")
    ],
    strike: a.Strike,
    expiry: a.Expiry,
    kind: a.Kind,
    bid: Bid,
    ask: Ask,
    exercise: a.Exercise = "american",
    dividends: a.Dividends = None,
    today: a.Today = None,
    settings: a.Settings = None,
) -> Fit:
    """The text of the model that fits a chain of quotes. For bs that is a surface without arbitrage, and the
    curves of yield and rate unless they are given.

    In Python it gives the spot, the model, its prices, and whether each is inside its quote.
    """


def _implied_spot(model: models.Model, **rows: Any) -> Answer:
    if not isinstance(model, models.BlackScholes):  # only the carry matters, and a surface follows any smile
        terms = model.values()
        model = models.BlackScholes(None, terms["rate"], terms.get("dividend_yield"))
    spot = fit_quotes(model, None, _quotes(**rows)).spot
    return Answer(spot, spot)


@formula("DC_IMPLIED_SPOT", _implied_spot, ("bs(rate=0.03, yield=0)", *_QUOTES))
def implied_spot(
    model: Held,
    strike: a.Strike,
    expiry: a.Expiry,
    kind: a.Kind,
    bid: Bid,
    ask: Ask,
    exercise: a.Exercise = "american",
    dividends: a.Dividends = None,
    today: a.Today = None,
    settings: a.Settings = None,
) -> float:
    """The spot that a chain of quotes implies. A stock's last price may be older than its options' quotes."""


def _chain(expiry: Column, **terms: Any) -> Chain:
    """With 1 for the terms that a function does not take."""
    one = Column(np.ones(len(expiry.values)), {})
    absent: dict[str, Any] = {"spot": one, "strike": one, "is_call": Column(one.values > 0, {})}
    return Chain(expiry=expiry, **absent | terms)


def _read_off(read: Any, **terms: Any) -> Valuation:
    def work(rows: Ints, options: Options) -> Valuation:
        with np.errstate(all="ignore"):
            try:
                return Valuation({"value": read(options)}, refusals(options))
            except (InputError, RangeError) as error:
                return Valuation(
                    {"value": np.full(len(rows), np.nan)}, dict.fromkeys(range(len(rows)), error)
                )

    return _chain(**terms).gather(["value"], work, None)


def _vols(options: Options) -> Floats:
    if not isinstance(options.model, models.BlackScholes):
        raise InputError(f"model must be bs, got {options.model.name}; for its vol, imply one from its price")
    return options.model.vols(options.strike, options.expiry)


@formula(
    "DC_VOL",
    partial(_read_off, _vols),
    ("bs(vol=surface(1: 90:0.28 110:0.24), rate=0.03)", 100.0, 1.0),
    prices=False,
)
def vol(model: a.Model, strike: a.Strike, expiry: a.Expiry, today: a.Today = None) -> a.Numbers:
    """The vol of a bs model at a strike and an expiry."""


def _forwards(options: Options) -> Floats:
    if not isinstance(options.model, OneAsset):
        raise InputError(f"model must have one spot, got {options.model.name}; use bs for each asset")
    terms = options.model.values()
    return forwards(options.spot, terms["rate"], terms["dividend_yield"], options.dividends, options.expiry)


@formula("DC_FORWARD", partial(_read_off, _forwards), (a.EXAMPLE_MODEL, 100.0, 1.0), prices=False)
def forward(
    model: a.Model, spot: a.Spot, expiry: a.Expiry, dividends: a.Dividends = None, today: a.Today = None
) -> a.Numbers:
    """The forward price: the spot less its dividends, carried at the rate less the yield."""


def _strikes(delta: Column, **terms: Any) -> Valuation:
    return _chain(**terms).gather(
        ["strike"], lambda rows, options: strikes_at(options, delta.values[rows]), None, delta
    )


@formula("DC_STRIKE", _strikes, (0.25, a.EXAMPLE_MODEL, 100.0, 0.5))
def strike(
    delta: Annotated[
        ArrayLike,
        Each("delta", "Such as 0.25. A put's may have either sign.", a.read_share, may_be_blank=True),
    ],
    model: a.Model,
    spot: a.Spot,
    expiry: a.Expiry,
    kind: a.Kind = "put",
    exercise: a.Exercise = "american",
    dividends: a.Dividends = None,
    today: a.Today = None,
    settings: a.Settings = None,
) -> a.Numbers:
    """The strike at which an option has the given delta."""


def _local_vol(model: Parsed, spot: float) -> Answer:
    family, terms = model
    if family is not models.BlackScholes or len(terms) > len(family.parameters):
        got = family.name if family is not models.BlackScholes else "a clock"
        raise InputError(f"model must be bs without a clock, got {got}; give one from DC_BS or DC_FIT")
    local = models.LocalVol(terms[0], terms[1], spot, terms[2])
    for parameter, term in local.given():
        parameter.check(term)
    local.check()
    return Answer(local.typed(), str(local))


@formula("DC_LOCALVOL", _local_vol, ("bs(vol=surface(1: 90:0.28 110:0.24), rate=0.03)", 100.0), prices=False)
def localvol(model: a.OneModel, spot: a.OneSpot) -> models.LocalVol:
    """The text of the diffusion whose European prices at spot S, under a call's dividends, are those of a bs
    model with a surface. Barriers and digitals then agree with the smile."""
