"""Starts a server through xlwings' DLL and calls it, as the add-in's VBA does. For `doctor`, on Windows."""

import ctypes
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from xlcheb.addin import environment, log
from xlcheb.addin.install import dll_path
from xlcheb.errors import InputError

assert sys.platform == "win32"

import pythoncom  # noqa: E402
import win32api  # noqa: E402
import win32job  # noqa: E402

_START_PROCESS, _END_PROCESS = 1, -1


class _Variant(ctypes.Structure):
    """It holds the server, or else the text of the cause."""

    _fields_ = (("kind", ctypes.c_uint64), ("pointer", ctypes.c_void_p), ("spare", ctypes.c_void_p))


@contextmanager
def linked(python: Path) -> Iterator[Callable[..., Any]]:
    activate = ctypes.WinDLL(str(dll_path(python, 64))).XLPyDLLActivateAuto
    command = f'"{python}" -I -m xlcheb.addin $(CLSID) {os.urandom(4).hex()}'.encode("mbcs")
    allow_breakaway()
    os.environ.update(environment.escaped_copies())
    failed = activate(ctypes.byref(result := _Variant()), command, _START_PROCESS)
    environment.restore()
    if failed:
        cause = " ".join(ctypes.wstring_at(result.pointer or 0).split())
        raise InputError(f"Python's server did not start. Its log is {log.path()}. {cause}")
    server = pythoncom.ObjectFromAddress(result.pointer, pythoncom.IID_IDispatch)

    def ask(procedure: str, *arguments: Any) -> Any:
        try:
            return server.Invoke(
                pythoncom.DISPID_VALUE, 0, pythoncom.DISPATCH_PROPERTYGET, True, procedure, arguments
            )
        except pythoncom.com_error as error:
            raise InputError(f"Python's server stopped: {error}. Its log is {log.path()}.") from None

    try:
        yield ask
    finally:
        server = None
        activate(ctypes.byref(result), command, _END_PROCESS)


def allow_breakaway() -> None:
    """The DLL takes its server out of our job object, which that of the ribbon's own server forbids.

    Only the innermost job is asked, so this process joins one that allows it.
    """
    job, kind = win32job.CreateJobObject(None, ""), win32job.JobObjectExtendedLimitInformation
    limits = win32job.QueryInformationJobObject(job, kind)
    limits["BasicLimitInformation"]["LimitFlags"] = win32job.JOB_OBJECT_LIMIT_BREAKAWAY_OK
    win32job.SetInformationJobObject(job, kind, limits)
    win32job.AssignProcessToJobObject(job, win32api.GetCurrentProcess())
