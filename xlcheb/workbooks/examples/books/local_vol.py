"""From quotes to a fit, and from there to barriers under a flat vol and under local vol."""

from datetime import date

from xlcheb.workbooks.examples.books.fit import QUOTES
from xlcheb.workbooks.examples.cells import ExampleSheet
from xlcheb.workbooks.formulas import Formula, call

TITLE = "Barriers under a flat vol and under local vol"
RANK = 7


def fill(sheet: ExampleSheet) -> None:
    _inputs(sheet)
    spot, today, paid = sheet["B5"], sheet["B6"], sheet["A14:B17"]
    kind, expiry, strike, bid, ask = (sheet[f"{letter}22:{letter}121"] for letter in "ABCDE")
    held = Formula('"bs(yield=0; rate="&$B$7&")"', "bs(yield=0; rate=0.04)")
    fit = call("DC_FIT", held, spot, strike, expiry, kind, bid, ask, "american", paid, today)
    sheet.formula("B8", fit, "fill")
    _barriers(sheet)
    sheet.page.print_area("A1:M63")


def _inputs(sheet: ExampleSheet) -> None:
    sheet.put("A4:B4", "Market", style="heading")
    sheet.put("A5:A8", "Spot", "Today", "Rate", "Fitted model")
    sheet.put("B5", 100, style="input amount")
    sheet.put("B6", date(2027, 1, 4), style="input date")
    sheet.put("B7", 0.04, style="input percent")
    sheet.put("A12:B12", "Dividends", style="heading")
    sheet.put("A13:B13", "Ex-date", "Amount", style="bold right")
    sheet.put("A14:A17", *(date(2027, month, 12) for month in (2, 5, 8, 11)), style="input date")
    sheet.put("B14:B17", *[0.5] * 4, style="input amount")
    sheet.notes(
        "A19",
        "Paste your quotes over the blue rows. The flat vol is that of the option's own strike and expiry.",
    )
    sheet.put("A21:E21", "Type", "Expiry", "Strike", "Bid", "Ask", style="column")
    for letter, style, *cells in zip(
        "ABCDE", ("", "date", "amount", "amount", "amount"), *QUOTES, strict=True
    ):
        sheet.put(f"{letter}22:{letter}121", *cells, style=f"input {style}")


def _barriers(sheet: ExampleSheet) -> None:
    sheet.put("D4:E4", "Down-and-out put", style="heading")
    sheet.put("D5:D7", "Strike", "Expiry", "Flat vol")
    sheet.put("E5", 100, style="input amount")
    sheet.put("E6", date(2027, 12, 17), style="input date")
    spot, today, strike, expiry = sheet["B5"], sheet["B6"], sheet["E5"], sheet["E6"]
    sheet.formula("E7", call("DC_VOL", sheet["B8"], strike, expiry, today), "percent")
    sheet.put("G4:J4", "Barrier", "Flat vol", "Local vol", "Difference", style="column")
    sheet.put("G5:G12", 1, 50, 60, 70, 75, 80, 85, 90, style="input amount")
    terms = (
        "put",
        "down-out",
        sheet["G5:G12"],
        0,
        "continuous",
        "european",
        None,
        "price",
        sheet["A14:B17"],
        today,
    )
    for column, model in (
        ("H", call("DC_BS", sheet["E7"], sheet["B7"])),
        ("I", call("DC_LOCALVOL", sheet["B8"], spot)),
    ):
        sheet.formula(f"{column}5:{column}12", call("DC_BARRIER", model, spot, strike, expiry, *terms))
    sheet.formula("J5:J12", sheet["I5:I12"] - sheet["H5:H12"])
    sheet.notes(
        "G13:G14",
        "With no barrier to speak of, the two agree.",
        "A skew makes a fall through the barrier likelier.",
    )
    lines = {"Flat vol": "H6:H12", "Local vol": "I6:I12"}
    sheet.chart("G21", "The put's price", "G6:G12", lines, axis="Barrier", numbers="0.0", size=(520, 320))
