"""The kept workbooks are those that the package writes, and their numbers hang together."""

import re

import openpyxl
import pytest

from tests.examples import stored
from xlcheb import functions
from xlcheb.errors import InputError, XlchebError
from xlcheb.models import KNOWN_PRICES, MODELS
from xlcheb.workbooks.examples import books
from xlcheb.workbooks.examples.shelf import write_all
from xlcheb.workbooks.formulas import Formula


@pytest.fixture
def only(monkeypatch, tmp_path):
    """Makes the given source the one workbook module."""

    def install(name, source):
        (tmp_path / f"{name}.py").write_text(source, encoding="utf-8")
        monkeypatch.setattr(books, "__path__", [str(tmp_path)])

    return install


def test_the_kept_workbooks_are_up_to_date(tmp_path):
    written = write_all(tmp_path / "Zoë's examples")
    assert written[0].name == "pricer.xlsx"
    assert {path.name for path in written} == {path.name for path in stored.FOLDER.glob("*.xlsx")}
    for path in written:
        kept, remedy = stored.FOLDER / path.name, f"{path.name} is stale; run python workbooks/build.py"
        assert stored.formulas(path) == stored.formulas(kept), remedy
        assert stored.values(path) == stored.nearly(kept), remedy


def test_the_self_test_covers_the_catalog_and_stores_no_pass():
    cells = stored.values(stored.SELF_TEST)
    assert {function for function, _, _ in stored.verdicts(cells)} == set(functions.BY_NAME)
    assert {cells[place] for place in stored.formulas(stored.SELF_TEST)} == {"NOT RUN"}


def test_the_self_test_builds_each_model_and_expects_its_known_price():
    cells, formulas = stored.values(stored.SELF_TEST), stored.formulas(stored.SELF_TEST)
    rows = {value: address[1:] for (_, address), value in cells.items() if address[0] == "C"}
    built = set()
    for known in KNOWN_PRICES:
        assert cells["Self-test", f"D{rows[known.title]}"] == known.price
        built.add(formulas["Self-test", f"E{rows[known.title]}"].split("(")[1])
    assert built == {f"DC_{name.upper()}" for name in MODELS}


def test_the_self_test_is_not_volatile_and_names_no_command():
    texts = " ".join(
        map(str, [*stored.formulas(stored.SELF_TEST).values(), *stored.values(stored.SELF_TEST).values()])
    )
    assert not re.search(r"\b(NOW|TODAY|RAND|OFFSET|INDIRECT|CELL|INFO)\(|doctor", texts)
    assert "Check installation" in texts
    assert openpyxl.load_workbook(stored.SELF_TEST).calculation.fullCalcOnLoad


def test_the_self_tests_long_text_is_too_long_for_a_literal():
    cells = stored.values(stored.SELF_TEST)
    [row] = [cell[1:] for (_, cell), value in cells.items() if value == "Long text: its length in a cell"]
    assert cells["Self-test", f"D{row}"] > 255


def test_the_ladder_agrees_with_the_total_greeks():
    book = stored.values(stored.FOLDER / "positions.xlsx")
    cells = {address: value for (sheet, address), value in book.items() if sheet == "Positions"}
    assert cells["J9"] == pytest.approx(0, abs=0.01)
    assert (cells["J10"] - cells["J8"]) / 10 == pytest.approx(cells["H17"], rel=0.1)
    assert (cells["K9"] - cells["I9"]) / 10 == pytest.approx(cells["J17"], rel=0.1)


def test_the_fitted_values_lie_within_the_quotes():
    cells = {
        cell: value
        for (sheet, cell), value in stored.values(stored.FOLDER / "fit.xlsx").items()
        if sheet == "Fit"
    }
    assert cells["B8"] == pytest.approx(100, abs=0.03)
    assert all(cells[f"D{row}"] <= cells[f"H{row}"] <= cells[f"E{row}"] for row in range(22, 64))


def test_a_new_module_is_a_new_workbook(only, tmp_path):
    only("one_more", "TITLE, RANK = 'More', 1\ndef fill(sheet): sheet.put('A3', '=1+1')")
    [path] = write_all(tmp_path)
    assert path.name == "one-more.xlsx"
    cells = stored.values(path)
    assert cells["One-more", "A1"] == "More"
    assert cells["One-more", "A3"] == cells["As saved", "A3"] == "=1+1"
    assert stored.formulas(path) == stored.properties(path) == {}


def test_a_failing_formula_writes_no_workbook(only, tmp_path):
    source = "TITLE, RANK = '', 1\ndef fill(sheet): sheet.formula('A3', call('DC_BS', -0.2, 0))"
    only("failing", f"from xlcheb.workbooks.formulas import call\n{source}")
    with pytest.raises(XlchebError, match=r"DC_BS\(-0.2,0\) in A3"):
        write_all(tmp_path)
    assert not list(tmp_path.glob("*.xlsx"))


def test_a_file_in_the_folders_place_is_named(tmp_path):
    (tmp_path / "taken").touch()
    with pytest.raises(InputError, match="taken"):
        write_all(tmp_path / "taken")


def test_brackets_keep_the_text_true_to_the_value():
    a, b = Formula("A1", 8.0), Formula("B1", 2.0)
    formula = (a - (a - b)) / (b * b) + a * b
    assert (formula.text, formula.value) == ("(A1-(A1-B1))/(B1*B1)+A1*B1", 16.5)
