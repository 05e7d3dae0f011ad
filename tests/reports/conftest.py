from functools import partial

import pytest
from click.testing import CliRunner
from openpyxl import load_workbook

from xlcheb.cli import main


@pytest.fixture
def run(tmp_path):
    """Runs `xlcheb report`, and gives the path of the workbook."""

    def invoke(*arguments, code=0, name="out.xlsx"):
        result = CliRunner().invoke(main, ["report", *map(str, arguments), "-o", str(tmp_path / name)])
        assert result.exit_code == code, (result.output, result.exception)
        invoke.output = result.output
        return tmp_path / name

    return invoke


@pytest.fixture
def report(run, tmp_path):
    """The tables of a file's report, by sheet: a dictionary for each row."""

    def invoke(kind, text, *flags, code=0):
        (tmp_path / "input.csv").write_text(text, encoding="utf-8")
        invoke.path = run(kind, tmp_path / "input.csv", *flags, code=code)
        tables = {}
        for sheet in load_workbook(invoke.path, data_only=True):
            header, *rows = list(sheet.iter_rows(min_row=4, values_only=True)) or [()]
            tables[sheet.title] = [dict(zip(header, row, strict=True)) for row in rows if row[0] != "None."]
        return tables

    return invoke


@pytest.fixture
def chain(report, tmp_path):
    invoke = partial(report, "chain")
    invoke.path = tmp_path / "out.xlsx"
    return invoke
