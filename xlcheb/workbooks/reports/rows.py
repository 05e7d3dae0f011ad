"""A file's options in batches, and their results as columns with an entry for each row of the file."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from xlcheb.arrays import Bools, Floats, Ints
from xlcheb.contracts.exercise import AMERICAN
from xlcheb.engines.options import Options
from xlcheb.engines.valuation import Valuation
from xlcheb.errors import InputError, XlchebError
from xlcheb.files.chains import ChainFile
from xlcheb.files.clocks import Clocks
from xlcheb.files.fields import Fields
from xlcheb.files.headers import Flags
from xlcheb.files.instruments import STOCK
from xlcheb.files.listing import Listing
from xlcheb.fitting.measures import lognormal
from xlcheb.models.base import OneAsset
from xlcheb.models.text import ANY_VOL
from xlcheb.pricing.exercise_gain import exercise_gains
from xlcheb.pricing.implied import implied_vols
from xlcheb.pricing.router import evaluate
from xlcheb.reading.columns import Failures
from xlcheb.reading.words import is_empty

_MOST_OPTIONS = 100_000  # a report is built in memory, and the largest listed chains are a fifth of this
_LEAST_GAIN = 1e-6  # of the strike: less from exercise is rounding


class OptionRows:
    """NaN is "none". A row is in at most one batch."""

    def __init__(self, fields: Fields, flags: Flags) -> None:
        if fields.table.size > _MOST_OPTIONS:
            raise InputError(
                f"a report takes at most {_MOST_OPTIONS:,} options, got {fields.table.size:,}; "
                "split the file, or use xlcheb price"
            )
        self.fields, self.listing, self.clocks = fields, Listing.of(fields), Clocks.of(flags)
        self.rows, self.size = list(fields.table.rows()), fields.table.size
        self.strike, self.years, self.today = self.listing.strike, self.listing.years, self.listing.today
        self.is_call, self.is_stock = self.listing.type == "call", self.listing.type == STOCK
        self.batches: list[tuple[Ints, Options]] = []
        self.failures: Failures = {}  # why a row has no price
        self.has_vol = np.zeros(self.size, bool)  # whether its model came with one

    def read_models(self, wanted: Ints) -> None:
        """Batches these rows as `xlcheb price` would, each under its underlying's clock."""
        source, names = ChainFile(self.fields), self.listing.underlying
        rows = [self.rows[row] for row in wanted]
        self.has_vol[wanted] = [not source.lacks_vol(row) for row in rows]
        clocked = np.where(np.isin(names, list(self.clocks.events)), names, "")
        for places, chain in source.chains(rows, np.full(len(rows), ANY_VOL)):
            if isinstance(chain, XlchebError):
                self.failures |= dict.fromkeys(wanted[places].tolist(), chain)
                continue
            failures, members = chain.failures(), wanted[places]
            self.failures |= {int(members[row]): error for row, error in failures.items()}
            for batch, options in chain.batches(failures):
                if not isinstance(options.model, OneAsset):
                    raise InputError(f"a report needs a model of one spot, got {options.model.name}; use bs")
                for name in np.unique(clocked[members[batch]]):
                    some = options.take(own := clocked[members[batch]] == name)
                    model = self.clocks.put_on(some.model, name).on(some.today)
                    self.batches.append((members[batch][own], replace(some, model=model)))

    def column(self, read: Callable[[Options], Any]) -> Floats:
        values = np.full(self.size, np.nan)
        for rows, options in self.batches:
            values[rows] = read(options)
        return values

    def cells(self, name: str) -> list[Any]:
        """A column as it was written, with its flag in the empty cells."""
        flag = self.fields.flags.get(name)
        return [flag if is_empty(cell) else cell for cell in self.fields.cells(name, self.rows)]

    def payoffs(self) -> Floats:
        return np.maximum(np.where(self.is_call, 1, -1) * (self.column(lambda o: o.spot) - self.strike), 0.0)

    def are_american(self) -> Bools:
        return self.column(lambda options: options.exercise == AMERICAN) == 1

    def quotes(self) -> tuple[Floats, Failures]:
        """Each row's price, mid or mark, and why it has none."""
        if not self.fields.quotes:
            return np.full(self.size, np.nan), {}
        quotes = self.fields.quotes.read(self.rows)
        quotes.values[list(quotes.failures)] = np.nan
        return quotes.values, quotes.failures

    def implied(self, quotes: Floats) -> Valuation:
        """The vols of the quotes above 0. They are Black–Scholes vols under a model that has none."""

        def search(options: Options, rows: Ints) -> Valuation:
            return implied_vols(options if options.model.vol_name else lognormal(options), quotes[rows])

        return self.gather(quotes > 0, ("implied_vol",), search)

    def at(self, vols: Floats, wanted: Bools, names: Sequence[str]) -> Valuation:
        return self.gather(wanted, names, lambda options, _: evaluate(options, names), vols)

    def floors(self, wanted: Bools) -> Floats:
        """The prices at zero vol."""

        def work(options: Options, rows: Ints) -> Valuation:
            return evaluate(options.without_risk())

        return self.gather(wanted, ("price",), work).values["price"]

    def exercise_gains(self, vols: Floats, wanted: Bools) -> Valuation:
        """Of exercise before the next open day. NaN where there is none."""

        def work(options: Options, rows: Ints) -> Valuation:
            return exercise_gains(options, self.clocks.days_to_next_open(options.today))

        found = self.gather(wanted & self.are_american() & (self.payoffs() > 0), ("gain",), work, vols)
        found.values["gain"][~(found.values["gain"] > _LEAST_GAIN * self.strike)] = np.nan
        return found

    def gather(
        self,
        wanted: Bools,
        names: Sequence[str],
        work: Callable[[Options, Ints], Valuation],
        vols: Floats | None = None,
    ) -> Valuation:
        """The outputs of `work` on the wanted rows, at these vols. Where one is NaN, the model's stays."""
        result = Valuation.blank(names, self.size)
        for rows, options in self.parts(wanted, vols):
            result.absorb(rows, work(options, rows))
        return result

    def parts(self, wanted: Bools, vols: Floats | None) -> list[tuple[Ints, Options]]:
        found, is_set = [], np.zeros(self.size, bool) if vols is None else ~np.isnan(vols)
        for members, options in self.batches:
            for part in (wanted & is_set)[members], (wanted & ~is_set)[members]:
                if len(rows := members[part]):
                    some = options.take(part)
                    if vols is not None and is_set[rows[0]]:
                        some = replace(some, model=some.model.with_vol(vols[rows]))
                    found.append((rows, some))
        return found


def own_vols(options: Options) -> Any:
    """Each option's flat vol, or NaN for a curve and for a model that has no vol."""
    model = options.at_own_vols().model
    vol = getattr(model, model.vol_name or "", None)
    return vol if isinstance(vol, np.ndarray) else np.nan


def first_known(values: Floats, others: Floats) -> Floats:
    return np.where(np.isnan(values), others, values)
