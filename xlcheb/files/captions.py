"""What the text around a table says: the underlying, its spot, the date, and a block's expiry and type."""

import re
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import Any

from xlcheb.files.headers import CAPTIONS, name_of
from xlcheb.files.stamps import find_stamp
from xlcheb.files.symbols import read_ticker
from xlcheb.files.table import Row, cell_at, is_figure
from xlcheb.reading.date_order import readings
from xlcheb.reading.words import is_empty

_LONGEST = 200  # characters; a longer text is a disclaimer
_AMOUNT = r"[$€£]? ?\d[\d.,]*"
_SPOT = re.compile(rf"\s*({_AMOUNT}) ?(?:[$€£]|USD|EUR)?\s*")
_LABELLED = re.compile(r"([^:=：]+)[:=：](.+)")
_QUOTED = re.compile(rf"Underlying (?:Index|Stock) ?: ?(?P<underlying>[A-Z&]+) (?P<spot>{_AMOUNT})")  # NSE
_NAMED = re.compile(r"([$^]?[A-Z.]+) \(.+\)")  # Cboe's older title, which the spot follows
_THINKORSWIM = re.compile(r"option quote for (\S+) on ")  # its dates have the month first
_DELIVERABLE = re.compile(r"\(-?\d+\) +(\d+(?:/\d+)?)(.*)")  # thinkorswim's, after the days to expiry
_TYPE = re.compile(r"\b(call|put)(?:s\b| options\b|$)", re.IGNORECASE)


def read_captions(rows: Sequence[Row]) -> dict[str, Any]:
    """Cells by name. A date whose role is not stated is `date`."""
    said: dict[str, Any] = {}
    for row, below in zip_longest(rows, rows[1:], fillvalue=()):
        said |= dict(_facts(row, below))
    kinds = _TYPE.findall("\n".join(str(cell).strip() + "s" * _is_type(cell) for row in rows for cell in row))
    if len({kind.lower() for kind in kinds}) == 1:
        said["type"] = kinds[0].lower()
    return said


def _is_type(cell: Any) -> bool:
    return str(cell).strip().lower() in ("call", "put")


def _facts(row: Row, below: Row) -> Iterator[tuple[str, Any]]:
    cells = [(place, cell) for place, cell in enumerate(row) if not is_empty(cell)]
    while cells:
        (place, cell), beside = cells.pop(0), cells[0][1] if cells else None
        text = str(cell).strip()
        if len(text) > _LONGEST:
            continue
        if name := name_of(text, CAPTIONS):
            if facts := list(_value(name, beside)):
                cells.pop(0)
            is_header = len(cells) > 1 and not any(is_figure(cell) for cell in row)
            yield from facts if not is_header else _value(name, cell_at(below, place))
        elif (named := _NAMED.fullmatch(text)) and (facts := list(_value("spot", beside))):
            yield from [("underlying", named[1]), *facts]
        elif (pair := _LABELLED.fullmatch(text)) and (name := name_of(pair[1], CAPTIONS)):
            yield from _value(name, pair[2])
        else:
            yield from _sentence(text)


def _value(name: str, cell: Any) -> Iterator[tuple[str, Any]]:
    if name == "underlying":
        if not is_figure(cell) and not name_of(cell, CAPTIONS) and read_ticker(cell):
            yield name, cell
    elif name == "spot":
        if type(cell) in (int, float):
            yield name, cell
        elif amount := _SPOT.fullmatch(str(cell)):
            yield name, amount[1]
    elif moment := _moment(str(cell)):
        yield name, moment


def _sentence(text: str) -> Iterator[tuple[str, Any]]:
    if quoted := _QUOTED.search(text):
        yield from quoted.groupdict().items()
    if broker := _THINKORSWIM.search(text):
        yield "underlying", broker[1]
    if stamp := find_stamp(text):
        words = re.findall(r"[^\W\d]+", stamp.before)[-6:]
        labels = [" ".join(words[start:end]) for end in range(len(words), 0, -1) for start in range(end)]
        name = next(
            filter(("today", "expiry").__contains__, (name_of(each, CAPTIONS) for each in labels)), None
        )
        if deliverable := _DELIVERABLE.search(text):
            name = "expiry"
            yield "nonstandard", "yes" if "/" in deliverable[1] or "$" in deliverable[2] else "no"
        yield name or ("today" if stamp.clock else "date"), _moment(text, month_first=bool(broker))


def _moment(text: str, month_first: bool = False) -> str | None:
    """The date and its time, without the words around them."""
    if not (stamp := find_stamp(text)):
        return None
    day = readings(stamp.day).get("mdy", stamp.day) if month_first else stamp.day
    return f"{day} {stamp.clock.text}" if stamp.clock else day
