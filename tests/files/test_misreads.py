"""What would give a wrong number without a word is converted or refused."""

from math import nan

import pytest
from pytest import approx

from xlcheb import InputError
from xlcheb.contracts.exercise import AMERICAN, EUROPEAN

TODAY = {"today": "2026-12-21"}
TWO = "symbol,bid,ask\nAAA270115C00100000,3,4\nAAA270115P00100000,3,4\nBBB270115C00050000,1,2\n"
PAIRS = (
    "type,strike,expiry,bid,ask\n"
    + "C,95000,1,{0},{0}\nP,95000,1,{1},{1}\nC,105000,1,{2},{2}\nP,105000,1,{3},{3}"
)
HISTORY = "date,type,strike,expiry,bid,ask\n2026-12-21,C,100,2027-01-15,3,4\n2026-12-22,C,100,2027-01-15,2,3"


def markets(listing):
    return [(each.underlying, each.today, each.rows.tolist()) for each in listing.snapshots()]


def test_underlyings_stay_apart_and_share_no_spot(listed):
    assert markets(listed(TWO, spot="implied", **TODAY)) == [("AAA", 46377, [0, 1]), ("BBB", 46377, [2])]
    with pytest.raises(InputError, match="--underlying AAA"):
        listed(TWO, spot="100", **TODAY)
    chosen = listed(TWO, spot="50", underlying="bbb", **TODAY)
    assert (chosen.line.tolist(), chosen.spot.tolist()) == ([4], [50])
    assert listed("Last: 100\n" + TWO, **TODAY).spot == approx([100, 100, nan], nan_ok=True)


def test_labels_are_no_underlyings(listed):
    assert markets(listed("symbol,type,strike,expiry\nA,put,95,1\nB,call,105,1", spot="100")) == [
        ("", None, [0, 1])
    ]


def test_days_stay_apart_and_share_no_spot(listed):
    assert markets(listed(HISTORY)) == [("", 46377, [0]), ("", 46378, [1])]
    with pytest.raises(InputError, match="--today 2026-12-22"):
        listed(HISTORY, spot="100")
    assert markets(listed(HISTORY, spot="100", today="2026-12-22")) == [("", 46378, [1])]


@pytest.mark.parametrize(("strike", "count"), [(100, 2), (105, 1)])
def test_times_part_a_day_only_if_an_option_is_quoted_again(listed, strike, count):
    text = f"quote_datetime,strike\n2026-12-21 10:00,100\n2026-12-21 10:01,{strike}"
    assert len(listed(text, type="put", expiry="2027-01-15").snapshots()) == count


@pytest.mark.parametrize(
    "text",
    [
        "symbol\nAMD270115C00100000\nAMD1270115C00100000",
        "underlying_symbol,root,strike\nAMD,AMD,100\nAMD,AMD1,100",
        "ticker,strike\nAMD,100\nAMD1,100",
        "ticker,strike,ss_flag\nAMD,100,0\nAMD,100,1",
        "15 JAN 27 (25) 100\nticker,strike\nAMD,100\n15 JAN 27 (25) 172/100\nticker,strike\nAMD,100",
    ],
)
def test_an_adjusted_option_is_not_its_underlyings(listed, text):
    listing = listed(text, spot="100", type="call", expiry="2027-01-15", **TODAY)
    assert markets(listing) == [("AMD", 46377, [0])] and "adjusted" in str(listing.failures[1])


def test_an_adjusted_root_can_be_chosen_but_never_gets_the_titles_spot(listed):
    text = "Last: 100\nsymbol,bid,ask\nAMD270115C00100000,3,4\nAMD1270115C00100000,70,71"
    assert listed(text, underlying="AMD1", **TODAY).spot == approx([nan], nan_ok=True)
    assert markets(listed(text, underlying="AMD1", spot="170", **TODAY)) == [("AMD1", 46377, [0])]


def test_a_type_that_contradicts_its_symbol_fails(listed):
    assert "is a call" in str(listed("symbol,type\nXYZ270115C00100000,put", **TODAY).failures[0])


@pytest.mark.parametrize("spot", ["100", None])
def test_thousandths_with_and_without_a_spot(listed, spot):
    assert listed(PAIRS.format(9, 3, 4, 8), spot=spot).strike.tolist() == [95, 95, 105, 105]


def test_another_unit_needs_its_flag(listed):
    with pytest.raises(InputError, match="--strike-unit"):
        listed(PAIRS.format(90, 30, 40, 80), spot="1000")
    assert listed(PAIRS.format(90, 30, 40, 80), spot="1000", strike_unit="0.01").strike[0] == 950


def test_coins(listed):
    text = PAIRS.format(0.09, 0.03, 0.04, 0.08)
    for spot in ("100000", None):
        with pytest.raises(InputError, match="--quotes coins"):
            listed(text, spot=spot)
    listing = listed(text, spot="100000", quotes="coins")
    assert (listing.bid, listing.exercise[0]) == (approx([9000, 3000, 4000, 8000]), EUROPEAN)


def test_a_vendors_placeholders_are_no_vols(listed):
    cells = ["0.31", "0", "1.0000000000000003e-05", "0.2500075", "-99.99", "9.4", "N/A", "0.25", "0.4"]
    text = "strike,IV\n" + "\n".join(f"100,{cell}" for cell in cells)
    assert listed(text, type="put", expiry="1").vol == approx([0.31, *[nan] * 6, 0.25, 0.4], nan_ok=True)
    assert listed("strike,vol\n100,0", type="put", expiry="1").vol == [0]


def test_percentage_points(listed, priced):
    text = "type,strike,expiry,IV,rate,yield\nput,100,1,30.5,0.04,300"
    assert "--percent points" in priced(text, "--spot", 100).stderr
    listing = listed(text, percent="points")
    assert [*listing.vol, *listing.rate, *listing.dividend_yield] == [0.305, 0.04, 3]
    european = ["--spot", 100, "--exercise", "european"]
    [row] = priced(text.replace("yield", "Borrow (%)"), *european, "--column", "yield=Borrow (%)").rows
    assert float(row["price"]) == approx(96.078944 - 4.978707, abs=1e-5)  # K exp(-0.04) - S exp(-3)


def test_a_row_that_is_only_a_date_is_no_caption(listed):
    assert len(listed("expiry\n2027-01-15\n19 Mar 2027", type="put", strike="100", **TODAY)) == 2


def test_no_quote(listed):
    listing = listed("strike,bid,ask,last\n90,0,0,2\n95,0,0.05,0\n99,--,1,", type="put", expiry="1")
    assert [*listing.bid, *listing.ask, *listing.mark] == approx(
        [nan, 0, nan, nan, 0.05, 1, 2, nan, nan], nan_ok=True
    )


def test_a_price_that_is_the_underlyings(listed):
    listing = listed("Price,Strike,Bid,Ask\n100,90,1,2\n100,95,2,3\n100,99,4,5", type="put", expiry="1")
    assert [*listing.spot, *listing.mark] == approx([100] * 3 + [nan] * 3, nan_ok=True)


def test_index_options_are_european_unless_told(listed):
    text = "symbol\nSPXW270115C05000000\nSPX270115C05000000\nSPY270115C00500000"
    assert listed(text, **TODAY).exercise.tolist() == [EUROPEAN, EUROPEAN, AMERICAN]
    assert listed(text, exercise="american", **TODAY).exercise[0] == AMERICAN


@pytest.mark.parametrize(
    ("title", "flags", "hours"),
    [
        ("Date: December 21 2026 at 10:00 AM EST", {}, [6, 30]),
        ("Date: December 21 2026 at 7:00 AM PST", {}, [6, 30]),
        ("Date: December 21 2026 at 11:00 PM GMT+8", {}, [6, 30]),
        ("Datum: 21. Dezember 2026 um 16:00 MEZ", {"close": "17:30 CET"}, [1.5, 25.5]),
        ("Date: December 21 2026 at 4:15 PM EST", {}, [0, 24]),
        ("", {"today": "2026-12-21 10:00", "close": "16:15"}, [6.25, 30.25]),
        ("", {"today": "2026-12-21 10:00"}, [6, 14]),  # a later date is midnight, as in a cell
    ],
)
def test_options_live_until_the_close(listed, title, flags, hours):
    listing = listed(f"{title}\ntype,strike,expiry\nput,100,2026-12-21\nput,100,2026-12-22", **flags)
    assert listing.years * 365 * 24 == approx(hours)


def test_expiry_day_without_a_time_says_how_to_add_it(listed):
    assert '--today "2026-12-21 10:00"' in listed("type,strike,expiry\nput,100,2026-12-21", **TODAY).notes[0]


def test_a_titles_doubtful_date_is_refused(listed):
    text = "As of 03/04/2026\ntype,strike,expiry\nput,100,2027-01-15"
    with pytest.raises(InputError, match="--date-order"):
        listed(text)
    assert listed(text, date_order="dmy").today == [46115]
