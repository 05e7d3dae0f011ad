"""One option on a share that pays cash dividends."""

from datetime import date

from xlcheb.workbooks.examples.cells import ExampleSheet
from xlcheb.workbooks.formulas import Formula, Operand, call

TITLE = "One option, with cash dividends"
RANK = 1


def fill(sheet: ExampleSheet) -> None:
    _inputs(sheet)

    def option(spot: str = "B5", exercise: Operand = sheet["B9"]) -> tuple[Operand, ...]:
        terms: list[Formula] = [sheet[cells] for cells in ("B14", spot, "B6", "B7", "B8")]
        return (*terms, exercise, sheet["A18:B25"], sheet["B10"])

    sheet.page.set_column("C:C", 3)
    sheet.page.set_column("D:D", 22)
    sheet.page.set_column("E:J", 13)
    sheet.put("D4", "Result", style="heading")
    sheet.put("E4:J4", "Price", "Delta", "Gamma", "Vega", "Theta", "Rho", style="column")
    sheet.put("D5", "This option", style="bold")
    sheet.formula("E5:J5", call("DC_GREEKS", *option()), "fine bold")
    units = ("for one share", "per 1 of spot", "per 1 of spot", "per vol point", "per day", "per point")
    sheet.put("E6:J6", *units, style="aside right")
    sheet.put("D7:D9", "European price", "Early-exercise premium", "Estimated error")
    sheet.formula("E7", call("DC_PRICE", *option(exercise="european")))
    sheet.formula("E8", sheet["E5"] - sheet["E7"])
    sheet.formula("E9", call("DC_ERROR", *option()), "tiny")
    sheet.notes(
        "D11:D14",
        "E5 holds one DC_GREEKS for its row. If it shows an error, =DC_WHY(E5) gives the cause.",
        "F18 is one DC_PRICE with a range of spots in place of B5, and so it fills its column.",
        "Strike, expiry and type may be ranges too. Leave empty cells for the results to spill into.",
        "Before Excel 2021, select the cells to fill and enter the formula with Ctrl+Shift+Enter.",
    )

    sheet.put("A27:B27", "Implied vol", style="heading")
    sheet.put("A28:A29", "Quoted price", "Its vol")
    sheet.put("B28", 12.5, style="input amount")
    sheet.formula("B29", call("DC_IMPLIED_VOL", sheet["B28"], *option()), "percent bold")

    sheet.put("D16:G16", "Other spots", style="heading")
    sheet.put("D17:G17", "Move", "Spot", "Price", "European", style="bold right")
    sheet.put("D18:D25", -0.3, -0.2, -0.1, -0.05, 0, 0.05, 0.1, 0.2, style="input shift")
    sheet.formula("E18:E25", sheet["B5"] * (sheet["D18:D25"] + 1), "amount")
    sheet.formula("F18:F25", call("DC_PRICE", *option("E18:E25")))
    sheet.formula("G18:G25", call("DC_PRICE", *option("E18:E25", "european")))
    lines = {"Price": "F18:F25", "European": "G18:G25"}
    sheet.chart("I16", "Price by spot", "E18:E25", lines, axis="Spot", numbers="0", size=(440, 300))


def _inputs(sheet: ExampleSheet) -> None:
    sheet.put("A4:B4", "Option", style="heading")
    sheet.put(
        "A5:A14", "Spot", "Strike", "Expiry", "Type", "Exercise", "Today", "Vol", "Rate", "Yield", "Model"
    )
    sheet.put("B5:B6", 100, 105, style="input amount")
    sheet.put("B7", date(2027, 12, 17), style="input date")
    sheet.put("B8:B9", "put", "american", style="input")
    sheet.choices("B8", "put", "call")
    sheet.choices("B9", "american", "european")
    sheet.put("B10", date(2027, 1, 4), style="input date")
    sheet.put("B11:B13", 0.25, 0.04, 0, style="input percent")
    sheet.formula("B14", call("DC_BS", sheet["B11"], sheet["B12"], sheet["B13"]), "")

    sheet.put("A16:B16", "Dividends", style="heading")
    sheet.put("A17:B17", "Ex-date", "Amount", style="bold right")
    sheet.put("A18:A25", *(date(2027, month, 12) for month in (2, 5, 8, 11)), style="input date")
    sheet.put("B18:B25", 0.5, 0.5, 0.55, 0.55, style="input amount")
