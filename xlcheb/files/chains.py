"""The options in a table: which column means what, and what a flag fills in."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from math import isnan, nan
from typing import Any

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.contracts.exercise import read_exercise
from xlcheb.contracts.vanilla import read_is_call
from xlcheb.engines.settings import read_settings
from xlcheb.errors import InputError, XlchebError
from xlcheb.files.headers import column_names
from xlcheb.files.notation import FLAGS, Notation
from xlcheb.files.quotes import Quotes, quote_places
from xlcheb.files.table import Row, Table, cell_at
from xlcheb.market.curve_text import is_curve_text, read_curve
from xlcheb.market.dividends import read_dividends
from xlcheb.models import MODELS, BlackScholes
from xlcheb.models.text import ANY_VOL, ModelColumn, Parsed, read_model, read_parameter, read_term
from xlcheb.pricing.chain import Chain
from xlcheb.pricing.limits import refusals
from xlcheb.reading.columns import Column, read_column
from xlcheb.reading.date_order import spelled_out
from xlcheb.reading.dates import read_time, read_today
from xlcheb.reading.numbers import read_number
from xlcheb.reading.words import is_empty, listed, shown

_CONTRACT = ("type", "spot", "strike", "expiry")
_PARAMETERS = {parameter.name: parameter for parameter in BlackScholes.parameters}
_TERMS = ("today", "exercise", "dividends", "settings")  # rows that agree in these are priced together
_FOREIGN = {p.name for family in MODELS.values() for p in family.parameters} - set(_PARAMETERS)


class ChainFile:
    """Reads options from a table's rows. A flag stands for a missing column, and for empty cells."""

    def __init__(self, table: Table, flags: Mapping[str, str | None], dividends: Sequence[Row] = ()) -> None:
        self.dividends = dividends
        self.table = table
        self.names, notes = column_names(table.header)
        self.notes = [*table.notes, *notes]
        self.flags: dict[str, Any] = {
            name: value for name, value in flags.items() if name not in FLAGS and not is_empty(value)
        }
        for name, value in table.stated.items():
            if name not in self.flags:
                self.flags[name] = value
                self.notes.append(f"{name} is {value}, from the file's title; --{name} gives another")
        if order := flags.get("date_order"):
            dated = self.flags.keys() & {"today", "expiry", "exercise"}
            self.flags |= {name: spelled_out(self.flags[name], {order}) for name in dated}
        self.has_model = "model" in self.names or "model" in self.flags
        used = (*_CONTRACT, *(["model"] if self.has_model else _PARAMETERS), *_TERMS)
        self.places = {name: self.names.index(name) for name in used if name in self.names}
        quoted = quote_places(self.names)
        self._check_columns(used, quoted)
        self.notation = Notation(table, self.places | quoted, flags)
        self.marks, self.quotes = self.notation.mark, Quotes(quoted, self.notation)
        if table.spelling:
            self.table = replace(table, spelling=replace(table.spelling, decimal_mark=self.marks))
        self._check_flags(used)

    def lacks_vol(self, row: Row) -> bool:
        """Whether only its quote can give this row a vol."""
        cell = cell_at(row, self.places.get("model" if self.has_model else "vol"))
        if not self.has_model:
            return "vol" not in self.flags and is_empty(cell)
        try:
            terms = self._model(self.flags.get("model") if is_empty(cell) else cell)[1]
        except XlchebError:
            return False
        return any(isinstance(term, float) and isnan(term) for term in terms)

    def chains(
        self, rows: Sequence[Row], vols: Floats | None = None
    ) -> Iterator[tuple[list[int], Chain | XlchebError]]:
        """Every row once: the places of some rows, with their options or the reason why they have none.

        `vols` has a vol for each row, and serves those that lack one.
        """
        groups: dict[tuple[Any, ...], list[int]] = defaultdict(list)
        terms = [self.places[name] for name in _TERMS if name in self.places]
        needed, titled = max(self.places.values(), default=0) + 1, len(self.table.header)
        for index, row in enumerate(rows):
            if (
                len(row) != titled
                and self.table.spelling
                and (len(row) < needed or "".join(row[titled:]).strip())
            ):
                cause = f"the row has {len(row)} cells and the header {titled}"
                yield [index], InputError(f"{cause}; mend it, and quote text that holds a separator")
            else:
                shared = [cell_at(row, place) for place in terms]
                groups[(*shared, *self._curve_texts(row).items())].append(index)
        for places in groups.values():
            try:
                yield (
                    places,
                    self._chain([rows[index] for index in places], None if vols is None else vols[places]),
                )
            except XlchebError as error:
                yield places, error.with_traceback(None)

    def _chain(self, rows: Sequence[Row], vols: Floats | None) -> Chain:
        term = {name: self._filled(name, _same)(self._cells(name, rows[:1])[0]) for name in _TERMS}
        today = read_today(term["today"])
        if not is_empty(term["dividends"]):
            raise InputError(
                f"a column cannot hold dividends, got {shown(term['dividends'])}; use --dividends FILE"
            )

        def column(name: str, read: Callable[..., Any], dtype: type = float) -> Column:
            cells = self._cells(name, rows)
            if name == "vol" and vols is not None:
                cells = [
                    vol if self.lacks_vol(row) else cell
                    for row, cell, vol in zip(rows, cells, vols.tolist(), strict=True)
                ]
            return read_column(cells, self._filled(name, read), dtype)

        if self.has_model:
            models = ModelColumn.read(self._cells("model", rows), self._filled("model", self._model))
            if vols is not None:
                models = models.with_vols(vols)
        else:
            texts = self._curve_texts(rows[0])
            curves = {_PARAMETERS[name].attribute: read_curve(text, name) for name, text in texts.items()}
            unused = Column(np.zeros(len(rows)), {})
            columns = [
                unused if name in texts else column(name, partial(read_parameter, parameter=p))
                for name, p in _PARAMETERS.items()
            ]
            models = ModelColumn.of(BlackScholes, columns, curves)
        return Chain(
            models,
            column("spot", partial(read_number, name="spot")),
            column("strike", partial(read_number, name="strike")),
            column("expiry", partial(read_time, name="expiry", today=today)),
            column("type", lambda cell, marks: read_is_call(cell), bool),
            read_exercise("american" if is_empty(term["exercise"]) else term["exercise"], "exercise", today),
            read_dividends(self.dividends, "dividends", today),
            read_settings(term["settings"]),
            today,
        )

    def _model(self, cell: Any, marks: str = ".") -> Parsed:
        """Model text shows its own decimal mark. Beside quotes it may lack its vol, which is then NaN."""
        return read_model(cell, spare_vol=nan if self.quotes else None)

    def _curve_texts(self, row: Row) -> dict[str, Any]:
        """The parameters that are curves in this row. A batch shares its curves."""
        texts = {}
        for name in () if self.has_model else _PARAMETERS:
            cell = cell_at(row, self.places.get(name))
            if is_curve_text(text := self.flags.get(name) if is_empty(cell) else cell):
                texts[name] = text
        return texts

    def _cells(self, name: str, rows: Sequence[Row]) -> list[Any]:
        place = self.places.get(name)
        if place is None:
            return [None] * len(rows)
        return [row[place] if place < len(row) else None for row in rows]

    def _filled(self, name: str, read: Callable[..., Any]) -> Callable[[Any], Any]:
        """Reads a cell with the file's decimal mark, or the flag, with a point, where the cell is empty."""
        flag, marks, plain = self.flags.get(name), self.marks, self.notation.plain
        if flag is None:
            return lambda cell: read(plain(name, cell), marks=marks)
        return lambda cell: read(flag, marks=".") if is_empty(cell) else read(plain(name, cell), marks=marks)

    def _check_columns(self, used: Sequence[str], quoted: Mapping[str, int]) -> None:
        for name in (*self.places, *quoted):
            if self.names.count(name) > 1:
                titles = [shown(t) for t, n in zip(self.table.header, self.names, strict=True) if n == name]
                raise InputError(
                    f"the file has {len(titles)} columns for {name}, {listed(titles, 'and')}; "
                    "keep one, and rename or remove the rest"
                )
        missing = [name for name in used if name not in (*self.places, *self.flags, *_TERMS)]
        optional = ("yield", "vol") if quoted else ("yield",)
        if required := [name for name in missing if name not in optional]:
            flags = listed((f"--{name}" for name in required), "and")
            header = shown(", ".join(str(title) for title in self.table.header if title is not None))
            raise InputError(
                f"the file has no column {listed(required)}; give {flags}, or mend the header {header}"
            )
        if "vol" in missing:
            self.notes.append("there is no vol column and no --vol, so each row is priced at its implied vol")
        if "yield" in missing:
            self.notes.append("there is no yield column and no --yield, so the yield is 0")
        if unread := [name for name in self.names if name in (*_PARAMETERS, *_FOREIGN) and name not in used]:
            source = "the model's text" if self.has_model else "Black–Scholes"
            self.notes.append(f"prices come from {source}, which takes nothing from {listed(unread)}")

    def _check_flags(self, used: Sequence[str]) -> None:
        """A flag that cannot be read is refused once, instead of failing every row."""
        flags = self.flags
        for name, value in flags.items():
            if name not in used:
                raise InputError(
                    f"--{name} {value} conflicts with the model's text; write {name} in that text"
                )
            if name in self.places:
                self.notes.append(f"the file has a column {name}, so --{name} fills only its empty cells")
        today = read_today(flags.get("today"))
        read_is_call(flags.get("type", "put"))
        read_settings(flags.get("settings"))
        expiry = 1.0
        if "today" not in self.places:
            read_exercise(flags.get("exercise", "american"), "exercise", today)
            read_dividends(self.dividends, "dividends", today)
            if "expiry" in flags:
                expiry = read_time(flags["expiry"], "expiry", today)
        spot, strike = (read_number(flags.get(name, 1.0), name) for name in ("spot", "strike"))
        [(_, option)] = Chain.of(self._flag_model(), spot, strike, expiry, False).batches({})
        for refusal in refusals(option).values():
            raise refusal

    def _flag_model(self) -> Parsed:
        """The model that the flags give, with harmless numbers for those that they leave to the file."""
        if "model" not in self.flags:
            return BlackScholes, [read_term(self.flags.get(name, 0.0), p) for name, p in _PARAMETERS.items()]
        if self.lacks_vol(()):
            self.notes.append("--model has no vol, so its rows are priced at their implied vols")
        return read_model(self.flags["model"], spare_vol=ANY_VOL if self.quotes else None)


def _same(cell: Any, marks: str) -> Any:
    return cell
