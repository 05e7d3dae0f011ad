"""Enough of a worksheet to follow the manual: typed cells, ranges, spills and a few of Excel's functions."""

import math
import re
from datetime import date

from openpyxl.formula.tokenizer import Token, Tokenizer
from openpyxl.utils.cell import get_column_letter, range_boundaries, rows_from_range

from docs.write_formulas import read_examples, rows_of
from xlcheb import udfs

# A table whose columns are headed by letters shows cells to type. Its first column has the rows' numbers.
_STEP = re.compile(r"^\| +\| [A-Z] \|.*\n(?:\|.*\n)+|^```excel\n(?s:.*?)^```", re.MULTILINE)


def serial(day):
    return float((day - date(1899, 12, 30)).days)


_FUNCTIONS = {name: getattr(udfs, name) for name in udfs.__all__} | {
    "DATE": lambda *parts: serial(date(*map(int, parts))),
    "DC_WHY": lambda value: value.partition(" ")[2] if str(value).startswith("#") else "",
    "EXP": math.exp,
    "INDEX": lambda rows, row, column: rows[int(row) - 1][int(column) - 1],
    "SQRT": math.sqrt,
}


def typed(text):
    """What Excel makes of this entry."""
    if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
        return serial(date.fromisoformat(text))
    if re.fullmatch(r"-?[\d.]+%?", text):
        return float(text.replace("%", "e-2"))
    return text or None


class Sheet:
    def __init__(self):
        self.values, self.formulas = {}, {}

    def follow(self, page):
        """Makes a page's entries in their order, and yields each example with its result."""
        for step in _STEP.findall(page):
            if step.startswith("|"):
                self._type(step)
            for example in read_examples(step):
                result = self.evaluate(example.formula)
                if example.cell:
                    self.formulas[example.cell] = example.formula
                    self._spill(example.cell, result)
                yield example, result

    def evaluate(self, formula):
        code = ""
        for token in Tokenizer(formula).items:
            if code.endswith(",") and token.value in (",", ")"):
                code += "None"
            code += _as_python(token)
        return eval(code, _FUNCTIONS | {"cells": self._cells})

    def _type(self, table):
        header, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines())
        for number, *entries in rows:
            self.values |= {c + number: typed(text) for c, text in zip(header[1:], entries, strict=True)}
        for cell, formula in self.formulas.items():
            self._spill(cell, self.evaluate(formula))

    def _spill(self, cell, result):
        left, top, _, _ = range_boundaries(cell)
        for row, values in enumerate(rows_of(result), top):
            self.values |= {f"{get_column_letter(k)}{row}": value for k, value in enumerate(values, left)}

    def _cells(self, reference):
        rows = [[self.values.get(cell) for cell in row] for row in rows_from_range(reference)]
        return rows if ":" in reference else rows[0][0]


def _as_python(token):
    if token.type == Token.OPERAND:
        if token.subtype == Token.RANGE:
            return f"cells({token.value.replace('$', '')!r})"
        return repr(float(token.value) if token.subtype == Token.NUMBER else token.value[1:-1])
    return {"{": "[[", ";": "],[", "}": "]]", "%": "e-2"}.get(token.value, token.value.strip())
