"""The VARIANTs that pywin32 does not make by itself. For Windows.

pywin32 turns every VT_ERROR into "argument missing", whatever its code. But xlwings' wrapper assigns the
result without `Set`, so VBA asks a returned object for its default value. The object here is written
against COM's binary interface, and its default value is any VARIANT.
"""

import ctypes as c
import sys
import uuid
from typing import Any

assert sys.platform == "win32"

import pythoncom  # noqa: E402
import winerror  # noqa: E402
from win32com.client import VARIANT  # noqa: E402

_POINTER, _NUMBER = c.c_void_p, c.c_int32
_ERROR_BASE = 0x800A0000  # CVErr(n) holds this plus n.
_INTERFACES = {uuid.UUID(str(iid)).bytes_le for iid in (pythoncom.IID_IUnknown, pythoncom.IID_IDispatch)}
_automation, _pywin32 = c.OleDLL("oleaut32"), c.PyDLL(pythoncom.__file__)


class _Variant(c.Structure):
    class _Data(c.Union):
        _fields_ = (("code", c.c_uint32), ("array", _POINTER), ("record", _POINTER * 2))

    _fields_ = (("kind", c.c_uint16), ("reserved", c.c_uint16 * 3), ("data", _Data))


class _Holder(c.Structure):
    _fields_ = (("methods", _POINTER), ("references", _NUMBER), ("value", _Variant))


_alive: dict[int, _Holder] = {}  # by address, until COM lets go


def strings(rows: list[list[str]]) -> VARIANT:
    return VARIANT(pythoncom.VT_ARRAY | pythoncom.VT_BSTR, rows)


def with_errors(cells: Any, errors: dict[int, int]) -> Any:
    """An object whose value is a cell or a table, with CVErr(number) at each place, counted down columns."""
    holder = _Holder(c.addressof(_METHODS), 0)
    _pywin32.PyCom_VariantFromPyObject(c.py_object(cells), c.byref(holder.value))
    if isinstance(cells, list):
        array, first = _POINTER(holder.value.data.array), c.POINTER(_Variant)()
        _automation.SafeArrayAccessData(array, c.byref(first))
        for place, number in errors.items():
            _set_error(first[place], number)
        _automation.SafeArrayUnaccessData(array)
    else:
        _set_error(holder.value, errors[0])
    _alive[c.addressof(holder)] = holder
    return pythoncom.ObjectFromAddress(c.addressof(holder), pythoncom.IID_IDispatch)


def _set_error(slot: _Variant, number: int) -> None:
    _automation.VariantClear(c.byref(slot))
    slot.kind, slot.data.code = pythoncom.VT_ERROR, _ERROR_BASE + number


def _query_interface(this: int, interface: int, found: int) -> int:
    is_known = c.string_at(interface, 16) in _INTERFACES
    _POINTER.from_address(found).value = this if is_known else None
    if not is_known:
        return winerror.E_NOINTERFACE
    _add_reference(this)
    return winerror.S_OK


def _add_reference(this: int) -> int:
    _alive[this].references += 1
    return _alive[this].references


def _release(this: int) -> int:
    holder = _alive[this]
    holder.references -= 1
    if not holder.references:
        _automation.VariantClear(c.byref(_alive.pop(this).value))
    return holder.references


def _count_type_infos(this: int, count: int) -> int:
    _NUMBER.from_address(count).value = 0
    return winerror.S_OK


def _invoke(
    this: int, member: int, _iid: int, _locale: int, _flags: int, _given: int, result: int | None, *_: int
) -> int:
    if member != pythoncom.DISPID_VALUE:
        return winerror.DISP_E_MEMBERNOTFOUND
    try:
        return _automation.VariantCopy(_POINTER(result), c.byref(_alive[this].value)) if result else 0
    except OSError as error:
        return error.winerror


# IDispatch's methods in their order, each with the types that follow `this`.
_CALLBACKS = [
    c.WINFUNCTYPE(_NUMBER, _POINTER, *types)(function)
    for function, *types in list[Any](
        [
            (_query_interface, _POINTER, _POINTER),
            (_add_reference,),
            (_release,),
            (_count_type_infos, _POINTER),
            (lambda *_: winerror.DISP_E_BADINDEX, _NUMBER, _NUMBER, _POINTER),
            (lambda *_: winerror.DISP_E_UNKNOWNNAME, _POINTER, _POINTER, _NUMBER, _NUMBER, _POINTER),
            (_invoke, _NUMBER, _POINTER, _NUMBER, c.c_uint16, _POINTER, _POINTER, _POINTER, _POINTER),
        ]
    )
]
_METHODS = (_POINTER * len(_CALLBACKS))(*(c.cast(callback, _POINTER) for callback in _CALLBACKS))
