"""A chain file's rows with their prices, a block at a time so that memory stays flat."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.engines.base import Progress
from xlcheb.engines.valuation import GREEKS, Valuation
from xlcheb.errors import XlchebError
from xlcheb.files.chains import ChainFile
from xlcheb.files.table import Row
from xlcheb.models.text import ANY_VOL
from xlcheb.pricing.chain import Chain
from xlcheb.reading.columns import Failures
from xlcheb.reading.words import word

BLOCK = 50_000  # rows: enough for the engine to batch well, in some tens of megabytes of cells


class PricedFile:
    """The input's columns, the results and `problem`. The work happens as `rows` is read."""

    def __init__(self, source: ChainFile) -> None:
        self.source = source
        self.notes: list[str] = []
        self.failed = 0
        self.first_failures: Failures = {}  # of the first block that has any, by row of the file
        self.header = self._padded(source.table.header)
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
        done = 0
        for block in self.source.table.blocks(BLOCK):
            if self.source.quotes:
                cells, failures = self._quoted(block, _halved(progress))
            else:
                cells, failures = self._priced(block, None, progress)
            if failures and not self.failed:
                self.first_failures = {done + index: problem for index, problem in failures.items()}
            self.failed += len(failures)
            done += len(block)
            for index, (row, added) in enumerate(zip(block, cells, strict=True)):
                problem = failures.get(index)
                yield self._padded(row) + (
                    [*[None] * len(added), str(problem)] if problem else [*added, None]
                )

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

    def _padded(self, row: Row) -> list[Any]:
        return [*row, *[None] * (self.source.table.width - len(row))]


def _halved(progress: Progress) -> Progress:
    """For work that passes over every row twice."""
    odd = 0

    def tell(count: int) -> None:
        nonlocal odd
        whole, odd = divmod(count + odd, 2)
        progress(whole)

    return tell
