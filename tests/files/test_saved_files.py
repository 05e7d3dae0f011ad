"""Files as people save them give the options of the clean file, or a message that settles the doubt."""

import csv
import io
import sys
from datetime import date
from zipfile import ZIP_DEFLATED, ZipFile

import openpyxl
import pytest
from click.testing import CliRunner

from xlcheb import InputError
from xlcheb.cli import main
from xlcheb.files import xlsx_reader
from xlcheb.files.dividends import read_dividend_rows
from xlcheb.files.storage import read_table

HEADER = "symbol,type,spot,strike,expiry,vol,rate,yield"
BODY = "A,put,1234.5,1250,2027-06-18,0.27,-0.005,0.02\nB,call,1234.5,1100,2027-03-04,0.245,0.03,0.02\n"
CLEAN = f"{HEADER}\n{BODY}"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
TODAY = ("--today", "2026-12-21")
CBOE = """
Example Trust,Last: 101.25,Change:  -0.32
"Date: December 21, 2026 at 5:28 p.m. EST",Bid: 101.2,Ask: 101.3,Size: 5*1,"Volume: 1,373,012"
Expiration Date,Calls,Last Sale,Bid,Ask,Volume,IV,Delta,Strike,Puts,Last Sale,Bid,Ask,Volume,IV,Delta
Fri Jun 18 2027,EX270618C00095000,9,11,11.4,3,0.26,0.7,95.00,EX270618P00095000,4,4.1,4.3,0,0.28,-0.3
Fri Dec 17 2027,EX271217C00105000,0,8.9,9.1,0,0,0.5,105.00,EX271217P00105000,9,10,10.4,7,0.24,-0.5
"""


@pytest.fixture
def save(tmp_path):
    def save(content):
        path = tmp_path / "file"
        if isinstance(content, dict):
            book = openpyxl.Workbook()
            book.remove(book.active)
            for title, rows in content.items():
                sheet = book.create_sheet(title)
                for row in rows:
                    sheet.append(row)
            book.save(path)
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def run(save):
    return lambda content, *flags: CliRunner().invoke(
        main, ["price", str(save(content)), "--exercise", "european", *flags]
    )


def column(result, name="price"):
    separator = max(",;\t", key=result.stdout.partition("\n")[0].count)
    return [row[name] for row in csv.DictReader(io.StringIO(result.stdout), delimiter=separator)]


def prices(result):
    assert result.exit_code == 0, result.stderr
    return [float(text.replace(",", ".")) for text in column(result)]


def dated(first, second):
    return CLEAN.replace("2027-06-18", first).replace("2027-03-04", second)


def cells(text, separator=","):
    return list(csv.reader(io.StringIO(text), delimiter=separator))


ORDINARY = {
    "title": "Chain; as of today\nSpot,1234.5\n\n" + CLEAN,
    "declared separator": "sep=;\n" + GERMAN,
    "units and total": f"{HEADER}\n,,USD,USD,date,-,-,-\n{BODY}Total,,2469,2350,,,,\n",
    "synonyms": "Ticker,Put/Call,Underlying Price,Strike ($),Expiration Date,IV,RATE,Div. Yield\n" + BODY,
    "percent signs": CLEAN.replace("0.27", "27 %").replace("-0.005", "(0.5%)"),
    "percent title": CLEAN.replace("yield", "Yield (%)").replace("0.02\n", "2\n"),
    "thousands": CLEAN.replace("1234.5", '"$1,234.50"').replace("1250", '"1,250"'),
    "thousands points": GERMAN.replace("1234,5", "1.234,5").replace("1250", "1.250"),
    "thousands spaces": GERMAN.replace("1234,5", "1\u00a0234,5"),
    "a copied column has no say": GERMAN.replace("A;", "1.5;"),
    "spaces before quotes": CLEAN.replace(",put", ', "put"'),
    "day first": dated("18.06.27", "04.03.27"),
    "month first": dated("6/18/2027", "3/4/2027"),
    "short years": dated("6/18/27", "3/4/27"),
    "compact dates": dated("20270618", "04MAR27"),
    "UTF-16 without a mark": CLEAN.replace(",", "\t").encode("utf-16-le"),
    "a later sheet": {"Notes": [["Read me"]], "Chain": [["Title"], [], *cells(CLEAN)]},
    "a later sheet and a formula": {"Notes": [["=1+1"]], "Chain": cells(CLEAN)},
    "decimal commas in a sheet": {"Chain": cells(GERMAN, ";")},
}


@pytest.mark.parametrize("name", ORDINARY)
def test_the_prices_are_the_clean_files(run, name):
    assert prices(run(ORDINARY[name], *TODAY)) == prices(run(CLEAN, *TODAY))


@pytest.mark.parametrize(
    ("content", "line", "flag", "meant"),
    [
        (dated("06/07/2027", "03/04/2027"), 2, "--date-order dmy", dated("2027-07-06", "2027-04-03")),
        ("Title\n\n" + dated("2027-06-18", "03/04/2027"), 5, "--date-order mdy", CLEAN),
        (dated("27/06/18", "27/03/04"), 2, "--date-order ymd", CLEAN),
        (CLEAN.replace("rate", "rate %"), 2, "--percent fractions", CLEAN),
        (
            {"Chain": [[], *cells(CLEAN.replace("rate", "rate %"))]},
            3,
            "--percent points",
            CLEAN.replace("-0.005", "-0.005%").replace("0.03", "0.03%"),
        ),
        (
            f"{HEADER}\nA,put,4.200,4.100,2027-06-18,27%,3%,0".replace(",", ";"),
            2,
            "--decimal comma",
            f"{HEADER}\nA,put,4200,4100,2027-06-18,0.27,0.03,0",
        ),
        (GERMAN.replace("1100", "1.100"), 3, "--decimal comma", CLEAN),
    ],
)
def test_a_doubt_names_its_line_and_the_flag_that_settles_it(run, content, line, flag, meant):
    refused = run(content, *TODAY)
    assert refused.exit_code and f"line {line}" in refused.stderr and flag in refused.stderr
    assert prices(run(content, *TODAY, *flag.split())) == prices(run(meant, *TODAY))


@pytest.mark.parametrize(
    ("content", "flags", "named"),
    [
        (dated("18/06/2027", "03/04/2027"), ["--date-order", "mdy"], "does not fit"),
        (dated("18/06/2027", "03/04/2027") + "C,put,1,1,06/18/2027,0.2,0,0", [], "differ in their order"),
        ({"Chain": [*cells(dated("18/06/2027", ""))[:2], ["B", "p", 1, 1, date(2027, 4, 3)]]}, [], "swapped"),
        (CLEAN.replace("symbol", "IV"), [], '"IV" and "vol"'),
        (CLEAN, ["--encoding", "klingon"], "--encoding"),
        (CBOE[:-20], [], "line 6"),
        (f"{HEADER}\n-,-,USD,USD,(days),-,-,-\nA,put,100,100,30,0.2,0,0", [], "(days)"),
        (CLEAN.replace("strike", "Strike (%)"), [], "amount of money"),
    ],
)
def test_contradictions_are_refused(run, content, flags, named):
    result = run(content, *TODAY, *flags)
    assert result.exit_code == 2 and named in result.stderr


def test_a_ticker_named_total_is_an_option(run):
    assert len(prices(run(CLEAN.replace("B,", "TOTAL,"), *TODAY))) == 2


@pytest.mark.parametrize(
    ("symbol", "encoding", "given"),
    [("Акции Сбербанка России, обыкновенные", "cp1251", None), ("茅台", "gbk", "gbk")],
)
def test_code_pages(save, symbol, encoding, given):
    table = read_table(save(f'symbol,spot\n"{symbol}",1\n'.encode(encoding)), given)
    assert (next(table.rows())[0], bool(table.notes)) == (symbol, not given)


def test_a_stray_byte_in_utf8(save):
    table = read_table(save("symbol,spot\nSociété Géné".encode() + b"r\xe4le,1"))
    assert next(table.rows())[0] == "Société Généräle"


def test_cboes_export_is_one_option_a_row(run):
    clean = """type,strike,expiry,vol,bid,ask
        call,95,2027-06-18,0.26,11,11.4
        put,95,2027-06-18,0.28,4.1,4.3
        call,105,2027-12-17,,8.9,9.1
        put,105,2027-12-17,0.24,10,10.4"""
    result = run(CBOE, "--rate", "0.03")
    assert column(result, "symbol")[:2] == ["EX270618C00095000", "EX270618P00095000"]
    assert prices(result) == prices(run(clean, "--rate", "0.03", "--spot", "101.25", *TODAY))
    assert prices(result)[2] == pytest.approx(9)  # no IV, so at its mid
    flags = ("--rate", "0.03", "--spot", "100", "--today", "2026-12-18")
    assert prices(run(CBOE, *flags)) == prices(run(clean, *flags))


@pytest.mark.parametrize(
    "content",
    [
        "History\n\nEx/EFF Date,Type,Cash Amount,Payment Date\n03/19/2027,Cash,$1.60,04/01/2027\n",
        "19.03.2027;1,60",
        "Dividends,Date\n1.6,2027-03-19\nTotal,\n",
        {"Paid": [[], [None, "Ex-date", "Amount"], [None, "19/03/2027", 1.6]]},
    ],
)
def test_dividends(save, content):
    assert read_dividend_rows(save(content)) == [["2027-03-19", 1.6]]


@pytest.mark.parametrize(
    ("content", "named"),
    [
        ("\n03/04/2027,1.6", "line 2.*--date-order"),
        ("0.2,1.6\n\n0.45,n/a", "line 3, amount must be a number"),
        ("Pay date,Amount\n2027-03-19,1.6", "ex-dates"),
        ("symbol,ex_date,amount\nA,2027-03-19,1.6\nB,2027-03-19,1", "several underlyings"),
    ],
)
def test_doubtful_dividends(save, content, named):
    with pytest.raises(InputError, match=named):
        read_dividend_rows(save(content))


def test_too_many_lines(save):
    with pytest.raises(InputError, match="lines; split"):
        read_table(save(b"strike\n" + b"1\n" * 2**21))


def test_a_row_past_the_end_of_a_sheet(save, tmp_path):
    path = tmp_path / "far.xlsx"
    with ZipFile(save({"Chain": cells(CLEAN)})) as source, ZipFile(path, "w", ZIP_DEFLATED) as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b'<row r="3"', b'<row r="900000000"'))
    with pytest.raises(InputError, match="rows on a sheet"):
        read_table(path)


def test_a_workbook_is_read_where_calamine_cannot_be_imported(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    for row in csv.reader(io.StringIO(CLEAN)):
        book.active.append(row)
    book.save(path := tmp_path / "chain.xlsx")
    expected = CliRunner().invoke(main, ["price", str(path), *TODAY])
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    monkeypatch.setattr(xlsx_reader, "_has_calamine", xlsx_reader._has_calamine.__wrapped__)
    found = CliRunner().invoke(main, ["price", str(path), *TODAY])
    assert found.exit_code == 0 and found.stdout == expected.stdout
