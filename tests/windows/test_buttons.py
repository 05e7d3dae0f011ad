"""The ribbon's buttons over the real link. Reports land in Documents\\xlcheb, and are deleted again."""

import shutil
from pathlib import Path

import pytest

YES = 6


def finish(excel, button):
    excel.press(button)
    excel.wait()
    return excel.status


def test_precompute_fills_the_cache_and_the_cache_button_clears_it(excel, tmp_path, monkeypatch):
    monkeypatch.setenv("XLCHEB_CACHE", str(cache := tmp_path / "кэш"))
    excel.fill(A1="=DC_PRICE(DC_CEV(1.3,1,0.1),42,40,0.5,,4)", A2="=DC_PRICE(DC_BS(0.2,0.1),42,-1,0.5)")
    assert "finished 2 of 2 calls. With errors: 1" in finish(excel, "Precompute")
    assert any(cache.iterdir())
    excel.app.answer_dialogs(YES)
    excel.press("Cache")
    assert "Entries removed" in excel.said and not any(cache.iterdir())
    excel.press("Help")
    assert Path(excel.opened[-1]).is_file()


def test_cancel_and_restart_end_the_background_work(excel, tmp_path, monkeypatch):
    for name in ("TEMP", "TMP"):
        monkeypatch.setenv(name, str(tmp_path))
    excel.fill(A1="=DC_PRICE(DC_BS(0.2,0.1),42,40,0.5)")
    for button in ("Precompute", "Check"):
        excel.press(button)
        worker = excel.dll.worker()
        excel.press("Cancel")
        assert "cancelled" in excel.status and worker.ends()
    assert list(tmp_path.glob("xlcheb-*")) == []
    excel.press("Precompute")
    python, worker = excel.dll.python(), excel.dll.worker()
    excel.press("Restart")
    assert "restarted" in excel.status and python.ends() and worker.ends()


SURFACE = {"A1": "model", "B1": "=DC_BS(0.25,0.04)", "A2": "spot", "B2": 100, "A3": "strikes", "B3": 90}
SURFACE |= {"C3": 100, "A4": "expiries", "B4": 0.5, "C4": 1}
CHAIN = {"A1": "spot", "B1": 100, "A2": "rate", "B2": 0.04, "A3": "today", "B3": 46379}
CHAIN |= {"A4": "type", "B4": "strike", "C4": "expiry", "D4": "bid", "E4": "ask"}
CHAIN |= {"A5": "put", "B5": 95, "C5": 46556, "D5": 3.8, "E5": 3.9}


@pytest.mark.parametrize(
    ("button", "cells", "dates"), [("SurfaceReport", SURFACE, []), ("ChainReport", CHAIN, ["B3", "C5"])]
)
def test_a_report_is_saved_and_opened(excel, button, cells, dates):
    excel.fill(**cells)
    for address in dates:
        excel.range(address).vba_set("NumberFormat", "yyyy-mm-dd")
    assert "saved as" in finish(excel, button), excel.app.dialogs
    Path(excel.opened[-1]).unlink()


def test_the_examples_are_saved_and_opened(excel):
    assert "saved in" in finish(excel, "Examples"), excel.app.dialogs
    assert Path(excel.opened[-1]).name == "pricer.xlsx"
    shutil.rmtree(Path(excel.opened[-1]).parent)


def test_the_check_starts_a_link_of_its_own_from_inside_the_server(excel):
    assert "Check installation found" in finish(excel, "Check")
    assert "FAIL  Test prices" not in excel.said and "Python was restarted" not in excel.status
