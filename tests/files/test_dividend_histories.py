"""Dividends as sites list them, for one underlying or several."""

import pytest
from pytest import approx

from xlcheb import InputError
from xlcheb.files.dividends import read_dividend_rows

PUT = "ticker,type,strike,expiry\nAAA,put,100,2027-06-18\n"
BOTH = PUT + "BBB,put,50,2027-06-18"
PAST = "Ex-date,Type,Amount\n2026-05-13,Cash,0.4\n2026-08-13,Cash,0.5\n2026-11-13,Cash,0.5\n"
PAST += "2026-12-01,Special,0.9"


def paid(listing):
    """By underlying, the days until each ex-date and its cash."""
    return {s.underlying: [(round(d.time * 365), d.cash) for d in s.dividends] for s in listing.snapshots()}


@pytest.mark.parametrize(
    "text",
    [
        "Date,Dividends\n2027-03-19 00:00:00-04:00,1.6",
        "Date,Open,Close,Dividends,Stock Splits\n2027-03-19 00:00:00+09:00,99,98,1.6,0",
        "cash_amount,declaration_date,ex_dividend_date,frequency,pay_date,ticker\n1.6,,2027-03-19,4,2027-04-01,X",
        "date,label,adjDividend,dividend,recordDate\n2027-03-19,x,0.8,1.6,2027-03-20",
        "Ex-Dividend Date,Cash Amount,Yield\n2027-03-19,1.6 USD,1.5%",
        "Date,Event\n2027-03-19,1.6 Dividend\n2027-02-19,4:1 Stock Splits",
        "Ex-Tag;Dividende\n19. März 2027;1,60 €",
    ],
)
def test_each_sites_history(write, text):
    assert read_dividend_rows(write(text)) == [["2027-03-19", 1.6]]


def test_a_share_of_the_spot_is_a_third_cell_and_a_yield_is_not(write):
    rows = read_dividend_rows(write("ex_date,amount,proportional\n2027-03-19,1.6,\n2027-06-18,,2%"))
    assert rows == [["2027-03-19", 1.6, 0], ["2027-06-18", 0, approx(0.02)]]
    with pytest.raises(InputError, match="must be cash"):
        read_dividend_rows(write("ex_date,yield\n2027-03-19,0.02"))


def test_each_underlying_gets_its_own(listed):
    named = "ticker,ex_date,amount\nAAA,2026-12-31,1\nCCC,2026-12-31,3"
    listing = listed(BOTH, named, today="2026-12-21")
    assert paid(listing) == {"AAA": [(10, 1)], "BBB": []} and "BBB pays none" in listing.notes[-1]
    with pytest.raises(InputError, match="name no underlying"):
        listed(BOTH, "2026-12-31,1", today="2026-12-21")


def test_prices_take_only_their_underlyings_dividends(priced, write):
    dividends = write("ticker,ex_date,amount\nAAA,0.5,10\nBBB,0.5,20", "paid.csv")
    flags = ["--vol", 0, "--rate", 0, "--dividends", dividends]
    result = priced("ticker,type,spot,strike,expiry\nAAA,put,100,100,1\nBBB,put,100,100,1", *flags)
    assert [float(row["price"]) for row in result.rows] == approx([10, 20])


def test_a_past_history_is_named_and_can_be_carried_forward(listed):
    assert "--carry-dividends" in listed(PUT, PAST, today="2026-12-21").notes[-1]
    carried = listed(PUT, PAST, today="2026-12-21", carry_dividends=True)
    assert paid(carried) == {"AAA": [(53, 0.5), (147, 0.5)]}  # 12 February, and Monday 17 May
    assert "0.5 every quarter after 2026-11-13" in carried.notes[-1]
    with pytest.raises(InputError, match="two ex-dates"):
        listed(PUT, "2026-11-13,0.5", today="2026-12-21", carry_dividends=True)
