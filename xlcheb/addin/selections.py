"""Selected cells as the arguments of `xlcheb report`.

A setting is a row with a label and its values. Each becomes one `--flag=value` argument, so no cell can
pass for another flag. A label that is not known is refused: to skip it would price something else.
"""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import xlsxwriter

from xlcheb import udfs
from xlcheb.errors import InputError
from xlcheb.reading.words import is_empty, shown

Selection = Sequence[Sequence[Any]]

_BLACK_SCHOLES = ("vol", "rate", "yield")
_LISTS = ("strikes", "expiries")
_SURFACE = ("model", *_BLACK_SCHOLES, "spot", *_LISTS, "type", "dividend")
_CHAIN = ("model", *_BLACK_SCHOLES, "spot", "expiry", "type", "today", "exercise", "settings", "dividend")
_SYNONYMS = {"volatility": "vol", "dividend yield": "yield", "dividends": "dividend", "s": "spot"}
_SURFACE_LAYOUT = (
    "Select rows that each hold a label and its values: model (or vol, rate and yield) and spot, "
    "and if you like strikes, expiries, type, and a row labelled dividend for each ex-time and amount"
)


def surface_arguments(rows: Selection, folder: Path) -> list[str]:
    flags = _flags(rows, _SURFACE, folder, _SURFACE_LAYOUT)
    terms = {name: flags.pop(name) for name in _BLACK_SCHOLES if name in flags}
    if terms and "model" in flags:
        raise InputError(f"the selection has both model and {next(iter(terms))}; leave one of them out")
    if terms:
        flags["model"] = str(udfs.DC_BS(*(terms.get(name) for name in _BLACK_SCHOLES)))
        if flags["model"].startswith("#"):
            raise InputError(flags["model"].partition(" ")[2])
    for name in ("model", "spot"):
        if name not in flags:
            raise InputError(f"the selection has no {name}. {_SURFACE_LAYOUT}")
    return _spelled(flags)


def chain_arguments(rows: Selection, folder: Path) -> list[str]:
    """A table under its header. Settings may stand above it."""
    rows = [row for row in rows if _filled(row)]
    start = next((at for at, row in enumerate(rows) if _is_header(row)), len(rows))
    if len(rows) < start + 2:
        raise InputError(
            "the selection has no table of options. Select one with its header, such as type, strike, "
            "expiry, bid and ask. Rows such as spot | 100 above it fill the columns that it lacks"
        )
    # A lone text is a title, unless it is a label whose value is missing.
    above = [row for row in rows[:start] if len(_filled(row)) > 1 or _label(_filled(row)[0]) in _CHAIN]
    flags = _flags(above, _CHAIN, folder, f"Above the table, use the labels {', '.join(_CHAIN)}")
    return [str(_write(folder / "selection.xlsx", rows[start:])), *_spelled(flags)]


def _is_header(row: Sequence[Any]) -> bool:
    """A setting has one text value at most, or a date and a number; a header is all text."""
    cells = _filled(row)
    texts = all(isinstance(cell, str) for cell in cells)
    return texts and len(cells) > 1 and (any("strike" in cell.lower() for cell in cells) or _is_wide(cells))


def _is_wide(cells: Sequence[Any]) -> bool:
    return len(cells) > 2 and _label(cells[0]) != "dividend"


def _flags(rows: Selection, known: Sequence[str], folder: Path, layout: str) -> dict[str, str]:
    flags: dict[str, str] = {}
    dividends = []
    for first, *values in filter(None, map(_filled, rows)):
        name = _label(first)
        if name not in known:
            raise InputError(f"{shown(first)} is not a label that this report knows. {layout}")
        if name in flags:
            raise InputError(f"the selection has {name} twice; leave one out")
        if errors := [value for value in values if str(value).startswith("#")]:
            raise InputError(f"{name} holds the error {errors[0]}; mend that cell first")
        wanted = 2 if name == "dividend" else 1
        if len(values) != wanted and not (name in _LISTS and values):
            what = "an ex-time and an amount" if name == "dividend" else "a value"
            raise InputError(f"{name} needs {what} to its right, got {len(values)} cells; mend that row")
        if name == "dividend":
            dividends.append(values)
        elif name in _LISTS and any("," in str(value) for value in values):
            # 0,5 typed as text would become the two entries 0 and 5.
            raise InputError(f"{name} holds text with a comma; give each number a cell of its own")
        else:
            flags[name] = ",".join(map(_text, values))
    if dividends:
        flags["dividends"] = str(_write(folder / "dividends.xlsx", dividends))
    return flags


def _spelled(flags: dict[str, str]) -> list[str]:
    return [f"--{name}={value}" for name, value in flags.items()]


def _filled(row: Sequence[Any]) -> list[Any]:
    return [cell for cell in row if not is_empty(cell)]


def _label(cell: Any) -> str:
    label = re.sub(r"[\s_]+", " ", str(cell)).strip(" :").lower()
    return _SYNONYMS.get(label, label)


def _text(value: Any) -> str:
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _write(path: Path, rows: Selection) -> Path:
    """A workbook and not CSV, so that no separator or decimal mark has to be guessed."""
    with xlsxwriter.Workbook(path, {"constant_memory": True}) as book:
        sheet = book.add_worksheet()
        for down, row in enumerate(rows):
            for across, cell in enumerate(row):
                if isinstance(cell, float):
                    sheet.write_number(down, across, cell)
                elif cell is not None:
                    sheet.write_string(down, across, str(cell))
    return path
