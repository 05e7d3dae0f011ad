"""Dates as Excel counts them: days since 30 December 1899, with the time of day as a fraction."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta

from xlcheb.errors import InputError, RangeError
from xlcheb.reading.numbers import read_number
from xlcheb.reading.words import is_empty, shown

DAYS_A_YEAR = 365.0  # ACT/365F
_EPOCH, _DAY = datetime(1899, 12, 30), timedelta(days=1)
# A number before 1950 is not a date in this trade: it is years, days or a count in the wrong place.
FIRST_DATE, _LAST_DATE = (datetime(1950, 1, 1) - _EPOCH) / _DAY, (datetime.max - _EPOCH) / _DAY
_LONGEST_DATE = 64  # characters
_FULL_YEAR = re.compile(r"(?<!\d)\d{4}(?!\d)")
_EXCEL_SHORT = re.compile(r"\d{1,2}-[A-Za-z]{3}-\d\d")  # 21-Dec-26, the one usual form with a short year


def read_date(value: object, name: str) -> float:
    """The serial number of a date, of a serial number, or of text that can mean only one date."""
    if isinstance(value, date):
        return _serial(value, name)
    try:
        serial = read_number(value, name)
    except InputError:
        return _serial(_parse(value, name), name)
    if not FIRST_DATE <= serial <= _LAST_DATE:
        raise RangeError(f"{name} must be a date such as 2027-12-21, got {shown(value)}")
    return serial


def read_today(value: object, name: str = "today") -> float | None:
    """The valuation date's serial number, if one is given."""
    return None if is_empty(value) else read_date(value, name)


def read_time(value: object, name: str, today: float | None = None, marks: str = ".") -> float:
    """Years from now: the value itself or, with `today`, the time until the date that it gives."""
    if today is not None:
        try:
            return (read_date(value, name) - today) / DAYS_A_YEAR
        except RangeError as error:
            raise RangeError(f"with today, {error}; leave out today to give years") from None
    try:
        return read_number(value, name, marks=marks)
    except InputError:
        if isinstance(value, date) or (isinstance(value, str) and _readings(value.strip())):
            raise InputError(f"{name} is a date, {shown(value)}; give today too, or give years") from None
        raise


def serial_after(today: float | None, years: float) -> float:
    """A time as the user gives it. Without rounding to a millisecond, midnight could be the day before."""
    return years if today is None else round(today + years * DAYS_A_YEAR, 8)


def write_date(serial: float) -> str:
    """Year first, and with its time if it has one."""
    return f"{_EPOCH + timedelta(minutes=int(serial * 1440 + 1e-3)):%Y-%m-%d %H:%M}".removesuffix(" 00:00")


def is_weekend(serial: float) -> bool:
    return serial // 1 % 7 < 2  # day 0 was a Saturday


def _serial(moment: date, name: str) -> float:
    if not isinstance(moment, datetime):
        moment = datetime(moment.year, moment.month, moment.day)
    if moment.tzinfo is not None:
        raise InputError(f"{name} has a time zone, {moment}; give every date on one clock, without a zone")
    serial = (moment - _EPOCH) / _DAY
    if not serial >= FIRST_DATE:
        raise RangeError(f"{name} must be a date from 1950 on, got {moment}")
    return serial


def _parse(value: object, name: str) -> datetime:
    readings = _readings(value.strip()) if isinstance(value, str) else []
    if not readings:
        raise InputError(f"{name} must be a date such as 2027-12-21, got {shown(value)}")
    if len(readings) > 1:
        first, second = (moment.date() for moment in readings)
        raise InputError(f"{name} is ambiguous, {shown(value)}; write {first} or {second}")
    return readings[0]


def _readings(text: str) -> list[datetime]:
    """Every complete date that the text may mean."""
    if len(text) > _LONGEST_DATE or not (_FULL_YEAR.search(text) or _EXCEL_SHORT.fullmatch(text)):
        return []
    if text[4:5] == text[7:8] == "-":
        with suppress(ValueError):
            return [datetime.fromisoformat(text)]
    from dateutil.parser import parse  # slow to import, and most dates never get here

    def attempt(day_first: bool, default: datetime) -> datetime:
        return parse(text, default=default, dayfirst=day_first, tzinfos=_any_zone)

    year_first = text[:4].isdigit()
    try:
        reading = attempt(False, datetime(2000, 1, 1))
        if reading != attempt(False, datetime(2004, 3, 15)):  # a part was missing, and the default filled it
            return []
        if year_first:
            return [reading]
        return sorted({reading, attempt(True, datetime(2000, 1, 1))})
    except (ValueError, ArithmeticError):
        return []


def _any_zone(name: str | None, offset: int | None) -> object:
    """Marks a date that names a zone, known or not, so that it is refused."""
    return None if name is None and offset is None else UTC
