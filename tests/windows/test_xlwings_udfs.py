"""Formulas take xlwings' own way: the VBA that it generates, its DLL, and `CallUDF` on its own server."""

import datetime
import gc
import io
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from pyopenvba.apps.excel import Application, ExcelApplication
from pyopenvba.exceptions import VBARuntimeError
from pyopenvba.interpreter._objects import MemberSpec, VBAObject, method
from pyopenvba.interpreter._values import EMPTY, VBACurrency, VBADate, VBAErrorValue
from xlwings.udfs import generate_vba_wrapper

from tests.addin.simulator import Excel
from tests.windows.dll import RealDll
from tests.windows.served import served
from xlcheb import udfs, xlwings_udfs
from xlcheb.addin.cells import ERROR_NUMBERS
from xlcheb.addin.install import dll_path
from xlcheb.functions import FUNCTIONS

MODEL = udfs.DC_BS(0.25, 0.03)
VALUE, NUM, NA, DIV = (VBAErrorValue(ERROR_NUMBERS[each]) for each in ("#VALUE!", "#NUM!", "#N/A", "#DIV/0!"))
STAND_IN = """
Public XLPy As Object
Public Sub UseServer(server)
    Set XLPy = server
End Sub
"""


def put(strike=100.0, expiry=1.0, spot=100.0):
    return udfs.DC_PRICE(MODEL, spot, strike, expiry, "put", "european")


def formula(strike="100", expiry="1", kind="", rest="", spot="100", model="DC_BS(0.25,0.03)"):
    return f'DC_PRICE({model},{spot},{strike},{expiry},{kind},"european"{rest})'


def wrappers():
    """The module that Import Functions writes."""
    text = io.StringIO()
    text.write('#Const App = "Microsoft Excel"\n')
    generate_vba_wrapper("xlcheb.xlwings_udfs", xlwings_udfs, text, SimpleNamespace(Name="Desk.xlsm"))
    return text.getvalue()


class Server(VBAObject):
    def __init__(self, dll):
        self.dll = dll

    @method
    def CallUDF(self, *arguments):
        return self.dll.server.call("CallUDF", *map(served, arguments))


class DeskExcel(Excel):
    """A workbook with the imported functions, and without xlcheb's add-in."""

    def __init__(self, dll, patch):
        self.app, self.dll, self.counts_from_1904 = ExcelApplication(), dll, False
        self.app.add_workbook()
        self.sheet = self.app.sheet(1)
        self.fill(X40="a note")  # pyOpenVBA cuts a range's values to the used range.
        self._supply_members(patch)
        self.caller = self.range("Z1")
        patch.setitem(
            Application._vba_members, "caller", MemberSpec("Caller", "method", lambda _: self.caller)
        )
        for name in xlwings_udfs.__all__:
            self._let_cells_call(name, patch)
        self.app.add_module(wrappers(), name="xlwings_udfs")
        self.app.add_module(STAND_IN, name="StandIn")
        self.app.run("UseServer", Server(dll))

    def call(self, name, *given):
        """The result as VBA hands it to Excel."""
        return self.app.interpreter.run(name, list(given))


@pytest.fixture(scope="module")
def dll():
    dll = RealDll()
    assert dll.Load(str(dll_path(Path(sys.executable), 64)))
    command = f'"{sys.executable}" -B -c "import xlwings; xlwings.serve(\'$(CLSID)\')"'
    assert dll.Activate(command, 1) == 0, dll.server
    yield dll
    dll.Activate(command, -1)


@pytest.fixture
def excel(dll, monkeypatch):
    return DeskExcel(dll, monkeypatch)


def test_every_formula_is_imported_with_its_help():
    source = wrappers()
    for function in (each for each in FUNCTIONS if not each.in_vba):
        imported = getattr(xlwings_udfs, function.name).__xlfunc__
        assert f"\nFunction {function.name}(" in source
        assert (imported["category"], imported["ret"]["doc"]) == ("xlcheb", function.help)
        shown = [(each["doc"], "optional" in each) for each in imported["args"] if not each["vba"]]
        assert shown == [(each.help, each.optional) for each in function.arguments]
    assert "Function DC_BS(vol, rate, Optional yield_, Optional clock)\n" in source
    assert "(model, S, K, T, Optional type_, Optional exercise, " in source


def test_omitted_arguments_and_empty_cells_take_their_defaults(excel):
    assert excel.evaluate(formula()) == excel.evaluate(formula(kind="A1")) == put()
    assert put() == pytest.approx(8.39303, abs=1e-5)
    assert excel.evaluate(formula(strike="A1")) == VALUE


def test_ranges_keep_their_shapes(excel):
    excel.fill(A1=90, B1=110, A2=95, C1=0.5, C2=1)
    assert excel.evaluate(formula("A1")) == put(90.0)
    assert excel.call("DC_BS", excel.range("C1:C2"), 0.03).bounds == [(0, 1), (0, 0)]
    assert excel.call("DC_BS", excel.range("C1:D1"), 0.03).bounds == [(0, 0), (0, 1)]
    assert excel.evaluate(formula("A1:B1", "C1:C2")) == put([[90.0, 110.0]], [[0.5], [1.0]])


def test_array_constants_and_nested_tables_keep_theirs(excel):
    assert excel.evaluate(formula("{90,110}", "{0.5;1}")) == put([[90.0, 110.0]], [[0.5], [1.0]])
    assert excel.evaluate(formula(model="DC_BS({0.25;0.25},0.03)")) == [[put()], [put()]]


def test_whole_columns_end_at_the_last_filled_row_of_any(excel):
    excel.fill(A1=90, A2=100, A3=110, B1=0.5, B2=1)
    assert excel.evaluate(formula("A:A", "B:B")) == [[put(90.0, 0.5)], [put()], [""]]
    assert excel.evaluate(formula("H:H")) == [[""], [""]]


def test_a_range_of_several_areas_is_refused(excel):
    excel.fill(A1=0.2, A3=0.3)
    assert excel.call("DC_BS", excel.range("A1,A3"), 0.03) == VALUE


@pytest.mark.parametrize("number", ERROR_NUMBERS.values(), ids=ERROR_NUMBERS)
def test_an_error_in_an_optional_argument_is_passed_on(excel, number):
    assert excel.call("DC_BS", 0.25, 0.03, VBAErrorValue(number)) == VBAErrorValue(number)


def test_an_error_cell_never_prices_as_a_default(excel):
    excel.fill(A1="put", B1=0.5)
    for address, error in (("A2", "=NA()"), ("C1", "=1/0")):
        excel.range(address).vba_set("Formula", error)
    assert excel.evaluate(formula(kind="A2")) == NA
    assert excel.evaluate(formula(kind="A1:A2")) == [[put()], [NA]]
    assert excel.evaluate(formula(rest=",B1:C1")) == DIV
    assert excel.evaluate(formula(model="DC_BS(0.25,0.03,1/0)")) == DIV


def test_a_failure_is_an_error_value_that_fails_a_sum(excel):
    assert excel.evaluate(formula(model="DC_BS(-0.25,0.03)")) == NUM
    table = formula('{90,-1,100;"x",110,100}')
    assert excel.evaluate(table) == [[put(90.0), NUM, put()], [VALUE, put(110.0), put()]]
    assert excel.evaluate(f"SUM({formula('{90,-1}')})") == NUM


def test_a_failure_of_the_link_itself_is_only_text(excel, monkeypatch):
    """The manual warns of it: xlwings' wrapper shows the description of VBA's error."""
    monkeypatch.setattr(excel.dll, "server", SimpleNamespace(call=unavailable))
    assert excel.evaluate("DC_BS(0.25,0.03)") == "The server is unavailable"


def unavailable(*_):
    raise VBARuntimeError(462, "The server is unavailable")


def test_the_server_keeps_no_failed_result(excel):
    assert excel.evaluate(formula("{90;-1}")) == [[put(90.0)], [NUM]]
    # VBA lets go of an object at once, but pyOpenVBA may keep it in a cycle. The server's own cycles may
    # hold the workbook of an earlier test, and with it that workbook's last result.
    excel.dll.evaluate("__import__('gc').collect()")
    gc.collect()
    assert excel.dll.evaluate("len(__import__('sys').modules['xlcheb.xlwings_udfs.variants']._alive)") == 0


def test_the_cause_is_given_for_each_cell(excel):
    excel.fill(A1=0.25, A2=-0.25)
    cause = udfs.DC_BS(-0.25, 0.03).removeprefix("#NUM! ")
    assert excel.evaluate('DC_CAUSE("DC_BS",A1:A2,0.03)') == [[""], [cause]]


def test_long_texts_come_as_an_array_of_strings(excel):
    curve = udfs.DC_CURVE([[month / 12 for month in range(1, 20)]], [[0.03] * 19])
    excel.fill(A1=0.2, A2=0.3)
    models = excel.call("DC_BS", excel.range("A1:A2"), curve)
    assert models.element_type == "String"
    assert list(models.items) == [udfs.DC_BS(0.2, curve), udfs.DC_BS(0.3, curve)]
    assert len(curve) > 255


def test_cells_formatted_as_dates_and_currency_are_read_in_full(excel):
    excel.fill(A1=100.123456, B1=46377, C1=46012)
    for address, style in (("A1", "$#,##0.00"), ("B1:C1", "yyyy-mm-dd")):
        excel.range(address).vba_set("NumberFormat", style)
    assert isinstance(excel.range("A1").vba_get("Value"), VBACurrency)
    assert excel.evaluate(formula("A1", "B1", rest=",,C1")) == put(100.123456)


def test_a_macro_may_pass_dates_and_currencies(excel):
    excel.caller = VBAErrorValue(2023)
    expiry, today = (VBADate.from_datetime(datetime.datetime(year, 12, 21)) for year in (2026, 2025))
    given = MODEL, 100, VBACurrency("100.5"), expiry, "put", "european", EMPTY, today
    assert excel.call("DC_PRICE", *given) == put(100.5)


def test_a_text_date_is_refused_on_the_1904_system(excel):
    mixed = formula(expiry='"2026-12-21"', rest=",,46012")
    assert excel.evaluate(mixed) == put()
    excel.counts_from_1904 = True
    assert excel.evaluate(mixed) == VALUE
    assert excel.evaluate(formula(expiry="44915", rest=",,44550")) == put()
