"""Starting Python, keeping it, and losing it."""

import datetime
import os
import re
import subprocess
import sys
from importlib import metadata

import pytest
from pyopenvba.interpreter._values import VBAErrorValue

from tests.addin.simulator import PYTHON, Excel
from xlcheb import udfs
from xlcheb.addin import environment, server

CALL = "=DC_CURVE(1,0.1)"
TEXT = udfs.DC_CURVE(1, 0.1)
VALUE = VBAErrorValue(2015)


def test_all_workbooks_share_one_isolated_python_that_none_can_choose(excel):
    assert excel.evaluate(CALL) == TEXT
    excel.app.add_workbook()
    excel.sheet = excel.app.sheet(1)
    excel.sheet.sheet.vba_set("Name", "xlwings.conf")
    excel.fill(A1="INTERPRETER_WIN", B1="another.exe")
    excel.dll.process.alive = False
    assert excel.evaluate(CALL) == excel.evaluate(CALL) == TEXT
    assert excel.dll.commands == [f'"{PYTHON}" -I -m xlcheb.addin $(CLSID) {count}' for count in (1, 2)]


@pytest.mark.parametrize("bits", [32, 64])
@pytest.mark.parametrize("levels_up", [1, 2])
def test_the_dll_of_excels_bitness_is_found_beside_python_or_above(addin, monkeypatch, bits, levels_up):
    excel = Excel(addin, monkeypatch, bits=bits)
    excel.dll.folder = PYTHON.rsplit("\\", levels_up)[0]
    assert excel.evaluate(CALL) == TEXT
    assert excel.dll.looked_for[-1] == rf"{excel.dll.folder}\xlwings{bits}-{metadata.version('xlwings')}.dll"


def test_our_declarations_match_those_of_the_installed_xlwings(modules):
    def declarations(source):
        found = re.findall(r'PtrSafe Function XLPyDLLActivateAuto Lib (".*?") \((.*)\) As (\w+)', source)
        return {(dll, *re.findall(r"(By\w+) \w+ As (\w+)", given), result) for dll, given, result in found}

    theirs = metadata.distribution("xlwings").locate_file("xlwings/xlwings_custom_addin.bas")
    ours = declarations(modules["Launch"])
    assert len(ours) == 2
    assert ours == declarations(theirs.read_text("latin-1"))


def test_a_dead_python_is_replaced_without_an_error_in_the_cell(excel):
    excel.evaluate(CALL)
    first = excel.dll.process
    first.alive = False
    assert excel.evaluate(CALL) == TEXT
    assert excel.dll.process is not first


def test_a_failed_start_is_explained_and_not_repeated_for_every_cell(excel):
    now = datetime.datetime(2026, 1, 5, 9)
    excel.app.freeze_clock(now)
    excel.dll.refusal = "Could not create Python process."
    excel.fill(A1=CALL)
    assert excel.sheet.value("A1") == VALUE
    why = excel.evaluate("=DC_WHY(A1)")
    assert "Send this to IT" in why and "d4f940ab" in why and PYTHON in why and excel.dll.refusal in why

    excel.dll.refusal = ""
    assert excel.evaluate(CALL) == VALUE
    excel.app.freeze_clock(now + datetime.timedelta(seconds=11))
    assert excel.evaluate(CALL) == TEXT


def test_a_missing_dll_is_named(excel):
    excel.dll.folder = r"D:\elsewhere"
    excel.fill(A1=CALL)
    assert re.search(r"xlwings64-.*\.dll was not found", excel.evaluate("=DC_WHY(A1)"))
    excel.press("Restart")
    assert "was not found" in excel.said and not excel.dll.was_searched_for


@pytest.mark.parametrize(
    "fault", [462, 0x800706BA - 2**32, 0x800706BE - 2**32, 0x80010108 - 2**32, 7, -2147418111]
)
def test_only_an_error_that_means_death_ends_python(excel, fault):
    excel.evaluate(CALL)
    first, first.fault = excel.dll.process, fault
    lives = fault in (7, -2147418111)  # out of memory, and a call that was rejected
    assert excel.evaluate(CALL) == (VALUE if lives else TEXT)
    assert (excel.dll.process is first) == lives


def test_a_python_that_exits_or_is_missing_has_its_own_remedy(excel):
    excel.dll.refusal = "Python process exited before it was possible to create the interface object."
    excel.press("Restart")
    assert r"C:\Users\Ann\AppData\Local\xlcheb\Logs\server.log" in excel.said
    assert f'"{PYTHON}" -m xlcheb doctor' in excel.said
    excel.dll.python_exists = False
    excel.press("Restart")
    assert "is missing" in excel.said and "install.cmd" in excel.said


def test_python_gets_its_own_folder_and_the_whole_environment(excel, monkeypatch):
    before = {"XLCHEB_CACHE": r"C:\Jörg\Кэш^0041", "OS": "Windows_NT"}
    excel.dll.environment = dict(before)
    excel.evaluate(CALL)
    folder, inherited = excel.dll.inherited
    assert folder == PYTHON.removesuffix(r"\python.exe")
    assert (excel.dll.current_folder, excel.dll.environment) == (r"C:\Trades", before)
    narrowed = {name: value.encode("ascii", "replace").decode() for name, value in inherited.items()}
    monkeypatch.setattr(os, "environ", narrowed)
    environment.restore()
    assert narrowed == before
    assert before | environment.escaped_copies() == inherited


def run_server(tmp_path, serve):
    """`python -m xlcheb.addin`, where this expression stands for xlwings' loop. Returns the log."""
    code = f"""
import os, runpy, sys, types
com_server = types.SimpleNamespace(XLPython=object, serve=lambda clsid: {serve})
sys.modules["xlwings"] = types.SimpleNamespace(com_server=com_server)
runpy.run_module("xlcheb.addin", run_name="__main__")
"""
    home = os.environ | {"LOCALAPPDATA": str(tmp_path)}
    subprocess.run([sys.executable, "-I", "-c", code, "{1}", "1"], env=home, cwd=tmp_path)
    return (tmp_path / "xlcheb" / "Logs" / "server.log").read_text("utf-8")


def test_the_com_server_registers_before_the_engine_is_imported(tmp_path):
    clsid, *loaded = run_server(tmp_path, "print(clsid, *sys.modules)").splitlines()[-1].split()
    assert clsid == "{1}" and not {"numba", "xlcheb.addin.server"} & set(loaded)


def test_a_server_that_fails_or_crashes_leaves_a_log(tmp_path):
    assert "ZeroDivisionError" in run_server(tmp_path, "1 / 0")
    text = run_server(tmp_path, "sys.modules['faulthandler']._sigabrt()")
    assert "ZeroDivisionError" in text and "Fatal Python error" in text


def test_a_library_that_cannot_be_imported_is_named_with_the_log(tmp_path):
    text = run_server(
        tmp_path, "print(sys.modules.update(numpy=None), com_server.XLPython()._value_('greet', ()))"
    )
    assert "Traceback" in text and re.search(r"#VALUE! .*numpy.*server\.log.* -m xlcheb doctor", text)


def test_the_server_answers_an_addin_of_another_release_without_raising():
    assert server.evaluate("DC_UNKNOWN", (), False).startswith("#VALUE! ")
