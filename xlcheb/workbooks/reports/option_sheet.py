"""The chain report's sheet of options, and the formulas of a live one."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np
from xlsxwriter.utility import xl_range

from xlcheb.arrays import Floats, Ints
from xlcheb.engines.options import Options
from xlcheb.engines.valuation import GREEKS
from xlcheb.market.structures import Structure, structure_type
from xlcheb.workbooks.formulas import Formula, call_text
from xlcheb.workbooks.reports.analysis import AnalysedChain
from xlcheb.workbooks.reports.layout import TOP, UNITS, Field, ReportSheet
from xlcheb.workbooks.reports.model_sheet import ModelSheet, exercise_text
from xlcheb.workbooks.reports.rows import OptionRows

_PERCENTAGES = ("rate", "yield", "jump_vol")
_NO_TIME_VALUE = 2e-7  # of the strike: the most that the search for a vol takes for none


def vol_style(chain: AnalysedChain) -> str:
    """CEV's sigma is no percentage."""
    return "value" if any(options.model.name == "cev" for _, options in chain.batches) else "percent"


def contract_fields(chain: OptionRows, rows: Ints) -> list[Field]:
    """The columns that say which option a row is."""
    listing = chain.listing
    if any(symbols := listing.symbol):
        name = Field("Symbol", "text", symbols[rows].tolist(), min(max(map(len, symbols)) + 7, 40))
    else:
        name = Field("Option no.", "whole", (rows + 1).tolist(), 9)
    return [
        name,
        *[Field("Expiry", "date", listing.expiry[rows].tolist(), 12)] * bool(np.isfinite(chain.today).any()),
        Field("Years", "fine", chain.years[rows].tolist(), 9),
        Field("Type", "text", listing.type[rows].tolist(), 8),
        Field("Strike", "money", chain.strike[rows].tolist(), 10),
    ]


def parameters(chain: AnalysedChain) -> dict[str, list[Any]]:
    """Each row's model: its name, its parameters, and its exercise. "vol" holds no numbers."""
    columns: dict[str, Any] = {}

    def enter(name: str, rows: Ints, values: Any) -> None:
        columns.setdefault(name, np.full(chain.size, None))[rows] = values

    for rows, options in chain.batches:
        enter("model", rows, options.model.name)
        for parameter, term in options.model.given():
            if chain.is_fitted[rows[0]]:
                enter(parameter.name, rows, "in the fitted model" if isinstance(term, Structure) else term)
            elif isinstance(term, Structure) or parameter.attribute != options.model.vol_name:
                enter(parameter.name, rows, str(term) if isinstance(term, Structure) else term)
        enter("exercise", rows, exercise_text(options.exercise))
    return {name: column.tolist() for name, column in columns.items()}


def write_options(sheet: ReportSheet, chain: AnalysedChain, models: ModelSheet, live: bool) -> None:
    """A row for each option, by expiry, type and strike. Those that cannot be read come last."""
    batch = np.full(chain.size, -1)
    for place, (members, _) in enumerate(chain.batches):
        batch[members] = place
    rows = np.lexsort((chain.strike, ~chain.is_call, batch, chain.years, batch < 0))
    fields = _fields(chain, rows, live)
    sheet.head("Options", UNITS)
    sheet.table(fields, frozen=[field.title for field in fields].index("Strike") + 1)
    sheet.print_only(len(rows), len(fields))
    formulas = _Formulas(sheet, chain, fields, models)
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
    curves = np.array(terms.pop("vol", [None] * chain.size), object)
    curves[chain.is_fitted] = None
    origin = np.where(chain.has_vol, "input", np.where(np.isnan(chain.vols["mid"]), "smile", "mid"))
    origin[chain.is_fitted] = "fit"
    origin[chain.is_stock] = origin[list(chain.failures)] = ""
    fields += [
        field("Vol used", vol, [curve or flat for curve, flat in zip(curves, chain.vol, strict=True)], 9),
        field("Vol from", "text", origin.tolist(), 9),
        *[field(n.title(), "small" if n == "gamma" else "value", chain.values[n]) for n in GREEKS],
        field("Error", "tiny", chain.values["error"], 9),
    ]
    if np.isfinite(edge := chain.edge).any():
        fields.append(field("Edge", "quote", edge, 9))
    for name, cells in terms.items():  # the notes state what all rows share
        is_text = name in ("model", "exercise")
        if len(set(cells) - {None}) > 1 or (
            live and not is_text and not chain.is_fitted[chain.readable].all()
        ):
            style = "text" if is_text else "percent" if name in _PERCENTAGES else "value"
            fields.append(field(name.capitalize(), style, cells, 18 if name == "exercise" else 10))
    floor = chain.floor + _NO_TIME_VALUE * chain.strike
    notes = {row: f"No mid vol: {str(cause).split(';')[0]}" for row, cause in chain.notes.items()}
    notes |= {row: "Mid has no time value" for row in notes if 0 < chain.mid[row] <= floor[row]}
    notes |= dict.fromkeys(np.flatnonzero(chain.mid == 0).tolist(), "No quote")
    notes |= {
        row: "No quote" for row in notes if np.isnan([chain.mid[row], chain.bid[row], chain.ask[row]]).all()
    }
    notes |= dict.fromkeys(np.flatnonzero(chain.is_stock).tolist(), "A stock line")
    notes |= {row: f"Not priced: {cause}" for row, cause in chain.failures.items()}
    if notes:
        width = min(max(map(len, notes.values())), 60) * 0.9 + 2
        fields.append(field("Note", "text", [notes.get(row) for row in range(chain.size)], width))
    return fields


class _Formulas:
    """One array formula for a column of each expiry, which is far faster than a call for each cell."""

    def __init__(
        self, sheet: ReportSheet, chain: AnalysedChain, fields: list[Field], models: ModelSheet
    ) -> None:
        self.sheet, self.market, self.fields, self.models = sheet, chain, fields, models
        self.places = {field.title: place for place, field in enumerate(fields)}
        self.settings = chain.cells("settings")

    def write(self, line: int, rows: list[int], options: Options) -> None:
        def cells(title: str) -> Formula:
            place = self.places[title]
            is_shared = structure_type(self.fields[place].cells[line - TOP - 1])
            return Formula(xl_range(line, place, line if is_shared else line + len(rows) - 1, place))

        def enter(title: str, text: str, start: int = line, count: int = len(rows)) -> None:
            field = self.fields[self.places[title]]
            stored = [[cell] for cell in field.cells[start - TOP - 1 : start - TOP - 1 + count]]
            self.sheet.enter(start, self.places[title], text, stored, field.style)

        chain, model, (*schedules, today) = self.market, options.model, self.models.terms(options)
        expiry, family = cells("Expiry" if today else "Years"), f"DC_{model.name.upper()}"
        if fitted := self.models.models.get(options):
            any_vol = own_vol = fitted
            enter("Vol used", call_text("DC_VOL", fitted, cells("Strike"), expiry, today))
        elif model.vol_name:
            others = [cells(parameter.name.capitalize()) for parameter, _ in model.given()[1:]]
            any_vol, own_vol = (Formula(call_text(family, vol, *others)) for vol in (0.2, cells("Vol used")))
        else:
            any_vol = Formula(call_text("DC_BS", 0.2, cells("Rate"), cells("Yield")))
            own_vol = Formula(call_text(family, *(cells(p.name.capitalize()) for p in model.parameters)))
        option = cells("Spot"), cells("Strike"), expiry, cells("Type")
        terms = (*option, *schedules, today, str(self.settings[rows[0]] or "") or None)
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
            if "Edge" in cell and np.isfinite(self.fields[self.places["Edge"]].cells[at - TOP - 1]):
                enter("Edge", f"{cell['Price']}-{cell['Mid']}", at, 1)
            if not chain.has_vol[row] and not np.isnan(chain.vols["mid"][row]):
                enter("Vol used", f'IF(ISNUMBER({cell["Mid vol"]}),{cell["Mid vol"]},"")', at, 1)
