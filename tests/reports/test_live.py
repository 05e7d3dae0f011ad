"""Each DC_ formula of a live report, given the stored cells that it refers to, returns its stored value."""

import re
from datetime import datetime

import pytest
from openpyxl import load_workbook
from openpyxl.utils.datetime import to_excel
from pytest import approx

from tests.examples.stored import badly_stored, properties
from xlcheb import udfs

REFERENCE = re.compile(r"(?:'([^']+)'!)?(\$?\b[A-Z]{1,2}\$?\d+(?::\$?[A-Z]{1,2}\$?\d+)?)")


def flat(result):
    """An error stands for an empty cell, as it does in the stored values."""
    cells = [cell for row in result for cell in row] if isinstance(result, list) else [result]
    return [None if isinstance(cell, str) else cell for cell in cells]


def recalculate(path):
    """Checks the formulas, and gives their number."""
    stored, count = load_workbook(path, data_only=True), 0

    def read(sheet, cells):
        def value(cell):
            number = to_excel(cell.value) if isinstance(cell.value, datetime) else cell.value
            return float(number) if isinstance(number, int) else number

        found = stored[sheet][cells.replace("$", "")]
        return [list(map(value, row)) for row in found] if ":" in cells else value(found)

    names = vars(udfs) | {"read": read, "IFERROR": lambda result, _: result}
    for sheet in load_workbook(path):
        for cell in (cell for row in sheet for cell in row if cell.data_type == "f"):
            text, cells = getattr(cell.value, "text", cell.value), getattr(cell.value, "ref", cell.coordinate)
            if "DC_" in text:
                code = REFERENCE.sub(lambda m, s=sheet: f"read({m[1] or s.title!r},{m[2]!r})", text[1:])
                result = eval(re.sub(",(?=,)", ",None", code), names)
                assert flat(result) == approx(flat(read(sheet.title, cells)), abs=1e-6), text
                count += 1
    assert badly_stored(path) == []
    assert properties(path) == {"xlcheb": "1 once"}
    return count


@pytest.fixture
def dividends(tmp_path):
    (tmp_path / "dividends.csv").write_text("ex_date,amount\n2027-03-19,1.5\n")
    return "--today", "2026-12-21", "--dividends", tmp_path / "dividends.csv"


def test_surface(run, dividends):
    grid = "--strikes", "95,100,110", "--expiries", "2027-01-15,2027-06-18", "--type", "call"
    path = run("surface", "--model", "bs(vol=0.2, rate=0.03)", "--spot", 100, *grid, *dividends, "--live")
    assert recalculate(path) == 9


def test_a_report_of_values_asks_nothing_of_the_addin(run):
    grid = "--strikes", "95,100", "--expiries", "0.5"
    assert properties(run("surface", "--model", "bs(vol=0.2, rate=0.03)", "--spot", 100, *grid)) == {}


@pytest.mark.parametrize(
    "flags",
    [
        ("--rate", "0.03", "--yield", "0.01"),
        ("--rate", "0.03", "--vol", "surface(1: 90:0.28 110:0.24)", "--closed", "0.2"),
        ("--rate", "curve(0.25:0.03, 1:0.04)", "--vol", "curve(0.25:0.2, 1:0.3)", "--exercise", "4"),
        ("--model", "cev(sigma=2.5, beta=1, rate=0.03)", "--exercise", "2027-02-01"),
    ],
)
def test_chain(chain, dividends, flags):
    rows = "put,90,2027-06-18,0,3\nput,100,2027-06-18,6,7\ncall,100,2027-01-15,2,3"
    chain("type,strike,expiry,bid,ask\n" + rows, "--spot", 100, *flags, *dividends, "--live")
    assert recalculate(chain.path) == 20


def test_a_fitted_chain(chain, dividends):
    rows = "put,90,2027-06-18,3,3.2\nput,100,2027-06-18,7,7.2\ncall,100,2027-06-18,7,7.2"
    chain("type,strike,expiry,bid,ask\n" + rows, "--spot", 100, "--rate", 0.03, *dividends, "--live")
    assert recalculate(chain.path) == 11
