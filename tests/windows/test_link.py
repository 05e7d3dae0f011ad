"""Formulas take their whole way: the add-in's VBA, xlwings' DLL, COM, and a Python of their own."""

import contextlib
import datetime
import faulthandler
import os
import sys
from pathlib import Path

import numpy as np
import pytest
from pyopenvba.interpreter._values import EMPTY, VBAArray, VBACurrency, VBADate, VBAErrorValue

from benchmarks import chains
from benchmarks.references import quantlib
from tests.addin.simulator import Excel, to_python
from tests.examples import stored
from tests.windows.com import Dispatch
from tests.windows.dll import RealDll, array
from xlcheb import udfs
from xlcheb.addin.cells import ERROR_NUMBERS
from xlcheb.functions import BY_NAME

PUT, PRICE = "=DC_PRICE(DC_BS(0.25,0.03),100,100,1)", pytest.approx(8.67486, abs=1e-4)
MODEL = udfs.DC_BS(0.25, 0.03)


@pytest.fixture(scope="module")
def ask(addin):
    """A worksheet function's answer as it arrives in VBA, from one server for all who only ask."""
    with pytest.MonkeyPatch.context() as patch:
        excel = Excel(addin, patch, dll=RealDll())

        def ask(name, *given):
            omitted = [EMPTY] * (len(BY_NAME[name].arguments) - len(given))
            reply = excel.app.interpreter.run(
                "Ask", ["evaluate", array(name, array(*given, *omitted), False)]
            )
            return [list(row) for row in to_python(reply)] if isinstance(reply, VBAArray) else reply

        yield ask
        excel.app.run("EndPython")


def cells(rows):
    """As Range.Value2 gives them."""
    items = [EMPTY if item is None else item for column in zip(*rows, strict=True) for item in column]
    return VBAArray([(1, len(rows)), (1, len(rows[0]))], items=items)


def nearly(result):
    return [pytest.approx(row, abs=1e-9) for row in result] if isinstance(result, list) else result


@pytest.mark.parametrize(("strike", "price"), [(80.0, 0.888055), (120.0, 20.267239)])
def test_a_put_under_merton_has_the_price_that_it_has_on_linux(ask, strike, price):
    model = ask("DC_MERTON", 0.2, 0.04, 0.5, -0.15, 0.15, 0.01)
    assert ask("DC_PRICE", model, 100.0, strike, 0.5) == pytest.approx(price, abs=1e-4)


@pytest.mark.parametrize(
    "strikes",
    [
        [[90.0], [100.0], [110.0]],
        [[90.0, 100.0, 110.0]],
        [[90.0, 95.0, 100.0], [105.0, 110.0, 115.0]],
        [[90.0], [None], ["пут 😀"], [True]],
        [[80.0 + k / 2000] for k in range(70_000)],
    ],
    ids=["column", "row", "block", "blank and text", "70,000 rows"],
)
def test_a_range_keeps_its_shape_and_its_values(ask, strikes):
    assert ask("DC_PRICE", MODEL, 100.0, cells(strikes), 1.0) == udfs.DC_PRICE(MODEL, 100.0, strikes, 1.0)


def test_every_error_value_is_passed_on(ask):
    errors = cells([[VBAErrorValue(number)] for number in ERROR_NUMBERS.values()])
    assert [row[0].split()[0] for row in ask("DC_PRICE", MODEL, 100.0, errors, 1.0)] == list(ERROR_NUMBERS)


def test_longs_currencies_and_dates_are_read(ask):
    expiry, today = datetime.datetime(2027, 3, 28, 2, 30), datetime.datetime(2026, 10, 25, 2, 30, 1)
    dates = VBADate.from_datetime(expiry), *[EMPTY] * 3, VBADate.from_datetime(today)
    expected = udfs.DC_PRICE(MODEL, 100.0, 99.5, str(expiry), today=str(today))
    assert ask("DC_PRICE", MODEL, 100, VBACurrency("99.5"), *dates) == pytest.approx(expected, abs=1e-9)


def test_long_texts_go_there_and_back(ask):
    times, rates = [[0.1 * k] for k in range(1, 61)], [[0.02 + 0.0001234 * k] for k in range(60)]
    models = ask("DC_BS", cells([[0.2], [0.3]]), ask("DC_CURVE", cells(times), cells(rates)))
    assert models == udfs.DC_BS([[0.2], [0.3]], udfs.DC_CURVE(times, rates)) and len(models[0][0]) > 1000
    assert ask("DC_PRICE", cells(models), 100.0, 100.0, 1.0) == nearly(
        udfs.DC_PRICE(models, 100.0, 100.0, 1.0)
    )


def test_one_range_formula_prices_a_chain(excel):
    """XLCHEB_TEST_CHAIN may name a real chain, in the columns of `benchmarks.chains`."""
    given = os.environ.get("XLCHEB_TEST_CHAIN")
    chain = chains.read(Path(given)) if given else chains.make(400)
    kinds = np.where(chain.is_call, "call", "put")
    excel.range(f"A1:G{chain.size}").vba_set(
        "Value2", cells(list(zip(*(column.tolist() for column in (kinds, *chain[1:])), strict=True)))
    )
    a, b, c, d, e, f, g = (f"{letter}1:{letter}{chain.size}" for letter in "ABCDEFG")
    prices = np.array(excel.evaluate(f"=DC_PRICE(DC_BS({e},{f},{g}),{b},{c},{d},{a})"), dtype=float)[:, 0]
    worst = np.max(abs(prices - quantlib.Pricer("high precision").prices(*chain)) / chain.strike) * 100
    print(f"{chain.size} options, within {worst:.1e} per 100 of strike")
    assert worst < 1e-4


def test_the_self_test_passes(start_excel):
    excel = start_excel(stored.SELF_TEST)
    formulas = {cell: text for (_, cell), text in stored.formulas(stored.SELF_TEST).items()}
    (first,), (second,) = excel.evaluate(formulas["G10"])
    excel.range("G9:G11").vba_get("ClearContents")
    excel.fill(E4=formulas.pop("E4"), G9=formulas["G9"], G10=first, G11=second)
    found = {cell[1:]: excel.evaluate(text) for cell, text in formulas.items() if cell[0] == "E"}
    excel.fill(**{f"E{row}": result for row, result in found.items()})
    assert len(found) > 30 and [row for row in found if excel.evaluate(formulas[f"B{row}"]) != "PASS"] == []


def test_a_nested_cell_is_one_trip_and_a_failed_one_is_explained(excel):
    excel.fill(A1=90, A2="=1/0", A3=-1, B1="=DC_BS(-0.2,0.1)")
    found = excel.evaluate("=DC_PRICE(DC_BS(0.25,0.03),100,A1:A3,1)")
    assert found[1:] == [[VBAErrorValue(2007)], [VBAErrorValue(2036)]]
    assert "vol" in excel.evaluate("=DC_WHY(B1)")
    before = Dispatch.trips
    assert excel.evaluate(PUT) == PRICE and Dispatch.trips == before + 1


def test_a_killed_python_is_replaced_and_a_crash_leaves_its_stack(excel, tmp_path):
    faulthandler.disable()  # It would report each exception that COM handles by itself.
    assert excel.evaluate(PUT) == PRICE
    excel.dll.python().kill()
    assert excel.evaluate(PUT) == PRICE
    python = excel.dll.python()
    with contextlib.suppress(Exception):
        excel.dll.evaluate("__import__('faulthandler')._sigsegv()")
    assert python.ends() and "Segmentation fault" in (tmp_path / "xlcheb/Logs/server.log").read_text("utf-8")
    assert excel.evaluate(PUT) == PRICE


def test_python_has_the_whole_environment_and_leaves_excels_folder_free(excel, tmp_path, monkeypatch):
    cache, temporary, trades = tmp_path / "кэш Jörg", tmp_path / "врем ^1", tmp_path / "trades"
    temporary.mkdir()
    trades.mkdir()
    for name, folder in {"XLCHEB_CACHE": cache, "TEMP": temporary, "TMP": temporary}.items():
        monkeypatch.setenv(name, str(folder))
    with contextlib.chdir(trades):
        assert excel.evaluate(PUT) == PRICE
    trades.rmdir()
    assert any(cache.iterdir()) and excel.dll.evaluate("__import__('tempfile').gettempdir()") == str(
        temporary
    )


def test_the_addin_of_the_first_release_is_still_served(excel):
    excel.app.run("LoadDll")
    command = f'"{sys.executable}" -I -m xlcheb.addin $(CLSID)'
    assert excel.dll.Activate(command, 1) == 0
    server = excel.dll.server
    module = server.call("Module", "xlcheb.addin.server")
    held = server.call("Call", module, "evaluate", array("DC_BS", array(0.25, 0.03, EMPTY), False))
    assert server.call("Var", held) == MODEL
    excel.dll.Activate(command, -1)
