"""The chain report's sheet of options, and the formulas of a live one."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np
from xlsxwriter.utility import xl_range

from xlcheb.arrays import Floats, Ints
from xlcheb.contracts.exercise import AMERICAN, EUROPEAN, Exercise
from xlcheb.engines.options import Options
from xlcheb.engines.valuation import GREEKS
from xlcheb.market.curve import Curve
from xlcheb.market.curve_text import write_curve
from xlcheb.reading.dates import DAYS_A_YEAR
from xlcheb.reports.market import Market
from xlcheb.reports.sheets import TOP, UNITS, Field, Sheet, call

_PERCENTAGES = ("rate", "yield", "jump_vol")
_NO_TIME_VALUE = 2e-7  # of the strike: the most that the search for a vol takes for none


def vol_style(market: Market) -> str:
    """CEV's sigma is no percentage."""
    return "value" if any(options.model.name == "cev" for _, options in market.batches) else "percent"


def expiry_fields(market: Market, rows: Ints) -> list[Field]:
    dates = np.round(market.today + market.years * DAYS_A_YEAR, 8)[rows]
    dated = [] if np.isnan(market.today).all() else [Field("Expiry", "date", dates.tolist(), 12)]
    return [*dated, Field("Years", "years", market.years[rows].tolist(), 9)]


def contract_fields(market: Market, rows: Ints) -> list[Field]:
    """The columns that say which option a row is."""
    symbols = ["" if cell is None else str(cell) for cell in market.cells("symbol")]
    if any(symbols):
        name = Field("Symbol", "text", [symbols[row] for row in rows], min(max(map(len, symbols)) + 6, 40))
    else:
        name = Field("Option no.", "count", (rows + 1).tolist(), 9)
    kinds = np.where(np.isnan(market.strike), "", np.where(market.is_call, "call", "put"))
    kind, strike = Field("Type", "text", kinds[rows].tolist(), 8), market.strike[rows].tolist()
    return [name, *expiry_fields(market, rows), kind, Field("Strike", "money", strike, 10)]


def exercise_text(exercise: Exercise) -> str:
    styles = {AMERICAN: "american", EUROPEAN: "european"}
    return styles.get(exercise) or f"bermudan, {exercise.count or len(exercise.times)} dates"


def parameters(market: Market) -> dict[str, list[Any]]:
    """Each row's model: its name, its parameters, and its exercise. "vol" holds only curves."""
    columns: dict[str, Any] = {}

    def enter(name: str, rows: Ints, values: Any) -> None:
        columns.setdefault(name, np.full(market.size, None))[rows] = values

    for rows, options in market.batches:
        enter("model", rows, options.model.name)
        for place, parameter in enumerate(options.model.parameters):
            term = getattr(options.model, parameter.attribute)
            if isinstance(term, Curve) or place:
                enter(parameter.name, rows, write_curve(term) if isinstance(term, Curve) else term)
        enter("exercise", rows, exercise_text(options.exercise))
    return {name: column.tolist() for name, column in columns.items()}


def write_options(sheet: Sheet, market: Market, schedules: Sheet | None, live: bool) -> None:
    """A row for each option, by expiry, type and strike. Those that cannot be read come last."""
    batch = np.full(market.size, -1)
    for place, (members, _) in enumerate(market.batches):
        batch[members] = place
    rows = np.lexsort((market.strike, ~market.is_call, batch, market.years))
    fields = _fields(market, rows, live)
    sheet.head("Options", UNITS)
    sheet.table(fields, frozen=[field.title for field in fields].index("Strike") + 1)
    formulas = _Formulas(sheet, market, fields, schedules)
    for _, options in market.batches:
        formulas.terms(options)
    line = TOP + 1
    for (place, failed, _), run in groupby(rows, lambda r: (batch[r], r in market.failures, market.years[r])):
        together = list(run)
        if live and not failed:
            formulas.write(line, together, market.batches[place][1])
        line += len(together)


def _fields(market: Market, rows: Ints, live: bool) -> list[Field]:
    def field(title: str, style: str, values: Floats | Sequence[Any], width: float = 10) -> Field:
        cells = values.tolist() if isinstance(values, np.ndarray) else values
        return Field(title, style, [cells[row] for row in rows], width)

    vol, terms = vol_style(market), parameters(market)
    fields = [*contract_fields(market, rows), field("Spot", "money", market.spot)]
    sides = {"bid": market.bid, "mid": market.mid, "ask": market.ask}
    sides = {side: quotes for side, quotes in sides.items() if not np.isnan(quotes).all()}
    fields += [field(side.title(), "quote", quotes) for side, quotes in sides.items()]
    fields += [field(f"{side.title()} vol", vol, market.vols[side], 9) for side in sides]
    curves = terms.pop("vol", [None] * market.size)
    origin = np.where(market.has_vol, "input", np.where(np.isnan(market.vols["mid"]), "smile", "mid"))
    origin[list(market.failures)] = ""
    fields += [
        field("Vol used", vol, [curve or flat for curve, flat in zip(curves, market.vol, strict=True)], 9),
        field("Vol from", "text", origin.tolist(), 9),
        *[field(n.title(), "small" if n == "gamma" else "value", market.values[n]) for n in GREEKS],
        field("Error", "error", market.values["error"], 9),
    ]
    for name, cells in terms.items():  # the summary states what all rows share
        is_text = name in ("model", "exercise")
        if len(set(cells) - {None}) > 1 or (live and not is_text):
            style = "text" if is_text else "percent" if name in _PERCENTAGES else "value"
            fields.append(field(name.capitalize(), style, cells, 18 if name == "exercise" else 10))
    floor = market.floor + _NO_TIME_VALUE * market.strike
    notes = {row: f"No mid vol: {str(cause).split(';')[0]}" for row, cause in market.notes.items()}
    notes |= {row: "Mid has no time value" for row in notes if 0 < market.mid[row] <= floor[row]}
    notes |= {row: "No quote" for row in notes if market.mid[row] == 0}
    notes |= {row: f"Not priced: {cause}" for row, cause in market.failures.items()}
    if notes:
        width = min(max(map(len, notes.values())), 100) * 0.9 + 2
        fields.append(field("Note", "text", [notes.get(row) for row in range(market.size)], width))
    return fields


class _Formulas:
    """One array formula for a column of each expiry, which is far faster than a call for each cell."""

    def __init__(self, sheet: Sheet, market: Market, fields: list[Field], schedules: Sheet | None) -> None:
        self.sheet, self.market, self.fields, self.schedules = sheet, market, fields, schedules
        self.places = {field.title: place for place, field in enumerate(fields)}
        self.settings = market.cells("settings")
        self.ranges: dict[Any, str] = {}

    def terms(self, options: Options) -> tuple[str, str]:
        """The arguments `exercise` and `dividends`. A list goes on the sheet of schedules."""
        exercise = options.exercise
        style = str(exercise.count)
        if exercise in (AMERICAN, EUROPEAN):
            style = f'"{exercise_text(exercise)}"'
        elif exercise.times:  # a spare cell, as one cell alone could be taken for a count
            style = self._schedule(("Exercise, years",), (*[(time,) for time in exercise.times], (None,)))
        return style, self._schedule(("Ex-time, years", "Dividend"), options.dividends)

    def write(self, line: int, rows: list[int], options: Options) -> None:
        def cells(title: str) -> str:
            place = self.places[title]
            is_curve = str(self.fields[place].cells[line - TOP - 1]).startswith("curve")
            return xl_range(line, place, line if is_curve else line + len(rows) - 1, place)

        def enter(title: str, text: str, start: int = line, count: int = len(rows)) -> None:
            field = self.fields[self.places[title]]
            stored = [[cell] for cell in field.cells[start - TOP - 1 : start - TOP - 1 + count]]
            self.sheet.formula(start, self.places[title], text, stored, field.style)

        market, family = self.market, f"DC_{options.model.name.upper()}"
        others = [cells(parameter.name.capitalize()) for parameter in options.model.parameters[1:]]
        settings = str(self.settings[rows[0]] or "").replace('"', '""')
        terms = (*map(cells, ("Spot", "Strike", "Years", "Type")), *self.terms(options), "")
        terms = (*terms, settings and f'"{settings}"')
        for side in ("Bid", "Mid", "Ask"):
            if side in self.places:  # many quotes have no vol, and a column of errors would hide the rest
                implied = call("DC_IMPLIED_VOL", cells(side), call(family, "0.2", *others), *terms)
                enter(f"{side} vol", f'IFERROR({implied},"")')
        for name in (*GREEKS, "error"):
            enter(name.title(), call(f"DC_{name.upper()}", call(family, cells("Vol used"), *others), *terms))
        for at, row in enumerate(rows, line):
            cell = {title: xl_range(at, place, at, place) for title, place in self.places.items()}
            if market.mid[row] == (market.bid[row] + market.ask[row]) / 2:
                enter("Mid", f"({cell['Bid']}+{cell['Ask']})/2", at, 1)
            if not market.has_vol[row] and not np.isnan(market.vols["mid"][row]):
                enter("Vol used", f'IF(ISNUMBER({cell["Mid vol"]}),{cell["Mid vol"]},"")', at, 1)

    def _schedule(self, titles: tuple[str, ...], rows: tuple[tuple[Any, ...], ...]) -> str:
        if not rows or self.schedules is None:
            return ""
        if rows not in self.ranges:
            column = 3 * len(self.ranges)
            self.schedules.page.set_column(column, column + 1, 16)
            self.schedules.block(TOP, column, [titles], "header")
            self.schedules.block(TOP + 1, column, rows, "value")
            self.ranges[rows] = self.schedules.cells(TOP + 1, column, len(rows), len(titles))
        return self.ranges[rows]
