"""Finds the workbooks' modules and writes their files."""

import importlib
import pkgutil
from pathlib import Path
from types import ModuleType

from xlcheb.errors import InputError
from xlcheb.workbooks.examples import books
from xlcheb.workbooks.examples.cells import ExampleSheet, Snapshot
from xlcheb.workbooks.sheet import workbook

# Excel recalculates a file that an older Excel saved. This is the calcId of Excel 2019 and later.
_CURRENT_CALCULATION = 191029
_ADVICE = (
    "Change any blue cell. Select a formula's first cell to see its arguments. "
    f"#NAME? means that the add-in is not loaded; the sheet {Snapshot.NAME} needs none."
)


def write_all(folder: Path) -> list[Path]:
    """Writes every workbook into `folder`, over any of the same name. The first is the one to open first."""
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
    with workbook(target, title=f"xlcheb: {module.TITLE}") as book:
        # Without the add-in, a recalculation on opening would turn the stored values into #NAME?.
        book.set_calc_mode("auto", _CURRENT_CALCULATION)
        book.calc_on_load = False
        sheet = ExampleSheet(book, name.capitalize(), module.TITLE)
        module.fill(sheet)
        if not book.calc_on_load:  # A workbook that asks to be calculated has no results worth keeping.
            sheet.notes("A2", _ADVICE)
            module.fill(Snapshot(book, module.TITLE))
    return target
