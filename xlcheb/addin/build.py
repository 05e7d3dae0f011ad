"""Builds the .xlam from text sources, without Excel."""

import sys
import tempfile
import zipfile
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import BinaryIO

from pyopenvba import ExcelFile
from pyopenvba.cfb import CFB

from xlcheb.addin.sources import argument_tips, ribbon, vba_modules
from xlcheb.errors import InputError
from xlcheb.files.storage import replacing

_RIBBON_PART = "customUI/customUI14.xml"
_RIBBON_RELATIONSHIP = (
    f'<Relationship Id="xlchebRibbon" Target="{_RIBBON_PART}" '
    'Type="http://schemas.microsoft.com/office/2007/relationships/ui/extensibility"/>'
)
# The only header that a writer may give the compiled code ([MS-OVBA] 2.3.4.1): none, for no version of VBA.
_NO_COMPILED_CODE = bytes.fromhex("CC61FFFF000100")
# Excel's list of add-ins shows the title and the description.
_PROPERTIES = (
    '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
    '<cp:coreProperties xmlns:cp="http://schemas.openxmlformats.org/package/2006/metadata/core-properties" '
    'xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:title>xlcheb</dc:title>'
    "<dc:description>Early-exercise options, priced by the Dynamic Chebyshev method</dc:description>"
    "</cp:coreProperties>"
)


def build_addin(target: Path, python: str = sys.executable) -> None:
    """Write an add-in whose formulas run in the interpreter at `python` alone, and its tips beside it."""
    if target.suffix.lower() != ".xlam":
        raise InputError(f"the add-in's name must end in .xlam, got {target.name!r}; try xlcheb.xlam")
    # A bare name would be looked up in Excel's current folder; xlwings' DLL expands $(...).
    absolute = PureWindowsPath(python).is_absolute() or PurePosixPath(python).is_absolute()
    if not absolute or '"' in python or "$(" in python:
        raise InputError(f"python must be the full path of python.exe, without '\"' or '$(', got {python!r}")
    with tempfile.TemporaryDirectory() as folder, replacing(target) as file:
        code = Path(folder, "code.xlam")
        _write_code(code, vba_modules(python))
        _finish(code, file)
    with replacing(tips_path(target)) as file:
        file.write(argument_tips())


def tips_path(addin: Path) -> Path:
    return addin.with_suffix(".intellisense.xml")


def is_current(addin: Path, python: str) -> bool:
    """Whether the add-in holds the code that a build for `python` would write now."""
    try:
        with ExcelFile(addin) as book:
            stored = {name: source.replace("\r\n", "\n") for name, source in book.vba_modules().items()}
    except Exception:  # A damaged file fails in the zip, the OLE or the VBA layer, each in its own way.
        return False
    return all(source.strip() in stored.get(name, "") for name, source in vba_modules(python).items())


def _write_code(path: Path, modules: dict[str, str]) -> None:
    with ExcelFile.create_new(path) as book:
        project = book.vba_project()
        project.delete_module("Module1")
        for name, source in modules.items():
            write = book.set_module if name in book.module_names() else project.add_module
            write(name, source.replace("\n", "\r\n"))
        book.save()


def _finish(source: Path, target: BinaryIO) -> None:
    """Add the ribbon and the properties, and leave Excel to compile the code."""
    with zipfile.ZipFile(source) as package:
        parts = {name: package.read(name) for name in package.namelist()}
    project = CFB.from_bytes(parts["xl/vbaProject.bin"])
    project.write_stream_in_storage("VBA", "_VBA_PROJECT", _NO_COMPILED_CODE)
    parts["xl/vbaProject.bin"] = project.to_bytes()
    end = b"</Relationships>"
    parts["_rels/.rels"] = parts["_rels/.rels"].replace(end, _RIBBON_RELATIONSHIP.encode() + end)
    parts[_RIBBON_PART] = ribbon()
    parts["docProps/core.xml"] = _PROPERTIES.encode()
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as package:
        for name, content in parts.items():
            package.writestr(name, content)
