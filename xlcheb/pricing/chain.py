"""From options as they were read to the engines' batches. Python, cells and files all come through here."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from xlcheb.arrays import Ints
from xlcheb.cache import is_offline
from xlcheb.contracts.base import Contract
from xlcheb.contracts.exercise import AMERICAN, Exercise
from xlcheb.engines.base import Progress
from xlcheb.engines.options import VANILLA, Options
from xlcheb.engines.settings import DEFAULT_SETTINGS, Settings
from xlcheb.engines.valuation import Valuation
from xlcheb.errors import RangeError
from xlcheb.market.dividends import Dividends
from xlcheb.models.text import ModelColumn, Parsed
from xlcheb.pricing.implied import implied_vols
from xlcheb.pricing.offline import evaluate_ahead
from xlcheb.pricing.router import evaluate
from xlcheb.reading.columns import Column, Failures, first_failures

MOST_OPTIONS = 1_048_576  # in one call: the rows of a worksheet


@dataclass(eq=False)
class Chain:
    """Options as they were read: columns of one length, in which any row may have failed.

    The contract's fields may be such columns too.
    """

    model: ModelColumn
    spot: Column
    strike: Column
    expiry: Column
    is_call: Column
    exercise: Exercise = AMERICAN
    dividends: Dividends = ()
    settings: Settings = DEFAULT_SETTINGS
    today: float | None = None
    contract: Contract = VANILLA

    @classmethod
    def of(cls, model: Parsed, spot: Any, strike: Any, expiry: Any, is_call: Any, **terms: Any) -> Self:
        """Options under one model, from numbers that broadcast."""
        columns = [Column(each.flatten(), {}) for each in np.broadcast_arrays(spot, strike, expiry, is_call)]
        models = ModelColumn.read([None], lambda _: model).take(np.zeros(len(columns[0].values), np.int64))
        return cls(models, columns[0], columns[1], columns[2], columns[3], **terms)

    def value(self, outputs: Sequence[str], progress: Progress | None = None) -> Valuation:
        """The outputs of every row, with the causes of those that could not be read or priced."""
        work = evaluate_ahead if is_offline() else evaluate
        return self.gather(outputs, lambda rows, options: work(options, outputs, progress), progress)

    def implied_vols(self, quotes: Column, progress: Progress | None = None) -> Valuation:
        """The output "implied_vol" of every row, with the causes of those that have none."""

        def search(rows: Ints, options: Options) -> Valuation:
            return implied_vols(options, quotes.values[rows], progress)

        return self.gather(("implied_vol",), search, progress, quotes)

    def failures(self, *others: Column) -> Failures:
        """Why each row that could not be read failed."""
        columns = self.model, self.spot, self.strike, self.expiry, self.is_call, *self._own().values()
        return first_failures(*columns, *others)

    def batches(self, failures: Collection[int]) -> Iterator[tuple[Ints, Options]]:
        """All but these rows, by their model's family and curves."""
        size, terms = len(self.spot.values), (self.exercise, self.dividends, self.settings, self.today)
        own, read = self._own(), np.delete(np.arange(size), list(failures)) if failures else np.arange(size)
        for rows, model in self.model.groups(read):
            places = slice(None) if len(rows) == size else rows  # a slice copies nothing
            spot, strike, expiry, is_call = (
                column.values[places] for column in (self.spot, self.strike, self.expiry, self.is_call)
            )
            contract = (
                replace(self.contract, **{k: c.values[places] for k, c in own.items()})
                if own
                else self.contract
            )
            yield rows, Options(model.on(self.today), spot, strike, expiry, is_call, *terms, contract)

    def gather(
        self,
        outputs: Sequence[str],
        work: Callable[[Ints, Options], Valuation],
        progress: Progress | None,
        *others: Column,
    ) -> Valuation:
        """The outputs of `work` on each batch, which gets its rows too. `others` are further columns."""
        size, unread = len(self.spot.values), self.failures(*others)
        if progress:
            progress(len(unread))
        batches = list(self.batches(unread))
        if len(batches) == 1 and not unread:
            return work(*batches[0])
        found = Valuation.blank(outputs, size)
        found.failures.update(unread)
        for rows, options in batches:
            found.absorb(rows, work(rows, options))
        return found

    def _own(self) -> dict[str, Column]:
        return {name: term for name, term in vars(self.contract).items() if isinstance(term, Column)}


def check_count(count: int) -> None:
    """Refuses a call that is too large, before anything of that size exists."""
    if count > MOST_OPTIONS:
        raise RangeError(
            f"a call takes at most {MOST_OPTIONS:,} options, got {count:,}; "
            "split it, or check whether a row meets a column by mistake"
        )
