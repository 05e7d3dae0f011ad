"""The quickstart script. CI runs it for real; here, making an environment and pip are left out."""

import ast
import csv
import importlib.util
import io
import re
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path
from types import SimpleNamespace

import pytest

from xlcheb.addin.build import build_addin

SCRIPT = Path(__file__).parents[2] / "installer" / "quickstart.py"


@pytest.fixture
def quickstart(tmp_path):
    """The script in a checkout of its own, with a space and an accent in its path."""
    folder = shutil.copytree(SCRIPT.parent, tmp_path / "mes téléchargements" / "installer")
    spec = importlib.util.spec_from_file_location("quickstart", folder / SCRIPT.name)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.fixture
def commands(quickstart, monkeypatch):
    """The steps, written down and not run."""
    lines = []
    monkeypatch.setattr(quickstart, "step", lambda _, *words, **__: lines.append(" ".join(map(str, words))))
    return lines


def test_it_needs_only_the_standard_library_and_can_be_read_by_an_old_python():
    nodes = list(ast.walk(ast.parse(SCRIPT.read_text("utf-8"), feature_version=(3, 7))))
    modules = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    modules |= {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    assert modules <= sys.stdlib_module_names


def test_it_prices_the_chain_and_builds_the_addin(quickstart, monkeypatch, capfd):
    monkeypatch.setattr(quickstart, "XLCHEB", shutil.which("xlcheb", path=sysconfig.get_path("scripts")))
    monkeypatch.setattr(quickstart, "has_excel", lambda: False)
    quickstart.demonstrate()
    output = capfd.readouterr().out
    table = "\n".join(line for line in output.splitlines() if line.startswith(("type,", "put,", "call,")))
    rows = list(csv.DictReader(io.StringIO(table)))
    assert len(rows) == 6 and all(0 < float(row["price"]) < 20 for row in rows)
    assert zipfile.is_zipfile(quickstart.ROOT / "xlcheb.xlam") and "xlcheb.xlam" in output


def test_with_excel_it_installs_and_opens_the_example(quickstart, commands, monkeypatch):
    monkeypatch.setattr(quickstart, "has_excel", lambda: True)
    monkeypatch.setattr("os.startfile", commands.append, raising=False)
    quickstart.main([])
    assert commands[-2:] == [f"{quickstart.XLCHEB} install", quickstart.ROOT / "workbooks" / "pricer.xlsx"]
    assert (SCRIPT.parents[1] / "workbooks" / "pricer.xlsx").is_file()
    assert not any(" addin " in str(command) for command in commands)


def test_an_example_that_does_not_open_is_no_failure(quickstart, commands, monkeypatch, capsys):
    def refuse(_):
        raise OSError(22, "No application is associated with the file")

    monkeypatch.setattr(quickstart, "has_excel", lambda: True)
    monkeypatch.setattr("os.startfile", refuse, raising=False)
    quickstart.main([])
    assert "No application is associated" in capsys.readouterr().out


@pytest.mark.parametrize("ours", [True, False])
def test_installing_removes_a_spare_addin_only_if_it_is_ours(quickstart, commands, monkeypatch, ours):
    spare = quickstart.ROOT / "xlcheb.xlam"
    if ours:
        build_addin(spare)
    else:
        shutil.copy(SCRIPT.parents[1] / "workbooks" / "pricer.xlsx", spare)
    monkeypatch.setattr(quickstart, "has_excel", lambda: True)
    monkeypatch.setattr("os.startfile", commands.append, raising=False)
    quickstart.main([])
    assert list(quickstart.ROOT.glob("xlcheb.*")) == ([] if ours else [spare])


def test_the_tests_run_in_the_private_environment_after_compiling(quickstart, commands):
    quickstart.main(["test", "-k", "cache"])
    make, pip, warm_up, run = commands
    assert make.endswith(f"-m venv {quickstart.ROOT / '.venv'}")
    assert all(command.startswith(str(quickstart.ROOT / ".venv")) for command in (pip, warm_up, run))
    assert pip.endswith(".[test]") and "compile_kernels()" in warm_up and run.endswith("-k cache")


def test_a_failed_step_fails_the_script_with_its_remedy(quickstart):
    with pytest.raises(SystemExit, match=r"Trying failed.*Do this"):
        quickstart.step("Trying", sys.executable, "-c", "raise SystemExit(3)", remedy="Do this.")


@pytest.mark.parametrize("arguments", [[], ["check"]])
@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("version_info", (3, 10), "or newer"),
        ("maxsize", 2**31 - 1, "64-bit"),
        ("base_prefix", r"C:\Program Files\WindowsApps\PythonSoftwareFoundation.Python.3.12", "Store"),
    ],
)
def test_an_unfit_python_is_told_so(quickstart, commands, monkeypatch, arguments, name, value, words):
    monkeypatch.setattr(quickstart, "sys", SimpleNamespace(**vars(sys) | {name: value}))
    monkeypatch.setattr(quickstart, "has_excel", lambda: True)
    with pytest.raises(SystemExit, match=words):
        quickstart.main(arguments)
    assert commands == []


def test_an_unknown_argument_gets_the_usage():
    result = subprocess.run([sys.executable, SCRIPT, "tset"], capture_output=True, text=True)
    assert result.returncode == 2 and "quickstart.py test" in result.stdout


def test_the_batch_files_probe_installs_nothing(quickstart, commands):
    text = SCRIPT.with_name("install.cmd").read_bytes().decode("ascii")
    (probe,) = re.findall(r'-I "%~dp0quickstart.py" (\w+)', text)
    quickstart.main([probe])
    assert commands == []
