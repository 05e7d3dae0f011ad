"""install, doctor and uninstall against a real registry, and files that another program holds open."""

import contextlib
import os
import shutil
import subprocess
import sys
import winreg
from pathlib import Path

import pytest
import win32con
import win32file

from xlcheb import cache, udfs

EXCEL = r"Software\Microsoft\Office\16.0\Excel"
OPTIONS = EXCEL + r"\Options"
ADDIN = Path(os.environ["APPDATA"], "Microsoft", "AddIns", "xlcheb.xlam")
CHAIN = Path(__file__).parents[2] / "installer" / "example_chain.csv"

rewrites_the_registry = pytest.mark.skipif(
    os.environ.get("XLCHEB_TEST_REGISTRY") != "1",
    reason="It rewrites Excel's keys and the installed add-in. Set XLCHEB_TEST_REGISTRY=1 on a throwaway PC.",
)


def xlcheb(*words):
    command = [sys.executable, "-m", "xlcheb", *map(str, words)]
    done = subprocess.run(command, capture_output=True, encoding="mbcs", errors="replace", check=False)
    return done.returncode, done.stdout + done.stderr


def put(key, name, value, kind=winreg.REG_SZ):
    with winreg.CreateKey(winreg.HKEY_CURRENT_USER, key) as handle:
        winreg.SetValueEx(handle, name, 0, kind, value)


def options():
    with winreg.OpenKey(winreg.HKEY_CURRENT_USER, OPTIONS) as handle:
        values = (winreg.EnumValue(handle, index) for index in range(winreg.QueryInfoKey(handle)[1]))
        return {name: (value, kind) for name, value, kind in values if name.startswith("OPEN")}


def held(path, share=win32con.FILE_SHARE_READ):
    """As Excel holds a workbook."""
    access = win32con.GENERIC_READ | win32con.GENERIC_WRITE
    return contextlib.closing(
        win32file.CreateFile(str(path), access, share, None, win32con.OPEN_EXISTING, 0, None)
    )


@rewrites_the_registry
def test_an_installation_from_start_to_end():
    subprocess.run(
        ["reg", "delete", r"HKCU\Software\Microsoft\Office", "/f"], capture_output=True, check=False
    )
    code, said = xlcheb("install")
    assert code == 2 and "has not run" in said

    solver, other = ('/R "SOLVER.XLAM"', winreg.REG_SZ), (r'"%APPDATA%\other.xlam"', winreg.REG_EXPAND_SZ)
    put(OPTIONS, "OPEN", *solver)
    put(OPTIONS, "Options", 87, winreg.REG_DWORD)
    put(OPTIONS, "Blob", b"", winreg.REG_BINARY)
    code, said = xlcheb("install")
    assert code == 0 and "through xlwings' DLL and COM" in said
    assert options() == {"OPEN": solver, "OPEN1": (f'/R "{ADDIN}"', winreg.REG_SZ)}

    put(EXCEL + r"\Security", "RequireAddinSig", 1, winreg.REG_DWORD)
    code, said = xlcheb("doctor")
    assert code == 1 and "FAIL  Trust" in said and "signed" in said and said.count("FAIL") == 1
    put(EXCEL + r"\Security", "RequireAddinSig", 0, winreg.REG_DWORD)

    built = ADDIN.read_bytes()
    with held(ADDIN):
        code, said = xlcheb("install")
    assert code == 2 and "Traceback" not in said and ADDIN.read_bytes() == built

    put(OPTIONS, "OPEN2", *other)
    assert xlcheb("uninstall")[0] == 0 and not ADDIN.exists()
    assert options() == {"OPEN": solver, "OPEN1": other}


def test_files_that_excel_has_open(tmp_path):
    given, written = Path(shutil.copy(CHAIN, tmp_path)), tmp_path / "цены é.xlsx"
    with held(given):
        assert xlcheb("price", given, "-o", written)[0] == 0
    with held(written):
        code, said = xlcheb("price", given, "-o", written)
    assert code == 2 and "open in Excel" in said and set(tmp_path.iterdir()) == {given, written}


def test_a_locked_cache_changes_no_price(tmp_path, monkeypatch):
    monkeypatch.setenv("XLCHEB_CACHE", str(tmp_path))
    cache.forget()
    option = (udfs.DC_CEV(1.3, 1.0, 0.1), 42.0, 40.0, 0.5, None, 4.0)
    price, entries = udfs.DC_PRICE(*option), cache.entries()
    with contextlib.ExitStack() as locks:
        for entry in entries:
            locks.enter_context(held(entry.path, share=0))
        cache.forget()
        assert udfs.DC_PRICE(*option) == price and cache.clear() == 0
    assert cache.clear() == len(entries) > 0 and list(tmp_path.iterdir()) == []
