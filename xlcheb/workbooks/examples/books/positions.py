"""A book of options on one share: total Greeks, and profit and loss over a ladder of spots and vols."""

from datetime import date

from xlcheb.workbooks.examples.cells import ExampleSheet
from xlcheb.workbooks.formulas import Formula, call

TITLE = "Positions, total Greeks and a spot × vol ladder"
RANK = 3

_FIRST, _LAST = 20, 39  # The rows for positions, of which some are spare.
_MARCH, _JUNE, _DECEMBER = date(2027, 3, 19), date(2027, 6, 18), date(2027, 12, 17)
# Made up: contracts, type, strike, expiry and vol.
_POSITIONS: tuple[tuple[float | str | date, ...], ...] = (
    (40, "put", 95, _MARCH, 0.27),
    (-60, "put", 85, _MARCH, 0.31),
    (-25, "call", 110, _JUNE, 0.23),
    (30, "call", 100, _JUNE, 0.25),
    (15, "put", 105, _DECEMBER, 0.245),
    (-20, "call", 120, _DECEMBER, 0.225),
)


def fill(sheet: ExampleSheet) -> None:
    sheet.put("A4:B4", "Market", style="heading")
    sheet.put("A5:A9", "Spot", "Today", "Rate", "Yield", "Contract size")
    sheet.put("B5", 100, style="input amount")
    sheet.put("B6", date(2027, 1, 4), style="input date")
    sheet.put("B7:B8", 0.04, 0.01, style="input percent")
    sheet.put("B9", 100, style="input whole")
    sheet.notes(
        "A12:A15",
        "G20 holds one DC_GREEKS for all these made-up American options. Column E above has one DC_PRICE for "
        "each row of the ladder.",
        "Type more positions in the empty blue rows. For still more, insert rows between two blue ones.",
        "Before Excel 2021, make the ranges longer and enter each formula again with Ctrl+Shift+Enter.",
        "A position that is incomplete or cannot be priced shows #N/A under Shares, and so does every total.",
    )
    _positions(sheet)
    _totals(sheet)
    _ladder(sheet)


def _column(letter: str) -> str:
    return f"{letter}{_FIRST}:{letter}{_LAST}"


def _positions(sheet: ExampleSheet) -> None:
    terms = ("Contracts", "Type", "Strike", "Expiry", "Vol", "Shares")
    sheet.put("A19:L19", *terms, "Price", "Delta", "Gamma", "Vega", "Theta", "Rho", style="column")
    styles = ("whole", "", "amount", "date", "percent")
    for letter, style, *cells in zip("ABCDE", styles, *_POSITIONS, strict=True):
        sheet.put(_column(letter), *cells, style=f"input {style}")
    sheet.choices(_column("B"), "put", "call")
    contracts, kind, strike, expiry, vol = (sheet[_column(letter)] for letter in "ABCDE")
    sheet.formula(f"G{_FIRST}:L{_LAST}", _value(sheet, "DC_GREEKS", vol, sheet["B5"]))

    # SUMPRODUCT takes the empty text of a row without a strike for 0, and so too the cells that a failed
    # formula leaves empty. Every total is weighted by this column, which is an error in such a row.
    is_spare = (contracts & kind & strike & expiry & vol).equals("")
    is_priced = call("ISNUMBER", contracts) * call("ISTEXT", kind) * call("ISNUMBER", sheet[_column("G")])
    shares = call("IF", is_priced, contracts * sheet["B9"], call("NA"))
    sheet.formula(_column("F"), call("IF", is_spare, 0, shares), "held")


def _totals(sheet: ExampleSheet) -> None:
    sheet.put("A17:F17", "Total: shares × the column", style="total")
    for letter in "GHIJKL":
        total = call("SUMPRODUCT", sheet[_column("F")], sheet[_column(letter)])
        sheet.formula(f"{letter}17", total, "total tenths")
    units = ("value", "shares", "per 1 of spot", "per vol point", "per day", "per point")
    sheet.put("G18:L18", *units, style="aside right")


def _ladder(sheet: ExampleSheet) -> None:
    sheet.put("D4:K4", "Profit and loss if spot and vols move now, by full revaluation", style="heading")
    sheet.put("D5", "Vols \\ Spot", style="bold right")
    sheet.put("E5:K5", -0.15, -0.1, -0.05, 0, 0.05, 0.1, 0.15, style="input shift")
    sheet.put("D6:D10", -0.1, -0.05, 0, 0.05, 0.1, style="input shift")
    shares, spots = sheet[_column("F")], sheet["B5"] * (sheet["E5:K5"] + 1)
    for row in range(6, 11):
        prices = _value(sheet, "DC_PRICE", sheet[_column("E")] + sheet[f"$D{row}"], spots)
        values = call("MMULT", call("TRANSPOSE", shares), call("IF", shares.equals(0), 0, prices))
        sheet.formula(f"E{row}:K{row}", values - sheet["G17"], "whole")
    colours = {"min_color": "#F4B6B0", "mid_color": "#FFFFFF", "max_color": "#B5DBB0"}
    sheet.page.conditional_format(
        "E6:K10", {"type": "3_color_scale", "mid_type": "num", "mid_value": 0} | colours
    )


def _value(sheet: ExampleSheet, function: str, vols: Formula, spots: Formula) -> Formula:
    """A row for each position."""
    models = call("DC_BS", vols, sheet["B7"], sheet["B8"])
    terms = (sheet[_column(letter)] for letter in "CDB")
    return call(function, models, spots, *terms, "american", None, sheet["B6"])
