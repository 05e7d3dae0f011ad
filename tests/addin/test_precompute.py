"""Precompute and Cancel, with a real worker process."""

from xlcheb import udfs
from xlcheb.addin import server
from xlcheb.addin.cells import from_com

PRICE = '=DC_PRICE(DC_BS(0.2,0.1),42,{},0.5,,"european")'


def queued_strikes(excel):
    calls = [arguments for name, arguments in excel.dll.process.calls if name == "enqueue"]
    return [from_com(arguments[2]) for _, arguments in calls]


def test_it_fills_the_disk_cache_from_another_process(excel, tmp_path, monkeypatch):
    excel.fill(A1=40, B1="=DC_PRICE(DC_CEV(1.3,1,0.1),42,A1,0.5,,4)", B2=PRICE.format(-1), B3="DC_ in a note")
    price = excel.sheet.value("B1")
    assert isinstance(price, float)
    monkeypatch.setenv("XLCHEB_CACHE", str(tmp_path))
    excel.press("Precompute")
    assert "0 of 2 calls" in excel.status
    assert not any(tmp_path.iterdir())
    excel.wait()
    assert "finished 2 of 2 calls. With errors: 1" in excel.status
    assert any(path.is_file() for path in tmp_path.rglob("*"))
    assert excel.sheet.value("B1") == price
    excel.fire_timer()
    assert excel.status is False and excel.timers == []


def test_it_reads_every_sheet_or_only_a_selection(excel):
    excel.fill(A1=PRICE.format(41), A2=PRICE.format(42), C1=50, C2=51)
    excel.range("D1:D2").vba_set("FormulaArray", PRICE.format("C1:C2"))
    excel.app.evaluate("Worksheets.Add(, Worksheets(1)).Name")
    excel.app.sheet(2).set_value("A1", PRICE.format(43))
    excel.press("Precompute")
    assert queued_strikes(excel) == [41.0, [[50.0], [51.0]], 42.0, 43.0]

    excel.dll.process.calls.clear()
    excel.sheet.sheet.vba_get("Activate")
    excel.range("A2:B9").vba_get("Select")
    excel.press("Precompute")
    assert queued_strikes(excel) == [42.0]
    assert len(excel.timers) == 1


def test_cancel_ends_the_worker_and_formulas_go_on(excel):
    excel.fill(A1=PRICE.format(40))
    excel.press("Precompute")
    worker = server._task._process
    excel.press("Cancel")
    assert worker.returncode not in (None, 0)
    assert "cancelled" in excel.status
    assert [macro.partition("!")[2] for _, macro in excel.timers] == ["XlchebClearStatus"]
    assert excel.evaluate(PRICE.format(40)) == udfs.DC_PRICE(
        udfs.DC_BS(0.2, 0.1), 42, 40, 0.5, "p", "european"
    )


def test_cancel_does_not_wait_for_a_worker_that_will_not_die(excel, monkeypatch):
    monkeypatch.setattr("xlcheb.addin.background._SECONDS_TO_DIE", 0.01)
    excel.fill(A1=PRICE.format(40))
    excel.press("Precompute")
    worker = server._task._process
    with monkeypatch.context() as patch:
        patch.setattr(worker, "kill", lambda: None)
        excel.press("Cancel")
    assert "cancelled" in excel.status and worker.poll() is None
    worker.kill()


def test_a_worker_that_dies_is_not_reported_as_finished(excel):
    excel.fill(A1=PRICE.format(40))
    excel.press("Precompute")
    server._task._process.kill()
    excel.wait()
    assert "stopped unexpectedly after 0 of 1" in excel.status


def test_it_says_what_it_could_not_read(excel):
    excel.fill(A1=PRICE.format("40" + "+0" * 130), A2="=DC_PRISE(1)", A3='=IF(TRUE,"",DC_BS(0.2,0.1))')
    excel.press("Precompute")
    assert "found no formula to price. Formulas or sheets that could not be read: 2" in excel.status


def test_without_python_it_shows_the_cause(excel):
    excel.dll.refusal = "Could not create Python process."
    excel.press("Precompute")
    assert excel.dll.refusal in excel.app.dialogs[0][1]
    assert excel.timers == []


def test_closing_the_addin_leaves_no_timer_to_reopen_it(excel):
    excel.press("Precompute")
    assert excel.timers
    excel.app.run("ThisWorkbook.Workbook_BeforeClose", False)
    assert excel.timers == [] and excel.status is False
