"""The kept workbooks store their formulas so that Excel 365 takes them as typed."""

import openpyxl
import pytest

from tests.examples import stored
from xlcheb.functions import BY_NAME
from xlcheb.workbooks.examples.cells import Snapshot
from xlcheb.workbooks.sheet import Sheet, workbook

each_example = pytest.mark.parametrize("path", stored.EXAMPLES, ids=lambda path: path.stem)


@pytest.mark.parametrize("path", [*stored.EXAMPLES, stored.SELF_TEST], ids=lambda path: path.stem)
def test_every_call_is_a_dynamic_array_with_a_tip(path):
    assert stored.calls(path)
    assert stored.badly_stored(path) == []
    assert stored.properties(path) == {"xlcheb": "1 always" if path == stored.SELF_TEST else "1 once"}


@each_example
def test_a_few_range_formulas_do_the_work(path):
    areas = [area for area, _ in stored.calls(path).values()]
    assert len(areas) <= 12
    assert sum(":" in area for area in areas) >= len(areas) // 2


@each_example
def test_a_sheet_of_plain_values_repeats_every_number(path):
    live, saved = ({}, {})
    for (sheet, cell), value in stored.values(path).items():
        if not isinstance(value, str):
            (saved if sheet == Snapshot.NAME else live)[cell] = value
    assert saved == pytest.approx(live)
    assert Snapshot.NAME not in {sheet for sheet, _ in stored.formulas(path)}


def test_a_tip_holds_whole_signatures_of_calls_and_not_of_text(tmp_path):
    texts = ['DC_BS(LEN("DC_CEV("),0)', "+".join(f"{name}()" for name in BY_NAME), '"DC_BS("']
    with workbook(tmp_path / "tips.xlsx") as book:
        sheet = Sheet(book, "Tips")
        for row, text in enumerate(texts):
            sheet.enter(row, 0, text, [[0]], "")
    one, many = openpyxl.load_workbook(tmp_path / "tips.xlsx").active.data_validations.dataValidation
    assert one.prompt == "DC_BS(vol, rate, [yield], [clock])"
    assert 150 < len(many.prompt) <= 255
    assert many.prompt.endswith(")")
