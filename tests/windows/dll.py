"""The DLL calls that the add-in's VBA declares, made for real."""

import ctypes as c
import itertools
import os
from importlib import metadata

import win32api
import win32event
from pyopenvba.interpreter._objects import VBAObject, method
from pyopenvba.interpreter._values import VBAArray, VBAInt

from tests.windows import com
from xlcheb.addin.client import allow_breakaway

kernel = c.WinDLL("kernel32")
_excels = itertools.count()
allow_breakaway()  # A test runner may have put this process in a job.


def array(*items):
    """As VBA's Array() gives it."""
    return VBAArray([(0, len(items) - 1)], items=list(items))


class RealDll(VBAObject):
    python_exists = True

    def __init__(self):
        self.server = None
        # The DLL draws a CLSID for each command line, and these Excels share one process and one DLL.
        self._mark = f" {next(_excels)}"

    @method
    def Load(self, path):
        return VBAInt(int(bool(kernel.LoadLibraryW(path))), "Long")

    @method
    def Activate(self, command, activation):
        """Like VBA's Declare, it finds the DLL by its name and passes an ANSI string."""
        activate = c.WinDLL(f"xlwings64-{metadata.version('xlwings')}.dll").XLPyDLLActivateAuto
        result, self.server = com.Variant(), None
        code = activate(c.byref(result), (command + self._mark).encode("mbcs", "replace"), int(activation))
        self.server = com.get(result)
        com.automation.VariantClear(c.byref(result))
        return VBAInt(code, "Long")

    @method
    def Result(self):
        return self.server

    @method
    def GetFolder(self):
        return os.getcwd()

    @method
    def SetFolder(self, folder):
        os.chdir(folder)

    @method
    def GetVariable(self, name):
        return os.environ.get(name, "")

    @method
    def SetVariable(self, name, value):
        if isinstance(value, str):
            os.environ[name] = value
        else:
            del os.environ[name]

    @property
    def environment(self):
        return os.environ

    def evaluate(self, expression):
        """In the server's Python, by xlwings' own methods."""
        return self.server.call("Var", self.server.call("Eval", expression, self.server.call("Dict")))

    def python(self):
        return Process(self.evaluate("__import__('os').getpid()"))

    def worker(self):
        return Process(self.evaluate("__import__('sys').modules['xlcheb.addin.server']._task._process.pid"))


class Process:
    """One that the add-in has started."""

    def __init__(self, pid):
        self._handle = win32api.OpenProcess(0x100001, False, int(pid))  # SYNCHRONIZE | PROCESS_TERMINATE

    def ends(self):
        return win32event.WaitForSingleObject(self._handle, 10_000) == win32event.WAIT_OBJECT_0

    def kill(self):
        win32api.TerminateProcess(self._handle, 1)
        assert self.ends()
