"""Formulas that are taken apart because Evaluate cannot read them, and every function through a replay."""

import json

import pytest

from xlcheb import udfs
from xlcheb.addin import server
from xlcheb.addin.formula_text import steps, without_paths
from xlcheb.functions import FUNCTIONS
from xlcheb.workbooks.formulas import call_text

PADDING = "+0" * 130  # More than Evaluate reads.


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("=2*dc_bs( A1 ,,MAX(1,2))", [("DC_BS", "=A1", "", "=MAX(1,2)", "")]),
        (
            "=DC_BS(1,DC_CURVE({1,2},(A1,A2)))",
            [("DC_CURVE", "={1,2}", "=(A1,A2)"), ("DC_BS", "=1", 0, "", "")],
        ),
        ('=DC_CURVE("a,"")",\'b,)\'!A1)', [("DC_CURVE", '="a,"")"', "='b,)'!A1")]),
        ("=DC_CURVE(T[[#All],[a'],(]],T[b''s])", [("DC_CURVE", "=T[[#All],[a'],(]]", "=T[b''s]")]),
        ("=DC_CURVE(IF(A1,DC_BS(1,2)),DC_BS(1)&1)", [("DC_CURVE", "=IF(A1,DC_BS(1,2))", "=DC_BS(1)&1")]),
        ('="DC_BS(1)"&MY_DC_BS(1)&other.xlam!DC_BS(1)&DC_WHY(A1)&DC_CURVE(1,2,3)', []),
        ("=LET(v,1,DC_BS(v,2))", []),
    ],
)
def test_a_formula_is_split_only_at_its_own_commas(formula, expected):
    assert [(function.name, *arguments) for function, arguments in steps(formula)] == expected


def test_a_long_formula_with_inner_calls_and_ranges_is_explained_cell_by_cell(excel):
    excel.fill(A1=40, A2=-1, B1=0.2)
    formula = f'=DC_PRICE(DC_BS(B1,DC_CURVE(1,0.1)),42,A1:A2,0.5,,"european"){PADDING}'
    excel.range("C1").vba_set("Formula2", formula)
    (good,), (bad,) = excel.evaluate("=DC_WHY(C1:C2)")
    assert good == "" and "-1" in bad
    excel.fill(B1=-0.2)
    assert excel.evaluate("=DC_WHY(C1)") == udfs.DC_BS(-0.2, 0.1).partition(" ")[2]


@pytest.mark.parametrize("padding", ["", PADDING], ids=["whole", "in steps"])
def test_every_function_is_explained_and_queued_with_all_its_arguments(excel, monkeypatch, padding):
    functions = [function for function in FUNCTIONS if not function.in_vba]
    given = {each.name: [n + 6.0 for n in range(len(each.arguments))] for each in functions}
    monkeypatch.setattr(server, "start_precompute", lambda unread: server.greet())
    for row, (name, arguments) in enumerate(given.items(), 1):
        monkeypatch.setattr(udfs, name, lambda *cells, name=name: f"#NUM! {name} got {list(cells)}")
        excel.fill(**{f"A{row}": f"={call_text(name, *arguments)}{padding}"})
    causes = excel.evaluate(f"=DC_WHY(A1:A{len(given)})")
    assert causes == [[f"{name} got {arguments}"] for name, arguments in given.items()]
    excel.press("Precompute")
    assert dict(map(json.loads, server._queue)) == {
        each.name: given[each.name] for each in functions if each.prices
    }


def test_every_function_loses_another_pcs_path():
    calls = [f"{function.name}()" for function in FUNCTIONS]
    assert without_paths("+".join(rf"'C:\a b\xlcheb.xlam'!{call}" for call in calls)) == "+".join(calls)
