"""Coverage-guided fuzzing of the parsers, which needs `pip install atheris`.

    python -m benchmarks.fuzz -max_total_time=300

libFuzzer takes the flags, and saves an input that breaks a rule; give that file's name to run it again.
A target may refuse its input with an XlchebError. Any other exception is a finding. The tests run the same
targets on seeded mutations of the same samples.
"""

import io
import sys
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from functools import cache
from inspect import isfunction, signature, unwrap
from math import isfinite
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from xml.etree.ElementTree import fromstring
from zipfile import ZipFile

import numpy as np
import xlsxwriter

from xlcheb import udfs
from xlcheb.engines.settings import read_settings
from xlcheb.errors import XlchebError
from xlcheb.files.chains import ChainFile
from xlcheb.files.csv_format import write_csv
from xlcheb.files.dividends import read_dividend_rows
from xlcheb.files.listing import Listing, read_fields
from xlcheb.files.table import Spelling
from xlcheb.files.xlsx_writer import write_xlsx
from xlcheb.market.dividends import read_dividends
from xlcheb.models.text import ANY_VOL, read_model, write_model
from xlcheb.reading.date_order import ORDERS, spelled_out
from xlcheb.reading.dates import FIRST_DATE, read_date

_SHEET = "xl/worksheets/sheet1.xml"
_TODAY = "2026-12-21"
_BS, _BS2 = "bs(vol=0.25, rate=0.03)", "bs2(vol1=0.2, vol2=0.3, correlation=0.5, rate=0)"
_GUIDES = ("reading", "files", "worksheet", "models.text", "models.curve_text")
_GUIDES += ("pricing.settings", "pricing.inputs", "pricing.contract_inputs")


def check_result(result: Any) -> None:
    """A worksheet function gives a rectangle of finite numbers and text, and no failure without a cause."""
    rows = result if isinstance(result, list) else [[result]]
    assert len(set(map(len, rows))) == 1, result
    for cell in (cell for row in rows for cell in row):
        if isinstance(cell, str):
            assert "failed unexpectedly" not in cell and (" " in cell or not cell.startswith("#")), cell
        else:
            assert isinstance(cell, float) and isfinite(cell), cell


def model(data: bytes, scratch: Path) -> None:
    parsed = read_model(_text(data))
    assert read_model(write_model(*parsed)) == parsed


def settings(data: bytes, scratch: Path) -> None:
    chosen = read_settings(_text(data))
    given = {name: value for name, value in vars(chosen).items() if value not in (None, "standard")}
    assert read_settings(", ".join(f"{name}={value}" for name, value in given.items())) == chosen


def day(data: bytes, scratch: Path) -> None:
    for orders in (set(ORDERS), {"dmy"}):
        serial = read_date(spelled_out(_text(data), orders), "today")
        assert serial >= FIRST_DATE and read_date(serial, "today") == serial


def formula(data: bytes, scratch: Path) -> None:
    """A name and arguments between tabs, where | parts rows and ! cells. T is 0, to skip the inductions."""
    name, *texts = _text(data).split("\t")
    function = getattr(udfs, name if name in udfs.__all__ else "DC_PRICE")
    names = signature(function).parameters
    arguments = dict(zip(names, map(_argument, texts), strict=False))
    check_result(function(**arguments | ({"T": 0.0} if "T" in names else {})))


def chain(data: bytes, scratch: Path) -> None:
    """Every row is read or refused exactly once, and can be written again."""
    scratch.write_bytes(data)
    source = ChainFile(read_fields(scratch, {"today": _TODAY}))
    table, listing = source.table, Listing.of(source.fields)
    rows = list(table.rows())
    seen = [
        place
        for place, row in enumerate(rows)
        if source.fields.is_stock(row) and not source.fields.problem(row)
    ]
    assert sum(len(each.rows) for each in listing.snapshots()) + len(listing.failures) == table.size
    for places, options in source.chains(rows, np.full(len(rows), ANY_VOL)):
        seen += places
        if not isinstance(options, XlchebError):
            numbers = options.spot.values, options.strike.values, options.expiry.values, options.model.numbers
            assert all(np.isfinite(each).all() for each in numbers)
    assert sorted(seen) == list(range(table.size)) and table.line(table.size - 1) >= 1
    assert not source.quotes or not np.isnan(source.quotes.read(rows).values).any()
    header, *padded = ([*row, *[None] * (table.width - len(row))] for row in (table.header, *rows))
    write_csv(io.BytesIO(), header, padded, table.spelling or Spelling())
    write_xlsx(written := io.BytesIO(), header, padded, table)
    with ZipFile(written) as package:
        fromstring(package.read(_SHEET))


def sheet(data: bytes, scratch: Path) -> None:
    """The bytes are a sheet's XML, since a mutation of a whole package seldom passes its checksums."""
    with ZipFile(io.BytesIO(workbook())) as sample, ZipFile(file := io.BytesIO(), "w") as package:
        for name in sample.namelist():
            package.writestr(name, data if name == _SHEET else sample.read(name))
    chain(file.getvalue(), scratch)


def dividends(data: bytes, scratch: Path) -> None:
    scratch.write_bytes(data)
    payments = read_dividends(read_dividend_rows(scratch), "dividends", read_date(_TODAY, "today"))
    for time, cash, share in payments:
        assert 0 < time <= 100 and 0 <= cash < np.inf and 0 <= share < 1 and cash + share > 0


def _text(data: bytes) -> str:
    return data.decode(errors="replace")


def _argument(text: str) -> Any:
    if "|" in text or "!" in text:
        return [list(map(_argument, row.split("!"))) for row in text.split("|")]
    with suppress(ValueError):
        return float(text)
    return text or None


@cache
def workbook(with_formula: bool = False) -> bytes:
    """A chain of one option. A formula sends it the other way through the reader."""
    with xlsxwriter.Workbook(
        file := io.BytesIO(), {"in_memory": True, "default_date_format": "d/m/y"}
    ) as book:
        book.set_properties({"created": date(2026, 1, 1)})
        page = book.add_worksheet()
        page.write_row(0, 0, ["type", "spot", "strike", "expiry", "vol", "rate", "note"])
        page.write_row(
            1, 0, ["put", 100, 95.5, date(2027, 6, 18), 0.25, 0.03, "=B2" if with_formula else True]
        )
    return file.getvalue()


def _encoded(*texts: str) -> list[bytes]:
    return [text.encode() for text in texts]


_GERMAN = "sep=;\nType;Spot;Strike;Expiry;IV (%);Rate\n-;EUR;EUR;date;%;-\np;1.234,5;1.250;18.06.27;27;0,03\n"
SAMPLES: dict[Callable[[bytes, Path], None], list[bytes]] = {
    model: _encoded(
        "bs(vol=0.25, rate=0.03, yield=0)",
        "BS(rate = 3%; vol = curve(0,5:0,2; 1:25%))",
        "cev(sigma=2.5, beta=1, rate=-1e-2)",
        "merton(vol=0.25, rate=0.03, intensity=0.4, jump_mean=-0.5, jump_vol=0.4)",
        "heston(variance=0.04, reversion=2, long_variance=0.05, vol_of_vol=0.3, correlation=-0.7, rate=0)",
        _BS2,
    ),
    settings: _encoded(
        "accuracy=high",
        "tolerance=0,001; moments=pde",
        "scheme=plain, nodes=400, steps=504, paths=80000, seed=1",
    ),
    day: _encoded(
        "2027-06-18T16:00", "18/06/2027 4:00", "Fri Jun 18 2027 4pm", "18JUN27", "20270618", "46556.5"
    ),
    formula: _encoded(
        "DC_BS\t0.25|30%\tcurve(1:0.03)!0.01",
        "DC_CURVE\t1|2\t0.02!3%",
        "DC_HESTON\t0.04\t2\t0.05\t0.3\t-0.7|#N/A\t0.03",
        f"DC_GREEKS\t{_BS}\t100!90\t95|105\t\tc\t0.5|1\tex!cash|0.2!1.5\t\taccuracy=high",
        "DC_IMPLIED_VOL\t5\tmodel!cev|beta!1|rate!0.03\t100\t105",
        f"DC_BOUNDARY\t{_BS}\t100\t\tput",
        f"DC_PAYOFF\t{_BS}\t100\t1!put!110|-1!digital call!90\t\t4\t\tdelta",
        f"DC_BARRIER\t{_BS}\t100\t110\t\tput\tdown-out|up and in\t80\t2\t12\tamerican",
        f"DC_SWING\t{_BS}\t100\t110\t\t4\t2|3\t1",
        f"DC_BASKET\t{_BS2}\t100\t90\t110\t\tmax!spread\tcall\t3\ttolerance=0.02\tgamma1",
        f"DC_EXPOSURE\t{_BS}\t100\t110\t\t0|0.5\tp\t\t95%",
        f"DC_CVA\t{_BS}\t100\t110\t\t2%\t0.4",
    ),
    chain: [
        *_encoded(
            'Title\ntype,spot,strike,expiry,vol,rate,yield\nput,"$1,234.50",1250,6/18/27,27%,(0.5%),\nTotal,,\n',
            'type,spot,strike,expiry,model,bid,ask,exercise\nc,9,8,2027-06-18,"cev(beta=1, rate=0)",1,2,4\n',
            'X,Last: 101.25\n"Date: December 21, 2026 at 5:28 p.m. EST"\n'
            "Expiration Date,Rate,Calls,Bid,Ask,IV,Strike,Puts,Bid,Ask,IV\n"
            "Fri Jun 18 2027,0,A,9,10,0,95,B,4,5,0.2\n",
            "Symbol,Qty,Last,Rate\nXYZ,100,$99.5,0\n-XYZ270115C97.5,(2),4,0\n"
            "XYZ1 01/15/2027 9 P,1,2,0\nCash,,,\n",
            "Spot,100\n15 janv. 2027\nRate,Bid,Ask,Strike,Ask,Bid\n0,6,7,95,2,1\n"
            "19 MAR 27 (88) 100\n0,9,10,95,4,3\n",
        ),
        _GERMAN.encode("utf-16"),
        (_GERMAN + "c;1;1;19.06.27;27;0 €\n").encode("cp1252"),
        workbook(),
    ],
    sheet: [ZipFile(io.BytesIO(workbook(flag))).read(_SHEET) for flag in (False, True)],
    dividends: _encoded("Ticker,Ex-date,Amount\nA,03/19/2027,$1.60\nA,6/18/2027,1\n", "19.03.2027;1,60"),
}


def main() -> None:
    import atheris

    # Only the parsers guide the search. Numba could not compile an instrumented kernel.
    for name, module in list(sys.modules.items()):
        if name.removeprefix("xlcheb.").startswith(_GUIDES) and name.startswith("xlcheb."):
            owners = [module, *(each for each in vars(module).values() if isinstance(each, type))]
            for function in {each for owner in owners for each in _functions(owner, name)}:
                atheris.instrument_func(function)
    targets = list(SAMPLES)
    with TemporaryDirectory() as folder:
        (corpus := Path(folder, "corpus")).mkdir()
        for place, samples in enumerate(SAMPLES.values()):
            for number, sample in enumerate(samples):
                (corpus / f"{place}-{number}").write_bytes(bytes([place]) + sample)

        def attempt(data: bytes) -> None:
            with suppress(XlchebError):
                targets[sum(data[:1]) % len(targets)](data[1:], Path(folder, "input"))

        inputs = [] if any(not each.startswith("-") for each in sys.argv[1:]) else [str(corpus)]
        atheris.Setup([sys.argv[0], "-timeout=10", "-rss_limit_mb=2000", *sys.argv[1:], *inputs], attempt)
        atheris.Fuzz()


def _functions(owner: object, module: str) -> list[Any]:
    """Those that the module defines, without their decorators."""
    found = (unwrap(each) for each in vars(owner).values() if callable(each) and not isinstance(each, type))
    return [each for each in found if isfunction(each) and each.__module__ == module]


if __name__ == "__main__":
    main()
