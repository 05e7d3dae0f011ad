"""The workbooks that are kept in the repository, and what a file holds."""

import re
import zipfile
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest
from openpyxl.utils.datetime import to_excel

FOLDER = Path(__file__).parents[2] / "workbooks"
SELF_TEST = FOLDER / "self-test.xlsx"
EXAMPLES = sorted(set(FOLDER.glob("*.xlsx")) - {SELF_TEST})


def _cells(path, **options):
    sheets = openpyxl.load_workbook(path, **options)
    return {(sheet.title, cell.coordinate): cell.value for sheet in sheets for row in sheet for cell in row}


def values(path):
    filled = {
        place: value for place, value in _cells(path, data_only=True).items() if value not in (None, "")
    }
    return {place: to_excel(v) if isinstance(v, datetime) else v for place, v in filled.items()}


def formulas(path):
    cells = (cell for sheet in openpyxl.load_workbook(path) for row in sheet for cell in row)
    found = [cell for cell in cells if cell.data_type == "f"]
    return {(cell.parent.title, cell.coordinate): getattr(cell.value, "text", cell.value) for cell in found}


def calls(path):
    """The range and the text of each formula that calls a DC_ function."""
    return {
        place: (getattr(value, "ref", place[1]), text)
        for place, value in _cells(path).items()
        if re.match(r"=.*DC_\w+\(", text := str(getattr(value, "text", value)))
    }


def badly_stored(path):
    """The calls that are not dynamic arrays, or that lack the signature of their first function as a tip."""
    book, faults = openpyxl.load_workbook(path), []
    with zipfile.ZipFile(path) as package:
        assert b'fDynamic="1"' in package.read("xl/metadata.xml")
        for (sheet, cell), (_, text) in calls(path).items():
            markup = package.read(f"xl/worksheets/sheet{book.sheetnames.index(sheet) + 1}.xml").decode()
            is_dynamic = re.search(f'<c r="{cell}"[^>]* cm="1"[^>]*><f t="array"', markup)
            rules = [rule for rule in book[sheet].data_validations.dataValidation if cell in rule.sqref]
            name = re.search(r"DC_\w+\(", text)[0]
            if not is_dynamic or [rule.prompt[: len(name)] for rule in rules] != [name]:
                faults.append((sheet, cell))
    return faults


def properties(path):
    return {each.name: each.value for each in openpyxl.load_workbook(path).custom_doc_props}


def verdicts(cells):
    """The self-test's rows, as (function, what is checked, verdict)."""
    rows = [address[1:] for (_, address), value in cells.items() if address[0] == "A" and value[:3] == "DC_"]
    return [tuple(cells["Self-test", column + row] for column in "ACB") for row in rows]


def nearly(path):
    """The stored values, with room for another processor's rounding, which a total of positions magnifies."""
    room = {"positions": 0.5, "fit": 2e-3, "local-vol": 2e-3}.get(path.stem, 1e-4)
    return {
        place: _Fitted(value) if "@" in str(value) else pytest.approx(value, abs=room)
        for place, value in values(path).items()
    }


class _Fitted(str):
    """A fitted model's text, whose digits are judged by the prices that follow from it."""

    def __eq__(self, other):
        return isinstance(other, str) and other.partition("@")[0] == self.partition("@")[0]
