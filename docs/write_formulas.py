"""Writes functions.md from the declarations, and the table of what can be priced in formulas.md.

A page shows a formula in an `excel` block, with its result after an arrow. Each row of the result has a line,
two spaces part its cells, and … stands for the rest of a text or of the rows.
"""

import inspect
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

import xlcheb
from xlcheb import udfs
from xlcheb.contracts.base import Contract
from xlcheb.engines.base import Engine
from xlcheb.functions import FUNCTIONS, MODULES, Function
from xlcheb.models import MODELS, Model
from xlcheb.pricing.router import ENGINES

DOCS = Path(__file__).parent
BEGIN, END = (f"<!-- {mark}: written by docs/write_formulas.py -->\n" for mark in ("begin", "end"))
_MOST_ROWS = 4
_INTRODUCTION = """\
<!-- Written by docs/write_formulas.py from the declarations in xlcheb/functions. -->
# Functions

Arguments in brackets may be left out. [Formulas](formulas.md) has the units, conventions and limits, and
[Other contracts](contracts.md) the terms of barriers, swings and the like. Each example's result follows the
arrow, rounded. In `{1, 2; 3, 4}` commas part the columns and semicolons the rows, and a range will do too.
"""
Shared = dict[tuple[str, str], list[str]]  # the functions that have an argument of this name and help


class Example(NamedTuple):
    cell: str  # where the formula is entered, if the page says so
    formula: str
    stated: list[list[str]]


class Support(NamedTuple):
    dividends: bool
    curves: bool
    settings: tuple[str, ...]


def read_examples(text: str) -> Iterator[Example]:
    for block in re.findall(r"^```excel\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        for entry in re.split(r"\n(?==|[A-Z]\d+ +=)", block.strip()):
            formula, _, result = entry.partition("→")
            cell, _, formula = formula.partition("=")
            stated = [re.split(r" {2,}", line.strip()) for line in result.strip().splitlines()]
            yield Example(cell.strip(), "=" + formula.strip(), stated)


def rows_of(result: Any) -> list[list[Any]]:
    return result if isinstance(result, list) else [[result]]


def agrees(stated: list[list[str]], result: Any) -> bool:
    rows = rows_of(result)
    if stated[-1:] == [["…"]] and len(rows) >= len(stated) > 1:
        stated, rows = stated[:-1], rows[: len(stated) - 1]
    return list(map(len, stated)) == list(map(len, rows)) and all(
        all(map(_cell_agrees, *pair)) for pair in zip(stated, rows, strict=True)
    )


def _cell_agrees(stated: str, value: Any) -> bool:
    """A figure may be off by a little more than half of its last digit, so that both sides of a tie pass."""
    if isinstance(value, str):
        return value.startswith(stated[:-1].rstrip()) if stated.endswith("…") else stated == _cell(value)
    if not re.fullmatch(r"-?\d+(\.\d+)?(E-\d+)?%?", stated):
        return False
    figure = Decimal(stated.replace("%", "E-2"))
    return abs(float(figure) - value) <= 0.6 * 10.0 ** int(figure.as_tuple().exponent)


def _cell(value: Any) -> str:
    if isinstance(value, str):
        if "@" in value:  # The last digits of a fitted surface depend on the processor.
            return value.partition("@")[0] + "@…"
        return value.split()[0] if value.startswith("#") else value or '""'
    if 0 < abs(value) < 1e-4:
        return f"{value:.0E}"
    return f"{value:.{4 if abs(value) < 1 else 3}f}"


def shown(result: Any) -> list[list[str]]:
    rows = [list(map(_cell, row)) for row in rows_of(result)]
    return rows if len(rows) <= _MOST_ROWS else [*rows[: _MOST_ROWS - 1], ["…"]]


def result_text(stated: list[list[str]]) -> str:
    widths = [max(len(row[k]) for row in stated if len(row) > k) for k in range(len(stated[0]))]
    return "→ " + "\n  ".join("  ".join(map(str.rjust, row, widths)) for row in stated)


def _argument_text(value: Any) -> str:
    if isinstance(value, list):
        return "{" + "; ".join(", ".join(map(_argument_text, row)) for row in value) + "}"
    if isinstance(value, str):
        return '"' + value.replace('"', '""') + '"'
    return "" if value is None else f"{value:.15g}"


def _example(function: Function, earlier: dict[str, list[list[str]]]) -> list[str]:
    """A result stays as it was written while it agrees, so no processor's rounding changes the page."""
    if function.in_vba:  # Its example's text is a reference.
        cell, failing = function.example[0], "DC_BS(-25%, 3%)"
        cause = str(udfs.DC_BS(-0.25, 0.03)).partition(" ")[2]
        return [f"{cell}  ={failing}", "→ #NUM!", f"={function.name}({cell})", f"→ {cause}"]
    formula = f"={function.name}({', '.join(map(_argument_text, function.example))})"
    result, stated = getattr(udfs, function.name)(*function.example), earlier.get(formula, [])
    return [formula, result_text(stated if agrees(stated, result) else shown(result))]


def _twin(function: Function) -> str:
    """Python's function of the same declaration, or the class whose text the formula writes."""
    twin: Any = MODELS.get(function.name.removeprefix("DC_").lower())
    for module in MODULES:
        for each in vars(module).values():
            if getattr(each, "function", None) is function:
                is_public = each.__name__ in xlcheb.__all__
                twin = each if is_public else inspect.signature(each).return_annotation
    if getattr(twin, "__name__", None) not in xlcheb.__all__:
        return "It has no twin in Python."
    parameters = [p.replace(annotation=p.empty) for p in inspect.signature(twin).parameters.values()]
    return f"Python: `xlcheb.{twin.__name__}{inspect.Signature(parameters)}`".replace("'", '"')


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |" for line in lines)


def _code(names: Sequence[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _prose(help_text: str) -> str:
    return help_text.replace("*", r"\*")


def _shared() -> Shared:
    users: Shared = defaultdict(list)
    for function in FUNCTIONS:
        for argument in function.arguments:
            users[argument.name, argument.help].append(function.name)
    return {key: names for key, names in users.items() if len(names) > 1}


def _shared_table(shared: Shared) -> str:
    """The commonest meaning of a name comes first, and each other says where it holds."""
    rows = []
    for name in dict.fromkeys(name for name, _ in shared):
        keys = sorted((key for key in shared if key[0] == name), key=lambda key: -len(shared[key]))
        for rank, key in enumerate(keys):
            rows.append((f"`{name}` in {_code(shared[key])}" if rank else f"`{name}`", _prose(key[1])))
    return _table(("Argument", "Meaning"), rows)


def _entry(function: Function, shared: Shared, earlier: dict[str, list[list[str]]]) -> list[str]:
    own = [(f"`{a.name}`", _prose(a.help)) for a in function.arguments if (a.name, a.help) not in shared]
    return [
        f"## {function.name}",
        f"`{function.signature}`",
        _prose(function.help),
        *([_table(("Argument", "Meaning"), own)] if own else []),
        "\n".join(["```excel", *_example(function, earlier), "```"]),
        _twin(function),
    ]


def functions_page(page: str) -> str:
    shared, earlier = _shared(), {each.formula: each.stated for each in read_examples(page)}
    parts = [
        _INTRODUCTION.rstrip(),
        " ·\n".join(f"[{function.name}](#{function.name.lower()})" for function in FUNCTIONS),
        "## Shared arguments",
        "An entry describes only the arguments that are its own, or that differ from these.",
        _shared_table(shared),
        *(part for function in FUNCTIONS for part in _entry(function, shared, earlier)),
    ]
    return "\n\n".join(parts) + "\n"


def support(contract: type[Contract], model: type[Model]) -> Support | None:
    """An engine that suits only some options, such as those that expire now, promises nothing here."""
    engines = [each for each in ENGINES if each.knows(contract, model) and each.suits is Engine.suits]
    if not engines:
        return None
    return Support(
        any(each.dividends for each in engines),
        any(each.curves for each in engines) and any(p.takes for p in model.parameters),
        tuple(dict.fromkeys(setting for each in engines for setting in each.settings)),
    )


def contract_title(contract: type[Contract]) -> str:
    return contract.title[0].upper() + contract.title[1:]


def support_table() -> str:
    rows = []
    for contract in dict.fromkeys(engine.contract for engine in ENGINES):
        alike: dict[Support, list[str]] = defaultdict(list)
        for name, model in MODELS.items():
            if found := support(contract, model):
                alike[found].append(name)
        for (*answers, settings), names in alike.items():
            words = ["yes" if answer else "no" for answer in answers]
            rows.append((contract_title(contract), _code(names), *words, _code(sorted(settings)) or "none"))
    return _table(("Contract", "Models", "Cash dividends", "Curves", "Settings"), rows)


def formulas_page(page: str) -> str:
    return page[: page.index(BEGIN)] + BEGIN + support_table() + "\n" + page[page.index(END) :]


WRITERS = {"functions.md": functions_page, "formulas.md": formulas_page}

if __name__ == "__main__":
    for name, write in WRITERS.items():
        path = DOCS / name
        text = write(path.read_text(encoding="utf-8") if path.exists() else "")
        path.write_text(text, encoding="utf-8", newline="\n")
