from itertools import product

import pytest
from openpyxl import load_workbook
from pytest import approx

import xlcheb

MARKET = ("--spot", 100, "--rate", 0.03)
HEADER = "type,strike,expiry,bid,ask\n"


def test_a_fair_chain_gives_its_vols_back_and_breaks_no_bound(chain):
    text = HEADER
    for kind in ("put", "call"):
        for years in (0.5, 1):
            for strike in (90, 100, 110):
                bid, ask = (
                    xlcheb.price(f"bs(vol={vol}, rate=0.03)", 100, strike, years, kind)
                    for vol in (0.24, 0.26)
                )
                text += f"{kind},{strike},{years},{bid},{ask}\n"
    tables = chain(text, *MARKET)
    assert len(tables["Options"]) == 12 and len(tables["Chain"]) == 6
    for row in tables["Options"]:
        assert (row["Bid vol"], row["Mid vol"], row["Ask vol"]) == approx((0.24, 0.25, 0.26), abs=5e-4)
        assert (row["Price"], row["Vol from"]) == (approx(row["Mid"], abs=0.01), "fit")
    year = tables["Term structure"][1]
    assert (year["Forward"], year["Implied move"]) == approx((103.045, 0.19895), rel=1e-3)
    assert (year["At the money"], year["Forward vol"], year["Borrow"]) == approx((0.25, 0.25, 0), abs=5e-4)
    assert tables["Arbitrage"] == tables["Exercise now"] == []
    pair = tables["Chain"][4]
    assert (pair["Strike"], pair["Put fair value"], pair["Call fair value"]) == approx(
        (100, 8.675, 11.348), abs=0.01
    )
    text = load_workbook(chain.path)["Model"]["B6"].value
    assert xlcheb.price(text, 100, 100, 1) == approx(pair["Put fair value"])


def test_the_earnings_move_is_implied(chain):
    model, text = (
        "bs(vol=0.3, rate=0.03, clock=clock(closed=0.2, events=2027-01-28:0.07))",
        "underlying," + HEADER,
    )
    for expiry, strike, kind in product(("2027-01-15", "2027-02-19", "2027-03-19"), range(85, 120, 5), "pc"):
        price = xlcheb.price(model, 100, strike, expiry, kind, today="2026-12-21")
        text += f"XYZ,{kind},{strike},{expiry},{max(price - 0.02, 0)},{price + 0.02}\n"
    flags = "--rate", 0.03, "--today", "2026-12-21", "--earnings", "2027-01-28", "--closed", 0.2
    rows = chain(text, *flags)["Term structure"]
    assert [row["Trading-time vol"] for row in rows] == approx([0.3] * 3, abs=2e-3)
    title, _, _, *findings = load_workbook(chain.path)["Summary"].iter_rows(max_col=2, values_only=True)
    assert title[0] == "XYZ options, 2026-12-21" and "a move of 7.0%" in dict(findings)["Earnings"]


def test_a_model_without_a_vol_shows_black_scholes_vols(chain):
    heston = str(xlcheb.Heston(0.0625, 1, 0.0625, 0.01, 0, 0.03))
    flags = "--spot", 100, "--model", heston, "--exercise", "european", "--live"
    [row] = chain(HEADER + "put,100,1,8.383,8.403", *flags)["Options"]
    assert (row["Price"], row["Mid vol"]) == approx((8.393, 0.25), abs=1e-3)


@pytest.mark.parametrize(
    ("rows", "rule", "amount"),
    [
        ("put,100,1,9,8", "Crossed", 1),
        ("put,150,1,49,49.5", "Intrinsic value", 0.5),
        ("call,50,1,50.5,51", "Carry", 0.47772),  # 100 - 50 exp(-0.03) - 51
        ("put,50,1,51,52", "Upper bound", 1),
        ("call,100,1,9,10\ncall,105,1,10.5,11", "Vertical spread", 0.5),
        ("put,100,1,7,8\nput,102,1,10.25,11", "Vertical spread", 0.25),
        ("put,90,1,3,4\nput,100,1,9.5,10\nput,120,1,19,20", "Butterfly", 9.5 - 28 / 3),
        ("put,100,0.5,9,10\nput,100,1,8,8.5", "Calendar", 0.5),
    ],
)
def test_each_bound(chain, rows, rule, amount):
    [breach] = chain(HEADER + rows, *MARKET, "--vol", 0.25)["Arbitrage"]
    assert (breach["Rule"], breach["Broken by"]) == (rule, approx(amount, abs=1e-4))


def test_europeans_may_trade_below_their_payoff(chain):
    rows = "put,150,0.5,48,48.5\nput,150,1,46.5,47"
    tables = chain(HEADER + rows, *MARKET, "--exercise", "european")
    assert tables["Arbitrage"] == tables["Exercise now"] == []


def test_exercise_needs_no_time_value_and_no_better_bid(chain):
    rows = "call,110,1,7.1,7.3\nput,110,1,9.9,19\nput,170,1,69.5,70.5\nput,180,1,80.2,80.5"
    [row] = chain(HEADER + rows, *MARKET, "--vol", 0.25)["Exercise now"]
    assert (row["Strike"], row["Gain"]) == (170, approx(170 * 0.03 / 365, abs=2e-4))  # a day's interest
    rows = "put,100,2027-12-18,8.6,8.75\ncall,110,2027-12-18,7.1,7.3\nput,170,2027-12-18,69.5,70"
    [row] = chain(HEADER + rows, *MARKET, "--yield", 0, "--today", "2026-12-18")["Exercise now"]
    assert row["Gain"] == approx(170 * 0.03 * 3 / 365, abs=5e-4)  # that is a Friday


def test_too_few_quotes_are_priced_at_their_own_vols(chain):
    tables = chain(HEADER + "put,100,1,8.6,8.75\nput,170,1,69.5,70.5", *MARKET)
    assert [row["Vol from"] for row in tables["Options"]] == ["mid", "smile"]
    assert load_workbook(chain.path)["Summary"]["A4"].value == "Not fitted"


@pytest.mark.parametrize("live", [(), ("--live",)])
def test_text_stays_text_and_a_bad_row_fails_alone(chain, live):
    text = "symbol,type,strike,expiry,vol\n=1+1,put,100,1,0.25\n{=A1},put,x,1,0.25\nhttp://a.b,put,90,1,0.25"
    rows = chain(text, *MARKET, *live, code=1)["Options"]
    assert [row["Symbol"] for row in rows] == ["http://a.b", "=1+1", "{=A1}"]
    assert rows[1]["Price"] == approx(8.6749, abs=1e-4)
    assert rows[2]["Price"] is None and "strike" in rows[2]["Note"]
    cells = load_workbook(chain.path)["Options"]["A"][4:]
    assert all(cell.data_type == "s" and not cell.hyperlink for cell in cells)


def test_a_file_in_which_every_row_fails(chain):
    assert "type" in chain(HEADER + "swap,100,1,1,2", *MARKET, code=1)["Options"][0]["Note"]


def test_the_input_is_never_the_output(run, tmp_path):
    (tmp_path / "out.xlsx").write_text(HEADER + "put,100,1,8,9")
    assert run("chain", tmp_path / "out.xlsx", *MARKET, code=2).read_text().startswith(HEADER)
