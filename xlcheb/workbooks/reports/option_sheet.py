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
from xlcheb.market.structures import Structure
from xlcheb.reading.dates import DAYS_A_YEAR
from xlcheb.workbooks.formulas import Formula, Operand, call_text
from xlcheb.workbooks.reports.analysis import AnalysedChain
from xlcheb.workbooks.reports.layout import HEADER, TOP, UNITS, Field, ReportSheet

_PERCENTAGES = ("rate", "yield", "jump_vol")
_NO_TIME_VALUE = 2e-7  # of the strike: the most that the search for a vol takes for none


def vol_style(chain: AnalysedChain) -> str:
    """CEV's sigma is no percentage."""
    return "value" if any(options.model.name == "cev" for _, options in chain.batches) else "percent"


def expiry_fields(chain: AnalysedChain, rows: Ints) -> list[Field]:
    dates = np.round(chain.today + chain.years * DAYS_A_YEAR, 8)[rows]
    dated = [] if np.isnan(chain.today).all() else [Field("Expiry", "date", dates.tolist(), 12)]
    return [*dated, Field("Years", "fine", chain.years[rows].tolist(), 9)]


def contract_fields(chain: AnalysedChain, rows: Ints) -> list[Field]:
    """The columns that say which option a row is."""
    symbols = ["" if cell is None else str(cell) for cell in chain.cells("symbol")]
    if any(symbols):
        name = Field("Symbol", "text", [symbols[row] for row in rows], min(max(map(len, symbols)) + 6, 40))
    else:
        name = Field("Option no.", "whole", (rows + 1).tolist(), 9)
    kinds = np.where(np.isnan(chain.strike), "", np.where(chain.is_call, "call", "put"))
    kind, strike = Field("Type", "text", kinds[rows].tolist(), 8), chain.strike[rows].tolist()
    return [name, *expiry_fields(chain, rows), kind, Field("Strike", "money", strike, 10)]


def exercise_text(exercise: Exercise) -> str:
    styles = {AMERICAN: "american", EUROPEAN: "european"}
    return styles.get(exercise) or f"bermudan, {exercise.count or len(exercise.times)} dates"


def parameters(chain: AnalysedChain) -> dict[str, list[Any]]:
    """Each row's model: its name, its parameters, and its exercise. "vol" holds only curves."""
    columns: dict[str, Any] = {}

    def enter(name: str, rows: Ints, values: Any) -> None:
        columns.setdefault(name, np.full(chain.size, None))[rows] = values

    for rows, options in chain.batches:
        enter("model", rows, options.model.name)
        for place, parameter in enumerate(options.model.parameters):
            term = getattr(options.model, parameter.attribute)
            if isinstance(term, Structure) or place:
                enter(parameter.name, rows, str(term) if isinstance(term, Structure) else term)
        enter("exercise", rows, exercise_text(options.exercise))
    return {name: column.tolist() for name, column in columns.items()}


def write_options(
    sheet: ReportSheet, chain: AnalysedChain, schedules: ReportSheet | None, live: bool
) -> None:
    """A row for each option, by expiry, type and strike. Those that cannot be read come last."""
    batch = np.full(chain.size, -1)
    for place, (members, _) in enumerate(chain.batches):
        batch[members] = place
    rows = np.lexsort((chain.strike, ~chain.is_call, batch, chain.years))
    fields = _fields(chain, rows, live)
    sheet.head("Options", UNITS)
    sheet.table(fields, frozen=[field.title for field in fields].index("Strike") + 1)
    formulas = _Formulas(sheet, chain, fields, schedules)
    for _, options in chain.batches:
        formulas.terms(options)
    line = TOP + 1
    for (place, failed, _), run in groupby(rows, lambda r: (batch[r], r in chain.failures, chain.years[r])):
        together = list(run)
        if live and not failed and place >= 0:
            formulas.write(line, together, chain.batches[place][1])
        line += len(together)


def _fields(chain: AnalysedChain, rows: Ints, live: bool) -> list[Field]:
    def field(title: str, style: str, values: Floats | Sequence[Any], width: float = 10) -> Field:
        cells = values.tolist() if isinstance(values, np.ndarray) else values
        return Field(title, style, [cells[row] for row in rows], width)

    vol, terms = vol_style(chain), parameters(chain)
    fields = [*contract_fields(chain, rows), field("Spot", "money", chain.spot)]
    sides = {"bid": chain.bid, "mid": chain.mid, "ask": chain.ask}
    sides = {side: quotes for side, quotes in sides.items() if not np.isnan(quotes).all()}
    fields += [field(side.title(), "quote", quotes) for side, quotes in sides.items()]
    fields += [field(f"{side.title()} vol", vol, chain.vols[side], 9) for side in sides]
    curves = terms.pop("vol", [None] * chain.size)
    origin = np.where(chain.has_vol, "input", np.where(np.isnan(chain.vols["mid"]), "smile", "mid"))
    origin[[*chain.failures, *chain.stocks]] = ""
    fields += [
        field("Vol used", vol, [curve or flat for curve, flat in zip(curves, chain.vol, strict=True)], 9),
        field("Vol from", "text", origin.tolist(), 9),
        *[field(n.title(), "small" if n == "gamma" else "value", chain.values[n]) for n in GREEKS],
        field("Error", "tiny", chain.values["error"], 9),
    ]
    for name, cells in terms.items():  # the summary states what all rows share
        is_text = name in ("model", "exercise")
        if len(set(cells) - {None}) > 1 or (live and not is_text):
            style = "text" if is_text else "percent" if name in _PERCENTAGES else "value"
            fields.append(field(name.capitalize(), style, cells, 18 if name == "exercise" else 10))
    floor = chain.floor + _NO_TIME_VALUE * chain.strike
    notes = {row: f"No mid vol: {str(cause).split(';')[0]}" for row, cause in chain.notes.items()}
    notes |= {row: "Mid has no time value" for row in notes if 0 < chain.mid[row] <= floor[row]}
    notes |= {
        row: "No quote"
        for row in notes
        if chain.mid[row] == 0 or np.isnan([chain.mid[row], chain.bid[row], chain.ask[row]]).all()
    }
    notes |= dict.fromkeys(chain.stocks, "A stock line")
    notes |= {row: f"Not priced: {cause}" for row, cause in chain.failures.items()}
    if notes:
        width = min(max(map(len, notes.values())), 100) * 0.9 + 2
        fields.append(field("Note", "text", [notes.get(row) for row in range(chain.size)], width))
    return fields


class _Formulas:
    """One array formula for a column of each expiry, which is far faster than a call for each cell."""

    def __init__(
        self, sheet: ReportSheet, chain: AnalysedChain, fields: list[Field], schedules: ReportSheet | None
    ) -> None:
        self.sheet, self.market, self.fields, self.schedules = sheet, chain, fields, schedules
        self.places = {field.title: place for place, field in enumerate(fields)}
        self.settings = chain.cells("settings")
        self.ranges: dict[Any, Formula] = {}

    def terms(self, options: Options) -> tuple[Operand, Operand]:
        """The arguments `exercise` and `dividends`. A list goes on the sheet of schedules."""
        exercise = options.exercise
        style: Operand = exercise.count
        if exercise in (AMERICAN, EUROPEAN):
            style = exercise_text(exercise)
        elif exercise.times:  # a spare cell, as one cell alone could be taken for a count
            style = self._schedule(("Exercise, years",), (*[(time,) for time in exercise.times], (None,)))
        return style, self._schedule(("Ex-time, years", "Dividend"), options.dividends)

    def write(self, line: int, rows: list[int], options: Options) -> None:
        def cells(title: str) -> Formula:
            place = self.places[title]
            is_curve = str(self.fields[place].cells[line - TOP - 1]).startswith("curve")
            return Formula(xl_range(line, place, line if is_curve else line + len(rows) - 1, place))

        def enter(title: str, text: str, start: int = line, count: int = len(rows)) -> None:
            field = self.fields[self.places[title]]
            stored = [[cell] for cell in field.cells[start - TOP - 1 : start - TOP - 1 + count]]
            self.sheet.enter(start, self.places[title], text, stored, field.style)

        chain, family = self.market, f"DC_{options.model.name.upper()}"
        others = [cells(parameter.name.capitalize()) for parameter in options.model.parameters[1:]]
        any_vol, own_vol = (Formula(call_text(family, vol, *others)) for vol in (0.2, cells("Vol used")))
        option = map(cells, ("Spot", "Strike", "Years", "Type"))
        terms = (*option, *self.terms(options), None, str(self.settings[rows[0]] or "") or None)
        for side in ("Bid", "Mid", "Ask"):
            if side in self.places:  # many quotes have no vol, and a column of errors would hide the rest
                implied = call_text("DC_IMPLIED_VOL", cells(side), any_vol, *terms)
                enter(f"{side} vol", f'IFERROR({implied},"")')
        for name in (*GREEKS, "error"):
            enter(name.title(), call_text(f"DC_{name.upper()}", own_vol, *terms))
        for at, row in enumerate(rows, line):
            cell = {title: xl_range(at, place, at, place) for title, place in self.places.items()}
            if chain.mid[row] == (chain.bid[row] + chain.ask[row]) / 2:
                enter("Mid", f"({cell['Bid']}+{cell['Ask']})/2", at, 1)
            if not chain.has_vol[row] and not np.isnan(chain.vols["mid"][row]):
                enter("Vol used", f'IF(ISNUMBER({cell["Mid vol"]}),{cell["Mid vol"]},"")', at, 1)

    def _schedule(self, titles: tuple[str, ...], rows: tuple[tuple[Any, ...], ...]) -> Formula | None:
        if not rows or self.schedules is None:
            return None
        if rows not in self.ranges:
            column = 3 * len(self.ranges)
            self.schedules.page.set_column(column, column + 1, 16)
            self.schedules.block(TOP, column, [titles], HEADER)
            self.schedules.block(TOP + 1, column, rows, "value")
            self.ranges[rows] = self.schedules.cells(TOP + 1, column, len(rows), len(titles))
        return self.ranges[rows]
