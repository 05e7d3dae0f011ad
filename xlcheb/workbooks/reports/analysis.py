"""A chain file's options with their implied vols and Greeks: what the chain report shows."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from xlcheb.arrays import Bools, Floats, Ints
from xlcheb.contracts.exercise import AMERICAN
from xlcheb.engines.options import Options
from xlcheb.engines.valuation import GREEKS, Valuation
from xlcheb.errors import InputError, XlchebError
from xlcheb.files.chains import ChainFile
from xlcheb.files.listing import Listing
from xlcheb.fitting.arbitrage import QuotedOptions
from xlcheb.fitting.grouping import groups
from xlcheb.market.curve import Curve
from xlcheb.models.text import ANY_VOL
from xlcheb.pricing.implied import implied_vols
from xlcheb.pricing.router import evaluate
from xlcheb.reading.words import is_empty

_MOST_OPTIONS = 100_000  # a report is built in memory, and the largest listed chains are a fifth of this
_ROUNDING = 1e-10  # of the strike: in the exercise region the price is the payoff, but for rounding
STAGES = 6  # of `AnalysedChain`'s work, each of which it reports


class AnalysedChain:
    """Columns with an entry for each row of the file, in which NaN is "none"."""

    def __init__(self, source: ChainFile, progress: Callable[[int], None] = lambda count: None) -> None:
        if source.table.size > _MOST_OPTIONS:
            raise InputError(
                f"a report takes at most {_MOST_OPTIONS:,} options, got {source.table.size:,}; "
                "split the file, or use xlcheb price"
            )
        listing = Listing.of(source.fields)
        self.market = np.full(len(listing), -1.0)  # each row's underlying and moment
        for place, snapshot in enumerate(listing.snapshots()):
            self.market[snapshot.rows] = place
        self.source, self.rows = source, list(source.table.rows())
        self.size = len(self.rows)
        self.failures: dict[int, XlchebError] = {}  # why a row has no price
        self.batches = self._read()
        self.stocks = np.flatnonzero(listing.type == "stock").tolist()
        self.spot, self.strike, self.years = (
            self.column(lambda options, name=name: getattr(options, name))  # type: ignore[misc]
            for name in ("spot", "strike", "expiry")
        )
        self.is_call: Bools = self.column(lambda options: options.is_call) == 1
        self.american: Bools = self.column(lambda options: options.exercise == AMERICAN) == 1
        self.intrinsic = np.maximum(np.where(self.is_call, 1, -1) * (self.spot - self.strike), 0.0)
        self.readable: Ints = np.flatnonzero(self.strike * self.spot * (1 + self.years) > 0)
        self.today, self.bid, self.ask = listing.today, listing.bid, listing.ask
        self.mid, self.notes = self._mids()  # the notes say why a row has no mid vol

        self.vols: dict[str, Floats] = {}
        for side, quotes in (("bid", self.bid), ("ask", self.ask), ("mid", self.mid)):
            found = self._gather(
                quotes > 0,
                ("implied_vol",),
                lambda options, rows, quotes=quotes: implied_vols(options, quotes[rows]),  # type: ignore[misc]
            )
            self.vols[side] = found.values["implied_vol"]
            progress(1)
        self.notes |= found.failures

        self.has_vol = np.array([not source.lacks_vol(row) for row in self.rows])
        own = np.where(self.has_vol, self.column(_flat_vol), np.nan)
        self.marks = self.vols["mid"] if source.quotes else own  # what the smiles are made of
        self.smile = self._smile()
        self.vol = np.where(self.has_vol, own, _first(self.vols["mid"], self.smile))
        self.values = self._price()
        progress(1)
        self.floor = self._at(np.zeros(self.size), ~np.isnan(self.mid), ("price",), False).values["price"]
        progress(1)
        self.exercise_vol = _first(self.smile, self.vol) if source.quotes else self.vol
        self.exercised = self._exercised()
        progress(1)

    def cells(self, name: str) -> list[Any]:
        """A column as it was written, with its flag in the empty cells."""
        flag = self.source.flags.get(name)
        return [flag if is_empty(cell) else cell for cell in self.source.fields.cells(name, self.rows)]

    def column(self, read: Callable[[Options], Any]) -> Floats:
        values = np.full(self.size, np.nan)
        for rows, options in self.batches:
            values[rows] = read(options)
        return values

    def quoted_options(self) -> QuotedOptions:
        """A lone price stands for both sides, and an ask of 0 for no offer."""
        lone = np.isnan(self.bid) & np.isnan(self.ask)
        bid, ask = np.where(lone, self.mid, self.bid), np.where(lone, self.mid, self.ask)
        styles = list(dict.fromkeys(options.exercise for _, options in self.batches))
        style = self.column(lambda options: styles.index(options.exercise))
        rate = self.column(lambda options: _until_expiry(options)[1])
        dividend_yield = self.column(lambda options: _until_expiry(options)[2])
        terms = self.spot, self.strike, self.years, self.is_call, self.american, rate, dividend_yield
        series = style, self.market
        return QuotedOptions(bid, np.where(ask > 0, ask, np.nan), *terms, self.floor, series)

    def expiries(self) -> list[Ints]:
        """The rows of each smile, by strike. Another spot is another underlying, or another moment."""
        return groups(self.readable, self.market, self.spot, self.years, by=self.strike)

    def smile_rows(self, rows: Ints) -> Ints:
        """An expiry's marked options, one a strike: the one out of the money, whose quote is mostly vol."""
        rows = rows[~np.isnan(self.marks[rows])]
        outside = self.is_call[rows] == (self.strike[rows] >= self.spot[rows])
        if len(set(self.is_call[rows])) > 1 and outside.any():
            rows = rows[outside]
        return rows[np.unique(self.strike[rows], return_index=True)[1]]

    def _read(self) -> list[tuple[Ints, Options]]:
        batches = []
        for members, chain in self.source.chains(self.rows, np.full(self.size, ANY_VOL)):
            if isinstance(chain, XlchebError):
                self.failures |= dict.fromkeys(members, chain)
                continue
            failures = chain.failures()
            self.failures |= {members[row]: error for row, error in failures.items()}
            for rows, options in chain.batches(failures):
                if options.model.vol_name is None:
                    raise InputError(
                        f"a chain report rests on implied vols, which the model {options.model.name} "
                        "does not have; use another model, or xlcheb price"
                    )
                batches.append((np.array(members)[rows], options))
        return batches

    def _mids(self) -> tuple[Floats, dict[int, XlchebError]]:
        if not self.source.quotes:
            return np.full(self.size, np.nan), {}
        quotes = self.source.quotes.read(self.rows)
        quotes.values[list(quotes.failures)] = np.nan
        unquoted = InputError("the quote is not above 0, so it has no implied vol")
        return quotes.values, dict.fromkeys(
            np.flatnonzero(quotes.values <= 0).tolist(), unquoted
        ) | quotes.failures

    def _smile(self) -> Floats:
        """The vol at each row's strike: linear between the smile's strikes, and flat beyond them."""
        vols = np.full(self.size, np.nan)
        for rows in self.expiries():
            if len(known := self.smile_rows(rows)):
                vols[rows] = np.interp(self.strike[rows], self.strike[known], self.marks[known])
        return vols

    def _price(self) -> dict[str, Floats]:
        wanted = self.has_vol | ~np.isnan(self.vol)
        valuation = self._at(self.vol, wanted, (*GREEKS, "error"))
        unmarked = InputError("the row has no vol; give one, or a quote")
        causes = {row: self.notes.get(row, unmarked) for row in np.flatnonzero(~wanted).tolist()}
        causes = {row: cause for row, cause in causes.items() if row not in self.stocks}
        self.failures = causes | valuation.failures | self.failures
        return valuation.values

    def _exercised(self) -> Ints:
        """Americans worth their payoff and no more, for which nobody bids more either."""
        sold = np.where(np.isnan(self.bid), self.mid, self.bid)
        slack = self.intrinsic + _ROUNDING * self.strike
        wanted = self.american & (self.intrinsic > 0) & ~(sold > slack)
        wanted &= self.has_vol | ~np.isnan(self.exercise_vol)
        return np.flatnonzero(self._at(self.exercise_vol, wanted, ("price",)).values["price"] <= slack)

    def _at(self, vols: Floats, wanted: Bools, names: Sequence[str], jumps: bool = True) -> Valuation:
        """The outputs at these vols. Where a vol is NaN, a model's vol curve stays."""

        def work(options: Options, rows: Ints) -> Valuation:
            model = options.model if jumps else options.model.without_jumps()
            if not np.isnan(vols[rows]).any():
                model = model.with_vol(vols[rows])
            return evaluate(replace(options, model=model), names)

        first, second = (
            self._gather(wanted & (np.isnan(vols) == kept), names, work) for kept in (False, True)
        )
        values = {name: _first(first.values[name], second.values[name]) for name in names}
        return Valuation(values, first.failures | second.failures)

    def _gather(
        self, wanted: Bools, names: Sequence[str], work: Callable[[Options, Ints], Valuation]
    ) -> Valuation:
        result = Valuation.blank(names, self.size)
        for members, options in self.batches:
            if len(rows := members[wanted[members]]):
                result.absorb(rows, work(options.take(wanted[members]), rows))
        return result


def _until_expiry(options: Options) -> Any:
    return options.model.law(options.strike).until(options.expiry)


def _flat_vol(options: Options) -> Any:
    vol = getattr(options.model, str(options.model.vol_name))
    return np.nan if isinstance(vol, Curve) else vol


def _first(values: Floats, others: Floats) -> Floats:
    return np.where(np.isnan(values), others, values)
