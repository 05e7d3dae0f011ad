from zipfile import ZipFile

import pytest
from openpyxl import load_workbook
from pytest import approx

MODEL = ("--model", "bs(vol=0.25, rate=0.03)")


def test_the_default_is_the_papers_grid(run):
    path = run("surface", *MODEL, "--spot", 100)
    book = load_workbook(path)
    prices = book["Price"]
    assert [cell.value for cell in prices[4][1:]] == list(range(80, 121, 5))
    assert [prices[f"A{row}"].value for row in (6, 11, 17)] == approx([1 / 12, 1, 4])
    assert prices["F11"].value == approx(8.6749, abs=1e-4)
    european = 8.3930  # Black and Scholes' formula
    assert book["Premium"]["F11"].value == approx(8.6749 - european, abs=2e-4)
    spots = [cell.value for cell in book["Boundary"]["B"][4:]]
    perpetual = 100 * 0.06 / (0.06 + 0.25**2)
    assert spots == sorted(spots) and spots[0] > perpetual and spots[-1] == approx(100)
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    assert prices.freeze_panes == "B5"
    assert sum("charts/chart" in name for name in ZipFile(path).namelist()) == 5


def test_a_call_without_dividends_has_no_boundary(run):
    book = load_workbook(run("surface", *MODEL, "--spot", 50, "--type", "call", "--expiries", 1))
    assert "No spot" in book["Boundary"]["A2"].value
    assert book["Premium"]["F6"].value == approx(0, abs=1e-4)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--strikes", "90,x"), "--strikes"),
        (("--strikes", ","), "--strikes"),
        (("--strikes", "-5"), "strike -5"),
        (("--expiries", "2027-06-18"), "today"),
    ],
)
def test_bad_input_keeps_the_old_report(run, tmp_path, flags, cause):
    (tmp_path / "out.xlsx").write_bytes(b"old")
    assert run("surface", *MODEL, "--spot", 100, *flags, code=2).read_bytes() == b"old"
    assert cause in run.output
    assert len(list(tmp_path.iterdir())) == 1


def test_the_order_of_dates_can_be_stated(run):
    dates = ("--today", "03/04/2026", "--expiries", "03/04/2027", "--date-order", "dmy")
    book = load_workbook(run("surface", *MODEL, "--spot", 100, "--strikes", 100, *dates))
    assert book["Price"]["A6"].value.month == 4 and book["Price"]["B6"].value == approx(8.6749, abs=1e-4)


def test_the_output_must_be_a_workbook(run):
    assert not run("surface", *MODEL, "--spot", 100, code=2, name="out.csv").exists()


def test_a_surface_on_a_clock(run):
    model = "bs(vol=surface(1: 90:0.28 100:0.25 110:0.24), rate=0.03, clock=clock(closed=1))"
    dates = ("--today", "2026-12-21", "--expiries", "2027-12-21")
    book = load_workbook(run("surface", "--model", model, "--spot", 100, "--strikes", "100,105", *dates))
    assert book["Price"]["B6"].value == approx(8.6749, abs=1e-3)
    assert 0 < book["Boundary"]["B5"].value < 100
