"""Formulas, from a cell through the built add-in's VBA to Python and back."""

import inspect
import math
import random

import pytest
import QuantLib as ql
from pyopenvba.interpreter._values import VBAErrorValue

from xlcheb import udfs
from xlcheb.functions import BY_NAME, FUNCTIONS
from xlcheb.workbooks.formulas import call_text

IN_PYTHON = [function for function in FUNCTIONS if not function.in_vba]
VALUE, NUM, NA, DIV0 = (VBAErrorValue(number) for number in (2015, 2036, 2042, 2007))
MODEL = "bs(vol=0.2, rate=0.1)"


def european(spot, strike, expiry=0.5, kind=None):
    return udfs.DC_PRICE(MODEL, spot, strike, expiry, kind, "european")


def formula(spot="42", strike="40", expiry="0.5", rest=""):
    return f'=DC_PRICE("{MODEL}",{spot},{strike},{expiry},,"european"{rest})'


def test_the_catalog_lists_exactly_the_python_functions():
    assert {function.name for function in IN_PYTHON} == set(udfs.__all__)


@pytest.mark.parametrize("function", IN_PYTHON, ids=lambda function: function.name)
def test_each_example_gives_what_python_gives(excel, function):
    in_python = getattr(udfs, function.name)
    expected = in_python(*function.example)
    assert "#" not in str(expected)
    assert len(inspect.signature(in_python).parameters) == len(function.arguments)
    if isinstance(expected, list) and len(expected) == 1:
        [expected] = expected  # Evaluate gives a single row without its table
    assert excel.evaluate(f"={call_text(function.name, *function.example)}") == expected


def test_a_cell_shows_quantlibs_price(excel):
    discount = math.exp(-0.1 * 0.5)
    expected = ql.blackFormula(ql.Option.Call, 40, 42 / discount, 0.2 * math.sqrt(0.5), discount)
    excel.fill(A1=42, A2=40, B1='=DC_PRICE(DC_BS(20%,10%),A1,A2,0.5,"call","european")')
    assert excel.sheet.value("B1") == pytest.approx(expected, abs=4e-5)


def test_a_row_a_column_and_a_surface_keep_their_shapes(excel):
    excel.fill(B1=38, C1=40, D1=45, A2=0.5, A3=1)
    strikes, expiries = [[38.0, 40.0, 45.0]], [[0.5], [1.0]]
    assert [excel.evaluate(formula(strike="B1:D1"))] == european(42.0, strikes)
    assert excel.evaluate(formula(expiry="A2:A3")) == european(42.0, 40.0, expiries)
    assert excel.evaluate(formula(strike="B1:D1", expiry="A2:A3")) == european(42.0, strikes, expiries)
    assert excel.evaluate(formula(strike="{38,40,45}", expiry="{0.5;1}")) == european(42.0, strikes, expiries)


def test_a_bad_row_is_a_real_error_that_sum_cannot_skip(excel):
    excel.fill(A1=40, A2=-1, A3="forty", A4="=1/0", A6=45)
    column = [row[0] for row in excel.evaluate(formula(strike="A1:A6"))]
    assert column == [european(42.0, 40.0), NUM, VALUE, DIV0, "", european(42.0, 45.0)]
    assert excel.evaluate(f"=SUM({formula(strike='A1:A2')[1:]})") == NUM


@pytest.mark.parametrize("number", [2000, 2007, 2015, 2023, 2029, 2036, 2042, 2043, *range(2045, 2051)])
def test_a_broken_yield_is_passed_on_and_not_taken_for_zero(excel, number):
    assert excel.app.run("DC_BS", 0.2, 0.1, VBAErrorValue(number)) == VBAErrorValue(number)


def test_an_error_of_a_later_excel_is_still_an_error(excel):
    assert excel.app.run("DC_BS", 0.2, 0.1, VBAErrorValue(2099)) == VALUE


def test_whole_numbers_from_a_macro_are_numbers(excel):
    assert excel.app.evaluate(f'DC_PRICE("{MODEL}", 42, 40&, 1, , "european")') == european(42.0, 40.0, 1.0)


def test_dates_and_currencies_from_a_macro_are_read(excel):
    call = f'DC_PRICE("{MODEL}", 42.5@, 40, #1/1/2027 12:00:00#, , "european", , #1/1/2026#)'
    assert excel.app.evaluate(call) == european(42.5, 40.0, 365.5 / 365)


def test_a_range_of_models_may_have_long_texts(excel):
    curve = udfs.DC_CURVE([[n / 7 for n in range(1, 13)]], [[0.03 + n / 7000 for n in range(12)]])
    excel.fill(A1=0.2, A2=0.3, B1=curve)
    assert len(curve) > 255
    excel.range("C1:C2").vba_set("FormulaArray", "=DC_BS(A1:A2,B1)")
    assert excel.sheet.value("C2") == udfs.DC_BS(0.3, curve)


def test_dates_and_currencies_arrive_as_unrounded_numbers(excel):
    excel.fill(A1=42.123456789, A2=46388, A3=46023)
    excel.range("A1").vba_set("NumberFormat", "$#,##0.00")
    excel.range("A2:A3").vba_set("NumberFormat", "yyyy-mm-dd")
    assert excel.evaluate(formula("A1", expiry="A2", rest=",,A3")) == european(42.123456789, 40.0, 1.0)


def test_whole_columns_are_cut_to_their_last_filled_row(excel):
    excel.fill(A1=42, A2=43, A3=44, B1=40, B2=41, Z50="far below")
    assert excel.evaluate(formula("A:A", "B:B")) == [[european(42.0, 40.0)], [european(43.0, 41.0)], [""]]


def test_a_whole_column_with_one_value_does_not_broadcast(excel):
    excel.fill(A1=42, B1=40, B2=41)
    assert excel.evaluate(formula("A:A", "B1:B2")) == [[european(42.0, 40.0)], [""]]


def test_a_range_of_several_areas_is_refused(excel):
    excel.fill(A1=40, A3=45)
    assert excel.evaluate(formula(strike="(A1,A3)")) == VALUE


def test_a_1904_workbook_prices_its_own_dates_and_refuses_dates_in_text(excel):
    mixed = formula(expiry='"2027-01-01"', rest=",,46023")
    assert excel.evaluate(mixed) == european(42.0, 40.0, 1.0)
    excel.counts_from_1904 = True
    assert excel.evaluate(mixed) == VALUE
    assert excel.evaluate(formula(expiry="44926", rest=",,44561")) == european(42.0, 40.0, 1.0)


def test_the_wizard_previews_one_option_but_prices_no_range(excel):
    excel.in_wizard = True
    excel.fill(A1=40, A2=45)
    assert excel.evaluate(formula(strike="A1:A2")) == NA
    assert excel.dll.process is None
    assert excel.evaluate(formula(strike="A1")) == european(42.0, 40.0)


def test_the_wizard_previews_one_option_with_its_dividends_and_labelled_model(excel):
    excel.in_wizard = True
    excel.fill(A1=0.2, B1=1, A2=0.4, B2=1, D1="model", E1="bs", D2="vol", E2=0.2, D3="rate", E3=0.1)
    expected = udfs.DC_PRICE(MODEL, 42, 40, 0.5, None, None, [[0.2, 1], [0.4, 1]])
    assert excel.evaluate("=DC_PRICE(D1:E3,42,40,0.5,,,A1:B2)") == expected
    assert excel.evaluate("=DC_PRICE(D1:D3,42,40,0.5)") == NA


@pytest.mark.parametrize("cells", ["A1", "A1:A3"])
def test_an_uncalculated_input_costs_no_trip_and_is_not_taken_for_a_default(excel, monkeypatch, cells):
    excel.fill(A1="=0.01+0.01", A3=0.03)
    call = f'=DC_PRICE(DC_BS(0.2,0.1,{cells}),42,40,0.5,,"european")'
    with monkeypatch.context() as patch:
        excel.leave_uncalculated(patch)
        assert (
            excel.evaluate(f"=DC_BS(0.2,0.1,{cells})") == NA and excel.evaluate(formula(strike=cells)) == NA
        )
        assert excel.dll.process is None
    assert "#" not in str(excel.evaluate(call)) and "Error" not in str(excel.evaluate(call))


def test_a_nested_model_costs_no_trip(excel):
    excel.fill(A1="=0.1+0.2")
    price = excel.evaluate('=DC_PRICE(DC_BS(A1,0.1),42,40,0.5,,"european")')
    assert price == udfs.DC_PRICE(udfs.DC_BS(0.1 + 0.2, 0.1), 42, 40, 0.5, None, "european")
    assert len(excel.dll.process.calls) == 1


def test_the_addin_writes_a_models_text_as_python_does(excel):
    draw = random.Random(5)
    sizes = [round(10 ** draw.uniform(-4, 6), draw.randrange(4, 22)) for _ in range(600)]
    sizes += [
        math.nextafter(base**power, side)
        for base in (2.0, 10.0)
        for power in range(-3, 6)
        for side in (0, 1e9)
    ]
    for size in [*sizes, *(2.0**-power for power in range(14)), 1 + 2**-17, 1e-4, 1e6]:
        numbers = size, 1.5, -min(size, 0.5)
        assert excel.app.run("DC_CEV", *numbers) == udfs.DC_CEV(*numbers)
    for name in ("DC_BS", "DC_MERTON", "DC_HESTON", "DC_BS2"):
        assert excel.app.run(name, *BY_NAME[name].example) == getattr(udfs, name)(*BY_NAME[name].example)
    assert excel.dll.process is None
    for numbers in ((0.0, 0.1), (1e-5, 0.1), ("20%", 0.1), (0.2, -1.0)):
        assert excel.app.run("DC_BS", *numbers) == udfs.DC_BS(*numbers)
    assert excel.app.run("DC_BS", 5.1, 0.1) == NUM and excel.app.run("DC_BS", 0.2, True) == VALUE


def test_the_addin_shows_itself_if_only_then_the_wizard_takes_its_help(excel):
    excel.refuses_addins = True
    excel.app.run("ThisWorkbook.Workbook_Open")
    excel.app.run("ThisWorkbook.host_WorkbookActivate", excel.app.workbook)
    assert set(excel.help) == set(BY_NAME) and excel.is_addin


def test_the_wizard_gets_all_help_once_a_workbook_is_visible(excel):
    excel.is_starting = True
    excel.app.run("ThisWorkbook.Workbook_Open")
    assert excel.help == {}
    excel.is_starting = False
    excel.app.run("ThisWorkbook.host_WorkbookActivate", excel.app.workbook)
    assert excel.help == {
        name: (function.help, tuple(argument.help for argument in function.arguments))
        for name, function in BY_NAME.items()
    }


def test_a_clock_is_not_lost_beside_plain_numbers(excel):
    assert excel.evaluate("=DC_BS(0.25,0.03,0,DC_CLOCK(0.1))") == udfs.DC_BS(
        0.25, 0.03, 0.0, "clock(closed=0.1)"
    )
