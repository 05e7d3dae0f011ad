"""Numbers from cells and text, and back."""

from decimal import Decimal
from math import inf, isfinite
from numbers import Real

from xlcheb.errors import InputError, RangeError
from xlcheb.reading.words import is_empty, shown


def read_number(value: object, name: str, *, percent: bool = False, marks: str = ".") -> float:
    """A finite number. Text may use the decimal marks in `marks`, and end in % if `percent`.

    Percent signs are not read everywhere, because a strike of 100% does not mean 1.
    """
    if isinstance(value, str):
        return _from_text(value, name, percent, marks)
    if type(value) is float or (isinstance(value, Real | Decimal) and not isinstance(value, bool)):
        try:
            number = float(value)
        except OverflowError:
            number = inf
        except (TypeError, ValueError):  # NumPy counts a time span as Real
            raise _unreadable(value, name, marks) from None
        if isfinite(number):
            return number
        raise RangeError(f"{name} must be a finite number, got {number}")
    raise _unreadable(value, name, marks)


def write_number(number: float) -> str:
    """The shortest text that reads back as exactly this number."""
    return repr(number + 0.0).removesuffix(".0")


def is_percent(value: object) -> bool:
    return isinstance(value, str) and value.rstrip().endswith("%")


def write_percent(number: float) -> str:
    """Text with a percent sign that reads back as exactly this number."""
    return f"{Decimal(write_number(number)).scaleb(2):f}%"


def _from_text(value: str, name: str, percent: bool, marks: str) -> float:
    text = value
    if marks != ".":
        if "." not in marks and "." in text:
            raise _unreadable(value, name, marks)
        text = text.replace(",", ".")
    try:
        number = float(text)
    except ValueError:
        text = text.strip().replace("−", "-")
        if percent and text.endswith("%"):
            text = text[:-1].rstrip() + "e-2"  # unlike a division, this makes 1.1% exactly 0.011
        try:
            number = float(text)
        except ValueError:
            raise _unreadable(value, name, marks) from None
    if not isfinite(number) or "_" in text:  # Python reads nan, inf and 1_0; a trader means none of them
        raise _unreadable(value, name, marks)
    return number


def _unreadable(value: object, name: str, marks: str) -> InputError:
    if is_empty(value):
        return InputError(f"{name} is missing; give a number")
    mark = "point" if "." in marks else "comma"
    return InputError(
        f"{name} must be a number, got {shown(value)}; write digits with a decimal {mark}, "
        "and no unit or thousands separator"
    )
