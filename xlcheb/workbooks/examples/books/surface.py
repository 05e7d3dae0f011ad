"""One surface of American puts in each of the three models, as prices and as Black–Scholes vols."""

from xlcheb.workbooks.examples.cells import ExampleSheet
from xlcheb.workbooks.formulas import Formula, call

TITLE = "American puts in three models"
RANK = 5

_STRIKES = (80, 85, 90, 95, 100, 105, 110)
_YEARS = (0.25, 0.5, 1, 2)
_TOPS = (19, 29, 39)  # The first row of each model's tables.
_STRIKE_CELLS, _YEAR_CELLS = "B21:J21", "A22:A27"  # Two of each are spare.


def fill(sheet: ExampleSheet) -> None:
    sheet.page.set_column("B:J", 9.5)
    sheet.page.set_column("K:K", 3)
    sheet.page.set_column("L:T", 8)
    sheet.put("A4:B4", "Market", style="heading")
    sheet.put("A5:A7", "Spot", "Rate", "Yield")
    sheet.put("B5", 100, style="input amount")
    sheet.put("B6:B7", 0.04, 0.01, style="input percent")
    sheet.put("A9:B9", "Black-Scholes", style="heading")
    sheet.put("A10", "Vol")
    sheet.put("B10", 0.25, style="input percent")
    sheet.put("D4:F4", "Merton", style="heading")
    sheet.put("D5:D8", "Vol between jumps", "Jumps a year", "Mean of log jump", "Vol of log jump")
    sheet.put("F5", 0.2, style="input percent")
    sheet.put("F6:F8", 0.5, -0.15, 0.15, style="input amount")
    sheet.put("D10:F10", "CEV", style="heading")
    sheet.put("D11:D12", "Sigma", "Beta")
    sheet.put("F11:F12", 2.5, 1, style="input amount")

    sheet.notes(
        "A14:A17",
        "B22, B32 and B42 each hold one DC_PRICE: a row of strikes and a column of expiries give a surface.",
        "L22, L32 and L42 each hold one DC_IMPLIED_VOL for a whole surface.",
        "Type more strikes and expiries in the empty blue cells.",
        "For a larger surface, give a formula longer ranges, with empty cells to spill into.",
    )
    sheet.put(_STRIKE_CELLS, *_STRIKES, style="input amount")
    sheet.put(_YEAR_CELLS, *_YEARS, style="input amount")

    rate, dividend_yield = sheet["B6"], sheet["B7"]
    jumps = (sheet["F6"], sheet["F7"], sheet["F8"])
    models = {
        "Black-Scholes": call("DC_BS", sheet["B10"], rate, dividend_yield),
        "Merton": call("DC_MERTON", sheet["F5"], rate, *jumps, dividend_yield),
        "CEV": call("DC_CEV", sheet["F11"], sheet["F12"], rate, dividend_yield),
    }
    smiles = {name: _tables(sheet, top, name, models[name]) for top, name in zip(_TOPS, models, strict=True)}
    title = "Implied vol at the first expiry"
    sheet.chart("L3", title, _STRIKE_CELLS, smiles, axis="Strike", numbers="0%", size=(540, 310))


def _tables(sheet: ExampleSheet, top: int, name: str, model: Formula) -> str:
    """Prices on the left and their vols on the right. Returns the range of the first expiry's vols."""
    sheet.put(f"A{top}:J{top}", f"{name}: price", style="heading")
    sheet.put(f"L{top}:T{top}", f"{name}: the Black-Scholes vol of that price", style="heading")
    sheet.put(f"A{top + 1}", "Model")
    sheet.formula(f"B{top + 1}", model, "")
    strikes, years = sheet[_STRIKE_CELLS], sheet[_YEAR_CELLS]
    header, first, last = top + 2, top + 3, top + 2 + len(years.rows)
    sheet.put(f"A{header}", "Years \\ Strike", style="bold right")
    if top != _TOPS[0]:
        sheet.formula(f"B{header}:J{header}", strikes, "axis")
        sheet.formula(f"A{first}:A{last}", years, "axis")
    sheet.formula(f"L{header}:T{header}", strikes, "axis")
    option, prices = (sheet["B5"], strikes, years), f"B{first}:J{last}"
    sheet.formula(prices, call("DC_PRICE", sheet[f"B{top + 1}"], *option))
    vols = call("DC_IMPLIED_VOL", sheet[prices], sheet[f"B{_TOPS[0] + 1}"], *option)
    sheet.formula(f"L{first}:T{last}", vols, "percent")
    return f"L{first}:T{first}"
