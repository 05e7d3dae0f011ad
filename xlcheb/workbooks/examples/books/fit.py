"""A market fitted to pasted quotes, and the fair values, Greeks and smiles that follow from it."""

from datetime import date

from xlcheb.workbooks.examples.cells import ExampleSheet
from xlcheb.workbooks.formulas import call

TITLE = "A market fitted to quotes"
RANK = 3

_FIRST, _LAST = 22, 421  # The rows for quotes, of which most are spare.
# Made up: at each strike, the call's bid and ask and then the put's.
_STRIPS = {
    date(2027, 2, 19): (
        (80, 20.33, 20.57, 0.19, 0.24),
        (90, 10.95, 11.1, 0.82, 0.86),
        (95, 6.85, 6.96, 1.75, 1.81),
        (100, 3.61, 3.68, 3.56, 3.64),
        (105, 1.51, 1.57, 6.51, 6.61),
        (110, 0.48, 0.53, 10.48, 10.63),
        (120, 0.01, 0.05, 19.94, 20.18),
    ),
    date(2027, 6, 18): (
        (80, 21.61, 21.87, 1.39, 1.44),
        (90, 13.42, 13.6, 3.05, 3.12),
        (95, 9.94, 10.08, 4.5, 4.59),
        (100, 7.01, 7.12, 6.51, 6.62),
        (105, 4.68, 4.77, 9.14, 9.27),
        (110, 2.96, 3.03, 12.39, 12.55),
        (120, 1.01, 1.06, 20.49, 20.74),
    ),
    date(2027, 12, 17): (
        (80, 23.76, 24.03, 3.22, 3.29),
        (90, 16.43, 16.63, 5.56, 5.66),
        (95, 13.26, 13.44, 7.24, 7.36),
        (100, 10.49, 10.63, 9.33, 9.46),
        (105, 8.12, 8.24, 11.84, 12.0),
        (110, 6.16, 6.26, 14.79, 14.97),
        (120, 3.34, 3.42, 21.9, 22.16),
    ),
}
QUOTES = [
    (kind, expiry, strike, *quote)
    for expiry, strip in _STRIPS.items()
    for strike, *prices in strip
    for kind, quote in (("call", prices[:2]), ("put", prices[2:]))
]


def fill(sheet: ExampleSheet) -> None:
    _inputs(sheet)
    kind, expiry, strike, bid, ask = (sheet[_column(letter)] for letter in "ABCDE")
    terms = "american", sheet["A13:B18"], sheet["B6"]
    quotes = strike, expiry, kind, bid, ask, *terms
    implied = call("DC_IMPLIED_SPOT", sheet["B7"], *quotes)
    sheet.formula("B8", call("IF", call("ISNUMBER", sheet["B5"]), sheet["B5"], implied), "amount")
    sheet.formula("B9", call("DC_FIT", sheet["B7"], sheet["B8"], *quotes), "fill")

    spot, model = sheet["B8"], sheet["B9"]
    sheet.formula(_column("G"), call("DC_VOL", model, strike, expiry, sheet["B6"]), "percent")
    sheet.formula(f"H{_FIRST}:M{_LAST}", call("DC_GREEKS", model, spot, strike, expiry, kind, *terms))
    fair = sheet[_column("H")]
    is_known = call("ISNUMBER", bid) * call("ISNUMBER", ask) * call("ISNUMBER", fair)
    sheet.formula(_column("F"), call("IF", is_known, fair - (bid + ask) / 2, ""), "points")
    _smiles(sheet)
    sheet.page.print_area(f"A1:O{_FIRST + 41}")


def _column(letter: str) -> str:
    return f"{letter}{_FIRST}:{letter}{_LAST}"


def _inputs(sheet: ExampleSheet) -> None:
    sheet.put("A4:B4", "Market", style="heading")
    sheet.put("A5:A9", "Spot, if known", "Today", "Held", "Spot in use", "Fitted model")
    sheet.put("B5", style="input amount")
    sheet.put("B6", date(2027, 1, 4), style="input date")
    sheet.put("B7", "bs(rate=0.04)", style="input shrink")
    sheet.put("A11:B11", "Dividends", style="heading")
    sheet.put("A12:B12", "Ex-date", "Amount", style="bold right")
    sheet.put("A13:A18", *(date(2027, month, 12) for month in (2, 5, 8, 11)), style="input date")
    sheet.put("B13:B18", *[0.5] * 4, style="input amount")
    sheet.notes(
        "A19:A20",
        "Paste your quotes over the blue rows, in any order, and clear those left over. For more, insert "
        "rows between two.",
        "B9 holds the one DC_FIT, which fits what B7 leaves out. Without a spot in B5, the quotes imply it. "
        "The edge is the fair value less the mid.",
    )
    results = ("Edge", "Vol", "Fair value", "Delta", "Gamma", "Vega", "Theta", "Rho")
    sheet.put("A21:M21", "Type", "Expiry", "Strike", "Bid", "Ask", *results, style="column")
    for letter, style, *cells in zip(
        "ABCDE", ("", "date", "amount", "amount", "amount"), *QUOTES, strict=True
    ):
        sheet.put(_column(letter), *cells, style=f"input {style}")


def _smiles(sheet: ExampleSheet) -> None:
    model, spot, today = sheet["B9"], sheet["B8"], sheet["B6"]
    sheet.put("D4:H4", "Smiles", style="heading")
    sheet.put("E5:E6", "Expiry", "Forward", style="bold right")
    sheet.put("F5:H5", *_STRIPS, style="input date")
    sheet.formula("F6:H6", call("DC_FORWARD", model, spot, sheet["F5:H5"], sheet["A13:B18"], today), "amount")
    sheet.put("D7:H7", "From spot", "Strike", *["Vol"] * 3, style="bold right")
    sheet.put("D8:D18", *(step / 100 for step in range(-20, 21, 4)), style="input shift")
    sheet.formula("E8:E18", spot * (sheet["D8:D18"] + 1), "amount")
    sheet.formula("F8:H18", call("DC_VOL", model, sheet["E8:E18"], sheet["F5:H5"], today), "percent")
    lines = {
        f"{name} expiry": f"{at}8:{at}18"
        for name, at in zip(("First", "Second", "Third"), "FGH", strict=True)
    }
    sheet.chart("J4", "Fitted vol", "E8:E18", lines, axis="Strike", numbers="0%", size=(500, 295))
