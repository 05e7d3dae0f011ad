"""Runs the built add-in's VBA in pyOpenVBA, against the real Python side.

What pyOpenVBA lacks is supplied here: the DLL calls, pywin32's conversion of values, a few members
of Application, and cells that call VBA functions.
"""

import dataclasses
import datetime
import decimal
import functools
import re
import time

from pyopenvba import ExcelFile
from pyopenvba.apps.excel import Application, ExcelApplication, Workbook, _evaluate, _worksheet_functions
from pyopenvba.exceptions import VBARuntimeError
from pyopenvba.formula._calc import registry
from pyopenvba.formula._calc.nodes import Missing
from pyopenvba.formula._calc.values import Reference
from pyopenvba.interpreter import _runtime
from pyopenvba.interpreter._intrinsics import INTRINSICS
from pyopenvba.interpreter._objects import MemberSpec, VBAObject, member, method
from pyopenvba.interpreter._values import (
    EMPTY,
    MISSING,
    NOTHING,
    VBAArray,
    VBACurrency,
    VBADate,
    VBAErrorValue,
    VBAInt,
)

from xlcheb.addin import server
from xlcheb.functions import FUNCTIONS

PYTHON = r"C:\Users\Zoë O'Neil\xl cheb\.venv\Scripts\python.exe"

# Stands where the Declare statements did. A string goes by reference, in place of its StrPtr.
DLL_MODULE = """
Public Dll As Object
Public Sub UseDll(standIn)
    Set Dll = standIn
End Sub
Public Function LoadLibraryW(fileName)
    LoadLibraryW = Dll.Load(fileName)
End Function
Public Function GetCurrentDirectoryW(size, buffer)
    buffer = Dll.GetFolder()
    GetCurrentDirectoryW = Len(buffer)
End Function
Public Function SetCurrentDirectoryW(folder)
    Dll.SetFolder folder
End Function
Public Function GetEnvironmentVariableW(variable, buffer, size)
    buffer = Dll.GetVariable(variable)
    GetEnvironmentVariableW = Len(buffer)
End Function
Public Function SetEnvironmentVariableW(variable, value)
    Dll.SetVariable variable, value
End Function
Public Function XLPyDLLActivateAuto(result, commandLine, activation)
    XLPyDLLActivateAuto = Dll.Activate(commandLine, activation)
    If IsObject(Dll.Result()) Then Set result = Dll.Result() Else result = Dll.Result()
End Function
"""


# Reading and parsing the modules would otherwise take most of each test's time.
parse_once = functools.cache(_runtime.parse_module)


@functools.cache
def modules_of(addin):
    with ExcelFile(addin) as book:
        return {name: source for name, source in book.vba_modules().items() if name != "Sheet1"}


def to_python(value):
    """As pywin32 does it: arrays are nested tuples, and errors are HRESULTs."""
    if isinstance(value, VBAArray):
        spans = [range(low, high + 1) for low, high in value.bounds]
        if len(spans) == 1:
            return tuple(to_python(value.get([i])) for i in spans[0])
        return tuple(tuple(to_python(value.get([i, j])) for j in spans[1]) for i in spans[0])
    if isinstance(value, VBAErrorValue):
        return -2146828288 + value.number
    if isinstance(value, VBADate):
        return value.to_datetime().replace(tzinfo=datetime.UTC)
    if isinstance(value, VBACurrency):
        return decimal.Decimal(value)
    assert value is EMPTY or isinstance(value, str | int | float), f"{value!r} must not cross COM"
    return None if value is EMPTY else int(value) if isinstance(value, VBAInt) else value


def to_vba(value):
    if isinstance(value, list):
        assert len(set(map(len, value))) == 1, "pywin32 would send an array of arrays"
        bounds = [(0, len(value) - 1), (0, len(value[0]) - 1)]
        return VBAArray(
            bounds, items=[to_vba(item) for column in zip(*value, strict=True) for item in column]
        )
    if type(value) is int:
        return VBAInt(value, "Long")
    assert type(value) in (str, float, bool), f"{value!r} must not cross COM"
    return value


class Process(VBAObject):
    """The COM server of one Python process."""

    def __init__(self):
        self.alive = True
        self.fault = None  # The number of the COM error that the next call raises.
        self.calls = []

    @member(default=True)
    def Value(self, procedure, arguments):
        if not self.alive:
            raise VBARuntimeError(462, "The remote server machine does not exist or is unavailable")
        if fault := self.fault:
            self.fault = None
            raise VBARuntimeError(fault, "Automation error")
        self.calls.append([procedure, to_python(arguments)])
        return to_vba(getattr(server, procedure)(*to_python(arguments)))


class Dll(VBAObject):
    """xlwings' DLL, which keeps a process for each command line, and Excel's folder and environment."""

    def __init__(self):
        self.folder = PYTHON.removesuffix(r"\Scripts\python.exe")
        self.current_folder = r"C:\Trades"
        self.environment = {"LOCALAPPDATA": r"C:\Users\Ann\AppData\Local"}
        self.refusal = ""
        self.process = self.inherited = None
        self.commands = []
        self.looked_for = []
        self.is_loaded = self.was_searched_for = False
        self.python_exists = True

    @method
    def Load(self, path):
        self.looked_for.append(path)
        found = path.rpartition("\\")[0] == self.folder
        self.is_loaded |= found
        return VBAInt(int(found), "Long")

    @method
    def Activate(self, command, activation):
        # Windows searches its folders, the current one too, for a DLL that is not loaded.
        self.was_searched_for |= not self.is_loaded
        if activation == -1:
            self.process = None if command in self.commands[-1:] else self.process
        elif not self.refusal:
            assert self.process is None, "the last process was never ended"
            self.process, self.inherited = Process(), (self.current_folder, dict(self.environment))
            self.commands.append(command)
        return VBAInt(-bool(self.refusal), "Long")

    @method
    def Result(self):
        return self.refusal or self.process or ""

    @method
    def GetFolder(self):
        return self.current_folder

    @method
    def SetFolder(self, folder):
        self.current_folder = folder

    @method
    def GetVariable(self, name):
        return self.environment.get(name, "")

    @method
    def SetVariable(self, name, value):
        if isinstance(value, str):
            self.environment[name] = value
        else:
            del self.environment[name]


class Excel:
    """One Excel with the add-in loaded, and a workbook."""

    def __init__(self, addin, patch, workbook=None, bits=64, dll=None):
        self.app = ExcelApplication.open(workbook) if workbook else ExcelApplication()
        if not workbook:
            self.app.add_workbook()
        self.sheet = self.app.sheet(1)
        self.dll = dll or Dll()
        self.in_wizard = self.counts_from_1904 = self.is_starting = self.refuses_addins = False
        self.is_addin = True
        self.properties = {}  # The custom ones, which all workbooks share here.
        self.timers = []
        self.opened = []
        self.help = {}
        self._supply_members(patch)
        for function in FUNCTIONS:
            self._let_cells_call(function.name, patch)
        patch.setattr(_runtime, "parse_module", parse_once)
        self.app.workbook.code_name = "ThisWorkbook"
        for name, source in modules_of(addin).items():
            source = re.sub(r"(?m)^ *Private Declare .*$", "", source).replace("Win64", str(bits == 64))
            source = re.sub(r"StrPtr\((\w+)\)", r"\1", source)
            source = source.replace("WithEvents ", "")  # pyOpenVBA has no events; tests call the handlers.
            self.app.add_module(source, name=name, kind="document" if name == "ThisWorkbook" else "standard")
        self.app.add_module(DLL_MODULE, name="StandIn")
        self.app.run("UseDll", self.dll)

    def evaluate(self, formula):
        """What a formula gives on the sheet: a value, a row or a list of rows; errors are VBAErrorValue."""
        quoted = formula.replace('"', '""')
        return self.app.evaluate(f'Worksheets("{self.sheet.name}").Evaluate("{quoted}")')

    def fill(self, **cells):
        for address, value in cells.items():
            self.sheet.set_value(address, value)

    def range(self, address):
        return self.sheet.sheet.vba_get("Range", [address])

    def hide_formulas(self, sheet, patch):
        """As on a protected sheet whose cells are hidden: reading a formula raises."""
        members = type(self.range("A1"))._vba_members
        spec = members["formula"]

        def formula(cells, *arguments):
            if cells.vba_get("Worksheet") is sheet.sheet:
                raise VBARuntimeError(1004, "Unable to get the Formula property of the Range class")
            return spec.getter(cells, *arguments)

        patch.setitem(members, "formula", dataclasses.replace(spec, getter=formula))

    def leave_uncalculated(self, patch):
        """As in the middle of a calculation: each cell with a formula reads as Empty."""
        members = type(self.range("A1"))._vba_members
        spec = members["value2"]

        def value(cells, *arguments):
            found, formulas = spec.getter(cells, *arguments), cells.vba_get("Formula")
            if not isinstance(found, VBAArray):
                return EMPTY if formulas.startswith("=") else found
            pairs = zip(found.items, formulas.items, strict=True)
            return VBAArray(found.bounds, items=[EMPTY if text.startswith("=") else v for v, text in pairs])

        patch.setitem(members, "value2", dataclasses.replace(spec, getter=value))

    def press(self, button):
        self.app.run(f"Xlcheb{button}", NOTHING)

    def wait(self):
        """Until the background work has ended."""
        while self.timers and self.timers[-1][1].endswith("!XlchebPoll"):
            time.sleep(0.05)
            self.fire_timer()

    @property
    def said(self):
        return self.app.dialogs[-1][1]

    def fire_timer(self):
        _, macro = self.timers.pop()
        self.app.run(macro.partition("!")[2])

    @property
    def status(self):
        return self.app.application.status_bar

    def _supply_members(self, patch):
        def on_time(_, when, macro, latest, schedule):
            if schedule is False and (when.to_datetime(), macro) not in self.timers:
                raise VBARuntimeError(1004, "Method 'OnTime' of object '_Application' failed")
            (self.timers.remove if schedule is False else self.timers.append)((when.to_datetime(), macro))

        def macro_options(_, macro, description, category, arguments):
            if self.is_starting or (self.refuses_addins and self.is_addin):
                raise VBARuntimeError(1004, "Cannot edit a macro on a hidden workbook.")
            self.help[macro.partition("!")[2]] = (description, to_python(arguments))

        def set_is_addin(_, value):
            self.is_addin = value

        def environ(interpreter, args, named):
            """VBA's own is narrow."""
            entries = [f"{name}={value}" for name, value in self.dll.environment.items()]
            return [*entries, ""][int(args[0]) - 1].encode("ascii", "replace").decode()

        def attributes(interpreter, args, named):
            if not self.dll.python_exists:
                raise VBARuntimeError(53, "File not found")
            return VBAInt(0, "Long")

        def custom_property(_, name):
            if name not in self.properties:
                raise VBARuntimeError(5, "Invalid procedure call or argument")
            found = VBAObject()
            found.vba_get = lambda part, *_: (
                self.properties.pop if part == "Delete" else self.properties.get
            )(name)
            return found

        def no_caller(_):
            return VBAErrorValue(2023)

        def open_workbook(_, path):
            """Notes the file. The active workbook stands for it, since cells call VBA on one sheet only."""
            self.opened.append(path)
            return self.app.workbook

        workbooks = type(self.app.application.vba_get("Workbooks"))
        toolbar = VBAObject()
        toolbar.vba_get = lambda name, *_: toolbar if name == "Controls" else not self.in_wizard
        members = [
            (Application, "OnTime", on_time, ("EarliestTime", "Procedure", "LatestTime", "Schedule")),
            (
                Application,
                "MacroOptions",
                macro_options,
                ("Macro", "Description", "Category", "ArgumentDescriptions"),
            ),
            (Application, "CommandBars", lambda *_: toolbar, ("Index",)),
            (workbooks, "Open", open_workbook, ("Filename",)),
            (Workbook, "FollowHyperlink", lambda _, address: self.opened.append(address), ("Address",)),
            (Workbook, "CustomDocumentProperties", custom_property, ("Index",)),
            (Application, "Caller", no_caller, ()),
            (Workbook, "Date1904", lambda _: self.counts_from_1904, ()),
        ]
        for owner, name, getter, parameters in members:
            spec = MemberSpec(name, "method", getter, parameters=parameters)
            patch.setitem(owner._vba_members, name.lower(), spec)
        patch.setitem(
            Workbook._vba_members, "isaddin", MemberSpec("IsAddin", "property", setter=set_is_addin)
        )
        patch.setitem(INTRINSICS, "environ", environ)
        patch.setitem(INTRINSICS, "getattr", attributes)

    def _let_cells_call(self, name, patch):
        def argument(context, node):
            if isinstance(node, Missing):
                return MISSING
            value = context.evaluate(node)
            if isinstance(value, Reference):
                return _evaluate._range(self.sheet.sheet, value)
            return _worksheet_functions.answer(value)

        def call(context, *nodes):
            result = self.app.interpreter.run(name, [argument(context, node) for node in nodes])
            if isinstance(result, VBAArray):
                is_long = any(isinstance(item, str) and len(item) > 255 for item in result.items)
                if is_long and result.element_type != "String":
                    return _worksheet_functions._given_item(VBAErrorValue(2015))
                return _worksheet_functions._given_array(result)
            return _worksheet_functions._given_item(result)

        patch.setitem(registry.FUNCTIONS, name, registry.Function(name, call, (registry.LAZY,), 0, 255))
