"""Formulas in a workbook that XlsxWriter writes, stored so that Excel takes them as if they were typed."""

import re
from collections.abc import Mapping
from typing import Any, Literal

import xlsxwriter
from xlsxwriter.worksheet import Worksheet

_PROPERTY, _FORMAT = "xlcheb", 1
_TIP_LIMIT = 255  # Excel refuses a longer input message.
_TEXT = re.compile(r"\"[^\"]*\"|'[^']*'")
_CALL = re.compile(r"\b(DC_\w+)\(")


def enter_again(book: xlsxwriter.Workbook, when: Literal["once", "always"]) -> None:
    """Asks the add-in to enter the DC_ formulas again as the workbook opens. The first request stands.

    A name that another program wrote may stay #NAME? until then.
    """
    if all(name != _PROPERTY for name, _, _ in book.custom_properties):
        book.set_custom_property(_PROPERTY, f"{_FORMAT} {when}")


def write_formula(
    book: xlsxwriter.Workbook,
    page: Worksheet,
    area: tuple[int, int, int, int],
    text: str,
    look: Any,
    first: Any,
    catalog: Mapping[str, Any],
) -> None:
    """Stores `first` in the area's first cell and 0 in the others, which the caller then writes over.

    `area` is the first row and column and then the last. `catalog` is the worksheet functions by name, which
    this layer may not import.
    """
    corner = area[:2]
    called = [catalog[name] for name in dict.fromkeys(_CALL.findall(_TEXT.sub("", text)))]
    if not called and corner == area[2:]:
        page.write_formula(*corner, f"={text}", look, first)
        return
    # Excel 365 would put an @ before a plain call of an add-in's function, and a range would then give one
    # value. An older Excel shows a dynamic array as a Ctrl+Shift+Enter formula.
    page.write_dynamic_array_formula(*area, f"={text}", look, first)
    if called:
        enter_again(book, "once")
        tip = {"validate": "any", "input_title": "Arguments", "input_message": _tip(called)}
        page.data_validation(*corner, *corner, tip)


def _tip(functions: list[Any]) -> str:
    """A line for each function that there is room for, the outermost first."""
    lines = []
    for function in functions:
        names = (f"[{each.name}]" if each.optional else each.name for each in function.arguments)
        lines.append(f"{function.name}({', '.join(names)})")
    while len(tip := "\n".join(lines)) > _TIP_LIMIT:
        lines.pop()
    return tip
