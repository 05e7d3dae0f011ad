"""An option's terms inside its symbol, in the spellings of `symbols.csv`, and tickers."""

import re
from contextlib import suppress
from datetime import date
from functools import lru_cache
from typing import Any, NamedTuple
from unicodedata import normalize

from xlcheb.files.stamps import find_stamp
from xlcheb.files.vendors import records
from xlcheb.reading.date_order import readings

INDEXES = {row[0]: row[1] for row in records("indexes.csv")}  # their options are European
TYPES = dict.fromkeys(("c", "call", "calls", "ce"), "call") | dict.fromkeys(("p", "put", "puts", "pe"), "put")
_PARTS = {
    "root": r"[$^]?(?P<root>\d?[A-Z][A-Z\d./]{0,9}?)",
    "year": r"20(?P<yy>\d\d)",
    **{part: rf"(?P<{part}>\d\d)" for part in ("yy", "mm", "dd")},
    "date": r"(?P<date>\d\d?/\d\d?/\d{2,4}|[\d-]{10}|\d\d?[ -]?[A-Z]{3}[ -]?'?\d{2,4}"
    r"|[A-Z]{3}[ -]?\d\d?[-,' ]+\d{2,4})",
    "type": r"(?P<type>CALL|PUT|[CP]E?)",
    "strike": r"\$?(?P<strike>[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?|(?:0|[1-9]\d{0,6})(?:\.\d+)?|\.\d+)",
    "thousandths": r"(?P<thousandths>\d{8})",
}
_SPELLINGS = [
    re.compile(re.sub(r"(?<!\?P)<(\w+)>", lambda part: _PARTS[part[1]], spelling), re.ASCII)
    for spelling, _, _ in records("symbols.csv")
]
_TICKER = re.compile(
    r"[$^_.]?([A-Z\d][A-Z\d&]{0,9}(?:[./ -][A-Z])?)"
    r"(?:\.[A-Z]{2}|(?: [A-Z]{2})? (?:EQUITY|INDEX)| (?:NASDAQ|NYSE|ARCA)\S*)?"
)
_LENGTHS = range(10, 80)  # of a symbol


class Terms(NamedTuple):
    root: str
    type: str
    strike: float
    expiry: str  # year first


def read_symbol(cell: Any) -> Terms | None:
    if type(cell) is not str or len(cell) not in _LENGTHS:
        return None
    if match := _SPELLINGS[0].fullmatch(cell):  # most symbols, which need no tidying
        root, yy, mm, dd, kind, thousandths = match.groups()
        expiry = _day(f"20{yy}-{mm}-{dd}")
        return Terms(root, TYPES[kind.lower()], int(thousandths) / 1000, expiry) if expiry else None
    text = " ".join(cell.upper().split())
    for spelling in _SPELLINGS:
        if (match := spelling.fullmatch(text)) and (terms := _terms(match.groupdict())):
            return terms
    return None


@lru_cache(maxsize=2**14)
def read_ticker(cell: Any) -> str:
    """One spelling for BRK.B, BRK/B and BRKB, and for ^SPX and SPXW. Empty if the cell is no ticker."""
    text = (
        normalize("NFKC", cell).strip().upper()
        if type(cell) is str
        else f"{cell:.0f}"
        if type(cell) in (int, float)
        else ""
    )
    match = _TICKER.fullmatch(text.rstrip("."))
    ticker = re.sub("[./ -]", "", match[1]) if match else ""
    return INDEXES.get(ticker, ticker)


def _terms(parts: dict[str, str]) -> Terms | None:
    if code := parts.get("code"):  # A to L are the months of calls, and M to X those of puts
        is_put, month = divmod(ord(code) - ord("A"), 12)
        parts |= {"type": "CP"[is_put], "mm": f"{month + 1:02}"}
    expiry = _day(parts.get("date") or "20{yy}-{mm}-{dd}".format_map(parts))
    strike = (
        float(parts["strike"].replace(",", "")) if "strike" in parts else int(parts["thousandths"]) / 1000
    )
    return Terms(parts["root"], TYPES[parts["type"].lower()], strike, expiry) if expiry else None


@lru_cache(maxsize=2**12)
def _day(text: str) -> str | None:
    """Every broker that writes a date with slashes puts the month first."""
    with suppress(ValueError):
        if stamp := find_stamp(text):
            return str(date.fromisoformat(readings(stamp.day).get("mdy", stamp.day)))
    return None
