"""The options in a table, with the models that its columns and the flags give them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from math import isnan, nan
from typing import Any

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.contracts.vanilla import read_is_call
from xlcheb.engines.settings import read_settings
from xlcheb.errors import InputError, XlchebError
from xlcheb.files.fields import Fields
from xlcheb.files.headers import key
from xlcheb.files.symbols import INDEXES
from xlcheb.files.table import Row, cell_at, is_blank
from xlcheb.market.dividends import read_dividends
from xlcheb.market.structures import structure_type
from xlcheb.models import MODELS, BlackScholes
from xlcheb.models.text import ANY_VOL, ModelColumn, Parsed, read_model, read_parameter, read_term
from xlcheb.pricing.chain import Chain
from xlcheb.pricing.limits import refusals
from xlcheb.reading.columns import Column, read_column
from xlcheb.reading.numbers import read_number
from xlcheb.reading.words import is_empty, listed, shown

_PARAMETERS = {parameter.name: parameter for parameter in BlackScholes.parameters}
_TERMS = ("today", "exercise", "dividends", "settings")  # rows that agree in these are priced together
_FOREIGN = {key(p.name) for family in MODELS.values() for p in family.parameters} - {*_PARAMETERS, "spot"}


class ChainFile:
    """Reads options from a table that has a row for each instrument."""

    def __init__(self, fields: Fields) -> None:
        self.fields = fields
        self.table, self.notes, self.flags, self.quotes = (
            fields.table,
            fields.notes,
            fields.flags,
            fields.quotes,
        )
        if spelling := self.table.spelling:
            self.table = replace(self.table, spelling=replace(spelling, decimal_mark=fields.notation.mark))
        self._check_columns()
        self._check_flags()

    def lacks_vol(self, row: Row) -> bool:
        """Whether only its quote can give this row a vol."""
        fields = self.fields
        if not fields.has_model:
            return "vol" not in self.flags and fields.vol_cell(cell_at(row, fields.places.get("vol"))) is None
        try:
            terms = fields.reader("model", self._model)(cell_at(row, fields.places.get("model")))[1]
        except XlchebError:
            return False
        return any(isinstance(term, float) and isnan(term) for term in terms)

    def chains(
        self, rows: Sequence[Row], vols: Floats | None = None
    ) -> Iterator[tuple[list[int], Chain | XlchebError]]:
        """Every row but stock lines once: some places, with their options or the reason why they have none.

        `vols` has a vol for each row, and serves those that lack one.
        """
        fields, groups = self.fields, defaultdict[tuple[Any, ...], list[int]](list)
        apart = {*fields.dividends.payments, *INDEXES.values()}
        shared = [fields.cells(name, rows) for name in _TERMS if name in fields.places]
        shared.append([name if name in apart else bool(name) for name in fields.cells("underlying", rows)])
        for name in () if fields.has_model else _PARAMETERS.keys() & fields.places.keys():
            cells = fields.cells(name, rows)
            curves = {cell: text for cell in set(cells) if (text := self._curve_text(name, cell))}
            shared += [list(map(curves.get, cells))] if curves else []
        for index, (row, terms) in enumerate(zip(rows, zip(*shared, strict=True), strict=True)):
            if problem := fields.problem(row):
                yield [index], InputError(problem)
            elif not fields.is_stock(row):
                groups[terms].append(index)
        for places in groups.values():
            try:
                yield (
                    places,
                    self._chain([rows[index] for index in places], None if vols is None else vols[places]),
                )
            except XlchebError as error:
                yield places, error.with_traceback(None)

    def spots(self, rows: Sequence[Row]) -> Column:
        """A row without one fails."""
        spots = self.fields.spots.read(rows)
        for row in np.flatnonzero(np.isnan(spots.values)).tolist():
            name = rows[row][self.fields.places["underlying"]]
            remedy = f"give --underlying {name} with --spot, or add a stock line" if name else "give a number"
            spots.values[row], spots.failures[row] = 0, InputError(f"spot is missing; {remedy}")
        return spots

    def _chain(self, rows: Sequence[Row], vols: Floats | None) -> Chain:
        fields = self.fields
        term = {name: fields.cells(name, rows[:1])[0] for name in (*_TERMS, "underlying")}
        today = fields.dates.today(term["today"])
        if not is_blank(term["dividends"]):
            raise InputError(
                f"a column cannot hold dividends, got {shown(term['dividends'])}; use --dividends FILE"
            )
        years = fields.years(rows, today)
        payments = fields.dividends.rows(term["underlying"], today, years.values.max())
        return Chain(
            self._models(rows, vols),
            self.spots(rows),
            fields.strikes(rows),
            years,
            fields.is_call(rows),
            fields.exercise(term["exercise"], term["underlying"], today),
            read_dividends(payments, "dividends", today),
            read_settings(self.flags.get("settings") if is_blank(term["settings"]) else term["settings"]),
            today,
        )

    def _models(self, rows: Sequence[Row], vols: Floats | None) -> ModelColumn:
        fields = self.fields
        if fields.has_model:
            models = ModelColumn.read(fields.cells("model", rows), fields.reader("model", self._model))
            return models if vols is None else models.with_vols(vols)
        columns, curves = [], {}
        for name, parameter in _PARAMETERS.items():
            cells = fields.cells(name, rows)
            if text := self._curve_text(name, cells[0]):
                curves[parameter.attribute] = read_term(text, parameter)
                columns.append(Column(np.zeros(len(rows)), {}))
                continue
            cells = list(map(fields.vol_cell, cells)) if name == "vol" else cells
            column = read_column(cells, fields.reader(name, partial(read_parameter, parameter=parameter)))
            if name == "vol" and vols is not None and "vol" not in self.flags:
                for row in [row for row in column.failures if cells[row] is None]:
                    column.values[row] = ANY_VOL if isnan(vols[row]) else vols[row]
                    if not isnan(vols[row]):
                        del column.failures[row]
            columns.append(column)
        return ModelColumn.of(BlackScholes, columns, curves)

    def _model(self, cell: Any, marks: str = ".") -> Parsed:
        """Model text shows its own decimal mark. Beside quotes it may lack its vol, which is then NaN."""
        return read_model(cell, spare_vol=nan if self.quotes else None)

    def _curve_text(self, name: str, cell: Any) -> Any:
        """The parameter's text if it is a curve or a surface, which a batch shares."""
        is_none = self.fields.vol_cell(cell) is None if name == "vol" else is_blank(cell)
        return text if structure_type(text := self.flags.get(name) if is_none else cell) else None

    def _check_columns(self) -> None:
        fields = self.fields
        missing = [name for name in (() if fields.has_model else _PARAMETERS) if not fields.has(name)]
        optional = ("yield", "vol") if self.quotes else ("yield",)
        if required := ["spot"] * (not fields.spots) + [name for name in missing if name not in optional]:
            raise fields.columns.refusal(required)
        if "vol" in missing:
            self.notes.append("there is no vol column and no --vol, so each row is priced at its implied vol")
        elif fields.columns.has_vendors_vol and not fields.has_model:
            self.notes.append(self._whose_vol())
        if self.quotes.has_marks and not self.quotes.has_sides and "price" not in fields.places:
            self.notes.append(f"the quotes are those of the column {fields.columns.title('mark')}")
        if "yield" in missing:
            self.notes.append("there is no yield column and no --yield, so the yield is 0")
        unread = [name for name in _PARAMETERS if fields.has_model and name in fields.places]
        if unread := unread + [name for title in fields.header if (name := key(title)) in _FOREIGN]:
            source = "the model's text" if fields.has_model else "Black–Scholes"
            self.notes.append(f"prices come from {source}, which takes nothing from {listed(unread)}")

    def _whose_vol(self) -> str:
        fields, title = self.fields, self.fields.columns.title("vol")
        note, place = f"rows are priced at the file's own vol, from {title}", fields.places["vol"]
        rows = (row for row in self.table.rows() if fields.vol_cell(row[place]) is None)
        if count := sum(not fields.problem(row) and not fields.is_stock(row) for row in rows):
            other = (
                "take --vol" if "vol" in self.flags else "take their implied vol" if self.quotes else "fail"
            )
            note += f", except {count:,} that have none, a placeholder or an absurd one, and {other}"
        return note + f"; --ignore {title} prices all at their quotes" * bool(self.quotes)

    def _check_flags(self) -> None:
        """A flag that cannot be read is refused once, instead of failing every row."""
        fields, flags = self.fields, self.flags
        for name, value in flags.items():
            if name in _PARAMETERS and fields.has_model:
                raise InputError(
                    f"--{name} {value} conflicts with the model's text; write {name} in that text"
                )
            if name in fields.columns.places:
                self.notes.append(f"the file has a column {name}, so --{name} fills only its empty cells")
        read_is_call(flags.get("type", "put"))
        read_settings(flags.get("settings"))
        expiry, today = 1.0, fields.dates.flag
        if "today" not in fields.places:
            fields.exercise(None, "", today)
            for payments in fields.dividends.payments.values():
                read_dividends(payments, "dividends", today)
            if not is_empty(fields.dates.expiry):
                expiry = fields.dates.years(None, today)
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
