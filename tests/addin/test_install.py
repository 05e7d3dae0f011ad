"""`xlcheb install` and `uninstall`, against a stand-in for Windows."""

import copy
import sys
from contextlib import nullcontext
from pathlib import Path

import pytest
from click.testing import CliRunner

from tests.addin.machine import EXCEL, OPTIONS, SOLVER
from tests.addin.simulator import Excel
from xlcheb.addin.install import install_addin, uninstall_addin
from xlcheb.cli import main
from xlcheb.errors import InputError


@pytest.mark.parametrize(
    ("before", "ours"),
    [
        ({}, "OPEN"),
        ({"OPEN": SOLVER, "OPEN1": '"not-xlcheb.xlam"', "Options5": 128}, "OPEN2"),
        ({"OPEN": r'"C:\xlcheb.xlam\other.xlam"', "OPEN2": SOLVER}, "OPEN1"),
        ({"OPEN": r'/R "D:\old\XLCHEB.xlam"', "OPEN1": SOLVER}, "OPEN"),
        ({"Open": SOLVER, "OPEN1": '"xlcheb.xlam"'}, "OPEN1"),
    ],
)
def test_it_takes_one_entry_and_leaves_the_others(machine, before, ours):
    machine.keys[OPTIONS] = dict(before)
    for _ in range(2):
        target = install_addin(machine)
        assert machine.keys == {EXCEL: {}, OPTIONS: before | {ours: f'/R "{target}"'}}


def test_an_old_entry_behind_the_gap_that_it_fills_is_removed(machine):
    machine.keys[OPTIONS] = {"OPEN1": r'"D:\old\xlcheb.xlam"', "OPEN2": SOLVER, "OPEN3": '"xlcheb.xlam"'}
    target = install_addin(machine)
    assert machine.keys[OPTIONS] == {"OPEN": f'/R "{target}"', "OPEN1": SOLVER}


def test_every_excel_gets_an_addin_that_starts_this_python(machine, monkeypatch):
    older = EXCEL.replace("16.0", "15.0")
    machine.keys[older] = {}
    target = install_addin(machine)
    assert target == machine.roaming_folder / "Microsoft" / "AddIns" / "xlcheb.xlam"
    assert machine.keys[older + r"\Options"] == machine.keys[OPTIONS] == {"OPEN": f'/R "{target}"'}
    assert Excel(target, monkeypatch).app.run("PythonPath") == str(machine.python)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (lambda machine: machine.keys.clear(), "has not run"),
        (lambda machine: setattr(machine, "running", True), "Close all its windows"),
        (lambda machine: setattr(machine, "code_page", "cp1251"), "code page"),
        (lambda machine: setattr(machine, "python_home", Path("C:/Programs/WindowsApps/Py")), "Store"),
        (lambda machine: next(machine.python.parents[1].glob("xlwings32*")).unlink(), "xlwings32"),
    ],
)
def test_a_refusal_changes_nothing(machine, fault, words):
    fault(machine)
    before = copy.deepcopy(machine.keys)
    with pytest.raises(InputError, match=words):
        install_addin(machine)
    assert machine.keys == before and not machine.roaming_folder.exists()


def test_the_command_proves_the_link(machine, monkeypatch):
    monkeypatch.setattr("xlcheb.addin.windows.this_machine", lambda: machine)
    result = CliRunner().invoke(main, ["install"])
    assert (
        result.exit_code == 0 and "ok    Kernels" in result.output and "through xlwings' DLL" in result.output
    )
    assert "OPEN" in machine.keys[OPTIONS]
    machine.link = lambda: nullcontext(lambda *_: 20.0)
    result = CliRunner().invoke(main, ["install"])
    assert result.exit_code == 1 and "FAIL  Test prices" in result.output


@pytest.mark.skipif(sys.platform == "win32", reason="it would install the add-in")
def test_elsewhere_the_command_says_what_works():
    result = CliRunner().invoke(main, ["install"])
    assert result.exit_code == 2 and "Windows only" in result.output


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ({"OPEN": '"xlcheb.xlam"'}, {}),
        (
            {"OPEN": '"xlcheb.xlam"', "OPEN1": SOLVER, "OPEN2": '"b.xll"'},
            {"OPEN": SOLVER, "OPEN1": '"b.xll"'},
        ),
        ({"Open": '"xlcheb.xlam"', "OPEN1": SOLVER, "OPEN2": '"XLCHEB.xlam"'}, {"Open": SOLVER}),
        ({"OPEN": '"xlcheb.xlam"', "OPEN2": SOLVER, "OpenDir": 1}, {"OPEN2": SOLVER, "OpenDir": 1}),
    ],
)
def test_uninstall_leaves_no_gap_before_other_addins(machine, before, after):
    target = install_addin(machine)
    neighbour = target.with_name("other.xlam")
    neighbour.touch()
    manager = EXCEL + r"\Add-in Manager"
    machine.keys |= {OPTIONS: dict(before), manager: {str(target): "", "other.xlam": ""}}
    assert uninstall_addin(machine)
    assert machine.keys[OPTIONS] == after and machine.keys[manager] == {"other.xlam": ""}
    assert list(target.parent.iterdir()) == [neighbour]
    assert not uninstall_addin(machine)


def test_uninstall_waits_for_excel_to_close(machine, monkeypatch):
    monkeypatch.setattr("xlcheb.addin.windows.this_machine", lambda: machine)
    target = install_addin(machine)
    machine.running = True
    result = CliRunner().invoke(main, ["uninstall"])
    assert result.exit_code == 2 and "Close all" in result.output
    assert target.exists() and machine.keys[OPTIONS]
    machine.running = False
    assert "Removed" in CliRunner().invoke(main, ["uninstall"]).output and not target.exists()
