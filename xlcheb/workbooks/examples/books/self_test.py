"""PASS or FAIL for each function and each model, and for the ways in which values cross to Python and back.

Only the expected values are stored. The results and verdicts are stored as NOT RUN, so a PASS was always
calculated by an add-in, which also tests a saved copy again as it opens.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import cast

from xlcheb import functions
from xlcheb.models import KNOWN_PRICES, LocalVol
from xlcheb.models.base import KnownPrice
from xlcheb.models.text import read_model
from xlcheb.workbooks.examples.cells import ExampleSheet
from xlcheb.workbooks.formulas import Formula, call, call_text

TITLE = "Self-test of the xlcheb add-in"
RANK = 100

_NOT_RUN, _NOT_LOADED = "NOT RUN", "NOT LOADED"
_TOLERANCE = 1e-4  # Relative, or absolute below 1. It leaves room for another processor's rounding.
_FIRST_ROW = 9
_BROKEN = "E4"  # The cell that fails on purpose.
_NAME_ERROR, _NUM_ERROR = 5, 6  # What ERROR.TYPE gives for #NAME? and #NUM!.
_IS_MISSING = '$B$6="no"'
_HOW_TO_LOAD = (
    "The xlcheb add-in is not loaded. In File > Options > Add-ins, choose Excel Add-ins, press Go and tick "
    "xlcheb. If it is not listed, install it. Then open this workbook again."
)
_AFTER_A_FAIL = "A check failed. Press Check installation on the ribbon's xlcheb tab."


@dataclass(frozen=True)
class _Check:
    function: str
    subject: str
    formula: Formula  # Its value is the expected one.
    tolerance: float | None = None  # Absolute, for a value that another method gave.


def fill(sheet: ExampleSheet) -> None:
    sheet.book.calc_on_load = True
    sheet.enter_again("always")
    sheet.page.fit_to_pages(1, 0)
    for columns, width in (("A:A", 18), ("B:B", 13), ("C:C", 36), ("D:E", 56)):
        sheet.page.set_column(columns, width)
    sheet.put("D4:D5", "Test data: this cell fails on purpose", "Test data: two strikes", style="aside right")
    sheet.formula(_BROKEN, Formula(call_text("DC_BS", -0.2, 0.03), _NOT_RUN), "text")
    sheet.put("E5:E6", 95, 105, style="amount text")

    checks = [
        *map(_known, KNOWN_PRICES),
        *(check for function in functions.FUNCTIONS for check in _examples(function)),
        *_crossings(sheet),
        *_long_texts(sheet),
    ]
    sheet.put("A8:E8", "Function", "Verdict", "What is checked", "Expected", "Result", style="heading")
    for row, check in enumerate(checks, start=_FIRST_ROW):
        _write(sheet, row, check)
    sheet.page.freeze_panes(_FIRST_ROW - 1, 0)
    _summary(sheet, len(checks))


def _summary(sheet: ExampleSheet, count: int) -> None:
    verdicts = f"B{_FIRST_ROW}:B{_FIRST_ROW + count - 1}"
    passes = f'COUNTIF({verdicts},"PASS")'
    advice = f'IF({_IS_MISSING},"{_HOW_TO_LOAD}",IF(B4="PASS","Every check passed.","{_AFTER_A_FAIL}"))'
    sheet.formula("A2", Formula(advice, _NOT_RUN), "bold")
    sheet.notes("A3", "If it says NOT RUN, enable editing. Ctrl+Alt+F9 runs the checks again.")
    sheet.put("A4:A6", "All checks", "Passed", "Add-in loaded", style="bold")
    sheet.formula("B4", _verdict(f"{passes}={count}"), "bold")
    sheet.formula("B5", Formula(f'{passes}&" of {count}"', _NOT_RUN), "")
    # One cell decides, so that a single unknown function in an add-in that is loaded is still a FAIL.
    is_unknown = f"IFERROR(ERROR.TYPE({_BROKEN}),0)={_NAME_ERROR}"
    sheet.formula("B6", Formula(f'IF({is_unknown},"no","yes")', _NOT_RUN), "")
    colours = {"PASS": "#C6EFCE", "FAIL": "#FFC7CE", _NOT_RUN: "#FFEB9C", _NOT_LOADED: "#FFEB9C"}
    for word, colour in colours.items():
        rule = {"type": "cell", "criteria": "==", "value": f'"{word}"', "multi_range": f"B4 {verdicts}"}
        sheet.page.conditional_format("B4", rule | {"format": sheet.book.add_format({"bg_color": colour})})


def _verdict(passes: str) -> Formula:
    return Formula(f'IF({_IS_MISSING},"{_NOT_LOADED}",IF({passes},"PASS","FAIL"))', _NOT_RUN)


def _known(known: KnownPrice) -> _Check:
    family, parameters = read_model(known.arguments[0])
    numbers = cast(list[float], parameters)
    if family is LocalVol:
        vol, rate, spot, dividend_yield = numbers
        model = call("DC_LOCALVOL", call("DC_BS", vol, rate, dividend_yield), spot)
    else:
        model = call(f"DC_{family.name.upper()}", *numbers)
    formula = Formula(call_text(known.function, model, *known.arguments[1:]), known.price)
    return _Check(known.function, known.title, formula, known.tolerance)


def _examples(function: functions.Function) -> Iterator[_Check]:
    name = function.name
    if function.in_vba:  # Python cannot say what it should give. Its example's text is a reference.
        text = call_text(name, *map(Formula, function.example))
        yield _Check(name, "It answers", Formula(f'IF(ISERROR({text}),"error","answers")', "answers"))
        return
    result = call(name, *function.example)
    if name == "DC_FIT":  # The last digits of its text depend on the processor.
        yield _Check(name, "The vol that it fits", call("DC_VOL", result, 100, 0.5))
        return
    if not isinstance(result.value, list):
        yield _Check(name, "Its value", result)
        return
    height, width = len(result.rows), len(result.rows[0])
    yield _Check(name, f"The last of its {height} × {width} cells", call("INDEX", result, height, width))
    if all(isinstance(value, float) for row in result.rows for value in row):
        yield _Check(name, "The sum of its cells", call("SUM", result))


def _crossings(sheet: ExampleSheet) -> Iterator[_Check]:
    model = call("DC_BS", 0.25, 0.03)
    chain = call("DC_PRICE", model, 100, sheet["E5:E6"], 1)
    yield _Check("DC_PRICE", "Americans, from a range", call("INDEX", chain, 2, 1))
    dated = call("DC_PRICE", model, 100, 95, 46556, "call", None, [[46450, 1.5]], 46391)
    yield _Check("DC_PRICE", "Dates and a cash dividend", dated)
    yield _Check("DC_BS", "Bad input is #NUM! (type 6)", Formula(f"ERROR.TYPE({_BROKEN})", _NUM_ERROR))
    cause = f'IF(ISNUMBER(FIND("-0.2",DC_WHY({_BROKEN}))),"names it","does not")'
    yield _Check("DC_WHY", "The cause names the bad value", Formula(cause, "names it"))


def _long_texts(sheet: ExampleSheet) -> Iterator[_Check]:
    """Excel limits text to 255 characters in some of the places where it passes between functions."""
    sheet.page.set_column("F:F", 3)
    sheet.page.set_column("G:G", 24)
    sheet.put("G8:J8", "Test data: long models", "Years", "Vol", "Rate", style="heading")
    months = range(1, 13)
    sheet.put("H9:H20", *(round(month / 12, 10) for month in months), style="fine left")
    sheet.put("I9:I20", *(round(0.2 + month / 700, 10) for month in months), style="percent left")
    sheet.put("J9:J11", 0.03, 0.02, 0.04, style="percent left")
    curve = call("DC_CURVE", sheet["H9:H20"], sheet["I9:I20"])
    one, two = call("DC_BS", curve, sheet["J9"]), call("DC_BS", curve, sheet["J10:J11"])
    sheet.formula("G9", Formula(one.text, _NOT_RUN), "")
    sheet.formula("G10:G11", Formula(two.text, [[_NOT_RUN]] * 2), "")
    in_a_cell, in_a_range = Formula("G9", one.value), Formula("G10:G11", two.value)
    yield _Check("DC_BS", "Long text: its length in a cell", call("LEN", in_a_cell))
    ways = {
        "nested": one,
        "through a cell": in_a_cell,
        "an array of models": two,
        "a range of models": in_a_range,
    }
    for way, models in ways.items():
        prices = call("DC_PRICE", models, 100, 100, 1, "put", "european")
        yield _Check("DC_PRICE", f"Long text: {way}", call("SUM", prices) if len(prices.rows) > 1 else prices)


def _write(sheet: ExampleSheet, row: int, check: _Check) -> None:
    expected, result = f"D{row}", f"E{row}"
    value = check.formula.value
    style = "left shrink" if isinstance(value, str) else "left fine" if value % 1 else "left"
    sheet.put(f"A{row}", check.function)
    sheet.put(f"C{row}", check.subject)
    sheet.put(expected, value, style=style)
    sheet.formula(result, Formula(check.formula.text, _NOT_RUN), style)
    if isinstance(value, str):
        agrees = f"EXACT({result},{expected})"
    else:
        room = f"{check.tolerance:g}" if check.tolerance else f"{_TOLERANCE:g}*MAX(1,ABS({expected}))"
        agrees = f"AND(ISNUMBER({result}),ABS({result}-{expected})<={room})"
    sheet.formula(f"B{row}", _verdict(f"IFERROR({agrees},FALSE)"), "bold")
