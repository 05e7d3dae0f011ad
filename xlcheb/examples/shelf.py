"""Finds the workbooks' modules and writes their files."""

import importlib
import pkgutil
from pathlib import Path
from types import ModuleType

import xlsxwriter

from xlcheb.errors import InputError
from xlcheb.examples import books
from xlcheb.examples.sheet import Sheet
from xlcheb.files.storage import replacing

# Excel recalculates a file that an older Excel saved. This is the calcId of Excel 2019 and later.
_CURRENT_CALCULATION = 191029


def write_books(folder: Path) -> list[Path]:
    folder = Path(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}; choose another") from None
    names = [found.name for found in pkgutil.iter_modules(books.__path__)]
    modules = [importlib.import_module(f"{books.__name__}.{name}") for name in names]
    return [_write(module, folder) for module in sorted(modules, key=lambda module: module.RANK)]


def _write(module: ModuleType, folder: Path) -> Path:
    name = module.__name__.rpartition(".")[2].replace("_", "-")
    target = folder / f"{name}.xlsx"
    with replacing(target) as file, xlsxwriter.Workbook(file) as book:
        book.set_properties({"title": f"xlcheb: {module.TITLE}"})
        # Without the add-in, a recalculation on opening would turn the stored values into #NAME?.
        book.set_calc_mode("auto", _CURRENT_CALCULATION)
        book.calc_on_load = False
        module.fill(Sheet(book, name.capitalize(), module.TITLE))
    return target
