"""A chain file's rows with their prices, a block at a time so that memory stays flat."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.engines.base import Progress
from xlcheb.engines.valuation import GREEKS, Valuation
from xlcheb.errors import XlchebError
from xlcheb.files.chains import ChainFile
from xlcheb.files.fields import CONTRACT
from xlcheb.files.table import Row
from xlcheb.models.text import ANY_VOL
from xlcheb.pricing.chain import Chain
from xlcheb.reading.columns import Failures
from xlcheb.reading.words import word

BLOCK = 50_000  # rows: enough for the engine to batch well, in some tens of megabytes of cells


class PricedFile:
    """The input's columns, the terms from its symbols, the results and `problem`. `rows` does the work."""

    def __init__(self, source: ChainFile) -> None:
        self.source = source
        self.notes: list[str] = []
        self.failed = 0
        self.first_failures: Failures = {}  # of the first block that has any, by row of the file
        fields = source.fields
        self.derived = {name: fields.places[name] for name in CONTRACT if fields.is_derived(name)}
        self.header = [*source.table.header[: fields.width], *self.derived]
        implied = ("implied_vol", "implied_vol_note") if source.quotes else ()
        for name in (*GREEKS, *implied, "problem"):
            title = name
            while title in map(word, self.header):
                title = "dc_" + title
            if title != name:
                self.notes.append(f"the file's own column {name} is kept, and the new one is {title}")
            self.header.append(title)

    def rows(self, progress: Progress) -> Iterator[Row]:
        """Each row of the input, priced or with the reason why it is not."""
        done, width, derived = 0, self.source.fields.width, self.derived.values()
        for block in self.source.table.blocks(BLOCK):
            if self.source.quotes:
                cells, failures = self._quoted(block, _halved(progress))
            else:
                cells, failures = self._priced(block, None, progress)
            self._value_stocks(block, cells, failures, progress)
            if failures and not self.failed:
                self.first_failures = {done + index: problem for index, problem in failures.items()}
            self.failed += len(failures)
            done += len(block)
            for index, (row, added) in enumerate(zip(block, cells, strict=True)):
                problem = failures.get(index)
                results = [*[None] * len(added), str(problem)] if problem else [*added, None]
                yield [*row[:width], *map(row.__getitem__, derived), *results]

    def _value_stocks(
        self, block: Sequence[Row], cells: list[list[Any]], failures: Failures, progress: Progress
    ) -> None:
        """A share is worth the spot, and has a delta of 1."""
        fields = self.source.fields
        places = [at for at, row in enumerate(block) if fields.is_stock(row) and at not in failures]
        spots = self.source.spots([block[at] for at in places])
        failures |= {places[row]: cause for row, cause in spots.failures.items()}
        for at, spot in zip(places, spots.values.tolist(), strict=True):
            greeks = [{"price": spot, "delta": 1.0}.get(name, 0.0) for name in GREEKS]
            cells[at] = greeks + [None] * (len(cells[at]) - len(GREEKS))
        progress(len(places))

    def _priced(
        self, block: Sequence[Row], vols: Floats | None, progress: Progress
    ) -> tuple[list[list[Any]], Failures]:
        values, failures = self._gather(
            block, vols, GREEKS, lambda chain, places: chain.value(GREEKS, progress), progress
        )
        return (values + 0.0).tolist(), failures  # adding zero removes the sign of -0.0

    def _quoted(self, block: Sequence[Row], progress: Progress) -> tuple[list[list[Any]], Failures]:
        """A quote without an implied vol fails only a row that has no vol of its own."""

        def search(chain: Chain, places: list[int]) -> Valuation:
            return chain.implied_vols(self.source.quotes.read([block[place] for place in places]), progress)

        found, causes = self._gather(block, np.full(len(block), ANY_VOL), ["implied_vol"], search, progress)
        cells, failures = self._priced(block, found[:, 0], progress)
        failures |= {index: cause for index, cause in causes.items() if self.source.lacks_vol(block[index])}
        for index, vol in enumerate(found[:, 0].tolist()):
            cells[index] += [None, str(causes[index])] if index in causes else [vol, None]
        return cells, failures

    def _gather(
        self,
        block: Sequence[Row],
        vols: Floats | None,
        names: Sequence[str],
        work: Callable[[Chain, list[int]], Valuation],
        progress: Progress,
    ) -> tuple[Floats, Failures]:
        """The results of `work` on each of the block's chains, in the block's order."""
        found = Valuation.blank(names, len(block))
        for places, chain in self.source.chains(block, vols):
            if isinstance(chain, XlchebError):
                found.failures.update(dict.fromkeys(places, chain))
                progress(len(places))
            else:
                found.absorb(np.array(places), work(chain, places))
        return np.column_stack(list(found.values.values())), found.failures


def _halved(progress: Progress) -> Progress:
    """For work that passes over every row twice."""
    odd = 0

    def tell(count: int) -> None:
        nonlocal odd
        whole, odd = divmod(count + odd, 2)
        progress(whole)

    return tell
