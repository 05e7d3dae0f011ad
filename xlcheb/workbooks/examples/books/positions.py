"""A book of stock and options on one share: total Greeks, and profit and loss over a ladder of spots and
vols."""

from datetime import date

from xlcheb.pricing.scenarios import OUTPUTS
from xlcheb.workbooks.examples.cells import ExampleSheet
from xlcheb.workbooks.formulas import Formula, call

TITLE = "Positions, total Greeks and a spot × vol ladder"
RANK = 4

_FIRST, _LAST = 20, 39  # The rows for positions, of which some are spare.
_MARCH, _JUNE, _DECEMBER = date(2027, 3, 19), date(2027, 6, 18), date(2027, 12, 17)
# Made up: contracts or shares, type, strike, expiry and vol.
_POSITIONS: tuple[tuple[float | str | date | None, ...], ...] = (
    (40, "put", 95, _MARCH, 0.27),
    (-60, "put", 85, _MARCH, 0.31),
    (-25, "call", 110, _JUNE, 0.23),
    (30, "call", 100, _JUNE, 0.25),
    (15, "put", 105, _DECEMBER, 0.245),
    (-20, "call", 120, _DECEMBER, 0.225),
    (1000, "stock", None, None, None),
)


def fill(sheet: ExampleSheet) -> None:
    _market(sheet)
    models = call("DC_BS", _positions(sheet), sheet["B7"], sheet["B8"], sheet["B11"])
    kind, strike, expiry = (sheet[_column(letter)] for letter in "BCD")
    terms = "american", sheet["D10:E15"], sheet["B6"]
    greeks = call("DC_GREEKS", models, sheet["B5"], strike, expiry, kind, *terms)
    sheet.formula(f"G{_FIRST}:L{_LAST}", greeks)
    _totals(sheet)
    held = models, sheet["B5"], sheet[_column("F")], strike, expiry, kind
    sheet.formula("H6:L12", call("DC_LADDER", *held, *_scenarios(sheet), *terms), "whole")
    sheet.notes(
        f"A{_LAST + 2}:A{_LAST + 6}",
        "G20 holds one DC_GREEKS for all these made-up American options, and H6 one DC_LADDER for the "
        "whole book.",
        "A quantity is contracts, or shares for the type stock. Vols leave out the earnings move.",
        "Type more positions in the empty blue rows. For still more, insert rows between two blue ones.",
        "Before Excel 2021, make the ranges longer and enter each formula again with Ctrl+Shift+Enter.",
        "A position that is incomplete or cannot be priced shows #N/A under Shares, and so does every total.",
    )


def _column(letter: str) -> str:
    return f"{letter}{_FIRST}:{letter}{_LAST}"


def _market(sheet: ExampleSheet) -> None:
    sheet.put("A4:B4", "Market", style="heading")
    sheet.put("A5:A11", "Spot", "Today", "Rate", "Borrow", "Contract size", "Closed day's weight", "Clock")
    sheet.put("B5", 100, style="input amount")
    sheet.put("B6", date(2027, 1, 4), style="input date")
    sheet.put("B7:B8", 0.04, 0, style="input percent")
    sheet.put("B9", 100, style="input whole")
    sheet.put("B10", 0.2, style="input amount")
    sheet.put("D4:E4", "Earnings", "Move", style="column")
    sheet.put("D5:D7", date(2027, 1, 28), style="input date")
    sheet.put("E5:E7", 0.05, style="input percent")
    sheet.formula("B11", call("DC_CLOCK", sheet["B10"], "NYSE", sheet["D5:E7"]), "fill")
    sheet.put("D9:E9", "Ex-date", "Dividend", style="column")
    sheet.put("D10:D15", *(date(2027, month, 12) for month in (2, 5, 8, 11)), style="input date")
    sheet.put("E10:E15", 0.5, 0.5, 0.55, 0.55, style="input amount")


def _positions(sheet: ExampleSheet) -> Formula:
    """Gives their vols."""
    terms = ("Quantity", "Type", "Strike", "Expiry", "Vol", "Shares")
    sheet.put("A19:L19", *terms, "Price", "Delta", "Gamma", "Vega", "Theta", "Rho", style="column")
    styles = ("whole", "", "amount", "date", "percent")
    for letter, style, *cells in zip("ABCDE", styles, *_POSITIONS, strict=True):
        sheet.put(_column(letter), *cells, style=f"input {style}")
    sheet.choices(_column("B"), "put", "call", "stock")
    return sheet[_column("E")]


def _totals(sheet: ExampleSheet) -> None:
    # SUMPRODUCT takes the empty text of a row without a strike for 0, and so too the cells that a failed
    # formula leaves empty. Every total is weighted by the shares, which are an error in such a row.
    quantity, kind, strike, expiry, vol = (sheet[_column(letter)] for letter in "ABCDE")
    is_spare, is_stock = (quantity & kind & strike & expiry & vol).equals(""), kind.equals("stock")
    is_priced = call("IF", is_stock, 1, call("ISTEXT", kind) * call("ISNUMBER", sheet[_column("G")]))
    size = call("IF", is_stock, 1, sheet["B9"])
    shares = call("IF", call("ISNUMBER", quantity) * is_priced, quantity * size, call("NA"))
    sheet.formula(_column("F"), call("IF", is_spare, "", shares), "whole")

    sheet.put("A17:F17", "Total, with the stock", style="total")
    stock = call("SUMPRODUCT", sheet[_column("F")], is_stock * 1)
    of_stock = {"G": stock * sheet["B5"], "H": stock}
    for letter in "GHIJKL":
        total = call("SUMPRODUCT", sheet[_column("F")], sheet[_column(letter)])
        sheet.formula(
            f"{letter}17", total + of_stock[letter] if letter in of_stock else total, "total tenths"
        )
    units = ("value", "shares", "per 1 of spot", "per vol point", "per day", "per point")
    sheet.put("G18:L18", *units, style="aside right")


def _scenarios(sheet: ExampleSheet) -> list[Formula]:
    """The ladder's frame. Gives its moves, days and output."""
    sheet.put("G4:L4", "Ladder, by full revaluation", style="heading")
    sheet.put("G5", "Spot \\ Vols", style="bold right")
    sheet.put("H5:L5", -0.1, -0.05, 0, 0.05, 0.1, style="input shift")
    sheet.put("G6:G12", -0.15, -0.1, -0.05, 0, 0.05, 0.1, 0.15, style="input shift")
    sheet.put("G14:G15", "After days", "Output", style="right")
    sheet.put("H14:H15", 0, "pnl", style="input")
    sheet.choices("H15", *OUTPUTS)
    colours = {"min_color": "#F4B6B0", "mid_color": "#FFFFFF", "max_color": "#B5DBB0"}
    sheet.page.conditional_format(
        "H6:L12", {"type": "3_color_scale", "mid_type": "num", "mid_value": 0} | colours
    )
    return [sheet[cells] for cells in ("G6:G12", "H5:L5", "H14", "H15")]
