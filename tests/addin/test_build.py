"""The .xlam as a file, and the command that writes it."""

import re
import subprocess
import sys
import zipfile
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner
from pyopenvba import ExcelFile
from pyopenvba.cfb import CFB
from pyvbaanalysis import ConditionalCompilationEnvironment, ModuleInput, ModuleSymbolKind, analyze_project

from tests.addin.simulator import Excel
from xlcheb.addin.build import build_addin
from xlcheb.cli import main
from xlcheb.functions import FUNCTIONS, HELP_LIMIT


def test_it_is_an_addin(addin):
    with zipfile.ZipFile(addin) as package:
        assert b"vnd.ms-excel.addin.macroEnabled.main" in package.read("[Content_Types].xml")


def test_it_holds_no_compiled_code_of_another_excel(addin):
    with zipfile.ZipFile(addin) as package:
        project = CFB.from_bytes(package.read("xl/vbaProject.bin"))
    assert project.get_stream_in_storage("VBA", "_VBA_PROJECT").hex(" ") == "cc 61 ff ff 00 01 00"


def test_the_tips_beside_it_name_every_argument(addin):
    functions = ElementTree.parse(addin.with_name("xlcheb.intellisense.xml")).findall(".//{*}Function")
    tips = {function.get("Name"): [argument.get("Name") for argument in function] for function in functions}
    assert list(tips) == [function.name for function in FUNCTIONS]
    assert tips["DC_BS"][:3] == ["vol", "rate", "[yield]"]


def findings(modules, bits=64, only=None):
    kinds = {"ThisWorkbook": ModuleSymbolKind.DOCUMENT, "Sheet1": ModuleSymbolKind.DOCUMENT}
    inputs = [
        ModuleInput(name, kinds.get(name, ModuleSymbolKind.STANDARD), modules[name]) for name in modules
    ]
    bitness = ConditionalCompilationEnvironment({"Win64": int(bits == 64)})
    found = analyze_project(inputs, only=only, conditional_compilation=bitness, host="excel")
    return [(name, each.message) for name in found for each in found[name]]


def test_a_linter_finds_nothing_in_either_bitness(modules):
    assert findings(modules) == []
    assert findings(modules, 32, only=[name for name in modules if "#If" in modules[name]]) == []


@pytest.mark.parametrize(
    ("module", "right", "wrong", "bits"),
    [
        ("Launch", "PtrSafe Function LoadLibraryW", "Function LoadLibraryW", 64),
        ("Launch", 'DLL_NAME As String = "xlwings32', 'DLL As String = "xlwings32', 32),
        ("Status", "Application.StatusBar", "Aplication.StatusBar", 64),
        ("Formulas", "type_", "type", 64),
    ],
)
def test_the_linter_finds_a_planted_fault(modules, module, right, wrong, bits):
    assert findings(modules | {module: modules[module].replace(right, wrong)}, bits, only=[module])


def test_no_statement_is_continued_more_often_than_vba_allows(modules):
    statements = re.findall(r"(?m)(?:^.* _\r?\n)+", "".join(modules.values()))
    assert 12 < max(statement.count("\n") for statement in statements) <= 24


def test_sheets_are_offered_the_catalog_and_nothing_else(modules):
    public = "".join(source for source in modules.values() if "Option Private Module" not in source)
    assert re.findall(r"Public (?:Function|Sub) (\w+)", public) == [function.name for function in FUNCTIONS]


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.name)
def test_the_description_is_within_the_limits_of_excel_and_vba(function):
    assert all(0 < len(item.help) <= HELP_LIMIT for item in (function, *function.arguments))
    optional = [argument.optional for argument in function.arguments]
    assert optional == sorted(optional)
    assert len({argument.name.lower() for argument in function.arguments}) == len(optional)


def test_any_path_survives_in_lines_that_vba_accepts(tmp_path, monkeypatch):
    python = "C:\\" + "𠮷" * 70 + "\\Łukasz & 100%\\python.exe"
    build_addin(tmp_path / "x.xlam", python)
    with ExcelFile(tmp_path / "x.xlam") as book:
        source = "".join(book.vba_modules().values())
    assert source.isascii() and max(map(len, source.splitlines())) <= 1023
    units = Excel(tmp_path / "x.xlam", monkeypatch).app.run("PythonPath")
    assert units.encode("utf-16", "surrogatepass") == python.encode("utf-16")


def test_the_command_says_where_the_addin_is(tmp_path):
    target = tmp_path / "é é.xlam"
    result = CliRunner().invoke(main, ["addin", "-o", str(target)])
    assert result.exit_code == 0 and str(target.resolve()) in result.output
    assert set(target.parent.iterdir()) == {target, tmp_path / "é é.intellisense.xml"}


def test_the_command_writes_the_examples_on_request(tmp_path, monkeypatch):
    monkeypatch.setattr("xlcheb.workbooks.examples.shelf.write_all", lambda folder: [folder / "pricer.xlsx"])
    arguments = ["addin", "-o", str(tmp_path / "x.xlam"), "--example", str(tmp_path / "books")]
    assert str(tmp_path.resolve() / "books" / "pricer.xlsx") in CliRunner().invoke(main, arguments).output


@pytest.mark.parametrize(
    ("name", "python", "words"),
    [
        ("book.xlsx", sys.executable, "must end in .xlam"),
        ("x.xlam", "python.exe", "full path"),
        ("x.xlam", r"C:\a$(b)\python.exe", "full path"),
    ],
)
def test_a_refusal_leaves_the_old_file_alone(tmp_path, name, python, words):
    (tmp_path / name).write_text("mine")
    result = CliRunner().invoke(main, ["addin", "-o", str(tmp_path / name), "--python", python])
    assert result.exit_code == 2 and words in result.output
    assert (tmp_path / name).read_text() == "mine"


def test_the_commands_load_without_the_engine():
    code = "import sys, xlcheb.cli.addin; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"numba", "scipy", "pyopenvba"} & set(loaded.split())
