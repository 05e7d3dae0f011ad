"""Lays conda-forge's packages out as python.org's Python, which works without conda's activation."""

import shutil
from dataclasses import dataclass
from pathlib import Path

# Newer versions call functions that Wine 8 lacks, so the zip could not be tested as it is shipped.
PYTHON = "3.11"

_UNUSED = shutil.ignore_patterns(
    *("__pycache__", "test", "tests", "_test*.pyd", "_ctypes_test.pyd", "xxlimited*.pyd"),
    *("tkinter", "_tkinter.pyd", "idlelib", "turtledemo", "turtle.py", "ensurepip", "venv"),
)


@dataclass(frozen=True)
class Package:
    """A conda package, unpacked in `folder`."""

    name: str
    version: str
    licence: str
    folder: Path


def lay_out(packages: list[Package], home: Path) -> list[Package]:
    """Returns the packages that gave a file, which are those whose licences the zip must carry."""
    python = _python(packages)
    for name in ("DLLs", "Lib"):
        shutil.copytree(python / name, home / name, ignore=_UNUSED)
    shutil.copy(python / "python.exe", home)
    shutil.copy(python / "pythonw.exe", home)
    used = []
    for package in packages:
        # Windows looks for a module's libraries beside python.exe and beside the module itself.
        places = {file.name: (file, home / "DLLs") for file in package.folder.glob("Library/bin/*.dll")}
        places |= {file.name: (file, home) for file in package.folder.glob("*.dll")}
        # Windows 10 resolves these names by itself.
        copies = [place for name, place in places.items() if not name.startswith("api-ms-")]
        for file, folder in copies:
            shutil.copy(file, folder)
        if copies:
            used.append(package)
    return used


def bundled_pip(packages: list[Package]) -> Path:
    """The wheel of pip that comes with this Python. It runs as it is, without being installed."""
    return next(_python(packages).glob("Lib/ensurepip/_bundled/pip-*.whl"))


def _python(packages: list[Package]) -> Path:
    return next(package.folder for package in packages if package.name == "python")
