"""All that the installer asks of Windows. Tests put a stand-in in its place."""

import os
import subprocess
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, Protocol

from xlcheb.errors import InputError

MACHINE_WIDE = "HKLM\\"


class Machine(Protocol):
    """Registry keys are paths under HKEY_CURRENT_USER, unless they start with `MACHINE_WIDE`."""

    python: Path
    python_home: Path  # Of the installation behind the virtual environment.
    roaming_folder: Path
    code_page: str

    def excel_is_running(self) -> bool: ...

    def read_key(self, key: str) -> dict[str, object] | None:
        """The values of a key by name, or None if there is no such key or it may not be read."""

    def write_value(self, key: str, name: str, value: str) -> None: ...

    def copy_value(self, key: str, name: str, to: str) -> None:
        """With its type, since another add-in's path may hold a variable to expand."""

    def delete_value(self, key: str, name: str) -> None: ...

    def link(self) -> AbstractContextManager[Callable[..., Any]]:
        """A server of its own, started through xlwings' DLL, and the add-in's `Ask` on it."""


if sys.platform == "win32":
    import winreg

    class _Windows:
        def __init__(self) -> None:
            self.python = Path(sys.executable)
            self.python_home = Path(sys.base_prefix)
            self.roaming_folder = Path(os.environ["APPDATA"])
            self.code_page = "mbcs"

        def excel_is_running(self) -> bool:
            # Only this user's Excel matters, on a terminal server too.
            tasklist = Path(os.environ["SYSTEMROOT"], "System32", "tasklist.exe")
            filters = ["/FI", "IMAGENAME eq EXCEL.EXE", "/FI", f"USERNAME eq {os.environ['USERNAME']}"]
            listing = subprocess.run([tasklist, "/NH", *filters], capture_output=True, check=False)
            return b"EXCEL.EXE" in listing.stdout.upper()

        def read_key(self, key: str) -> dict[str, object] | None:
            root = winreg.HKEY_LOCAL_MACHINE if key.startswith(MACHINE_WIDE) else winreg.HKEY_CURRENT_USER
            try:
                handle = winreg.OpenKey(root, key.removeprefix(MACHINE_WIDE))
            except (FileNotFoundError, PermissionError):
                return None
            with handle:
                count = winreg.QueryInfoKey(handle)[1]
                return dict(winreg.EnumValue(handle, index)[:2] for index in range(count))

        def write_value(self, key: str, name: str, value: str) -> None:
            with winreg.CreateKey(winreg.HKEY_CURRENT_USER, key) as handle:
                winreg.SetValueEx(handle, name, 0, winreg.REG_SZ, value)

        def copy_value(self, key: str, name: str, to: str) -> None:
            with winreg.CreateKey(winreg.HKEY_CURRENT_USER, key) as handle:
                value, kind = winreg.QueryValueEx(handle, name)
                winreg.SetValueEx(handle, to, 0, kind, value)

        def delete_value(self, key: str, name: str) -> None:
            with winreg.OpenKey(winreg.HKEY_CURRENT_USER, key, access=winreg.KEY_SET_VALUE) as handle:
                winreg.DeleteValue(handle, name)

        def link(self) -> AbstractContextManager[Callable[..., Any]]:
            from xlcheb.addin.client import linked

            return linked(self.python)

    def this_machine() -> Machine:
        return _Windows()

else:

    def this_machine() -> Machine:
        raise InputError(
            "the add-in runs in Excel for Windows only. "
            'Here, "xlcheb price" prices a file and "xlcheb addin" builds the add-in.'
        )
