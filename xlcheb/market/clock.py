"""Trading time: variance builds up more slowly on closed days, and all at once at an event."""

from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cached_property, lru_cache
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.market.curve import Curve
from xlcheb.market.limits import SAME_TIME
from xlcheb.reading.dates import DAYS_A_YEAR
from xlcheb.reading.numbers import write_number

_OPEN_DAYS, _CLOSED_DAYS = 252, 113  # in a year, by convention
_EPOCH = date(1899, 12, 30)  # a Saturday, and day 0 of the serial numbers
_LEAST_WEIGHT = 1e-6  # it moves a price by less than a millionth of itself
_LEAST_DAYS, _MOST_DAYS = 2**11, 2**17  # of a calendar; the second covers the latest pillar


class Jump(NamedTuple):
    """Lognormal, with a mean of 1."""

    time: float
    variance: float  # of its log


@dataclass(frozen=True)
class Clock:
    """Dates are serial numbers, and times are years from `today`. `xlcheb.clock` makes one."""

    closed: float  # the weight of a closed day, where an open one has 1
    holidays: tuple[int, ...] | str = ()  # or the name of an exchange
    events: tuple[tuple[float, float], ...] = ()  # rising dates, with the deviation of the log spot's jump
    today: float = field(default=0.0, repr=False)  # it comes with each call, and is no part of the text

    word: ClassVar[str] = "clock"

    def __str__(self) -> str:
        holidays = self.holidays if isinstance(self.holidays, str) else " ".join(map(_written, self.holidays))
        events = " ".join(f"{_written(day)}:{write_number(move)}" for day, move in self.events)
        parts = {"closed": write_number(self.closed), "holidays": holidays, "events": events}
        return f"clock({', '.join(f'{name}={text}' for name, text in parts.items() if text)})"

    def on(self, today: float) -> Self:
        return replace(self, today=today)

    def elapsed(self, times: Any) -> Floats:
        """The time that passes on this clock, such that a period's variance is vol² times its own."""
        weights, (days, fraction) = self._weights(times), np.divmod(self._start + DAYS_A_YEAR * times, 1)
        whole, days = np.append(0.0, weights.cumsum()), np.clip(days, 0, len(weights) - 1).astype(np.int64)
        return (whole[days] + fraction * weights[days] - self._start * weights[0]) / self._year

    def pace(self, times: Any) -> Floats:
        """How fast it runs just after these times. It never quite stops, as a step needs some variance."""
        weights, days = (
            np.maximum(self._weights(times), _LEAST_WEIGHT),
            self._start + DAYS_A_YEAR * (times + SAME_TIME / 2),
        )
        return weights[np.clip(days, 0, len(weights) - 1).astype(np.int64)] * DAYS_A_YEAR / self._year

    def changes(self, until: float) -> list[float]:
        """The times before `until` at which its pace changes."""
        times = (1 + np.flatnonzero(np.diff(self._weights(until))) - self._start) / DAYS_A_YEAR
        return times[times < until].tolist()

    @cached_property
    def jumps(self) -> tuple[Jump, ...]:
        """Those still to come."""
        ahead = ((day - self.today, move) for day, move in self.events)
        return tuple(Jump(days / DAYS_A_YEAR, move**2) for days, move in ahead if days > 0 and move)

    def jumped(self, times: Any) -> Floats:
        """The variance of the events until these times."""
        return sum((each.variance * (each.time <= times + SAME_TIME) for each in self.jumps), 0.0 * times)

    def _weights(self, times: Any) -> Floats:
        """Of each day from today's on, until past all these times."""
        needed = DAYS_A_YEAR * np.max(np.nan_to_num(times), initial=0.0) + 2
        count = int(2 ** np.ceil(np.log2(np.clip(needed, _LEAST_DAYS, _MOST_DAYS))))
        return _weights(self.closed, self.holidays, int(self.today), count)

    @property
    def _start(self) -> float:
        return self.today % 1

    @property
    def _year(self) -> float:
        return _OPEN_DAYS + _CLOSED_DAYS * self.closed


@dataclass(frozen=True)
class ClockedVol:
    """A vol that runs on a clock, with the methods of a `Curve` of vols."""

    level: Any  # a number, an array of them, or a curve whose forward vols count
    clock: Clock

    def __add__(self, shift: float) -> Self:
        return replace(self, level=self.level + shift)

    def pillars(self, until: float) -> list[float]:
        own = self.level.pillars(until) if isinstance(self.level, Curve) else []
        return own + self.clock.changes(until)

    def forwards(self, times: Floats, squared: bool = True) -> Floats:
        level = self.level.forwards(times, squared) if isinstance(self.level, Curve) else self.level
        return level * np.sqrt(self.clock.pace(times))

    def terms(self, times: Floats, squared: bool = True) -> Floats:
        return np.sqrt((self.variances(times) + self.clock.jumped(times)) / times)

    def variances(self, times: Floats) -> Floats:
        """The total variance until these times, without the events'."""
        if not isinstance(self.level, Curve):
            return self.level**2 * self.clock.elapsed(times)
        starts = np.array([0.0, *self.level.times[:-1]])
        rises = np.diff(self.level.forwards(starts, squared=True) ** 2, prepend=0.0)
        since = np.maximum(np.subtract.outer(self.clock.elapsed(times), self.clock.elapsed(starts)), 0.0)
        return np.maximum(since @ rises, 0.0)


@lru_cache(maxsize=32)
def _weights(closed: float, holidays: tuple[int, ...] | str, first: int, count: int) -> Floats:
    days = first + np.arange(count)
    if isinstance(holidays, str):
        from holidays import financial_holidays  # slow to import

        years = (1900 + int(day / 365.25) for day in (first - 366, first + count + 366))
        holidays = tuple((day - _EPOCH).days for day in financial_holidays(holidays, years=range(*years)))
    return np.where((days % 7 < 2) | np.isin(days, holidays), closed, 1.0)


def _written(serial: float) -> str:
    """A date with a time of day stays a number, which is exact."""
    return write_number(serial) if serial % 1 else (_EPOCH + timedelta(int(serial))).isoformat()
