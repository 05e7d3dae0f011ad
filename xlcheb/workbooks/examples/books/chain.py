"""Implied vols and Greeks of a chain of American quotes."""

from datetime import date

from xlcheb.workbooks.examples.cells import ExampleSheet
from xlcheb.workbooks.formulas import call

TITLE = "A chain with implied vols"
RANK = 2

_FIRST, _LAST = 13, 32  # The rows for quotes, of which some are spare.

# Made up: type, strike, bid and ask.
_QUOTES = (
    ("put", 80, 0.74, 0.82),
    ("put", 85, 1.27, 1.36),
    ("put", 90, 2.15, 2.26),
    ("put", 95, 3.55, 3.68),
    ("put", 100, 5.58, 5.74),
    ("call", 105, 4.46, 4.60),
    ("call", 110, 2.64, 2.76),
    ("call", 115, 1.49, 1.59),
    ("call", 120, 0.82, 0.91),
)


def fill(sheet: ExampleSheet) -> None:
    sheet.put("A4:B4", "Market", style="heading")
    sheet.put("A5:A10", "Spot", "Today", "Expiry", "Rate", "Yield", "Model")
    sheet.put("B5", 100, style="input amount")
    sheet.put("B6:B7", date(2027, 1, 4), date(2027, 6, 18), style="input date")
    sheet.put("B8:B9", 0.04, 0.01, style="input percent")
    sheet.formula("B10", call("DC_BS", 0.2, sheet["B8"], sheet["B9"]), "")
    sheet.notes(
        "E4:E8",
        "F13, G13 and H13 each hold one DC_IMPLIED_VOL for a whole column. It ignores the vol in the model.",
        "I13 holds one DC_GREEKS for the whole table. That is far quicker than a formula in each cell.",
        "Type more quotes in the empty blue rows. A row without a strike stays empty.",
        "For still more, insert rows between two blue ones: the formulas widen by themselves.",
        "Before Excel 2021, make the ranges longer and enter each formula again with Ctrl+Shift+Enter.",
    )

    sheet.put("I11", "At the mid vol. Vega and rho are per point, theta per calendar day.", style="aside")
    quotes = ("Type", "Strike", "Bid", "Ask", "Mid", "Bid vol", "Mid vol", "Ask vol")
    sheet.put("A12:N12", *quotes, "Price", "Delta", "Gamma", "Vega", "Theta", "Rho", style="column")
    sheet.put(_column("A"), *(quote[0] for quote in _QUOTES), style="input")
    sheet.put(f"B{_FIRST}:D{_LAST}", *(cell for quote in _QUOTES for cell in quote[1:]), style="input amount")
    sheet.choices(_column("A"), "put", "call")
    _results(sheet)

    lines = {"Mid": _column("G"), "Bid": _column("F"), "Ask": _column("H")}
    sheet.chart(
        f"A{_LAST + 2}", "Implied vol", _column("B"), lines, axis="Strike", numbers="0%", size=(720, 280)
    )


def _column(letter: str) -> str:
    return f"{letter}{_FIRST}:{letter}{_LAST}"


def _results(sheet: ExampleSheet) -> None:
    kind, strike, bid, ask = (sheet[_column(letter)] for letter in "ABCD")
    # A quote with one side has no mid. A plain average would take the other side for 0.
    two_sided = call("ISNUMBER", bid) * call("ISNUMBER", ask)
    sheet.formula(_column("E"), call("IF", two_sided, (bid + ask) / 2, ""), "fine")
    option = (sheet["B5"], strike, sheet["B7"], kind, "american", None, sheet["B6"])
    for vols, prices in zip("FGH", "CED", strict=True):
        implied = call("DC_IMPLIED_VOL", sheet[_column(prices)], sheet["B10"], *option)
        sheet.formula(_column(vols), implied, "percent")
    at_mid = call("DC_BS", sheet[_column("G")], sheet["B8"], sheet["B9"])
    sheet.formula(f"I{_FIRST}:N{_LAST}", call("DC_GREEKS", at_mid, *option))
