"""Invented chains in vendors' layouts. Those of `data/layouts` are quoted at the vol that their case
states."""

import csv
import re
from pathlib import Path

import pytest
from click.testing import CliRunner
from openpyxl import load_workbook

from xlcheb import InputError
from xlcheb.addin.selections import chain_arguments
from xlcheb.cli import main
from xlcheb.files.listing import read_listing
from xlcheb.files.symbols import read_symbol, read_ticker
from xlcheb.files.vendors import records

LAYOUTS = Path(__file__).parents[1] / "data" / "layouts"
CASES = list(csv.DictReader((LAYOUTS / "cases.tsv").read_text("utf-8").splitlines(), delimiter="\t"))
DEC_21, JAN_15 = 46377, 46402  # of 2026 and 2027
OPTIONS = [("call", 95, 6.3, 6.4), ("call", 100, 3.2, 3.3), ("put", 95, 1.0, 1.1), ("put", 100, 2.9, 3.0)]
SIDES = "6.3,6.4,95,1.0,1.1\n3.2,3.3,100,2.9,3.0\n"
DATED = {"today": "2026-12-21", "expiry": "2027-01-15"}


def each(template):
    """A line for each of the options."""
    return "".join(
        template.format(
            kind=kind, c=kind[0].upper(), k=k, occ=f"270115{kind[0].upper()}{k * 1000:08}", q=f"{b},{a}"
        )
        + "\n"
        for kind, k, b, a in OPTIONS
    )


def quoted(listing):
    assert not listing.failures
    assert (set(listing.today), set(listing.expiry)) == ({DEC_21}, {JAN_15})
    return sorted(zip(listing.type, listing.strike, listing.bid, listing.ask, strict=True))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_each_layout_gives_its_vol_back(case, priced, monkeypatch):
    monkeypatch.chdir(LAYOUTS)
    result = priced(Path(case["file"]), *case["flags"].split())
    vols = [float(row["implied_vol"]) for row in result.rows if row["implied_vol"]]
    assert vols == pytest.approx([float(case["vol"])] * int(case["options"]), rel=0.07)
    assert re.search(case["says"], result.stderr)


ARRANGEMENTS = {
    "twice": "Bid,Ask,Strike,Bid,Ask\n" + SIDES,
    "pandas": "Bid,Ask,Strike,Bid.1,Ask.1\n" + SIDES,
    "words before": "Call Bid,Call Ask,Strike,Put Bid,Put Ask\n" + SIDES,
    "words after": "Bid (Call),Ask (Call),Strike,Bid (Put),Ask (Put)\n" + SIDES,
    "camel case": "callBidPrice,callAskPrice,strike,putBidPrice,putAskPrice\n" + SIDES,
    "letters after": "bid_c,ask_c,strike,bid_p,ask_p\n" + SIDES,
    "OptionsDX": "[C_BID], [C_ASK], [STRIKE], [P_BID], [P_ASK]\n" + SIDES,
    "NSE's letters": "CE_bid,CE_ask,strikePrice,PE_bid,PE_ask\n" + SIDES,
    "a merged strike": "Calls,,Strike,Puts,\nBid,Ask,,Bid,Ask\n" + SIDES,
    "puts first by banner": "Puts,,,Calls,\nBid,Ask,Strike,Ask,Bid\n1.0,1.1,95,6.4,6.3\n2.9,3.0,100,3.3,3.2",
    "puts first by prices": "Strike,Bid,Ask,Bid,Ask\n95,1.0,1.1,6.3,6.4\n100,2.9,3.0,3.2,3.3",
    "a total": ",Bid,Ask,Strike,Bid,Ask\n" + re.sub("(?m)^(?=.)", ",", SIDES) + "Total,9.5,9.7,195,3.9,4.1",
    "Barchart": "Type,Bid,Ask,Strike,Type,Bid,Ask\nCall,6.3,6.4,95,Put,1.0,1.1\nCall,3.2,3.3,100,Put,2.9,3.0",
    "one above the other": "Calls\nStrike,Bid,Ask\n95,6.3,6.4\n100,3.2,3.3\n"
    "Puts\nAsk,Bid,Strike\n1.1,1.0,95\n3,2.9,100",
    "German": "Typ;Basispreis;Geld;Brief\n" + each("{kind},{k},{q}").replace(",", ";").replace(".", ","),
}


@pytest.mark.parametrize("name", ARRANGEMENTS)
def test_calls_and_puts_in_any_arrangement(listed, name):
    assert quoted(listed(ARRANGEMENTS[name], **DATED)) == OPTIONS


EXPORTS = {
    "Nasdaq": "XYZ as of Dec 21 2026\nExp. Date,Bid,Ask,Strike,Bid,Ask\n"
    + '"January 15, 2027",,,,,\n'
    + re.sub("(?m)^(?=.)", "Jan 15,", SIDES),
    "Barchart": "Symbol,Price~,Type,Strike,Exp Date,Bid,Ask,IV\n"
    + each("XYZ,100,{kind},{k},01/15/27,{q},30.1%")
    + "Downloaded from Barchart.com as of 12-21-2026 03:15pm CST",
    "historicaloptiondata": "UnderlyingSymbol,UnderlyingPrice,OptionRoot,Type,Expiration,"
    " DataDate,Strike,Bid,Ask\n" + each("XYZ,100,XYZ{occ},{kind},01/15/2027,12/21/2026,{k},{q}"),
    "Polygon": "details.ticker,last_quote.bid,last_quote.ask,underlying_asset.price,date\n"
    + each("O:XYZ{occ},{q},100,2026-12-21"),
    "Tradier": "symbol,description,type,bid,ask,underlying,strike,expiration_date,option_type,date\n"
    + each("XYZ{occ},XYZ Jan 15 2027 ${k} {kind},option,{q},XYZ,{k},2027-01-15,{kind},2026-12-21"),
    "Bloomberg": "Date,21-Dec-2026\nSecurity,PX_BID,PX_ASK\n" + each("XYZ US 01/15/27 {c}{k} Equity,{q}"),
    "Unix time": "quote_date,expiration,type,strike,bid,ask\n" + each("2026-12-21,1799971200,{c},{k},{q}"),
    "days": "date,dte,type,strike,bid,ask\n" + each("2026-12-21,25,{c}E,{k},{q}"),
    "Spanish": "Fecha: 21 de diciembre de 2026\nVencimiento,Tipo,Strike,Compra,Venta\n"
    + each("15 ene 2027,{c},{k},{q}"),
    "a title's expiry": "Stand: 21.12.2026 23:00 MEZ\nVerfall: 15. Januar 2027\nBid,Ask,Strike,Bid,Ask\n"
    + SIDES,
    "Chinese": "日期：2026年12月21日\nsymbol,bid,ask\n" + each("XYZ{occ},{q}"),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_terms_from_columns_symbols_and_titles(listed, name):
    assert quoted(listed(EXPORTS[name])) == OPTIONS


@pytest.mark.parametrize("symbol", [example for _, example, _ in records("symbols.csv")])
def test_each_spelling_of_a_symbol(symbol):
    assert read_symbol(symbol) == ("XYZ", "call", 97.5, "2027-01-15")


@pytest.mark.parametrize(
    "text", ["XYZ271315C00100000", "XYZ Corp common", "XYZ 15/01/2027 100 C", "912810FS2"]
)
def test_what_is_no_symbol(text):
    assert read_symbol(text) is None


def test_one_spelling_for_a_ticker():
    assert set(map(read_ticker, ["BRK.B", "brk/b", "BRK B", "BRK/B US Equity"])) == {"BRKB"}
    assert set(map(read_ticker, ["^SPX", "SPXW", "$SPX", "SPX Index"])) == {"SPX"}


def test_two_exports_in_one_file_keep_their_own_spots(listed):
    first = (LAYOUTS / "cboe_french_title.csv").read_text("utf-8")
    listing = listed(first + first.replace("XYZ", "ABC").replace("Last: 100", "Last: 102.5"))
    assert {(s.underlying, *set(listing.spot[s.rows])) for s in listing.snapshots()} == {
        ("ABC", 102.5),
        ("XYZ", 100),
    }


def test_prices_outweigh_a_wrong_banner(listed):
    listing = listed("Calls,,Puts\nBid,Strike,Bid\n1,95,6\n3,100,3.2\n6,105,1", **DATED)
    assert listing.bid[listing.type == "call"].tolist() == [6, 3.2, 1]


def test_a_block_that_lacks_a_column_is_refused(listed):
    with pytest.raises(InputError, match="line 3 lacks ask"):
        listed("Type,Strike,Bid,Ask\nput,95,1,2\nType,Strike,Bid\ncall,95,6", **DATED)


def test_columns_can_be_named_and_ignored(priced):
    chain, flags = "Side,K,Pay,IV\nput,100,8.674859,0.5", ["--spot", 100, "--rate", 0.03, "--expiry", 1]
    assert '"Side", "K", "Pay", "IV"' in (refusal := priced(chain, *flags).stderr)
    assert "--column type=Side" in refusal
    flags += ["--column", "type=Side", "--column", "strike=K", "--column", "price=Pay"]
    assert float(priced(chain, *flags, "--ignore", "IV").rows[0]["price"]) == pytest.approx(
        8.674859, abs=1e-4
    )
    for wrong in (["--ignore", "Vol"], ["--column", "bid=Geld"], ["--column", "bit=Pay"]):
        assert priced(chain, *flags, *wrong).exit_code == 2


@pytest.mark.parametrize("is_split", [True, False])
@pytest.mark.parametrize("name", ["cboe_2019.dat", "cboe_adjusted_root.csv", "thinkorswim.csv"])
def test_a_pasted_export_is_read_like_its_file(name, is_split, tmp_path):
    lines = (LAYOUTS / name).read_text("utf-8-sig").splitlines()
    rows = csv.reader(lines) if is_split else ([line] for line in lines)
    typed = [[float(cell) if re.fullmatch(r"[\d.]+", cell) else cell for cell in row] for row in rows]
    file, *flags = chain_arguments([["rate", 0.04], ["ignore", "Bid"], ["ignore", "Ask"], *typed], tmp_path)
    pasted, saved = read_listing(Path(file)), read_listing(LAYOUTS / name)
    assert flags == ["--rate=0.04", "--ignore=Bid", "--ignore=Ask"]
    for column in ("underlying", "today", "type", "strike", "expiry", "bid", "vol"):
        assert list(getattr(pasted, column)) == list(getattr(saved, column))
    assert pasted.spot[0] == 100


@pytest.mark.parametrize("live", [(), ("--live",)])
@pytest.mark.parametrize(("name", "options"), [("cboe_adjusted_root.csv", 6), ("ibkr_flex.csv", 4)])
def test_the_chain_report_has_only_the_underlyings_options(name, options, live, tmp_path):
    arguments = ["report", "chain", str(LAYOUTS / name), "--rate", "0.04", "-o", str(tmp_path / "out.xlsx")]
    assert CliRunner().invoke(main, [*arguments, *live]).exit_code == (options == 6)
    book = load_workbook(tmp_path / "out.xlsx", data_only=True)
    header, *rows = book["Options"].iter_rows(min_row=4, values_only=True)
    vols = [vol for row in rows if (vol := row[header.index("Mid vol")])]
    assert vols == pytest.approx([0.3] * options, abs=0.01)
    assert book["Arbitrage"]["A5"].value == "None."
