"""The Help button's page. It is made from the catalog and the ribbon, and needs no network."""

from html import escape
from importlib import metadata
from xml.etree import ElementTree

from xlcheb.addin.sources import ribbon
from xlcheb.functions import FUNCTIONS, Function

_HEAD = """<!DOCTYPE html><html lang="en"><meta charset="utf-8"><title>xlcheb help</title>
<style>body {font: 15px/1.5 "Segoe UI", sans-serif; max-width: 56em; margin: 2em auto; padding: 0 1em}
th, td {text-align: left; vertical-align: top; padding: .2em 1em .2em 0; border-top: 1px solid #ddd}
th {width: 10em} table {border-collapse: collapse; width: 100%} h3 {font-family: Consolas, monospace}</style>
"""
_START = """<p><code>=DC_PRICE(DC_BS(25%, 4%), 100, 105, 0.5)</code> is an American put with spot 100, strike
105 and half a year to expiry. Give ranges to price a whole chain with one formula. Excel 2019 and older
need Ctrl+Shift+Enter for that. Arguments in brackets may be left out.</p>"""


def help_page() -> str:
    elements = ElementTree.fromstring(ribbon()).findall(".//{*}button")
    buttons = {button.attrib["label"]: button.attrib["supertip"] for button in elements}
    title = f"<h1>xlcheb {metadata.version('xlcheb')}</h1>"
    parts = [_HEAD, title, _START, "<h2>Buttons</h2>", _table(buttons), "<h2>Formulas</h2>"]
    return "\n".join([*parts, *map(_entry, FUNCTIONS), "</html>"])


def _entry(function: Function) -> str:
    arguments = _table({argument.name: argument.help for argument in function.arguments})
    return f"<h3>{function.signature}</h3><p>{escape(function.help)}</p>{arguments}"


def _table(meanings: dict[str, str]) -> str:
    rows = (f"<tr><th>{escape(name)}</th><td>{escape(text)}</td></tr>" for name, text in meanings.items())
    return f"<table>{''.join(rows)}</table>"
