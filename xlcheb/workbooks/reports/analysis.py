"""A chain file's fitted markets, fair values and smiles: what the chain report shows."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from xlcheb.arrays import Floats, Ints
from xlcheb.engines.options import Options
from xlcheb.engines.valuation import GREEKS
from xlcheb.errors import InputError, XlchebError
from xlcheb.files.fields import Fields
from xlcheb.files.headers import Flags
from xlcheb.files.markets import FittedMarket, quoted_markets, sides
from xlcheb.fitting.arbitrage import Breach, QuotedOptions, breaches
from xlcheb.fitting.grouping import groups
from xlcheb.fitting.measures import Expiry
from xlcheb.fitting.quotes import Quotes, Terms
from xlcheb.models import BlackScholes
from xlcheb.reading.dates import DAYS_A_YEAR
from xlcheb.reading.words import word
from xlcheb.workbooks.reports.rows import OptionRows, first_known, own_vols
from xlcheb.workbooks.reports.surface import day

_ROUNDING = 1e-10  # of the strike
_MOST_FITS = 50  # in one report
STAGES = 7  # of `AnalysedChain`'s work, each of which it reports


class Series(NamedTuple):
    """The options of one expiry in one market."""

    label: str
    market: int
    rows: Ints  # by strike
    drawn: Ints  # those out of the money that have a vol, and no bid of 0
    expiry: Expiry


class AnalysedChain(OptionRows):
    """A market that is not fitted is priced at the input's vols, or else at those of its mids."""

    def __init__(
        self, fields: Fields, flags: Flags, progress: Callable[[int], None] = lambda count: None
    ) -> None:
        super().__init__(fields, flags)
        self.markets: list[FittedMarket] = []
        self.is_fitted = np.zeros(self.size, bool)
        self.unfitted: str | None = None  # why some market is not fitted
        self._read(flags)
        progress(1)
        self.spot, self.payoff = self.column(lambda options: options.spot), self.payoffs()
        self.readable: Ints = np.flatnonzero(self.strike * self.spot * (1 + self.years) > 0)
        self.bid, self.ask = self.listing.bid, self.listing.ask
        self.mid, self.notes = self.quotes()  # the notes say why a row has no mid vol
        self.vols: dict[str, Floats] = {}
        for side, quotes in (("bid", self.bid), ("ask", self.ask), ("mid", self.mid)):
            found = self.implied(quotes)
            self.vols[side] = found.values["implied_vol"]
            progress(1)
        self.notes |= found.failures

        own = np.where(self.has_vol, self.column(own_vols), np.nan)
        self.marks = self.vols["mid"] if fields.quotes else own  # what an unfitted smile is made of
        self.smile = np.full(self.size, np.nan)
        self.series = self._series()
        self.vol = np.where(self.has_vol, own, first_known(self.vols["mid"], self.smile))
        self.values = self._price()
        progress(1)
        self.floor = self.floors(~np.isnan(self.mid))
        self._sides = Quotes(Terms(), self.strike, self.years, self.is_call, *sides(fields, self.listing))
        self.is_quoted, self.inside = self._sides.is_usable(), self._sides.holds(self.values["price"])
        progress(1)
        self.gain, self.undecided = self._gains()
        progress(1)

    @property
    def is_lognormal(self) -> bool:
        """Whether the vols are Black–Scholes vols. No delta or move follows from another model's alone."""
        return all(isinstance(o.model, BlackScholes) or not o.model.vol_name for _, o in self.batches)

    @property
    def edge(self) -> Floats:
        """The fair value less the mid."""
        return np.where(self.has_vol, self.values["price"] - self.mid, np.nan)

    @property
    def beyond(self) -> Floats:
        """What buying at the ask gains on the fair value or, if negative, what selling at the bid does."""
        fair = self.values["price"]
        cheap, dear = np.fmax(fair - self._sides.ask, 0.0), np.fmax(self._sides.bid - fair, 0.0)
        return np.where(self.is_quoted & self.has_vol & ~np.isnan(fair), cheap - dear, np.nan)

    def breaches(self) -> list[Breach]:
        styles = list(dict.fromkeys(options.exercise for _, options in self.batches))
        style, (market, rate, borrow) = (
            self.column(lambda o: styles.index(o.exercise)),
            np.zeros((3, self.size)),
        )
        for each in self.series:
            market[each.rows], rate[each.rows], borrow[each.rows] = (
                each.market,
                each.expiry.rate,
                each.expiry.borrow,
            )
        terms = self.spot, self.strike, self.years, self.is_call, self.are_american(), rate, borrow
        quoted = QuotedOptions(self._sides.bid, self._sides.ask, *terms, self.floor, (style, market))
        return breaches(quoted, self.readable)

    def _read(self, flags: Flags) -> None:
        try:
            self._fit(flags)
        except XlchebError as error:
            self.unfitted = str(error)
        if flags.get("earnings") and not self.markets:
            raise InputError(f"there is no fit to imply the earnings move from, as {self.unfitted}")
        rest = np.flatnonzero(~self.is_fitted & ~self.is_stock)
        is_all_read = set(rest.tolist()) <= self.listing.failures.keys()
        if self.markets and is_all_read:
            self.failures |= self.listing.failures
            return
        try:
            if word(flags.get("spot")) == "implied":
                raise InputError("--spot implied needs a fit; give a number")
            self.read_models(rest)
        except XlchebError as error:
            if self.fields.quotes and self.unfitted not in (None, str(error)):
                error = type(error)(f"{error}. There is no fit either, as {self.unfitted}")
            if not self.markets:
                raise error from None
            self.failures |= dict.fromkeys(rest.tolist(), error) | self.listing.failures

    def _fit(self, flags: Flags) -> None:
        if not self.fields.quotes:
            raise InputError("the file has no quotes")
        if len(markets := list(quoted_markets(self.fields, self.listing, flags))) > _MOST_FITS:
            raise InputError(
                f"the file has {len(markets):,} underlyings, moments or spots, and a report fits at most "
                f"{_MOST_FITS}; give --underlying, or --spot implied"
            )
        for market in markets:
            try:
                if not isinstance(market.held, BlackScholes):
                    raise InputError(f"the model is {market.held.name}, and this report fits only bs")
                if market.held.vol is not None:
                    raise InputError("the vol is given; leave it out to fit a surface")
                fitted = market.fitted()
            except XlchebError as error:
                self.unfitted = str(error)
                continue
            self.markets.append(fitted)
            self.batches.append((market.rows, fitted.options()))
            self.is_fitted[market.rows] = self.has_vol[market.rows] = True

    def _series(self) -> list[Series]:
        """By market, the largest first, and by expiry. Another spot is another market."""
        snapshot, home = np.zeros(self.size), dict[int, tuple[Options, int]]()
        for place, each in enumerate(self.listing.snapshots()):
            snapshot[each.rows] = place
        for members, options in self.batches:
            home |= {row: (options, at) for at, row in enumerate(members.tolist())}
        markets = sorted(groups(self.readable, snapshot, self.spot, by=self.years), key=len, reverse=True)
        found = []
        for place, members in enumerate(markets):
            for rows in groups(members, self.years, by=self.strike):
                options, at = home[rows[0]]
                expiry = Expiry.of(options.take(np.array([at])))
                known = self._out_of_the_money(rows, expiry.forward)
                # An option without a bid has a mid of half a tick, whatever the vol.
                drawn = known[~(self.bid[known] <= 0)]
                if not self.is_fitted[rows[0]]:
                    expiry = replace(expiry, vols=partial(_between, self.strike[drawn], self.marks[drawn]))
                    if len(known):
                        self.smile[rows] = np.interp(self.strike[rows], self.strike[known], self.marks[known])
                found.append(Series(self._label(rows[0], len(markets) > 1), place, rows, drawn, expiry))
        return found

    def _out_of_the_money(self, rows: Ints, forward: float) -> Ints:
        """An expiry's marked options, one a strike: the one whose quote is mostly vol."""
        rows = rows[~np.isnan(self.marks[rows])]
        outside = self.is_call[rows] == (self.strike[rows] >= forward)
        if len(set(self.is_call[rows])) > 1 and outside.any():
            rows = rows[outside]
        return rows[np.unique(self.strike[rows], return_index=True)[1]]

    def _label(self, row: int, with_market: bool) -> str:
        days, today = self.years[row] * DAYS_A_YEAR, self.today[row]
        label = f"{days:,.{0 if days >= 1 else 2}f} d" if np.isnan(today) else day(round(today + days, 8))
        market = f"{self.listing.underlying[row] or 'spot'} {self.spot[row]:.6g}"
        return f"{label}, {market}" if with_market else label

    def _price(self) -> dict[str, Floats]:
        wanted = self.has_vol | ~np.isnan(self.vol)
        valuation = self.at(np.where(self.has_vol, np.nan, self.vol), wanted, (*GREEKS, "error"))
        unmarked = InputError("the row has no vol; give one, or a quote")
        causes = {
            row: self.notes.get(row, unmarked) for row in np.flatnonzero(~wanted & ~self.is_stock).tolist()
        }
        self.failures = causes | valuation.failures | self.failures
        return valuation.values

    def _gains(self) -> tuple[Floats, int]:
        """Of the options that nobody bids more for than their payoff, and a count of those that failed."""
        # A quote deep in the money says little about vol.
        vols = np.where(self.has_vol, np.nan, self.vol)
        if self.fields.quotes:
            vols = np.where(
                self.column(lambda o: bool(o.model.vol_name)) == 1, first_known(self.smile, vols), np.nan
            )
        is_better_sold = first_known(self.bid, self.mid) > self.payoff + _ROUNDING * self.strike
        found = self.exercise_gains(vols, ~is_better_sold & ~np.isnan(self.values["price"]))
        return found.values["gain"], len(found.failures)


def _between(strikes: Floats, vols: Floats, wanted: Floats) -> Floats:
    return np.interp(wanted, strikes, vols, np.nan, np.nan) if len(strikes) else np.nan * wanted
