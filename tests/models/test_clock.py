"""A clock's text, and what it refuses."""

from datetime import date

import pytest

import xlcheb
from xlcheb import udfs

EARNINGS = [("2027-01-28", 0.06)]


def read_back(clock):
    return udfs.DC_BS(0.2, 0.03, 0, clock).partition("clock=")[2][:-1]


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ((0,), "clock(closed=0)"),
        ((0, ["Holidays", 46381]), "clock(closed=0, holidays=2026-12-25)"),
        (("10%", "nasdaq"), "clock(closed=0.1, holidays=NYSE)"),
        (
            (1, ["2027-01-01", None, date(2026, 12, 25), 46381.5]),
            "clock(closed=1, holidays=2026-12-25 2027-01-01)",
        ),
        (
            (0.1, None, [(46415.5, "6%"), (None, None), *EARNINGS]),
            "clock(closed=0.1, events=2027-01-28:0.06 46415.5:0.06)",
        ),
        ((0.1, None, [("2027-01-28", 0.03), (46415, 0.04)]), "clock(closed=0.1, events=2027-01-28:0.05)"),
    ],
)
def test_text_goes_out_and_in(arguments, text):
    assert str(xlcheb.clock(*arguments)) == text == read_back(text)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((10,), "closed must lie between 0 and 1, got 10"),
        ((-0.1,), "closed must lie between 0 and 1, got -0.1"),
        ((0.1, "Narnia"), "holidays must be dates or an exchange such as NYSE, got .Narnia"),
        ((0.1, ["NYSE", "2027-01-08"]), "give the exchange alone"),
        ((0.1, None, [(0.06, 46415)]), "put the date first"),
        ((0.1, range(46000, 47001)), "at most 1,000 dates, got 1,001"),
        ((0.1, None, [("2027-01-28", 6)]), "if you meant 6%, write 0.06"),
        ((0.1, None, [("2027-01-28", -0.06)]), "give its size alone"),
        ((0.1, None, [("2027-01-28", None)]), "the move"),
        ((0.1, None, [(0.25, 0.06)]), "the date"),
    ],
)
def test_bad_cells_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        xlcheb.clock(*arguments)


@pytest.mark.parametrize("text", ["NYSE", "clock()", "clock(closed=0, open=1)", "clock(closed=0, closed=1)"])
def test_bad_text_is_refused(text):
    with pytest.raises(ValueError, match="clock"):
        xlcheb.price(f"bs(vol=0.2, rate=0, clock={text})", 100, 100, "2027-01-28", today="2026-12-21")


def test_a_price_needs_today():
    with pytest.raises(ValueError, match="give today"):
        xlcheb.price(xlcheb.BlackScholes(0.2, 0.03, 0, xlcheb.clock(0.1)), 100, 100, 0.5)
