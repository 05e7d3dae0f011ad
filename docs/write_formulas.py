"""Rewrites the tables of functions and arguments in formulas.md from the catalog."""

from collections import defaultdict
from pathlib import Path

from xlcheb.functions import FUNCTIONS

PAGE = Path(__file__).with_name("formulas.md")
BEGIN, END = (f"<!-- {mark}: written by docs/write_formulas.py -->\n" for mark in ("begin", "end"))


def tables() -> str:
    lines = ["| Function | Result |", "| --- | --- |"]
    meanings: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for function in FUNCTIONS:
        names = ", ".join(f"[{a.name}]" if a.optional else a.name for a in function.arguments)
        lines.append(_row(f"`{function.name}({names})`", function.help))
        for argument in function.arguments:
            meanings[argument.name][argument.help].append(f"`{function.name}`")
    lines += ["", "| Argument | Meaning |", "| --- | --- |"]
    for name, texts in meanings.items():
        for later, (text, functions) in enumerate(texts.items()):
            lines.append(_row(f"`{name}` in {', '.join(functions)}" if later else f"`{name}`", text))
    return "\n".join(lines) + "\n"


def _row(title: str, text: str) -> str:
    escaped = text.replace("|", r"\|")
    return f"| {title} | {escaped} |"


def refreshed(page: str) -> str:
    return page[: page.index(BEGIN)] + BEGIN + tables() + page[page.index(END) :]


if __name__ == "__main__":
    PAGE.write_text(refreshed(PAGE.read_text(encoding="utf-8")), encoding="utf-8", newline="\n")
