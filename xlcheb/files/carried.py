"""A history of dividends, carried forward."""

from collections.abc import Iterator, Sequence
from itertools import count, pairwise
from statistics import median
from typing import NamedTuple

from xlcheb.errors import InputError
from xlcheb.reading.dates import DAYS_A_YEAR, is_weekend, write_date

_FREQUENCIES = {52: "week", 12: "month", 4: "quarter", 2: "half year", 1: "year"}  # a year
_RECENT = 5  # ex-dates that show the frequency
_SPECIAL = 2.0  # a last amount this many times each of those before it is a special dividend


class Regular(NamedTuple):
    """The last regular dividend, and how many there are in a year."""

    day: float
    cash: float
    share: float
    frequency: int

    def __str__(self) -> str:
        amount = " and ".join(
            [f"{self.cash:.6g}"] * bool(self.cash) + [f"{self.share:.4%}"] * bool(self.share)
        )
        return f"{amount} every {_FREQUENCIES[self.frequency]} after {write_date(self.day)}"

    def days(self, until: float) -> Iterator[float]:
        """Its later ex-dates, on weekdays."""
        for step in count(1):
            day = self.day + round(step * (7 if self.frequency == 52 else 365.25 / self.frequency))
            while is_weekend(day):
                day += 1
            if day > until:
                return
            yield day


def last_regular(history: Sequence[tuple[float, float, float]]) -> Regular:
    """From rows of a serial date, cash and a share of the spot."""
    recent = sorted(row for row in history if row[1] or row[2])[-_RECENT - 1 :]
    if len(recent) > 2 and recent[-1][1] > _SPECIAL * max(cash for _, cash, _ in recent[:-1]):
        recent.pop()
    if not (gaps := [b[0] - a[0] for a, b in pairwise(recent[-_RECENT:]) if b[0] > a[0]]):
        raise InputError("--carry-dividends needs two ex-dates, to tell their frequency; add an earlier one")
    a_year = DAYS_A_YEAR / median(gaps)
    return Regular(*recent[-1], min(_FREQUENCIES, key=lambda each: max(each / a_year, a_year / each)))
