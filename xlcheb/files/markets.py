"""A file's quotes as markets to fit: one for each underlying, moment, spot and model."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from xlcheb.arrays import Bools, Floats, Ints
from xlcheb.engines.base import Progress
from xlcheb.engines.options import Options
from xlcheb.engines.settings import read_settings
from xlcheb.errors import InputError
from xlcheb.files.clocks import Clocks, read_day
from xlcheb.files.fields import Fields
from xlcheb.files.headers import Flags
from xlcheb.files.instruments import STOCK
from xlcheb.files.listing import Listing
from xlcheb.files.table import is_blank
from xlcheb.fitting.earnings import fit_with_earnings
from xlcheb.fitting.fit import Fit, fit_quotes
from xlcheb.fitting.quotes import Quotes, Terms
from xlcheb.market.curve import Curve
from xlcheb.models import BlackScholes, Model
from xlcheb.models.parameters import Parameter
from xlcheb.models.text import read_held, read_term
from xlcheb.reading.words import some, word


@dataclass(frozen=True, eq=False)
class QuotedMarket:
    underlying: str
    rows: Ints  # of the listing
    quotes: Quotes
    spot: float | None  # None is to be fitted, in `held` too
    held: Model
    earnings: float | None  # the date

    def fitted(self, progress: Progress = lambda count: None) -> "FittedMarket":
        if self.earnings is None:
            return FittedMarket(self, fit_quotes(self.held, self.spot, self.quotes, progress), None)
        return FittedMarket(
            self, *fit_with_earnings(self.held, self.spot, self.quotes, self.earnings, progress)
        )


class FittedMarket(NamedTuple):
    source: QuotedMarket
    fit: Fit
    earnings_move: float | None

    @property
    def is_estimated(self) -> bool:
        return self.fit._estimate is not None

    def inside(self) -> Bools:
        return self.source.quotes.holds(self.fit.quick_prices)

    def options(self) -> Options:
        return self.source.quotes.under(self.fit.model, self.fit.spot)


def quoted_markets(fields: Fields, listing: Listing, flags: Flags) -> Iterator[QuotedMarket]:
    """What the flags and the columns give is held, but for a column of vols."""
    rows, clocks = list(fields.table.rows()), Clocks.of(flags)
    earnings = read_day(flags["earnings"], "--earnings", flags) if flags.get("earnings") else None
    if earnings and len(names := {each.underlying for each in listing.snapshots()}) > 1:
        raise InputError(
            f"--earnings is one underlying's, got {some(sorted(names))}; choose one with --underlying"
        )
    bid, ask = sides(fields, listing)
    spots = np.nan_to_num(listing.spot) * (word(flags.get("spot")) != "implied")
    texts = [
        [fields.flags.get(name) if is_blank(cell) else cell for cell in fields.cells(name, rows)]
        for name in ("model", "settings")
    ]
    for underlying, today, members, dividends in listing.snapshots():
        alike = defaultdict[tuple[Any, ...], list[int]](list)
        for row in members[listing.type[members] != STOCK].tolist():
            alike[float(spots[row]), listing.exercise[row], texts[0][row], texts[1][row]].append(row)
        for (spot, exercise, text, settings), places in alike.items():
            at, terms = np.array(places), Terms(exercise, dividends, read_settings(settings), today)
            quotes = Quotes(
                terms, listing.strike[at], listing.years[at], listing.type[at] == "call", bid[at], ask[at]
            )
            held = read_held(text or "bs()")
            for parameter in BlackScholes.parameters:
                if held.values().get(parameter.attribute, 0) is None:
                    term = _given(fields, listing, [rows[row] for row in places], at, parameter)
                    held = replace(held, **{parameter.attribute: term})
                elif (name := parameter.name) in fields.flags:
                    raise InputError(
                        f"--{name} {flags[name]} conflicts with the model's text; write {name} in that text"
                    )
            yield QuotedMarket(
                underlying, at, quotes, spot or None, clocks.put_on(held, underlying), earnings
            )


def sides(fields: Fields, listing: Listing) -> tuple[Floats, Floats]:
    """Bids and asks. A lone price stands for both."""
    if not fields.quotes:
        return listing.bid, listing.ask
    prices = fields.quotes.read(list(fields.table.rows())).values
    is_lone = np.isnan(listing.bid) & np.isnan(listing.ask) & (prices > 0)
    return np.where(is_lone, prices, listing.bid), np.where(is_lone, prices, listing.ask)


def _given(fields: Fields, listing: Listing, rows: list[Any], at: Ints, parameter: Parameter) -> Any:
    """A column that differs from row to row becomes a curve."""
    name = parameter.name
    cells = {None} if name == "vol" else set(fields.cells(name, rows))
    if name not in fields.flags and all(map(is_blank, cells)):
        return None
    if len(cells) == 1:
        return fields.reader(name, partial(read_term, parameter=parameter))(cells.pop())
    values, years = getattr(listing, parameter.attribute)[at], listing.years[at]
    if np.isnan(values).any():
        raise InputError(f"a fit needs a number in every row of the column {name}; mend it, or --ignore it")
    times = np.unique(years[years > 0])
    return Curve(tuple(times), tuple(np.median(values[years == time]) for time in times))
