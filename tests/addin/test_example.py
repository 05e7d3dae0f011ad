"""The workbooks' formulas, through the built add-in's VBA and the real backend."""

import openpyxl
import pytest

from tests.addin.simulator import Excel
from tests.examples import stored


def by_cell(corner, result):
    top, left = openpyxl.utils.coordinate_to_tuple(corner)
    rows = result if isinstance(result, list) else [result]
    return {
        f"{openpyxl.utils.get_column_letter(left + across)}{top + down}": value
        for down, row in enumerate(rows if isinstance(rows[0], list) else [rows])
        for across, value in enumerate(row)
    }


def holding(path, addin, monkeypatch):
    """An Excel with the first sheet's stored values as constants, so that each formula is tested alone."""
    excel, values = Excel(addin, monkeypatch), stored.values(path)
    first = path.stem.capitalize()
    excel.fill(**{cell: value for (sheet, cell), value in values.items() if sheet == first})
    excel.fill(Z999=0.0)  # pyOpenVBA would cut the spare rows off a range that ends below every filled cell.
    return excel


@pytest.mark.parametrize("path", stored.EXAMPLES, ids=lambda path: path.stem)
def test_the_stored_values_come_back_through_the_addin(addin, monkeypatch, path):
    excel, expected = holding(path, addin, monkeypatch), stored.nearly(path)
    calls = stored.calls(path)
    assert len(calls) >= 3
    for (sheet, corner), (area, text) in calls.items():
        cells = by_cell(corner, excel.evaluate(text))
        assert list(cells)[-1] == area.rpartition(":")[2]
        assert cells == {cell: expected.get((sheet, cell), "") for cell in cells}, text


def test_the_self_test_passes_through_the_addin(addin, monkeypatch):
    """Its own verdicts judge the results."""
    excel = holding(stored.SELF_TEST, addin, monkeypatch)
    values, formulas = stored.values(stored.SELF_TEST), stored.formulas(stored.SELF_TEST)
    texts = {cell: text for (_, cell), text in formulas.items()}
    excel.fill(E4=texts.pop("E4"), A2=texts.pop("A2"))
    last = ["B5", "B4"]
    first = ["B6", *(cell for column in "GEB" for cell in texts if cell[0] == column and int(cell[1:]) > 8)]
    assert sorted(first + last) == sorted(texts)
    found = {}
    for corner in first + last:
        cells = by_cell(corner, excel.evaluate(texts[corner]))
        excel.fill(**cells)
        found |= cells
    count = len(stored.verdicts(values))
    assert {cell: found[f"E{cell[1:]}"] for cell in first if found[cell] == "FAIL"} == {}
    assert [found[cell] for cell in last] == [f"{count} of {count}", "PASS"]
    assert excel.evaluate('A2&""') == "Every check passed."
