"""The buttons that answer at once: Explain error, Repair formulas, Cache, Restart and Help."""

import re

import pytest

from xlcheb import cache, udfs
from xlcheb.addin import server
from xlcheb.addin.formula_text import without_needless_intersections, without_paths
from xlcheb.addin.sources import ribbon
from xlcheb.functions import FUNCTIONS

RIBBON = ribbon().decode()
BUTTONS = re.findall(r'onAction="Xlcheb(\w+)"', RIBBON)
THEIRS = r"'C:\Users\Ann O''Neil\AppData\Roaming\Microsoft\AddIns\xlcheb.xlam'!"
YES, NO = 6, 7


@pytest.mark.parametrize("button", [button for button in BUTTONS if button != "Cancel"])
def test_without_python_a_button_shows_the_cause_and_changes_nothing(excel, button):
    excel.dll.refusal = "Could not create Python process."
    excel.fill(A1="=DC_CURVE(1,0.1)", B1=1)
    excel.press(button)
    assert excel.dll.refusal in excel.said and "Send this to IT" in excel.said
    assert excel.timers == [] and excel.range("A1").vba_get("Formula") == "=DC_CURVE(1,0.1)"


@pytest.mark.parametrize(
    ("content", "words"),
    [("=DC_BS(-0.2,0.1)", "A1: vol"), ("=1/0", "not come from"), (3, "no error"), ("=DC_PRISE(1)", "Repair")],
)
def test_explain_error(excel, content, words):
    excel.fill(A1=content)
    excel.press("Explain")
    assert words in excel.said


@pytest.mark.parametrize(
    ("formula", "mended"),
    [
        (f"={THEIRS}DC_PRICE({THEIRS}DC_BS(1,2),'My data'!A1)", "=DC_PRICE(DC_BS(1,2),'My data'!A1)"),
        (r"=1+C:\tools\xlcheb.xlam!DC_BS(1,2)&[2]!dc_bs(1,2)", "=1+DC_BS(1,2)&dc_bs(1,2)"),
        (f"=Puts[Ann''s '[K']]+{THEIRS}DC_BS2(1,2)", "=Puts[Ann''s '[K']]+DC_BS2(1,2)"),
        ("=xlcheb.xlam!_xludf.DC_WHY(A1)", "=DC_WHY(A1)"),
        ('="xlcheb.xlam!DC_BS("&\'a "b\'!DC_RATES&other.xlam!DC_OTHER(1)', None),
    ],
)
def test_only_the_paths_of_our_functions_are_removed(formula, mended):
    assert without_paths(formula) == (mended or formula)


def test_repair_mends_formulas_and_arrays_and_leaves_text(excel):
    note = "see xlcheb.xlam!DC_BS(1,2)"
    excel.fill(A1=f"={THEIRS}DC_BS(0.2,0.1)", A2=note, B1=40, B2=41)
    excel.range("C1:C2").vba_set("FormulaArray", f"={THEIRS}DC_PRICE(A1,42,B1:B2,0.5)")
    model = udfs.DC_BS(0.2, 0.1)
    assert THEIRS in excel.range("A1").vba_get("Formula")
    excel.press("Repair")
    assert excel.said == "DC_ formulas entered again: 2."
    assert [excel.sheet.value(cell) for cell in ("A1", "A2")] == [model, note]
    assert excel.range("C2").vba_get("HasArray")
    assert excel.sheet.value("C2") == pytest.approx(udfs.DC_PRICE(model, 42, 41, 0.5), abs=1e-4)
    assert excel.app.evaluate("Application.Calculation = xlCalculationAutomatic")


@pytest.mark.parametrize(
    ("formula", "mended"),
    [
        ("=@DC_PRICE(@DC_BS($B$1,4%),'My data'!A1*1.1,[@K],TODAY()+30,,,A18:B25)", True),
        ('=2*@dc_delta("bs(vol=0.2, rate=0)",100,90,1)&"@DC_BS(1,2)"', False),
        ("=@DC_PRICE(B1,100,A1:A9,1)", None),
        ("=@DC_PRICE(B1,100,Strikes,1)", None),
        ("=@DC_PRICE(B1,100,A1#,1)", None),
        ("=@DC_PRICE(DC_BS(A1:A9,0),100,LOG10(A1),1)", None),
        ("=@DC_GREEKS(B1,100,90,1)", None),
    ],
)
def test_an_at_sign_goes_only_where_no_value_can_change(formula, mended):
    expected = (
        formula if mended is None else formula.replace("@DC", "DC") if mended else formula.replace("@d", "d")
    )
    assert without_needless_intersections(formula) == expected


@pytest.mark.parametrize(
    ("mark", "entered", "kept"), [("1 once", True, False), ("1 always", True, True), ("2 once", False, True)]
)
def test_a_marked_workbook_is_repaired_however_it_is_opened(excel, mark, entered, kept):
    excel.fill(A1=f"={THEIRS}DC_BS(0.2,0.1)")
    excel.app.run("ThisWorkbook.host_WorkbookOpen", excel.app.workbook)
    assert THEIRS in excel.range("A1").vba_get("Formula")
    excel.properties["xlcheb"] = mark
    excel.app.run("ThisWorkbook.host_WorkbookOpen", excel.app.workbook)
    assert (excel.range("A1").vba_get("Formula") == "=DC_BS(0.2,0.1)") == entered
    assert bool(excel.properties) == kept and excel.app.dialogs == []


def test_a_mark_waits_until_python_answers(excel):
    excel.fill(A1=f"={THEIRS}DC_BS(0.2,0.1)")
    excel.properties["xlcheb"], excel.dll.refusal = "1 once", "No."
    excel.app.run("ThisWorkbook.Workbook_Open")
    assert excel.properties and THEIRS in excel.range("A1").vba_get("Formula")


def test_repair_names_a_cell_that_it_may_not_change(excel):
    excel.fill(B2=f"={THEIRS}DC_BS(0.2,0.1)")
    excel.sheet.sheet.vba_get("Protect")
    excel.press("Repair")
    assert "again: 0. Left as they were: 1" in excel.said and "!B2" in excel.said


def test_a_sheet_that_hides_its_formulas_stops_no_button(excel, monkeypatch):
    excel.fill(A1="=DC_PRISE(1)")
    excel.app.evaluate("Worksheets.Add(, Worksheets(1)).Name")
    excel.app.sheet(2).set_value("A1", '=DC_PRICE(DC_BS(0.2,0.1),42,40,0.5,,"european")')
    excel.sheet.sheet.vba_get("Activate")
    excel.hide_formulas(excel.sheet, monkeypatch)
    excel.press("Explain")
    assert "unprotect it" in excel.said
    excel.press("Repair")
    assert "again: 1. Left as they were: 1" in excel.said and f"sheet {excel.sheet.name}" in excel.said
    excel.press("Precompute")
    excel.wait()
    assert "1 of 1 calls. Formulas or sheets that could not be read: 1" in excel.status


def test_the_cache_is_cleared_only_on_yes(excel, tmp_path, monkeypatch):
    monkeypatch.setenv("XLCHEB_CACHE", str(tmp_path))
    excel.evaluate("=DC_PRICE(DC_CEV(1.37,1,0.1),42,40,0.5,,4)")
    count = len(cache.entries())
    excel.app.answer_dialogs(NO, YES)
    excel.press("Cache")
    assert f"(entries: {count})" in excel.said and len(cache.entries()) == count > 0
    excel.press("Cache")
    assert cache.entries() == []


def test_restart_ends_the_worker_and_starts_another_python(excel):
    excel.fill(A1="=DC_PRICE(DC_BS(0.2,0.1),42,40,0.5)")
    excel.press("Precompute")
    first, worker = excel.dll.process, server._task._process
    excel.press("Restart")
    assert worker.returncode is not None and excel.dll.process not in (None, first)
    assert "restarted" in excel.status


def test_restart_does_not_wait_after_a_failed_start(excel):
    excel.dll.refusal = "No."
    excel.evaluate("=DC_CURVE(1,0.1)")
    excel.dll.refusal = ""
    excel.press("Restart")
    assert "restarted" in excel.status and excel.app.dialogs == []


def test_help_opens_a_page_about_every_button_and_formula(excel, tmp_path, monkeypatch):
    monkeypatch.setattr("platformdirs.user_data_path", lambda *_, **__: tmp_path)
    excel.press("Help")
    page = tmp_path / "help.html"
    assert excel.opened == [str(page)] and excel.app.dialogs == []
    labels = re.findall(r'<button id="\w+" label="(.*?)"', RIBBON)
    assert all(name in page.read_text("utf-8") for name in [*labels, *(each.name for each in FUNCTIONS)])
