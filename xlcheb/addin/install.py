"""Sets the add-in up for the current user, and removes it. No administrator is needed."""

import itertools
import re
from pathlib import Path, PureWindowsPath

from xlcheb.addin.build import build_addin, tips_path
from xlcheb.addin.sources import xlwings_version
from xlcheb.addin.windows import Machine
from xlcheb.errors import InputError

FILE_NAME = "xlcheb.xlam"
# Excel 2010, the first with VBA 7; 2013; and every release since 2016. Both bitnesses share these keys.
_EXCEL_KEYS = tuple(rf"Software\Microsoft\Office\{version}\Excel" for version in ("14.0", "15.0", "16.0"))


def install_addin(machine: Machine) -> Path:
    """Build the add-in in the user's AddIns folder and have Excel load it at start-up. Returns its path."""
    keys = excel_keys(machine)
    _refuse_open_excel(machine)
    check_python(machine)
    target = addin_path(machine)
    target.parent.mkdir(parents=True, exist_ok=True)
    build_addin(target, str(machine.python))
    for key in keys:
        options = rf"{key}\Options"
        entry = _our_entry(machine.read_key(options) or {})
        machine.write_value(options, entry, f'/R "{target}"')
        # Excel cannot open two files of one name, and filling a gap wakes the entries behind it.
        while _remove_entry(machine, options, but=entry):
            pass
    return target


def uninstall_addin(machine: Machine) -> bool:
    """Remove the add-in and Excel's mentions of it. Returns whether there was anything to remove."""
    _refuse_open_excel(machine)
    target, found = addin_path(machine), False
    for key in _EXCEL_KEYS:
        while _remove_entry(machine, rf"{key}\Options"):
            found = True
        manager = rf"{key}\Add-in Manager"  # Its values are named after the add-ins that are unticked.
        for name in list(filter(_is_ours, machine.read_key(manager) or {})):
            machine.delete_value(manager, name)
    for path in filter(Path.exists, (target, tips_path(target))):
        found = True
        try:
            path.unlink()
        except OSError as error:
            raise InputError(f"{path} cannot be deleted ({error.strerror}). Delete it by hand.") from None
    return found


def addin_path(machine: Machine) -> Path:
    return machine.roaming_folder / "Microsoft" / "AddIns" / FILE_NAME


def excel_keys(machine: Machine) -> list[str]:
    keys = [key for key in _EXCEL_KEYS if machine.read_key(key) is not None]
    if not keys:
        raise InputError("Excel 2010 or newer has not run under this account. Open and close it, then retry.")
    return keys


def is_loaded(machine: Machine, key: str) -> bool:
    """Whether the Excel of `key` reaches an entry for our add-in. It shortens those of its own folder."""
    options = machine.read_key(rf"{key}\Options") or {}
    entry = {name.upper(): str(value) for name, value in options.items()}.get(_our_entry(options), "")
    return _path_in(entry).lower() in (FILE_NAME, str(addin_path(machine)).lower())


def _refuse_open_excel(machine: Machine) -> None:
    if machine.excel_is_running():
        # It locks the file, and writes its own list of add-ins over ours when it closes.
        raise InputError("Excel is running. Close all its windows, then retry.")


def _remove_entry(machine: Machine, key: str, but: str = "") -> bool:
    """Remove one entry of ours. Those after it move up in order, since Excel would stop at the gap."""
    entries = {
        int(match[1] or 0): (name, str(value))
        for name, value in (machine.read_key(key) or {}).items()
        if (match := re.fullmatch(r"OPEN([1-9]\d*)?", name, re.IGNORECASE))
    }
    ours = (place for place, (name, value) in entries.items() if _is_ours(value) and name.upper() != but)
    place = next(ours, None)
    if place is None:
        return False
    while place + 1 in entries:
        machine.copy_value(key, entries[place + 1][0], entries[place][0])
        place += 1
    machine.delete_value(key, entries[place][0])
    return True


def check_python(machine: Machine) -> None:
    """Fail now, with a remedy, where the first formula would fail later."""
    python = machine.python
    if "windowsapps" in map(str.lower, machine.python_home.parts):
        # Windows redirects a Store app's new files in AppData, and its registry values, to a private copy.
        raise InputError(
            "this Python comes from the Microsoft Store, and Excel cannot see what it installs. Get Python "
            "from python.org, delete the virtual environment (.venv), and install again."
        )
    try:
        str(python).encode(machine.code_page)  # xlwings' DLL starts Python with CreateProcessA.
    except UnicodeEncodeError:
        raise InputError(
            f"Excel cannot start {python}: its path has letters outside this Windows' code page. "
            r"Install xlcheb in a folder such as C:\xlcheb."
        ) from None
    for bits in (32, 64):
        dll_path(python, bits)


def dll_path(python: Path, bits: int) -> Path:
    """Where Launch.bas finds xlwings' DLL."""
    name = f"xlwings{bits}-{xlwings_version()}.dll"
    for folder in python.parents[:2]:
        if (folder / name).is_file():
            return folder / name
    raise InputError(
        f"{name} is neither beside {python} nor one folder up. "
        "Install xlcheb by its install.cmd, or in a virtual environment."
    )


def _our_entry(options: dict[str, object]) -> str:
    """Excel loads OPEN, OPEN1, OPEN2 ... as far as the first gap: take our old entry, or else the gap."""
    entries = {name.upper(): str(value) for name, value in options.items()}
    names = (f"OPEN{number or ''}" for number in itertools.count())
    return next(name for name in names if name not in entries or _is_ours(entries[name]))


def _is_ours(entry: str) -> bool:
    return PureWindowsPath(_path_in(entry)).name.lower() == FILE_NAME


def _path_in(entry: str) -> str:
    """An entry is a quoted path or file name, which switches such as /R may precede."""
    return entry.split('"')[1] if '"' in entry else entry
