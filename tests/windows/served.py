"""pyOpenVBA's workbook as COM objects, since xlwings' server reads a Range by calling Excel back."""

import ctypes as c
import functools

import pythoncom
import pywintypes
import winerror
from pyopenvba.interpreter._objects import VBAObject
from pyopenvba.interpreter._values import VBAArray, VBAInt
from win32com.server.exception import COMException
from win32com.server.policy import BasicWrapPolicy

from tests.addin.simulator import to_python
from tests.windows import com

RANGE = "{00020846-0000-0000-C000-000000000046}"
_names = [None]  # By DISPID, of which 0 is the default member.


@functools.cache
def range_type():
    """xlwings knows a Range by the identifier in its type information."""
    library = pythoncom.CreateTypeLib2(pythoncom.SYS_WIN32, "never saved.tlb")
    info = library.CreateTypeInfo("Range", pythoncom.TKIND_DISPATCH)
    info.SetGuid(pywintypes.IID(RANGE))
    info.LayOut()
    return library, info.QueryInterface(pythoncom.IID_ITypeInfo)


class Served(BasicWrapPolicy):
    def _getidsofnames_(self, names, lcid):
        _names.append(names[0])
        return (len(_names) - 1,)

    def _GetTypeInfoCount_(self):
        return int(self._obj_.vba_type_name == "Range")

    def _GetTypeInfo_(self, index, lcid):
        if not self._GetTypeInfoCount_():
            raise COMException(scode=winerror.DISP_E_BADINDEX)
        return 0, range_type()[1]

    def _invokeex_(self, dispid, lcid, flags, arguments, keywords, provider):
        owner, name = self._obj_, _names[dispid] or "Item"
        if name == "Range" and not arguments:  # pywin32 tries each name as a property first.
            raise COMException(scode=winerror.DISP_E_BADPARAMCOUNT)
        if name == "Hwnd":
            return 0
        if name == "Worksheets":  # xlwings only runs through them.
            sheets = owner.vba_get(name)
            return [for_com(sheets.vba_get("Item", [i + 1])) for i in range(sheets.vba_get("Count"))]
        return for_com(owner.vba_get(name, list(map(from_com, arguments))))


def from_com(value):
    return VBAInt(value, "Long") if isinstance(value, int) else pythoncom.UnwrapObject(value)._obj_


def for_com(value):
    """An error goes as its integer, which is what pywin32 would make of it at the other end."""
    if isinstance(value, VBAObject):
        return pythoncom.WrapObject(Served(value), pythoncom.IID_IDispatch, pythoncom.IID_IDispatch)
    return list(to_python(value)) if isinstance(value, VBAArray) else to_python(value)


def served(value):
    """A value for `com.put`, with each object in it served."""
    if isinstance(value, VBAArray):
        return VBAArray(value.bounds, items=list(map(served, value.items)))
    if not isinstance(value, VBAObject):
        return value
    slot = com.Variant()
    c.PyDLL(pythoncom.__file__).PyCom_VariantFromPyObject(c.py_object(for_com(value)), c.byref(slot))
    dispatch = com.get(slot)
    com.automation.VariantClear(c.byref(slot))
    return dispatch
