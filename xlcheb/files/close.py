"""The exchange's clock, and the hour at which an option that has only a date expires."""

from datetime import UTC, date, datetime, time
from typing import Any

from xlcheb.errors import InputError, XlchebError
from xlcheb.files.stamps import Clock, find_stamp, named_zone, read_clock
from xlcheb.reading.dates import DAYS_A_YEAR, read_date, read_time
from xlcheb.reading.words import shown

_UNIX_DIGITS = (10, 13, 16, 19)  # of a time in seconds, and in its thousandths down to nanoseconds
_LONGEST = 64  # characters of a date with its time


class Close:
    """16:00 in New York, or what --close says. A time without a zone is on the same clock."""

    def __init__(self, flag: str | None) -> None:
        clock = read_clock(flag) if flag else Clock(time(16), None)
        if clock is None:
            raise InputError(f'--close must be a time such as 16:15 or "17:30 CET", got {shown(flag)}')
        self.clock, self.text = clock, flag or "16:00 in New York"
        self.fraction = (clock.time.hour + clock.time.minute / 60) / 24

    def left(self, today: float) -> float:
        """Days from this time until the close of its day, or 0 after it."""
        return max(round(self.fraction - today % 1, 9), 0.0)

    def local(self, cell: Any) -> Any:
        """A date with a zone, in another language or in Unix time, as one that `read_date` takes."""
        whole = str(cell).strip().partition(".")[0]
        if whole.isascii() and whole.isdigit() and len(whole) in _UNIX_DIGITS:
            moment = datetime.fromtimestamp(int(whole[:10]), UTC)
            return self._moved(moment.date(), Clock(moment.time(), UTC))
        if type(cell) is not str or len(cell) > _LONGEST:
            return cell
        try:
            read_date(cell, "date")
        except XlchebError:
            stamp = find_stamp(cell)
            if stamp and not any(map(str.isdigit, stamp.rest)):
                try:
                    return self._moved(date.fromisoformat(stamp.day), stamp.clock)
                except (ValueError, OverflowError):
                    return cell
        return cell

    def years(self, expiry: Any, today: float, every_day: bool) -> float:
        """Until an expiry. Once `today` has a time, a bare date means the close, on that day or on every."""
        day, hour = divmod(today, 1)
        years = read_time(expiry, "expiry", today)
        days = read_date(expiry, "expiry") - day
        if hour and days.is_integer() and days >= 0 and (every_day or not days):
            return (days + self.left(today)) / DAYS_A_YEAR
        return years

    def _moved(self, day: date, clock: Clock | None) -> date:
        """Midnight in any zone is how programs write a bare date."""
        if clock is None or clock.time == time():
            return day
        moment = datetime.combine(day, clock.time, clock.zone)
        if clock.zone:
            moment = moment.astimezone(self.clock.zone or named_zone("et"))
        return moment.replace(tzinfo=None)
