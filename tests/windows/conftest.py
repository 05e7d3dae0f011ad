"""The real link: xlwings' DLL, COM between two processes, and the add-in's own VBA. For Windows and Wine."""

import sys

import pytest

if sys.platform != "win32":
    collect_ignore_glob = ["test_*.py"]


@pytest.fixture(scope="session")
def addin(tmp_path_factory):
    from xlcheb.addin.build import build_addin

    path = tmp_path_factory.mktemp("addin") / "xlcheb.xlam"
    build_addin(path, sys.executable)
    return path


@pytest.fixture
def start_excel(addin, monkeypatch, tmp_path):
    """Starts a simulated Excel on the real DLL. Its Python logs to this test's folder."""
    from tests.addin.simulator import Excel
    from tests.windows.dll import RealDll

    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path))
    started = []

    def start(workbook=None):
        started.append(Excel(addin, monkeypatch, workbook, dll=RealDll()))
        return started[-1]

    yield start
    for excel in started:
        excel.app.run("EndPython")


@pytest.fixture
def excel(start_excel):
    return start_excel()
