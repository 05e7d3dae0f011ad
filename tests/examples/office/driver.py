"""Runs in the system's Python: reads orders and prints the recalculated cells, both as JSON."""

import json
import re
import sys
import time

import uno
from com.sun.star.beans import PropertyValue
from com.sun.star.connection import NoConnectException
from com.sun.star.document.MacroExecMode import ALWAYS_EXECUTE_NO_WARN
from com.sun.star.sheet.CellFlags import DATETIME, FORMULA, STRING, VALUE

# Basic would get 0 for an argument left out in the middle. backend.py reads "" as left out.
OMITTED = re.compile(r";(?=;)")


def connect(pipe):
    local = uno.getComponentContext()
    resolver = local.ServiceManager.createInstanceWithContext("com.sun.star.bridge.UnoUrlResolver", local)
    while True:  # The caller's timeout ends this if LibreOffice never starts.
        try:
            context = resolver.resolve(f"uno:pipe,name={pipe};urp;StarOffice.ComponentContext")
            return context.ServiceManager.createInstanceWithContext("com.sun.star.frame.Desktop", context)
        except NoConnectException:
            time.sleep(0.1)


def address(cell):
    return cell.AbsoluteName.rpartition(".")[2].replace("$", "")


def cells(sheet, flags):
    for area in sheet.queryContentCells(flags).RangeAddresses:
        for row in range(area.StartRow, area.EndRow + 1):
            for column in range(area.StartColumn, area.EndColumn + 1):
                yield sheet.getCellByPosition(column, row)


def enter_again(book, sheet):
    """Clearing each formula drops its stored value, and entering it binds the Basic functions."""
    formulas = {}
    for cell in cells(sheet, FORMULA):
        block = sheet.createCursorByRange(cell)
        block.collapseToCurrentArray()
        formulas.setdefault(block.AbsoluteName, (block, OMITTED.sub(';""', cell.Formula)))
    for block, _ in formulas.values():
        block.clearContents(FORMULA)
    # Each is calculated as it is entered, because a call of Basic may get nothing for a cell of a range that
    # still waits for another.
    book.enableAutomaticCalculation(True)
    for block, text in formulas.values():
        # As array formulas, all of them: LibreOffice 7.4 calculates a column of like plain formulas as
        # a group, and then a call of Basic gets Err:522, or 0 for a cell that is not calculated yet.
        block.setArrayFormula(text[1:-1] if text.startswith("{") else text)
        block.getCellByPosition(0, 0).getValue()


def recalculate(desktop, url, inputs, basic):
    options = {"Hidden": True, "MacroExecutionMode": ALWAYS_EXECUTE_NO_WARN}
    properties = tuple(PropertyValue(Name=name, Value=value) for name, value in options.items())
    book = desktop.loadComponentFromURL(url, "_blank", 0, properties)
    book.enableAutomaticCalculation(False)
    if basic:
        libraries = book.BasicLibraries
        if not libraries.hasByName("Standard"):
            libraries.createLibrary("Standard")
        libraries.getByName("Standard").insertByName("Formulas", basic)
    for place, value in inputs.items():
        book.Sheets[0].getCellRangeByName(place).setDataArray(((value,),))
    for sheet in book.Sheets:
        enter_again(book, sheet)
    found = [
        (sheet.Name, address(cell), cell.String if cell.getError() else cell.DataArray[0][0])
        for sheet in book.Sheets
        for cell in cells(sheet, VALUE | DATETIME | STRING | FORMULA)
    ]
    book.close(True)
    return [each for each in found if each[2] != ""]


if __name__ == "__main__":
    desktop = connect(sys.argv[1])
    json.dump([recalculate(desktop, **order) for order in json.load(sys.stdin)], sys.stdout)
