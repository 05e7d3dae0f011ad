"""What needs no COM. tests/windows/test_xlwings_udfs.py has the rest."""

import dataclasses
import inspect
import runpy

import pytest
from pyvbaanalysis.lexer.keyword_table import RESERVED_IDENTIFIERS

from xlcheb import functions, udfs, xlwings_udfs
from xlcheb.functions import FUNCTIONS, HELP_LIMIT, Argument
from xlcheb.xlwings_udfs import DC_BS, DC_CAUSE, DC_PRICE
from xlcheb.xlwings_udfs.results import error_number

OFFERED = [function for function in FUNCTIONS if not function.in_vba]
NOT_AVAILABLE = 0x800A0000 - 2**32 + 2042  # as pywin32 gives #N/A
MODEL = udfs.DC_BS(0.25, 0.03)


def test_every_formula_is_offered_but_those_that_live_in_the_vba():
    assert set(xlwings_udfs.__all__) == {function.name for function in OFFERED} | {"DC_CAUSE"}
    assert len(DC_CAUSE.__doc__) <= HELP_LIMIT


@pytest.mark.parametrize("name", xlwings_udfs.__all__)
def test_vba_accepts_the_names_of_the_arguments(name):
    names = [each.lower() for each in inspect.signature(getattr(xlwings_udfs, name)).parameters]
    assert RESERVED_IDENTIFIERS.isdisjoint(names)
    assert len(set(names)) == len(names)


def test_a_function_declared_later_appears_whatever_its_arguments_are_called(monkeypatch):
    arguments = tuple(Argument(name, "A number.") for name in ("Date", "lambda", "caller", "level"))
    later = dataclasses.replace(OFFERED[0], name="DC_LATER", arguments=arguments)
    monkeypatch.setattr(functions, "FUNCTIONS", (*FUNCTIONS, later))
    udf = runpy.run_path(xlwings_udfs.__file__)["DC_LATER"]
    assert list(inspect.signature(udf).parameters)[:-1] == ["Date_", "lambda_", "caller_", "level"]


@pytest.mark.parametrize("function", OFFERED, ids=lambda function: function.name)
def test_an_error_in_any_argument_fails_the_call(function):
    example = [tuple(map(tuple, each)) if isinstance(each, list) else each for each in function.example]
    example += [None] * (len(function.arguments) - len(example))
    for place, argument in enumerate(function.arguments):
        cells = getattr(xlwings_udfs, function.name)(*example[:place], NOT_AVAILABLE, *example[place + 1 :])
        rows = cells if isinstance(cells, list) else [[cells]]
        assert {error_number(cell) for row in rows for cell in row} == {2042}, argument.name


def test_it_answers_as_the_add_in_does():
    assert DC_BS(0.25, 0.03, yield_=0.01) == udfs.DC_BS(0.25, 0.03, 0.01)
    strikes = DC_PRICE(MODEL, 100, (90, 110), 1, exercise="european")
    assert strikes == udfs.DC_PRICE(MODEL, 100.0, [[90.0, 110.0]], 1.0, None, "european")


def test_a_cause_is_plain_text_and_empty_where_nothing_fails():
    assert DC_CAUSE(" dc_bs", 0.25, 0.03) == ""
    [[fine, cause]] = DC_CAUSE("DC_BS", (0.25, -0.25), 0.03)
    assert (fine, f"#NUM! {cause}") == ("", udfs.DC_BS(-0.25, 0.03))
    assert DC_CAUSE("DC_BS", 0.25).startswith("rate")


def test_a_misused_cause_says_how_to_call_it():
    assert '"DC_PRICE"' in DC_CAUSE(NOT_AVAILABLE)
    assert '"DC_PRICE"' in DC_CAUSE("DC_WHY", 1.0)
    assert DC_CAUSE("DC_BS", 0.25, 0.03, 0.0, None, 1.0).endswith("DC_BS(vol, rate, [yield], [clock])")
