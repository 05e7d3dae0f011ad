"""How a file writes numbers and dates. Its own cells settle that, or else a flag does: nothing is guessed."""

import re
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import date
from statistics import median
from typing import Any

from xlcheb.errors import InputError, XlchebError
from xlcheb.files.headers import Flags, key, says_percent
from xlcheb.files.table import Table, cell_at, is_blank
from xlcheb.reading.date_order import ORDERS, readings, spelled_out
from xlcheb.reading.numbers import read_number
from xlcheb.reading.words import listed, shown

_MONEY = ("spot", "spot_bid", "spot_ask", "strike", "price", "bid", "ask", "mark", "amount")
_COUNTS = ("quantity", "multiplier", "volume", "open_interest")  # they have no say in the notation
_DATES = ("expiry", "today", "exercise", "ex_date")
_FRACTIONS = {"vol": 5.0, "rate": 1.0, "yield": 1.0, "share": 1.0}  # past these, only percentage points
_LIKELY_POINTS = _FRACTIONS | {"rate": 0.25, "yield": 0.25}  # once --percent points says that some are
NOTATED = (*_MONEY, *_COUNTS, *_DATES, *_FRACTIONS)
_MARKS, _OTHER = {"point": ".", "comma": ","}, {".": ",", ",": "."}
_GAPS = " \u00a0\u202f\u2009'’"  # between thousands
_SIGNS = " \u00a0$€£₹"
_FRACTION = re.compile(r"[-+−(]?\d*([.,])\d+([eE][-+]?\d+)?\s*%?[-)]?")
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(  # India groups lakhs and crores by two digits
    rf"[1-9]\d{{0,2}}([.,{_GAPS}])(?:(?<=,)(?:\d\d,)+)?\d{{3}}(?:\1\d{{3}})*(?:(?!\1)([.,])\d+)?"
)
_EXPONENT = re.compile(r"-?\d+([.,]\d+)?[eE][-+]?\d\d?")
_NEGATIVE = re.compile(r"\(([\d.,]+ ?%?)\)|([\d.,]+ ?%?)-")
_BLOCK = 10_000  # rows whose repeated cells are looked at once


class Notation:
    """The notation of the columns at `places`. Columns that are only copied have no say in it."""

    def __init__(
        self, table: Table, places: Mapping[str, int], flags: Flags, is_vendors_vol: bool = False
    ) -> None:
        self.table, self.places, self.flags, self.is_vendors_vol = table, places, flags, is_vendors_vol
        self.notes: list[str] = []
        for name, place in places.items():
            if name in _MONEY and says_percent(title := table.header[place]):
                raise InputError(
                    f"{name} must be an amount of money, got the column {shown(title)}; "
                    "convert its percentages, and take the % from its title"
                )
        dates: dict[tuple[str, Any], None] = {}  # gathered in the one pass over the numbers
        self.mark, self.grouped = self._marks(numbers := self._numbers(dates))
        deque(numbers, maxlen=0)
        self.orders = self._orders(dates)
        self.points = {name for name in _FRACTIONS if name in places and self._in_points(name)}

    def plain(self, name: str, cell: Any) -> Any:
        """The cell without what the readers of one value refuse. It keeps the file's decimal mark."""
        bare = type(cell) is str and cell.replace(self.mark, "", 1).isdigit()
        if bare and name not in self.points and not (len(cell) >= 8 and cell[:8].isdigit()):
            return cell  # most cells; eight digits may be a date
        if is_blank(cell):  # a chain's yield of N/A must not pass for 0, but a broker's is its options'
            is_unknown = name == "yield" and "quantity" not in self.places and key(cell)
            return cell if is_unknown else None
        if name in _DATES:
            return spelled_out(cell, self.orders)
        if type(cell) is not str:
            if name in self.points and type(cell) in (int, float):
                return f"{cell:.15f}%".replace(".", self.mark)
            return cell
        if name in _MONEY:
            return self._money(name, cell.strip().strip(_SIGNS)) or cell
        if name in _COUNTS:
            text = cell.strip().replace("−", "-")
            if negative := _NEGATIVE.fullmatch(text):
                text = "-" + (negative[1] or negative[2])
            return "-" * text.startswith("-") + self._money(name, text.lstrip("+-"))
        if name in _FRACTIONS:
            text = cell.strip()
            if negative := _NEGATIVE.fullmatch(text):
                text = "-" + (negative[1] or negative[2])
            if name in self.points and _EXPONENT.fullmatch(text):
                text = f"{float(text.replace(',', '.')):.15f}".replace(".", self.mark)
            return text + "%" if name in self.points and text[-1:].isdigit() else text
        return cell

    def titled_amount(self, cell: Any) -> float:
        """A number from the title, which may have a decimal mark of its own."""
        if type(cell) is not str:
            return float(cell)
        text = cell.strip(_SIGNS).rstrip(".,")
        mark = self.mark if _EITHER.fullmatch(text) else max(".,", key=text.rfind)
        return read_number(text.replace(_OTHER[mark], ""), "the title's spot", marks=mark)

    def _money(self, name: str, text: str) -> str:
        grouped = _GROUPED.fullmatch(text)
        if not grouped or grouped[1] == self.mark:
            return text
        if not self.grouped and _EITHER.fullmatch(text):
            mark = "point" if self.mark == "." else "comma"
            raise InputError(
                f"{name} is ambiguous, {shown(text)}, as other numbers have a decimal {mark}; "
                f"give --decimal {mark} if it has a thousands separator, or mend it"
            )
        return text.replace(grouped[1], "")

    def _numbers(self, dates: dict[tuple[str, Any], None]) -> Iterator[tuple[str, Any]]:
        for name, cell in self._cells(*_MONEY, *_FRACTIONS, *_DATES):
            if name in _DATES and not (type(cell) is str and cell.replace(".", "", 1).isdigit()):
                dates[name, cell] = None
            if name not in ("today", "exercise"):
                yield name, cell

    def _marks(self, numbers: Iterable[tuple[str, Any]]) -> tuple[str, bool]:
        """The decimal mark, and whether the other mark is known to separate thousands."""
        if flag := self.flags.get("decimal"):
            return _MARKS[flag], True
        spelling = self.table.spelling
        commas = spelling is not None and spelling.separator == ","
        mark, grouped, doubtful = "", False, None
        for name, cell in numbers:
            if type(cell) is not str or (mark and _OTHER[mark] not in cell):
                continue
            text = cell.strip().strip(_SIGNS)
            if name in _MONEY and _EITHER.fullmatch(text):
                if not (commas and "." in text):
                    doubtful = doubtful or (name, cell)
            elif name in _MONEY and (match := _GROUPED.fullmatch(text)):
                mark = mark or match[2] or _OTHER.get(match[1], "")
                grouped = grouped or match[1] == _OTHER.get(mark)
            elif fraction := _FRACTION.fullmatch(text):
                mark = mark or fraction[1]
        if doubtful and not mark:
            raise InputError(
                f"{self._where(*doubtful)} may hold a decimal mark or a thousands separator, and no other "
                "number tells which; give --decimal point or --decimal comma"
            )
        if not mark:  # no number that is read has a fraction
            return spelling.decimal_mark if spelling and not commas else ".", False
        return mark, grouped or (commas and mark == ".")

    def _orders(self, cells: Iterable[tuple[str, Any]]) -> set[str]:
        """The orders of day, month and year that fit every date in digits."""
        dates: dict[tuple[str, str], dict[str, str]] = {}
        typed: dict[str, set[date]] = {}
        for name, cell in cells:
            if isinstance(cell, date):
                typed.setdefault(name, set()).add(cell)
            elif type(cell) is str and (found := readings(cell)):
                dates[name, cell] = found
        flag = self.flags.get("date_order")
        orders = {flag} if flag else set(ORDERS).intersection(*dates.values())
        for (name, cell), found in dates.items():
            if flag and flag not in found:
                raise InputError(f"{self._where(name, cell)} does not fit --date-order {flag}; mend either")
            fitting = {order: found[order] for order in found if order in orders or not orders}
            if len(set(fitting.values())) > 1:
                if not orders:
                    raise InputError(
                        f"{self._where(name, cell)} is ambiguous, and the other dates differ in their order; "
                        "write them all as 2027-12-21"
                    )
                choices = listed(f"--date-order {order} for {day}" for order, day in fitting.items())
                raise InputError(f"{self._where(name, cell)} is ambiguous; give {choices}")
            # Excel, importing foreign dates, swaps day and month where it can and leaves the rest as text.
            days = typed.get(name, set())
            if not flag and all(d.day <= 12 for d in days) and any(d.day != d.month for d in days):
                raise InputError(
                    f"{self._where(name, cell)} is text among dates, so Excel may have swapped the day and "
                    f"month of those; check them, then give --date-order {next(iter(fitting))}"
                )
        return orders or set(ORDERS)

    def _in_points(self, name: str) -> bool:
        """Whether 25 means 25%. A title with % may also stand over fractions that Excel shows as percent."""
        title, flag = self.table.header[self.places[name]], self.flags.get("percent")
        if not says_percent(title):
            return flag != "fractions" and self._in_unmarked_points(name, shown(title), bool(flag))
        if flag:
            return flag == "points"
        doubtful = None
        for cell, size in self._sizes(name, (cell for _, cell in self._cells(name))):
            if size > _FRACTIONS[name]:
                return True
            doubtful = cell if doubtful is None else doubtful
        if doubtful is not None:
            raise InputError(
                f"{self._where(name, doubtful)} is ambiguous under a title with %; "
                "give --percent points if 0.5 means 0.5%, or --percent fractions if it means 50%"
            )
        return False

    def _in_unmarked_points(self, name: str, title: str, is_flagged: bool) -> bool:
        """No vendor's vols are mostly above 500%. Any other column needs the flag."""
        cells = (cell_at(row, self.places[name]) for row in self.table.sample())
        if not (sizes := [size for _, size in self._sizes(name, cells)]):
            return False
        is_large = median(sizes) > _FRACTIONS[name]
        if is_flagged or (is_large and name == "vol" and self.is_vendors_vol):
            in_points = is_large or (name != "vol" and max(sizes) > _LIKELY_POINTS[name])
            self.notes.append(f"{title} was read as {'percentage points' if in_points else 'fractions'}")
            return in_points
        if is_large:
            self.notes.append(f"if {title} is in percentage points, give --percent points")
        return False

    def _sizes(self, name: str, cells: Iterable[Any]) -> Iterator[tuple[Any, float]]:
        """The cells that are bare numbers, other than 0 and OptionMetrics' -99.99 for none."""
        for cell in cells:
            with suppress(XlchebError):
                if (number := read_number(cell, name, marks=self.mark)) > 0 or (number and name != "vol"):
                    yield cell, abs(number)

    def _cells(self, *names: str) -> Iterator[tuple[str, Any]]:
        """The cells of these columns, with few repeats."""
        places = [(name, self.places[name]) for name in names if name in self.places]
        for block in self.table.blocks(_BLOCK) if places else ():
            for name, place in places:
                for cell in dict.fromkeys(row[place] for row in block if place < len(row)):
                    yield name, cell

    def _where(self, name: str, cell: Any) -> str:
        place = self.places[name]
        index = next(i for i, row in enumerate(self.table.rows()) if cell in row[place : place + 1])
        return f"{name} {shown(cell)} on line {self.table.line(index)}"
