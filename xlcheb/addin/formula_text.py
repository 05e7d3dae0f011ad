"""Formulas as text, in the spelling of `Range.Formula`: English, with commas, whatever Excel's language."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from xlcheb.functions import BY_NAME, Function

_QUOTED = r"'(?:[^']|'')*'"
# Text, sheet names and a table's column names are matched only to be stepped over.
_SKIPPED = rf""""(?:[^"]|"")*"|{_QUOTED}|\[(?:'.|[^][\'])*\]"""
_PLACE = rf"{_QUOTED}!|\[[^\]]*\]!|(?:[A-Z]:)?[\w.\\]+\.xlam!|_xludf\.|_xll\."
_PLACED_CALL = re.compile(rf"(?:{_PLACE})+(?P<call>(?:{'|'.join(BY_NAME)})\()|{_SKIPPED}", re.IGNORECASE)
_TOKEN = re.compile(rf"{_SKIPPED}|(?P<opens>(?<![\w.!])[\w.]+\(|[(\[{{])|(?P<closes>[)\]}}])|(?P<comma>,)")
_INTERSECTION = re.compile(rf"@(?=(?:{'|'.join(BY_NAME)})\()|{_SKIPPED}", re.IGNORECASE)
# Arithmetic on numbers, texts and single cells. A name may stand for a range, so it does not count.
_CELL = rf"(?:(?:{_QUOTED}|[\w.]+)!)?\$?[A-Z]{{1,3}}\$?\d+(?![\w.(])|\w*\[@[^][]*\]"
_ONE_VALUE = re.compile(rf"""(?:"[^"]*"|{_CELL}|TODAY\(\)|[-+*/^%&@()\s\d.])*+""", re.IGNORECASE)


class Replay(NamedTuple):
    """One call. An argument is a formula for Excel, an earlier step's number, or "" if it is left out."""

    function: Function
    arguments: list[str | int]


class _Call(NamedTuple):
    function: Function
    arguments: list[str]
    text: str


def without_paths(formula: str) -> str:
    r"""='C:\Users\Ann\xlcheb.xlam'!DC_BS(...) becomes =DC_BS(...). Nothing else changes."""
    return _PLACED_CALL.sub(lambda token: token["call"] or token[0], formula)


def without_needless_intersections(formula: str) -> str:
    """=@DC_PRICE(A1, ...) becomes =DC_PRICE(A1, ...), so that it spills once an argument is widened.

    Excel 365 puts an @ before a function that an older Excel saved. It stays where it may cut a table short.
    """

    def mended(token: re.Match[str]) -> str:
        call = next(_outer_calls(formula[token.end() :]), None) if token[0] == "@" else None
        return "" if call and _gives_one_value(call) else token[0]

    return _INTERSECTION.sub(mended, formula)


def _gives_one_value(call: _Call) -> bool:
    def is_one_value(text: str) -> bool:
        for inner in list(_outer_calls(text)):
            text = text.replace(inner.text, "1" if _gives_one_value(inner) else "{}")
        return _ONE_VALUE.fullmatch(text) is not None

    named = zip(call.function.arguments, call.arguments, strict=False)
    return not call.function.gives_table and all(is_one_value(text) for a, text in named if not a.is_table)


def steps(formula: str) -> list[Replay]:
    """The formula's DC_ calls, inner ones first. None if an argument may not make sense on its own."""
    if any(_opened(token) in ("LET", "LAMBDA") for token in _TOKEN.finditer(formula)):
        return []
    found: list[Replay] = []

    def add(call: _Call) -> int:
        omitted = len(call.function.arguments) - len(call.arguments)
        found.append(Replay(call.function, [*map(argument, call.arguments), *[""] * omitted]))
        return len(found) - 1

    def argument(text: str) -> str | int:
        inner = next(_outer_calls(text), None)
        return add(inner) if inner and inner.text == text else text and f"={text}"

    for call in _outer_calls(formula):
        add(call)
    return found


def _outer_calls(formula: str) -> Iterator[_Call]:
    """Calls that reach Python and lie in no other. Excel itself refuses one with too many arguments."""
    tokens = _TOKEN.finditer(formula)
    for first in tokens:
        function = BY_NAME.get(_opened(first))
        if function is None or function.in_vba:
            continue
        arguments, start, depth = [], first.end(), 1
        for token in tokens:
            depth += bool(token["opens"]) - bool(token["closes"])
            if depth == 0 or (depth == 1 and token["comma"]):
                arguments.append(formula[start : token.start()].strip())
                start = token.end()
            if depth == 0:
                break
        if depth == 0 and len(arguments) <= len(function.arguments):
            yield _Call(function, arguments, formula[first.start() : start])


def _opened(token: re.Match[str]) -> str:
    """The name of the function whose bracket this token opens, if it does."""
    return (token["opens"] or "")[:-1].upper()
