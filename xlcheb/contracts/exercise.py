"""When an option may be exercised, or a barrier is monitored, and how that is read."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from xlcheb.errors import InputError, RangeError
from xlcheb.market.limits import LONGEST_EXPIRY, SAME_TIME, remedy_for_far_time
from xlcheb.reading.dates import FIRST_DATE, read_time
from xlcheb.reading.numbers import read_number
from xlcheb.reading.words import is_empty, listed, shown, word

MOST_DATES = 10_000  # daily for decades, and well below the serial number of any date


@dataclass(frozen=True)
class Exercise:
    """At any time if `american`; else at expiry, at `count` even dates up to it, and at `times`."""

    american: bool = False
    count: int = 1
    times: tuple[float, ...] = ()  # in years, sorted; those outside [0, expiry] do not count

    def before(self, expiry: float) -> list[float]:
        """The dates before expiry on which a Bermudan can be exercised."""
        even = [expiry * k / self.count for k in range(1, self.count)]
        return even + [time for time in self.times if 0 <= time < expiry]

    def listed(self, expiry: float) -> list[float]:
        """Dates of monitoring or of a swing. A count of them ends at expiry, but listed ones need not."""
        if self.times:
            return [time for time in self.times if 0 <= time <= expiry + SAME_TIME]
        return [*self.before(expiry), expiry]


AMERICAN = Exercise(american=True)
EUROPEAN = Exercise()
Styles = Mapping[str, Exercise]
STYLES: Styles = {"american": AMERICAN, "european": EUROPEAN}


def read_exercise(value: object, name: str, today: float | None = None, styles: Styles = STYLES) -> Exercise:
    """A style, a count of even dates or, with `today`, one date."""
    if style := styles.get(word(value)):
        return style
    try:
        count = read_number(value, name)
    except InputError:
        if today is not None and any(map(str.isdigit, str(value))):
            return read_schedule([value], name, today, styles)
        choices = listed([*styles, "a count of dates", "a range of times"])
        raise InputError(f"{name} must be {choices}, got {shown(value)}") from None
    if today is not None and count >= FIRST_DATE:
        return read_schedule([value], name, today, styles)
    if not (count.is_integer() and 1 <= count <= MOST_DATES):
        remedy = remedy_for_far_time(today) if count >= FIRST_DATE else "give times as a range of two or more"
        raise RangeError(
            f"{name} must be a whole count from 1 to {MOST_DATES:,}, got {shown(value)}; {remedy}"
        )
    return Exercise(count=int(count))


def read_schedule(
    cells: Iterable[object], name: str, today: float | None = None, styles: Styles = STYLES
) -> Exercise:
    """These times, or dates with `today`. Empty cells are skipped."""
    times = set()
    for cell in cells:
        if word(cell) in styles:
            raise InputError(
                f"{name} serves a whole call, got {shown(cell)} in a range; use a call for each style"
            )
        if not is_empty(cell):
            time = read_time(cell, name, today)
            if time > LONGEST_EXPIRY or (time < 0 and today is None):
                remedy = remedy_for_far_time(today) if time > 0 else "leave out what is past"
                raise RangeError(
                    f"{name} must be 0 to {LONGEST_EXPIRY:g} years away, got {shown(cell)}; {remedy}"
                )
            times.add(time)
    if not 1 <= len(times) <= MOST_DATES:
        raise RangeError(
            f"{name} must list 1 to {MOST_DATES:,} times, got {len(times):,}; "
            f"or give {next(iter(styles), 'a count')}"
        )
    return Exercise(times=tuple(sorted(times)))
