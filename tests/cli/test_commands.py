import csv
import io
import subprocess
import sys
from datetime import date

import numpy as np
import openpyxl
import pytest
from click.testing import CliRunner

from xlcheb import cache
from xlcheb.cli import main
from xlcheb.engines.valuation import GREEKS

# Hull, Options, Futures, and Other Derivatives: the European call is 4.76 and the put 0.81.
HEADER = "symbol,type,spot,strike,expiry,vol,rate,yield"
CALL, PUT = "A,call,42,40,0.50,0.2,0.1,0", "B,P,42,40,0.5,20%,10%,"
PRICES = pytest.approx([4.76, 0.81], abs=0.005)


@pytest.fixture
def run(tmp_path):
    def run(lines, *flags, command="price"):
        (path := tmp_path / "chain.csv").write_text("\n".join(lines), encoding="utf-8")
        return CliRunner().invoke(main, [command, str(path), "--exercise", "european", *map(str, flags)])

    return run


def column(result, name, separator=","):
    return [row[name] for row in csv.DictReader(io.StringIO(result.stdout), delimiter=separator)]


def prices(result, name="price"):
    return [float(text) for text in column(result, name) if text]


def test_the_inputs_columns_are_kept_and_results_added(run):
    result = run([HEADER, CALL, "", PUT])
    header, first, _ = result.stdout.splitlines()
    assert (result.exit_code, result.stderr) == (0, "")
    assert header == ",".join([HEADER, *GREEKS, "problem"])
    assert first.startswith(CALL + ",")
    assert prices(result) == PRICES


def test_bad_rows_fail_alone_across_blocks(run, monkeypatch):
    monkeypatch.setattr("xlcheb.files.priced.BLOCK", 3)
    bad = {
        "C,put,42,-5,0.5,0.2,0.1,0": "-5",
        "D,,42,40,0.5,0.2,0.1,0": "type is missing",
        "E,put,42,40,0,5,0.2,0.1,0": "9 cells",
        "F,put,42,40,0.5,0.2,0.1": "7 cells",
        "G,put,42,40,2027-12-21,0.2,0.1,0": "give today",
    }
    result = run([HEADER, CALL, *bad, PUT])
    assert result.exit_code == 1
    assert "5 of 7 options failed. The first is option 2" in result.stderr
    assert prices(result) == PRICES
    assert all(
        named in text for named, text in zip(bad.values(), column(result, "problem")[1:-1], strict=True)
    )


def test_flags_fill_missing_columns_and_empty_cells(run):
    flags = ["--spot", 42, "--vol", "20%", "--rate", 0.1, "--today", "2026-12-21", "--type", "put"]
    result = run(["Type,Strike,Expiry", "call,40,2027-06-21 12:00", ",40,46559.5"], *flags)
    assert prices(result) == PRICES
    assert "--type fills only its empty cells" in result.stderr
    assert "the yield is 0" in result.stderr


def test_model_and_exercise_columns(run):
    row = 'put,100,100,1,"bs(vol=0.25, rate=0.03)",'
    result = run(["type,spot,strike,expiry,model,exercise", row + "american", row + "asian", row])
    # By extrapolated finite differences, and by the Black–Scholes formula.
    assert prices(result) == pytest.approx([8.674859, 8.393030], abs=1e-4)
    assert "asian" in column(result, "problem")[1]


def test_decimal_commas_go_in_and_come_out(run):
    lines = [line.replace(",", ";").replace(".", ",") for line in (HEADER, CALL, PUT)]
    result = run([*lines, "C;put;4.200;40;0,5;0,2;0,1;0"], "--yield", "0.0")
    assert [text[:4] for text in column(result, "price", ";")] == ["4,75", "0,80", ""]


def test_a_price_column_of_the_input_is_not_overwritten(run):
    result = run([HEADER + ",Price", CALL + ",5", PUT + ",1"])
    assert (column(result, "Price"), prices(result, "dc_price")) == (["5", "1"], PRICES)


def test_a_workbook_in_and_out(tmp_path):
    book, source, target = openpyxl.Workbook(), tmp_path / "in.xlsx", tmp_path / "out.xlsx"
    book.active.append(HEADER.split(","))
    for dividend_yield in (None, "#N/A"):
        book.active.append(["A", "put", 100, 100, date(2027, 12, 21), 0.25, 0.03, dividend_yield])
    book.save(source)
    flags = ["-o", str(target), "--today", "2026-12-21", "--exercise", "european"]
    assert CliRunner().invoke(main, ["price", str(source), *flags]).exit_code == 1
    _, good, bad = openpyxl.load_workbook(target).active.values
    assert good[8] == pytest.approx(8.393030, abs=1e-4)
    assert bad[8] is None and "#N/A" in bad[-1]


@pytest.mark.parametrize(
    ("header", "flags", "named"),
    [
        (HEADER.replace("type", "side"), [], "--type"),
        (HEADER.replace("symbol", "Vol"), [], "2 columns for vol"),
        (HEADER, ["--rate", "3"], "3%"),
        (HEADER, ["--today", "03/04/2027"], "ambiguous"),
        (HEADER, ["--settings", "acuracy=high"], "acuracy"),
        (HEADER, ["--model", "bs(vol=0.2, rate=0)", "--yield", "0.1"], "--yield"),
    ],
)
def test_unusable_input_leaves_the_output_alone(run, tmp_path, header, flags, named):
    (target := tmp_path / "out.csv").write_text("old")
    result = run([header, CALL], "-o", target, *flags)
    assert (result.exit_code, target.read_text()) == (2, "old")
    assert named in result.stderr


@pytest.mark.parametrize(
    ("name", "named"), [("chain.csv", "is the input"), ("out.pdf", ".xlsx"), ("none/out.csv", "cannot write")]
)
def test_unusable_outputs(run, tmp_path, name, named):
    result = run([HEADER, CALL], "-o", tmp_path / name)
    assert result.exit_code == 2
    assert named in result.stderr


def test_precompute_shows_its_progress(run):
    result = run([HEADER, CALL, PUT, "C,put,x,40,0.5,0.2,0.1,0"], command="precompute")
    assert (result.exit_code, result.stdout) == (1, "Precomputed 2 of 3 options.\n")
    assert "3/3" in result.stderr


def test_the_cache_is_listed_and_cleared(tmp_path, monkeypatch):
    monkeypatch.setenv("XLCHEB_CACHE", str(tmp_path))
    cache.fetch("moments", ("command line",), lambda: np.zeros(3))
    listing, cleared, summary = (
        CliRunner().invoke(main, ["cache", *words]).stdout for words in (["list"], ["clear"], [])
    )
    assert "moments" in listing and "1 entry" in listing
    assert cleared.startswith("Removed 1 entry")
    assert summary == f"0 entries, 0.0 kB, in {tmp_path}\n"


def test_help_loads_no_numerical_library():
    command = [sys.executable, "-X", "importtime", "-m", "xlcheb", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert all(name in result.stdout for name in ("price", "precompute", "cache", "addin", "install"))
    assert "numpy" not in result.stderr and "numba" not in result.stderr
