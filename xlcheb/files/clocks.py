"""Each underlying's clock, from the flags for closed days and a file of events."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from xlcheb.errors import InputError
from xlcheb.files.headers import Flags, Meaning, meanings_of, titles_shown
from xlcheb.files.notation import Notation
from xlcheb.files.storage import read_any_table
from xlcheb.files.symbols import read_ticker
from xlcheb.files.table import cell_at, is_blank
from xlcheb.market.clock import Clock
from xlcheb.market.clock_text import clock_of
from xlcheb.models import BlackScholes, Model
from xlcheb.reading.date_order import spelled_out
from xlcheb.reading.dates import DAYS_A_YEAR, read_date
from xlcheb.reading.numbers import read_number
from xlcheb.reading.words import is_empty, some

# Under the names of a dividend's date and share of the spot, whose notation they have.
_TITLES = {
    "ex_date": ("date", "eventdate", "earnings", "earningsdate"),
    "share": ("move", "impliedmove", "expectedmove"),
    "underlying": ("underlying", "ticker", "symbol"),
}
_VOCABULARY = {title: Meaning(name, 0) for name, titles in _TITLES.items() for title in titles}
_LONGEST_CLOSURE = 14  # days


@dataclass(frozen=True)
class Clocks:
    closed: Any = None
    holidays: tuple[Any, ...] = ()
    events: dict[str, list[tuple[Any, float]]] = field(default_factory=dict)  # by ticker, which may be empty

    @classmethod
    def of(cls, flags: Flags) -> Self:
        text = flags.get("holidays") or ""
        days = (day.strip() for day in text.split(";" if ";" in text else ","))
        events = _read_events(flags["events"], flags) if flags.get("events") else {}
        found = cls(flags.get("closed"), tuple(_ordered(day, flags) for day in days if day), events)
        for underlying in ("", *events):  # a fault is refused once, and not for every row
            found.clock(underlying)
        return found

    def clock(self, underlying: str) -> Clock | None:
        events = self.events.get(underlying) or self.events.get("", [])
        if is_empty(self.closed) and not (self.holidays or events):
            return None
        return clock_of(1.0 if is_empty(self.closed) else self.closed, self.holidays, events)

    def put_on(self, model: Model, underlying: str) -> Model:
        if (clock := self.clock(underlying)) is None:
            return model
        if not isinstance(model, BlackScholes) or model.clock is not None:
            raise InputError(
                "--closed, --holidays and --events need a bs model without a clock of its own, got "
                f"{model.name}; "
                "leave out either"
            )
        return replace(model, clock=clock)

    def check(self, underlyings: set[str]) -> list[str]:
        """Notes on how the events meet these underlyings, or a refusal if they cannot."""
        if "" in self.events and len(named := sorted(underlyings - {""})) > 1:
            raise InputError(
                f"the events name no underlying, and the positions are on {some(named)}; "
                "add a column ticker to the events"
            )
        unused = sorted(self.events.keys() - underlyings - {""})
        return [f"no position is on {some(unused)}, whose events are not used"] if unused else []

    def days_to_next_open(self, today: float | None) -> float:
        """Until the next chance to exercise."""
        if today is None:
            return 1.0
        calendar = clock_of(0.0, self.holidays, ()).on(today // 1)
        is_open = (calendar.pace(day / DAYS_A_YEAR) > 0.5 for day in range(1, _LONGEST_CLOSURE))
        return next((float(day) for day, found in enumerate(is_open, 1) if found), 1.0)


def read_day(text: str, name: str, flags: Flags) -> float:
    return read_date(_ordered(text, flags), name)


def _ordered(text: str, flags: Flags) -> Any:
    return spelled_out(text, {order}) if (order := flags.get("date_order")) else text


def _read_events(path: Path, flags: Flags) -> dict[str, list[tuple[Any, float]]]:
    table = read_any_table(path, _VOCABULARY, flags.get("encoding"))
    places = {name: place for place, (name, _) in meanings_of(table.header, _VOCABULARY, {}).items()}
    if not {"ex_date", "share"} <= places.keys():
        raise InputError(
            f"{path} must have the columns date and move, got {titles_shown(table.header) or 'none'}; "
            "put a header such as ticker, date, move above them"
        )
    notation = Notation(table, {name: places[name] for name in ("ex_date", "share")}, flags)
    events: dict[str, list[tuple[Any, float]]] = {}
    for line, row in table.lines():
        date, move, name = (cell_at(row, places.get(each)) for each in _TITLES)
        ticker = read_ticker(name) or ("" if is_blank(name) else str(name).strip().upper())
        try:
            size = read_number(notation.plain("share", move), "move", percent=True, marks=notation.mark)
            events.setdefault(ticker, []).append((read_date(notation.plain("ex_date", date), "date"), size))
            if "" in events and len(events) > 1:
                raise InputError("some rows name their underlying and some do not; give each its ticker")
        except InputError as error:
            raise InputError(f"in {path}, on line {line}, {error}") from None
    return events
