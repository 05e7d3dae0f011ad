import pytest
from openpyxl import load_workbook
from pytest import approx

FLAGS = ("--rate", 0.03, "--today", "2026-12-21")
# By Black and Scholes at a vol of 25%, the call has a delta of 0.596772, a gamma of 0.015486 and a vega of
# 0.387147. It is worth 6.198070 at a spot of 90.
BOOK = """underlying,type,strike,expiry,quantity,mark
AAA,stock,,,50,100
AAA,call,100,2027-12-21,-2,11.34848
BBB,stock,,,-10,50
"""


@pytest.fixture
def book(report):
    return lambda text, *flags, code=0: report("book", text, *FLAGS, *flags, code=code)


def test_totals_in_shares_and_in_money(book):
    tables = book(BOOK)
    first, _, whole = tables["By underlying"]
    assert (first["Delta, shares"], first["Gamma, shares"]) == approx((50 - 119.354, -3.0972), abs=2e-3)
    assert (first["Gamma, money"], first["Vega"]) == approx((-309.72, -77.43), abs=0.05)
    assert first["Spot -10%"] == approx(-500 + 200 * (11.34848 - 6.19807), abs=0.1)
    assert (whole["Delta, money"], whole["Delta, shares"]) == (approx(-6935.4 - 500, abs=0.2), None)
    assert whole["Value"] == approx(5000 - 2269.70 - 500, abs=0.05)
    assert [(row["Expiry"], row["Positions"]) for row in tables["By expiry"][:2]] == [
        ("Stock", 2),
        ("2027-12-21", 1),
    ]


def test_what_cannot_be_priced_comes_first_and_is_counted_beside_the_totals(book, report):
    tables = book(
        BOOK + "AAA,put,150,2027-12-21,3,20\nCCC,put,10,2027-12-21,1,1\nAAA,put,90,2027-12-21,,4", code=1
    )
    assert [row["Left out"] for row in tables["By underlying"]] == [2, 0, 1, 3]
    assert tables["By underlying"][2]["Value"] is None
    assert tables["By underlying"][3]["Value"] == approx(2230.30, abs=0.05)
    summary = load_workbook(report.path)["Summary"]
    assert "3 positions" in summary["B4"].value and "far below" in summary["B5"].value
    assert tables["Ladders"][0]["Underlying"] == "Whole book (3 left out)"


def test_a_mark_at_its_payoff_is_an_ordinary_position(book):
    tables = book(BOOK + "AAA,put,170,2027-12-21,3,70\nAAA,put,101,2026-12-21,-1,1")
    put = next(row for row in tables["Positions"] if row["Strike"] == 170)
    assert (put["Vol from"], put["Vol"], put["Delta"]) == (
        "no time value",
        approx(0.25, abs=1e-4),
        approx(-1),
    )
    expiring, early = tables["Exercise"]
    assert (expiring["Action"], expiring["Shares received"]) == ("Expires in the money", 100)
    assert (early["Action"], early["Gain, money"]) == ("Exercise", approx(300 * 170 * 0.03 / 365, abs=0.05))


def test_an_event_is_its_underlyings_alone(book, tmp_path):
    (events := tmp_path / "events.csv").write_text("Ticker,Date,Move\nAAA,2027-01-28,7%\n")
    rows = book(BOOK + "BBB,call,50,2027-12-21,1,5.67424", "--events", events)["Positions"]
    assert [row["Vol"] for row in rows if row["Vol"]] == approx([0.24, 0.25], abs=2e-4)  # 24² + 7² = 25²
    events.write_text("date,move\n2027-01-28,0.07\n")
    book(BOOK, "--events", events, code=2)
