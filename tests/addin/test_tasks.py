"""The buttons whose work runs in a process of its own: the reports, Examples and Check installation."""

import openpyxl
import pytest

from xlcheb import udfs
from xlcheb.addin import server
from xlcheb.addin.selections import chain_arguments, surface_arguments
from xlcheb.errors import InputError

MODEL = udfs.DC_BS(0.25, 0.03)
SURFACE = [["Vol", 0.25], ["Rate:", 0.03], ["spot", 100.0], ["strikes", 90.0, 110.0], ["expiries", 0.5]]


@pytest.fixture(autouse=True)
def results(tmp_path, monkeypatch):
    monkeypatch.setattr("platformdirs.user_documents_path", lambda: tmp_path / "Zoë & Co")
    return tmp_path / "Zoë & Co" / "xlcheb"


def enter(excel, rows):
    for down, row in enumerate(rows, 1):
        excel.fill(**{f"{column}{down}": cell for column, cell in zip("ABCDE", row, strict=False)})


def holds(path, price):
    cells = (cell for sheet in openpyxl.load_workbook(path) for row in sheet.values for cell in row)
    return any(isinstance(cell, float) and abs(cell - price) < 1e-4 for cell in cells)


def test_a_surface_report_is_made_in_the_background_and_opened(excel, results):
    enter(excel, [*SURFACE, ["dividend", 0.2, 1.5]])
    excel.press("SurfaceReport")
    assert "Surface report has run" in excel.status and excel.opened == []
    excel.wait()
    (path,) = results.iterdir()
    assert excel.opened == [str(path)], excel.app.dialogs
    assert holds(path, udfs.DC_PRICE(MODEL, 100, 110, 0.5, "put", None, [[0.2, 1.5]]))


def test_a_chain_report_takes_settings_and_dates_from_the_sheet(excel, results):
    settings = [["My chain"], ["spot", 100], ["rate", 0.03], ["today", 46023]]
    enter(excel, [*settings, ["type", "strike", "expiry", "vol"], ["put", 105, 46096, 0.25]])
    for cell in ("B4", "C6"):
        excel.range(cell).vba_set("NumberFormat", "dd/mm/yyyy")
    excel.range("A:D").vba_get("Select")
    excel.press("ChainReport")
    assert "--today=2026-01-01" in server._task._process.args
    excel.wait()
    assert excel.opened, excel.app.dialogs
    assert holds(excel.opened[0], udfs.DC_PRICE(MODEL, 100, 105, 73 / 365))


def test_a_book_report_takes_dividends_and_events_by_ticker(excel, results):
    above = [["rate", 0.03], ["today", "2026-12-21"], ["dividend", "XYZ", "2026-12-22", 1.5]]
    table = [["symbol", "quantity", "mark", "spot"], ["XYZ270219C00100000", -2, 30, 130]]
    enter(excel, [*above, ["event", "XYZ", "2027-01-28", 0.02], *table])
    excel.range("A:D").vba_get("Select")
    excel.press("BookReport")
    excel.wait()
    assert excel.opened, excel.app.dialogs
    book = openpyxl.load_workbook(excel.opened[0])
    assert book["Exercise"]["A5"].value == "Expect assignment"
    assert ("Events", "XYZ") in book["Notes"].values


def test_a_refused_report_says_why_and_text_stays_text(excel, results):
    enter(excel, [["model", "--help & é"], ["spot", 100]])
    excel.press("SurfaceReport")
    excel.wait()
    assert "Surface report failed" in excel.said and "--help & é" in excel.said
    assert excel.opened == [] and not any(results.iterdir())


def test_one_task_runs_at_a_time_until_it_is_cancelled(excel, results):
    enter(excel, SURFACE)
    excel.press("SurfaceReport")
    worker = server._task._process
    for button in ("Check", "Precompute"):
        excel.press(button)
        assert "Surface report is still running" in excel.said and "has run" in excel.status
    excel.press("Cancel")
    assert worker.returncode not in (None, 0) and "Surface report cancelled" in excel.status
    assert not any(results.iterdir())


def test_a_task_that_dies_opens_nothing(excel):
    enter(excel, SURFACE)
    excel.press("SurfaceReport")
    server._task._process.kill()
    excel.wait()
    assert "stopped unexpectedly" in excel.said and excel.opened == []


def test_a_python_that_dies_meanwhile_ends_the_polling(excel):
    excel.press("Check")
    server.cancel()  # A new process knows of no task.
    excel.dll.process.alive = False
    excel.wait()
    assert "Python was restarted" in excel.status


def test_examples_are_written_beside_earlier_ones_and_the_first_is_opened(excel, results):
    excel.press("Examples")
    excel.press("Cancel")
    excel.press("Examples")
    excel.wait()
    assert len(list(results.iterdir())) == 2
    (opened,) = excel.opened
    assert opened in map(str, results.glob("*/*.xlsx")) and excel.app.dialogs == []


def test_check_installation_shows_the_doctors_faults(excel, monkeypatch):
    monkeypatch.setenv("XLCHEB_CACHE_MB", "plenty")
    excel.press("Check")
    excel.wait()
    assert "FAIL  Cache: XLCHEB_CACHE_MB must be" in excel.said and "found a fault" in excel.status


def test_an_empty_selection_gets_advice(excel):
    excel.press("ChainReport")
    assert "Select one block" in excel.said and excel.timers == []


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([*SURFACE, ["yeild", 0.02]], "yeild"),
        ([*SURFACE, ["yield", "#N/A"]], "error #N/A"),
        ([*SURFACE, ["yield", None]], "yield needs a value"),
        ([*SURFACE, ["spot", 99.0]], "spot twice"),
        ([*SURFACE, ["model", MODEL]], "both model and vol"),
        ([*SURFACE, ["dividend", 1.5]], "ex-time and an amount"),
        ([*SURFACE[:4], ["expiries", "0,5"]], "comma"),
        (SURFACE[:2], "no spot"),
    ],
)
def test_a_doubtful_selection_is_refused(rows, words, tmp_path):
    with pytest.raises(InputError, match=words):
        surface_arguments(rows, tmp_path)


def test_a_chains_cells_keep_their_types(tmp_path):
    table = [["strike", "note"], [1 / 3, "=1+1"]]
    file, flag = chain_arguments([["type", "call"], [None, None], *table], tmp_path)
    sheet = openpyxl.load_workbook(file).active
    assert flag == "--type=call" and sheet["B2"].data_type == "s"
    assert [list(row) for row in sheet.values] == table
