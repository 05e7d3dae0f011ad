"""Each of the other contracts with its hedge, and an American put's exposure profile."""

from xlcheb.workbooks.examples.cells import ExampleSheet
from xlcheb.workbooks.formulas import Formula, Operand, call

TITLE = "Other contracts, and an exposure profile"
RANK = 6


def fill(sheet: ExampleSheet) -> None:
    sheet.page.set_column("A:A", 22)
    sheet.page.set_column("D:D", 3)
    sheet.page.set_column("E:E", 40)
    _market(sheet)
    _terms(sheet)
    _prices(sheet)
    _puts(sheet)
    _profile(sheet)
    sheet.notes(
        "A25:A31",
        "Each formula in F6:F12 takes the row of spots,",
        "and fills its own row. B23 chooses what they give.",
        "F17 is one DC_GREEKS for a column of models.",
        "F22 is one DC_EXPOSURE for the whole profile.",
        "Type more legs and times in the empty blue cells.",
        "For still more, give a formula a longer range,",
        "with empty cells to spill into.",
    )


def _market(sheet: ExampleSheet) -> None:
    sheet.put("A4:C4", "Market", "Asset 1", "Asset 2", style="column")
    sheet.put("A4", "Market", style="heading")
    sheet.put("A5:A11", "Spot", "Vol", "Yield", "Rate", "Correlation", "Strike", "Years to expiry")
    sheet.put("B5:C5", 100, 95, style="input amount")
    sheet.put("B6:C7", 0.25, 0.2, 0.01, 0.02, style="input percent")
    sheet.put("B8:B9", 0.04, 0.5, style="input percent")
    sheet.put("B10:B11", 100, 1, style="input amount")


def _terms(sheet: ExampleSheet) -> None:
    sheet.put("A13:C13", "Legs: quantity", "Type", "Strike", style="column")
    sheet.put("A14:C16", 1, "put", 100, -1, "put", 85, style="input")
    sheet.choices("B14:B16", "put", "call", "digital put", "digital call")
    sheet.put("A18:C18", "Terms", style="heading")
    sheet.put(
        "A19:A22", "Barrier, rebate", "Swing: dates, rights", "Heston: reversion, vol", "Hazard, recovery"
    )
    sheet.put("B19:C21", 130, 1, 12, 4, 2, 0.3, style="input")
    sheet.put("B22:C22", 0.02, 0.4, style="input percent")
    sheet.put("A23", "Output")
    sheet.put("B23", "price", style="input")
    sheet.choices("B23", "price", "delta", "gamma")


def _model(sheet: ExampleSheet) -> Formula:
    return call("DC_BS", sheet["B6"], sheet["B8"], sheet["B7"])


def _prices(sheet: ExampleSheet) -> None:
    sheet.put("E4:J4", "Contracts, by the spot of asset 1", style="heading")
    sheet.put("E5", "Spot", style="bold")
    sheet.formula("F5:J5", sheet["B5"] * [[0.9, 0.95, 1, 1.05, 1.1]], "bold amount")
    model, spot, strike, years = _model(sheet), sheet["F5:J5"], sheet["B10"], sheet["B11"]
    option = model, spot, strike, years
    assets = call("DC_BS2", *(sheet[cell] for cell in ("B6", "C6", "B9", "B8", "B7", "C7")))
    pair = assets, spot, sheet["C5"]
    barrier = sheet["B19"], sheet["C19"]
    contracts: dict[str, tuple[str, tuple[Operand, ...]]] = {
        "The legs, American": ("DC_PAYOFF", (model, spot, sheet["A14:C16"], years, None)),
        "Up-and-out call": ("DC_BARRIER", (*option, "call", "up-out", *barrier, None, None)),
        "Up-and-in call, monitored 12 times": ("DC_BARRIER", (*option, "call", "up-in", *barrier, 12, None)),
        "Swing put": ("DC_SWING", (*option, sheet["B20"], sheet["C20"], 0, "put")),
        "Call on the max, 4 exercise dates": ("DC_BASKET", (*pair, strike, years, "max", "call", 4)),
        "Exchange of asset 2 for 1, European": ("DC_BASKET", (*pair, 0, years, "spread", "call", "european")),
    }
    output = sheet["B23"]
    in_asset_1 = call("IF", output.equals("price"), output, output & "1")
    for row, (label, (name, terms)) in enumerate(contracts.items(), start=6):
        sheet.put(f"E{row}", label)
        sheet.formula(
            f"F{row}:J{row}", call(name, *terms, None, in_asset_1 if name == "DC_BASKET" else output)
        )
    sheet.put("E12", "An American put's CVA, whatever the output")
    sheet.formula("F12:J12", call("DC_CVA", *option, sheet["B22"], sheet["C22"]))


def _puts(sheet: ExampleSheet) -> None:
    variance = sheet["B6"] * sheet["B6"]
    heston = call("DC_HESTON", variance, sheet["B21"], variance, sheet["C21"], -0.7, sheet["B8"], sheet["B7"])
    sheet.put("E14:E15", "Black-Scholes", "Heston, with a correlation of −0.7")
    sheet.formula("F14", _model(sheet), "")
    sheet.formula("F15", heston, "")
    sheet.put("E16", "An American put in those models", style="heading")
    sheet.put("F16:K16", "Price", "Delta", "Gamma", "Vega", "Theta", "Rho", style="column")
    sheet.put("E17:E18", "Black-Scholes", "Heston")
    sheet.formula("F17:K18", call("DC_GREEKS", sheet["F14:F15"], sheet["B5"], sheet["B10"], sheet["B11"]))


def _profile(sheet: ExampleSheet) -> None:
    sheet.put("E20:H20", "The American put's exposure", style="heading")
    sheet.put("E21:H21", "Times, in years", "Years", "Expected", "At 97.5%", style="bold right")
    sheet.put("E22:E36", *(step / 10 for step in range(11)), style="input amount")
    option = _model(sheet), sheet["B5"], sheet["B10"], sheet["B11"]
    sheet.formula("F22:H36", call("DC_EXPOSURE", *option, sheet["E22:E36"]))
    lines = {"Expected": "G22:G36", "At 97.5%": "H22:H36"}
    sheet.chart("I20", "Exposure profile", "E22:E36", lines, axis="Years", numbers="0", size=(400, 340))
