"""Selected cells as the arguments of `xlcheb report`.

A setting is a row with a label and its values. Each becomes one `--flag=value` argument, so no cell can
pass for another flag. A label that is not known is refused: to skip it would price something else.
"""

import re
from collections.abc import Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import xlsxwriter

from xlcheb import udfs
from xlcheb.errors import InputError
from xlcheb.files.captions import read_captions
from xlcheb.files.headers import CHAIN, HEAD, find_header
from xlcheb.files.symbols import read_ticker
from xlcheb.files.table import is_figure
from xlcheb.reading.words import is_empty, shown

Selection = Sequence[Sequence[Any]]

_BLACK_SCHOLES = ("vol", "rate", "yield")
_LISTS = ("strikes", "expiries", "holidays")
_SURFACE = ("model", *_BLACK_SCHOLES, "spot", "strikes", "expiries", "type", "today", "dividend")
_FILE = (
    *("model", *_BLACK_SCHOLES, "spot", "expiry", "type", "today", "exercise", "settings", "dividend"),
    *("underlying", "close", "column", "ignore", "date order", "decimal", "percent", "quotes", "strike unit"),
    *("closed", "holidays"),
)
_CHAIN, _BOOK = (*_FILE, "earnings"), (*_FILE, "multiplier", "event")
# Labels whose rows make a file, with its header. A ticker may come first.
_SCHEDULES = {
    "dividend": ("an ex-time and an amount", "ex_date", "amount"),
    "event": ("a date and a move", "date", "move"),
}
_REPEATED = ("column", "ignore")
_ALIKE = 0.8  # difflib's ratio: a letter or two amiss
_SYNONYMS = {
    "volatility": "vol",
    "dividend yield": "yield",
    "dividends": "dividend",
    "events": "event",
    "s": "spot",
}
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


def book_arguments(rows: Selection, folder: Path) -> list[str]:
    return chain_arguments(rows, folder, _BOOK)


def chain_arguments(rows: Selection, folder: Path, known: Sequence[str] = _CHAIN) -> list[str]:
    """A table or a pasted export, which is read as its file would be. Settings may stand above its header."""
    rows = [row for row in rows if _filled(row)]
    is_setting = [_label(_filled(row)[0]) in known and len(_filled(row)) < 4 for row in rows]
    is_unsplit = all(len(_filled(row)) == 1 for row, skip in zip(rows, is_setting, strict=True) if not skip)
    split = [
        re.split(r"[,;\t|]", str(_filled(row)[0])) if is_unsplit and len(_filled(row)) == 1 else row
        for row in rows[:HEAD]
    ]
    start, score = find_header(split, CHAIN)
    if score < 2:  # titles that only the label column explains
        start = next(
            (at for at, row in enumerate(split) if len(_filled(row)) > 2 and _is_text(row)), len(rows)
        )
    if len(rows) < start + 2:
        raise InputError(
            "the selection has no table of options. Select one with its header, such as type, strike, "
            "expiry, bid and ask. Rows such as spot | 100 above it fill the columns that it lacks"
        )
    settings = [row for row in rows[:start] if _is_setting(_filled(row), known)]
    flags = _flags(settings, known, folder, f"Above the table, use the labels {', '.join(known)}")
    table = [row for row in rows[:start] if row not in settings] + rows[start:]
    if all(len(_filled(row)) == 1 for row in table):  # a CSV file's lines, which Excel did not split
        (path := folder / "selection.csv").write_text("\n".join(_text(_filled(r)[0]) for r in table), "utf-8")
    else:
        path = _write(folder / "selection.xlsx", table)
    return [str(path), *_spelled(flags)]


def _is_text(row: Sequence[Any]) -> bool:
    return not any(map(is_figure, _filled(row)))


def _is_setting(cells: Sequence[Any], known: Sequence[str]) -> bool:
    """Or a mistyped one, which must not pass for a title: a word or two, and then only values."""
    label, values = _label(cells[0]), cells[1:]
    if label in (*_SCHEDULES, "holidays"):
        return True
    if len(values) > 2 or (label == "underlying" and not values):  # thinkorswim's caption
        return False
    if label in known or (values and get_close_matches(label, known, cutoff=_ALIKE)):
        return True
    is_label = re.fullmatch(r"[a-z]+( [a-z]+)?", label) and not read_captions([cells])
    return bool(is_label and values and all(map(is_figure, values)))


def _flags(rows: Selection, known: Sequence[str], folder: Path, layout: str) -> dict[str, str]:
    flags: dict[str, str] = {}
    schedules: dict[str, list[Any]] = {}
    for first, *values in filter(None, map(_filled, rows)):
        name = _label(first)
        if name not in known:
            raise InputError(f"{shown(first)} is not a label that this report knows. {layout}")
        if name in flags and name not in _REPEATED:
            raise InputError(f"the selection has {name} twice; leave one out")
        if errors := [value for value in values if str(value).startswith("#")]:
            raise InputError(f"{name} holds the error {errors[0]}; mend that cell first")
        if len(values) not in ((2, 3) if name in _SCHEDULES else (1,)) and not (name in _LISTS and values):
            what = _SCHEDULES[name][0] if name in _SCHEDULES else "a value"
            raise InputError(f"{name} needs {what} to its right, got {len(values)} cells; mend that row")
        if name in _SCHEDULES:
            if len(values) == 3 and not read_ticker(values[0]):
                raise InputError(f"{name} has 3 cells, so the first must be a ticker, got {shown(values[0])}")
            schedules.setdefault(name, []).append([None, *values][-3:])
        elif name in _LISTS and any("," in str(value) for value in values):
            # 0,5 typed as text would become the two entries 0 and 5.
            raise InputError(f"{name} holds text with a comma; give each number a cell of its own")
        elif name in _REPEATED:
            flags[name] = "\n".join([*flags.get(name, "").splitlines(), _text(values[0])])
        else:
            flags[name] = ",".join(map(_text, values))
    for name, lines in schedules.items():
        header = ("ticker", *_SCHEDULES[name][1:])
        flags[f"{name}s"] = str(_write(folder / f"{name}s.xlsx", [header, *lines]))
    return flags


def _spelled(flags: dict[str, str]) -> list[str]:
    values = {name: text.splitlines() if name in _REPEATED else [text] for name, text in flags.items()}
    return [f"--{name.replace(' ', '-')}={value}" for name in values for value in values[name]]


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
