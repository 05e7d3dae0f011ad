"""A stand-in for Windows and its registry."""

from contextlib import nullcontext

from xlcheb.addin import server
from xlcheb.addin.sources import xlwings_version

EXCEL = r"Software\Microsoft\Office\16.0\Excel"
OPTIONS = EXCEL + r"\Options"
SOLVER = r'/R "C:\Program Files\Microsoft Office\root\Office16\Library\SOLVER\SOLVER.XLAM"'


class StandIn:
    def __init__(self, home):
        self.python = home / "env" / "Scripts" / "python.exe"
        self.python.parent.mkdir(parents=True)
        for bits in (32, 64):
            (home / "env" / f"xlwings{bits}-{xlwings_version()}.dll").touch()
        self.python_home = home / "Python312"
        self.roaming_folder = home / "Roaming"
        self.code_page = "cp1252"
        self.running = False
        self.keys = {EXCEL: {}}

    def excel_is_running(self):
        return self.running

    def read_key(self, key):
        return self.keys.get(key)

    def write_value(self, key, name, value):
        self.keys.setdefault(key, {})[name] = value

    def copy_value(self, key, name, to):
        self.keys[key][to] = self.keys[key][name]

    def delete_value(self, key, name):
        del self.keys[key][name]

    def link(self):
        return nullcontext(lambda procedure, *arguments: getattr(server, procedure)(*arguments))
